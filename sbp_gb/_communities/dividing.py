"""Dividing groups, all at once, each as a graph of its own: ⟨ΓΓᵀ⟩ A."""

from __future__ import annotations

import numpy as np

from .._algebra.arrays import Flags, Ints, group_sums, of, ranked_in_groups, renumbered
from .._algebra.network import Network, highest_neighbours, pieces
from .._moves.gather import Rule, gathered_in_levels
from .._runtime.keys import Keys
from .groups import Groups, Wishes, grouped, shared
from .mending import mended


def divided(net: Network, labels: Ints, chosen: Flags, max_size: int, keys: Keys) -> Ints:
    """Divide the chosen groups by modularity. One that it leaves whole is cut to ``max_size``."""
    inner = net.inside(labels, chosen)
    parts = pieces(inner.graph, gathered_in_levels(inner, Rule(), keys)[0])
    is_whole = chosen & (np.bincount(of(parts, labels)) == 1)
    if is_whole.any():
        inner, rule = net.inside(labels, is_whole), Rule(1e-6, max_size=max_size)
        filled = pieces(inner.graph, gathered_in_levels(inner, rule, keys / "filled")[0])
        parts = np.where(is_whole[labels], net.N + filled, parts)
    return renumbered(np.where(chosen[labels], len(chosen) + parts, labels))


def smaller(net: Network, above: Groups, earlier: list[Ints], wishes: Wishes, keys: Keys) -> Groups:
    """Return the next level down, in which each group that is too large has been divided once.

    The first of the ``earlier`` levels that divides any does so. New nodes join a neighbour.
    """
    assert wishes.max_size
    is_large = above.net.graph.sizes > wishes.max_size
    rule = Rule(parents=above.labels, max_size=wishes.max_size)
    for level in earlier:
        old = np.where(level < 0, net.N + net.singles, level)
        labels = pieces(net.graph, shared(above.labels, np.where(is_large[above.labels], old, 0)))
        labels = np.where(is_large[above.labels], above.net.N + labels, above.labels)
        below = mended(net, renumbered(labels), rule, wishes.min_size)
        if below.net.N > above.net.N:
            break
    else:
        labels = divided(net, above.labels, is_large, wishes.max_size, keys)
        below = mended(net, labels, rule, wishes.min_size)
    return grouped(net, _with_leaves_pooled(net, below.labels, above.labels, wishes.max_size))


def _with_leaves_pooled(net: Network, labels: Ints, parents: Ints, max_size: int) -> Ints:
    """Let the leaves that have found no room beside a large hub share groups."""
    graph = net.graph
    is_leaf, hubs = (graph.entries == 1) & (graph.pins < 0), highest_neighbours(graph, net.singles)
    is_alone = is_leaf & (np.bincount(labels)[labels] == 1) & (parents == parents[hubs])
    leaves = np.flatnonzero(is_alone & (group_sums(hubs, is_leaf)[hubs] > max_size))
    turns = ranked_in_groups(hubs[leaves], leaves) // max_size
    pooled = labels.copy()
    pooled[leaves] = net.N + np.unique(hubs[leaves] * net.N + turns, return_inverse=True)[1]
    return renumbered(pooled)
