"""Telling weights that are distances, in which the closest nodes have the weakest edges."""

from __future__ import annotations

import numpy as np
from graphblas import Matrix

from ..._data.graph import Graph, own_pairs, ranks_of, reading_of

_FEW_NODES, _SAMPLE = 10, 128  # fewer nodes show no shape, and more show no other
_COMPLETE = 0.9  # the share of pairs with a weight; twins are at a distance of zero
_BENT = 0.05  # how far from Euclidean: the largest negative eigenvalue over the largest positive
_CLEAR = 2  # the largest eigenvalue over the median one, which noise keeps near 1


def look_like_distances(graph: Graph) -> bool:
    """Return whether nearly every pair has a weight, and the weights are those of points in space.

    That is so if classical scaling (Torgerson 1952) finds no negative eigenvalue to speak of.
    Similarities give a large one for each group. All of the graph's ranks call it together.
    """
    N, ranks, reading = graph.n_nodes, ranks_of(graph), reading_of(graph)
    is_complete = N >= _FEW_NODES and graph.n_edges >= _COMPLETE * N * (N - 1) / 2
    is_repeated = reading.listed is not None and graph.total_weight > graph.n_edges
    if not is_complete or is_repeated or not reading.weighted or graph.layers:
        return False
    starts, columns, counts = own_pairs(graph)
    W = Matrix.from_csr(
        starts, columns, counts if reading.listed is None else reading.listed, ncols=N
    )
    n = min(N, _SAMPLE)
    some = np.arange(n) * N // n
    D = ranks.sum(W[some, some].new().to_dense(0.0))
    W.clear()
    if D.min() < 0 or D.diagonal().any() or np.count_nonzero(D + D.T) < _COMPLETE * n * (n - 1):
        return False
    # G = −J D J, where J centres the rows and the columns
    J, D = np.eye(n) - 1 / n, D / D.max()
    spectrum = np.linalg.eigvalsh(-J @ (D + D.T) @ J)
    return bool(spectrum[-1] > max(-spectrum[0] / _BENT, _CLEAR * np.median(spectrum)))
