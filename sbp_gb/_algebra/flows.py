"""M and ΔM, a chunk of rows at a time. Each rank computes the part of its own rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise, product

import numpy as np
from graphblas import Matrix
from graphblas.dtypes import FP64

from .._runtime.ranks import Ranks
from .._runtime.threads import each
from .arrays import (
    Floats,
    Ints,
    cells_of,
    diagonal_matrix,
    from_cells,
    from_rows,
    group_sums,
    one_hot,
    total,
)
from .buffers import empty, release
from .equations import block_counts, count_change, flow
from .gamma import Gamma
from .shard import CHUNK_ENTRIES, Shard


def counted(graph: Shard, gamma: Gamma, labels: Ints, B: int, layer: int) -> Matrix:
    """Return this rank's part of M = Γᵀ(AΓ)."""

    def part(chunk: Ints) -> Matrix:
        R, own = graph.rows(chunk, 0, layer), one_hot(labels[chunk], B)
        M = block_counts(own, K := gamma.counts(R))
        release(R, own, K)
        M.wait()  # which sorts it, on this thread
        return M

    nodes = graph.own(np.arange(graph.N))
    if min(graph.n_entries, B * B) > CHUNK_ENTRIES:  # in order of block, few chunks share a cell
        nodes = nodes[np.argsort(labels[nodes].astype(np.min_scalar_type(B)), kind="stable")]
    parts = each(part, graph.chunks(nodes))
    if graph.has_loops:
        parts += _on_diagonal(group_sums(labels[nodes], graph.layers[layer].loops[nodes], B))
    return _total(parts, B)


def changes_in_counts(
    graph: Shard,
    gammas: Sequence[Gamma],
    moves: tuple[Ints, Ints, Ints],
    B: int,
    relabel: Callable[[], None],
) -> list[Matrix]:
    """Return this rank's part of ΔM in each layer, for moves of (nodes, sources, targets).

    It calls ``relabel``, which turns each Γ into Γ′, between the two halves of ΔM.
    """
    mine = graph.owned[moves[0]] if graph.ranks.size > 1 else slice(None)
    nodes, sources, targets = (array[mine] for array in moves)
    chunks = graph.chunks(nodes)
    spans = pairwise([0, *accumulate(map(len, chunks))])
    deltas = [_delta_gamma(sources[a:b], targets[a:b], B) for a, b in spans]
    items, n = [*product(range(len(gammas)), range(len(chunks)))], len(chunks)

    def flows(side: int) -> list[Matrix]:
        def part(item: tuple[int, int]) -> Matrix:
            layer, c = item
            R = graph.rows(chunks[c], side, layer)
            X = flow(deltas[c], K := gammas[layer].counts(R))
            release(R, K)
            return X

        parts = each(part, items) if n > 1 else [*map(part, items)]
        return [_total(parts[k * n : (k + 1) * n], B) for k in range(len(gammas))]

    before = flows(0)
    relabel()
    after = flows(graph.sides - 1)
    changes = [*map(count_change, before, after)]
    release(*deltas, *before, *after)
    for k, layer in enumerate(graph.layers if graph.has_loops else ()):
        loops = layer.loops[nodes]
        moved = group_sums(targets, loops, B) - group_sums(sources, loops, B)
        changes[k] = total([changes[k], *_on_diagonal(moved)])
    return changes


def over_ranks(X: Matrix, ranks: Ranks) -> Matrix:
    """Release each rank's part of a matrix, and return their sum. Only its entries are sent."""
    if ranks.size == 1:
        return X
    shape, (rows, columns, values) = X.shape, cells_of(X)
    sent = np.stack([rows * shape[1] + columns, values.view(np.int64)], axis=1)[values != 0]
    keys, bits = np.ascontiguousarray(ranks.concatenate(sent).T)
    return from_cells((*np.divmod(keys, shape[1]), bits.view(np.float64)), *shape)


def _delta_gamma(sources: Ints, targets: Ints, B: int) -> Matrix:
    """Return ΔΓ, with +1 at each node's target and −1 at its source, sorted for threads."""
    columns, signs = np.empty(2 * len(sources), np.int64), np.empty(2 * len(sources))
    np.minimum(sources, targets, out=columns[::2])
    np.maximum(sources, targets, out=columns[1::2])
    np.negative(np.sign(targets - sources, out=signs[1::2], dtype=float), out=signs[::2])
    return from_rows(np.arange(0, len(signs) + 1, 2), columns, B, signs)


def _on_diagonal(values: Floats) -> list[Matrix]:
    return [diagonal_matrix(values)] if values.any() else []


def _total(parts: list[Matrix], B: int) -> Matrix:
    return total(parts) if parts else empty(FP64, B, B)
