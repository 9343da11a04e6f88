"""How one plane of M is stored: full while B is small, and sparse while it is large.

An undirected graph's M is ΓᵀUΓ. Counts change in place, so each model has its own. Whole counts
are exact. Where others should have cancelled, a rounding error of either sign may be left.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from copy import copy

import numpy as np
from graphblas import Matrix

from .arrays import (
    Cells,
    Floats,
    Ints,
    Rows,
    as_full,
    from_full,
    from_rows,
    group_sums,
    one_hot,
    row_of_entry,
    to_rows,
    total,
)
from .buffers import release, transpose
from .cell_table import CellTable, full_table, rows_of, values_at
from .equations import add_counts, merged_counts
from .shard import Shard

# M is full up to this many cells in all its planes, which take 8 MB,
FULL_SIZE = 1 << 20
# and up to this many for each entry of W. Beyond that, passes over its zeros take too long.
FULL_CELLS = 0.25


class Counts(ABC):
    B: int

    @property
    @abstractmethod
    def diagonal(self) -> Floats: ...

    @property
    @abstractmethod
    def table(self) -> CellTable:
        """M, for kernels to read until the next `add`. Make it before threads share the counts."""

    @property
    @abstractmethod
    def transposed(self) -> CellTable:
        """The same for Mᵀ."""

    @abstractmethod
    def add(self, delta: Matrix) -> None:
        """Release ΔM, and add it."""

    @abstractmethod
    def copy(self) -> Counts: ...

    @abstractmethod
    def merged(self, target: Ints, graph: Shard) -> Counts:
        """Return PᵀMP, in which each block r has become part of block ``target[r]``."""

    def tables(self, sides: int) -> tuple[CellTable, CellTable]:
        """Return each block's edges on each side: out of it, and then into it."""
        return (table := self.table), self.transposed if sides == 2 else table

    def cells(self) -> Cells:
        indptr, columns, values = rows_of(self.table, np.arange(self.B))
        return row_of_entry(indptr), columns, values

    def matrix(self, B: int = 0) -> Matrix:
        """Return a sparse copy, with empty blocks added up to B."""
        indptr, columns, values = rows_of(self.table, np.arange(self.B))
        indptr = np.concatenate([indptr, indptr[-1:].repeat(max(B - self.B, 0))])
        return from_rows(indptr, columns, len(indptr) - 1, values)


class FullCounts(Counts):
    def __init__(self, array: Floats) -> None:
        self.array, self.B = array, len(array)  # `add` lends it out, so keep no view of it

    @property
    def diagonal(self) -> Floats:
        return self.array.diagonal().copy()

    @property
    def table(self) -> CellTable:
        return full_table(self.array)

    @property
    def transposed(self) -> CellTable:
        return full_table(self.array, transposed=True)

    def add(self, delta: Matrix) -> None:
        M = as_full(self.array)
        try:
            add_counts(M, delta)
        finally:
            self.array = from_full(M)
        release(delta)

    def copy(self) -> FullCounts:
        return FullCounts(self.array.copy())

    def merged(self, target: Ints, graph: Shard) -> FullCounts:
        B = int(target.max()) + 1
        cells = (target[:, None] * B + target).reshape(-1)
        return FullCounts(group_sums(cells, self.array.reshape(-1), B * B).reshape(B, B))


class SparseCounts(Counts):
    """Changes wait until more than the diagonal is read. Arrays never change, so copies share."""

    def __init__(self, M: Matrix) -> None:
        self.B = M.nrows
        self._table = CellTable(*to_rows(M), 0)
        self._diagonal = values_at(self._table, *np.tile(np.arange(self.B), (2, 1)))
        self._transposed: CellTable | None = None
        self._waiting: tuple[Rows, ...] = ()

    @property
    def diagonal(self) -> Floats:
        return self._diagonal

    @property
    def table(self) -> CellTable:
        if self._waiting:
            M, delta = self._copied(self._table[:3]), total([*map(self._copied, self._waiting)])
            add_counts(M, delta)
            release(delta)
            self._table, self._waiting = CellTable(*to_rows(M), 0), ()
            if 4 * np.count_nonzero(self._table.values) < 3 * len(self._table.values):
                self._table = CellTable(*rows_of(self._table, np.arange(self.B)), 0)
        return self._table

    @property
    def transposed(self) -> CellTable:
        if self._transposed is None:
            M = self._copied(self.table[:3])
            self._transposed = CellTable(*to_rows(transpose(M)), 0)
            release(M)
        return self._transposed

    def add(self, delta: Matrix) -> None:
        indptr, columns, values = rows = to_rows(delta)
        inner = np.flatnonzero(row_of_entry(indptr) == columns)
        self._diagonal = self._diagonal + group_sums(columns[inner], values[inner], self.B)
        self._waiting, self._transposed = (*self._waiting, rows), None
        if sum(len(part[0]) + len(part[1]) for part in self._waiting) > 2 * len(self._table.values):
            _ = self.table

    def copy(self) -> SparseCounts:
        return copy(self)

    def merged(self, target: Ints, graph: Shard) -> Counts:
        M, P = self._copied(self.table[:3]), one_hot(target, int(target.max()) + 1)
        counts = counts_of(merged_counts(M, P), graph)
        release(M, P)
        return counts

    def _copied(self, rows: Rows) -> Matrix:
        return from_rows(rows[0], rows[1], self.B, rows[2].copy())


def counts_of(M: Matrix, graph: Shard) -> Counts:
    """Release M, and return it in the form that suits its size."""
    B = M.nrows
    if B * B * len(graph.planes) > max(FULL_SIZE, FULL_CELLS * graph.n_entries):
        return SparseCounts(M)
    counts = FullCounts(np.zeros((B, B)))
    counts.add(M)
    return counts
