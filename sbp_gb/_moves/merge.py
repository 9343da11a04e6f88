"""Merges. A merge is a node move on the graph whose adjacency is M, with the same ΔS."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Flags, Floats, Ints, renumbered
from .._algebra.shard import CHUNK_ENTRIES, THREAD_ENTRIES
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import inlined, kernel
from .._runtime.keys import Keys
from .._runtime.threads import each, team_size
from .._scorers.scorer import exact_changes
from .partners import COMPARED_BLOCKS, Partners, in_part_before, proposed, similar

# A block takes another partner than its best if that changes H by no more than this share more.
SECOND_BEST = 0.3


class Pairs(NamedTuple):
    blocks: Ints
    partners: Ints
    changes: Floats  # ΔS

    def take(self, which: Any) -> Pairs:
        return Pairs(self.blocks[which], self.partners[which], self.changes[which])


def priced(model: Blockmodel, blocks: Ints, partners: Partners) -> Pairs:
    """Return the merges that these blocks may make, in their order. The ranks share the blocks.

    `Objective.dropping` has what an emptied block saves beyond ΔS.
    """
    batcher, exact = model.block_batcher(), model.objective.changes(model, merging=True)

    def price(some: Ints) -> Floats:
        batch = batcher(some)
        changes = exact_changes(exact, batch, targets := partners(batch))
        rows, places = np.nonzero(targets >= 0)
        return np.stack([some[rows], targets[rows, places], changes[rows, places]], axis=1)

    ranks, found = model.graph.ranks, [np.empty((0, 3))]
    cells = len(model.counts.table.values) * len(blocks) // (model.B * ranks.size)
    threads = team_size() if cells > THREAD_ENTRIES else 1
    # Every rank has as many chunks, so that they can stop together.
    for chunk in np.array_split(blocks[ranks.rank :: ranks.size], 1 + cells // CHUNK_ENTRIES):
        model.graph.poll()
        found += each(price, [chunk[k::threads].copy() for k in range(min(threads, len(chunk)))])
    rows, pinned = ranks.concatenate(np.concatenate(found)), model.pinned_blocks
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    pairs = Pairs(rows[:, 0].astype(np.int64), rows[:, 1].astype(np.int64), rows[:, 2])
    return pairs.take(~(pinned[pairs.blocks] & pinned[pairs.partners]))


def merge_similar(model: Blockmodel, least: int, most: int, due: Flags | None = None) -> Blockmodel:
    """Merge blocks that are alike while H falls, or while there are more than ``most``.

    The merges of one round hardly touch, so each ΔS is nearly exact. The blocks that are ``due``,
    by default all, look for partners first. After that, if blocks are too many for all to be
    compared, only those look again that had a merge that would have paid.
    """
    while max(least, 1) < model.B:
        forced = most < model.B
        if due is None or forced or model.B <= COMPARED_BLOCKS:
            due = np.ones(model.B, bool)
        tries = priced(model, np.flatnonzero(due), similar(model))
        totals = tries.changes + model.objective.dropping_each(model)[tries.blocks]
        if not forced and not (totals < 0).any():
            break
        pairs = _independent(model, tries, totals).take(slice(model.B - least))
        sums = model.objective.dropping(model, pairs.blocks)
        sums[1:] += pairs.changes.cumsum()
        count, merged = int(sums.argmin()), None
        while count and merged is None:
            merged = model.merged(into := _joined(model, pairs, count))
            if merged.H >= model.H:  # the changes do not quite add up, so H has the last word
                count, merged = count // 2, None
        if merged is None:
            if not (forced and len(pairs.blocks)):
                break
            # Of the merges that must be made, the dearest wait for cheaper ones to appear.
            count = min(model.B - most, len(pairs.blocks) - len(pairs.blocks) // 4)
            merged = model.merged(into := _joined(model, pairs, count))
        model, due = merged, np.zeros(merged.B, bool)
        due[renumbered(into)[tries.blocks[totals < 0]]] = True
    return model


def merge_to(model: Blockmodel, B: int, n_proposals: int, keys: Keys) -> Blockmodel:
    """Make the cheapest proposed merges until B blocks are left (Kao et al., section III-B)."""
    while model.B > B:
        keys /= "again"
        pairs = _cheapest(priced(model, np.arange(model.B), proposed(model, n_proposals, keys)))
        model = model.merged(_joined(model, pairs, model.B - B))
    return model


def merge_across(model: Blockmodel, parts: Ints) -> Blockmodel:
    """Merge each block of an odd-numbered part into its best partner in the part before it."""
    pairs = _cheapest(priced(model, np.flatnonzero(parts % 2), in_part_before(parts)))
    return model.merged(_joined(model, pairs, model.B))


def _cheapest(pairs: Pairs) -> Pairs:
    """Return each block's best merge, the best of them first."""
    pairs = pairs.take(np.argsort(pairs.changes, kind="stable"))
    return pairs.take(np.sort(np.unique(pairs.blocks, return_index=True)[1]))


def _independent(model: Blockmodel, tries: Pairs, totals: Floats) -> Pairs:
    """Return pairs that can be merged in one round, those of lowest total change first."""
    order, taken = np.argsort(totals, kind="stable"), np.zeros(len(totals), bool)
    pairs = Pairs(tries.blocks[order], tries.partners[order], totals[order])
    _match(pairs, np.full(model.B, np.inf), taken)
    return tries.take(order[taken])


def _joined(model: Blockmodel, pairs: Pairs, count: int) -> Ints:
    return join_sets(pairs.blocks, pairs.partners, count, model.pinned_blocks)


def join_sets(items: Ints, partners: Ints, count: int, pinned: Flags) -> Ints:
    """Return each item's set, by one member, once ``count`` pairs have joined two sets each.

    Two pinned sets never join.
    """
    parent = np.arange(len(pinned))
    _join(items, partners, int(count), pinned.copy(), parent)
    return parent


@kernel
def _match(pairs: Pairs, bars: Floats, taken: Flags) -> None:
    """Take each pair, in order, unless one of its blocks is taken or had a far better one."""
    for k in range(len(taken)):
        r, s, change = pairs.blocks[k], pairs.partners[k], pairs.changes[k]
        bar = change + SECOND_BEST * abs(change)
        bars[r], bars[s] = min(bars[r], bar), min(bars[s], bar)
        if change <= min(bars[r], bars[s]):
            taken[k], bars[r], bars[s] = True, -np.inf, -np.inf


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
