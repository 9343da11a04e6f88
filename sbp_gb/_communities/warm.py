"""A warm start: an earlier partition, changed where the edges clearly call for it."""

from __future__ import annotations

import numpy as np

from .._algebra.arrays import Ints, of
from .._algebra.network import Network
from .._moves.gather import Rule
from .._runtime.keys import Keys
from .groups import Groups, grouped, shared, swept
from .joining import joined

# The old groups part only at the resolution over this, and join only at it times this. A node
# moves only for the inverse of this many edges.
INERTIA = 2.0


def from_init(net: Network, init: Ints, fresh: Groups, least: int, keys: Keys) -> Groups:
    """Return ``init`` brought up to date by a fresh partition. New nodes are labelled -1."""
    init, pinned = np.where(init < 0, init.max() + 1 + fresh.labels, init), net.graph.pinned
    crowded = np.delete(pinned, np.unique(init[pinned], return_index=True)[1])
    init[crowded] = init.max() + 1 + np.arange(len(crowded))
    # A group may part only along fresh communities that lie mostly inside it.
    labels = shared(init, fresh.labels)
    is_inside = 2 * np.bincount(labels)[labels] >= np.bincount(fresh.labels)[fresh.labels]
    labels, resolution = shared(init, is_inside * (1 + fresh.labels)), fresh.resolution
    rule = Rule(resolution / INERTIA, of(labels, init), least=least)
    into, groups = joined(net.contracted(labels), rule, keys / "again")
    across = joined(groups, Rule(resolution * INERTIA, least=least), keys / "across")[0]
    if least > fresh.net.N:  # sweeps would drain the groups that only the limit keeps apart
        return grouped(net, across[into][labels], resolution)
    rule = Rule(resolution, least=least, least_gain=1 / INERTIA)
    return swept(net, across[into][labels], rule, keys)
