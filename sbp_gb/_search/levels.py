"""The upper levels of a nested model. Each is a blockmodel of the graph M below it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._algebra.arrays import Ints, renumbered
from .._algebra.derived import graph_of_counts
from .._algebra.shard import Shard
from .._moves.merge import merge_similar
from .._moves.split import split
from .._moves.sweep import GREEDY, sweep
from .._objectives.blockmodel import Blockmodel, Parents
from .._runtime.keys import Keys
from .run import MANY_BLOCKS

# A new level starts with this many times fewer blocks than the one below, about what fits end
# with. Left to itself a level would stop far sooner, since nothing above it is there yet.
RATIO = 3.7

Cut = Callable[[Blockmodel, Keys], Blockmodel]


def with_levels(model: Blockmodel, keys: Keys) -> Blockmodel:
    """Return the model under a hierarchy built afresh, unless its own is better or it has none."""
    upper = model.objective.upper
    if upper is None or (model.parents and model.B > MANY_BLOCKS):  # which is only ever refitted
        return model
    level, parents = model, []
    while RATIO * np.count_nonzero(level.blocks_by_type) < level.B:
        keys /= "up"
        B = math.ceil(level.B / RATIO)
        level = merge_similar(Blockmodel(_graph_of(level), upper, np.arange(level.B)), B, B)
        level = _swept(level, keys)
        parents.append(level.labels)
    return _lower(model, model.copy(parents=tuple(parents)))


def halved(level: Blockmodel, keys: Keys) -> Blockmodel:
    halves = keys.uniform(np.arange(level.graph.N))[:, None] < 0.5
    return split(level, halves, (level.sizes > 2)[:, None])


def refitted(
    model: Blockmodel, keys: Keys, cut: Cut = halved, *, lazily: bool = False
) -> Blockmodel:
    """Return the model with each upper level improved in turn, and perhaps one more or fewer.

    If ``lazily``, it leaves the levels above one that has gained no block.
    """
    upper = model.objective.upper
    if upper is None:
        return model
    below, done, above = model, [], model.parents
    while np.count_nonzero(below.blocks_by_type) < below.B:
        keys /= "up"
        graph = _graph_of(below)
        level = Blockmodel(graph, upper, _first(above, below), parents=above[1:])
        if above:  # is the level worth having?
            skipping = _first(above[1:], level)[level.labels]
            level = _lower(level, Blockmodel(graph, upper, skipping, parents=above[2:]))
        level = _relaxed(level, keys, cut)
        if np.count_nonzero(level.blocks_by_type) == level.B:
            break
        if level.B < below.B:
            done.append(level.labels)
        elif not level.parents:
            break
        has_grown = not above or above[0].max() + 1 < level.B
        below, above = level, level.parents
        if lazily and above and not has_grown:
            done += above
            break
    return _lower(model, model.copy(parents=tuple(done)))


def _relaxed(level: Blockmodel, keys: Keys, cut: Cut) -> Blockmodel:
    """Sweep and merge; then cut the blocks, and do it again."""
    best = merge_similar(_swept(level, keys), 1, level.B)
    trial = cut(best.copy(), keys / "cut")
    for step, beta in enumerate((1.0, GREEDY)):
        sweep(trial, trial.graph.free, keys / "apart" / step, beta)
    trial = merge_similar(trial, 1, trial.B)  # which frees the halves' counts
    return _lower(best, _swept(trial, keys / "again"))


def _swept(level: Blockmodel, keys: Keys) -> Blockmodel:
    trial = level.copy()
    moved = sweep(trial, trial.graph.free, keys / "sweep", GREEDY)
    return _lower(level, trial) if len(moved) else level


def _first(parents: Parents, below: Blockmodel) -> Ints:
    return parents[0] if parents else renumbered(below.types)


def _graph_of(model: Blockmodel) -> Shard:
    return graph_of_counts(model.counts, model.types, model.degrees, model.by_layer)


def _lower(a: Blockmodel, b: Blockmodel) -> Blockmodel:
    return b if b.H < a.H else a
