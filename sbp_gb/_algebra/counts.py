"""How M is stored: full while B is small, sparse while it is large, or only its diagonal.

Each form holds C, whose row r is every edge of block r: C[r, 2t] = M[r, t] and C[r, 2t + 1] =
M[t, r], or C = e if undirected. They change in place, so each model has its own. The sums of
edge values are stored in the same way, as *signed* counts.
"""

from __future__ import annotations

from copy import copy
from functools import cached_property

import numpy as np
from graphblas import Matrix, Vector, binary, select

from .._runtime.compile import kernel
from .._runtime.ranks import LOCAL, Ranks
from .arrays import (
    Cells,
    Floats,
    Ints,
    as_full,
    cleared_with,
    from_rows,
    group_sums,
    one_hot,
    row_of_entry,
    times_full,
    to_array,
    to_rows,
)
from .buffers import release, unpack_full
from .equations import counts_at, merged_counts
from .shard import Shard
from .table import Table, full_table

# M is full up to this many blocks, where C takes 16 MB,
FULL_BLOCKS = 1024
# and up to this many cells for each entry of W, about the sparse form's size with its rows.
FULL_CELLS = 2
# What is left of a fractional count that should be zero, relative to the count that was taken out.
RESIDUE = 1e-12


class FullCounts:
    def __init__(self, B: int, sides: int, signed: bool) -> None:
        self.B, self.sides, self.signed = B, sides, signed
        # A complex number holds M_rs and M_sr, so that one look-up fetches both.
        self._cells = np.zeros(B * B, complex if sides == 2 else float)

    @property
    def array(self) -> Floats:
        """C, as B x B x sides. Keep no reference to it: `gather` lends its memory out."""
        return self.values.reshape(self.B, self.B, self.sides)

    @property
    def values(self) -> Floats:
        return self._cells.view(np.float64)

    @property
    def diagonal(self) -> Floats:
        return self._cells[:: self.B + 1].real.copy()

    @property
    def table(self) -> Table:
        return full_table(self.values, self.B)

    def rows_at(self, blocks: Ints) -> Cells:
        """Return the row pointers, columns and values of the edges of some blocks."""
        rows = self.array[blocks].reshape(len(blocks), -1)
        at, width = np.flatnonzero(rows != 0), rows.shape[1]
        return np.searchsorted(at, np.arange(len(rows) + 1) * width), at % width, rows.take(at)

    def gather(self, blocks: Ints, indptr: Ints, columns: Ints) -> Floats:
        """Return ⟨K⟩ ΓC as entries x sides, given Γ's labels and K's pattern."""
        # Every cell is present, so the masked product is an extraction, which is thrice as fast.
        at = np.repeat(blocks * self.B, np.diff(indptr)) + columns
        C = Vector.ss.import_full(self._cells, take_ownership=True)
        try:
            found = C[at.view(np.uint64)].new()
        finally:
            self._cells = C.ss.unpack("full")["values"]
        return to_array(found).view(np.float64).reshape(-1, self.sides)

    def add(self, change: Cells, ranks: Ranks = LOCAL) -> FullCounts:
        """Add every rank's change to M."""
        rows, columns, values = change
        if ranks.size > 1:
            delta = ranks.sum(group_sums(rows * self.B + columns, values, self.B**2))
            at = np.flatnonzero(delta)
            rows, columns, values = at // self.B, at % self.B, delta[at]
        _add_cells(self.array, rows, columns, values, self.signed)
        return self

    def copy(self) -> FullCounts:
        twin = FullCounts(self.B, self.sides, self.signed)
        twin._cells[:] = self._cells
        return twin

    def merged(self, target: Ints) -> FullCounts:
        """Return PᵀMP as Pᵀ(PᵀMᵀ)ᵀ, since sparse times full is the quick product."""
        B, order = int(target.max()) + 1, np.argsort(target, kind="stable")
        P_T, X = from_rows(np.r_[0, np.bincount(target).cumsum()], order, self.B), self.array
        for _ in range(2):
            full = as_full(X.reshape(self.B, -1))
            X = times_full(P_T, full).reshape(B, -1, self.sides).transpose(1, 0, 2)
            release(full)
        release(P_T)
        counts = FullCounts(B, self.sides, self.signed)
        counts.array[:] = X
        return counts

    def cells(self) -> Cells:
        at = np.flatnonzero(self._cells.real != 0)
        return at // self.B, at % self.B, self._cells.real[at]


