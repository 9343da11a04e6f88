"""The counts of several levels of blocks, along the diagonal of one matrix that a kernel can read.

Blocks are numbered through all levels, from the finest up. Each level's rows are laid out as in
`counts`, and are sparse or full by the same rule, so the sparse levels come first.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._runtime.compile import kernel, with_methods
from .arrays import Cells, Floats, Ints
from .counts import Counts, FullCounts, is_full, no_sparse_counts
from .shard import Shard
from .table import NO_TABLE, Table


@with_methods
class StackTable(NamedTuple):
    sparse: Table
    first_full: int
    indptr: Ints  # of the full rows; the others are empty
    offsets: Ints  # where each full row's column 0 would be
    values: Floats

    def at(self, row: int, column: int) -> float:
        """Return one cell, whose row and column are on the same level."""
        if row < self.first_full:
            return self.sparse.at(row, column)
        return self.values[self.offsets[row] + column]

    def span(self, row: int) -> tuple[int, int]:
        """Return the range of a row's entries."""
        indptr = self.sparse.indptr if row < self.first_full else self.indptr
        return indptr[row], indptr[row + 1]

    def entry(self, row: int, p: int) -> tuple[int, float]:
        """Return the column and value of one of them."""
        if row < self.first_full:
            return self.sparse.columns[p], self.sparse.values[p]
        return p - self.offsets[row], self.values[p]


class Stack:
    """Zeros at first. Level l has the blocks from ``starts[l]`` up to ``starts[l + 1]``."""

    def __init__(self, graph: Shard, starts: Ints) -> None:
        self._sides, self._starts, sizes = graph.sides, starts, np.diff(starts)
        ends = zip(starts[1:].tolist(), sizes.tolist(), strict=True)
        self._first_full = max((end for end, B in ends if not is_full(graph, B)), default=0)
        self._sparse = no_sparse_counts(graph, self._first_full) if self._first_full else None
        self._indptr = np.zeros(starts[-1] + 1, np.int64)
        widths = graph.sides * sizes.repeat(sizes)
        widths[self._first_full :].cumsum(out=self._indptr[self._first_full + 1 :])
        self._offsets = self._indptr[:-1] - graph.sides * starts[:-1].repeat(sizes)
        self._values = np.zeros(self._indptr[-1])

    @property
    def table(self) -> StackTable:
        sparse = self._sparse.table if self._sparse else NO_TABLE
        return StackTable(sparse, self._first_full, self._indptr, self._offsets, self._values)

    def fill(self, levels: Iterable[Counts]) -> None:
        """Take each level's counts."""
        for M, start in zip(levels, self._starts[:-1], strict=True):
            if isinstance(M, FullCounts) and start >= self._first_full:
                self._values[self._indptr[start] : self._indptr[start + M.B]] = M.values
            else:
                self.add(M.cells(), start + np.arange(M.B)[None])

    def add(self, change: Cells, places: Ints) -> None:
        """Add whole numbers to cells, on each level for which ``places`` maps their blocks."""
        rows, columns, values = change
        n_sparse = np.count_nonzero(places[:, 0] < self._first_full)
        if self._sparse and n_sparse:
            r, s = (places[:n_sparse].take(ends, axis=1).ravel() for ends in (rows, columns))
            self._sparse.add((r, s, np.tile(values, n_sparse)))
        _add_full(*change, places[n_sparse:], self._sides, self._offsets, self._values)


@kernel
def _add_full(
    rows: Ints, columns: Ints, values: Floats, places: Ints, sides: int, offsets: Ints, C: Floats
) -> None:
    for level in range(len(places)):
        for p in range(len(values)):
            R, S = places[level, rows[p]], places[level, columns[p]]
            C[offsets[R] + sides * S] += values[p]
            if sides == 2:
                C[offsets[S] + 2 * R + 1] += values[p]
