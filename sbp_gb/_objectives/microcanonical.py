"""The flat microcanonical blockmodel (Peixoto 2017).

H = adjacency + degrees + Q(N, n) + ln MS(cells, E)
adjacency = t(A) − t(m) + Σ_sides [Σ ln d_r! − Σ ln k_i!]
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from graphblas import binary, unary

from .._algebra.arrays import Floats
from .._algebra.shard import Shard
from .blockmodel import Blockmodel
from .cells import FACTORIALS, CellCounts
from .counting import LN_2, ln_multisets, n_cells, naming_cost, sum_ln_factorials
from .degrees import Uniform
from .objective import Objective
from .part import Part


class Microcanonical(Objective):
    needs_whole_weights = True

    def __init__(self, degrees: Uniform) -> None:
        self.degrees = degrees

    def edge_parts(self, graph: Shard) -> tuple[Part, ...]:
        return CellCounts(FACTORIALS, graph.counted_planes), *self.degrees.parts

    def count_cost(self, model: Blockmodel, B: Floats) -> Any:
        return self.edge_counts_cost(model, B.sum(axis=-1)) + naming_cost(model.graph.type_sizes, B)

    def edge_counts_cost(self, model: Blockmodel, B: Any) -> Any:
        cells = np.asarray(n_cells(B, model.graph.sides))[..., None]
        return ln_multisets(cells, model.graph.layer_sizes).sum(axis=-1)

    def edge_constant(self, graph: Shard) -> float:
        return _repeats(graph, graph.counted_planes) + self.degrees.constant(graph)

    def edge_terms(self, model: Blockmodel) -> dict[str, float]:
        graph = model.graph
        naming = naming_cost(graph.type_sizes, model.blocks_by_type)
        return {
            "adjacency": self.edge_constant(graph) - self.t(model) + self.degrees.adjacency(model),
            "degrees": self.degrees.cost(model),
            "partition": float(naming) - sum_ln_factorials(model.sizes),
            "edge counts": float(self.edge_counts_cost(model, model.B)),
        }

    def t(self, model: Blockmodel) -> float:
        """Return t(m)."""
        return -CellCounts(FACTORIALS, model.graph.counted_planes).length(model)


def t_of_diagonal(diagonal: Floats, ends: int) -> float:
    """Return Σ ln m_rr!, and ln 2 for each edge if the graph is undirected."""
    return sum_ln_factorials(diagonal / ends) + (ends - 1) * LN_2 * float(diagonal.sum()) / 2


def dealing_cost(graph: Shard) -> float:
    """Return the nats that deal a summed graph's edges to its layers at random (Peixoto 2015)."""
    ways = math.lgamma(graph.E + 1) - sum_ln_factorials(graph.layer_sizes)
    return ways - _repeats(graph, range(1)) + _repeats(graph, graph.counted_planes)


def _repeats(graph: Shard, planes: range) -> float:
    """Return t(A) of the first plane, or of all the layers, which share one matrix."""
    W = graph.planes[planes.start].W
    loops = sum(t_of_diagonal(np.asarray(graph.planes[k].loops), graph.ends) for k in planes)
    # Rounded, each row's sum and so the total are the same however the rows are dealt to ranks.
    scale = 2.0 ** (52 - math.ceil(math.log2(128 * max(graph.E, 1))))
    repeats = W.select(">", 1).new(dtype=float)
    for step in (binary.plus, 1.0), (unary.ss.lgamma, None), (binary.times, scale):
        repeats << repeats.apply(step[0], right=step[1])
    repeats << unary.round(repeats)
    total = graph.ranks.total(repeats.reduce_scalar(allow_empty=False).new().value)
    repeats.clear()
    return loops + total / scale / 2
