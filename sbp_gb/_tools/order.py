"""`order`: the sequence of blocks that a directed graph's edges follow."""

from __future__ import annotations

from typing import Any

from graphblas import binary, select

from .._algebra.arrays import cells_of
from .._data.evidence import Order
from .._data.graph import Graph, gathered, matrix_of
from .._fitting.arguments import working_on
from .._io.partitions.blocks import Blocks, partitioned, rows_in
from .._runtime.errors import InputError
from .._statistics.ordering import best_places, chance_of_order, forward_share
from .describe import at_level, counts_between


def order(graph: Any, result: Any, level: int = 0) -> Order:
    """Return the order of the blocks that most edges follow, as in a food web or a pecking order.

    It is the best of all orders for up to 16 blocks, and for any number whose links have no cycle.
    Otherwise it is found by moving one block at a time. Weights count, and layers are added up.

    Parameters
    ----------
    graph
        The directed graph that was partitioned, in any form that `partition` takes.
    result, level
        As in `describe`.

    Returns
    -------
    Order
        The ``blocks`` from the source end, each node's place in that list as ``ranks``, the share
        of the edges between blocks that lead ``forward``, and its ``p``.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> eaten_by = np.kron(np.eye(3, k=1), np.ones((4, 4)))
    >>> found = sbp.order(eaten_by, np.repeat(["grass", "hare", "fox"], 4))
    >>> found.blocks, found.forward, found.p < 0.001
    (['grass', 'hare', 'fox'], 1.0, True)
    """
    with working_on(graph):
        return ordered(*partitioned(graph, result), level)


def ordered(graph: Graph, blocks: Blocks, level: int = 0) -> Order:
    """Return the same, with the blocks under their names. All the ranks call it."""
    check_directed(graph.directed)
    names, labels, _ = at_level(blocks, level)
    M = counts_between(graph, labels, len(names))
    places, A = best_places(M), matrix_of(gathered(graph))
    # Reversing a pair's edges changes the sign of A − Aᵀ, so reciprocal edges say nothing.
    net = A.ewise_union(A.T, binary.minus, 0.0, 0.0).new()
    net << select.valuegt(net, 0)
    i, j, weights = cells_of(net)
    apart = labels[i] != labels[j]
    ranks = places[labels]
    if blocks.result:
        ranks = ranks[rows_in(blocks.result, graph, "the result").argsort()]
    return Order(
        blocks=[names[r] for r in places.argsort().tolist()],
        ranks=ranks,
        forward=forward_share(M, places),
        p=chance_of_order(labels[i[apart]], labels[j[apart]], weights[apart], places),
    )


def check_directed(directed: bool) -> None:
    if not directed:
        raise InputError(
            "only directed edges can follow an order, and this graph was read as undirected. If "
            "its edges have a direction, read and fit it with directed=True"
        )
