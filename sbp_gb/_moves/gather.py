"""Communities gathered from single nodes, and a quick test of whether a graph has small ones."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .._algebra.arrays import Ints, renumbered
from .._algebra.derived import contraction
from .._algebra.shard import Shard
from .._objectives.blockmodel import Blockmodel
from .._objectives.objective import Objective
from .._objectives.resolution import Resolution
from .._runtime.keys import Keys
from .sweep import GREEDY, sweep

# The first resolution keeps groups under about this many nodes, or fewer on a small graph.
FIRST_SIZE = 400
# Single nodes would mostly swap places if half of them moved at once.
BATCHES = 4
FIRST_SWEEPS, GROUP_SWEEPS = 3, 2


def communities(graph: Shard, judge: Objective, keys: Keys) -> Blockmodel:
    """Return the judge's best partition among those of modularity at falling resolutions."""
    bare, N = replace(graph, values=None), graph.N
    gamma = max(N / FIRST_SIZE, math.sqrt(N) / 2)
    model = Blockmodel(bare, Resolution(gamma), _singletons(graph))
    _sweeps(model, FIRST_SWEEPS, keys / "nodes")
    best = None
    while best is None or gamma >= 0.5:
        keys /= "coarser"
        in_doubt, labels = model.in_doubt, renumbered(model.labels)
        coarse = contraction(bare, labels)
        groups = Blockmodel(coarse, Resolution(gamma), np.arange(coarse.N))
        _sweeps(groups, GROUP_SWEEPS, keys / "groups")
        coarse.W.clear()
        model = Blockmodel(bare, groups.objective, renumbered(groups.labels)[labels])
        if best is not None:
            model.in_doubt = in_doubt
        _sweeps(model, 1, keys / "nodes")
        judged = Blockmodel(graph, judge, renumbered(model.labels))
        if best is not None and judged.H > best.H:
            break
        best, gamma = judged, gamma / 2
    return best


def _singletons(graph: Shard) -> Ints:
    """Return a block for each free node, and one for each group of fixed ones."""
    return renumbered(np.where(graph.pins < 0, np.arange(graph.N), graph.N + graph.pins))


def _sweeps(model: Blockmodel, count: int, keys: Keys) -> None:
    for step in range(count):
        nodes = model.doubtful() if step == 0 else model.graph.free
        if not len(sweep(model, nodes, keys / step, GREEDY, BATCHES, may_empty=True)):
            break
