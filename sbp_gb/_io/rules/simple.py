"""A graph in which each joined pair counts once, whatever the unit of its weights."""

from __future__ import annotations

import numpy as np
from graphblas import select, unary

from ..._data.division import Division, stacked
from ..._data.graph import (
    Graph,
    division_of,
    graph_from_values,
    matrix_of,
    ranks_of,
    reading_of,
    transposed,
)
from ..._data.values import RANK, TIED, each_pair_once

# If this share of the pairs have one weight, the others are strays, such as rows that were listed
# twice. Their ranks would add a cost to every block, and say next to nothing.
UNIFORM_SHARE = 0.99


def simple(graph: Graph, *, ranked: bool) -> Graph:
    """Use up a graph of counts, which may have any sign, to make one with an edge for each pair.

    If ``ranked``, weights that differ become the edges' values. Every rank then has all the edges.
    """
    ranks, A, division = ranks_of(graph), matrix_of(graph), division_of(graph)
    if not reading_of(graph).weighted:
        return graph
    A << select.valuene(A, 0)  # signed weights may have cancelled
    if ranked:
        starts, columns, weights = each_pair_once(A, graph.directed)
        rows = np.arange(graph.n_nodes).repeat(np.diff(starts).astype(np.intp))
        rows, columns, weights = map(ranks.concatenate, (rows, columns.view(np.int64), weights))
        if len(weights) and not _are_uniform(weights):
            A.clear()
            listed = graph.nodes, rows, columns, weights
            return graph_from_values(*listed, directed=graph.directed, weight_model=RANK)
    A << unary.one(A)
    if division:
        At = transposed(graph) if graph.directed else None
        if At is not None:
            At << unary.one(select.valuene(At, 0).new())
        division.W.clear()
        division = Division(ranks, division.owner, *stacked(A, At))
    return Graph(graph.nodes, A, graph.directed, division)


def _are_uniform(weights: np.ndarray) -> bool:
    usual = np.median(weights)
    is_usual = np.abs(weights - usual) <= TIED * usual
    return bool(weights.min() > 0 and is_usual.mean() >= UNIFORM_SHARE)
