"""Merges. A merge is a node move on the graph whose adjacency is M, with the same ΔS."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from .._algebra.arrays import Flags, Floats, Ints
from .._algebra.neighbours import Batch
from .._algebra.shard import CHUNK_ENTRIES
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import inlined, kernel
from .._runtime.keys import Keys
from .change import merge_changes
from .proposal import propose

# Random partners that a block is tried with, as in the challenge's own program.
PROPOSED_PARTNERS = 10

Partners = Callable[[Batch], list[Ints]]


def merge_to(model: Blockmodel, B: int, n_proposals: int, keys: Keys) -> Blockmodel:
    """Make the cheapest proposed merges until B blocks are left (Kao et al., section III-B)."""
    while model.B > B:
        keys /= "again"
        partner, change = _best_merges(model, _proposed(model, n_proposals, keys))
        order = np.argsort(change, kind="stable")[: np.isfinite(change).sum()]
        model = _merged(model, order, partner[order], model.B - B)
    return model


def merge_across(model: Blockmodel, parts: Ints) -> Blockmodel:
    """Merge each block of an odd-numbered part into its best partner in the part before it."""
    order = np.argsort(parts, kind="stable")
    sizes = np.bincount(parts)
    first, choices = (np.cumsum(sizes) - sizes)[parts & ~1], sizes[parts & ~1].clip(min=1)

    def partners(batch: Batch) -> list[Ints]:
        r = batch.nodes
        return [order[first[r] + k % choices[r]] for k in range(choices[r].max())]

    partner, change = _best_merges(model, partners)
    blocks = np.flatnonzero((parts % 2 == 1) & np.isfinite(change))
    return _merged(model, blocks, partner[blocks], len(blocks))


def _proposed(model: Blockmodel, n_proposals: int, keys: Keys) -> Partners:
    return lambda batch: np.split(
        propose(model, batch, keys, merging=True, tries=n_proposals), n_proposals
    )


def _best_merges(model: Blockmodel, partners: Partners) -> tuple[Ints, Floats]:
    """Return each block's best partner and that merge's ΔS. The ranks share the blocks."""
    ranks, pinned = model.graph.ranks, model.pinned_blocks
    found = [np.empty((0, 3))]
    for blocks in own_blocks(model, np.arange(model.B), PROPOSED_PARTNERS):
        if not len(blocks):
            continue
        batch = model.block_batch(blocks)
        s = np.array(partners(batch))  # tries x blocks
        rows = np.arange(len(blocks))
        tries = batch.take(np.tile(rows, len(s)))
        change = merge_changes(model, tries, s.ravel()).reshape(s.shape)
        apart = (pinned[blocks] & pinned[s]) | (model.types[s] != batch.types)
        change[apart | (s == blocks)] = np.inf
        best = change.argmin(axis=0)
        found.append(np.stack([blocks, s[best, rows], change[best, rows]], axis=1))
    merges = ranks.concatenate(np.concatenate(found))  # (block, target, ΔS)
    merges = merges[np.argsort(merges[:, 0])]
    return merges[:, 1].astype(np.int64), merges[:, 2]


def own_blocks(model: Blockmodel, blocks: Ints, n_tries: int) -> Iterator[Ints]:
    """Yield this rank's share in chunks, as many on every rank, so that they can stop together."""
    ranks, cells = model.graph.ranks, len(model.all_cells[0].values) * len(blocks) // model.B
    n_chunks = 1 + n_tries * cells // (CHUNK_ENTRIES * ranks.size)
    own = blocks[ranks.rank :: ranks.size].copy()  # a strided array would compile kernels anew
    for chunk in np.array_split(own, n_chunks):
        model.graph.poll()
        yield chunk


def _merged(model: Blockmodel, blocks: Ints, partners: Ints, count: int) -> Blockmodel:
    return model.merged(join_sets(blocks, partners, count, model.pinned_blocks))


def join_sets(items: Ints, partners: Ints, count: int, pinned: Flags) -> Ints:
    """Return each item's set, by one member, once ``count`` pairs have joined two sets each.

    Two pinned sets never join.
    """
    parent = np.arange(len(pinned))
    _join(items, partners, int(count), pinned.copy(), parent)
    return parent


@kernel
def _join(items: Ints, partners: Ints, count: int, pinned: Flags, parent: Ints) -> None:
    for k in range(len(items)):
        r, s = _root(parent, items[k]), _root(parent, partners[k])
        if count > 0 and r != s and not (pinned[r] and pinned[s]):
            parent[r], pinned[s] = s, pinned[r] or pinned[s]
            count -= 1
    for r in range(len(parent)):
        parent[r] = _root(parent, r)


@inlined
def _root(parent: Ints, r: int) -> int:
    while parent[r] != r:
        parent[r] = parent[parent[r]]
        r = parent[r]
    return r