class _Version:
    """A sparse C at one moment. It never changes, so copies of the counts share it."""

    def __init__(self, C: Matrix) -> None:
        self.C = cleared_with(self, C)

    @cached_property
    def table(self) -> Table:
        indptr, columns, values = self.C.to_csr()
        return Table(indptr.view(np.int64), columns.view(np.int64), values, False)

    @cached_property
    def diagonal(self) -> Floats:
        diagonal = np.empty(self.C.nrows)
        _read_diagonal(self.table, self.C.ncols // self.C.nrows, diagonal)
        return diagonal


class SparseCounts:
    def __init__(self, C: Matrix, signed: bool) -> None:
        self._now, self.B, self.sides = _Version(C), C.nrows, C.ncols // C.nrows
        self.signed = signed

    @property
    def _C(self) -> Matrix:
        return self._now.C

    @property
    def values(self) -> Floats:
        return self.table.values

    @property
    def diagonal(self) -> Floats:
        return self._now.diagonal

    @property
    def table(self) -> Table:
        return self._now.table

    def drop_table(self) -> None:
        """Free the table, which is as large as C, until it is next read."""
        vars(self._now).pop("table", None)

    def rows_at(self, blocks: Ints) -> Cells:
        return to_rows(self._C[blocks, :].new())

    def gather(self, blocks: Ints, indptr: Ints, columns: Ints) -> Floats:
        sides, gamma = self.sides, one_hot(blocks, self.B)
        both = np.empty(sides * len(columns), np.int64)
        for side in range(sides):
            both[side::sides] = sides * columns + side
        K = from_rows(sides * indptr, both, sides * self.B, 0.0)
        X = counts_at(K, gamma, self._C)
        X << X.ewise_add(K, binary.plus)  # an absent entry of M is a zero
        release(K, gamma)
        return to_rows(X)[2].reshape(-1, sides)

    def add(self, change: Cells, ranks: Ranks = LOCAL) -> SparseCounts:
        rows, columns, values = (ranks.concatenate(part) for part in change)
        if self.sides == 2:
            rows, columns = np.r_[rows, columns], np.r_[2 * columns, 2 * rows + 1]
            values = np.tile(values, 2)
        if not len(rows):
            return self
        self.drop_table()
        C, shape = self._C, {"nrows": self.B, "ncols": self.sides * self.B}
        delta = Matrix.from_coo(rows, columns, values, float, dup_op=binary.plus, **shape)
        if C.nvals:
            delta << C.ewise_add(delta, binary.plus)
        if self.signed:
            delta << select.valuene(delta, 0)
        else:
            delta << select.valuegt(delta, -RESIDUE * values.min(initial=0))
        self._now = _Version(delta)
        return self

    def copy(self) -> SparseCounts:
        return copy(self)

    def merged(self, target: Ints) -> SparseCounts:
        B, sides = int(target.max()) + 1, self.sides
        columns = (sides * target[:, None] + np.arange(sides)).ravel()
        P, P_sides = one_hot(target, B), one_hot(columns, sides * B)
        C = merged_counts(self._C, P, P_sides)
        C.name = "C"  # which keeps it, so it is no longer lent
        release(P, P_sides)
        return SparseCounts(C, self.signed)

    def filled(self) -> FullCounts:
        """Return the same counts in the full form."""
        counts, full = FullCounts(self.B, self.sides, self.signed), as_full(np.zeros(self._C.shape))
        full(binary.plus) << self._C
        counts._cells = unpack_full(full).reshape(-1).view(counts._cells.dtype)
        release(full)
        return counts

    def cells(self) -> Cells:
        indptr, columns, values, _ = self.table
        if self.sides == 1:
            return row_of_entry(indptr), columns, values
        forward = np.flatnonzero(columns % 2 == 0)
        return row_of_entry(indptr)[forward], columns[forward] // 2, values[forward]


class DiagonalCounts:
    """The edges inside each block, for objectives that treat all other cells alike."""

    def __init__(self, diagonal: Floats, sides: int, signed: bool) -> None:
        self.diagonal, self.B, self.sides, self.signed = diagonal, len(diagonal), sides, signed

    @property
    def values(self) -> Floats:
        return self.diagonal.repeat(self.sides)

    @property
    def table(self) -> Table:
        columns = np.arange(self.sides * self.B, dtype=np.int64)
        return Table(
            np.arange(self.B + 1, dtype=np.int64) * self.sides, columns, self.values, False
        )

    def gather(self, blocks: Ints, indptr: Ints, columns: Ints) -> Floats:
        inner = self.diagonal[columns] * (np.repeat(blocks, np.diff(indptr)) == columns)
        return inner[:, None].repeat(self.sides, axis=1)

    def add(self, change: Cells, ranks: Ranks = LOCAL) -> DiagonalCounts:
        rows, columns, values = change
        inner = rows == columns
        self.diagonal += ranks.sum(group_sums(rows[inner], values[inner], self.B))
        return self

    def copy(self) -> DiagonalCounts:
        return DiagonalCounts(self.diagonal.copy(), self.sides, self.signed)

    def cells(self) -> Cells:
        blocks = np.flatnonzero(self.diagonal)
        return blocks, blocks, self.diagonal[blocks]


Counts = FullCounts | SparseCounts | DiagonalCounts


def no_counts(graph: Shard, B: int, *, diagonal: bool = False, signed: bool = False) -> Counts:
    """Return M = 0 in the form that suits B."""
    if diagonal:
        return DiagonalCounts(np.zeros(B), graph.sides, signed)
    if is_full(graph, B):
        return FullCounts(B, graph.sides, signed)
    return no_sparse_counts(graph, B, signed)


def no_sparse_counts(graph: Shard, B: int, signed: bool = False) -> SparseCounts:
    return SparseCounts(Matrix(float, B, graph.sides * B), signed)


def merged(counts: Counts, target: Ints, graph: Shard, *, may_fill: bool = True) -> Counts:
    """Return the counts after each block r has become part of block ``target[r]``."""
    assert not isinstance(counts, DiagonalCounts)
    counts = counts.merged(target)
    if isinstance(counts, SparseCounts) and may_fill and is_full(graph, counts.B):
        return counts.filled()
    return counts


def is_full(graph: Shard, B: int) -> bool:
    return B <= FULL_BLOCKS or FULL_CELLS * graph.n_entries >= B * B


@kernel
def _read_diagonal(C: Table, sides: int, diagonal: Floats) -> None:
    for r in range(len(diagonal)):
        diagonal[r] = C.at(r, sides * r)


@kernel
def _add_cells(C: Floats, rows: Ints, columns: Ints, values: Floats, signed: bool) -> None:
    """Add to M's cells, then copy them to Mᵀ."""
    for p in range(len(values)):
        C[rows[p], columns[p], 0] += values[p]
    for p in range(len(values)):
        if not signed and C[rows[p], columns[p], 0] <= -RESIDUE * values[p]:
            C[rows[p], columns[p], 0] = 0
        if C.shape[2] == 2:
            C[columns[p], rows[p], 1] = C[rows[p], columns[p], 0]
