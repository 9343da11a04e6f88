"""Y, the counts of all the nodes' features side by side, and its products with Γ."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from graphblas import Matrix
from scipy import sparse

from .._data.features import Features
from .arrays import Cells, Floats, Ints, Rows, cells_of, from_rows, one_hot, to_rows
from .buffers import release
from .cell_table import CellTable
from .equations import block_counts, flow


@dataclass(frozen=True, eq=False)
class FeatureCounts:
    """A column for each kind of each feature, and then one for each feature's total.

    It is whole on every rank.
    """

    Y: sparse.csr_array
    owners: Ints  # each column's feature
    names: tuple[str, ...]

    @property
    def n_kinds(self) -> int:
        return len(self.owners) - len(self.names)

    @cached_property
    def totals(self) -> Floats:
        return self.Y.sum(axis=0)

    @cached_property
    def table(self) -> CellTable:
        Y = self.Y
        return CellTable(Y.indptr.astype(np.int64), Y.indices.astype(np.int64), Y.data, 0)

    def rows(self, nodes: Ints | None = None) -> Matrix:
        Y = self.Y if nodes is None else self.Y[nodes]
        return from_rows(Y.indptr, Y.indices, Y.shape[1], Y.data.copy())

    def by_block(self, labels: Ints, B: int) -> Rows:
        """Return T, without the nodes that are labelled -1."""
        # T = ΓᵀY
        T = block_counts(gamma := one_hot(labels, B), Y := self.rows())
        release(gamma, Y)
        return to_rows(T)

    def change(self, nodes: Ints, sources: Ints, targets: Ints, B: int) -> Cells:
        """Return what moves add to T."""
        n, blocks = len(nodes), np.c_[sources, targets].ravel()
        moves = from_rows(2 * np.arange(n + 1), blocks, B, np.tile([-1.0, 1.0], n), ordered=False)
        # ΔT = ΔΓᵀY
        delta = flow(moves, Y := self.rows(nodes))
        release(moves, Y)
        return cells_of(delta)

    def among(self, nodes: Ints) -> FeatureCounts:
        return replace(self, Y=self.Y[nodes])

    def contracted(self, groups: Ints, n: int) -> FeatureCounts:
        Y = sparse.csr_array(self.by_block(groups, n)[::-1], (n, len(self.owners)))
        return replace(self, Y=Y)


def side_by_side(features: Features) -> FeatureCounts | None:
    if not features:
        return None
    counts, F = [feature.counts for feature in features.values()], len(features)
    totals = [sparse.csr_array(Y.sum(axis=1)[:, None]) for Y in counts]
    Y = sparse.csr_array(sparse.hstack(counts + totals, format="csr", dtype=float))
    Y.sort_indices()
    owners = np.r_[np.arange(F).repeat([Y.shape[1] for Y in counts]), :F]
    return FeatureCounts(Y, owners, tuple(features))
