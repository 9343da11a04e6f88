"""Node features in the search for communities: as further edges, and as a term of each move."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np
from graphblas import Matrix, binary, semiring
from scipy import sparse

from .._algebra.arrays import (
    Floats,
    Ints,
    Rows,
    from_cells,
    from_rows,
    row_of_entry,
    to_rows,
)
from .._algebra.buffers import release
from .._algebra.network import Network, cleared_graph
from .._algebra.sharding import row_totals
from .._data.features import Feature, Features
from .._moves.gather import Rule, gathered
from .._objectives.features import feature_costs, kinds_by_block
from .._runtime.keys import Keys
from .evidence import SIGNIFICANCE
from .likeness import embedded, nearest
from .weights import GRID

# Features that save this many nats for each node have as much say as the edges, and others less.
TELLING = 0.25
STEPS = 4  # sweeps with the features' term, each with the counts and rates of the one before
_DENSE_CELLS = 1 << 25


def useful(features: Features, labels: Ints) -> dict[str, float]:
    """Return the savings of the features that tell the groups apart by more than chance would.

    Each word counts once for a node, since its repeats would pass for a likeness within any group.
    """
    costs = feature_costs({name: _once(x) for name, x in features.items()}, labels)
    least = math.log(max(len(costs), 1) / SIGNIFICANCE)
    return {name: x.saving for name, x in costs.items() if x.saving > least}


def _once(feature: Feature) -> Feature:
    return feature._replace(counts=feature.counts.minimum(1)) if feature.is_bag else feature


def with_likeness(
    net: Network, features: Features, savings: dict[str, float], keys: Keys
) -> tuple[Network, Network]:
    """Return the graph plus a layer that links like nodes; and the same with that layer faint."""
    N, graph, sources = net.N, net.graph, defaultdict(list)
    for name in savings:
        sources[features[name].group or name].append(name)
    total = sum(savings.values())
    points = [
        embedded([features[name] for name in names], keys / "points" / k)
        * math.sqrt(sum(map(savings.__getitem__, names)) / total)
        for k, names in enumerate(sources.values())
    ]
    nodes = np.flatnonzero(sum(np.diff(features[name].counts.indptr) for name in savings))
    i, j = (nodes[end] for end in nearest(np.hstack(points)[nodes], keys / "nearest"))
    i, j = np.r_[i, j], np.r_[j, i]
    L = Matrix.from_coo(i[is_own := graph.owned[i]], j[is_own], 1.0, nrows=N, ncols=N)
    k = row_totals(L, graph.ranks)[0][0]
    say = min(total / (TELLING * len(nodes)), 1) * net.d.sum() / k.sum()
    found = []
    for weight in GRID * math.ceil(say / GRID), GRID:
        W = graph.W.ewise_add(L.apply(binary.times, right=weight), binary.plus).new(dtype=float)
        degrees, entries = graph.degrees + weight * k, row_totals(W, graph.ranks)[1]
        both = replace(graph, W=W, degrees=degrees, entries=entries, whole_weights=False)
        x, y = np.c_[net.x, weight * k], np.c_[net.y, k / k.sum()]
        found.append(Network(cleared_graph(both), x, y))
    L.clear()
    return found[0], found[1]


def swept_with_features(net: Network, features: Features, labels: Ints, keys: Keys) -> Ints:
    """Sweep under a planted partition and the features' term, among the neighbours' groups.

    With the rates ω inside and between groups, an edge inside is worth β = ln(ω_in / ω_out) nats,
    and the edges' likelihood is modularity at the resolution (ω_in − ω_out) / β (Newman 2016).
    """
    features = {name: _once(x) for name, x in features.items()}
    Y = sparse.hstack([x.counts for x in features.values()], format="csr")
    owners = np.arange(len(features)).repeat([len(x.kinds) for x in features.values()])
    # Each node's total in each feature is a further column, whose term is subtracted.
    totals = sparse.csr_array(np.stack([x.counts.sum(axis=1) for x in features.values()], axis=1))
    shares = Y.sum(axis=0) / totals.sum(axis=0)[owners]
    Y = sparse.hstack([Y, totals], format="csr")
    signs, usual = (
        np.r_[owners * 0 + 1, -np.ones(len(features))],
        Y.sum(axis=0) / np.bincount(Y.indices),
    )
    alphas = np.array([x.alpha for x in feature_costs(features, labels).values()])
    priors, total = np.r_[alphas[owners] * shares, alphas], net.d.sum()
    for step in range(STEPS):
        groups = net.contracted(labels)
        inside, chance = groups.graph.loops.sum(), (groups.x * groups.y).sum()
        within, between = (inside + 1) / (chance + 1), (total - inside + 1) / (total - chance + 1)
        beta = math.log(within / between) if within > 1.01 * between else 0.01
        # L = ln(1 + T / prior) for each group, and below it the same without one node
        B, (r, x, T) = groups.N, kinds_by_block(Y, labels)
        x, T = np.tile(x, 2), np.r_[T, (T - usual[x]).clip(0)]
        L = from_cells((np.r_[r, B + r], x, signs[x] * np.log1p(T / priors[x])), 2 * B, Y.shape[1])
        if 2 * B * Y.shape[1] <= _DENSE_CELLS:
            L.ss.config["sparsity_control"] = "bitmap"
        L.wait()
        bonus = partial(_gains, Y, L, np.log(groups.graph.sizes), labels, 1 / beta)
        rule = Rule(max(within - between, 0) / beta, bonus=bonus)
        before, labels = labels, gathered(net, labels, rule, keys / step, sweeps=1)
        L.clear()
        if np.array_equal(before, labels):
            break
    return labels


def _gains(
    Y: sparse.csr_array, L: Matrix, priors: Floats, labels: Ints, unit: float, nodes: Ints, K: Rows
) -> Floats:
    """Return what each entry of K gains by the features and the group's size, in edges."""
    (indptr, groups, _), own, B = K, labels[nodes], len(priors)
    rows, counts = row_of_entry(indptr), Y[nodes]
    ends = np.r_[rows, np.arange(len(nodes))], np.r_[groups, B + own]
    wanted = Matrix.from_coo(*ends, 0.0, nrows=len(nodes), ncols=2 * B)
    R = from_rows(counts.indptr, counts.indices, Y.shape[1], counts.data)
    # ⟨K⟩ YLᵀ
    wanted(binary.plus, mask=wanted.S, axb_method="dot") << semiring.plus_times(R @ L.T)
    release(R)
    _, columns, scores = to_rows(wanted)
    gains = scores[columns < B] + priors[groups] - (scores[columns >= B] + priors[own])[rows]
    return unit * gains * (groups != own[rows])
