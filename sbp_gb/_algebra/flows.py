"""M and ΔM, a chunk of rows at a time. Each rank computes the part of its own rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from graphblas import Matrix
from graphblas.dtypes import FP64

from .._runtime.ranks import Ranks
from .._runtime.threads import each
from .arrays import (
    Flags,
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
from .buffers import add, compact, empty, extract_rows, release
from .equations import block_counts, count_change, flow
from .gamma import Gamma
from .neighbours import Known
from .shard import CHUNK_ENTRIES, Shard
from .stack import Tall

# Up to this many cells, to send them all is quicker than to ask first how many are filled.
FEW_CELLS = 1 << 14
# Above this many entries, the ranks share the sorting, which takes four more calls.
MANY_ENTRIES = 1 << 15


def counted(graph: Shard, gammas: Sequence[Gamma], labels: Ints, B: int) -> list[Matrix]:
    """Return this rank's part of M = Γᵀ(AΓ) in each plane."""

    def part(chunk: Ints) -> Matrix:
        parts, blocks = [], labels[chunk].astype(np.int64)
        for K, planes, places in _counts(graph, gammas, chunk, 0):
            own = one_hot(planes * B + blocks[places], len(graph.planes) * B)
            parts.append(block_counts(own, K))
            release(own, K)
        (M := total(parts)).wait()  # which sorts it, on this thread
        return compact(M) if graph.stack else M  # which has B rows for each layer

    nodes = np.flatnonzero(graph.owned)
    if min(graph.n_entries, B * B) > CHUNK_ENTRIES:  # in order of block, few chunks share a cell
        nodes = nodes[np.argsort(labels[nodes].astype(np.min_scalar_type(B)), kind="stable")]
    counts = _by_plane(each(part, graph.chunks(nodes)), len(graph.planes), B)
    return _with_loops(counts, graph, nodes, lambda loops: group_sums(labels[nodes], loops, B))


def changes_in_counts(
    graph: Shard,
    gammas: Sequence[Gamma],
    moves: tuple[Ints, Ints, Ints],
    B: int,
    relabel: Callable[[], None],
    known: Sequence[Known] = (),
) -> list[Matrix]:
    """Return this rank's part of ΔM in each plane, for moves of (nodes, sources, targets).

    It calls ``relabel``, which turns each Γ into Γ′, between the two halves of ΔM. The first half
    reads the ``known`` rows of K, if a sweep has made them. The nodes are then in order.
    """
    mine = graph.owned[moves[0]] if graph.ranks.size > 1 else slice(None)
    nodes, sources, targets = (array[mine] for array in moves)
    n_planes, chunks = len(graph.planes), graph.chunks(nodes)
    spans = [slice(*span) for span in pairwise([0, *accumulate(map(len, chunks))])]

    def flow_of(K: Matrix, planes: Any, r: Ints, s: Ints, moving: Flags | None = None) -> Matrix:
        X = flow(delta := _delta_gamma(planes * B + r, planes * B + s, n_planes * B, moving), K)
        release(delta, K)
        return X

    def afresh(side: int, span: slice) -> Matrix:
        r, s, Ks = sources[span], targets[span], _counts(graph, gammas, nodes[span], side)
        return total([flow_of(K, planes, r[places], s[places]) for K, planes, places in Ks])

    def from_known(item: Known) -> Matrix:
        proposed, (indptr, columns, counts), planes, places = item
        at = np.searchsorted(nodes, proposed)
        moving = (np.append(nodes, -1)[at] == proposed)[places]
        K, at = from_rows(indptr, columns, B, counts), at[places[moving]]
        return flow_of(K, planes[moving], sources[at], targets[at], moving)

    parts = each(from_known, known) if known else each(partial(afresh, 0), spans)
    before = _by_plane(parts, n_planes, B)
    relabel()
    after = _by_plane(each(partial(afresh, graph.sides - 1), spans), n_planes, B)
    changes = [*map(count_change, before, after)]
    release(*before, *after)
    return _with_loops(
        changes, graph, nodes, lambda x: group_sums(targets, x, B) - group_sums(sources, x, B)
    )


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


def _counts(graph: Shard, gammas: Sequence[Gamma], nodes: Ints, side: int) -> Iterator[Tall]:
    for gamma, rows in zip(gammas, graph.tall_rows(nodes, side), strict=True):
        yield rows._replace(X=gamma.counts(rows.X))


def _delta_gamma(sources: Ints, targets: Ints, B: int, moving: Flags | None) -> Matrix:
    """Return ΔΓ, with +1 at each target and −1 at each source, in the ``moving`` rows or all."""
    columns, signs = np.empty(2 * len(sources), np.int64), np.empty(2 * len(sources))
    np.minimum(sources, targets, out=columns[::2])
    np.maximum(sources, targets, out=columns[1::2])
    np.negative(np.sign(targets - sources, out=signs[1::2], dtype=float), out=signs[::2])
    ends = np.arange(len(sources) + 1) if moving is None else np.append(0, moving.cumsum())
    return from_rows(2 * ends, columns, B, signs)


def _by_plane(parts: list[Matrix], n_planes: int, B: int) -> list[Matrix]:
    """Release matrices that have B rows for each plane, and return each plane's sum."""
    X = total(parts) if parts else empty(FP64, n_planes * B, B)
    if n_planes == 1:
        return [X]
    planes = [extract_rows(X, rows) for rows in np.arange(n_planes * B).reshape(-1, B)]
    release(X)
    return planes


def _with_loops(
    counts: list[Matrix], graph: Shard, nodes: Ints, by_block: Callable[[Floats], Floats]
) -> list[Matrix]:
    """Add the nodes' self-loops, which W lacks, to the diagonal of each plane's counts."""
    for M, plane in zip(counts, graph.planes if graph.has_loops else (), strict=False):
        if (loops := by_block(plane.loops[nodes])).any():
            add(M, D := diagonal_matrix(loops))
            release(D)
    return counts
