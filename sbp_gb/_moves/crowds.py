"""Which of a batch's moves are made. Each was scored as if nobody else moved.

A tiny block suits many unlike nodes one at a time, and if they all went, the partition would
dissolve. Under an objective that evens out the blocks' degrees, all would rush to the smallest
block, and back again in the next batch.
"""

from __future__ import annotations

import numpy as np

from .._algebra.arrays import Flags, Floats, Ints
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import kernel
from .._scorers.scorer import Luck

# The share of its degree that a block may gain in one batch.
GROWTH = 0.25
SLACK_STEPS = 128  # slack travels between ranks as a whole number, with this many to the nat


def admitted(
    model: Blockmodel, nodes: Ints, targets: Ints, slack: Ints, stiffness: float, luck: Luck
) -> Flags:
    """Take the moves in random order, and refuse those that earlier ones have spoilt."""
    taken, order = np.empty(len(nodes), bool), np.empty(len(nodes), np.int64)
    moves = model.blocks_of(nodes), targets, model.graph.degrees_of(nodes), slack
    _admit(*moves, model.degrees.sum(axis=0), stiffness, luck, np.zeros((2, model.B)), order, taken)
    return taken


@kernel
def _admit(
    sources: Ints,
    targets: Ints,
    degrees: Floats,
    slack: Ints,
    d: Floats,
    stiffness: float,
    luck: Luck,
    flows: Floats,
    order: Ints,
    taken: Flags,
) -> None:
    for i in range(len(order)):  # a shuffle
        j = luck.below(~i, i + 1)
        order[i] = order[j]
        order[j] = i
    arrived, net = flows[0], flows[1]
    for i in order:
        r, s, k = sources[i], targets[i], degrees[i]
        taken[i] = arrived[s] <= GROWTH * d[s]
        if taken[i] and stiffness * k > 0 and d[s] > 0:
            # The change in the slope of d ln d, from the degree that both blocks have gained
            taken[i] = stiffness * k * (net[s] / d[s] - net[r] / d[r]) * SLACK_STEPS <= slack[i]
        if taken[i]:
            arrived[s], net[s], net[r] = arrived[s] + k, net[s] + k, net[r] - k
