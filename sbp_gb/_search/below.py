"""A start from single nodes, for graphs of many small communities.

Groups grow by modularity at falling resolutions, and a description length chooses among them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Ints, of, renumbered
from .._algebra.network import Network, network_of
from .._algebra.shard import Shard
from .._moves.gather import Rule, gathered
from .._objectives.assortative import length_of_groups, length_of_one
from .._runtime.keys import Keys

# The first resolution keeps groups under about this many nodes, or fewer on a small graph.
FIRST_SIZE = 400
# A graph with this many entries for each node is dense, as is one that joins one pair in so many.
DENSE = 20


class Gathering(NamedTuple):
    """The groups at one resolution, as the nodes of ``net``."""

    net: Network
    labels: Ints
    resolution: float
    H: float


def is_dense(graph: Shard) -> bool:
    return graph.n_entries > min(DENSE, graph.N / DENSE) * graph.N


def levels(
    net: Network, length: Callable[[Shard], float], keys: Keys, parents: Ints | None = None
) -> Iterator[Gathering]:
    """Gather at resolutions that halve, down to a half. No group spans two ``parents``."""
    N, plain, level, above = np.count_nonzero(net.d), length_of_one(net.graph), None, parents
    resolution = max(N / FIRST_SIZE, math.sqrt(N) / 2, 1)
    while resolution >= 0.5:
        coarse, keys = level.net if level else net, keys / "coarser"
        groups = gathered(coarse, coarse.singles, Rule(resolution, above), keys)
        # A dense graph's groups that do worse than one block are too mixed to stay together.
        if level and resolution >= 1 and plain < level.H and is_dense(net.graph):
            groups = gathered(net, groups[level.labels], Rule(resolution, parents), keys / "nodes")
            coarse, level, above = net, None, parents
        if level and groups.max() + 1 == coarse.N:
            level = level._replace(resolution=resolution)
        else:
            coarse, above = coarse.contracted(groups), above if above is None else of(groups, above)
            level = Gathering(
                coarse, groups[level.labels] if level else groups, resolution, length(coarse.graph)
            )
        yield level
        resolution = max(resolution / 2, 1) if resolution > 1 else resolution / 2


def start_from_below(graph: Shard, keys: Keys, least: int = 1, *, finer: bool = False) -> Ints:
    """Return the graph's communities by its edges alone, and if it can, ``least`` or more.

    If ``finer``, they are those of an earlier resolution, with about twice as many groups.
    """
    net, nodes = with_pins_joined(network_of(graph))
    found = [
        (level.H, level.net.N, level.labels)
        for level in levels(net, length_of_groups, keys, np.array(net.graph.types))
    ]
    best = min(found, key=lambda level: (max(least - level[1], 0), *level[:2]))
    if finer:  # the first level has fragments, and so has any that does worse than one block
        plain = length_of_one(net.graph)
        sound = [best, *(level for level in found[1:] if level[0] < plain)]
        twice = [level for level in sound if level[1] >= 2 * best[1]]
        best = twice[-1] if twice else max(sound, key=lambda level: level[1])
    return best[2][nodes]


def with_pins_joined(net: Network) -> tuple[Network, Ints]:
    """Return the graph in which each group of fixed nodes is one node, and each node's place."""
    if not len(net.graph.pinned):
        return net, net.singles
    nodes = renumbered(np.where(net.graph.pins < 0, net.singles, net.N + net.graph.pins))
    return net.contracted(nodes), nodes
