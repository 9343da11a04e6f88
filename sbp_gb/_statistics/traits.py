"""What an attribute of the nodes says about each block."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from .._algebra.arrays import Ints
from .._data.ids import id_list, object_array
from .._io.partitions.labelling import Labelling, is_missing
from .metrics import information_scores

_TIMES = date, timedelta, np.datetime64, np.timedelta64
_FEW_VALUES = 20  # whole numbers with no more values than this are categories
_BINS = 4  # a quantity is judged by its quartiles
_LEAST_SAVING = 5.0  # nats; an attribute that saves less may fit the blocks by chance
_CONCENTRATIONS = 1.0, 10.0, 100.0  # of the prior on a block's mix; the best one is taken
_SIGNIFICANCE = 0.05  # the q below which a value stands out
_LISTED = 2  # values in a cell
_NOTABLE = 0.1  # a later value is listed only if this share of the block has it
_SHUFFLES, _SHUFFLED_NODES = (99, 999), 50_000_000  # the least and most; what they may add up to
_NUMERAL = re.compile(r"[-+]?\.?\d[\d.:eETZ +-]*")  # a number or an ISO date


class Tests(NamedTuple):
    """A row for each block and class of values."""

    block: Ints
    value: Ints
    count: Ints  # type: ignore[assignment]
    expected: Any
    p: Any
    q: Any


class Trait:
    """One attribute, set against blocks. ``labels`` is −1 for the nodes to leave out.

    ``types`` has a code for each block, and a block is compared with the nodes of its own type.
    Nodes whose value is missing are left out too.

    Attributes
    ----------
    codes
        Each node's position among `texts`, or −1 if its value is missing.
    is_quantity
        Whether the values are amounts, and not categories.
    explained
        The share of the attribute's entropy that knowing the blocks saves; 0 if that may be chance.
    """

    def __init__(
        self, name: Any, values: NDArray[Any], labels: Ints, types: Ints, is_quantity: bool = False
    ) -> None:
        self.name, self._types = name, types
        self._distinct, codes = _encoded(values)
        self.codes, known = codes, (codes >= 0) & (labels >= 0)
        self._codes, self._labels = codes[known], labels[known]
        self._n = np.bincount(self._labels, minlength=len(types))
        self._of_type = np.bincount(types, self._n)[types]
        saving, entropy = self._saving(self._codes)
        self.is_quantity, self._classes = False, self._codes
        are_numbers = values.dtype.kind != "m" and all(isinstance(x, Real) for x in self._distinct)
        if are_numbers or all(isinstance(x, _TIMES) for x in self._distinct):
            are_whole = not are_numbers or all(x % 1 == 0 for x in self._distinct)
            below = np.r_[0, np.cumsum(np.bincount(self._codes))]
            middle = (below[:-1] + below[1:]) * _BINS // max(2 * len(self._codes), 1)
            binned = self._saving(middle[self._codes])
            # Many whole numbers may be ages or the codes of departments. The blocks tell which.
            is_quantity |= len(self._distinct) > _FEW_VALUES and binned[0] > saving
            if is_quantity or not are_whole:
                self.is_quantity, (saving, entropy) = True, binned
                self._classes = middle[self._codes]
        coverage = known.sum() / max((labels >= 0).sum(), 1)
        self.explained = float(coverage * saving / entropy) if saving > _LEAST_SAVING else 0.0

    def texts(self) -> list[str]:
        """Return the distinct values, in order if they have one."""
        return [*map(_text, self._distinct)]

    @cached_property
    def classes(self) -> dict[int, Any]:
        """What is tested, by its code: each value of a category, or each quartile of a quantity."""
        present = np.unique(self._classes)
        if not self.is_quantity:
            # One missing value makes floats of a column of whole numbers.
            values = {v: self._distinct[v] for v in present.tolist()}
            return {v: int(x) if type(x) is float and x % 1 == 0 else x for v, x in values.items()}
        own = (self._codes[self._classes == v] for v in present)
        ends = (dict.fromkeys(_text(self._distinct[k]) for k in (x.min(), x.max())) for x in own)
        return dict(zip(present.tolist(), map(" to ".join, ends), strict=True))

    @property
    def n_tests(self) -> int:
        return int(np.count_nonzero(self._n)) * len(self.classes)

    def tests(self, with_absent: bool) -> Tests:
        """Return Fisher's one-sided test of each block and class, with q still equal to p."""
        from scipy.stats import hypergeom

        r, v, k, _ = self._counts(self._classes)
        K = int(v.max(initial=0)) + 1
        if with_absent:
            every = (np.flatnonzero(self._n)[:, None] * K + np.unique(v)).ravel()
            k = np.bincount(np.searchsorted(every, r * K + v), k, len(every)).astype(np.int64)
            r, v = np.divmod(every, K)
        in_type = np.unique(self._types[r] * K + v, return_inverse=True)[1]
        figures = np.array([k - 1, self._of_type[r], np.bincount(in_type, k)[in_type], self._n[r]])
        distinct, row = np.unique(figures, axis=1, return_inverse=True)
        p = hypergeom.sf(*distinct)[row.ravel()]
        return Tests(r, v, k, figures[2] * figures[3] / figures[1], p, p)

    def overall(self) -> tuple[float, float]:
        """Return the AMI with the blocks, and how often a shuffle within each type does as well."""
        if not (N := len(self._labels)):
            return 0.0, 1.0
        by_type = np.argsort(self._types[self._labels], kind="stable")
        classes, K = self._classes[by_type], int(self._classes.max()) + 1
        firsts, rng = self._labels[by_type] * K, np.random.default_rng(0)
        parts = np.split(classes, np.cumsum(np.bincount(self._types[self._labels])))

        def counts() -> Ints:
            if len(self._n) * K > 4 * N:
                return np.unique(firsts + classes, return_counts=True)[1]
            return (k := np.bincount(firsts + classes))[k > 0]

        real, sizes = counts(), np.unique(classes, return_counts=True)[1]
        n, n_as_good = int(np.clip(_SHUFFLED_NODES / N, *_SHUFFLES)), 0
        for _ in range(n):
            for part in parts:
                rng.shuffle(part)
            # With the margins fixed, I grows with Σ k ln k.
            n_as_good += xlogy(k := counts(), k).sum() >= xlogy(real, real).sum() * (1 - 1e-12)
        ami = information_scores(real, sizes, self._n[self._n > 0])["ami"]
        return ami, (int(n_as_good) + 1) / (n + 1)

    def cells(self, tests: Tests) -> list[str]:
        """Return a text for each block, which is empty if there is nothing to say."""
        if self.is_quantity:
            return self._medians()
        r, v, k, expected, _, q = tests
        n, found = self._n[r], [list[str]() for _ in self._n]
        chosen = np.flatnonzero(q < _SIGNIFICANCE)
        for c in chosen[np.argsort((expected - k)[chosen], kind="stable")]:
            texts, ratio = found[r[c]], k[c] / expected[c]
            if not texts or (len(texts) < _LISTED and k[c] >= _NOTABLE * n[c]):
                value = _text(self._distinct[v[c]])
                times = f"{ratio:,.{0 if ratio >= 100 else 1 if ratio >= 1.1 else 2}f}"
                texts.append(f"{self.name} {value}: {k[c]:,} of {n[c]:,} ({times} times its share)")
        return ["; ".join(texts) for texts in found]

    def on_blank(self) -> str:
        """Return why no block has a text."""
        if not (K := len(self.classes)):
            return f"No node with an edge has a value of {self.name}."
        return (
            f"No value of {self.name} is commoner in any block than chance allows. It was read as "
            f"{K:,} {'category' if K == 1 else 'categories'}."
        )

    def on_stray_text(self) -> str | None:
        """Return a remark if a few words keep many numbers or dates from being a quantity."""
        if len(self._distinct) <= _FEW_VALUES or not any(type(x) is str for x in self._distinct):
            return None
        is_word = np.array([not _NUMERAL.fullmatch(str(x)) for x in self._distinct])
        if not 0 < 2 * is_word.sum() < len(is_word):
            return None
        word = self._distinct[is_word.argmax()]
        return (
            f"The values of {self.name} were read as categories, because {word!r:.40} is neither a "
            "number nor a date. If they are amounts, leave such cells blank to get their medians."
        )

    def _counts(self, codes: Ints) -> tuple[Ints, Ints, Ints, Any]:
        """Return each block and value that meet, how often, and the value's share in that type."""
        K = int(codes.max(initial=0)) + 1
        cells, k = np.unique(self._labels * K + codes, return_counts=True)
        r, v = np.divmod(cells, K)
        in_type = np.unique(self._types[r] * K + v, return_inverse=True)[1]
        return r, v, k, np.bincount(in_type, k)[in_type] / self._of_type[r]

    def _saving(self, codes: Ints) -> tuple[float, float]:
        """Return the nats saved by giving each block its own mix of values, and those without.

        The mix has a Dirichlet prior around the overall one, so names and other unique values,
        which any partition seems to explain, save nothing.
        """
        _, _, k, p = self._counts(codes)
        entropy = -(k * np.log(p)).sum()
        by_block = min(
            (gammaln(a + self._n) - gammaln(a)).sum() - (gammaln(a * p + k) - gammaln(a * p)).sum()
            for a in _CONCENTRATIONS
        )
        return entropy - by_block, entropy

    def _medians(self) -> list[str]:
        own = _median_codes(self._labels, self._codes)
        overall = _median_codes(self._types[self._labels], self._codes)
        return [
            f"{self.name}: median {_text(self._distinct[own[r]])} "
            f"({_text(self._distinct[overall[kind]])} overall)"
            if r in own
            else ""
            for r, kind in enumerate(self._types.tolist())
        ]


