"""A graph as modularity reads it: symmetric weights, and what chance would make of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from graphblas import Matrix, binary

from .._runtime.threads import each
from .arrays import (
    Flags,
    Floats,
    Ints,
    as_full,
    as_vector,
    at_far_ends,
    cleared_with,
    diagonal_matrix,
    from_rows,
    group_sums,
    renumbered,
    row_of_entry,
    to_rows,
)
from .buffers import release
from .derived import contraction, stacked_rows
from .equations import inner_edges, strongest_ties
from .shard import Shard
from .sharding import row_totals


class Network(NamedTuple):
    """An undirected graph in which chance would join i and j by the weight y_i · x_j.

    In a plain graph x = d and y = d / 2E. Directions, sides and layers each add columns.
    """

    graph: Shard
    x: Floats
    y: Floats

    @property
    def N(self) -> int:
        return self.graph.N

    @property
    def d(self) -> Floats:
        return self.graph.degrees[0]

    @property
    def outer(self) -> Floats:
        """Each node's weight to the others. In a contracted graph, that which leaves its group."""
        return self.d - self.graph.loops

    @property
    def singles(self) -> Ints:
        return np.arange(self.N)

    @property
    def surplus(self) -> Floats:
        """Each node's loops less chance's. Over the total degree, they add up to the modularity."""
        return self.graph.loops - (self.x * self.y).sum(axis=1)

    def contracted(self, groups: Ints) -> Network:
        coarse = contraction(self.graph, groups, keeps_source=False)
        return Network(coarse, column_sums(groups, self.x), column_sums(groups, self.y))

    def keeping(self, are_kept: Callable[[Ints, Ints, Floats], Flags]) -> Network:
        """Return it with only some links, chosen by their ends and weights. Degrees stay."""

        def rows(chunk: Ints) -> Matrix:
            indptr, s, weights = to_rows(self.graph.rows(chunk), sort=False)
            kept = are_kept(chunk[row_of_entry(indptr)], s, weights)
            indptr = np.concatenate([[0], kept.cumsum()])[indptr]
            return from_rows(indptr, s[kept], self.N, weights[kept], ordered=False)

        return self._replace(graph=_of_rows(self.graph, rows))

    def inside(self, labels: Ints, chosen: Flags | None = None) -> Network:
        """Return the chosen groups as graphs of their own, each with its own chance."""
        graph = inner_graph(self.graph, labels, chosen)
        d = row_totals(graph.W, graph.ranks)[0] + graph.loops
        return by_parts(cleared_graph(replace(graph, degrees=d)), labels)


def network_of(graph: Shard) -> Network:
    """Return a graph's edges in both directions, with the chance of Leicht and Newman 2008."""
    graph, k = graph.bare(), graph.degrees.T
    y = k[:, ::-1] / max(graph.degrees[0].sum(), 1e-300)
    if graph.sides == 2:
        # U = A + Aᵀ
        A, At = (graph.W[side * graph.N : (side + 1) * graph.N, :].new() for side in (0, 1))
        U = A.ewise_add(At, binary.plus).new(dtype=float)
        release(A, At)
        degrees, entries = graph.total_degrees[None], row_totals(U, graph.ranks)[1]
        graph = replace(graph, W=U, loops=2 * graph.loops, degrees=degrees, entries=entries)
        cleared_graph(graph)
    return Network(graph, np.array(k, order="C"), np.array(y, order="C"))


def by_parts(graph: Shard, parts: Ints) -> Network:
    """Return an undirected graph whose parts share no edge, and so no chance."""
    d = graph.degrees[0]
    return Network(
        graph, d[:, None].copy(), (d / group_sums(parts, d)[parts].clip(1e-300))[:, None]
    )


def cleared_graph(graph: Shard) -> Shard:
    cleared_with(graph, graph.W)
    return graph


def column_sums(groups: Ints, x: Floats) -> Floats:
    """Return Γᵀx."""
    return np.stack([group_sums(groups, column) for column in x.T], axis=1)


def inner_graph(graph: Shard, labels: Ints, chosen: Flags | None = None) -> Shard:
    """Return ⟨ΓΓᵀ⟩ W of an undirected graph, in the chosen groups or all. The caller frees it."""
    far_labels = as_vector(labels)

    def rows(chunk: Ints) -> Matrix:
        R, near = graph.rows(chunk), diagonal_matrix(labels[chunk].astype(float))
        inner = inner_edges(R, near, far := at_far_ends(R, far_labels, float))
        release(R, near, far)
        return inner

    inner = _of_rows(graph, rows, None if chosen is None else chosen[labels], owns=False)
    far_labels.clear()
    return inner


def pieces(graph: Shard, labels: Ints) -> Ints:
    """Return the connected pieces of an undirected graph's groups."""
    parts = components(inner := inner_graph(graph, labels))
    inner.W.clear()
    return parts


def components(graph: Shard, enough: float | None = None) -> Ints:
    """Return each node's connected part, numbered from 0, or stop once one has ``enough`` nodes.

    In each round every part hooks onto its highest neighbour, as in Shiloach and Vishkin 1982, so
    even a long path takes O(log N) products.
    """
    parts = np.arange(graph.N)
    while not (enough and np.bincount(parts).max() > enough):
        highest, roots = highest_neighbours(graph, parts), np.arange(graph.N)
        if (highest <= parts).all():
            break
        np.maximum.at(roots, parts, highest)
        while not np.array_equal(jumped := roots[roots], roots):
            roots = jumped
        parts = roots[parts]
    return renumbered(parts)


def highest_neighbours(graph: Shard, x: Ints) -> Ints:
    """Return the largest x_j among each node's neighbours j, or 0."""
    # Wx, with the maximum in place of the sum
    X = as_full(x.astype(float)[:, None])
    indptr, _, values = to_rows(strongest_ties(graph.W, X, weighted=False), sort=False)
    release(X)
    highest = np.zeros(len(indptr) - 1, np.int64)
    highest[indptr[1:] > indptr[:-1]] = values
    return graph.ranks.sum(highest.reshape(-1, graph.N).max(axis=0))


def _of_rows(
    graph: Shard, rows: Callable[[Ints], Matrix], wanted: Flags | None = None, owns: bool = True
) -> Shard:
    """Return the graph with other rows, made a chunk at a time."""
    nodes = np.flatnonzero(graph.owned if wanted is None else graph.owned & wanted)
    W, entries = stacked_rows(nodes, each(rows, graph.chunks(nodes)), graph.N, graph.N)
    changed = replace(graph, W=W, entries=graph.ranks.sum(entries))
    return cleared_graph(changed) if owns else changed
