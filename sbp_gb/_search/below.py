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
from .._objectives.blockmodel import Blockmodel, plainest
from .._objectives.degrees import Uniform
from .._objectives.guide import Guide
from .._objectives.objective import Objective
from .._objectives.resolution import Resolution
from .._runtime.keys import Keys

# The first resolution keeps groups under about this many nodes, or fewer on a small graph.
FIRST_SIZE = 400
# Single nodes would mostly swap places if half of them moved at once.
BATCHES = 4


def communities(graph: Shard, keys: Keys, least: int = 1, *, finer: bool = False) -> Ints:
    """Return the graph's communities by its edges alone, and if it can, ``least`` or more.

    If ``finer``, they are those of an earlier resolution, with about twice as many groups.
    """
    graph, N = graph.bare(), graph.N
    gamma, plain = max(N / FIRST_SIZE, math.sqrt(N) / 2), plainest(graph, _judge(graph)).H
    coarse, labels, length = graph, _single(graph), math.inf
    found: list[tuple[float, int, Ints]] = []
    while gamma > 0.5 or not found:  # modularity's own resolution is 1
        keys /= "coarser"
        # Groups that do worse than one block, as on a dense graph, are too mixed to stay together.
        if is_mixed := length > plain:
            labels = _swept(graph, labels, gamma, 3, keys / "nodes")
            coarse = contraction(graph, labels)
        groups = _swept(coarse, np.arange(coarse.N), gamma, 2, keys / "groups")
        if is_mixed or (groups != np.arange(coarse.N)).any():
            coarse, labels = contraction(coarse, groups), groups[labels]
            found.append((length := _length(coarse), coarse.N, labels))
        gamma /= 2
    best = min(found, key=lambda level: (max(least - level[1], 0), *level[:2]))
    before = [level for level in found if level[1] >= 2 * best[1]] or found[:1]
    return before[-1][2] if finer else best[2]


def _single(graph: Shard) -> Ints:
    return renumbered(np.where(graph.pins < 0, np.arange(graph.N), graph.N + graph.pins))


def _swept(graph: Shard, labels: Ints, gamma: float, n_sweeps: int, keys: Keys) -> Ints:
    model = Blockmodel(graph, Resolution(gamma), labels)
    for step in range(n_sweeps):
        if not len(sweep(model, graph.free, keys / step, GREEDY, BATCHES, may_empty=True)):
            break
    return renumbered(model.labels)


def _judge(graph: Shard) -> Objective:
    return Assortative(Uniform()) if graph.whole_weights else Guide()


def _length(groups: Shard) -> float:
    """Return the H of a contracted graph's nodes as blocks, whose inner edges are its loops."""
    judge, blocks = _judge(groups), np.arange(groups.N)
    if not judge.communities_only:
        return Blockmodel(groups, judge, blocks).H
    inside = SparseCounts(diagonal_matrix(np.array(groups.loops)))  # which is all that it reads
    return Blockmodel(groups, judge, blocks, layers=(inside,)).H
