"""Node features in the search for communities: as further edges, and as a term of each move."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np
from graphblas import Matrix, binary

from .._algebra.arrays import (
    Floats,
    Ints,
    Rows,
    as_full,
    row_of_entry,
    row_sums,
    times_full,
)
from .._algebra.buffers import release
from .._algebra.features import side_by_side
from .._algebra.network import Network, cleared_graph
from .._algebra.sharding import row_totals
from .._data.features import Feature, Features
from .._moves.gather import Rule, gathered
from .._objectives.features import Tally, feature_costs
from .._runtime.keys import Keys
from .evidence import SIGNIFICANCE
from .likeness import embedded, nearest
from .weights import GRID

# A matrix has as much say as the edges. So have columns that save this many nats for each node.
TELLING = 0.25
STEPS = 4  # sweeps with the features' term, each with the counts and rates of the one before


def useful(net: Network, features: Features, labels: Ints, keys: Keys) -> dict[str, float]:
    """Return the nats of evidence of the features that bear on the groups, or on the edges.

    The columns of one matrix are judged together. Each word counts once for a node, since its
    repeats would pass for a likeness within any group.
    """
    costs = feature_costs({name: _once(x) for name, x in features.items()}, labels)
    sources, known = _sources(features), net.graph.pinned
    found: dict[str, float] = {}
    if len(known):  # what a feature says of the fixed labels counts too
        among = {name: _once(x.of_rows(known)) for name, x in features.items()}
        told = feature_costs(among, net.graph.pins[known])
        costs = {
            name: max(x, told[name], key=lambda cost: cost.saving) for name, x in costs.items()
        }
    least = math.log(max(len(sources), 1) / SIGNIFICANCE)
    for names in sources:
        # By its choice of α, noise saves under half a nat on each column.
        if sum(costs[name].saving - 0.5 for name in names) > least:
            found |= {name: costs[name].saving for name in names}
        elif any(len(features[name].kinds) > 1 for name in names):
            nats = _alike(net, embedded(features[names[0]], keys))
            found |= dict.fromkeys(names, nats / len(names)) if nats > 2 * least else {}
    return found


def _alike(net: Network, Z: Floats) -> float:
    """Return z² / 2, for how much more alike linked nodes are than chance would make them.

    It shows features that bear on edges which are too few to suggest the groups.
    """
    graph, d = net.graph, net.outer
    Z = GRID * np.rint((Z - d @ Z / max(d.sum(), 1e-300)) / GRID)
    likeness = (Z * graph.ranks.sum(times_full(graph.W, X := as_full(Z.copy())))).sum()
    squares = graph.ranks.sum(row_sums(W := graph.W.apply("pow", right=2).new()))
    release(X, W)
    variance = 2 * np.square(Z.T @ (squares[:, None] * Z)).sum() / max(squares.sum(), 1e-300)
    return float(max(likeness, 0) ** 2 / max(2 * variance, 1e-300))


def _sources(features: Features) -> list[list[str]]:
    sources = defaultdict(list)
    for name, feature in features.items():
        sources[feature.group or name].append(name)
    return [*sources.values()]


def _once(feature: Feature) -> Feature:
    return feature._replace(counts=feature.counts.minimum(1)) if feature.is_bag else feature


def with_likeness(
    net: Network, features: Features, savings: dict[str, float], keys: Keys
) -> tuple[Network, Network]:
    """Return the graph plus a layer that links like nodes; and the same with that layer light."""
    N, graph, sources, total = net.N, net.graph, _sources(features), sum(savings.values())
    points = [
        embedded(features[names[0]], keys / "points" / k)
        * math.sqrt(sum(map(savings.__getitem__, names)) / total)
        for k, names in enumerate(sources)
    ]
    nodes = np.flatnonzero(sum(np.diff(features[name].counts.indptr) for name in savings))
    i, j = (nodes[end] for end in nearest(np.hstack(points)[nodes], keys / "nearest"))
    i, j = np.r_[i, j], np.r_[j, i]
    L = Matrix.from_coo(i[is_own := graph.owned[i]], j[is_own], 1.0, nrows=N, ncols=N)
    k = row_totals(L, graph.ranks)[0][0]
    is_matrix = any(x.is_bag or x.group for x in features.values())
    say = (1 if is_matrix else min(total / (TELLING * len(nodes)), 1)) * (
        net.d.sum() / k.sum() or 1
    )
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
    counts, total = side_by_side({name: _once(x) for name, x in features.items()}), net.d.sum()
    assert counts
    for step in range(STEPS):
        groups = net.contracted(labels)
        inside, chance = groups.graph.loops.sum(), (groups.x * groups.y).sum()
        within, between = (inside + 1) / (chance + 1), (total - inside + 1) / (total - chance + 1)
        beta = math.log(within / between) if within > 1.01 * between else 0.01
        tally = Tally(counts, labels, groups.N)
        if not tally.priors.any():
            break
        bonus = partial(_gains, tally, np.log(groups.graph.sizes), labels, 1 / beta)
        rule = Rule(max(within - between, 0) / beta, bonus=bonus)
        before, labels = labels, gathered(net, labels, rule, keys / step, sweeps=1)
        if np.array_equal(before, labels):
            break
    return labels


def _gains(tally: Tally, priors: Floats, labels: Ints, unit: float, nodes: Ints, K: Rows) -> Floats:
    """Return what each entry of K gains by the features and the group's size, in edges."""
    movers, targets = nodes[row_of_entry(K[0])], K[1]
    gains, own = np.zeros(len(movers)), labels[movers]
    at = np.flatnonzero(targets != own)
    movers, own, targets = movers[at], own[at], targets[at]
    gains[at] = priors[targets] - priors[own] - tally.changes(movers, own, targets)
    return unit * gains
