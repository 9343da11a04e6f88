"""A start from single nodes, for graphs of many small communities.

Groups grow by modularity at falling resolutions, and a description length chooses among them.
"""

from __future__ import annotations

import math

import numpy as np

from .._algebra.arrays import Ints, diagonal_matrix, renumbered
from .._algebra.counts import SparseCounts
from .._algebra.derived import contraction
from .._algebra.shard import Shard
from .._moves.sweep import GREEDY, sweep
from .._objectives.assortative import Assortative
from .._objectives.blockmodel import Blockmodel
from .._objectives.degrees import Uniform
from .._objectives.guide import Guide
from .._objectives.resolution import Resolution
from .._runtime.keys import Keys

# The first resolution keeps groups under about this many nodes, or fewer on a small graph.
FIRST_SIZE = 400
# Single nodes would mostly swap places if half of them moved at once.
BATCHES = 4
# The resolution falls by this factor at a time, until it is well below modularity's own.
FALL, LOWEST = 2.5, 0.4
# On a dense graph the nodes themselves get up to this many sweeps at each of these resolutions.
DENSE_SWEEPS, DENSE_RESOLUTIONS = 8, (3.0, 2.0, 1.4, 1.0)


def communities(graph: Shard, keys: Keys, least: int = 1, *, finer: bool = False) -> Ints:
    """Return the graph's communities by its edges alone, and if it can, ``least`` or more.

    If ``finer``, they are those of an earlier resolution, with about twice as many groups.
    """
    graph, N = graph.bare(), graph.N
    gamma = max(N / FIRST_SIZE, math.sqrt(N) / 2)
    labels = _swept(graph, _single(graph), gamma, 2, keys / "nodes")
    coarse = contraction(graph, labels)
    labels = _swept(coarse, np.arange(coarse.N), gamma, 2, keys / "groups")[labels]
    labels = _swept(graph, labels, gamma, 1, keys / "nodes again")
    coarse = contraction(graph, labels)
    found = [(_length(coarse), coarse.N, labels)]
    while gamma > LOWEST:
        keys /= "coarser"
        groups = _swept(coarse, np.arange(coarse.N), gamma, 2, keys)
        gamma /= FALL
        if groups.max() + 1 < coarse.N:
            coarse = contraction(coarse, groups)
            labels = groups[labels]
            found.append((_length(coarse), coarse.N, labels))
    best = min(found, key=lambda level: (max(least - level[1], 0), *level[:2]))
    before = [level for level in found if level[1] >= 2 * best[1]] or found[:1]
    return before[-1][2] if finer else best[2]


def dense_communities(graph: Shard, keys: Keys) -> Ints:
    """Return the same for a dense graph, whose first groups are too mixed to contract for good."""
    graph, labels, found = graph.bare(), _single(graph), []
    for step, gamma in enumerate(DENSE_RESOLUTIONS):
        labels = _swept(graph, labels, gamma, DENSE_SWEEPS, keys / step)
        coarse = contraction(graph, labels)
        labels = _swept(coarse, np.arange(coarse.N), gamma, 2, keys / step / "groups")[labels]
        found.append((_length(contraction(graph, labels)), labels))
    return min(found, key=lambda level: level[0])[1]


def _single(graph: Shard) -> Ints:
    return renumbered(np.where(graph.pins < 0, np.arange(graph.N), graph.N + graph.pins))


def _swept(graph: Shard, labels: Ints, gamma: float, n_sweeps: int, keys: Keys) -> Ints:
    model = Blockmodel(graph, Resolution(gamma), labels)
    for step in range(n_sweeps):
        if not len(sweep(model, graph.free, keys / step, GREEDY, BATCHES, may_empty=True)):
            break
    return renumbered(model.labels)


def _length(groups: Shard) -> float:
    """Return the H of a contracted graph's nodes as blocks, whose inner edges are its loops."""
    blocks = np.arange(groups.N)
    if not groups.whole_weights:
        return Blockmodel(groups, Guide(), blocks).H
    inside = SparseCounts(diagonal_matrix(np.array(groups.loops)))  # which is all that it reads
    return Blockmodel(groups, Assortative(Uniform()), blocks, layers=(inside,)).H
