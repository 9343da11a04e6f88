"""Exact scores in the few blocks that are worth one, at a cost that does not grow with B.

A node's neighbours point to blocks: a neighbour in t suggests the blocks that t has the most
edges to beyond chance. That finds a node's own kind whether or not it is joined to it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._algebra.cell_table import CellTable
from .._algebra.counts import Counts
from .._algebra.neighbours import Batch
from .._runtime.compile import inlined, kernel
from .scorer import BARRED, Change, Choice, Luck, Scorer, best_other, exact_changes

# The blocks that each block points to on each side. More find rarer moves, and take longer.
POINTED_TO = 6
SHORTLIST = 4
# A move is dropped once the parts of its ΔS so far come to this many nats. A block is not listed
# if the pointers put it three times as far behind the best, or behind half the worth of staying.
REACH = 4.0


class Pointers(NamedTuple):
    """For each block t and side: some blocks s, the gain in s of an edge to t, and M_st."""

    blocks: Ints  # B x sides x POINTED_TO
    gains: Floats
    counts: Floats
    types: Ints


def pointers_of(M: Counts, degrees: Floats, types: Ints) -> Pointers:
    """O(nnz(M))."""
    shape = M.B, len(degrees), POINTED_TO
    pointers = Pointers(np.full(shape, -1), np.zeros(shape), np.zeros(shape), types)
    _point(M.tables(len(degrees)), degrees, float(degrees[0].sum()), pointers)
    return pointers


def shortlist(pointers: Pointers, batch: Batch, length: int, lag: float) -> Ints:
    """Return for each row some other blocks of its type, best first and then -1."""
    listed, B = np.full((len(batch.nodes), length), -1), len(pointers.types)
    scratch = np.zeros(B), np.empty(B + 1, np.int64), np.empty(length)
    _follow(pointers, batch, lag, *scratch, listed)
    return listed


class Shortlisted(Scorer):
    width = 2 * SHORTLIST

    def __init__(self, pointers: Pointers, exact: Sequence[Change], reach: float = REACH) -> None:
        self._pointers, self._exact, self._reach = pointers, exact, reach

    def choose(self, batch: Batch, luck: Luck) -> Choice:
        n, listed = len(batch.nodes), self._listed(batch, SHORTLIST)
        changes = exact_changes(self._exact, batch, listed, self._reach)
        scores = np.zeros((n, 1 + SHORTLIST), np.float32)  # the first is for staying
        scores[:, 1:] = np.maximum(-changes, BARRED)
        places, gains, chance = best_other(scores, np.zeros(n, np.int64), batch.nodes, luck)
        return Choice(np.where(places < 0, -1, listed[np.arange(n), places - 1]), gains, chance)

    def place(self, batch: Batch) -> tuple[Ints, Floats]:
        return self._listed(batch, 1)[:, 0], np.zeros(len(batch.nodes))

    def _listed(self, batch: Batch, length: int) -> Ints:
        return shortlist(self._pointers, batch, length, 3 * self._reach)


@inlined
def _offer(blocks: Ints, scores: Floats, s: int, score: float) -> None:
    """Put a block into its place in a sorted list, in place of the last."""
    j = len(scores) - 1
    while j > 0 and score > scores[j - 1]:
        blocks[j], scores[j] = blocks[j - 1], scores[j - 1]
        j -= 1
    blocks[j], scores[j] = s, score


@kernel
def _point(M: tuple[CellTable, CellTable], d: Floats, total: float, pointers: Pointers) -> None:
    """An edge to t on side a lands in the cell that t's row of the opposite side holds."""
    sides, B = d.shape
    for a in range(sides):
        table = M[sides - 1 - a]
        for t in range(B):
            d_t, blocks, gains = d[sides - 1 - a, t], pointers.blocks[t, a], pointers.gains[t, a]
            share = d_t / total
            for j in range(table.length(t)):
                s, x = table.entry(t, j)
                excess = x - d[a, np.uint64(s)] * share
                if excess > gains[POINTED_TO - 1]:
                    _offer(blocks, gains, s, excess)
            rest = expected_rest = d_t + 1
            for j in range(POINTED_TO):
                if blocks[j] >= 0:
                    expected = d[a, blocks[j]] * share
                    rest, expected_rest = rest - gains[j] - expected, expected_rest - expected
                    pointers.counts[t, a, j] = gains[j] + expected
                    gains[j] = 1 + gains[j] / expected
            # The gain is the log of the cell's rate, over that of all the cells that are left out.
            for j in range(POINTED_TO):
                if blocks[j] >= 0:
                    gains[j] = math.log(max(gains[j] * expected_rest / rest, 1e-300))


@kernel
def _follow(
    pointers: Pointers,
    batch: Batch,
    lag: float,
    sums: Floats,
    touched: Ints,
    kept: Floats,
    listed: Ints,
) -> None:
    for i in range(len(listed)):
        r, count, blocks, mine = batch.blocks[i], 0, listed[i], 0.0
        for a in range(len(batch.degrees)):
            first, end = batch.span(0, a, i)
            for p in range(first, end + np.uint64(batch.loops[0, i] > 0)):
                t, k = (batch.columns[p], batch.counts[p]) if p < end else (r, batch.loops[0, i])
                for j in range(POINTED_TO):
                    s = pointers.blocks[np.uint64(t), a, j]
                    if s < 0:
                        break
                    touched[np.uint64(count)] = s
                    count += sums[np.uint64(s)] == 0
                    gain = k * pointers.gains[np.uint64(t), a, j]
                    sums[np.uint64(s)] += max(gain, 1e-300)
                    if s == r and p < end:  # only the cell's other edges speak for staying
                        own = k + (k + batch.loops[0, i]) * (t == r)
                        mine += gain * max(1 - own / pointers.counts[np.uint64(t), a, j], 0.0)
        for j in range(len(kept)):
            kept[j] = max(mine / 2 - lag, 0.0)
        for j in range(count):
            s = touched[j]
            if sums[s] > kept[-1] and s != r and pointers.types[s] == batch.types[i]:
                _offer(blocks, kept, s, sums[s])
            sums[s] = 0
        for j in range(1, len(kept)):
            if kept[j] < kept[0] - lag:
                blocks[j] = -1
