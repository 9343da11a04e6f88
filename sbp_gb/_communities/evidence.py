"""Whether a graph has communities at all: by its description length, or beside its shuffles."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from .._algebra.arrays import Flags, Floats, Ints, cells_of, group_sums, of, renumbered
from .._algebra.derived import contraction, subgraph
from .._algebra.network import Network, by_parts, cleared_graph, components
from .._algebra.shard import Shard
from .._algebra.sharding import shard_of
from .._data.graph import free_graph, graph_from_edges
from .._moves.gather import Rule, gathered_in_levels
from .._moves.swaps import swapped
from .._objectives.assortative import length_of_blocks, length_of_one
from .._runtime.keys import Keys

# The chance of a false finding that a test allows.
SIGNIFICANCE = 0.01
# The shuffles have about this many edges in all. A large graph's vary little, so three will do.
SHUFFLED_EDGES = 20_000
_SWEEPS = 2  # in each, both ends of every edge are offered a swap


class Evidence(NamedTuple):
    """What speaks for a division of the graph's connected parts."""

    saving: float = 0.0  # in nats, over one block and over the parts
    deviations: float = 0.0  # of its modularity, above that of the shuffles
    n_shuffles: int = 0
    parts_saving: float = 0.0  # of the parts themselves, over one block
    is_given: bool = False  # the groups were not sought, but spread from known labels

    @property
    def has_structure(self) -> bool:
        return bool(self.divides or self.parts_saving > 1e-6)

    @property
    def divides(self) -> bool:
        if not (n := self.n_shuffles):
            return self.saving > 0
        return bool(stdtr(n - 1, -self.deviations / math.sqrt(1 + 1 / n)) < SIGNIFICANCE)


def proven(groups: Shard) -> tuple[float, int]:
    """Return the lowest H of a contracted graph's nodes as blocks, and their number.

    The smallest may share one block. H charges every block alike for the edges between blocks, so
    a few islands would otherwise hide what the large groups prove.
    """
    d = groups.degrees[0]
    order = np.argsort(-d, kind="stable")[: max(np.count_nonzero(d), 1)]
    blocks, B = np.array([groups.sizes, d, groups.loops])[:, order], len(order)
    rests, found = blocks[:, ::-1].cumsum(axis=1)[:, ::-1], []
    while B > 1:
        n, degrees, diagonal = np.concatenate([blocks[:, : B - 1], rests[:, B - 1 : B]], axis=1)
        # No term of H asks for edges inside the blocks.
        if diagonal.sum() * d.sum() > degrees @ degrees:
            found.append((length_of_blocks(groups, n, degrees[None], diagonal), B))
        B = B * 3 // 4
    return min(found, default=(length_of_one(groups), 1))


def by_length(net: Network, labels: Ints, groups: Network, keys: Keys) -> Evidence:
    """Return what a partition saves, or else a coarser one: on all nodes, or the better linked.

    Uneven groups can hide a proof, and so can leaves, whose blocks cost what their edges save.
    """
    parts, k = components(groups.graph), net.graph.entries
    saving, parts_saving = _savings(groups.graph, parts)
    if not saving:
        into, groups = gathered_in_levels(groups, Rule(0.5, least=int(parts.max()) + 2), keys)
        labels, parts = into[labels], of(into, parts)
        saving = _savings(groups.graph, parts)[0]
    if not saving and len(core := np.flatnonzero(k * np.count_nonzero(k) > k.sum())):
        used, own = np.unique(labels[core], return_inverse=True)
        among = cleared_graph(subgraph(net.graph, core))
        saving = _savings(contraction(among, own), renumbered(parts[used]))[0]
    return Evidence(saving, parts_saving=parts_saving)


def _savings(groups: Shard, parts: Ints) -> tuple[float, float]:
    """Return what groups save beyond their graph's parts, and what those save over one block."""
    plain = length_of_one(groups)
    undivided = min(proven(contraction(groups, parts))[0], plain) if parts.any() else plain
    saving = undivided - proven(groups)[0]
    # H takes weights for counts, and so finds a little in any: under a nat for each node.
    margin = 1e-6 if groups.whole_weights else groups.sizes @ (groups.degrees[0] > 0)
    return saving * bool(saving > margin), plain - undivided


def beside_shuffles(
    net: Network, parts: Ints, is_left: Flags | None, keys: Keys
) -> tuple[float, int]:
    """Return how many deviations the parts' modularity is above their shuffles', and of how many.

    The graph and its shuffles are divided at once, as the parts of one graph. Every rank does so.
    """
    graph, N = net.graph, net.N
    i, j, weights = map(graph.ranks.concatenate, cells_of(graph.W.dup()))
    once = np.flatnonzero(i < j if is_left is None else is_left[i])
    # A sparse random graph has islands, so they are shuffled with a part that holds most edges.
    sizes = np.bincount(parts[i[once]], minlength=parts.max() + 1)
    is_island = (sizes > 0) & (sizes**2 < len(once))
    if are_pooled := 2 * sizes.max() > len(once) and is_island.any():
        parts = np.where(is_island[parts], sizes.argmax(), parts)
    once = once[np.lexsort((j[once], i[once], parts[i[once]]))]
    if not len(once):
        return 0.0, 0
    i, j, weights = i[once], j[once], weights[once]
    n = int(np.clip(SHUFFLED_EDGES // len(i), 3, 30))
    edges = shuffled(np.c_[i, j], weights, parts, n, is_left is not None, keys / "shuffles")
    stack = graph_from_edges(np.arange((n + 1) * N), *edges, directed=False)
    copies = np.arange(n + 1).repeat(N)
    shard = cleared_graph(replace(shard_of(stack), poll=graph.poll))
    free_graph(stack)
    own_parts = components(shard) if are_pooled else copies * N + np.tile(parts, n + 1)
    whole = by_parts(shard, own_parts)
    labels, groups = gathered_in_levels(whole, Rule(), keys)
    own, *others = group_sums(copies, (groups.surplus / np.bincount(labels))[labels])
    spread = max(float(np.std(others, ddof=1)), 1e-6 * shard.E / n)
    return float(own - np.mean(others)) / spread, n


def shuffled(
    ends: Ints, weights: Floats, parts: Ints, n: int, has_sides: bool, keys: Keys
) -> tuple[Ints, Ints, Floats]:
    """Return the edges of a graph and of n shuffles, side by side. They come in order of part.

    Edges and weights are shuffled within each part, and ends stay on their side if there are two.
    """
    generator, own = np.random.default_rng(keys.key), parts[ends[:, 0]]
    kinds, copies, values = np.c_[2 * own, 2 * own + has_sides], [ends], [weights]
    for copy in range(1, n + 1):
        copies.append(copy * len(parts) + swapped(ends, kinds, _SWEEPS, generator, directed=False))
        values.append(weights[np.argsort(own + generator.random(len(own)))])
    i, j = np.concatenate(copies).T
    return i, j, np.concatenate(values)
