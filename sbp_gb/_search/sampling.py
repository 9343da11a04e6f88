"""Samples of nodes, and the way back from a sample to the whole graph (SamBaS)."""

from __future__ import annotations

import numpy as np

from .._algebra.arrays import Flags, Floats, Ints, narrowest
from .._algebra.shard import Shard
from .._moves.place import extend
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from .run import Outcome

# An expansion snowball adds this share of its size at each step; its authors add one node.
EXPANSION = 0.25


def choose_sample(graph: Shard, size: int, sampler: str, keys: Keys) -> Ints:
    """Return ``size`` nodes in order, the fixed ones too, and at least one of each type."""
    if sampler == "highest-degree":
        k = graph.total_degrees
        nodes = np.flatnonzero(k >= np.partition(k, -size)[-size] * (1 - 2e-6) - 1e-9)
        luck, chosen = keys.uniform(nodes), np.zeros(graph.N, bool)
        chosen[nodes] = _highest(k[nodes] * (1 + 1e-6 * luck) + 1e-9 * luck, size)
    elif sampler == "expansion-snowball":
        chosen = _expansion_snowball(graph, size, keys.uniform(np.arange(graph.N)))
    else:
        chosen = _highest(keys.uniform(np.arange(graph.N)), size)
    for missing in np.setdiff1d(np.flatnonzero(graph.type_sizes), graph.types[chosen]):
        chosen[np.argmax(graph.types == missing)] = True
    return np.flatnonzero(chosen | (graph.pins >= 0))


def extended(sampled: Outcome, graph: Shard) -> Blockmodel:
    """Return the model of the whole graph, given the outcome on a sample of it."""
    known = sampled.model()
    labels, nodes = narrowest(np.broadcast_to(-1, graph.N), known.B), known.graph.origin
    assert nodes is not None
    labels[nodes if graph.origin is None else graph.origin.searchsorted(nodes)] = known.labels
    labels, in_doubt = extend(known, graph, labels)
    model = Blockmodel(graph, known.objective, labels, parents=known.parents)
    model.in_doubt = in_doubt
    return model


def _highest(priority: Floats, count: int) -> Flags:
    chosen = np.zeros(len(priority), bool)
    chosen[np.argpartition(priority, -count)[-count:]] = True
    return chosen


def _expansion_snowball(graph: Shard, size: int, luck: Floats) -> Flags:
    """Add the frontier nodes that bring the most new neighbours (Maiya and Berger-Wolf 2010)."""
    chosen, count = np.zeros(graph.N, bool), 0
    while count < size:
        frontier = (graph.spread(chosen) > 0) & ~chosen
        new_neighbours = graph.spread(~(chosen | frontier))
        # Where the frontier runs out, the snowball starts again at random.
        priority = np.where(frontier, 1 + new_neighbours, 0) + luck
        step = min(size - count, 1 + int(EXPANSION * count))
        chosen |= _highest(np.where(chosen, -1, priority), step)
        count += step
    return chosen
