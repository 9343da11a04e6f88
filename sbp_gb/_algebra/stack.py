"""The user's layers as one matrix, so that one product serves them all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from graphblas import Matrix, monoid
from numpy.typing import NDArray

from .arrays import Floats, Ints, group_sums, narrowest, row_sums
from .buffers import extract_rows, release, stacked


class Tall(NamedTuple):
    """Rows of one or several planes, one plane above the other."""

    X: Matrix
    planes: Any  # that of each row, or the one of all
    places: Any  # which of the rows that were asked for each one is, or a slice of all


class Stack:
    """S has a row for each layer and each row of W that has an edge in it, in order of layer.

    Of many layers a node is in few, so S has no more rows than entries.
    """

    def __init__(self, S: Matrix, planes: NDArray[Any], rows: Ints, height: int) -> None:
        self.S, self.planes, self.rows = S, planes, narrowest(rows, height)
        self._by_row = narrowest(np.argsort(self.rows, kind="stable"), len(rows) + 1)
        self._starts = np.append(0, np.bincount(rows, minlength=height).cumsum())

    def among(self, rows: Ints) -> Tall:
        """Return the part of S that makes up these rows of W."""
        firsts, counts = self._starts[rows], self._starts[rows + 1] - self._starts[rows]
        places = np.arange(len(rows)).repeat(counts)
        at = self._by_row[(firsts + counts - counts.cumsum())[places] + np.arange(len(places))]
        order = np.argsort(planes := self.planes[at], kind="stable")
        return Tall(extract_rows(self.S, at[order]), planes[order].astype(int), places[order])

    def sums(self, plane: int) -> Floats:
        """Return the sum of each row of one layer's W."""
        at = np.arange(*np.searchsorted(self.planes, [plane, plane + 1]))
        sums = row_sums(R := extract_rows(self.S, at))
        release(R)
        return group_sums(self.rows[at], sums, len(self._starts) - 1)


def stack_of(layers: Sequence[Matrix]) -> Stack:
    """Release each layer's W, and return their stack. The first layer is plane 1."""
    height, rows, parts = layers[0].nrows, [], []
    for W in layers:
        filled = W.reduce_rowwise(monoid.any).new()
        rows.append(narrowest(filled.to_coo(values=False)[0], height))
        parts.append(extract_rows(W, rows[-1]))
        filled.clear()
        release(W)
    planes = narrowest(np.arange(1, len(rows) + 1), len(rows) + 1).repeat([*map(len, rows)])
    return Stack(stacked(*parts), planes, np.concatenate(rows), height)
