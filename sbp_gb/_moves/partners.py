"""The blocks that a block is tried with in a merge."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._algebra.counts import FullCounts
from .._algebra.neighbours import Batch
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import kernel
from .._runtime.keys import Keys
from .._scorers.scorer import luck_of
from .._scorers.shortlist import pointers_of, shortlist
from .proposal import propose, proposer_of

# For each block of a batch, some other blocks of its type, and then -1. Threads may share it.
Partners = Callable[[Batch], Ints]

JOINED, ALIKE = 3, 3
# Up to this many blocks, all pairs of rows of M are compared. Above it, pointers suggest partners.
COMPARED_BLOCKS = 512


def proposed(model: Blockmodel, tries: int, keys: Keys) -> Partners:
    """Return the random partners of Kao et al., section III-B."""
    proposer, luck = proposer_of(model), luck_of(keys, 1.0)
    return lambda batch: propose(proposer, batch, luck, merging=True, tries=tries)


def in_part_before(parts: Ints) -> Partners:
    """Return all the blocks of the part before, for each block of an odd-numbered part."""
    order, sizes = np.argsort(parts, kind="stable"), np.bincount(parts)
    first, choices = (np.cumsum(sizes) - sizes)[parts & ~1], sizes[parts & ~1]

    def partners(batch: Batch) -> Ints:
        r, k = batch.nodes[:, None], np.arange(max(sizes.max(), 1))
        return np.where(k < choices[r], order.take(first[r] + k, mode="clip"), -1)

    return partners


def similar(model: Blockmodel) -> Partners:
    """Return the blocks that it has most edges to, those most alike, and one that needs no edge."""
    pointers, types = pointers_of(model.counts, model.degrees, model.types), model.types
    in_line, nearest = _next_in_line(model), _nearest(model)

    def partners(batch: Batch) -> Ints:
        r = batch.nodes
        alike = shortlist(pointers, batch, ALIKE, np.inf) if nearest is None else nearest[r]
        blocks = np.hstack([pointers.blocks[r, 0, :JOINED], alike, in_line[r, None]])
        _tidy(r, types, blocks)
        return blocks

    return partners


def _next_in_line(model: Blockmodel) -> Ints:
    """Return for each block the next smaller one of its type, or -1.

    Blocks in separate parts of the graph would otherwise find no partner, or all the same one. A
    cut block's parts stand together until the first merge, so that the cut can be undone.
    """
    partners = np.full(model.B, -1)
    order = np.lexsort((model.degrees.sum(axis=0), model.origins, model.pinned_blocks, model.types))
    alike = model.types[order[1:]] == model.types[order[:-1]]
    partners[order[1:][alike]] = order[:-1][alike]
    return partners


def _nearest(model: Blockmodel) -> Ints | None:
    """A merge costs about d_r d_s / (d_r + d_s) times the rows' squared Hellinger distance."""
    if model.B > COMPARED_BLOCKS or not isinstance(model.counts, FullCounts):
        return None
    graph, d = model.graph, model.degrees.sum(axis=0).clip(min=np.finfo(float).tiny)
    overlaps = np.zeros((model.B, model.B))
    for plane in graph.counted_planes:
        m = _rows(model, plane).clip(min=0)
        roots = np.sqrt(m / d[:, None])
        if graph.has_values:  # a cell's mean value turns its root into a point on a circle
            angles = _rows(model, 1) / (m + 1) / 2
            roots = np.hstack([roots * np.cos(angles), roots * np.sin(angles)])
        roots = np.rint(roots * 2**20)  # whole numbers keep the product exact on any BLAS
        overlaps += roots @ roots.T
    distances = (1 - overlaps / 2**40) * (d[:, None] * (d / (d[:, None] + d)))
    distances.flat[:: model.B + 1] = np.inf
    if len(graph.pinned) or model.types.any():
        pinned = model.pinned_blocks
        distances[np.outer(pinned, pinned) | (model.types[:, None] != model.types)] = np.inf
    nearest, blocks = np.empty((model.B, ALIKE), np.int64), np.arange(model.B)
    for j in range(ALIKE):
        best = distances.argmin(axis=1)
        nearest[:, j] = np.where(distances[blocks, best] < np.inf, best, -1)
        distances[blocks, best] = np.inf
    return nearest


def _rows(model: Blockmodel, plane: int) -> Floats:
    M = model.planes[plane]
    assert isinstance(M, FullCounts)
    return np.hstack([M.array, M.array.T]) if model.graph.sides == 2 else M.array


@kernel
def _tidy(own: Ints, types: Ints, blocks: Ints) -> None:
    """Keep the other blocks of each row's type, each once, and fill up with -1."""
    for i in range(len(own)):
        kept = 0
        for j in range(blocks.shape[1]):
            s, blocks[i, j] = blocks[i, j], -1
            is_new = s >= 0 and s != own[i] and types[s] == types[own[i]]
            for earlier in range(kept):
                is_new &= blocks[i, earlier] != s
            if is_new:
                blocks[i, kept], kept = s, kept + 1
