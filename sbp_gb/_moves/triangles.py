"""A quick estimate of how large a graph's communities are, from the triangles of a few nodes."""

from __future__ import annotations

import math

import numpy as np
from graphblas import Matrix, semiring

from .._algebra.arrays import NO_CELLS, Cells, Ints, cells_of, joined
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
    R = Matrix.from_coo(rows, columns, True, nrows=graph.N, ncols=graph.N)
    closed = 0.0
    for chunk in graph.chunks(graph.own(np.unique(columns))):
        W = graph.rows(chunk)
        # ⟨R⟩ RW counts the paths of two edges whose ends are joined.
        near = R[:, np.tile(chunk, graph.sides)].new()
        found = semiring.plus_pair[float](near @ W).new(mask=R.S)
        closed += found.reduce_scalar(allow_empty=False).new().value
        release(W, near, found)
    release(R)
    onward = graph.entries[columns] - 1.0
    sums = np.bincount(np.unique(rows, return_inverse=True)[1], onward)
    by_chance = (sums @ sums - onward @ onward) / n_entries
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
