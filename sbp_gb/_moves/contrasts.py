"""Weights for the layers, under which their sum shows blocks that the plain sum hides.

A few layers are each set against the rest. Of many, no one shows enough, and some may join what
others keep apart. Two steps in the same layer join alike nodes in either case, so power iteration
on Σ_c (A^c)ᵀA^c, without its diagonal, finds a vector x, and a layer's weight is then xᵀA^c x.
The weights and x then improve each other in turn.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from graphblas import Matrix, unary

from .._algebra.arrays import (
    Floats,
    Ints,
    as_full,
    from_full,
    group_sums,
    row_lengths,
    times_full,
)
from .._algebra.buffers import extract_rows, release, transpose
from .._algebra.cell_table import values_at
from .._algebra.equations import add_full_product
from .._algebra.shard import CHUNK_ENTRIES, Shard
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys

# Up to this many layers, each gets a walk of its own.
FEW_LAYERS = 3
ITERATIONS, ALTERNATIONS, COLUMNS = 16, 12, 4
# Iterates are whole numbers, so that their sums are exact: this many for a standard deviation.
STEPS, RANGE = 16, 3
# Chance gives a χ² of 1 for each degree of freedom, or 2 where M counts an edge twice.
DISPERSION = 2.5


class Steps(NamedTuple):
    """Some rows of the stack: their pattern, and each one's layer, node and number of entries."""

    S: Matrix
    layers: Ints
    nodes: Ints
    k: Ints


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
    graph = model.graph
    X, steps = _first_guess(model, keys), _steps(graph, 1)
    n = _by_layer(graph, ((part.layers, part.k) for part in steps))
    degrees = graph.ranks.sum(
        sum((group_sums(x.nodes, x.k, graph.N) for x in steps), np.zeros(graph.N))
    )
    for _ in range(ALTERNATIONS):
        full = as_full(X.copy())
        sums = (
            (layers, np.einsum("ij,ij->i", times_full(S, full), X.take(nodes, axis=0)))
            for S, layers, nodes, _ in steps
        )
        w = _excess(_by_layer(graph, sums), n)
        release(full)
        c = np.rint(4096 * w / abs(w).max().clip(min=1e-300))[:, None]
        sent = ((S, c[layers] * X.take(nodes, axis=0)) for S, layers, nodes, _ in steps)
        X = _standardised(model, _received(graph, sent, COLUMNS), degrees)
    release(*(part.S for part in steps))
    return w


def _first_guess(model: Blockmodel, keys: Keys) -> Floats:
    """Return x by power iteration. A row of one entry has no pair of steps, and is left out."""
    graph, stack = model.graph, model.graph.stack
    assert stack
    forks, n = _steps(graph, 2), _by_layer(graph, [(stack.planes - 1, row_lengths(stack.S))])
    # A dense layer's pairs of steps, and a hub's, are many and each say little.
    pairs = _by_layer(graph, ((layers, k * (k - 1.0)) for _, layers, _, k in forks))
    onward = (pairs / n.clip(min=1)).clip(min=1)
    parts = [
        (S, k, np.ceil(4096 / onward[c] ** 1.5 * np.minimum(2 * (onward[c] + 1) / k, 1))[:, None])
        for S, c, _, k in forks
    ]
    # What each node sends to itself, and to the others
    own, reach = _received(graph, ((S, d * np.c_[k > 0, k - 1]) for S, k, d in parts), 2).T
    bits = keys.bits(np.arange(graph.N)).view(np.int8).reshape(-1, 8)
    X: Floats = (bits[:, :COLUMNS] >> 2).astype(np.float64)
    for _ in range(ITERATIONS):
        full = as_full(X.copy())
        Y = _received(graph, ((S, d * times_full(S, full)) for S, _, d in parts), COLUMNS)
        release(full)
        X = _standardised(model, Y - own[:, None] * X, reach)
    release(*(part.S for part in forks))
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


def _steps(graph: Shard, least: int) -> list[Steps]:
    """Return the pattern of the stack's rows that have at least this many entries, in chunks."""
    stack = graph.stack
    assert stack
    k, parts = row_lengths(stack.S), []
    rows = np.flatnonzero(k >= least)
    for chunk in filter(len, np.array_split(rows, 1 + 4 * len(rows) // CHUNK_ENTRIES)):
        S = extract_rows(stack.S, chunk)
        S << unary.one(S)
        parts.append(
            Steps(S, stack.planes[chunk] - 1, stack.rows[chunk] % np.int64(graph.N), k[chunk])
        )
    return parts


def _by_layer(graph: Shard, parts: Iterable[tuple[Ints, Any]]) -> Floats:
    """Return the sums, over all ranks, of some rows' values in each layer."""
    sums = np.zeros(len(graph.more_planes))
    for layers, values in parts:
        sums += group_sums(layers, values, len(sums))
    return graph.ranks.sum(sums)


def _received(graph: Shard, sent: Iterable[tuple[Matrix, Floats]], width: int) -> Floats:
    """Return Σ SᵀZ over the chunks and ranks. One chunk's Z at a time is in memory."""
    Y = as_full(np.zeros((graph.N, width)))
    for S, Z in sent:
        add_full_product(Y, St := transpose(S), full := as_full(Z))
        release(St, full)
    return graph.ranks.sum(from_full(Y))
