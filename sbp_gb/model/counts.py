"""M, the edge counts between blocks: sparse while B is large, full once it is small.

Both forms offer C, whose row r is every edge of block r: C[r, 2t] = M[r, t] and C[r, 2t + 1] =
M[t, r], or C = e if undirected. They are immutable, so models share them freely.
"""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np
from graphblas import Matrix, binary, select, semiring

from .._ranks import LOCAL, Ranks
from .algebra import Cells, Floats, Ints, cells_of, group_sums, one_hot
from .shard import Shard

# M is full up to this many blocks, where it takes 8 MB and is read fastest.
FULL_BLOCKS = 1024
# What is left of a fractional count that should be zero, relative to the count that was taken out.
RESIDUE = 1e-12


@lru_cache(maxsize=1)
def _full_pattern(B: int, sides: int) -> tuple[Ints, Ints]:
    return np.arange(B + 1) * sides * B, np.tile(np.arange(sides * B), B)


class FullCounts:
    gather_method = "dot"  # looks each entry up

    def __init__(self, M: Floats, sides: int) -> None:
        self.M, self.sides, self.B = M, sides, len(M)
        self.diagonal = M.diagonal().copy()
        self.array = np.stack([M, M.T][:sides], axis=2)  # C, as B x B x sides

    @cached_property
    def matrix(self) -> Matrix:
        return Matrix.ss.import_fullc(
            np.array(self.array.reshape(self.B, -1), order="F"), take_ownership=True
        )

    @cached_property
    def rows(self) -> Cells:
        """C's row pointers, columns and values."""
        return *_full_pattern(self.B, self.sides), self.values

    @property
    def values(self) -> Floats:
        return self.array.ravel()

    def plus(self, change: Cells, ranks: Ranks) -> FullCounts:
        """Return M plus the sum of every rank's change."""
        rows, columns, values = change
        delta = group_sums(rows * self.B + columns, values, self.B**2)
        M = self.M + ranks.sum(delta).reshape(self.B, self.B)
        M[M <= RESIDUE * self.M] = 0
        return FullCounts(M, self.sides)

    def cells(self) -> Cells:
        rows, columns = np.nonzero(self.M)
        return rows, columns, self.M[rows, columns]


class SparseCounts:
    gather_method = "saxpy"  # scans one row, which stays in the cache

    def __init__(self, C: Matrix, sides: int) -> None:
        self.matrix, self.sides, self.B = C, sides, C.nrows

    def __del__(self) -> None:
        # A Matrix sits in a reference cycle, so its memory would wait for the garbage collector.
        self.matrix.clear()

    @cached_property
    def diagonal(self) -> Floats:
        indptr, columns, values = self.rows
        rows = np.repeat(np.arange(self.B), np.diff(indptr))
        at = np.flatnonzero(columns == self.sides * rows)
        return group_sums(rows[at], values[at], self.B)

    @cached_property
    def rows(self) -> Cells:
        """C's row pointers, columns and values."""
        indptr, columns, values = self.matrix.to_csr()
        return indptr.view(np.int64), columns.view(np.int64), values

    @property
    def values(self) -> Floats:
        return self.rows[2]

    def plus(self, change: Cells, ranks: Ranks) -> SparseCounts:
        """Return M plus the sum of every rank's change."""
        rows, columns, values = (ranks.concatenate(part) for part in change)
        if self.sides == 2:
            rows, columns = np.r_[rows, columns], np.r_[2 * columns, 2 * rows + 1]
            values = np.tile(values, 2)
        shape = {"nrows": self.B, "ncols": self.sides * self.B}
        C = Matrix.from_coo(rows, columns, values, float, dup_op=binary.plus, **shape)
        C << self.matrix.ewise_add(C, binary.plus)
        C << select.valuegt(C, -RESIDUE * values.min(initial=0))
        return SparseCounts(C, self.sides)

    def cells(self) -> Cells:
        return cells_of(self.matrix[:, :: self.sides].new())


Counts = FullCounts | SparseCounts


def no_counts(graph: Shard, B: int) -> Counts:
    """Return M = 0 in the form that suits B."""
    if B <= FULL_BLOCKS:
        return FullCounts(np.zeros((B, B)), graph.sides)
    return SparseCounts(Matrix(float, B, graph.sides * B), graph.sides)


def merged_counts(counts: Counts, target: Ints, graph: Shard) -> Counts:
    """Return the counts after each block r has become part of block ``target[r]``."""
    B = int(target.max()) + 1
    # M' = PᵀMP. The empty rows of the right factor drop C's copy of Mᵀ.
    P, right = one_hot(target, B), np.full(graph.sides * counts.B, -1)
    right[:: graph.sides] = target
    MP = semiring.plus_first(counts.matrix @ one_hot(right, B)).new()
    merged = cells_of(semiring.plus_second(P.T @ MP).new())
    MP.clear()
    return no_counts(graph, B).plus(merged, LOCAL)
