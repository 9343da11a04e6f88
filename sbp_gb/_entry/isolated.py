"""Nodes without an edge. They are kept out of a search, and given their blocks afterwards.

Every objective charges for each node's label, so many of them would drown the others' structure.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._algebra.arrays import Ints, renumbered
from .._algebra.derived import subgraph
from .._algebra.shard import Shard
from .._data.levels import by_size
from .._search.run import Limits


class Linked:
    """The ``nodes`` of a ``whole`` graph that have an edge, and their ``graph``.

    That graph is the one that would have been read if the other nodes had never been listed.
    ``nodes`` may be given, to put them in another order than the whole graph's.
    """

    def __init__(self, whole: Shard, nodes: Ints | None = None) -> None:
        self.whole, self.graph = whole, whole
        self.nodes = np.flatnonzero(whole.total_degrees) if nodes is None else nodes
        self.n_isolated = whole.N - len(self.nodes)
        if not np.array_equal(self.nodes, np.arange(whole.N)):
            graph = subgraph(whole, self.nodes)
            self.graph = replace(graph, origin=np.arange(graph.N), pins=_compact(graph.pins))

    def restricted(self, labels: Ints) -> Ints:
        """Return the linked nodes' part of a labelling, in which −1 stands for no label."""
        return _compact(labels[self.nodes])

    def completed(self, labels: Ints, limits: Limits) -> Ints:
        """Return every node's block, given the linked nodes'. Their blocks keep their numbers."""
        pins, (least, most), B = self.whole.pins, limits.on(self.whole), int(labels.max()) + 1
        blocks, largest = np.full(self.whole.N, -1), by_size(labels)
        blocks[self.nodes] = labels
        # A fixed node joins its group. A group without edges opens a block or, if the limit
        # forbids that, takes the largest one that no other group has.
        homes, pinned = np.full(pins.max() + 1, -1), np.flatnonzero(pins >= 0)
        np.maximum.at(homes, pins[pinned], blocks[pinned])
        homeless = np.flatnonzero(homes < 0)
        opened = np.arange(B, min(most, B + len(homeless)))
        homes[homeless] = np.r_[opened, largest[~np.isin(largest, homes)]][: len(homeless)]
        blocks[pinned] = homes[pins[pinned]]
        # The others join the largest block, unless the limit asks for more blocks.
        free, lacking = np.flatnonzero(blocks < 0), np.arange(B + len(opened), least)
        blocks[free] = largest[0]
        blocks[free[: len(lacking)]] = lacking
        return blocks

    def free(self) -> None:
        """Empty the linked nodes' W, unless it is the whole graph's."""
        if self.graph is not self.whole:
            self.graph.W.clear()


def _compact(labels: Ints) -> Ints:
    compact, given = labels.copy(), labels >= 0
    compact[given] = renumbered(labels[given])
    return compact
