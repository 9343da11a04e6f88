"""Scores for covers: sets of nodes that may overlap."""

from __future__ import annotations

from collections.abc import Set, Sized
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import entr

from .._data.ids import id_array, id_list
from .._data.memberships import Memberships
from .._io.partitions.labelling import Labelling, as_labelling
from .._runtime.errors import InputError
from .._runtime.pickles import portable
from .contingency import common_nodes
from .readable import ScoreTable


@portable
@dataclass(frozen=True, kw_only=True, repr=False)
class CoverScores(ScoreTable):
    """What `evaluate` returns if the groups of either side overlap."""

    best_match_f1: float
    overlapping_nmi: float
    n_blocks: int
    n_truth_blocks: int
    n_nodes: int

    def rows(self) -> list[tuple[str, str]]:
        return self._rows(self.n_truth_blocks, self.n_blocks)


class Cover(NamedTuple):
    """Node ``nodes.ids[i]`` is in the groups that row ``nodes.values[i]`` of ``members`` lists."""

    nodes: Labelling
    members: sparse.csr_array


def as_cover(groups: Any, other: Any = ()) -> Cover | None:
    """Return memberships, or sets that overlap, as a cover, and None for anything else."""
    if isinstance(groups, Cover):
        return groups
    if isinstance(groups, Memberships):
        return Cover(Labelling(groups.nodes, np.arange(len(groups.nodes))), groups.shares)
    if hasattr(groups, "iloc") and {"node", "block", "share"} <= {*getattr(groups, "columns", ())}:
        groups = groups[groups["share"] > 0].dropna(subset=["node", "block"])
        if groups["node"].duplicated().any():
            return cover_of(groups["node"].tolist(), groups["block"].factorize()[0])
    kinds = Set | list | range | np.ndarray
    if not isinstance(groups, list | tuple | Set) or not all(isinstance(g, kinds) for g in groups):
        return None
    try:
        unique = {id(g): g for g in groups}
        frozen = {k: frozenset(id_list(g) if hasattr(g, "ndim") else g) for k, g in unique.items()}
    except TypeError:
        return None
    distinct = set(frozen.values())
    if sum(map(len, distinct)) == len(frozenset().union(*distinct)):
        return None
    # A list in which whole sets repeat may also give each node a set as its label.
    others = getattr(other, "nodes", other)
    as_many = isinstance(others, Sized) and len(others) == len(groups)
    if len(distinct) < len(groups) and as_many and not as_cover(other):
        return None
    sets = [frozen[id(group)] for group in groups]
    return cover_of([n for s in sets for n in s], np.repeat(range(len(sets)), [*map(len, sets)]))


def cover_of(nodes: list[Any], groups: NDArray[Any]) -> Cover:
    """Return the cover in which each listed node is in the group with the number beside it."""
    distinct: Any = dict.fromkeys(nodes)
    # Sets have no order, so an array can be laid on them only if their ids are its positions.
    ordered = all(position in distinct for position in range(len(distinct)))
    rows = {node: row for row, node in enumerate(range(len(distinct)) if ordered else distinct)}
    members = sparse.csr_array((np.ones(len(nodes)), ([rows[node] for node in nodes], groups)))
    return Cover(Labelling(id_array(rows), np.arange(len(rows)), ordered), members)


def score_covers(truth: Any, labels: Any) -> CoverScores:
    """Score a cover, or a partition, against another, on the nodes that both have."""
    true, found = _covered(truth, "truth"), _covered(labels, "labels")
    in_truth, in_labels = common_nodes(true.nodes, found.nodes, (truth, labels))
    X, Y = true.members[in_truth.values], found.members[in_labels.values]
    scored = (np.diff(X.indptr) > 0) & (np.diff(Y.indptr) > 0)
    if not scored.any():
        raise InputError("no node is in a group of both truth and labels; use the same ids in both")
    X, Y = ((Z[scored] > 0).astype(np.int64) for Z in (X, Y))
    X, Y = (Z[:, np.flatnonzero(Z.sum(axis=0))] for Z in (X, Y))
    N, x, y, both = X.shape[0], X.sum(axis=0), Y.sum(axis=0), sparse.csr_array(X.T @ Y)
    entropy = max(_entropies(x, N).sum(), _entropies(y, N).sum())
    mutual = (_explained(x, y, both, N) + _explained(y, x, sparse.csr_array(both.T), N)) / 2
    f1 = both.tocoo()
    f1.data = 2 * f1.data / (x[f1.row] + y[f1.col])
    return CoverScores(
        best_match_f1=sum(float(f1.max(axis=k).toarray().mean()) for k in (1, 0)) / 2,
        overlapping_nmi=float(min(mutual / entropy, 1)) if entropy else 1.0,
        n_blocks=len(y),
        n_truth_blocks=len(x),
        n_nodes=N,
    )


def _covered(groups: Any, name: str) -> Cover:
    if cover := as_cover(groups):
        return cover
    labelling = as_labelling(groups, name)
    names, codes = labelling.encoded(name)
    rows = np.flatnonzero(codes >= 0)
    members = sparse.csr_array((np.ones(len(rows)), (rows, codes[rows])), (len(codes), len(names)))
    return Cover(labelling._replace(values=np.arange(len(codes))), members)


def _entropies(sizes: NDArray[Any], N: int) -> NDArray[np.float64]:
    return entr(sizes / N) + entr((N - sizes) / N)


def _explained(x: NDArray[Any], y: NDArray[Any], both: sparse.csr_array, N: int) -> float:
    """Return H(X) − H(X | Y) of McDaid, Greene and Hurley (2011), from the groups' sizes."""
    # Disjoint groups pass the test below only if together they hold over half of the nodes.
    large_x, large_y = (np.flatnonzero(4 * sizes > N) for sizes in (x, y))
    pairs = np.indices((len(large_x), len(y))), np.indices((len(x), len(large_y)))
    rows = np.r_[both.tocoo().row, large_x[pairs[0][0]].ravel(), pairs[1][0].ravel()]
    columns = np.r_[both.tocoo().col, pairs[0][1].ravel(), large_y[pairs[1][1]].ravel()]
    n, n_x, n_y = both[rows, columns], x[rows], y[columns]
    agree = entr(n / N) + entr((N - n_x - n_y + n) / N)
    differ = entr((n_x - n) / N) + entr((n_y - n) / N)
    mutual = _entropies(n_x, N) + _entropies(n_y, N) - agree - differ
    best = np.zeros(len(x))
    np.maximum.at(best, rows, np.where(agree >= differ, mutual, 0))
    return float(best.sum())
