"""The score of every node in every block, from one sparse-times-full product.

Putting a node with k edges to block t into block s gains cell(M_st + k) − cell(M_st). That is not
linear in k, but it is linear in K̂, the one-hot code of the pairs (t, k), and a batch has few
distinct pairs. With T holding each pair's gain in every block, the scores are K̂T. A node's degrees
and self-loops are coded in the same way. What remains is row-wise: the node's own edges are already
in M, which changes the score of staying, and the corner terms of the blocks next to it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints, as_full, from_full, from_rows
from .._algebra.buffers import release
from .._algebra.cell_table import NO_TABLE, CellTable
from .._algebra.counts import FullCounts
from .._algebra.equations import add_full_product, add_scores
from .._algebra.neighbours import Batch
from .._algebra.shard import ends_of
from .._runtime.compile import inlined, kernel
from .scorer import (
    BARRED,
    NO_LUCK,
    Change,
    Choice,
    Luck,
    Outline,
    Scorer,
    Scores,
    best_other,
    exact_changes,
)

LANES = 16  # GraphBLAS adds up this many columns in one instruction, and a remainder slowly
_EDGES, _LOOP, _DEGREE, _ETA = range(4)  # the kinds of code


class State(NamedTuple):
    C: Floats  # planes x sides x t x s: the cell that an edge to t lands in, from block s
    slopes: Floats  # like C, or empty
    first_plane: int
    sizes: Floats
    degrees: Floats
    eta: CellTable
    D: CellTable


class Codes(NamedTuple):
    """K̂'s rows, and what each of its columns stands for."""

    indptr: Ints
    columns: Ints
    meanings: Floats  # codes x 3: a feature, whose last two bits are its kind; an amount; a size
    recent: Ints  # the latest code with each hash. A collision only repeats a row of T
    own: Floats  # planes x sides x n: the edges to the node's own block


