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
    row_of_entry,
    to_rows,
    total,
)
from .buffers import empty, release
from .equations import block_counts, count_change, flow
from .gamma import Gamma
from .shard import CHUNK_ENTRIES, Shard

# Up to this many cells, to send them all is quicker than to ask first how many are filled.
FEW_CELLS = 1 << 14
# Above this many entries, the ranks share the sorting, which takes four more calls.
MANY_ENTRIES = 1 << 15


def counted(graph: Shard, gamma: Gamma, labels: Ints, B: int, plane: int) -> Matrix:
    """Return this rank's part of M = Γᵀ(AΓ)."""

    def part(chunk: Ints) -> Matrix:
        R, own = graph.rows(chunk, 0, plane), one_hot(labels[chunk], B)
        M = block_counts(own, K := gamma.counts(R))
        release(R, own, K)
        M.wait()  # which sorts it, on this thread
        return M

    nodes = np.flatnonzero(graph.owned)
    if min(graph.n_entries, B * B) > CHUNK_ENTRIES:  # in order of block, few chunks share a cell
        nodes = nodes[np.argsort(labels[nodes].astype(np.min_scalar_type(B)), kind="stable")]
    parts = each(part, graph.chunks(nodes))
    if graph.has_loops:
        parts += _on_diagonal(group_sums(labels[nodes], graph.planes[plane].loops[nodes], B))
    return _total(parts, B)


def changes_in_counts(
    graph: Shard,
    gammas: Sequence[Gamma],
    moves: tuple[Ints, Ints, Ints],
    B: int,
    relabel: Callable[[], None],
) -> list[Matrix]:
    """Return this rank's part of ΔM in each plane, for moves of (nodes, sources, targets).

    It calls ``relabel``, which turns each Γ into Γ′, between the two halves of ΔM.
    """
    mine = graph.owned[moves[0]] if graph.ranks.size > 1 else slice(None)
    nodes, sources, targets = (array[mine] for array in moves)
    chunks = graph.chunks(nodes)
    spans = pairwise([0, *accumulate(map(len, chunks))])
    deltas = [_delta_gamma(sources[a:b], targets[a:b], B) for a, b in spans]
    items, n = [*product(range(len(gammas)), range(len(chunks)))], len(chunks)

    kept: dict[tuple[int, int], Matrix] = {}  # an undirected graph's rows serve both halves

    def flows(side: int, *, again: bool = False) -> list[Matrix]:
        def part(item: tuple[int, int]) -> Matrix:
            plane, c = item
            R = kept.pop(item) if item in kept else graph.rows(chunks[c], side, plane)
            X = flow(deltas[c], K := gammas[plane].counts(R))
            release(K)
            if again:
                kept[item] = R
            else:
                release(R)
            return X

        parts = each(part, items) if n > 1 else [*map(part, items)]
        return [_total(parts[k * n : (k + 1) * n], B) for k in range(len(gammas))]

    before = flows(0, again=graph.sides == 1)
    relabel()
    after = flows(graph.sides - 1)
    changes = [*map(count_change, before, after)]
    release(*deltas, *before, *after)
    for k, plane in enumerate(graph.planes if graph.has_loops else ()):
        loops = plane.loops[nodes]
        moved = group_sums(targets, loops, B) - group_sums(sources, loops, B)
        changes[k] = total([changes[k], *_on_diagonal(moved)])
    return changes


def over_ranks(X: Matrix, ranks: Ranks) -> Matrix:
    """Release each rank's part of a B x B matrix, and return their sum.

    It travels as a full array or as its entries, whichever is smaller.
    """
    if ranks.size == 1:
        return X
    B, (rows, columns, values) = X.nrows, cells_of(X)
    is_kept = values != 0
    keys, values = (rows * B + columns)[is_kept], values[is_kept]
    lengths = None if B * B <= FEW_CELLS else ranks.numbers(len(keys))
    if lengths is None or lengths.sum() >= B * B:
        sums = ranks.sum(group_sums(keys, values, B * B))
        keys = np.flatnonzero(sums)
        values = sums[keys]
    elif lengths.sum() <= MANY_ENTRIES:
        keys, values = _gathered(keys, values, ranks, lengths)
        return from_cells((*np.divmod(keys, B), values), B, B)
    else:  # each rank adds up and sorts a range of rows
        keys, values = ranks.route(keys // B * ranks.size // B, keys, values)
        indptr, columns, values = to_rows(from_cells((*np.divmod(keys, B), values), B, B))
        keys, values = _gathered(row_of_entry(indptr) * B + columns, values, ranks)
    return from_rows(np.searchsorted(keys, np.arange(B + 1) * B), keys % B, B, values)


def _gathered(
    keys: Ints, values: Floats, ranks: Ranks, lengths: Ints | None = None
) -> tuple[Ints, Floats]:
    whole = ranks.concatenate(np.stack([keys, values.view(np.int64)], axis=1), lengths)
    return whole[:, 0], whole[:, 1].view(np.float64).copy()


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
