"""What every community must be: connected, denser than chance, and within the caller's limits."""

from __future__ import annotations

import numpy as np

from .._algebra.arrays import Flags, Ints, group_sums, of, renumbered
from .._algebra.network import Network, components
from .._moves.gather import Rule, absorbed
from .groups import Groups


def are_below_chance(groups: Network) -> Flags:
    return groups.surplus < -1e-9 * groups.d


def mended(
    net: Network, labels: Ints, rule: Rule, min_size: int = 1, *, singles: bool = False
) -> Groups:
    """Have each group that is too small, or below chance, join a neighbour if the rule lets it.

    With ``singles``, a node may stay alone.
    """
    groups = net.contracted(labels)
    while True:
        sizes = groups.graph.sizes
        due = (sizes < min_size) | (are_below_chance(groups) & (sizes > singles))
        into = absorbed(groups, due, rule.for_groups(labels))
        if into.max() + 1 == groups.N:
            return Groups(labels, groups)
        labels, groups = into[labels], groups.contracted(into)


def at_most(net: Network, labels: Ints, most: int, parents: Ints | None = None) -> Ints:
    """Join the closest groups. If the graph has too many parts, the least join the least group."""
    groups = net.contracted(labels)
    parts, is_pinned = components(groups.graph), groups.graph.pins >= 0
    is_aside = np.zeros(groups.N, bool)
    if group_sums(parts, is_pinned).clip(1).sum() > most:
        is_aside = ~np.isin(parts, parts[np.lexsort((-groups.d, ~is_pinned))[:most]])
    while (excess := groups.N - np.count_nonzero(is_aside) - most) > 0:
        rule = Rule(parents=parents, least=groups.N - int(excess + 3) // 4)
        into = absorbed(groups, ~is_aside, rule.for_groups(labels))
        labels, groups, is_aside = into[labels], groups.contracted(into), of(into, is_aside)
    smallest = np.where(is_aside, np.inf, groups.d).argmin()
    return renumbered(np.where(is_aside, smallest, groups.singles))[labels]


def undivided(net: Network) -> Ints:
    """Return the connected parts, each divided only among its fixed groups."""
    parts = components(net.graph)
    needed = int(group_sums(parts, net.graph.pins >= 0).clip(1).sum())
    return parts if needed == parts.max() + 1 else at_most(net, net.singles, needed)