def corrected_tests(traits: Sequence[Trait], with_absent: bool = False) -> list[Tests]:
    """Return each attribute's tests, with q by Benjamini and Hochberg over all of them.

    A class that is absent from a block has p = 1. It counts as a test even if it has no row.
    """
    tables = [trait.tests(with_absent) for trait in traits]
    p = np.sort(np.concatenate([[], *(table.p for table in tables)]))
    scaled = p * sum(trait.n_tests for trait in traits) / np.arange(1, len(p) + 1)
    q = np.minimum.accumulate(scaled[::-1])[::-1].clip(max=1)
    return [table._replace(q=q[np.searchsorted(p, table.p)]) for table in tables]


def _encoded(values: NDArray[Any]) -> tuple[list[Any], Ints]:
    """Return the distinct values, in order if they have one, and each node's code; −1 for none."""
    if values.dtype.kind in "fmM":
        known, codes = values == values, np.full(len(values), -1)
        distinct, codes[known] = np.unique(values[known], return_inverse=True)
        return id_list(distinct), codes
    if values.dtype.hasobject:
        values = object_array([*map(_as_label, values)])
    labels, codes = Labelling(None, values).encoded("an attribute")
    return [*labels], codes


def _as_label(value: Any) -> Any:
    with suppress(TypeError):
        hash(value)
        return None if is_missing(value) or value == "" else value
    return str(value)


def _median_codes(groups: Ints, codes: Ints) -> dict[int, int]:
    """Return {group: its lower median}, which is a value that some node has."""
    present, n = np.unique(groups, return_counts=True)
    middles = codes[np.lexsort((codes, groups))][np.cumsum(n) - n + (n - 1) // 2]
    return dict(zip(present.tolist(), middles.tolist(), strict=True))


def _text(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if 1000 <= abs(value) <= 2**53 else f"{value:.4g}"
