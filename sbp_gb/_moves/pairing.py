"""Merges of blocks that are alike. Those of one round hardly touch, so each ΔS is nearly exact."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Flags, Floats, Ints, renumbered
from .._algebra.counts import FullCounts
from .._algebra.neighbours import Batch
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import kernel
from .._runtime.threads import each, team_size
from .change import shortlist_changes
from .merge import own_blocks
from .shortlist import Lister, Shortlist, best_of, lister

PARTNERS = 5
# Up to this many blocks, all pairs of rows of M are compared. Above it, pointers suggest partners.
COMPARED_BLOCKS = 256
# All blocks look for partners again once merges have left this share of them.
STALE = 0.9
# A block takes another partner than its best if that changes H by no more than this share more.
SECOND_BEST = 0.3
# A block takes in several others at once only while they add no more than this share to it.
INTAKE = 0.25


class Pairs(NamedTuple):
    blocks: Ints
    partners: Ints
    changes: Floats  # ΔS

    def take(self, which: Any) -> Pairs:
        return Pairs(self.blocks[which], self.partners[which], self.changes[which])


def merge_similar(model: Blockmodel, least: int, most: int, due: Flags | None = None) -> Blockmodel:
    """Merge pairs of blocks while H falls, or while there are more than ``most``.

    The blocks that are ``due``, by default all, look for partners first. After them, only those do
    that have grown, or that had a merge that would have paid.
    """
    reviewed = model.B  # the blocks that there were when all last looked
    while max(least, 1) < model.B:
        forced = most < model.B
        if due is None or forced or _compares_all(model) or STALE * reviewed > model.B:
            due, reviewed = np.ones(model.B, bool), model.B
        tries = _tries(model, np.flatnonzero(due))
        totals = tries.changes + model.objective.dropping_each(model)[tries.blocks]
        pairs = _independent(model, tries, totals).take(slice(model.B - least))
        sums = np.r_[0, pairs.changes.cumsum()] + model.objective.dropping(model, pairs.blocks)
        count, merged = int(sums.argmin()), None
        while count and merged is None:
            merged = model.merged(into := _targets(pairs, count, model.B))
            if merged.H >= model.H:  # the changes do not quite add up, so H has the last word
                count, merged = count // 2, None
        if merged is None:
            if not (forced and len(pairs.blocks)):
                break
            # Of the merges that must be made, the dearest wait for cheaper ones to appear.
            count = min(model.B - most, len(pairs.blocks) - len(pairs.blocks) // 4)
            merged = model.merged(into := _targets(pairs, count, model.B))
        model, due = merged, np.zeros(merged.B, bool)
        due[renumbered(into)[tries.blocks[totals < 0]]] = True
    return model


def _targets(pairs: Pairs, count: int, B: int) -> Ints:
    into = np.arange(B)
    into[pairs.blocks[:count]] = pairs.partners[:count]
    return into


def _independent(model: Blockmodel, tries: Pairs, totals: Floats) -> Pairs:
    """Return pairs that can be merged in one round, those of lowest total change first."""
    order, taken = np.argsort(totals, kind="stable"), np.zeros(len(totals), bool)
    d = model.degrees.sum(axis=0)
    loads, bars = np.where(model.pinned_blocks, np.inf, d), np.full(model.B, np.inf)
    pairs = Pairs(tries.blocks[order], tries.partners[order], totals[order])
    _match(pairs, loads, INTAKE * d, bars, np.zeros(model.B, bool), taken)
    return tries.take(order[taken])


def _tries(model: Blockmodel, due: Ints) -> Pairs:
    """Return merges that these blocks may make. The ranks share the blocks."""
    model.objective.changes(model, merging=True)  # made once, before threads share it
    work = partial(_assess, model, _partner_lister(model), _neighbours_in_line(model))
    found, threads = [np.empty((0, 3))], team_size() if len(due) > COMPARED_BLOCKS else 1
    for chunk in own_blocks(model, due, 1):
        found += each(work, [piece for piece in np.array_split(chunk, threads) if len(piece)])
    rows = model.graph.ranks.concatenate(np.concatenate(found))
    rows, pinned = rows[np.argsort(rows[:, 0], kind="stable")], model.pinned_blocks
    tries = Pairs(rows[:, 0].astype(np.int64), rows[:, 1].astype(np.int64), rows[:, 2])
    return tries.take(~(pinned[tries.blocks] & pinned[tries.partners]))


def _assess(model: Blockmodel, listed: Lister, in_line: Ints, blocks: Ints) -> Floats:
    batch = model.block_batch(blocks)
    shortlist = listed(batch, PARTNERS)
    # The list's last place, or its first free one, goes to a partner that needs no edge.
    place = np.minimum((shortlist.blocks >= 0).sum(axis=1), PARTNERS - 1)
    rows = np.flatnonzero(in_line[blocks] >= 0)
    shortlist.blocks[rows, place[rows]] = in_line[blocks[rows]]
    shortlist.scores[:] = 0
    changes = shortlist_changes(model, batch, shortlist, merging=True)
    rows, places = np.nonzero(changes < np.inf)
    return np.stack([blocks[rows], shortlist.blocks[rows, places], changes[rows, places]], axis=1)


def _neighbours_in_line(model: Blockmodel) -> Ints:
    """Return for each block the next smaller one of its type, or -1.

    Blocks in separate parts of the graph would otherwise find no partner, or all the same one.
    """
    partners = np.full(model.B, -1)
    order = np.lexsort((model.degrees.sum(axis=0), model.pinned_blocks, model.types))
    alike = model.types[order[1:]] == model.types[order[:-1]]
    partners[order[1:][alike]] = order[:-1][alike]
    return partners


def _compares_all(model: Blockmodel) -> bool:
    return model.B <= COMPARED_BLOCKS and isinstance(model.counts, FullCounts)


def _partner_lister(model: Blockmodel) -> Lister:
    if not _compares_all(model):
        _ = [X.table for X in model.all_cells]  # which all ranks count together
        return lister(model)
    # A merge costs about d_r d_s / (d_r + d_s) times the squared Hellinger distance between the
    # blocks' rows. Whole numbers keep the product exact on any BLAS.
    d = model.degrees.sum(axis=0).clip(min=np.finfo(float).tiny)
    m, *sums = (layer.values.reshape(model.B, -1) for layer in model.layers)
    roots = np.sqrt(m / d[:, None])
    if sums:  # a cell's mean value turns its root into a point on a circle
        angles = sums[0] / (m + 1) / 2
        roots = np.hstack([roots * np.cos(angles), roots * np.sin(angles)])
    roots = np.rint(roots * 2**20)
    likeness = (roots @ roots.T / 2**40 - 1) * (d[:, None] * (d / (d[:, None] + d)))
    pinned = model.pinned_blocks
    likeness[np.outer(pinned, pinned) | (model.types[:, None] != model.types)] = -np.inf

    def listed(batch: Batch, length: int) -> Shortlist:
        return best_of(likeness[batch.nodes], batch, length)

    return listed


@kernel
def _match(
    pairs: Pairs, loads: Floats, room: Floats, bars: Floats, is_host: Flags, taken: Flags
) -> None:
    """Take each pair, in order, unless one of its blocks is taken or had a far better one."""
    for k in range(len(taken)):
        r, s, change = pairs.blocks[k], pairs.partners[k], pairs.changes[k]
        bar = change + SECOND_BEST * abs(change)
        bars[r], bars[s] = min(bars[r], bar), min(bars[s], bar)
        is_open = loads[r] <= room[s] if is_host[s] else change <= bars[s]
        if is_open and change <= bars[r]:
            taken[k], is_host[s], bars[r], bars[s] = True, True, -np.inf, -np.inf
            room[s] -= loads[r]
