"""The four splitters of top-down SBP (Wanye et al. 2025, section 3.2.1).

Each proposal is a column, and its snowballs grow in every block at once, by frontier products on
the masked matrix. The paper adds one node at a time; here a ball takes a random part of its
frontier at each step, few enough that most nodes still choose with many neighbours placed.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._algebra.arrays import Flags, Floats
from .._runtime.keys import Keys
from .subgraphs import Subgraphs

# What a ball adds in one step, as a multiple of its size. Less is closer to the paper, and slower.
GROWTH = 3
# Nodes that are still out of reach after this many steps take a side at random.
MOST_STEPS = 48


def snowball_cuts(
    subgraphs: Subgraphs, keys: Keys, splitter: str, seeds: str, n_proposals: int
) -> Flags:
    """Return N x ``n_proposals`` cuts of every block."""
    draws = subgraphs.nodes[:, None] * n_proposals + np.arange(n_proposals)
    coin = (keys / "coin").uniform(draws) < 0.5
    if splitter == "random":
        return subgraphs.whole(coin)
    # +1 in the first ball, −1 in the second, 0 in neither
    side = _seeds(subgraphs, keys / "seeds", seeds, n_proposals)
    sizes, B = subgraphs.model.sizes[:, None], subgraphs.model.B
    limit = np.repeat(sizes, n_proposals, axis=1)
    if splitter == "single-snowball":
        side, coin = side.clip(min=0), np.zeros_like(coin)
        limit *= (keys / "size").uniform(np.arange(B * n_proposals)).reshape(B, -1)
    for step in range(MOST_STEPS):
        waiting = side == 0
        if splitter == "snowball":  # each ball draws from its own frontier, at the same pace
            reach = [subgraphs.times(side == sign).sum(axis=0) > 0 for sign in (1, -1)]
            pulls = [reach[0] * np.int8(1), reach[1] * np.int8(-1)]
        else:  # edges to the first ball less edges to the second
            pulls = [np.sign(subgraphs.times(side).sum(axis=0)).astype(np.int8)]
        placed = sizes - subgraphs.by_block(waiting)
        quota = np.minimum(GROWTH * placed, limit - placed) / len(pulls)
        growing = False
        for ball in np.roll(range(len(pulls)), step):
            frontier = (side == 0) & (pulls[ball] != 0)
            counts = subgraphs.by_block(frontier)
            growing |= bool(((counts > 0) & (quota >= 0.5)).any())
            at = np.flatnonzero(frontier)
            chance = (quota / counts.clip(min=1)).take(subgraphs.blocks, axis=0).ravel()[at]
            at = at[(keys / step / int(ball)).uniform(draws.ravel()[at]) < chance]
            side.ravel()[at] = pulls[ball].ravel()[at]
        if not growing:
            break
    return subgraphs.whole(np.where(side == 0, coin, side > 0))


def _seeds(subgraphs: Subgraphs, keys: Keys, choice: str, n_proposals: int) -> NDArray[np.int8]:
    """Mark two nodes of each block, for each proposal, with +1 and −1."""
    members, model = subgraphs.members, subgraphs.model
    blocks, k = model.labels[members], subgraphs.whole(subgraphs.degrees.sum(axis=0))[members]
    side = np.zeros((model.graph.N, n_proposals), np.int8)
    for proposal in range(n_proposals):
        priority = _priority(choice, k, (keys / proposal).uniform(members))
        for sign in (1, -1):
            highest = np.full(model.B, -np.inf)
            np.maximum.at(highest, blocks, priority)
            winners = np.flatnonzero((priority == highest[blocks]) & np.isfinite(priority))
            side[members[winners], proposal], priority[winners] = sign, -np.inf
    return side[subgraphs.nodes]


def _priority(choice: str, degrees: NDArray[Any], x: Floats) -> Floats:
    if choice == "high-degree":
        return degrees * (1 + 1e-6 * x) + 1e-9 * x
    if choice == "degree-weighted":  # the largest x^(1/k) is drawn in proportion to k
        return np.log1p(-x) / degrees.astype(float).clip(min=1e-12)
    return x
