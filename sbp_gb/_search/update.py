"""The search after new edges have arrived: it starts where they are, and works outward."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._algebra.shard import Shard
from .._data.settings import Method, SplitMerge
from .._moves.place import extend
from .._moves.sweep import GREEDY, sweep
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from .driver import by_method
from .growth import grow
from .rounds import PERTURBATIONS, WALKS
from .run import Notes, Run
from .split_merge import improved, settled

# A block is tried for a split once this share of its degree is new since the last try.
RETEST = 0.2
MOST_WAVES = 3
# The share of a cold run's effort that an update gets: later edges will overturn its detail.
WARM_EFFORT = 0.2


def absorb(old: Blockmodel, graph: Shard, delta: Shard) -> Blockmodel:
    """Return the model of ``graph``, the old one plus ``delta``. New nodes go by their edges."""
    new = np.full(graph.N - old.graph.N, -1)
    labels, _ = extend(old, graph, np.r_[old.labels, new])
    # M += ΓᵀΔAΓ
    M = old.counts.copy()
    M.add(Blockmodel(delta, old.objective, labels, old.B).counts.matrix())
    model = Blockmodel(graph, old.objective, labels, planes=(M,), parents=old.parents)
    model.in_doubt[: old.graph.N] = old.in_doubt
    return model


def begin(run: Run, method: Method) -> None:
    """Partition the first batch."""
    if isinstance(method, SplitMerge):
        method = SplitMerge(effort=WARM_EFFORT * method.effort)
    by_method(run, run.graph, None, method)


def update(run: Run, model: Blockmodel, changed: Ints, untested: Floats, method: Method) -> None:
    """Improve the model, and clear ``untested`` for the blocks that are tried for a split."""
    start = run.step("spread", run.graph, partial(_spread, run, model, changed))
    if not isinstance(method, SplitMerge):
        by_method(run, run.graph, start, method)
        return
    model = start.model()
    due = np.bincount(model.labels, untested) >= RETEST * model.degrees.sum(axis=0)
    untested[due[model.labels]] = 0
    # Rounds cost what they do in a cold run, so they wait until much of the graph is new.
    thorough = model.degrees[:, due].sum() > run.graph.E
    grown = grow(run, start, np.flatnonzero(due).tolist())
    best = settled(run, grown)
    if thorough:
        improved(run, best, WARM_EFFORT * method.effort, [WALKS, *PERTURBATIONS])


def _spread(run: Run, start: Blockmodel, nodes: Ints, keys: Keys, _: Notes) -> Blockmodel:
    model = Blockmodel(run.graph, start.objective, start.labels, None, start.planes, start.parents)
    model.in_doubt = start.in_doubt.copy()
    for wave in range(MOST_WAVES):
        moved = sweep(model, nodes, keys / wave, GREEDY)
        if not len(moved):
            break
        nodes = np.union1d(moved, model.graph.neighbours(moved))
    return model
