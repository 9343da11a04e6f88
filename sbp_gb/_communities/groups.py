"""A partition in the search for communities, and what the caller has asked of it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Flags, Ints
from .._algebra.network import Network
from .._data.features import Features
from .._moves.gather import Rule, gathered
from .._runtime.keys import Keys
from .._search.run import Limits


class Wishes(NamedTuple):
    """The caller's arguments. Whatever has a row for each node is in the order of the network."""

    limits: Limits
    resolution: float = 1.0
    min_size: int = 1
    max_size: int | None = None
    hierarchy: bool = False
    init: Ints | None = None  # levels x N, finest first, with -1 for new nodes
    is_left: Flags | None = None  # of a graph with two sides
    features: Features | None = None


class Groups(NamedTuple):
    """A partition, its contracted graph, and the resolution at which its nodes have been swept."""

    labels: Ints
    net: Network
    resolution: float = 1.0


def grouped(net: Network, labels: Ints, resolution: float = 1.0) -> Groups:
    return Groups(labels, net.contracted(labels), resolution)


def swept(net: Network, labels: Ints, rule: Rule, keys: Keys) -> Groups:
    return grouped(net, gathered(net, labels, rule, keys), rule.resolution)


def shared(a: Ints, b: Ints) -> Ints:
    """Return the groups of nodes that have the same label in both partitions."""
    return np.unique(a * (b.max() + 1) + b, return_inverse=True)[1]
