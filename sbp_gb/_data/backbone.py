"""The strongest edges of a dense graph with values."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .graph import Graph, graph_from_edges
from .values import RANK, each_pair_once, normal_scores

NEAREST = 15  # the edges that each node keeps


def backbone(graph: Graph, nodes: NDArray[np.int64]) -> Graph | None:
    """Return the unweighted graph of each node's strongest edges, or None unless many would go.

    They would if the graph is dense, or has weights of both signs, of which the negative ones go.
    ``nodes`` are all those that have an edge, and each of them keeps one.
    """
    if graph.weight_model != RANK or graph._listed is None:
        return None
    is_signed = graph._listed.min() < 0 < graph._listed.max()
    if graph.n_edges < NEAREST * len(nodes) and not is_signed:
        return None
    starts, columns, _ = each_pair_once(graph._A, graph.directed)
    rows = np.arange(graph.n_nodes).repeat(np.diff(starts).astype(np.intp))
    strongest = np.argsort(-normal_scores(graph._listed))
    ends = np.searchsorted(nodes, np.c_[rows, columns.view(np.int64)][strongest])
    by_node = np.argsort(ends.ravel(), kind="stable")
    owners, places = ends.ravel()[by_node], np.empty(ends.size, np.int64)
    places[by_node] = np.arange(ends.size) - np.searchsorted(owners, owners)
    place = places.reshape(-1, 2).min(axis=1)
    sources, targets = ends[place < np.where(graph._listed[strongest] > 0, NEAREST, 1)].T
    return graph_from_edges(np.arange(len(nodes)), sources, targets, directed=graph.directed)
