"""A matrix in the form that row-wise steps read: full, or in compressed rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._runtime.compile import with_methods
from .arrays import Cells, Floats, Ints, group_sums

# A table is full up to this many cells, or this many for each of its entries.
FULL_SIZE, FULL_SHARE = 1 << 16, 4


@with_methods
class Table(NamedTuple):
    """Row pointers, sorted columns and values. Full rows share one row's ``columns``."""

    indptr: Ints
    columns: Ints
    values: Floats
    is_full: bool

    def at(self, row: int, column: int) -> float:
        """Return one cell, which is zero if it is absent."""
        low = self.indptr[row]
        if self.is_full:
            return self.values[low + column]
        n = self.indptr[row + 1] - low
        if n == 0:
            return 0.0
        while n > 1:
            half = n >> 1
            low += half * (self.columns[low + half] <= column)
            n -= half
        return self.values[low] if self.columns[low] == column else 0.0

    def column_of(self, row: int, entry: int) -> int:
        return entry - self.indptr[row] if self.is_full else self.columns[entry]


NO_TABLE = Table(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), False)


def full_table(values: Floats, n_rows: int) -> Table:
    """Return the table of a flat array of rows."""
    width = len(values) // n_rows
    rows, columns = np.arange(n_rows + 1, dtype=np.int64), np.arange(width, dtype=np.int64)
    return Table(rows * width, columns, values, True)


def table_of(cells: Cells, n_rows: int, width: int, *, sparse: bool = False) -> Table:
    """Return the table in which repeated cells add up."""
    rows, columns, values = cells
    keys = rows * width + columns
    if not sparse and n_rows * width <= max(FULL_SIZE, FULL_SHARE * len(keys)):
        return full_table(group_sums(keys, values, n_rows * width), n_rows)
    keys, places = np.unique(keys, return_inverse=True)
    indptr = np.searchsorted(keys, np.arange(n_rows + 1) * width).astype(np.int64)
    return Table(indptr, keys % width, group_sums(places, values), False)
