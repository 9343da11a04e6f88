"""From a graph as it was read to the weights that modularity adds up."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
from graphblas import Matrix

from .._algebra.arrays import Floats, Ints, group_sums, row_of_entry, to_array
from .._algebra.buffers import release
from .._algebra.derived import subgraph
from .._algebra.network import Network, cleared_graph, network_of
from .._algebra.shard import Shard
from .._algebra.sharding import shard_of
from .._data.chance import modularity_of
from .._data.graph import Graph, free_graph, graph_from_edges, own_pairs, ranks_of, reading_of
from .._data.values import RANK, TIED, each_pair_once

# Weights are raised to the power that keeps the deviation of their logarithms within this.
SPREAD = 1.0
# In a weighted graph with more than twice as many for each node, a node keeps this many edges.
NEAREST = 15
GRID = 2.0**-10  # sums of its multiples are exact, and so the same on any number of ranks

Edges = tuple[Ints, Ints, Floats]


def network_for(graph: Graph, shard: Shard) -> tuple[Network, Ints]:
    """Return what a search reads of a graph, and the graph's nodes in the order that it has them.

    That is the order of their ids, if they can be sorted.
    """
    order = np.arange(graph.n_nodes)
    with suppress(TypeError, ValueError):
        order = np.argsort(graph.nodes, kind="stable")
    if reading_of(graph).has_values or reading_of(graph).summed is not None:
        return _of_layers(graph, order, shard), order
    # A self-loop is inside any group, so it says nothing about which.
    shard = replace(shard, degrees=shard.degrees - shard.loops, loops=np.zeros(shard.N))
    if (order[1:] < order[:-1]).any():
        shard = cleared_graph(replace(subgraph(shard.bare(), order), origin=None))
    return network_of(shard), order


def _of_layers(graph: Graph, order: Ints, shard: Shard) -> Network:
    """Give each layer the same total weight, and a chance of its own.

    The unit of weight is the one in which they vary as counts of edges would, so that a few heavy
    edges prove no more than a few edges do.
    """
    N, layers = graph.n_nodes, [edges for edges in _layers(graph) if len(edges[0])]
    # With sides, chance links only across them, as it does if all edges run from left to right.
    summed = reading_of(graph).summed
    is_directed = graph.directed or (summed is not None and summed.n_left is not None)
    shares = [w / _sum(w) for *_, w in layers]
    scale = len(layers) / max(sum(_sum(w * w) for w in shares), 1e-300)
    if graph.weight_model == "counts" and summed and not summed.is_simple:
        scale = sum(_sum(w) for *_, w in layers) / max(len(layers), 1)
    places = np.argsort(order)
    listed, x, y = [(places[:0], places[:0], np.empty(0))], [np.zeros(N)], [np.zeros(N)]
    for (i, j, _), share in zip(layers, shares, strict=True):
        # Weights are often halves of one another, so they are not rounded at the half.
        i, j, w = places[i], places[j], GRID * np.floor(scale * share / GRID + 0.7).clip(1)
        listed.append((i, j, w))
        leaving, entering = group_sums(i, w, N), group_sums(j, w, N)
        ends = [leaving, entering] if is_directed else [leaving + entering]
        x += ends
        y += [k / ends[0].sum() for k in ends[::-1]]
    edges = (np.concatenate(column) for column in zip(*listed, strict=True))
    whole = graph_from_edges(np.arange(N), *edges, directed=False)
    both = cleared_graph(replace(shard_of(whole, shard.ranks), pins=shard.pins[order]))
    free_graph(whole)
    return Network(both, *(np.stack(columns[bool(layers) :], axis=1) for columns in (x, y)))


def _layers(graph: Graph) -> list[Edges]:
    """Return each layer's edges on every rank, with positive weights for their closeness."""
    reading, is_simple = reading_of(graph), graph.weight_model == RANK
    if (summed := reading.summed) and (layers := summed.layers):
        gather, is_simple = summed.ranks.concatenate, summed.is_simple
        own = [(layers.rows[k], layers.columns[k], layers.weights[k]) for k in layers.spans()]
    else:
        gather, (i, j, counts) = ranks_of(graph).concatenate, _pairs(graph)
        own = [(i, j, reading.listed if is_simple and reading.listed is not None else counts)]
        if reading.values is not None and not is_simple:  # measurements, whose origin is arbitrary
            z = each_pair_once(reading.values.X, graph.directed)[2] / counts
            own = [(i, j, counts * np.exp(SPREAD * z.clip(-4, 4)))]
    found = [(gather(i[i != j]), gather(j[i != j]), gather(w[i != j])) for i, j, w in own]
    return [_tempered(i, j, w, graph.n_nodes) for i, j, w in found] if is_simple else found


def _pairs(graph: Graph) -> Edges:
    starts, j, counts = own_pairs(graph)
    return row_of_entry(starts.astype(np.int64)), j.view(np.int64), counts


def _tempered(i: Ints, j: Ints, w: Floats, N: int) -> Edges:
    """Return the positive weights, with a heavy tail drawn in; of a dense graph, the strongest."""
    if len(w) and w.max() < 0:  # such as logarithms of probabilities
        w = w - w.min()
    i, j, w = i[w > 0], j[w > 0], w[w > 0]
    if len(i) and len(i) >= NEAREST * np.count_nonzero(np.bincount(np.r_[i, j])):
        U = Matrix.from_coo(np.r_[i, j], np.r_[j, i], np.tile(w, 2), nrows=N, dup_op="max")
        strongest = U.ss.compactify("largest", NEAREST)
        least = (1 - TIED) * to_array(strongest.reduce_rowwise("min").new())
        release(U, strongest)
        is_kept = w >= np.minimum(least[i], least[j])
        i, j, w = i[is_kept], j[is_kept], w[is_kept]
    logs, n = np.log(w) - np.log(w.max(initial=1e-300)), max(len(i), 1)
    deviation = np.sqrt(_sum(np.square(logs - _sum(logs) / n)) / n)
    return i, j, np.exp(logs / max(deviation / SPREAD, 1))


def weighted_modularity(graph: Graph, labels: Ints) -> float:
    """Return the modularity of each pair's summed weights. That of negative ones is taken off.

    Each sign counts by its share of the weight, as in Gómez, Jensen and Arenas 2009.
    """
    listed = reading_of(graph).listed
    assert listed is not None
    (i, j, _), w = _pairs(graph), listed / abs(listed).max()
    r, s, B, Q = labels[i], labels[j], labels.max() + 1, 0.0
    for sign in 1, -1:
        own = (sign * w).clip(0) / abs(w).sum()
        leaving, entering = group_sums(r, own, B), group_sums(s, own, B)
        if not graph.directed:
            leaving = entering = (leaving + entering) / 2
        Q += sign * own.sum() * modularity_of(own[r == s], leaving, entering)
    return float(Q)


def _sum(x: Floats) -> float:
    """Return a sum that does not depend on the order of the edges."""
    return float(np.sort(x).sum())
