"""Merges of blocks that are alike, in disjoint pairs, so that each one's ΔS is nearly exact."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._algebra.arrays import Flags, Floats, Ints
from .._algebra.counts import FullCounts
from .._algebra.neighbours import Batch
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import kernel
from .._runtime.threads import each, team_size
from .change import shortlist_changes
from .merge import own_blocks
from .shortlist import Lister, Shortlist, best_of, lister

PARTNERS = 4
# Up to this many blocks, all pairs of rows of M are compared. Above it, pointers suggest partners.
COMPARED_BLOCKS = 256
# A block takes another partner than its best if that changes H by no more than this share more.
SECOND_BEST = 0.3


def merge_similar(model: Blockmodel, least: int, most: int) -> Blockmodel:
    """Merge pairs of blocks while H falls, or while there are more than ``most``."""
    while max(least, 1) < model.B:
        blocks, partners, changes = _disjoint_pairs(model, most < model.B)
        totals = np.r_[0, changes.cumsum()] + model.objective.dropping(model, blocks)
        count = int(totals[: model.B - least + 1].argmin())
        if count == 0:
            if most >= model.B or not len(blocks):
                break
            # Of the merges that must be made, the dearest wait for cheaper ones to appear.
            count = min(model.B - most, len(blocks) - len(blocks) // 4)
            model = _merged(model, blocks[:count], partners[:count])
        elif model.objective.is_separable:
            model = _merged(model, blocks[:count], partners[:count])
        else:  # the merges' changes do not add up, so H itself has the last word
            H = model.H
            while count and (trial := _merged(model, blocks[:count], partners[:count])).H >= H:
                count //= 2
            if not count and most >= model.B:
                break
            model = trial
    return model


def _merged(model: Blockmodel, blocks: Ints, partners: Ints) -> Blockmodel:
    into = np.arange(model.B)
    into[blocks] = partners
    return model.merged(into)


def _disjoint_pairs(model: Blockmodel, forced: bool) -> tuple[Ints, Ints, Floats]:
    """Return blocks, their partners and those merges' ΔS, the cheapest first."""
    blocks, partners, changes = _tries(model, forced)
    totals = changes + model.objective.dropping_each(model)[blocks]
    order = np.argsort(totals, kind="stable")
    blocks, partners, changes, totals = (
        blocks[order],
        partners[order],
        changes[order],
        totals[order],
    )
    taken = np.zeros(len(blocks), bool)
    _match(blocks, partners, totals, np.full(model.B, np.inf), taken)
    return blocks[taken], partners[taken], changes[taken]


def _tries(model: Blockmodel, forced: bool) -> tuple[Ints, Ints, Floats]:
    """Return pairs of blocks that may merge, and their ΔS. The ranks share the blocks."""
    model.objective.changes(model, merging=True)  # made once, before threads share it
    work = partial(_assess, model, _partner_lister(model), _neighbours_in_line(model, forced))
    found = [np.empty((0, 3))]
    for chunk in own_blocks(model):
        pieces = np.array_split(chunk, team_size()) if model.B > COMPARED_BLOCKS else [chunk]
        found += each(work, [piece for piece in pieces if len(piece)])
    tries = model.graph.ranks.concatenate(np.concatenate(found))
    tries = tries[np.argsort(tries[:, 0], kind="stable")]
    blocks, partners, pinned = *tries[:, :2].T.astype(np.int64, order="C"), model.pinned_blocks
    allowed = ~(pinned[blocks] & pinned[partners])
    return blocks[allowed], partners[allowed], tries[allowed, 2]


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


def _neighbours_in_line(model: Blockmodel, forced: bool) -> Ints:
    """Return for each block the next smaller one of its type, or -1 if that need not be tried.

    No pointer leads to a block in another part of the graph, and small ones merge most cheaply.
    """
    partners = np.full(model.B, -1)
    if forced or not _compares_all(model):
        order = np.lexsort((model.degrees.sum(axis=0), model.pinned_blocks, model.types))
        alike = model.types[order[1:]] == model.types[order[:-1]]
        partners[order[1:][alike]] = order[:-1][alike]
    return partners


def _compares_all(model: Blockmodel) -> bool:
    return model.B <= COMPARED_BLOCKS and isinstance(model.counts, FullCounts)


def _partner_lister(model: Blockmodel) -> Lister:
    if not _compares_all(model):
        _ = model.all_cells  # which all ranks count together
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
def _match(blocks: Ints, partners: Ints, changes: Floats, bars: Floats, taken: Flags) -> None:
    """Take each pair, in order, unless one of its blocks is taken or had a far better one."""
    for k in range(len(blocks)):
        r, s = blocks[k], partners[k]
        bar = changes[k] + SECOND_BEST * abs(changes[k])
        bars[r], bars[s] = min(bars[r], bar), min(bars[s], bar)
        if changes[k] <= min(bars[r], bars[s]):
            taken[k], bars[r], bars[s] = True, -np.inf, -np.inf
