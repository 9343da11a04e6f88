"""Algorithm 1's proposals, and their Hastings ratios (Kao et al. 2017)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._algebra.cell_table import CellTable
from .._algebra.neighbours import Batch
from .._algebra.shard import ends_of
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import inlined, kernel
from .._scorers.scorer import Luck

_STEPS = 1 << 31  # of a uniform draw


class Proposer(NamedTuple):
    """One state of a model, which threads may share."""

    M: tuple[CellTable, CellTable]
    sides: int
    d: Floats  # the blocks' degrees on all sides
    types: Ints


class Chains(NamedTuple):
    """The tries that follow each row of M, so that it is summed once."""

    latest: Ints
    earlier: Ints
    sums: Floats


def proposer_of(model: Blockmodel) -> Proposer:
    sides = model.graph.sides
    return Proposer(model.counts.tables(sides), sides, model.degrees.sum(axis=0), model.types)


def propose(
    proposer: Proposer, batch: Batch, luck: Luck, *, merging: bool = False, tries: int = 1
) -> Ints:
    """Return n x ``tries`` blocks: a neighbour of a neighbour's block, or now and then any.

    It is -1 for the row's own block, or one of another type. A merge never proposes the block
    itself, so it follows no edge back to it.
    """
    targets, B = np.empty((len(batch.nodes), tries), np.int64), len(proposer.d)
    chains = Chains(np.full(B, -1), np.empty(targets.size, np.int64), np.zeros(2 * B + 1))
    _propose(proposer, batch, luck, merging, chains, targets)
    return targets


def hastings_ratios(proposer: Proposer, batch: Batch, targets: Ints) -> Floats:
    """Return p(s→r) / p(r→s) for each node's move, alone, from its block r to its first target."""
    ratios = np.zeros(len(targets))
    _ratios(proposer, batch, targets, ratios)
    return ratios


def largest_ratios(proposer: Proposer, batch: Batch) -> Floats:
    """Return a bound on those ratios. No cell of r exceeds d_r, and no divisor falls by more."""
    d = proposer.d[batch.blocks]
    return (1 + d) * (1 + d / len(proposer.d))


@inlined
def _uniform(luck: Luck, node: int, tries: int, j: int, purpose: int) -> float:
    return luck.below((node * tries + j) * 4 + purpose, _STEPS) / _STEPS


@inlined
def _far_block(batch: Batch, i: int, x: float, merging: bool) -> int:
    """Return the block at the far end of a random edge, or -1 if there is none."""
    sides, last = len(batch.degrees), -1
    loops, k = sides * batch.loops[0, i], batch.degrees[0, i] + (sides - 1) * batch.degrees[-1, i]
    x *= k - loops * merging
    for a in range(sides):
        for p in batch.entries(0, a, i):
            x, last = x - batch.counts[p], batch.columns[p]
            if x < 0:
                return last
    return batch.blocks[i] if loops > 0 and not merging else last


@kernel
def _propose(
    proposer: Proposer, batch: Batch, luck: Luck, merging: bool, chains: Chains, targets: Ints
) -> None:
    (M, sides, d, types), (latest, earlier, sums), tries = proposer, chains, targets.shape[1]
    B = len(d)
    for i in range(len(targets)):
        for j in range(tries):
            node, own = batch.nodes[i], batch.blocks[i]
            anywhere = np.int64(_uniform(luck, node, tries, j, 0) * (B - merging))
            targets[i, j] = (own + merging + anywhere) % B
            u = _far_block(batch, i, _uniform(luck, node, tries, j, 1), merging)
            if u >= 0 and _uniform(luck, node, tries, j, 2) * (d[u] + B) >= B:
                earlier[i * tries + j], latest[u] = latest[u], i * tries + j
    for u in range(B):  # s, from row u of M + Mᵀ
        link, n_out, n = latest[u], M[0].length(u), 0
        for a in range(sides if link >= 0 else 0):
            table = M[a]
            for q in range(table.length(u)):
                sums[n + 1], n = sums[n] + max(table.entry(u, q)[1], 0.0), n + 1
        while link >= 0:
            i, j = divmod(link, tries)
            barred = batch.blocks[i] if merging else -1
            gaps = (M[0].at(u, barred), M[1].at(u, barred) * (sides - 1)) if merging else (0.0, 0.0)
            x = _uniform(luck, batch.nodes[i], tries, j, 3) * (sums[n] - gaps[0] - gaps[1])
            for a in range(sides):
                first, end = (0, n_out) if a == 0 else (n_out, n)
                if a + 1 < sides and x >= sums[end] - gaps[a]:
                    x += gaps[a]
                    continue
                low, high, table = first, end, M[a]
                while low < high:  # the first entry whose running sum, less the gap, is above x
                    middle = (low + high) >> 1
                    gap = gaps[a] * (table.entry(u, middle - first)[0] >= barred)
                    low, high = (middle + 1, high) if sums[middle + 1] - gap <= x else (low, middle)
                if low < end and table.entry(u, low - first)[0] != barred:
                    targets[i, j] = table.entry(u, low - first)[0]
                break
            link = earlier[link]
    for i in range(len(targets)):
        own, kept = batch.blocks[i], 0
        for j in range(tries):  # those that are left come first
            s, targets[i, j] = targets[i, j], -1
            if s != own and types[s] == types[own]:
                targets[i, kept], kept = s, kept + 1


@inlined
def _both_ways(proposer: Proposer, r: int, t: int) -> float:
    M = proposer.M
    return M[0].at(r, t) + M[1].at(r, t) if proposer.sides == 2 else M[0].at(r, t)


@kernel
def _ratios(proposer: Proposer, batch: Batch, targets: Ints, ratios: Floats) -> None:
    """p(r→s) = Σ_t k_t (M_ts + M_st + 1) / (d_t + B), and p(s→r) is the same after the move."""
    d, sides, B, columns = proposer.d, proposer.sides, len(proposer.d), batch.columns
    for i in range(len(targets)):
        r, s, loop = batch.blocks[i], targets[i, 0], batch.loops[0, i]
        if s < 0:
            continue
        forward = backward = k_r = k_s = 0.0
        p, p_end = batch.span(0, 0, i)
        q, q_end = batch.span(0, 1, i) if sides == 2 else (p, p)
        while p < p_end or q < q_end:  # the two sides' rows, merged
            t_out, t_in = columns[p] if p < p_end else B, columns[q] if q < q_end else B
            t = min(t_out, t_in)
            k_t = (batch.counts[p] if t_out == t else 0.0) + (batch.counts[q] if t_in == t else 0.0)
            p, q = p + np.uint64(t_out == t), q + np.uint64(t_in == t)
            if t == r:
                k_r = k_t
            elif t == s:
                k_s = k_t
            else:
                share = k_t / (d[t] + B)
                forward += share * (_both_ways(proposer, s, t) + 1)
                backward += share * (_both_ways(proposer, r, t) - k_t + 1)
        k, m_rs = (
            batch.degrees[0, i] + (sides - 1) * batch.degrees[-1, i],
            _both_ways(proposer, r, s),
        )
        # A self-loop leads to r before the move, and to s after it.
        m_rr = proposer.M[0].at(r, r) - k_r * ends_of(sides) - loop
        forward += (k_r + sides * loop) * (m_rs + 1) / (d[r] + B)
        forward += k_s * (_both_ways(proposer, s, s) + 1) / (d[s] + B)
        backward += k_r * (sides * m_rr + 1) / (d[r] - k + B)
        backward += (k_s + sides * loop) * (m_rs + k_r - k_s + 1) / (d[s] + k + B)
        ratios[i] = backward / forward if forward > 0 else 1.0
