"""Graphs made from a shard: a sample, a contraction, a sum, and the whole on one rank."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from graphblas import Matrix, binary, semiring

from .._data.assemble import iso_if_uniform
from .._runtime.ranks import LOCAL
from .arrays import Ints, cells_of, group_sums, one_hot
from .shard import Shard, exact_type, row_totals


def subgraph(graph: Shard, nodes: Ints) -> Shard:
    """Return W[nodes, nodes]. Each row stays with its rank."""
    W = graph.W[graph.row_numbers(nodes), nodes].new()
    degrees, entries = row_totals(W, graph.ranks)
    kept = {
        name: getattr(graph, name)[nodes] for name in ("loops", "owned", "origin", "sizes", "pins")
    }
    return replace(graph, W=W, degrees=degrees + kept["loops"], entries=entries, **kept)


def contraction(graph: Shard, groups: Ints) -> Shard:
    """Return PᵀWP, the graph whose nodes are the groups 0..n-1. The ranks share them anew."""
    n, ranks, sides = int(groups.max()) + 1, graph.ranks, graph.sides
    degrees = np.array([group_sums(groups, k) for k in graph.degrees])
    dtype = exact_type(graph.whole_weights, degrees)
    P = one_hot(groups, n, graph.W.dtype.np_type)
    P_sides = one_hot(np.concatenate([groups + a * n for a in range(sides)]), sides * n, dtype)
    WP = semiring.plus_first(graph.W @ P).new(dtype)
    rows, columns, values = cells_of(semiring.plus_second(P_sides.T @ WP).new())
    WP.clear()
    inner, outer = rows == columns, rows % n != columns
    loops = ranks.sum(group_sums(rows[inner], values[inner], n)) + group_sums(groups, graph.loops)
    cells = ranks.route(rows[outer] % n % ranks.size, rows[outer], columns[outer], values[outer])
    W = Matrix.from_coo(*cells, dtype, nrows=sides * n, ncols=n, dup_op=binary.plus)
    pins = np.full(n, -1)
    np.maximum.at(pins, groups, graph.pins)
    return replace(
        graph,
        W=W,
        loops=loops,
        degrees=degrees,
        entries=row_totals(W, ranks)[1],
        owned=np.arange(n) % ranks.size == ranks.rank,
        origin=np.arange(n),
        sizes=group_sums(groups, graph.sizes),
        pins=pins,
    )


def with_edges(graph: Shard, delta: Shard) -> Shard:
    """Return the graph of A + ΔA, where ΔA has the graph's nodes and then perhaps new ones."""
    added, old = delta.N - graph.N, graph.W
    if added:  # each side gains empty rows
        parts = old.ss.export("csr", sort=True)
        ends = graph.N * np.repeat(np.arange(1, graph.sides + 1), added)
        parts["indptr"] = np.insert(parts["indptr"], ends, parts["indptr"][ends])
        parts.update(nrows=delta.W.nrows, ncols=delta.N)
        old = Matrix.ss.import_csr(**parts, take_ownership=True)
    degrees = delta.degrees + np.pad(graph.degrees, [(0, 0), (0, added)])
    entries = delta.entries + np.pad(graph.entries, (0, added))
    loops = delta.loops + np.pad(graph.loops, (0, added))
    whole = graph.whole_weights and delta.whole_weights
    dtype = exact_type(whole, degrees)
    # Where ΔA brings only new pairs of the same weight, the union keeps one stored value.
    W = old.ewise_add(delta.W, binary.any[dtype]).new()
    if W.nvals < old.nvals + delta.W.nvals:
        W << old.ewise_add(delta.W, binary.plus[dtype])
        entries = row_totals(W, LOCAL)[1]
    if added:
        old.clear()
    return replace(delta, W=W, loops=loops, degrees=degrees, entries=entries, whole_weights=whole)


def collected(graph: Shard, rank: int) -> Shard | None:
    """Return the whole graph on one rank, to work on alone, and None on the others."""
    if graph.ranks.size == 1:
        return graph
    cells = graph.W.to_coo()
    cells = graph.ranks.route(np.full(len(cells[0]), rank), *cells)
    if graph.ranks.rank != rank:
        return None
    W = Matrix.from_coo(*cells, graph.W.dtype, nrows=graph.W.nrows, ncols=graph.N)
    return replace(graph, W=iso_if_uniform(W), owned=np.ones(graph.N, bool), ranks=LOCAL)


def adjacency(graph: Shard) -> Matrix:
    """Return A, with each self-loop once."""
    N, looped = graph.N, np.flatnonzero(graph.loops)
    weights = graph.loops[looped] / (3 - graph.sides)
    A = graph.W[:N, :].new(dtype=float)
    A(binary.plus) << Matrix.from_coo(looped, looped, weights, nrows=N, ncols=N)
    return iso_if_uniform(A)
