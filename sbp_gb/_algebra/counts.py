"""M, the edge counts between blocks: sparse while B is large, full once it is small.

Both forms hold C, whose row r is every edge of block r: C[r, 2t] = M[r, t] and C[r, 2t + 1] =
M[t, r], or C = e if undirected. They change in place, so each model has its own.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from graphblas import Matrix, Vector, binary, select, semiring

from .._runtime.ranks import LOCAL, Ranks
from .arrays import (
    Cells,
    Floats,
    Ints,
    as_full,
    cells_of,
    cleared_with,
    from_rows,
    group_sums,
    one_hot,
    row_kernel,
    to_array,
    to_rows,
)
from .shard import Shard

# M is full up to this many blocks, where C takes 16 MB,
FULL_BLOCKS = 1024
# and up to this many cells for each entry of W, about the sparse form's size with its rows.
FULL_CELLS = 2
# What is left of a fractional count that should be zero, relative to the count that was taken out.
RESIDUE = 1e-12


class FullCounts:
    def __init__(self, array: Floats) -> None:
        self.B, _, self.sides = array.shape
        # A complex number holds M_rs and M_sr, so that one look-up fetches both.
        self._cells = np.empty(self.B**2, complex if self.sides == 2 else float)
        self.array[:] = array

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
    def rows(self) -> Cells:
        """C's row pointers, the columns that all its rows have, and its values."""
        width = self.sides * self.B
        return np.arange(self.B + 1) * width, np.arange(width), self.values

    def rows_at(self, blocks: Ints) -> Cells:
        """Return the row pointers, columns and values of the edges of some blocks."""
        rows = self.array[blocks].reshape(len(blocks), -1)
        at, width = np.flatnonzero(rows), rows.shape[1]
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
        _add_cells(self.array, rows, columns, values)
        return self

    def copy(self) -> FullCounts:
        return FullCounts(self.array)

    def matrix(self) -> Matrix:
        """Return a copy of M."""
        return as_full(self.array[:, :, 0].copy())

    def cells(self) -> Cells:
        rows, columns = np.nonzero(self.array[:, :, 0])
        return rows, columns, self.array[rows, columns, 0]


class SparseCounts:
    def __init__(self, C: Matrix) -> None:
        self._C, self.B, self.sides = cleared_with(self, C), C.nrows, C.ncols // C.nrows

    @property
    def values(self) -> Floats:
        return self.rows[2]

    @cached_property
    def diagonal(self) -> Floats:
        blocks = np.arange(self.B)
        return self.gather(blocks, np.arange(self.B + 1), blocks)[:, 0].copy()

    @cached_property
    def rows(self) -> Cells:
        """C's row pointers, columns and values."""
        indptr, columns, values = self._C.to_csr()
        return indptr.view(np.int64), columns.view(np.int64), values

    def rows_at(self, blocks: Ints) -> Cells:
        return to_rows(self._C[blocks, :].new())

    def gather(self, blocks: Ints, indptr: Ints, columns: Ints) -> Floats:
        sides, gamma = self.sides, one_hot(blocks, self.B)
        both = np.empty(sides * len(columns), np.int64)
        for side in range(sides):
            both[side::sides] = sides * columns + side
        K = from_rows(sides * indptr, both, sides * self.B, 0.0)
        # ⟨K_out⟩ ΓM and ⟨K_in⟩ ΓMᵀ. This method scans one row of C, which stays in the cache.
        X = semiring.any_second(gamma @ self._C).new(mask=K.S, axb_method="saxpy")
        X << X.ewise_add(K, binary.plus)  # an absent entry of M is a zero
        K.clear()
        gamma.clear()
        return to_rows(X)[2].reshape(-1, sides)

    def add(self, change: Cells, ranks: Ranks = LOCAL) -> SparseCounts:
        rows, columns, values = (ranks.concatenate(part) for part in change)
        if self.sides == 2:
            rows, columns = np.r_[rows, columns], np.r_[2 * columns, 2 * rows + 1]
            values = np.tile(values, 2)
        for stale in "diagonal", "rows":
            self.__dict__.pop(stale, None)
        C, shape = self._C, {"nrows": self.B, "ncols": self.sides * self.B}
        delta = Matrix.from_coo(rows, columns, values, float, dup_op=binary.plus, **shape)
        delta << C.ewise_add(delta, binary.plus)
        C << select.valuegt(delta, -RESIDUE * values.min(initial=0))
        delta.clear()
        return self

    def copy(self) -> SparseCounts:
        return SparseCounts(self._C.dup())

    def matrix(self) -> Matrix:
        return self._C[:, :: self.sides].new()

    def cells(self) -> Cells:
        return cells_of(self.matrix())


Counts = FullCounts | SparseCounts


def no_counts(graph: Shard, B: int) -> Counts:
    """Return M = 0 in the form that suits B."""
    if B <= FULL_BLOCKS or FULL_CELLS * graph.n_entries >= B * B:
        return FullCounts(np.broadcast_to(0.0, (B, B, graph.sides)))
    return SparseCounts(Matrix(float, B, graph.sides * B))


def merged_counts(counts: Counts, target: Ints, graph: Shard) -> Counts:
    """Return the counts after each block r has become part of block ``target[r]``."""
    B = int(target.max()) + 1
    # M' = PᵀMP
    P, M = one_hot(target, B), counts.matrix()
    M_P = semiring.plus_first(M @ P).new()
    M.clear()
    merged = cells_of(semiring.plus_second(P.T @ M_P).new())
    M_P.clear()
    return no_counts(graph, B).add(merged)


@row_kernel
def _add_cells(C: Floats, rows: Ints, columns: Ints, values: Floats) -> None:
    """Add to M's cells, then copy them to Mᵀ."""
    for p in range(len(values)):
        C[rows[p], columns[p], 0] += values[p]
    for p in range(len(values)):
        if C[rows[p], columns[p], 0] <= -RESIDUE * values[p]:
            C[rows[p], columns[p], 0] = 0
        if C.shape[2] == 2:
            C[columns[p], rows[p], 1] = C[rows[p], columns[p], 0]
