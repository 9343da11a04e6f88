"""Which of a batch's moves are made. Each was scored as if nobody else moved.

A tiny block suits many unlike nodes one at a time, and if they all went, the partition would
dissolve. Under an objective that evens out the blocks' degrees, all would rush to the smallest
block, and back again in the next batch.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Flags, Floats, Ints
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import kernel
from .._runtime.keys import Keys

# The share of its degree that a block may gain in one batch.
GROWTH = 0.25


class Queue(NamedTuple):
    order: Ints
    sources: Ints
    targets: Ints
    degrees: Floats
    slack: Floats  # the nats that a move may lose to those ahead of it


def admitted(model: Blockmodel, nodes: Ints, targets: Ints, slack: Floats, keys: Keys) -> Flags:
    """Take the moves in random order, and refuse those that earlier ones have spoilt."""
    k, d = model.graph.degrees_of(nodes), model.degrees.sum(axis=0)
    stiffness, taken = float(model.objective.stiffness), np.ones(len(nodes), bool)
    if stiffness:
        waiting = np.arange(len(nodes))
    else:
        waiting = np.flatnonzero((np.bincount(targets, k, model.B) > GROWTH * d)[targets])
    if len(waiting):
        order = waiting[np.argsort(keys.bits(nodes[waiting]), kind="stable")]
        queue = Queue(order, model.labels[nodes], targets, k, slack)
        _admit(queue, d, stiffness, np.zeros(model.B), np.zeros(model.B), taken)
    return taken


@kernel
def _admit(
    queue: Queue, d: Floats, stiffness: float, arrived: Floats, net: Floats, taken: Flags
) -> None:
    for i in queue.order:
        r, s, k = queue.sources[i], queue.targets[i], queue.degrees[i]
        taken[i] = arrived[s] <= GROWTH * d[s]
        if taken[i] and stiffness * k > 0 and d[s] > 0:
            # The change in the slope of d ln d, from the degree that both blocks have gained
            taken[i] = stiffness * k * (net[s] / d[s] - net[r] / d[r]) <= queue.slack[i]
        if taken[i]:
            arrived[s], net[s], net[r] = arrived[s] + k, net[s] + k, net[r] - k
