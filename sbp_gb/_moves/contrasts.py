"""Weights for the layers, under which their sum shows blocks that the plain sum hides.

A few layers are each set against the rest. Of many, no one shows enough, and some may join what
others keep apart. Two steps in the same layer join alike nodes in either case, so power iteration
on Σ_c (A^c)ᵀA^c, without its diagonal, finds a vector x, and a layer's weight is then xᵀA^c x.
The weights and x then improve each other in turn.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from graphblas import Matrix, agg, unary

from .._algebra.arrays import (
    Floats,
    Ints,
    as_full,
    from_full,
    group_sums,
    row_lengths,
    times_full,
)
from .._algebra.buffers import entry_count, release, transpose
from .._algebra.cell_table import values_at
from .._algebra.equations import add_full_product
from .._algebra.shard import Shard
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
    graph, L = model.graph, len(model.graph.counted_planes)
    if not graph.has_layers:
        return [None] * len(graph.planes)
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
    for M, share in zip(model.by_layer, model.graph.layer_sizes / model.graph.E, strict=True):
        r, s, m = M.cells()
        if len(m):
            chi_squared += (m * m / values_at(model.counts.table, r, s)).sum() / share
    return bool(chi_squared < DISPERSION * len(cells) * (len(model.by_layer) - 1))


def _inside(model: Blockmodel) -> Floats:
    """Return how much more each layer keeps to the present blocks than their sum does."""
    inside = np.array([M.diagonal.sum() for M in model.by_layer]) / model.graph.ends
    return _excess(inside, model.graph.layer_sizes)


def _learned(model: Blockmodel, keys: Keys) -> Floats:
    graph, ranks = model.graph, model.graph.ranks
    X, layers = _first_guess(model, keys), [_steps(layer.W, 1) for layer in graph.more_planes]
    n = ranks.sum(np.array([entry_count(S) for S, _ in layers], float))
    degrees = np.zeros(graph.N)
    for S, nodes in layers:
        np.add.at(degrees, nodes, row_lengths(S))
    degrees = ranks.sum(degrees)
    for _ in range(ALTERNATIONS):
        full = as_full(X.copy())
        sums = [np.vdot(_times(S, full), X.take(nodes, axis=0)) for S, nodes in layers]
        release(full)
        w = _excess(ranks.sum(np.array(sums)), n)
        rounded = np.rint(4096 * w / abs(w).max().clip(min=1e-300))
        sent = (
            (S, c * X.take(nodes, axis=0)) for (S, nodes), c in zip(layers, rounded, strict=True)
        )
        X = _standardised(model, _received(graph, sent, COLUMNS), degrees)
    release(*(S for S, _ in layers))
    return w


def _first_guess(model: Blockmodel, keys: Keys) -> Floats:
    """Return x by power iteration. A row of one entry has no pair of steps, and is left out."""
    graph, ranks = model.graph, model.graph.ranks
    forks = [_steps(layer.W, 2)[0] for layer in graph.more_planes]
    n = ranks.sum(np.array([layer.W.nvals for layer in graph.more_planes], float))
    lengths = [row_lengths(S)[:, None] for S in forks]
    # A dense layer's pairs of steps, and a hub's, are many and each say little.
    pairs = ranks.sum(np.array([(k * (k - 1)).sum() for k in lengths], float))
    layers = [
        (S, k, np.ceil(4096 / onward**1.5 * np.minimum(2 * (onward + 1) / k, 1)))
        for S, k, onward in zip(forks, lengths, (pairs / n.clip(min=1)).clip(min=1), strict=True)
    ]
    # What each node sends to itself, and to the others
    own, reach = _received(graph, ((S, np.c_[d, d * (k - 1)]) for S, k, d in layers), 2).T
    bits = keys.bits(np.arange(graph.N)).view(np.int8).reshape(-1, 8)
    X: Floats = (bits[:, :COLUMNS] >> 2).astype(np.float64)
    for _ in range(ITERATIONS):
        full = as_full(X.copy())
        Y = _received(graph, ((S, d * _times(S, full)) for S, _, d in layers), COLUMNS)
        release(full)
        X = _standardised(model, Y - own[:, None] * X, reach)
    release(*forks)
    return X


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


def _steps(W: Matrix, least: int) -> tuple[Matrix, Ints]:
    """Return the pattern of the rows that have at least this many entries, and their nodes."""
    rows, k = W.reduce_rowwise(agg.count).new().to_coo()
    rows = rows.view(np.int64)[k >= least]
    S = Matrix(float, len(rows), W.ncols)
    S << unary.one[float](R := W[rows, :].new())
    release(R)
    return S, rows % W.ncols


def _received(graph: Shard, sent: Iterable[tuple[Matrix, Floats]], width: int) -> Floats:
    """Return Σ SᵀZ over the layers and ranks. One layer's Z at a time is in memory."""
    Y = as_full(np.zeros((graph.N, width)))
    for S, Z in sent:
        if len(Z):
            add_full_product(Y, St := transpose(S), full := as_full(Z))
            release(St, full)
    return graph.ranks.sum(from_full(Y))


def _times(S: Matrix, X: Matrix) -> Floats:
    return times_full(S, X) if S.nrows else np.zeros((0, COLUMNS))
