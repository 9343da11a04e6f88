"""Scores in the neighbours' blocks alone, for objectives that read only M's diagonal.

Each entry of K is then one candidate, and its score needs no other entry, so there is no product.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._algebra.cell_table import NO_TABLE, CellTable
from .._algebra.neighbours import Batch
from .._algebra.shard import ends_of
from .._runtime.compile import inlined, kernel
from .all_blocks import inner_gain
from .scorer import NO_LUCK, Choice, Luck, Outline, Scorer, no_choice


class State(NamedTuple):
    diagonal: Floats  # empty if no term needs it
    slopes: Floats  # planes x B
    sizes: Floats
    degrees: Floats
    eta: CellTable
    D: CellTable
    types: Ints


class Scratch(NamedTuple):
    """A node's edges to each block, and their linear gains: zeros between rows."""

    edges: Floats
    gains: Floats
    touched: Ints


class Neighbours(Scorer):
    width = 2

    def __init__(self, outline: Outline, stiffness: float = 0.0) -> None:
        self._outline, self.stiffness = outline, stiffness
        diagonal = outline.counts[0].diagonal if outline.counts else np.empty(0)
        slopes = np.array([outline.slopes[plane] for plane in range(len(outline.slopes))])
        blocks = outline.sizes, outline.degrees, outline.eta, outline.D, outline.types
        self._state = State(diagonal, slopes, *blocks)

    def choose(self, batch: Batch, luck: Luck, state: State | None = None) -> Choice:
        outline, choice, B = self._outline, no_choice(len(batch.nodes)), len(self._state.sizes)
        scratch = Scratch(np.zeros(B), np.zeros(B), np.empty(B + 1, np.int64))
        _choose(outline.cells, outline.terms, state or self._state, batch, luck, scratch, choice)
        return choice

    def place(self, batch: Batch) -> tuple[Ints, Floats]:
        state = self._state._replace(D=NO_TABLE)  # which lacks these nodes
        return self.choose(batch, NO_LUCK, state).targets, np.zeros(len(batch.nodes))


@inlined
def _score(
    cells: Any, terms: Any, state: State, batch: Batch, scratch: Scratch, i: int, t: int
) -> float:
    """Return the fall in H from adding node i to block t, which is first taken without it."""
    diagonal, slopes, n, d, eta, D, _ = state
    ends, out, s = ends_of(len(d)), np.float64(t == batch.blocks[i]), np.uint64(t)
    score, size = scratch.gains[s], batch.sizes[i]
    if len(diagonal):
        k = scratch.edges[s] * ends + batch.loops[0, i]
        score += inner_gain(cells, ends, diagonal[s] - out * k, k)
    for plane in range(len(slopes)):
        score += slopes[plane, s] * batch.loops[plane, i] / ends
    for a in range(len(d)):
        k = batch.degrees[a, i]
        n_s, d_s = n[s] - out * size, d[a, s] - out * k
        score += terms.block(a, s, n_s, d_s) - terms.block(a, s, n_s + size, d_s + k)
    for j in range(D.length(batch.nodes[i]) if len(D.values) else 0):
        column, count = D.entry(batch.nodes[i], j)
        score += cells.gain(eta.at(t, column) - out * count, count)
    return score


@kernel
def _choose(
    cells: Any,
    terms: Any,
    state: State,
    batch: Batch,
    luck: Luck,
    scratch: Scratch,
    choice: Choice,
) -> None:
    edges, gains, touched = scratch
    for i in range(len(batch.nodes)):
        r, count = batch.blocks[i], 0
        for plane in range(len(state.slopes)):
            for a in range(len(batch.degrees)):
                for p in batch.entries(plane, a, i):
                    t, k = np.uint64(batch.columns[p]), batch.counts[p]
                    gains[t] += k * state.slopes[plane, t]
                    if plane == 0:
                        touched[np.uint64(count)] = t
                        count += (edges[t] == 0) & (batch.columns[p] != r)
                        edges[t] += k
        start, best, most, score, stay = luck.start(batch.nodes[i]), -1, -np.inf, -np.inf, 0.0
        touched[count] = r
        for j in range(count + (count > 0 and r >= 0)):  # and last, if need be, its own
            s = touched[j]
            found = _score(cells, terms, state, batch, scratch, i, s)
            edges[s] = gains[s] = 0
            if j == count:
                stay = found
            elif found + luck.draw(start, s) > most and state.types[s] == batch.types[i]:
                best, most, score = s, found + luck.draw(start, s), found
        edges[max(r, 0)] = gains[max(r, 0)] = 0
        choice.targets[i], choice.gains[i] = best, score - stay
        choice.luck[i] = luck.draw(start, max(best, 0)) - luck.draw(start, max(r, 0))
