"""The exact ΔS of every node's move to every block, from one sparse-times-full product.

Putting a node with k edges to block t into block s gains cell(M_st + k) − cell(M_st). That is not
linear in k, but it is linear in K̂, the one-hot code of the pairs (t, k), and a batch has few
distinct pairs. With T holding each pair's gain in every block, the scores are K̂T. A node's degrees
and self-loop are coded in the same way. What remains is row-wise: the node's own edges are already
in M, which changes the score of staying, and the corner terms of the blocks next to it.
"""

from __future__ import annotations

import math

import numpy as np

from .._algebra.arrays import Floats, Ints, as_full, from_rows, row_kernel, times_full
from .._algebra.blockmodel import Blockmodel
from .._algebra.counts import FULL_BLOCKS, FullCounts
from .._algebra.neighbours import Batch
from .._algebra.objective import Objective, block, cell, diagonal_cell

# Whole counts below this share their row of T; any other count gets a row of its own.
SHARED_COUNTS = 256


def can_score(model: Blockmodel) -> bool:
    """Whether B is small enough to score every block; T and the scores are B wide."""
    return model.B <= FULL_BLOCKS


def score_width(model: Blockmodel) -> int:
    """Return what a node adds to a chunk's load, given that a score is cheaper than an entry."""
    return model.B // 4 if model.graph.W.ss.is_iso else model.B


def move_scores(model: Blockmodel, batch: Batch) -> Floats:
    """Return n x B scores: moving node i to s changes S by its own block's score less s's.

    For a node whose block is -1, which M does not count, they are the gains of adding it.
    """
    counts, kind = model.counts, int(model.objective)
    assert isinstance(counts, FullCounts)
    state = counts.array, model.sizes, model.degrees
    indptr, codes, features, amounts = _encode(*batch[2:], model.B, kind != Objective.CHALLENGE)
    # Multiples of this add up exactly, so no score depends on the order of its terms.
    unit = 2.0 ** (math.ceil(math.log2(256 * max(model.graph.largest_degree, 1))) - 52)
    T = as_full(_tabulate(kind, features, amounts, *state, unit))
    coded = from_rows(indptr, codes, T.nrows, ordered=False)
    scores = times_full(coded, T)
    coded.clear()
    T.clear()
    _correct(kind, scores, *batch[1:], *state)
    return scores


@row_kernel
def _encode(
    sizes: Floats,
    loops: Floats,
    degrees: Floats,
    indptr: Ints,
    columns: Ints,
    K: Floats,
    B: int,
    size_matters: bool,
) -> tuple[Ints, Ints, Ints, Floats]:
    """Return K̂'s rows, and each code's feature and amounts: the count, and the node's size.

    The features are side·B + t for K, then one for each side's degree, then the self-loop.
    """
    sides, n = degrees.shape
    most = K.size + (sides + 1) * n
    known = np.full((sides * B + sides + 1, SHARED_COUNTS), -1, np.int32)
    starts, codes = np.zeros(n + 1, np.int64), np.empty(most, np.int64)
    features, amounts = np.empty(most, np.int64), np.empty((most, 2))
    at = n_codes = 0
    for i in range(n):
        for a in range(sides + 1):
            start, end = (indptr[i], indptr[i + 1]) if a < sides else (0, 0)
            for p in range(start, end + 1):
                if p < end:
                    feature, k = a * B + columns[p], K[p, a]
                else:
                    feature, k = sides * B + a, degrees[a, i] if a < sides else loops[i]
                if k == 0 and (p < end or a == sides):
                    continue
                shared = k < SHARED_COUNTS and k == int(k)
                if size_matters and p == end and sizes[i] != 1:
                    shared = False
                code = known[feature, int(k)] if shared else -1
                if code < 0:
                    code = n_codes
                    features[code], amounts[code, 0], amounts[code, 1] = feature, k, sizes[i]
                    n_codes += 1
                    if shared:
                        known[feature, int(k)] = code
                codes[at] = code
                at += 1
        starts[i + 1] = at
    return starts, codes[:at], features[:n_codes], amounts[:n_codes]


@row_kernel
def _tabulate(
    kind: int, features: Ints, amounts: Floats, C: Floats, n: Floats, d: Floats, unit: float
) -> Floats:
    """Return T: for each code and block s, the fall in S from adding that amount to s."""
    sides, B = d.shape
    T = np.empty((len(features), B))
    for code, feature in enumerate(features):
        k, size = amounts[code, 0], amounts[code, 1]
        if feature < sides * B:
            a, t = feature // B, feature % B
            for s in range(B):
                x = C[t, s, sides - 1 - a]  # M[s, t] on side 0, M[t, s] on side 1
                T[code, s] = cell(kind, x + k) - cell(kind, x)
            T[code, t] = _inner_gain(kind, sides, C[t, t, 0], k * (3 - sides))
        elif feature < sides * B + sides:
            a = feature - sides * B
            for s in range(B):
                T[code, s] = block(kind, a, n[s], d[a, s]) - block(
                    kind, a, n[s] + size, d[a, s] + k
                )
        else:
            for s in range(B):
                T[code, s] = _inner_gain(kind, sides, C[s, s, 0], k)
        for s in range(B):
            T[code, s] = np.rint(T[code, s] * (1 / unit)) * unit
    return T


@row_kernel
def _inner_gain(kind: int, sides: int, x: float, k: float) -> float:
    return diagonal_cell(kind, sides, x + k) - diagonal_cell(kind, sides, x) if k > 0 else 0.0


@row_kernel
def _correct(
    kind: int,
    scores: Floats,
    sources: Ints,
    sizes: Floats,
    loops: Floats,
    degrees: Floats,
    indptr: Ints,
    columns: Ints,
    K: Floats,
    C: Floats,
    n: Floats,
    d: Floats,
) -> None:
    """Take each node's own edges out of M, and add up what lands in the same cell."""
    sides = len(d)
    for i, r in enumerate(sources):
        w, stay, own = loops[i], 0.0, indptr[i]
        while r >= 0 and columns[own] != r:
            own += 1
        for p in range(indptr[i], indptr[i + 1]):
            s = columns[p]
            k_out, k_in = (K[p, 0], K[p, 1]) if sides == 2 else (2 * K[p, 0], 0.0)
            if s == r:
                k = k_out + k_in + w
                stay += _inner_gain(kind, sides, C[r, r, 0] - k, k)
                continue
            if (k_out > 0 and k_in > 0) or w > 0:
                x = C[s, s, 0]
                scores[i, s] += _inner_gain(kind, sides, x + k_out, k_in + w)
                scores[i, s] -= _inner_gain(kind, sides, x, k_in) + _inner_gain(kind, sides, x, w)
            for a in range(sides if r >= 0 else 0):
                k, back, x = K[p, a], K[own, sides - 1 - a], C[r, s, a]
                if k > 0:
                    loss = cell(kind, x) - cell(kind, x - k)
                    stay += loss
                    scores[i, s] += loss - cell(kind, x + back) + cell(kind, x - k + back)
        if r >= 0:
            for a in range(sides):
                stay += block(kind, a, n[r] - sizes[i], d[a, r] - degrees[a, i])
                stay -= block(kind, a, n[r], d[a, r])
            scores[i, r] = stay
