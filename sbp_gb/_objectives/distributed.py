"""The degree prior that first describes each block's distribution of degrees (Peixoto 2017).

Σ_sides Σ_r [ln q(d_r, n_r) + ln n_r! − Σ_k ln η_rk!], where η = ΓᵀD counts the nodes of each block
that have each degree.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Floats
from .._algebra.neighbours import Batch
from .._algebra.table import Table, table_of
from .._runtime.compile import with_methods
from .blockmodel import Blockmodel
from .counting import LN_FACTORIAL, ln_factorial, sum_ln_factorials
from .degrees import Uniform
from .integer_partitions import Partitions, partitions, sum_ln_q
from .objective import Move


@with_methods
class DistributedBlocks(NamedTuple):
    table: Floats
    q: Partitions

    def block(self, side: int, n: float, d: float) -> float:
        term = ln_factorial(self.table, d) + self.q.ln_q(d, n)
        return term if side == 0 else term + ln_factorial(self.table, n)  # side 0's cancels Q's


@with_methods
class DegreeCounts(NamedTuple):
    table: Floats
    eta: Table
    movers: Table  # the rows of D, or of η if whole blocks move

    def change(self, batch: Batch, move: Move) -> float:
        node, f, total = batch.nodes[move.i], self.table, 0.0
        for p in range(self.movers.indptr[node], self.movers.indptr[node + 1]):
            count = self.movers.values[p]
            if count > 0:
                degree = self.movers.column_of(node, p)
                x, y = self.eta.at(move.r, degree), self.eta.at(move.s, degree)
                total += ln_factorial(f, x) - ln_factorial(f, x - count)
                total += ln_factorial(f, y) - ln_factorial(f, y + count)
        return total


def degree_counts(model: Blockmodel) -> Table:
    """Return η = ΓᵀD."""
    D, width = model.graph.degree_codes
    blocks = model.labels.repeat(D.indptr[1:] - D.indptr[:-1])
    return table_of((blocks, D.columns, D.values), model.B, width)


class Distributed(Uniform):
    is_separable = parts_by_degree = False

    def records(self, model: Blockmodel, merging: bool) -> tuple[Any, Any]:
        eta = model.statistic(degree_counts)
        movers = eta if merging else model.graph.degree_codes[0]
        return DistributedBlocks(LN_FACTORIAL, partitions()), DegreeCounts(
            LN_FACTORIAL, eta, movers
        )

    def remainder(self, model: Blockmodel) -> float:
        return -sum_ln_factorials(model.statistic(degree_counts).values)

    def cost(self, model: Blockmodel) -> float:
        n = np.tile(model.sizes, model.graph.sides)
        return sum_ln_q(model.degrees.ravel(), n) + sum_ln_factorials(n) + self.remainder(model)
