"""Algorithm 1's proposals, and their Hastings ratios (Kao et al. 2017).

Where only M's diagonal is kept, the proposal acts as if every edge of a block stayed inside it.
"""

from __future__ import annotations

import numpy as np

from .._algebra.arrays import Floats, Ints, row_of_entry
from .._algebra.neighbours import Batch
from .._algebra.shard import ends_of
from .._algebra.table import Table
from .._objectives.blockmodel import Blockmodel, Blocks
from .._runtime.compile import inlined, kernel
from .._runtime.keys import Keys
from .change import Gathered


def propose(
    model: Blockmodel, batch: Batch, keys: Keys, *, merging: bool = False, tries: int = 1
) -> Ints:
    """Return a block for each node: a neighbour of a neighbour's block, or now and then any.

    Several tries follow one another. A merge never proposes the block itself, so it follows no
    edge back to it.
    """
    B, rows = model.B, np.tile(np.arange(len(batch.nodes)), tries)
    ids, own = (batch.nodes * tries + np.arange(tries)[:, None]).ravel(), batch.blocks[rows]
    sides, weights = model.graph.sides, batch.counts[:, 0].copy()
    if sides == 2:
        weights += batch.counts[:, 1]
    nowhere = np.full(len(ids), -1)
    if not merging and model.graph.has_loops:
        weights[batch.columns == batch.blocks[row_of_entry(batch.indptr)]] += sides * batch.loops[0]
    # u, the block at the far end of a random edge
    K = Table(batch.indptr, batch.columns, weights, False)
    s = u = _drawn(K, rows, nowhere, 0, (keys / "edge").uniform(ids))
    if model.objective.reads == "all":  # s, from row u of M + Mᵀ
        barred, x = own if merging else nowhere, (keys / "block").uniform(ids)
        s = _drawn(model.counts.table, u, barred, sides - 1, x)
    explore = (keys / "explore").uniform(ids) * (model.degrees.sum(axis=0)[u] + B) < B
    anywhere = (own + merging + (keys / "uniform").integers(ids, B - merging)) % B
    return np.where(explore | (s < 0), anywhere, s)


def hastings_ratios(model: Blockmodel, batch: Batch, targets: Ints, M: Gathered) -> Floats:
    """Return p(s→r) / p(r→s) for each node's move, alone, from its block r to its target s."""
    ratios, d = np.ones(len(targets)), model.degrees.sum(axis=0)
    if model.objective.reads == "all":
        _ratios(model.blocks, d, batch, targets, M, ratios)
    else:
        _diagonal_ratios(d, batch, targets, ratios)
    return ratios


def _drawn(table: Table, rows: Ints, barred: Ints, shift: int, x: Floats) -> Ints:
    """Draw a block from each row in proportion to its weight; -1 where there is none.

    A column shifted right by ``shift`` is its block.
    """
    drawn, sums = np.full(len(rows), -1), np.zeros(np.diff(table.indptr).max() + 1)
    chains = np.full(len(table.indptr), -1), np.empty(len(rows), np.int64)
    _draw(table, rows, barred, shift, x, *chains, sums, drawn)
    return drawn


@kernel
def _draw(
    table: Table,
    rows: Ints,
    barred: Ints,
    shift: int,
    x: Floats,
    latest: Ints,
    earlier: Ints,
    sums: Floats,
    drawn: Ints,
) -> None:
    # Chain the draws from each row, so that it is summed once.
    for i in range(len(rows)):
        earlier[i], latest[rows[i]] = latest[rows[i]], i
    indptr, columns, weights, is_full = table
    for row in range(len(indptr) - 1):
        i, start, n = latest[row], indptr[row], indptr[row + 1] - indptr[row]
        if i < 0:
            continue
        offset, total = 0 if is_full else start, 0.0
        for p in range(n):
            sums[p + 1] = total = total + weights[start + p]
        while i >= 0:
            before, gap = np.inf, 0.0
            if barred[i] >= 0:  # the barred block's entries are adjacent: step over them
                first = _count_up_to(columns, offset, n, (barred[i] << shift) - 1)
                last = _count_up_to(columns, offset, n, ((barred[i] + 1) << shift) - 1)
                before, gap = sums[first], sums[last] - sums[first]
            at = x[i] * (total - gap)
            p = _count_up_to(sums, 1, n, at + gap if at >= before else at)
            if p < n and columns[offset + p] >> shift != barred[i]:
                drawn[i] = columns[offset + p] >> shift
            i = earlier[i]


