"""`memberships`: the nodes that belong to several blocks, found from a hard partition."""

from __future__ import annotations

from typing import Any

import numpy as np
from graphblas import select
from scipy import sparse

from .._algebra.arrays import row_sums
from .._data.graph import Graph, division_of, matrix_of
from .._data.memberships import Memberships
from .._data.result import Result, details_of
from .._fitting.arguments import as_threads
from .._fitting.fitted import as_result
from .._io import as_graph
from .._io.partitions.blocks import reading_like, rows_in
from .._overlap.fit import fit_shares
from .._overlap.length import labelled, overlap_terms
from .._runtime.errors import InputError
from .._runtime.ranks import LOCAL
from .._runtime.resources import working


def memberships(graph: Any, result: Result, *, threads: int | None = None) -> Memberships:
    """Return each node's shares in blocks that may overlap, starting from a hard partition.

    Blocks that are only mixtures of others are dropped. A node gets a further block, up to four
    in all, where its edges make that more probable than not. The cost is O(E), whatever the
    number of blocks, and nothing is random. docs/overlap.md has the method.

    Parameters
    ----------
    graph
        The graph that was partitioned, in any form that `partition` takes.
    result
        What `partition` returned, under any objective.
    threads
        The most threads to use, as for `partition`.

    Returns
    -------
    Memberships
        ``nodes`` has the ids, in the result's order. ``shares`` is a sparse N x B array whose rows
        add up to 1, or to 0 for an isolated node, and ``shared`` flags the rows with several
        entries. ``result_blocks`` has the block of ``result`` that each column grew from.
        ``communities()`` gives a set of nodes for each column, and ``to_pandas()`` a row for each
        node and block. ``description_length`` is H under the overlapping model, and
        ``hard_description_length`` is that of ``result`` by the same formula.

    Examples
    --------
    >>> import networkx as nx, sbp_gb as sbp
    >>> graph = nx.compose(nx.complete_graph(range(11)), nx.complete_graph(range(10, 21)))
    >>> found = sbp.memberships(graph, sbp.partition(graph, rng=0))
    >>> found.nodes[found.shared].tolist(), found.shares[[10]].toarray().round(1).tolist()
    ([10], [[0.5, 0.5]])
    >>> sorted(map(len, found.communities()))
    [11, 11]
    """
    result = as_result(result, "result")
    with working(as_threads(threads, LOCAL)):
        return _memberships(as_graph(graph, **reading_like(result, graph)), result)


def _memberships(graph: Graph, result: Result) -> Memberships:
    if division_of(graph):
        raise InputError("memberships needs a whole graph; read it without comm=")
    if graph.layers or details_of(result).layer_counts:
        raise InputError(
            "memberships has no model of layers or signs; fit one layer, or their sum, and pass "
            "that graph and result"
        )
    if not graph.n_edges:
        raise InputError("the graph has no edges, so its nodes have no shares in any block")
    rows, A, directed = rows_in(result, graph, "result"), matrix_of(graph), graph.directed
    labels, names = result.labels[rows], result.block_types or [None] * result.n_blocks
    codes = {name: code for code, name in enumerate(dict.fromkeys(names))}
    shares, W = fit_shares(A, directed, labels, np.array([codes[name] for name in names]))
    once = A.dup() if directed else select.triu(A).new()
    split = labelled(once, shares, W)
    H = sum(overlap_terms(split, shares.blocks, directed).values())
    hard_H = sum(overlap_terms(once, labels[:, None], directed).values())
    once.clear()
    split.clear()
    nodes, places = np.nonzero(shares.values * (row_sums(A) + row_sums(A.T) > 0)[:, None])
    kept, columns = np.unique(shares.blocks[nodes, places], return_inverse=True)
    cells = shares.values[nodes, places], (rows[nodes], columns)
    return Memberships(
        nodes=result.nodes,
        shares=sparse.csr_array(cells, shape=(len(rows), len(kept))),
        result_blocks=kept,
        description_length=H,
        hard_description_length=hard_H,
    )
