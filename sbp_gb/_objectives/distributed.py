"""The degree prior that first describes each block's distribution of degrees (Peixoto 2017).

Σ_sides Σ_r [ln q(d_r, n_r) + ln n_r! − Σ_k ln η_rk!], where η = ΓᵀD counts the nodes of each block
that have each degree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints, group_sums
from .._algebra.cell_table import CellTable, full_table, table_of
from .._algebra.neighbours import Batch
from .._runtime.compile import kernel, with_methods
from .._scorers.scorer import Change, Outline
from .blockmodel import Blockmodel
from .blocks import BlockTerms
from .cells import FACTORIALS, Cells, sum_of_cells
from .counting import LN_FACTORIAL, ln_factorial, sum_ln_factorials
from .degrees import Uniform
from .integer_partitions import Partitions, partitions, sum_ln_q
from .part import Part

# η is full, and follows the moves, up to this many cells, or this many for each node.
FULL_SIZE, FULL_SHARE = 1 << 20, 8


@with_methods
class DistributedBlocks(NamedTuple):
    table: Floats
    q: Partitions

    def block(self, side: int, r: int, n: float, d: float) -> float:
        term = ln_factorial(self.table, d) + self.q.ln_q(d, n)
        return term if side == 0 else term + ln_factorial(self.table, n)  # side 0's cancels Q's


@with_methods
class TangentBlocks(NamedTuple):
    """The same, with a plane for ln q. It hardly bends, and would take most of a score's time."""

    table: Floats
    slopes: Floats  # sides x B x 2, in n and in d

    def block(self, side: int, r: int, n: float, d: float) -> float:
        term = ln_factorial(self.table, d) + n * self.slopes[side, r, 0]
        term += d * self.slopes[side, r, 1]
        return term if side == 0 else term + ln_factorial(self.table, n)


class PartitionCounts(BlockTerms):
    def __init__(self) -> None:
        super().__init__(DistributedBlocks(LN_FACTORIAL, partitions()))

    def sketch(self, model: Blockmodel, outline: Outline) -> None:
        outline.terms = TangentBlocks(LN_FACTORIAL, np.empty((*outline.degrees.shape, 2)))
        _tangents(self.terms.q, model.sizes, outline.degrees, outline.terms.slopes)


class Eta:
    """η = ΓᵀD."""

    def __init__(self, model: Blockmodel) -> None:
        self.D, width = D, _ = model.graph.degree_codes
        blocks = model.labels.repeat(D.starts[1:] - D.starts[:-1])
        if model.B * width > max(FULL_SIZE, FULL_SHARE * model.graph.type_sizes.sum()):
            self.table = table_of((blocks, D.columns, D.values), model.B, width)
        else:
            counts = group_sums(blocks * width + D.columns, D.values, model.B * width)
            self.table = full_table(counts.reshape(model.B, width))

    def follow(self, nodes: Ints, sources: Ints, targets: Ints) -> bool:
        if self.table.step:
            _follow(self.table, self.D, nodes, sources, targets)
        return bool(self.table.step)


class DegreeCounts(Part):
    """−Σ ln η!"""

    def length(self, model: Blockmodel) -> float:
        return -sum_of_cells(FACTORIALS, model.statistic(Eta).table.values)

    def change(self, model: Blockmodel, merging: bool) -> Change:
        eta = model.statistic(Eta)
        movers = eta.table if merging else eta.D

        def add(batch: Batch, targets: Ints, changes: Floats, reach: float) -> None:
            _add_changes(FACTORIALS, eta.table, movers, batch.nodes, batch.blocks, targets, changes)

        return add

    def sketch(self, model: Blockmodel, outline: Outline) -> None:
        outline.eta, outline.D = model.statistic(Eta).table, model.statistic(Eta).D


class Distributed(Uniform):
    def __init__(self) -> None:
        self.parts = PartitionCounts(), DegreeCounts()

    def cost(self, model: Blockmodel) -> float:
        n = np.tile(model.sizes, len(model.channels))
        ways = sum_ln_factorials(n) + DegreeCounts().length(model)
        return sum_ln_q(model.channels.ravel(), n) + ways


@kernel
def _tangents(q: Partitions, n: Floats, d: Floats, slopes: Floats) -> None:
    """The planes are exact for adding a node of the block's mean degree."""
    for a in range(len(d)):
        for r in range(len(n)):
            k, larger = np.floor(d[a, r] / max(n[r], 1.0)) + 1, q.ln_q(d[a, r], n[r] + 1)
            slopes[a, r, 0] = larger - q.ln_q(d[a, r], n[r])
            slopes[a, r, 1] = (q.ln_q(d[a, r] + k, n[r] + 1) - larger) / k


@kernel
def _follow(eta: CellTable, D: CellTable, nodes: Ints, sources: Ints, targets: Ints) -> None:
    for i in range(len(nodes)):
        for p in range(D.starts[nodes[i]], D.starts[nodes[i] + 1]):
            eta.values[eta.starts[sources[i]] + D.columns[p]] -= D.values[p]
            eta.values[eta.starts[targets[i]] + D.columns[p]] += D.values[p]


@kernel
def _add_changes(
    cells: Cells,
    eta: CellTable,
    movers: CellTable,
    nodes: Ints,
    own: Ints,
    targets: Ints,
    changes: Floats,
) -> None:
    """``movers`` has the rows of D, or of η if whole blocks move."""
    for i in range(len(targets)):
        for p in range(movers.length(nodes[i]) if targets[i, 0] >= 0 else 0):
            degree, count = movers.entry(nodes[i], p)
            if count > 0:
                leaving = cells.gain(eta.at(own[i], degree) - count, count)
                for j in range(targets.shape[1]):
                    if targets[i, j] >= 0:
                        changes[i, j] += leaving - cells.gain(eta.at(targets[i, j], degree), count)
