"""The few blocks that are worth an exact score, at a cost that does not grow with B.

A node's neighbours point to blocks: a neighbour in t suggests the blocks that t has the most
edges to beyond chance. That finds a node's own kind whether or not it is joined to it. Where
only M's diagonal is read, a neighbour suggests just its own block.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._algebra.neighbours import Batch
from .._algebra.table import Table
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import inlined, kernel

# The blocks that each block points to on each side. More find rarer moves, and take longer.
POINTED_TO = 6


class Shortlist(NamedTuple):
    """For each row, other blocks of its type, best first and then -1, and their rough scores."""

    blocks: Ints
    scores: Floats


Lister = Callable[[Batch, int], Shortlist]


class Pointers(NamedTuple):
    """For each block t and side: some blocks s, and the gain in s of an edge to t."""

    blocks: Ints  # B x sides x POINTED_TO
    gains: Floats


def lister(model: Blockmodel) -> Lister:
    """Return a function from a batch and a length to its shortlist. O(nnz(M)) to make."""
    types = model.types
    if model.objective.reads != "all":
        return partial(_by_neighbours, *model.objective.attraction(model), types)
    shape = model.B, model.graph.sides, POINTED_TO
    pointers = Pointers(np.full(shape, -1), np.full(shape, -np.inf))
    _point(model.counts.table, model.degrees, float(model.degrees[0].sum()), pointers)
    return partial(_by_pointers, pointers, types)


def best_of(scores: Floats, batch: Batch, length: int) -> Shortlist:
    """Return the shortlist of n x B scores."""
    best = _empty(batch, length)
    _keep_best(scores, batch.blocks, best)
    return best


def _empty(batch: Batch, length: int) -> Shortlist:
    shape = len(batch.nodes), length
    return Shortlist(np.full(shape, -1), np.full(shape, -np.inf))


def _by_neighbours(
    gains: Floats, losses: Floats, types: Ints, batch: Batch, length: int
) -> Shortlist:
    best = _empty(batch, length)
    _rate_neighbours(gains, losses, types, batch, best)
    return best


def _by_pointers(pointers: Pointers, types: Ints, batch: Batch, length: int) -> Shortlist:
    best, B = _empty(batch, length), len(types)
    _follow(pointers, types, batch, np.zeros(B), np.empty(B + 1, np.int64), best)
    return best


@inlined
def _offer(blocks: Ints, scores: Floats, s: int, score: float) -> None:
    """Put a block into its place in a sorted list, unless it is worse than all there."""
    j = len(scores) - 1
    if score > scores[j]:
        while j > 0 and score > scores[j - 1]:
            blocks[j], scores[j] = blocks[j - 1], scores[j - 1]
            j -= 1
        blocks[j], scores[j] = s, score


@kernel
def _keep_best(scores: Floats, own: Ints, best: Shortlist) -> None:
    for i in range(len(scores)):
        blocks, kept = best.blocks[i], best.scores[i]
        for s in range(scores.shape[1]):
            if s != own[i]:
                _offer(blocks, kept, s, scores[i, s])


@kernel
def _rate_neighbours(
    gains: Floats, losses: Floats, types: Ints, batch: Batch, best: Shortlist
) -> None:
    sides = len(batch.degrees)
    for i in range(len(batch.nodes)):
        blocks, kept = best.blocks[i], best.scores[i]
        k = batch.degrees[0, i] + (sides - 1) * batch.degrees[sides - 1, i]
        for p in range(batch.indptr[i], batch.indptr[i + 1]):
            t = batch.columns[p]
            score = -k * losses[t]
            for a in range(sides):
                score += batch.counts[p, a] * gains[0, t]
                for layer in range(1, len(gains)):
                    score += batch.values[layer - 1, p, a] * gains[layer, t]
            if score > kept[-1] and t != batch.blocks[i] and types[t] == batch.types[i]:
                _offer(blocks, kept, t, score)


@kernel
def _point(C: Table, d: Floats, total: float, pointers: Pointers) -> None:
    """An edge to t on side a lands in the cell that C holds at (t, s) on the opposite side."""
    sides, B = d.shape
    for t in range(B):
        for p in range(C.indptr[t], C.indptr[t + 1]):
            if C.values[p] > 0:
                column = C.column_of(t, p)
                s, opposite = column >> (sides - 1), column & (sides - 1)
                a = sides - 1 - opposite
                excess = C.values[p] - d[a, s] * d[opposite, t] / total
                if excess > 0:
                    _offer(pointers.blocks[t, a], pointers.gains[t, a], s, excess)
        for a in range(sides):
            d_t = d[sides - 1 - a, t]
            blocks, gains = pointers.blocks[t, a], pointers.gains[t, a]
            rest = expected_rest = d_t + 1
            for j in range(POINTED_TO):
                if blocks[j] >= 0:
                    expected = d[a, blocks[j]] * d_t / total
                    rest, expected_rest = rest - gains[j] - expected, expected_rest - expected
                    gains[j] = 1 + gains[j] / expected
            # The gain is the log of the cell's rate, over that of all the cells that are left out.
            for j in range(POINTED_TO):
                if blocks[j] >= 0:
                    gains[j] = math.log(gains[j] * expected_rest / rest)


@kernel
def _follow(
    pointers: Pointers, types: Ints, batch: Batch, sums: Floats, touched: Ints, best: Shortlist
) -> None:
    for i in range(len(batch.nodes)):
        count = 0
        for p in range(batch.indptr[i], batch.indptr[i + 1]):
            t = batch.columns[p]
            for a in range(batch.counts.shape[1]):
                k = batch.counts[p, a] + (batch.loops[0, i] if t == batch.blocks[i] else 0.0)
                for j in range(POINTED_TO if k > 0 else 0):
                    s = pointers.blocks[t, a, j]
                    if s < 0:
                        break
                    touched[count] = s
                    count += sums[s] == 0
                    sums[s] += max(k * pointers.gains[t, a, j], 1e-300)
        blocks, kept = best.blocks[i], best.scores[i]
        for j in range(count):
            s = touched[j]
            if sums[s] > kept[-1] and s != batch.blocks[i] and types[s] == batch.types[i]:
                _offer(blocks, kept, s, sums[s])
            sums[s] = 0
