"""The Graph Challenge's description length (Kao et al. 2017, eq. 4).

H = E h(cells / E) + N ln B − Σ M_rs ln(M_rs / (d_out,r d_in,s)),  h(x) = (1 + x) ln(1 + x) − x ln x
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.special import xlogy

from .._algebra.arrays import Floats
from .._algebra.shard import Shard
from .._runtime.compile import with_methods
from .blockmodel import Blockmodel
from .blocks import BlockTerms
from .cells import CellCounts, entropies
from .counting import X_LN_X, n_cells, x_ln_x
from .objective import Objective
from .part import Part


@with_methods
class EntropyBlocks(NamedTuple):
    """d ln d for each side, less n ln n if the labels are priced by their entropy."""

    table: Floats
    prices_labels: bool

    def block(self, side: int, r: int, n: float, d: float) -> float:
        if self.prices_labels and side == 0:
            return x_ln_x(self.table, d) - x_ln_x(self.table, n)
        return x_ln_x(self.table, d)


class Challenge(Objective):
    @property
    def guide(self) -> Objective:
        from .guide import Guide

        return Guide()

    def edge_parts(self, graph: Shard) -> tuple[Part, ...]:
        cells = CellCounts(entropies(graph), graph.counted_planes)
        return cells, BlockTerms(EntropyBlocks(X_LN_X, False))

    def count_cost(self, model: Blockmodel, B: Floats) -> Any:
        labels = (model.graph.type_sizes * np.log(np.maximum(B, 1))).sum(axis=-1)
        return edge_counts_cost(model.graph, B.sum(axis=-1)) + labels

    def edge_terms(self, model: Blockmodel) -> dict[str, float]:
        graph, d = model.graph, model.channels
        M = np.concatenate([model.planes[k].table.values for k in graph.counted_planes])
        M = M[M > 0]
        return {
            "adjacency": float(xlogy(d, d).sum() - xlogy(M, M).sum() / graph.ends),
            "partition": float(xlogy(graph.type_sizes, model.blocks_by_type).sum()),
            "edge counts": float(edge_counts_cost(graph, model.B)),
        }


def edge_counts_cost(graph: Shard, B: Any) -> Any:
    """Return E h(cells / E), summed over the layers."""
    E, cells = graph.layer_sizes, np.asarray(n_cells(B, graph.sides))[..., None]
    E = E[E > 0]  # a sample may lack a layer
    return ((E + cells) * np.log1p(cells / E) - cells * np.log(cells / E)).sum(axis=-1)
