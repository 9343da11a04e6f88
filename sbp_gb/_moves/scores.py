"""The exact ΔS of every node's move to every block, from one sparse-times-full product.

Putting a node with k edges to block t into block s gains cell(M_st + k) − cell(M_st). That is not
linear in k, but it is linear in K̂, the one-hot code of the pairs (t, k), and a batch has few
distinct pairs. With T holding each pair's gain in every block, the scores are K̂T. A node's degrees
and self-loop are coded in the same way. What remains is row-wise: the node's own edges are already
in M, which changes the score of staying, and the corner terms of the blocks next to it.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints, as_full, from_rows, times_full
from .._algebra.buffers import release
from .._algebra.counts import FullCounts
from .._algebra.neighbours import Batch
from .._algebra.shard import ends_of
from .._objectives.blockmodel import Blockmodel, Blocks
from .._runtime.compile import inlined, kernel

# Whole counts below this share their row of T; any other count gets a row of its own.
SHARED_COUNTS = 64


class Codes(NamedTuple):
    """K̂'s rows, and what each of its columns stands for.

    The features are side·B + t for K, then one for each side's degree, then the self-loop.
    """

    indptr: Ints
    columns: Ints
    features: Ints
    counts: Floats
    sizes: Floats  # of the node, which matters to a degree's gain


def move_scores(model: Blockmodel, batch: Batch) -> Floats:
    """Return n x B scores: moving node i to s changes S by its own block's score less s's.

    S is that of the objective's outline. For a node whose block is -1, which M does not count,
    they are the gains of adding it.
    """
    assert isinstance(model.counts, FullCounts)
    cells, terms, _ = model.objective.outline.changes(model)
    C, blocks, codes = model.counts.array, model.blocks, _encoded(batch, model.B)
    # Multiples of this add up exactly, so no score depends on the order of its terms.
    unit = 2.0 ** (math.ceil(math.log2(256 * max(model.graph.largest_degree, 1))) - 52)
    gains = np.empty((len(codes.features), model.B))
    _tabulate(cells, terms, C, blocks, codes, unit, gains)
    T, K_hat = as_full(gains), from_rows(codes.indptr, codes.columns, len(gains), ordered=False)
    scores = times_full(K_hat, T)
    release(K_hat, T)
    _correct(cells, terms, C, blocks, batch, scores)
    return scores


def _encoded(batch: Batch, B: int) -> Codes:
    sides, n = batch.degrees.shape
    most = batch.counts.size + (sides + 1) * n
    codes = Codes(np.zeros(n + 1, np.int64), *np.empty((2, most), np.int64), *np.empty((2, most)))
    count = _encode(batch, B, np.full((sides * B + sides + 1, SHARED_COUNTS), -1, np.int32), codes)
    return codes._replace(columns=codes.columns[: codes.indptr[n]], features=codes.features[:count])


@kernel
def _encode(batch: Batch, B: int, known: Any, codes: Codes) -> int:
    """Fill in the codes, and return their number."""
    sides, n = batch.degrees.shape
    at = n_codes = 0
    for i in range(n):
        for a in range(sides + 1):
            start, end = (batch.indptr[i], batch.indptr[i + 1]) if a < sides else (0, 0)
            for p in range(start, end + 1):
                is_degree = p == end and a < sides
                if p < end:
                    feature, k = a * B + batch.columns[p], batch.counts[p, a]
                else:
                    feature = sides * B + a
                    k = batch.degrees[a, i] if is_degree else batch.loops[0, i]
                if k == 0 and not is_degree:
                    continue
                shared = (
                    k < SHARED_COUNTS and k == int(k) and (batch.sizes[i] == 1 or not is_degree)
                )
                code = known[feature, int(k)] if shared else -1
                if code < 0:
                    code, n_codes = n_codes, n_codes + 1
                    codes.features[code], codes.counts[code] = feature, k
                    codes.sizes[code] = batch.sizes[i]
                    if shared:
                        known[feature, int(k)] = code
                codes.columns[at] = code
                at += 1
        codes.indptr[i + 1] = at
    return n_codes


@kernel
def _tabulate(
    cells: Any, terms: Any, C: Floats, blocks: Blocks, codes: Codes, unit: float, T: Floats
) -> None:
    """Fill in T: for each code and block s, the fall in S from adding that amount to s."""
    diagonal, n, d = blocks
    sides, B = d.shape
    ends = ends_of(sides)
    for code in range(len(T)):
        feature, k, size = codes.features[code], codes.counts[code], codes.sizes[code]
        if feature < sides * B:
            a, t = feature // B, feature % B
            for s in range(B):
                x = C[t, s, sides - 1 - a]  # M[s, t] on side 0, M[t, s] on side 1
                T[code, s] = cells.between(x + k) - cells.between(x)
            T[code, t] = _inner_gain(cells, ends, diagonal[t], k * ends)
        elif feature < sides * B + sides:
            a = feature - sides * B
            for s in range(B):
                T[code, s] = terms.block(a, n[s], d[a, s]) - terms.block(
                    a, n[s] + size, d[a, s] + k
                )
        else:
            for s in range(B):
                T[code, s] = _inner_gain(cells, ends, diagonal[s], k)
        for s in range(B):
            T[code, s] = np.rint(T[code, s] * (1 / unit)) * unit


@inlined
def _inner_gain(cells: Any, ends: int, x: float, k: float) -> float:
    return cells.inside(x + k, ends) - cells.inside(x, ends) if k > 0 else 0.0


@kernel
def _correct(
    cells: Any, terms: Any, C: Floats, blocks: Blocks, batch: Batch, scores: Floats
) -> None:
    """Take each node's own edges out of M, and add up what lands in the same cell."""
    diagonal, n, d = blocks
    K, sides = batch.counts, len(d)
    ends = ends_of(sides)
    for i in range(len(scores)):
        r, loop, stay, own = batch.blocks[i], batch.loops[0, i], 0.0, batch.indptr[i]
        while r >= 0 and batch.columns[own] != r:
            own += 1
        for p in range(batch.indptr[i], batch.indptr[i + 1]):
            s = batch.columns[p]
            k_out, k_in = ends * K[p, 0], K[p, 1] if sides == 2 else 0.0
            if s == r:
                k = k_out + k_in + loop
                stay += _inner_gain(cells, ends, diagonal[r] - k, k)
                continue
            if (k_out > 0 and k_in > 0) or loop > 0:
                x = diagonal[s]
                scores[i, s] += _inner_gain(cells, ends, x + k_out, k_in + loop)
                scores[i, s] -= _inner_gain(cells, ends, x, k_in) + _inner_gain(
                    cells, ends, x, loop
                )
            for a in range(sides if r >= 0 else 0):
                k, back, x = K[p, a], K[own, sides - 1 - a], C[r, s, a]
                if k > 0:
                    loss = cells.between(x) - cells.between(x - k)
                    stay += loss
                    scores[i, s] += loss - cells.between(x + back) + cells.between(x - k + back)
        if r >= 0:
            for a in range(sides):
                stay += terms.block(a, n[r] - batch.sizes[i], d[a, r] - batch.degrees[a, i])
                stay -= terms.block(a, n[r], d[a, r])
            scores[i, r] = stay