class AllBlocks(Scorer):
    """Where the outline is not exact, the ``exact`` parts judge each move that might be made."""

    def __init__(self, outline: Outline, sides: int, exact: Sequence[Change] = ()) -> None:
        self._outline, self._exact, B = outline, exact, len(outline.sizes)
        self._padded, self.width = -(-B // LANES) * LANES, B // 4
        C = np.empty((len(outline.counts), sides, B, B))
        for cells, M in zip(C, outline.counts, strict=True):
            assert isinstance(M, FullCounts)
            cells[-1] = M.array
            if sides == 2:
                cells[0] = M.array.T
        blocks = outline.sizes, outline.degrees, outline.eta, outline.D
        self._slopes = dict(outline.slopes)  # those of C's own planes become part of T
        slopes = np.array([self._slopes.pop(k) for k in outline.planes if k in self._slopes])
        self._state = State(C, slopes.reshape(-1, sides, B, B), outline.planes.start, *blocks)
        self._largest = C.max(axis=3)
        self._is_typed = bool(outline.types.any())

    def choose(self, batch: Batch, luck: Luck) -> Choice:
        if self._outline.features:
            choice = _with_features(self.scores(batch), batch, luck, *self._outline.features)
        else:
            choice = best_other(self.scores(batch), batch.blocks, batch.nodes, luck)
        if self._exact:
            error = self._outline.error * np.sqrt(batch.degrees.sum(axis=0))
            close = choice.gains + choice.luck > -error
            changes = exact_changes(
                self._exact, batch, np.where(close, choice.targets, -1)[:, None]
            )
            np.negative(changes[:, 0], out=choice.gains, where=close)
        return choice

    def place(self, batch: Batch) -> tuple[Ints, Floats]:
        scores = self.scores(batch, self._state._replace(D=NO_TABLE))  # which lacks these nodes
        best = best_other(scores, batch.blocks, batch.nodes, NO_LUCK).targets
        return best, -best_other(scores, best, batch.nodes, NO_LUCK).gains

    def scores(self, batch: Batch, state: State | None = None) -> Scores:
        """Return n x B scores, and then barred columns. A move's ΔS is the fall in its score.

        For a node whose block is -1, which M does not count, they are the gains of adding it.
        """
        outline, state, n = self._outline, state or self._state, len(batch.nodes)
        records, k = (outline.cells, outline.terms), outline.degrees_of(batch)
        codes = _room_for_codes(batch, k, state)
        n_codes = _encode(batch, k, state, codes)
        # Sums in FP32 depend on their order, which must be the row's own whatever the chunk. With
        # a column that is never used, K̂ cannot be full, so GraphBLAS keeps that order.
        gains = np.zeros((n_codes + 1, self._padded), np.float32)
        _tabulate(
            *records, state, self._largest, codes.meanings, np.empty_like(state.degrees), gains
        )
        K_hat = from_rows(
            codes.indptr, codes.columns[: codes.indptr[n]], len(gains), dtype="f", ordered=False
        )
        S, T = as_full(np.zeros((n, self._padded), np.float32)), as_full(gains)
        add_scores(S, K_hat, T)
        release(K_hat, T)
        scores = from_full(S)
        B = len(state.sizes)
        seen, added, stays = np.full(B, -1), np.empty(B), np.zeros(n)
        _correct(*records, state, batch, k, codes.own, seen, added, stays, scores)
        if self._slopes:
            scores = self._with_slopes(scores, batch)
        if self._is_typed:
            scores[:, :B][batch.types[:, None] != outline.types] = BARRED
        return scores

    def _with_slopes(self, scores: Scores, batch: Batch) -> Scores:
        """Add KL for each plane and side that has slopes L."""
        (sides, n), B, S = batch.degrees.shape, len(self._state.sizes), as_full(scores)
        for plane, slopes in self._slopes.items():
            for a in range(sides):
                indptr = batch.indptr[(plane * sides + a) * n :][: n + 1]
                span, gains = slice(indptr[0], indptr[n]), np.zeros((B + 1, self._padded), "f")
                gains[:B, :B], counts = slopes[a], batch.counts[span].astype(np.float32)
                K = from_rows(indptr - indptr[0], batch.columns[span], B + 1, counts)
                add_full_product(S, K, L := as_full(gains))
                release(K, L)
        return from_full(S)


def _with_features(
    scores: Scores, batch: Batch, luck: Luck, slopes: Callable[[Ints], Floats], exact: Change
) -> Choice:
    """Choose each target with the features' slopes, and then give it their exact change."""
    rows, gains = np.arange(len(scores)), slopes(batch.nodes)
    gains -= gains[rows, batch.blocks, None]
    scores[:, : gains.shape[1]] += gains
    choice = best_other(scores, batch.blocks, batch.nodes, luck)
    changes = exact_changes([exact], batch, choice.targets[:, None])[:, 0]
    choice.gains[:] -= gains[rows, choice.targets] + changes
    return choice


def _room_for_codes(batch: Batch, k: Floats, state: State) -> Codes:
    (planes, sides, B, _), n, starts = state.C.shape, len(batch.nodes), state.D.starts
    most = len(batch.columns) + k.size + planes * n
    if len(state.D.values):
        most += int((starts[batch.nodes + 1] - starts[batch.nodes]).sum())
    recent = np.zeros(1 << min(2 * most, 128 * planes * sides * B, 1 << 16).bit_length(), np.int64)
    rows = np.zeros(n + 1, np.int64), np.empty(most, np.int64)
    return Codes(*rows, np.empty((most, 3)), recent, np.zeros((planes, sides, n)))


@inlined
def _code(codes: Codes, n_codes: int, at: int, feature: int, k: float, size: float) -> int:
    """Put a code at this entry of K̂, a new one if need be, and return the number of codes."""
    meanings, recent = codes.meanings, codes.recent
    mixed = np.uint64(feature + (np.int64(k + 977 * size) << 24)) * np.uint64(0x9E3779B97F4A7C15)
    slot = (mixed >> np.uint64(44)) & np.uint64(len(recent) - 1)
    c = np.uint64(recent[slot])
    is_known = (meanings[c, 0] == feature) & (meanings[c, 1] == k) & (meanings[c, 2] == size)
    if not is_known:
        c = np.uint64(n_codes)
        recent[slot], meanings[c, 0], meanings[c, 1], meanings[c, 2] = n_codes, feature, k, size
    codes.columns[np.uint64(at)] = c
    return n_codes + (not is_known)


@kernel
def _encode(batch: Batch, degrees: Floats, state: State, codes: Codes) -> int:
    """Fill in the codes, and return their number."""
    (planes, sides, B, _), D = state.C.shape, state.D
    n, n_codes, ends = len(batch.nodes), 0, codes.indptr[1:]
    codes.meanings[0, 0] = -1
    for c in range(state.first_plane, state.first_plane + planes):
        for a in range(sides):
            for i in range(n):
                ends[i] += len(batch.entries(c, a, i)) + (a == 0) * (batch.loops[c, i] > 0)
    at = 0
    for i in range(n):  # each row's end starts at its beginning
        more = len(degrees) + (D.length(batch.nodes[i]) if len(D.values) else 0)
        ends[i], at = at, at + ends[i] + more
    for c in range(planes):  # the outer loop, since K has one plane above the other
        for a in range(sides):
            for i in range(n):
                at, own, loop = ends[i], 0.0, batch.loops[state.first_plane + c, i]
                for p in batch.entries(state.first_plane + c, a, i):
                    t, k = batch.columns[p], batch.counts[p]
                    n_codes = _code(codes, n_codes, at, 4 * ((c * sides + a) * B + t), k, 0.0)
                    at, own = at + 1, own + k * (t == batch.blocks[i])
                if loop > 0 and a == sides - 1:
                    n_codes, at = _code(codes, n_codes, at, 4 * c + _LOOP, loop, 0.0), at + 1
                codes.own[c, a, i], ends[i] = own, at
    for i in range(n):
        at = ends[i]
        for c in range(len(degrees)):
            n_codes = _code(codes, n_codes, at, 4 * c + _DEGREE, degrees[c, i], batch.sizes[i])
            at += 1
        for j in range(D.length(batch.nodes[i]) if len(D.values) else 0):
            column, count = D.entry(batch.nodes[i], j)
            n_codes, at = _code(codes, n_codes, at, 4 * column + _ETA, count, 0.0), at + 1
        ends[i] = at
    return n_codes


@inlined
def inner_gain(cells: Any, ends: int, x: float, k: float) -> float:
    return cells.inside(x + k, ends) - cells.inside(x, ends)


@kernel
def _tabulate(
    cells: Any, terms: Any, state: State, largest: Floats, meanings: Floats, now: Floats, T: Scores
) -> None:
    """Fill in T: for each code and block s, the fall in H from adding that amount to s."""
    C, slopes, _, n, d, eta, _ = state
    sides, B = C.shape[1], np.uint64(C.shape[2])
    ends = ends_of(sides)
    for channel in range(len(d)):
        for s in range(B):
            now[channel, s] = terms.block(channel, s, n[s], d[channel, s])
    for code in range(len(T) - 1):
        feature, k, size = int(meanings[code, 0]), meanings[code, 1], meanings[code, 2]
        kind, c = feature & 3, feature >> 2
        if kind == _EDGES:
            row, t = divmod(c, C.shape[2])
            x = C[row // sides, row % sides, t]
            if largest[row // sides, row % sides, t] + k < cells.tabulated:
                table = cells.table
                for s in range(B):
                    m = np.uint32(x[s])
                    T[code, s] = table[m + np.uint32(k)] - table[m]
            else:
                for s in range(B):
                    T[code, s] = cells.gain(x[s], k)
            T[code, t] = inner_gain(cells, ends, x[t], k * ends)
            for s in range(B if len(slopes) else np.uint64(0)):
                T[code, s] += k * slopes[row // sides, row % sides, t, s]
        elif kind == _LOOP:
            for s in range(B):
                T[code, s] = inner_gain(cells, ends, C[c, 0, s, s], k)
        elif kind == _DEGREE:
            for s in range(B):
                T[code, s] = now[c, s] - terms.block(c, s, n[s] + size, d[c, s] + k)
            for padding in range(len(n), T.shape[1]):
                T[code, padding] = BARRED
        else:
            for block in range(len(n)):
                T[code, block] = cells.gain(eta.at(block, c), k)


@kernel
def _correct(
    cells: Any,
    terms: Any,
    state: State,
    batch: Batch,
    degrees: Floats,
    own: Floats,
    seen: Ints,
    added: Floats,
    stays: Floats,
    scores: Scores,
) -> None:
    """Take each node's own edges out of M, and add up what lands in the same cell."""
    C, slopes, first_plane, n, d, eta, D = state
    planes, sides = C.shape[:2]
    ends = ends_of(sides)
    for c in range(planes):
        for i in range(len(scores)):
            is_placed, r, stay = batch.blocks[i] >= 0, np.uint64(max(batch.blocks[i], 0)), stays[i]
            loop, mark = batch.loops[first_plane + c, i], i * planes + c
            inside = loop
            for a in range(sides):
                back, row = own[c, sides - 1 - a, i], C[c, sides - 1 - a, r]
                inside += ends * back
                for p in batch.entries(first_plane + c, a, i):
                    s, k, change = np.uint64(batch.columns[p]), batch.counts[p], 0.0
                    earlier = loop + (added[s] if seen[s] == mark else 0.0)
                    if earlier > 0:  # T took each addition to M_ss for the only one
                        x = C[c, 0, s, s]
                        change += inner_gain(cells, ends, x + earlier, k * ends)
                        change -= inner_gain(cells, ends, x, k * ends)
                    seen[s], added[s] = mark, k
                    if is_placed:
                        loss = cells.gain(row[s] - k, k)
                        stay += loss * (s != r)
                        change += loss - cells.gain(row[s] - k + back, k)
                    if len(slopes):
                        stay += k * slopes[c, a, s, r]
                    scores[i, s] += change
            if inside > 0:
                stay += inner_gain(cells, ends, C[c, 0, r, r] - inside, inside)
            stays[i] = stay
    for i in range(len(scores)):
        if batch.blocks[i] >= 0:
            r, stay = np.uint64(batch.blocks[i]), stays[i]
            for c in range(len(d)):
                stay += terms.block(c, r, n[r] - batch.sizes[i], d[c, r] - degrees[c, i])
                stay -= terms.block(c, r, n[r], d[c, r])
            for j in range(D.length(batch.nodes[i]) if len(D.values) else 0):
                column, count = D.entry(batch.nodes[i], j)
                stay += cells.gain(eta.at(batch.blocks[i], column) - count, count)
            scores[i, r] = stay
