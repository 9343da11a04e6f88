"""Graphs made from a shard: a sample, a contraction, a sum, and the whole on one rank."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from graphblas import Matrix, binary

from .._data.assemble import iso_if_uniform
from .._runtime.ranks import LOCAL
from .._runtime.threads import each
from .arrays import (
    NO_CELLS,
    Cells,
    Floats,
    Ints,
    cells_of,
    cleared_with,
    group_sums,
    joined,
    one_hot,
)
from .buffers import evaluated, release
from .equations import neighbour_counts, plus_second
from .shard import Shard
from .sharding import exact_type, row_totals


def subgraph(graph: Shard, nodes: Ints) -> Shard:
    """Return W[nodes, nodes]. Each row stays with its rank."""
    W, *layers = (X[graph.row_numbers(nodes), nodes].new() for X in graph.matrices)
    degrees, entries = row_totals(W, graph.ranks)
    names = "loops", "owned", "origin", "sizes", "pins", "types"
    kept = {name: getattr(graph, name)[nodes] for name in names}
    if values := graph.values:
        kept["values"] = values._replace(layers=tuple(layers), loops=values.loops[:, nodes])
    return replace(graph, W=W, degrees=degrees + kept["loops"], entries=entries, **kept)


def contraction(graph: Shard, groups: Ints) -> Shard:
    """Return PᵀWP, the graph whose nodes are the groups 0..n-1. The ranks share them anew."""
    n, ranks = int(groups.max()) + 1, graph.ranks
    degrees = np.array([group_sums(groups, k) for k in graph.degrees])
    W, loops = _contracted(graph, groups, 0, exact_type(graph.whole_weights, degrees))
    if values := graph.values:
        layers, sums = zip(*(_contracted(graph, groups, k, float) for k in (1, 2)), strict=True)
        values = values._replace(layers=layers, loops=np.array(sums))
    pins, types = np.full(n, -1), np.empty(n, np.int64)
    pinned = np.flatnonzero(graph.pins >= 0)
    pins[groups[pinned]], types[groups] = graph.pins[pinned], graph.types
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
        types=types,
        values=values,
        source=(graph, groups),
    )


def _contracted(graph: Shard, groups: Ints, layer: int, dtype: Any) -> tuple[Matrix, Floats]:
    """Return one layer of PᵀWP without its diagonal, and the diagonal."""
    n, ranks, sides = int(groups.max()) + 1, graph.ranks, graph.sides
    P = one_hot(groups, n, np.float32)
    P.wait()

    def rows_of(members: Ints) -> Cells:
        P_rows = one_hot(np.concatenate([groups[members] + a * n for a in range(sides)]), sides * n)
        R = graph.rows(members, layer=layer)
        R_P = neighbour_counts(R, P)
        cells = cells_of(evaluated(plus_second[R.dtype if narrow else float](P_rows.T @ R_P)))
        release(P_rows, R, R_P)
        return cells

    # In order of group, a chunk gives whole rows of the result.
    narrow, nodes = dtype is np.float32, graph.own(np.argsort(groups, kind="stable"))
    rows, columns, values = joined([NO_CELLS, *each(rows_of, graph.chunks(nodes))])
    release(P)
    inner, outer = rows == columns, rows % n != columns
    loops = ranks.sum(group_sums(rows[inner], values[inner], n))
    cells = ranks.route(rows[outer] % n % ranks.size, rows[outer], columns[outer], values[outer])
    W = Matrix.from_coo(*cells, dtype, nrows=sides * n, ncols=n, dup_op=binary.plus)
    return W, loops + group_sums(groups, graph.loops_of(layer))


def graph_of_counts(cells: Cells, types: Ints, sides: int) -> Shard:
    """Return the graph whose adjacency is M, and whose nodes are the blocks, whole on this rank."""
    (rows, columns, counts), B = cells, len(types)
    degrees = np.array([group_sums(ends, counts, B) for ends in (rows, columns)[:sides]])
    inner = rows == columns
    loops = group_sums(rows[inner], counts[inner], B)
    rows, columns, counts = rows[~inner], columns[~inner], counts[~inner]
    if sides == 2:
        rows, columns, counts = np.r_[rows, B + columns], np.r_[columns, rows], np.tile(counts, 2)
    dtype = exact_type(True, degrees)
    graph = Shard(
        W=Matrix.from_coo(rows, columns, counts, dtype, nrows=sides * B, ncols=B),
        loops=loops,
        degrees=degrees,
        entries=np.bincount(rows % B, minlength=B),
        owned=np.ones(B, bool),
        origin=np.arange(B),
        sizes=np.ones(B),
        pins=np.full(B, -1),
        types=types,
        whole_weights=True,
        ranks=LOCAL,
    )
    cleared_with(graph, graph.W)
    return graph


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
    weights = graph.loops[looped] / graph.ends
    A = graph.W[:N, :].new(dtype=float)
    A(binary.plus) << Matrix.from_coo(looped, looped, weights, nrows=N, ncols=N)
    return iso_if_uniform(A)
