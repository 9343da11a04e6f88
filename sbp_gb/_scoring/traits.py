"""What an attribute of the nodes says about each block."""

from __future__ import annotations

from contextlib import suppress
from datetime import date, timedelta
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc, gammaln

from .._data.ids import id_list, object_array
from .._io.partitions.labelling import Labelling, is_missing
from .expectation import Ints

_TIMES = date, timedelta, np.datetime64, np.timedelta64
_FEW_VALUES = 20  # whole numbers with no more values than this are categories
_BINS = 4  # a quantity is judged by its quartiles
_LEAST_SAVING = 5.0  # nats; an attribute that saves less may fit the blocks by chance
_CONCENTRATIONS = 1.0, 10.0, 100.0  # of the prior on a block's mix; the best one is taken
_SIGNIFICANCE = 0.05  # the chance that a block of random nodes has a value that stands out
_LISTED = 2  # values in a cell
_NOTABLE = 0.1  # a later value is listed only if this share of the block has it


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

    def __init__(self, name: Any, values: NDArray[Any], labels: Ints, types: Ints) -> None:
        self.name, self._types = name, types
        self._distinct, codes = _encoded(values)
        self.codes, known = codes, (codes >= 0) & (labels >= 0)
        self._codes, self._labels = codes[known], labels[known]
        self._n = np.bincount(self._labels, minlength=len(types))
        self._of_type = np.bincount(types, self._n)[types]
        saving, entropy = self._saving(self._codes)
        self.is_quantity = False
        are_numbers = values.dtype.kind != "m" and all(isinstance(x, Real) for x in self._distinct)
        if are_numbers or all(isinstance(x, _TIMES) for x in self._distinct):
            are_whole = not are_numbers or all(x % 1 == 0 for x in self._distinct)
            below = np.r_[0, np.cumsum(np.bincount(self._codes))]
            middle = (below[:-1] + below[1:]) * _BINS // max(2 * len(self._codes), 1)
            binned = self._saving(middle[self._codes])
            # Many whole numbers may be ages or the codes of departments. The blocks tell which.
            if not are_whole or (len(self._distinct) > _FEW_VALUES and binned[0] > saving):
                self.is_quantity, (saving, entropy) = True, binned
        coverage = known.sum() / max((labels >= 0).sum(), 1)
        self.explained = float(coverage * saving / entropy) if saving > _LEAST_SAVING else 0.0

    def texts(self) -> list[str]:
        """Return the distinct values, in order if they have one."""
        return [*map(_text, self._distinct)]

    def cells(self) -> list[str]:
        """Return a text for each block, which is empty if there is nothing to say."""
        return self._medians() if self.is_quantity else self._standing_out()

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

    def _standing_out(self) -> list[str]:
        r, v, k, p = self._counts(self._codes)
        n, found = self._n[r], [list[str]() for _ in self._n]
        is_unlikely = bdtrc(k - 1, n, p) * len(self._distinct) < _SIGNIFICANCE
        chosen = np.flatnonzero(is_unlikely & (k > 1))
        for c in chosen[np.argsort((n * p - k)[chosen], kind="stable")]:
            texts, ratio = found[r[c]], k[c] / n[c] / p[c]
            if not texts or (len(texts) < _LISTED and k[c] >= _NOTABLE * n[c]):
                value = _text(self._distinct[v[c]])
                times = f"{ratio:,.{0 if ratio >= 100 else 1 if ratio >= 1.1 else 2}f}"
                texts.append(f"{self.name} {value}: {k[c]:,} of {n[c]:,} ({times} times its share)")
        return ["; ".join(texts) for texts in found]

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
