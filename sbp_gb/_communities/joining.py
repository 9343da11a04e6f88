"""From the finest proven groups to communities.

Where edges close triangles, every blockmodel cuts a community into patches. They are told from
unrelated groups by their links, which are stronger than the edges between groups would make them.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import gammaln

from .._algebra.arrays import Flags, Floats, Ints, group_sums, of, renumbered
from .._algebra.network import Network, cleared_graph, components, inner_graph
from .._moves.gather import Rule, gathered, gathered_in_levels
from .._runtime.keys import Keys
from .evidence import SIGNIFICANCE
from .groups import Groups, grouped
from .weights import GRID

# A link that exceeds chance by this share of the smaller group's degree needs no test.
STRONG = 0.1
# Two parts of a cloud share at least this much of a patch's border, times √(the smaller's patches).
BORDER = 0.1
# A cloud has at most this share of the edges. Otherwise there is too little to stand apart from.
LARGEST = 0.9
# Its nodes have like numbers of neighbours: the harmonic mean is over this share of the mean.
EVEN = 0.7
# Below this share it has many dimensions, in which the parts of one cloud have strong links.
FLAT = 0.96


def joined(groups: Network, rule: Rule, keys: Keys) -> tuple[Ints, Network]:
    """Join a contracted graph's nodes by modularity, along strong or significant links alone."""
    return gathered_in_levels(groups, rule, keys, partial(_significant, rule.resolution))


def _significant(resolution: float, groups: Network, _: Ints) -> Network:
    """Test each link against a Poisson count, with Bonferroni's correction."""
    outer, d, parts = groups.outer, groups.d, components(groups.graph)
    shares = outer / group_sums(parts, outer)[parts].clip(1e-300)
    B, price = max(int(np.count_nonzero(outer)), 2), resolution / max(d.sum(), 1e-300)
    surprising = math.log(B * (B - 1) / 2 / SIGNIFICANCE)

    def are_kept(r: Ints, s: Ints, e: Floats) -> Flags:
        excess = e - price * (d[r] * d[s])
        kept = excess > STRONG * resolution**2 * np.minimum(d[r], d[s])
        tested = np.flatnonzero(~kept & (excess > 0))
        r, s, e = r[tested], s[tested], e[tested]
        mean = outer[np.minimum(r, s)] * shares[np.maximum(r, s)]
        # −ln P(X ≥ e), with the tail bounded by a geometric series
        tail = np.log1p(-np.minimum(mean / (e + 1), 0.999))
        kept[tested] = (e > mean) & (mean - e * np.log(mean) + gammaln(e + 1) + tail > surprising)
        return kept

    return groups.keeping(are_kept)


def refined(net: Network, labels: Ints, keys: Keys) -> Ints:
    """Form groups inside the communities and move those, coarsest first (Traag et al. 2019)."""
    groups = gathered(net, net.singles, Rule(1, labels), keys / "groups", sweeps=1)
    if 2 * (labels.max() + 1) < groups.max() + 1 <= 0.8 * net.N:
        labels = refined(net.contracted(groups), of(groups, labels), keys / "coarser")[groups]
    return gathered(net, labels, Rule(), keys)


def by_weights(net: Network, top: Groups, keys: Keys) -> Groups | None:
    """Sweep by the weights' excess over their mean, if the edges alone hardly show the groups.

    A node's number of edges into a group is then only noise.
    """
    graph, k = net.graph, group_sums(top.labels, net.graph.entries)
    if graph.whole_weights or not graph.n_entries:
        return None
    (inner := inner_graph(graph, top.labels)).W.clear()
    of_edges = inner.n_entries / k.sum() - k @ k / k.sum() ** 2
    if 2 * of_edges >= top.net.surplus.sum() / net.d.sum():
        return None
    W = graph.W.apply("minus", right=GRID * round(net.outer.sum() / k.sum() / GRID)).new()
    centred = net._replace(graph=cleared_graph(replace(graph, W=W)))
    return grouped(net, gathered(centred, top.labels, Rule(0, least=top.net.N), keys))


def clouds(
    whole: Network, groups: Network, labels: Ints, patches: Network, fine: Ints, keys: Keys
) -> Ints:
    """Join the communities that make up a cloud of points, and return each one's group.

    A cloud has no bottleneck, and stands apart from the rest. In two dimensions or more, the border
    of a region grows at least with the root of its size, so a bottleneck is a border that does not.
    """
    k = whole.graph.entries.clip(1)
    if np.count_nonzero((evenness := _evenness(labels, k)) > EVEN) < 2:
        return groups.singles
    shares, total = 1 / patches.graph.sizes[fine], max(groups.d.sum(), 1e-300)
    # The patches in each community, and the sum of their borders
    counts = [group_sums(labels, x * shares) for x in (patches.d[fine] > 0, patches.outer[fine])]
    patch = patches.d @ patches.d / total

    def borders(into: Ints) -> tuple[Floats, Floats]:
        n, sums = (group_sums(into, x) for x in counts)
        return n, BORDER * sums / np.sqrt(n.clip(1e-300))

    def without_bottlenecks(widths: Floats, net: Network, into: Ints) -> Network:
        (n, least), d = borders(into), net.d
        least *= group_sums(into, widths * groups.d) / d.clip(1e-300)
        is_deep = group_sums(into, groups.d * (evenness < FLAT)) > d / 2
        least = np.maximum(least, STRONG * d * is_deep)

        def are_kept(r: Ints, s: Ints, e: Floats) -> Flags:
            smaller = np.where((d[r] < d[s]) | ((d[r] == d[s]) & (r < s)), r, s)
            return (e > least[smaller]) & (n[r] + n[s] > 2.5)  # or neither is in patches

        return net.keeping(are_kept)

    # Clouds that overlap run together, so one with most of the edges needs wider borders.
    wide = without_bottlenecks(np.ones(groups.N), groups, groups.singles)
    parts = components(wide.graph)
    widths = np.maximum(1, 2 * group_sums(parts, groups.d)[parts] / total) ** 2
    into, net = gathered_in_levels(groups, Rule(1e-3), keys, partial(without_bottlenecks, widths))
    is_whole = net.outer < BORDER * borders(into)[1]
    is_whole &= net.d <= LARGEST * net.d[2 * net.d > patch].sum()
    is_whole &= _evenness(into[labels], k) > EVEN
    return renumbered(np.where(is_whole[into], into, net.N + groups.singles))


def _evenness(labels: Ints, k: Ints) -> Floats:
    """Return the harmonic mean of k in each group, over its mean."""
    return np.bincount(labels) ** 2 / (group_sums(labels, k) * group_sums(labels, 1 / k))