@inlined
def _count_up_to(ordered: Floats | Ints, start: int, n: int, value: float) -> int:
    """Return how many of the n numbers from ``start`` on are at most ``value``."""
    low = 0
    while low < n:
        middle = (low + n) >> 1
        if ordered[start + middle] <= value:
            low = middle + 1
        else:
            n = middle
    return low


@kernel
def _ratios(
    blocks: Blocks, d: Floats, batch: Batch, targets: Ints, M: Gathered, ratios: Floats
) -> None:
    """p(r→s) = Σ_t k_t (M_ts + M_st + 1) / (d_t + B), and p(s→r) is the same after the move."""
    K, diagonal, sides, B = batch.counts, blocks.diagonal, len(blocks.degrees), len(d)
    for i in range(len(targets)):
        r, s, loop = batch.blocks[i], targets[i], batch.loops[0, i]
        if r == s:
            continue
        forward = backward = k_r = k_s = m_rs = k = 0.0
        for p in range(batch.indptr[i], batch.indptr[i + 1]):
            t, k_t, m_r, m_s = batch.columns[p], K[p, 0], M.source[p, 0], M.target[p, 0]
            if sides == 2:
                k_t, m_r, m_s = k_t + K[p, 1], m_r + M.source[p, 1], m_s + M.target[p, 1]
            if t == r:
                k_r, m_rs = k_t, m_s
            elif t == s:
                k_s = k_t
            else:
                share = k_t * (1 / (d[t] + B))
                forward += share * (m_s + 1)
                backward += share * (m_r - k_t + 1)
        for a in range(sides):
            k += batch.degrees[a, i]
        # A self-loop leads to r before the move, and to s after it.
        m_rr = diagonal[r] - k_r * ends_of(sides) - loop
        forward += (k_r + sides * loop) * (m_rs + 1) / (d[r] + B)
        forward += k_s * (sides * diagonal[s] + 1) / (d[s] + B)
        backward += k_r * (sides * m_rr + 1) / (d[r] - k + B)
        backward += (k_s + sides * loop) * (m_rs + k_r - k_s + 1) / (d[s] + k + B)
        if forward > 0:
            ratios[i] = backward / forward


@kernel
def _diagonal_ratios(d: Floats, batch: Batch, targets: Ints, ratios: Floats) -> None:
    """p(r→s) = Σ_t k_t ([t = s] d_t + 1) / (d_t + B)."""
    sides, B = len(batch.degrees), len(d)
    for i in range(len(targets)):
        r, s, loop = batch.blocks[i], targets[i], sides * batch.loops[0, i]
        others = k_r = k_s = k = 0.0
        for a in range(sides):
            k += batch.degrees[a, i]
            for p in range(batch.indptr[i], batch.indptr[i + 1]):
                t, k_t = batch.columns[p], batch.counts[p, a]
                if t == r:
                    k_r += k_t
                elif t == s:
                    k_s += k_t
                else:
                    others += k_t / (d[t] + B)
        forward = others + (k_r + loop) / (d[r] + B) + k_s * (d[s] + 1) / (d[s] + B)
        backward = others + k_r * (d[r] - k + 1) / (d[r] - k + B) + (k_s + loop) / (d[s] + k + B)
        if r != s and forward > 0:
            ratios[i] = backward / forward
