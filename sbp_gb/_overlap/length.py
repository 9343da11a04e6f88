"""The description length of the overlapping blockmodel (Peixoto 2015), with uniform degrees."""

from __future__ import annotations

import math
from itertools import product
from typing import Any

import numpy as np
from graphblas import Matrix, binary, select
from scipy.special import gammaln

from .._algebra.arrays import Ints, row_sums
from .affinity import Affinity
from .shares import Shares, block_counts


def labelled(A: Matrix, shares: Shares, W: Affinity) -> Matrix:
    """Return Ã, in which each edge joins the likeliest pair of its ends' blocks.

    Node i in its a-th block is row i × width + a.
    """
    sources, targets, weights = A.to_coo()
    sources, targets = sources.view(np.int64), targets.view(np.int64)
    (N, width), sizes = shares.blocks.shape, np.count_nonzero(shares.values, axis=1)
    blocks, values = shares.blocks.ravel(), shares.values.ravel()
    doubtful = np.flatnonzero((sizes > 1)[sources] | (sizes > 1)[targets])
    n_i, n_j = sizes[sources[doubtful]], sizes[targets[doubtful]]
    sources *= width
    targets *= width
    first_i, first_j, best = sources[doubtful], targets[doubtful], np.zeros(len(doubtful))
    for a, b in product(range(sizes.max()), repeat=2):
        able = np.flatnonzero((n_i > a) & (n_j > b))
        i, j = first_i[able] + a, first_j[able] + b
        rate = values[i] * values[j] * W.between(blocks[i], blocks[j])
        wins = rate > best[able]
        able = able[wins]
        best[able], sources[doubtful[able]], targets[doubtful[able]] = rate[wins], i[wins], j[wins]
    return Matrix.from_coo(sources, targets, weights, float, nrows=N * width, ncols=N * width)


def overlap_terms(A: Matrix, blocks: Ints, directed: bool) -> dict[str, float]:
    """Return H term by term, for the Ã of `labelled`, in which an undirected edge appears once."""
    m = block_counts(A, blocks.ravel(), int(blocks.max()) + 1)
    if not directed:  # the upper triangle, with the lower one added to it
        m = select.triu(m).new().ewise_add(select.triu(m.T, 1).new(), binary.plus).new()
    k = np.array([row_sums(A), row_sums(A.T)])
    k = k if directed else k.sum(axis=0, keepdims=True)
    d = np.array([np.bincount(blocks.ravel(), side) for side in k])
    B, E = np.count_nonzero(d.sum(axis=0)), k[0].sum() / (1 if directed else 2)

    # A node's mixture is the set of its blocks that hold an end of an edge.
    is_used = (k.sum(axis=0) > 0).reshape(blocks.shape)
    nodes, places = np.nonzero(is_used)
    mixture = _numbered(np.sort(np.where(is_used, blocks + 1, 0), axis=1))
    linked = is_used.any(axis=1)
    n_u, N_j = np.bincount(mixture[linked]), np.bincount(is_used.sum(axis=1)[linked])[1:]
    cells, cell = np.unique(
        mixture[nodes] * d.shape[1] + blocks[nodes, places], return_inverse=True
    )
    u, r = np.divmod(cells, d.shape[1])
    d_ur = np.array([np.bincount(cell, side[is_used.ravel()]) for side in k])
    N, sizes = int(linked.sum()), enumerate(N_j.tolist(), 1)
    return {
        "adjacency": _t(A, directed) - _t(m, directed) + _ln_factorials(d) - _ln_factorials(k),
        "degrees": _multisets(np.bincount(r), d[:, : r.max() + 1]) + _multisets(n_u[u], d_ur),
        "partition": _multisets(len(N_j), N)
        + sum(_choices_of(math.comb(int(B), j), count) for j, count in sizes)
        + _ln_factorials(N)
        - _ln_factorials(n_u),
        "edges": _multisets(B * B if directed else B * (B + 1) // 2, E),
    }


def _numbered(rows: Ints) -> Ints:
    """Return the same small number for equal rows."""
    numbers = np.zeros(len(rows), np.int64)
    for column in rows.T[rows.any(axis=0)]:
        numbers = np.unique(numbers * (column.max() + 1) + column, return_inverse=True)[1]
    return numbers


def _t(X: Matrix, directed: bool) -> float:
    loops = 0 if directed else X.diag().reduce(allow_empty=False).new().value
    repeated = select.valuene(X, 1).new().to_coo(rows=False, columns=False)[2]
    return _ln_factorials(repeated) + math.log(2) * loops


def _ln_factorials(x: Any) -> float:
    return float(gammaln(np.add(x, 1.0)).sum())


def _multisets(boxes: Any, balls: Any) -> float:
    """Return Σ ln C(boxes + balls − 1, balls), in which no box and no ball count for nothing."""
    boxes = np.maximum(boxes, 1)
    return float((gammaln(boxes + balls) - gammaln(boxes) - gammaln(balls + 1)).sum())


def _choices_of(boxes: int, balls: int) -> float:
    """Return the same for one number of boxes, which may be too large for lnΓ to be precise."""
    return float(np.log((float(boxes) + np.arange(balls)) / np.arange(1, balls + 1)).sum())
