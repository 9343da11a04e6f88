"""A matrix in the form that row-wise steps read: full, or in compressed rows."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._runtime.compile import inlined, kernel, with_methods
from .arrays import Cells, Floats, Ints, Rows, group_sums

# Writing out a sparse row is quicker than searching it, up to this many cells for each look-up.
SPREAD_CELLS = 8


@with_methods
class CellTable(NamedTuple):
    """Row pointers, sorted columns and values. Full rows share one row's ``columns``."""

    starts: Ints
    columns: Ints
    values: Floats
    step: int  # between the values of a full row, or 0 if the rows are compressed

    def at(self, row: int, column: int) -> float:
        """Return one cell, which is zero if it is absent."""
        low = self.starts[np.uint64(row)]
        if self.step:
            return self.values[np.uint64(low + column * self.step)]
        n = self.starts[np.uint64(row + 1)] - low
        if n == 0:
            return 0.0
        while n > 1:
            half = n >> 1
            low += half * (self.columns[np.uint64(low + half)] <= column)
            n -= half
        return self.values[low] if self.columns[low] == column else 0.0

    def length(self, row: int) -> int:
        return len(self.columns) if self.step else self.starts[row + 1] - self.starts[row]

    def entry(self, row: int, j: int) -> tuple[int, float]:
        """Return the column and value of a row's j-th entry, which may be a zero."""
        low = self.starts[np.uint64(row)]
        if self.step:
            return j, self.values[np.uint64(low + j * self.step)]
        return self.columns[np.uint64(low + j)], self.values[np.uint64(low + j)]


NO_TABLE = CellTable(np.zeros(1, np.int64), np.empty(0, np.int64), np.empty(0), 0)


def full_table(array: Floats, *, transposed: bool = False) -> CellTable:
    """Return a view of an array in C order, or of its transpose."""
    (n, width), values = array.shape, array.reshape(-1)
    if transposed:
        return CellTable(np.arange(width + 1), np.arange(n), values, width)
    return CellTable(np.arange(0, (n + 1) * width, width), np.arange(width), values, 1)


def table_of(cells: Cells, n_rows: int, width: int) -> CellTable:
    """Return the compressed table in which repeated cells add up."""
    rows, columns, values = cells
    keys, places = np.unique(rows * width + columns, return_inverse=True)
    starts = np.searchsorted(keys, np.arange(n_rows + 1) * width).astype(np.int64)
    return CellTable(starts, keys % width, group_sums(places, values), 0)


def rows_of(table: CellTable, rows: Ints, *, diagonal: bool = True) -> Rows:
    """Return some rows without their zeros, and if not ``diagonal``, without that."""
    starts, columns, _, step = table
    most = 1 + (len(rows) * len(columns) if step else (starts[rows + 1] - starts[rows]).sum())
    indptr, columns, values = np.zeros(len(rows) + 1, int), np.empty(most, int), np.empty(most)
    n = _copy_rows(table, rows, diagonal, indptr, columns, values)
    return indptr, columns[:n], values[:n]


def values_at(table: CellTable, rows: Ints, columns: Ints) -> Floats:
    values = np.empty(len(rows))
    _read(table, rows, columns, values)
    return values


@inlined
def look_up(
    table: CellTable, row: int, pattern: Ints, first: Any, end: Any, spread: Floats, found: Floats
) -> None:
    """Copy a row's cells at ``pattern[first:end]`` to the same span of ``found``.

    ``spread`` is as long as a row, and holds zeros before and after.
    """
    starts, columns, values, step = table
    low, high = starts[row], starts[row + 1]
    if step or high - low > SPREAD_CELLS * np.int64(end - first):
        for p in range(first, end):
            found[p] = table.at(row, pattern[p])
        return
    for q in range(np.uint64(low), np.uint64(high)):
        spread[np.uint64(columns[q])] = values[q]
    for p in range(first, end):
        found[p] = spread[np.uint64(pattern[p])]
    for q in range(np.uint64(low), np.uint64(high)):
        spread[np.uint64(columns[q])] = 0


@kernel
def _copy_rows(
    table: CellTable, rows: Ints, diagonal: bool, indptr: Ints, columns: Ints, values: Floats
) -> int:
    at = 0
    for i in range(len(rows)):
        left_out = -1 if diagonal else rows[i]
        for j in range(table.length(rows[i])):
            column, value = table.entry(rows[i], j)
            columns[np.uint64(at)], values[np.uint64(at)] = column, value
            at += (value != 0) & (column != left_out)
        indptr[i + 1] = at
    return at


@kernel
def _read(table: CellTable, rows: Ints, columns: Ints, values: Floats) -> None:
    for i in range(len(rows)):
        values[i] = table.at(rows[i], columns[i])
