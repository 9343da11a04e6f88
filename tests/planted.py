"""Results with given blocks, which cost no search."""

import numpy as np
from scipy import sparse

from sbp_gb._data.graph import graph_from_edges
from sbp_gb._data.levels import Level
from sbp_gb._data.result import make_result


def result_with(graph, *levels, types=None, **settings):
    """Return the Result that has these levels, finest first, and each node's type."""
    labels, *upper = (np.unique(level, return_inverse=True)[1] for level in levels)
    rows, columns, weights = graph.adjacency.to_coo()
    weights = weights * (1 + (rows == columns) * (not graph.directed))
    B = labels.max() + 1
    counts = sparse.csr_array((weights, (labels[rows], labels[columns])), shape=(B, B))
    firsts = [np.unique(level, return_index=True)[1] for level in (labels, *upper)]
    return make_result(
        labels,
        counts,
        upper=[
            Level(level[first], 1, 0.5, {}) for level, first in zip(upper, firsts, strict=False)
        ],
        block_types=None if types is None else np.asarray(types)[firsts[0]].tolist(),
        **{"nodes": graph.nodes, "directed": graph.directed, "n_edges": graph.n_edges},
        **{"description_length": 1, "normalized_description_length": 0.5, "history": ()},
        **{"converged": True, "seed": 0, "settings": settings, "seconds": 0},
    )


def tree(branches, size, degrees, directed=False, ids=None):
    """Return a graph and its levels, with ``branches[l]`` groups of level l in one of the next.

    A node starts ``degrees[l]`` edges within its group at level l, and the last of them anywhere.
    """
    rng, spans = np.random.default_rng(0), size * np.cumprod([1, *branches])
    N = spans[-1]
    sources = np.repeat(np.arange(N), sum(degrees))
    span = np.tile(np.repeat(spans, degrees), N)
    targets = sources // span * span + rng.integers(span)
    place = rng.permutation(N)
    nodes = np.arange(N) if ids is None else np.array(ids, object)
    graph = graph_from_edges(nodes, place[sources], place[targets], directed=directed)
    return graph, [np.argsort(place) // span for span in spans[:-1]]
