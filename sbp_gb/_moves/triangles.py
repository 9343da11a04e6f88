"""A quick estimate of how large a graph's communities are, from the triangles of a few nodes."""

from __future__ import annotations

import math

import numpy as np
from graphblas import Vector, semiring

from .._algebra.arrays import NO_CELLS, Cells, Ints, cells_of, from_cells, joined, to_array
from .._algebra.buffers import release
from .._algebra.shard import Shard
from .._runtime.keys import Keys

# Pairs of one node's neighbours that are looked at. More would only sharpen a rough choice.
SAMPLED_PATHS = 200_000


def community_size(graph: Shard, keys: Keys) -> float:
    """Return the size of the equal, closed communities that would give as many triangles.

    B of them have B times the triangles of a random graph with the same degrees.
    """
    nodes, n_entries = graph.own_nodes, graph.n_entries
    k = graph.entries[nodes].astype(float)
    # Hubs say little about communities, and would take all the time.
    is_modest = (k > 1) & (k <= 2 * n_entries / graph.N)
    pairs, first_steps = graph.ranks.sum(np.array([k @ (k - 1), k @ is_modest]))
    modest, paths = nodes[is_modest], first_steps * (pairs / max(n_entries, 1))
    rows, columns, _ = _rows(
        graph, modest[keys.uniform(modest) * paths < min(SAMPLED_PATHS, paths)]
    )
    if not len(rows):
        return math.inf
    R = from_cells((rows, columns, np.ones(len(rows))), graph.N, graph.N)
    closed = 0.0
    for chunk in graph.chunks(graph.own(np.unique(columns))):
        W = graph.rows(chunk)
        # ⟨R⟩ RW counts the paths of two edges whose ends are joined.
        near = R[:, np.tile(chunk, graph.sides)].new()
        found = semiring.plus_pair[float](near @ W).new(mask=R.S)
        closed += found.reduce_scalar(allow_empty=False).new().value
        release(W, near, found)
    # Chance closes Σ ((Rx)² − Rx²) / entries of them, where x counts a node's other edges.
    onward = graph.entries - 1.0
    sums, squares = (to_array((R @ Vector.from_dense(x)).new()) for x in (onward, onward**2))
    release(R)
    by_chance = (sums @ sums - squares.sum()) / n_entries
    closed = graph.ranks.total(closed)
    excess = closed - by_chance - 2 * math.sqrt(2 * by_chance + 1)
    return graph.N * by_chance / excess if excess > 0 else math.inf


def _rows(graph: Shard, nodes: Ints) -> Cells:
    """Return the edges of all ranks' own nodes, in either direction, on every rank."""
    parts = [NO_CELLS]
    for chunk in graph.chunks(nodes):
        rows, columns, values = cells_of(graph.rows(chunk))
        parts.append((chunk[rows % len(chunk)], columns, values))
    rows, columns, values = (graph.ranks.concatenate(part) for part in joined(parts))
    return rows, columns, values
