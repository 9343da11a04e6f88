"""Graphs made from a shard: a sample, a contraction, a sum, and the whole on one rank."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from graphblas import Matrix, binary
from graphblas.dtypes import FP64
from numpy.typing import NDArray

from .._data.assemble import iso_if_uniform
from .._runtime.ranks import LOCAL
from .arrays import (
    Floats,
    Ints,
    cells_of,
    cleared_with,
    from_cells,
    group_sums,
    narrowest,
    row_lengths,
    to_rows,
)
from .buffers import compact, empty, entry_count, pack_rows, release, selected, stacked, transpose
from .counts import Counts
from .flows import counted
from .gamma import sparse_gamma
from .loops import listed, thin
from .shard import Plane, Shard
from .sharding import row_totals
from .stack import Stack


def subgraph(graph: Shard, nodes: Ints) -> Shard:
    """Return W[nodes, nodes]. Each row stays with its rank."""
    rows, stack, planes = graph.row_numbers(nodes), None, list(graph.planes)
    if graph.stack:
        R, *places = graph.stack.among(rows)
        stack = Stack(R[:, nodes].new(), narrowest(places[0], len(planes)), places[1], len(rows))
        release(R)
    for k, plane in enumerate(planes):
        if not (plane.is_squared or (k and stack)):
            W = compact(plane.W[rows, nodes].new())
        planes[k] = plane._replace(
            W=stack.S if k and stack else W, loops=listed(plane.loops[nodes])
        )
    (W, *_), *more = planes
    loops = thin(graph.loops[nodes])
    degrees, entries = row_totals(W, graph.ranks)
    names = "owned", "sizes", "pins", "types"
    kept: dict[str, Any] = {name: _part(getattr(graph, name), nodes) for name in names}
    kept.update(origin=nodes if graph.origin is None else graph.origin[nodes])
    kept.update(W=W, loops=loops, more_planes=tuple(more), stack=stack)
    kept.update(features=graph.features and graph.features.among(nodes))
    return replace(graph, degrees=degrees + loops, entries=entries, **kept)


def _part(x: NDArray[Any], nodes: Ints) -> NDArray[Any]:
    """Return x[nodes]. A constant that takes no memory stays one."""
    return x[nodes] if x.strides[0] else x[: len(nodes)]


def contraction(graph: Shard, groups: Ints, *, keeps_source: bool = True) -> Shard:
    """Return PᵀWP, the graph whose nodes are the groups 0..n-1. The ranks share them anew.

    An objective may read the graph that it came from, which then cannot be freed.
    """
    n, ranks = int(groups.max()) + 1, graph.ranks
    P, planes = [sparse_gamma(groups, n)] * graph.n_products, []
    for k, (plane, M) in enumerate(zip(graph.planes, counted(graph, P, groups, n), strict=True)):
        W, loops = _stacked(M, graph.sides)
        if ranks.size > 1:
            rows, columns, values = cells_of(W)
            cells = ranks.route(rows % n % ranks.size, rows, columns, values)
            W = from_cells((cells[0], cells[1], cells[2]), graph.sides * n, n)
        if not k:
            entries = row_lengths(W).reshape(-1, n).sum(axis=0)
        planes.append(Plane(compact(W), listed(ranks.sum(loops)), is_count=plane.is_count))
    pins, types = np.full(n, -1), np.empty(n, np.int64)
    pins[groups[graph.pinned]], types[groups] = graph.pins[graph.pinned], graph.types
    return _owner_of_its_matrices(
        replace(
            graph,
            W=planes[0].W,
            loops=thin(np.asarray(planes[0].loops)),
            degrees=np.array([group_sums(groups, k) for k in graph.degrees]),
            entries=ranks.sum(entries),
            owned=np.arange(n) % ranks.size == ranks.rank,
            origin=None,
            sizes=group_sums(groups, graph.sizes),
            pins=pins,
            types=types,
            more_planes=tuple(planes[1:]),
            features=graph.features and graph.features.contracted(groups, n),
            source=(graph, groups) if keeps_source else None,
        ).with_stack()
    )


def graph_of_counts(M: Counts, types: Ints, degrees: Floats, kinds: Sequence[Counts] = ()) -> Shard:
    """Return the graph whose adjacency is M, and whose nodes are the blocks, whole on this rank."""
    planes = [Plane(*_stacked(X.matrix(), len(degrees)), is_count=True) for X in kinds]
    B, (W, loops) = len(types), _stacked(M.matrix(), len(degrees))
    graph = Shard(
        W=W,
        loops=loops,
        degrees=degrees.copy(),
        entries=row_lengths(W).reshape(-1, B).sum(axis=0),
        owned=np.ones(B, bool),
        sizes=np.ones(B),
        pins=np.full(B, -1),
        types=types,
        whole_weights=True,
        ranks=LOCAL,
        more_planes=tuple(planes),
    )
    return _owner_of_its_matrices(graph.with_stack())


def _stacked(M: Matrix, sides: int) -> tuple[Matrix, Floats]:
    """Release M. Return [M; Mᵀ] without the diagonal, or M alone; and that diagonal."""
    _, nodes, counts = to_rows(selected(M, diagonal=True), sort=False)
    loops, W = group_sums(nodes, counts, M._nrows), selected(M, diagonal=False)
    release(M)
    return W if sides == 1 else stacked(W, transpose(W)), loops


def stacked_rows(
    rows: Ints, parts: list[Matrix], n_rows: int, n_columns: int
) -> tuple[Matrix, Ints]:
    """Release the parts, and return the matrix with their rows at ``rows``, and its lengths."""
    lengths, count = np.zeros(n_rows, np.int64), sum(map(entry_count, parts))
    columns, values, at, row = np.empty(count, np.int64), np.empty(count), 0, 0
    for part in parts:
        indptr, far, weights = to_rows(part, sort=True)
        lengths[rows[row : (row := row + len(indptr) - 1)]] = indptr[1:] - indptr[:-1]
        columns[at : at + len(far)], values[at : (at := at + len(far))] = far, weights
    W = empty(FP64, n_rows, n_columns)
    pack_rows(W, (np.concatenate([[0], lengths.cumsum()]), columns, values), is_iso=False)
    return W, lengths


def _owner_of_its_matrices(graph: Shard) -> Shard:
    for W in graph.matrices:
        cleared_with(graph, W)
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
    # Where ΔA brings only new pairs of the same weight, the union keeps one stored value.
    W = old.ewise_add(delta.W, binary.any).new()
    if W.nvals < old.nvals + delta.W.nvals:
        W << old.ewise_add(delta.W, binary.plus)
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
