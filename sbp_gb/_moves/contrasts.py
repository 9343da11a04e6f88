"""Weights for the layers, under which their sum shows blocks that the plain sum hides.

A few layers are each set against the rest. Of many, no one shows enough, and some may join what
others keep apart. Two steps in the same layer join alike nodes in either case, so power iteration
on Σ_c (A^c)ᵀA^c, without its diagonal, finds a vector x, and a layer's weight is then xᵀA^c x.
The weights and x then improve each other in turn.
"""

from __future__ import annotations

import numpy as np
from graphblas import Matrix

from .._algebra.arrays import (
    Floats,
    Ints,
    as_full,
    from_rows,
    group_sums,
    times_full,
)
from .._algebra.buffers import release, transpose
from .._algebra.shard import Shard
from .._algebra.table import values_at
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys

# Up to this many layers, each gets a walk of its own.
FEW_LAYERS = 3
ITERATIONS, ALTERNATIONS, COLUMNS = 16, 12, 4
# Iterates are whole numbers, so that their sums are exact: this many for a standard deviation.
STEPS, RANGE = 16, 3
# Chance gives a χ² of 1 for each degree of freedom, or 2 where M counts an edge twice.
DISPERSION = 2.5


def contrasts(model: Blockmodel, keys: Keys) -> list[Floats | None]:
    """Return what to walk on: None for the edges and for each layer of values, and then weights."""
    graph, L = model.graph, len(model.graph.counted_layers)
    if not graph.has_kinds:
        return [None] * len(graph.layers)
    if L <= FEW_LAYERS:
        found = [*np.eye(L)[: L - (L < 3)]]  # of two, each is the other's opposite
    else:
        found = [_learned(model, keys), *([_inside(model)] if model.B > 1 else [])]
    shares, scaled = graph.layer_sizes / graph.E, []
    for w in found:
        w = w - (w * shares).sum()
        if (deviation := np.sqrt((w * w * shares).sum())) > 0:
            scaled.append(w / max(deviation, abs(w).max() / RANGE))
    return [None, *scaled]


def look_random(model: Blockmodel) -> bool:
    """Return whether each cell's edges are dealt to the layers as chance would deal them."""
    cells = model.counts.cells()[2]
    chi_squared = -cells.sum()
    for M, share in zip(model.kinds, model.graph.layer_sizes / model.graph.E, strict=True):
        r, s, m = M.cells()
        if len(m):
            chi_squared += (m * m / values_at(model.counts.table, r, s)).sum() / share
    return bool(chi_squared < DISPERSION * len(cells) * (len(model.kinds) - 1))


def _inside(model: Blockmodel) -> Floats:
    """Return how much more each layer keeps to the present blocks than their sum does."""
    inside = np.array([M.diagonal.sum() for M in model.kinds]) / model.graph.ends
    return _excess(inside, model.graph.layer_sizes)


def _learned(model: Blockmodel, keys: Keys) -> Floats:
    graph, L = model.graph, len(model.graph.more_layers)
    (S, nodes, layers, k), ranks = _stacked(graph), graph.ranks
    St, n = transpose(S), ranks.sum(group_sums(layers, k, L))
    # A dense layer's pairs of steps, and a hub's, are many and each say little.
    onward = (ranks.sum(group_sums(layers, k * (k - 1), L)) / n.clip(min=1)).clip(min=1)[layers]
    damping = np.ceil(4096 / onward**1.5 * np.minimum(2 * (onward + 1) / k, 1))[:, None]
    # What each node sends to itself, and to the others
    own, reach = ranks.sum(_times(St, np.c_[damping, damping * (k - 1)[:, None]])).T
    bits = keys.bits(np.arange(graph.N)).view(np.int8).reshape(-1, 8)
    X: Floats = (bits[:, :COLUMNS] >> 2).astype(np.float64)
    for _ in range(ITERATIONS):
        Y = ranks.sum(_times(St, damping * _times(S, X))) - own[:, None] * X
        X = _standardised(model, Y, reach)
    degrees = ranks.sum(group_sums(nodes, k, graph.N))
    for _ in range(ALTERNATIONS):
        near = X[nodes]
        w = _excess(ranks.sum(group_sums(layers, (_times(S, X) * near).sum(axis=1), L)), n)
        rounded = np.rint(4096 * w / abs(w).max().clip(min=1e-300))[layers, None]
        X = _standardised(model, ranks.sum(_times(St, rounded * near)), degrees)
    release(S, St)
    return w


def _excess(sums: Floats, n: Floats) -> Floats:
    """Return each layer's mean less that of all. A small layer's is mostly noise, and is shrunk."""
    return (sums - n * sums.sum() / max(n.sum(), 1)) / (n + n.mean() / 4 + 1)


def _standardised(model: Blockmodel, Y: Floats, k: Floats) -> Floats:
    """Return each column over the degrees k, with the same mean and spread in every block."""
    model.graph.poll()
    blocks, X = model.labels, np.empty_like(Y)
    volumes = group_sums(blocks, k).clip(min=1)
    divisor = k + (volumes / model.sizes)[blocks]
    for j, y in enumerate(Y.T):
        z = (y - k * (group_sums(blocks, y) / volumes)[blocks]) / divisor
        spread = np.sqrt(group_sums(blocks, z * z) / model.sizes).clip(min=1e-9)
        X[:, j] = np.rint(STEPS * np.clip(z / spread[blocks], -RANGE, RANGE))
    return X


def _stacked(graph: Shard) -> tuple[Matrix, Ints, Ints, Ints]:
    """Return the pattern of all layers' rows that have an entry; their node, layer and length."""
    parts = []
    for c, layer in enumerate(graph.more_layers):
        rows, columns, _ = layer.W.to_coo(values=False)
        rows, k = np.unique(rows.view(np.int64), return_counts=True)
        parts.append((columns.view(np.int64), rows % graph.N, np.full(len(k), c), k))
    columns, nodes, layers, k = map(np.concatenate, zip(*parts, strict=True))
    return from_rows(np.r_[0, k.cumsum()], columns, graph.N), nodes, layers, k


def _times(A: Matrix, X: Floats) -> Floats:
    if not X.size or not A.nrows:  # this rank has no edge
        return np.zeros((A.nrows, X.shape[1]))
    Y = times_full(A, full := as_full(X.copy()))
    release(full)
    return Y
