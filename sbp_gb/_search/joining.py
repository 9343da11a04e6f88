"""The steps from an assortative fit to communities."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Ints
from .._data.settings import Method
from .._moves.regroup import regroup
from .._moves.sweep import GREEDY, settle
from .._objectives.assortative import inner_edges
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from .driver import search
from .patches import at_most, groups_of, joined, without_small
from .run import Limits, Run

# A division that costs this many nats more than one block is still shown. The gap on a random graph
# grows with its size, and is about 60 nats at 300 nodes, so larger graphs are not searched again.
UNPROVEN, UNPROVEN_NODES = 10.0, 300
UNPROVEN_RESTARTS = 3
SWEEPS = 3  # after joining. More of them changed little


class Joining(NamedTuple):
    resolution: float
    min_size: int
    limits: Limits


def unproven_division(run: Run, method: Method) -> bool:
    """If the best is one block, put the best division in its place if that is nearly as good."""
    one, limits = run.best, run.limits
    assert one is not None
    if one.B > 1 or not 1 < run.graph.N <= UNPROVEN_NODES or limits.most == 1:
        return False
    run.best, run.limits = None, Limits(2, limits.most)
    try:
        search(run, method, None, None, UNPROVEN_RESTARTS)
    finally:
        run.limits = limits
        if run.best is None or run.best.length > one.length + UNPROVEN:
            run.best = one
    return run.best.B > 1


def join(model: Blockmodel, rule: Joining, keys: Keys) -> Blockmodel:
    """Return the model in which patches are joined, and the nodes on their borders have moved."""
    least, most = rule.limits
    if least < model.B and (rule.resolution < math.inf or most < model.B):
        blocks = groups_of(model)
        groups = blocks if rule.resolution == math.inf else joined(blocks, rule.resolution)
        groups = at_most(blocks, least) if least > groups.B else at_most(groups, most)
        if groups.B < model.B:
            model = _without_strays(_merged(model, groups.of_blocks), keys / "strays")
            model.in_doubt[:] = True
            settle(model, keys, [GREEDY] * SWEEPS * (model.B > 1))
    if least < model.B and model.sizes.min() < rule.min_size:
        model = _merged(model, without_small(groups_of(model), rule.min_size, least).of_blocks)
    return model


def _without_strays(model: Blockmodel, keys: Keys) -> Blockmodel:
    """Move the clumps of nodes that the fit had put in a patch of another community.

    H would also move clumps just to even out the communities, which leaves fewer edges inside.
    """
    if model.B == 1:
        return model
    regroup(trial := model.copy(), keys, [GREEDY])
    return max(model, trial, key=inner_edges)


def _merged(model: Blockmodel, groups: Ints) -> Blockmodel:
    return model.merged(np.unique(groups, return_index=True)[1][groups])
