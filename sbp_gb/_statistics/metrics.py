"""The correctness metrics of the Graph Challenge (Kao et al. 2017, section V-A)."""

from __future__ import annotations

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from .._runtime.pickles import portable
from .contingency import contingency
from .covers import as_cover, score_covers
from .matching import best_matching
from .readable import ScoreTable


@portable
@dataclass(frozen=True, kw_only=True, repr=False)
class Scores(ScoreTable):
    """What `evaluate` returns. Read a score as ``scores.nmi`` or ``scores["nmi"]``."""

    accuracy: float
    pairwise_precision: float
    pairwise_recall: float
    rand: float
    adjusted_rand: float
    information_precision: float
    information_recall: float
    nmi: float
    ami: float | None = None  # None if it was pickled without this
    block_precision: tuple[float, ...]  # aligned with `blocks`
    block_recall: tuple[float, ...]  # aligned with `truth_blocks`
    blocks: tuple[Any, ...]
    truth_blocks: tuple[Any, ...]
    n_nodes: int  # how many were scored

    def rows(self) -> list[tuple[str, str]]:
        return [
            *self._rows(len(self.truth_blocks), len(self.blocks)),
            ("block_precision", _spread(self.block_precision)),
            ("block_recall", _spread(self.block_recall)),
        ]


def evaluate(truth: Any, labels: Any) -> Any:
    """Score a partition against the true one, by the metrics of the Graph Challenge.

    Pairwise precision and recall are the pairs of nodes that share both a true and a found block,
    over those that share a found block, and a true block. With I the mutual information and H the
    entropy, information precision and recall are I / H(found) and I / H(truth), and
    NMI = I / √(H(truth) H(found)). AMI is scikit-learn's adjusted mutual information, on which
    chance scores 0. Accuracy and the block-wise scores count the nodes that the best one-to-one
    matching of blocks gets right.

    Parameters
    ----------
    truth, labels
        Each an array of labels, a ``{node: label}`` mapping, a pandas Series, a table of node and
        block, a list of sets, an igraph clustering, a `Result` or a path. Labels may be anything
        hashable. If both have node ids, the nodes that they share are scored. An array is matched
        by position. Either may also be what `memberships` returned, or a list of sets that overlap.

    Returns
    -------
    Scores
        Immutable, and read by attribute or by key: ``accuracy``, ``pairwise_precision``,
        ``pairwise_recall``, ``rand``, ``adjusted_rand``, ``information_precision``,
        ``information_recall``, ``nmi`` and ``ami``; ``block_precision`` for each of ``blocks`` and
        ``block_recall`` for each of ``truth_blocks``; and ``n_nodes``, the number scored.
        ``to_dict()`` gives data for JSON. A precision or recall of 0/0 is 1. If groups overlap, the
        scores are ``best_match_f1`` and ``overlapping_nmi`` instead.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> scores = sbp.evaluate(["a", "a", "a", "b", "b"], [0, 0, 1, 1, 1])
    >>> scores.accuracy, scores["pairwise_precision"]
    (0.8, 0.5)
    >>> sbp.evaluate({"x": 1, "y": 2, "unseen": 2}, {"y": 7, "x": 5}).n_nodes
    2
    >>> sbp.evaluate([{1, 2, 3}, {3, 4, 5}], [{1, 2, 3}, {4, 5}]).best_match_f1
    0.9
    """
    true, found = as_cover(truth, labels), as_cover(labels, truth)
    if true or found:
        return score_covers(true or truth, found or labels)
    counts, truth_blocks, blocks = contingency(truth, labels)
    true_sizes, found_sizes = counts.sum(axis=1), counts.sum(axis=0)
    rows, columns, correct = best_matching(counts)
    # Python integers: the products below pass 2⁶³ at about 100,000 nodes.
    both, in_true, in_found, pairs = (
        int((n * (n - 1) // 2).sum())
        for n in (counts.data, true_sizes, found_sizes, true_sizes.sum())
    )
    by_chance, either = in_true * in_found, in_true + in_found
    return Scores(
        accuracy=float(correct.sum() / true_sizes.sum()),
        block_precision=_shares(columns, correct, found_sizes),
        block_recall=_shares(rows, correct, true_sizes),
        blocks=blocks,
        truth_blocks=truth_blocks,
        n_nodes=int(true_sizes.sum()),
        pairwise_precision=_ratio(both, in_found),
        pairwise_recall=_ratio(both, in_true),
        rand=_ratio(pairs - either + 2 * both, pairs),
        adjusted_rand=_ratio(2 * (both * pairs - by_chance), either * pairs - 2 * by_chance),
        **information_scores(counts.data, true_sizes, found_sizes),
    )


def information_scores(
    counts: NDArray[Any], true_sizes: NDArray[Any], found_sizes: NDArray[Any]
) -> dict[str, Any]:
    """Return the scores of a contingency table's cells and margins, of which none is zero."""
    joint, true, found = map(_entropy, (counts, true_sizes, found_sizes))
    # I = H(truth) + H(found) − H(truth, found), held to its bounds against rounding
    mutual = max(0.0, min(true + found - joint, true, found))
    precision, recall = _ratio(mutual, found), _ratio(mutual, true)
    is_same = len(counts) == len(true_sizes) == len(found_sizes)
    chance = _expected_information(true_sizes, found_sizes) if true and found else 0.0
    return {
        "information_precision": precision,
        "information_recall": recall,
        "nmi": sqrt(precision * recall),
        "ami": 1.0 if is_same else (mutual - chance) / ((true + found) / 2 - chance),
    }


def _expected_information(true_sizes: NDArray[Any], found_sizes: NDArray[Any]) -> float:
    """Return the mean of I over all shuffles of the labels (Vinh, Epps and Bailey 2010).

    Blocks of equal size share their terms, and there are at most √(2N) sizes.
    """
    N, total = int(true_sizes.sum()), 0.0
    log_factorial = gammaln(np.arange(N + 1) + 1)

    def log_choose(n: Any, k: Any) -> Any:
        return log_factorial[n] - log_factorial[k] - log_factorial[n - k]

    sizes, repeats = np.unique(found_sizes, return_counts=True)
    for a, times in zip(*np.unique(true_sizes, return_counts=True), strict=True):
        # An overlap k is hypergeometric, and ten deviations from its mean hold all of its mass.
        mean = a * sizes / N
        reach = 10 * np.sqrt(mean) + 15
        low = np.maximum(np.maximum(a + sizes - N, 1), (mean - reach).astype(np.int64))
        n = np.minimum(np.minimum(a, sizes), (mean + reach).astype(np.int64)) + 1 - low
        k, b = np.arange(n.sum()) + (low + n - n.cumsum()).repeat(n), sizes.repeat(n)
        chance = np.exp(log_choose(a, k) + log_choose(N - a, b - k) - log_choose(N, b))
        total += times * (repeats.repeat(n) * chance * k * np.log(k / mean.repeat(n))).sum()
    return float(total / N)


def _entropy(sizes: NDArray[Any]) -> float:
    # Sorted, so that equal partitions under other names score exactly 1.
    shares = np.sort(sizes) / sizes.sum()
    return float((shares * np.log(1 / shares)).sum())


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 1.0


def _shares(blocks: NDArray[Any], correct: NDArray[Any], sizes: NDArray[Any]) -> tuple[float, ...]:
    return tuple((np.bincount(blocks, correct, len(sizes)) / sizes).tolist())


def _spread(values: tuple[float, ...]) -> str:
    return f"median {np.median(values):.4f}, least {min(values):.4f}"
