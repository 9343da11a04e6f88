"""Algorithm 2's proposals, with their exact ΔS and Hastings ratios (Kao et al. 2017)."""

from __future__ import annotations

from functools import reduce

import numpy as np

from .._algebra.arrays import Floats, Ints, row_kernel
from .._algebra.blockmodel import Blockmodel
from .._algebra.neighbours import Batch
from .._algebra.objective import block, cell, diagonal_cell, transfer
from .._runtime.keys import Keys


def propose(
    model: Blockmodel, batch: Batch, keys: Keys, *, merging: bool = False, tries: int = 1
) -> Ints:
    """Return a block for each node: a neighbour of a neighbour's block, or now and then any.

    Several tries follow one another. A merge never proposes the block itself, so it follows no
    edge back to it.
    """
    B, rows = model.B, np.tile(np.arange(len(batch.nodes)), tries)
    ids, own = (batch.nodes * tries + np.arange(tries)[:, None]).ravel(), batch.blocks[rows]
    sides, weights = model.graph.sides, reduce(np.add, batch.counts.T)
    nowhere = np.full(len(ids), -1)
    if not merging and batch.loops.any():
        weights = weights.copy()
        weights[batch.columns == np.repeat(batch.blocks, np.diff(batch.indptr))] += (
            sides * batch.loops
        )
    # u, the block at the far end of a random edge
    u = _draw(batch.indptr, batch.columns, weights, rows, nowhere, 0, (keys / "edge").uniform(ids))
    # s, from row u of M + Mᵀ
    s = _draw(
        *model.counts.rows, u, own if merging else nowhere, sides - 1, (keys / "block").uniform(ids)
    )
    explore = (keys / "explore").uniform(ids) * (model.degrees.sum(axis=0)[u] + B) < B
    anywhere = (own + merging + (keys / "uniform").integers(ids, B - merging)) % B
    return np.where(explore | (s < 0), anywhere, s)


def assess(
    model: Blockmodel, batch: Batch, targets: Ints, *, merging: bool = False
) -> tuple[Floats, Floats]:
    """Return ΔS and p(s→r) / p(r→s) for each node's move, alone, to another block. O(nnz(K))."""
    # ⟨K⟩ ΓC and ⟨K⟩ ΓᴾC stand in for Algorithm 2's N x B x B tensor.
    M_r = (
        batch.counts if merging else model.counts.gather(batch.blocks, batch.indptr, batch.columns)
    )
    M_s = model.counts.gather(targets, batch.indptr, batch.columns)
    state = model.counts.diagonal, model.sizes, model.degrees
    return _assess(int(model.objective), *batch[1:], targets, M_r, M_s, *state)


@row_kernel
def _draw(
    indptr: Ints, columns: Ints, weights: Floats, rows: Ints, barred: Ints, shift: int, x: Floats
) -> Ints:
    """Draw a block from each row in proportion to its weight; -1 where there is none.

    A column shifted right by ``shift`` is its block. Full rows share one row's ``columns``.
    """
    drawn = np.full(len(rows), -1)
    # Chain the draws from each row, so that it is summed once.
    latest, earlier = np.full(len(indptr), -1), np.empty(len(rows), np.int64)
    for i, row in enumerate(rows):
        earlier[i], latest[row] = latest[row], i
    sums = np.zeros(np.diff(indptr).max() + 1)  # of the weights before each entry
    for row in range(len(indptr) - 1):
        i, start, n = latest[row], indptr[row], indptr[row + 1] - indptr[row]
        if i < 0:
            continue
        offset, total = start if len(columns) == len(weights) else 0, 0.0
        for p in range(n):
            sums[p + 1] = total = total + weights[start + p]
        while i >= 0:
            before, gap = np.inf, 0.0
            if barred[i] >= 0:  # the barred block's entries are adjacent: step over them
                first = np.searchsorted(columns[offset : offset + n], barred[i] << shift)
                last = np.searchsorted(columns[offset : offset + n], (barred[i] + 1) << shift)
                before, gap = sums[first], sums[last] - sums[first]
            at = x[i] * (total - gap)
            p = np.searchsorted(sums[1 : n + 1], at + gap if at >= before else at, side="right")
            if p < n and columns[offset + p] >> shift != barred[i]:
                drawn[i] = columns[offset + p] >> shift
            i = earlier[i]
    return drawn


@row_kernel
def _assess(
    kind: int,
    sources: Ints,
    sizes: Floats,
    loops: Floats,
    degrees: Floats,
    indptr: Ints,
    columns: Ints,
    K: Floats,
    targets: Ints,
    M_r: Floats,
    M_s: Floats,
    diagonal: Floats,
    n: Floats,
    d: Floats,
) -> tuple[Floats, Floats]:
    """Sum each row's terms. ``M_r[p, a]`` is M[r, t] on side 0 and M[t, r] on side 1."""
    sides, B = d.shape
    last, inverse = sides - 1, 1 / (d.sum(axis=0) + B)
    change, ratio = np.zeros(len(sources)), np.ones(len(sources))
    for i in range(len(sources)):
        r, s, w = sources[i], targets[i], loops[i]
        if r == s:
            continue
        dS = forward = backward = 0.0
        at_r = at_s = -1
        for p in range(indptr[i], indptr[i + 1]):
            t = columns[p]
            if t == r:
                at_r = p
            elif t == s:
                at_s = p
            else:
                k_t, m_r, m_s = K[p, 0], M_r[p, 0], M_s[p, 0]
                dS += transfer(kind, k_t, m_r, m_s)
                if sides == 2:
                    dS += transfer(kind, K[p, 1], M_r[p, 1], M_s[p, 1])
                    k_t, m_r, m_s = k_t + K[p, 1], m_r + M_r[p, 1], m_s + M_s[p, 1]
                forward += k_t * inverse[t] * (m_s + 1)
                backward += k_t * inverse[t] * (m_r - k_t + 1)

        # The corners: M_rs and M_sr, then M_rr and M_ss.
        k_r = k_s = k_all = m_rs = d_r = d_s = 0.0
        for a in range(sides):
            to_s, x = K[at_s, a] if at_s >= 0 else 0.0, M_s[at_r, last - a]
            dS += cell(kind, x) - cell(kind, x + K[at_r, last - a] - to_s)
            dS += block(kind, a, n[r] - sizes[i], d[a, r] - degrees[a, i])
            dS += block(kind, a, n[s] + sizes[i], d[a, s] + degrees[a, i])
            dS -= block(kind, a, n[r], d[a, r]) + block(kind, a, n[s], d[a, s])
            k_r, k_s, k_all = k_r + K[at_r, a], k_s + to_s, k_all + degrees[a, i]
            m_rs, d_r, d_s = m_rs + x, d_r + d[a, r], d_s + d[a, s]
        m_rr = diagonal[r] - k_r * (3 - sides) - w
        m_ss = diagonal[s] + k_s * (3 - sides) + w
        dS += diagonal_cell(kind, sides, diagonal[r]) - diagonal_cell(kind, sides, m_rr)
        dS += diagonal_cell(kind, sides, diagonal[s]) - diagonal_cell(kind, sides, m_ss)
        change[i] = dS

        # A self-loop leads to r before the move, and to s after it.
        forward += (k_r + sides * w) * (m_rs + 1) / (d_r + B)
        forward += k_s * (sides * diagonal[s] + 1) / (d_s + B)
        backward += k_r * (sides * m_rr + 1) / (d_r - k_all + B)
        backward += (k_s + sides * w) * (m_rs + k_r - k_s + 1) / (d_s + k_all + B)
        if forward > 0:
            ratio[i] = backward / forward
    return change, ratio
