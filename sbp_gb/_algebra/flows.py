"""M and ΔM, a chunk of rows at a time. Each rank computes the part of its own rows."""

from __future__ import annotations

import numpy as np
from graphblas import Matrix

from .._runtime.threads import each
from .arrays import (
    NO_CELLS,
    Cells,
    Ints,
    cells_of,
    diagonal_matrix,
    from_rows,
    joined,
    one_hot,
    row_sums,
)
from .buffers import release
from .equations import block_counts, count_change, inner_edges
from .gamma import Gamma
from .neighbours import Batch
from .shard import Shard


def counted(graph: Shard, gamma: Gamma, labels: Ints, B: int, layer: int) -> Cells:
    """Return M = Γᵀ(AΓ)."""

    def part(chunk: Ints) -> Cells:
        own, K = one_hot(labels[chunk], B), gamma.counts(graph.rows(chunk, 0, layer))
        cells = cells_of(block_counts(own, K))
        release(own, K)
        return cells

    # In order of block, few chunks add to the same cell.
    nodes = np.flatnonzero(graph.owned)
    if len(nodes) < B * B:
        nodes = nodes[np.argsort(labels[nodes].astype(np.min_scalar_type(B)), kind="stable")]
    return joined([loops_in(graph, nodes, labels[nodes], layer), *each(part, graph.chunks(nodes))])


def counted_inside(graph: Shard, labels: Ints, layer: int) -> Cells:
    """Return M's diagonal alone, from the blocks' sub-matrices."""
    D = diagonal_matrix(labels.astype(np.float64))

    def part(chunk: Ints) -> Cells:
        R, D_rows = graph.rows(chunk, 0, layer), diagonal_matrix(labels[chunk].astype(np.float64))
        inner = inner_edges(R, D_rows, D)
        cells = labels[chunk], labels[chunk], row_sums(inner)
        release(R, D_rows, inner)
        return cells

    nodes = np.flatnonzero(graph.owned)
    parts = each(part, graph.chunks(nodes))
    release(D)
    return joined([loops_in(graph, nodes, labels[nodes], layer), *parts])


def flows(
    graph: Shard, gamma: Gamma, nodes: Ints, moves: Ints, B: int, side: int, layer: int
) -> list[Cells]:
    """Return ΔΓᵀK in parts, for K of one side. ``moves`` holds each node's target and source."""
    chunks = graph.chunks(nodes)
    ends = np.cumsum([len(chunk) for chunk in chunks])

    def part(k: int) -> Cells:
        K = gamma.counts(graph.rows(chunks[k], side, layer))
        return _change(moves[ends[k] - len(chunks[k]) : ends[k]], K, B)

    return each(part, range(len(chunks)))


def known_flows(batch: Batch, moves: Ints, B: int, layer: int) -> Cells:
    """Return ΔΓᵀK_out from the rows of K that the moves were chosen by."""
    K = from_rows(batch.indptr, batch.columns, B, batch.layer(layer)[:, 0].copy())
    return _change(moves, K, B)


def loops_in(graph: Shard, nodes: Ints, blocks: Ints, layer: int, sign: int = 1) -> Cells:
    """Return what the nodes' self-loops add to the diagonal of these blocks."""
    if not graph.has_loops:
        return NO_CELLS
    looped = np.flatnonzero(graph.loops[nodes])
    return blocks[looped], blocks[looped], sign * graph.loops_of(layer)[nodes[looped]]


def _change(moves: Ints, K: Matrix, B: int) -> Cells:
    signs = np.ones(moves.size)
    signs[1::2] = -1
    # ΔΓ is +1 at each node's target and −1 at its source
    delta = from_rows(np.arange(0, moves.size + 1, 2), moves.ravel(), B, signs, ordered=False)
    cells = cells_of(count_change(delta, K))
    release(delta, K)
    return cells
