"""Nodes without an edge. They are kept out of a search, and given their blocks afterwards.

Every objective charges for each node's label, so many of them would drown the others' structure.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from .._algebra.arrays import Ints, ranked_in_groups, release, renumbered
from .._algebra.derived import subgraph
from .._algebra.shard import Shard
from .._data.levels import by_size
from .._objectives.blockmodel import Blockmodel, Parents, inherited
from .._objectives.features import placed_by_features
from .._search.run import Limits


class Linked:
    """The ``nodes`` of a ``whole`` graph that have an edge, and their ``graph``.

    That graph is the one that would have been read if the other nodes had never been listed.
    ``nodes`` may be given, to put them in another order than the whole graph's.
    """

    def __init__(self, whole: Shard, nodes: Ints | None = None) -> None:
        self.whole, self.graph, self.n_isolated = whole, whole, 0
        if nodes is None and (whole.degrees.any(axis=0).all() or not whole.E):
            return
        self.nodes = np.flatnonzero(whole.total_degrees) if nodes is None else nodes
        self.n_isolated = whole.N - len(self.nodes)
        if not np.array_equal(self.nodes, np.arange(whole.N)):
            graph = subgraph(whole, self.nodes)
            pins, types = _compact(graph.pins), renumbered(graph.types)
            self.graph = replace(graph, origin=None, pins=pins, types=types)

    @cached_property
    def nodes(self) -> Ints:
        return np.arange(self.whole.N)

    def restricted(self, levels: Ints) -> Ints:
        """Return the linked nodes' part of each level's labels, in which −1 stands for none."""
        return np.array([_compact(labels[self.nodes]) for labels in levels])

    def part_of(self, model: Blockmodel) -> Blockmodel:
        """Return a model of the whole graph without the isolated nodes."""
        return on_nodes(self.graph, model, self.nodes) if self.n_isolated else model

    def share_of(self, limits: Limits) -> Limits:
        """Return the limits on the linked nodes' blocks, which leave the others what they need."""
        if len(self.whole.type_sizes) == 1:  # any block can take in a fixed group
            return limits
        whole, linked = (Limits(1, 1).on(graph).least for graph in (self.whole, self.graph))
        most = limits.most - (whole - linked)
        return Limits(min(limits.least, most), most)

    def completed(self, found: Blockmodel, limits: Limits) -> tuple[Ints, Parents]:
        """Return every node's block, given the linked nodes', and the hierarchy over the blocks.

        The old blocks keep their numbers, and a new one is a sibling of its type's largest.
        """
        pins, types, (least, most) = self.whole.pins, self.whole.types, limits.on(self.whole)
        blocks, order = np.full(self.whole.N, -1), by_size(found.labels)
        blocks[self.nodes] = found.labels
        block_types = np.empty(found.B, np.int64)
        block_types[found.labels] = types[self.nodes]
        # A type without edges or fixed nodes needs a block, as a fixed group without edges does.
        taken = np.r_[block_types, types[pins >= 0]]
        founders = np.unique(types, return_index=True)[1]
        founders = founders[~np.isin(types[founders], taken)]
        groups = pins.copy()
        groups[founders] = pins.max() + 1 + np.arange(len(founders))
        _house(groups, blocks, types, order, block_types, most)
        # The others go by their features or join their type's largest block, unless the limit asks
        # for more blocks.
        largest, placed = np.zeros(len(self.whole.type_sizes), np.int64), blocks >= 0
        largest[types[placed]] = blocks[placed]
        present, first = np.unique(block_types[order], return_index=True)
        largest[present] = order[first]
        free, lacking = np.flatnonzero(~placed), np.arange(blocks.max() + 1, least)
        blocks = placed_by_features(self.whole.features, blocks, types)
        blocks = np.where(blocks < 0, largest[types], blocks)
        blocks[free[: len(lacking)]] = lacking
        origins = np.empty(blocks.max() + 1, np.int64)
        origins[blocks] = np.where(blocks < found.B, blocks, largest[types].clip(max=found.B - 1))
        return blocks, inherited(found.parents, origins)

    def free(self) -> None:
        """Empty the linked nodes' matrices, unless they are the whole graph's."""
        if self.graph is not self.whole:
            self.graph.W.clear()
            release(*self.graph.matrices[1:])


def on_nodes(graph: Shard, model: Blockmodel, nodes: Ints) -> Blockmodel:
    """Return the model of a graph of some of the nodes, without the blocks that become empty."""
    blocks, labels = np.unique(model.labels[nodes], return_inverse=True)
    part = Blockmodel(graph, model.objective, labels, parents=inherited(model.parents, blocks))
    part.in_doubt = model.in_doubt[nodes]
    return part


def _house(
    groups: Ints, blocks: Ints, types: Ints, order: Ints, block_types: Ints, most: int
) -> None:
    """Put each group's nodes in its block, given the old blocks from largest to smallest.

    A group without edges opens a block or, if the limit forbids that, takes the largest one of its
    type that no other group has.
    """
    members, homes = np.flatnonzero(groups >= 0), np.full(groups.max() + 1, -1)
    np.maximum.at(homes, groups[members], blocks[members])
    group_types = np.empty(len(homes), np.int64)
    group_types[groups[members]] = types[members]
    homeless, vacant = np.flatnonzero(homes < 0), order[~np.isin(order, homes)]
    wanted = group_types[homeless]
    vacancies = np.bincount(block_types[vacant], minlength=types.max() + 1)
    can_lodge = ranked_in_groups(wanted, np.arange(len(wanted))) < vacancies[wanted]
    lodgers = homeless[can_lodge][::-1][: max(len(order) + len(homeless) - most, 0)][::-1]
    for code in np.unique(group_types[lodgers]):
        alike = lodgers[group_types[lodgers] == code]
        homes[alike] = vacant[block_types[vacant] == code][: len(alike)]
    homes[homes < 0] = len(order) + np.arange(len(homeless) - len(lodgers))
    blocks[members] = homes[groups[members]]


def _compact(labels: Ints) -> Ints:
    compact, given = labels.copy(), labels >= 0
    compact[given] = renumbered(labels[given])
    return compact
