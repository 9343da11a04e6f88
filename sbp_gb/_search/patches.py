"""The graph of a fit's blocks, and the rule that tells which are patches of one community.

With e_rs edges between two groups whose degrees add up to d_r ≤ d_s, their *link* is e_rs / d_r,
and chance would make it d_s / 2E. Groups are joined in four cases.

1. Their link is well above chance.
2. It is above chance, they meet at a *seam*, and that is no *bottleneck*. Where a cut runs through
   a cloud of points, the few nodes beside it have all the edges that cross, while a blockmodel
   spreads those over all the nodes. A bottleneck is a link far weaker than those inside the groups.
3. Seams without a bottleneck lead to a group that stands apart from the rest of the graph. Chance
   plays no part here, so a cloud is found whole however large it is.
4. They make up an *island*, which has next to no edge to the rest, and they are faint beside that:
   many of their edges run between them, across slight seams. In many dimensions nearly every point
   is on some border, so the seams of a cloud's patches are too slight for the other cases.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from graphblas import semiring
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._algebra.arrays import (
    Flags,
    Floats,
    Ints,
    cells_of,
    group_sums,
    one_hot,
    ranked_in_groups,
    renumbered,
)
from .._algebra.buffers import release
from .._algebra.table import values_at
from .._objectives.blockmodel import Blockmodel

# A link that exceeds chance by this much joins two groups, whatever their border is like.
EXCESS = 0.08
# A border is a seam if the ends of its edges have this much more of their other edges across it
# than their blocks do. That is near 0 for planted blocks, and 0.08 to 0.2 for nearest neighbours.
SEAM = 0.05
# A link is a bottleneck below this share of the weakest link inside either group. Doubling a chain
# halves its weakest link, and doubling a cloud of more dimensions changes it less.
BOTTLENECK = 0.35
BLOCK_LINK = 0.1  # stands for the weakest link inside a block of the fit
# A group stands apart if its link to all the rest is below this share of its weakest inside,
APART = 0.5
# and it has at most this share of the edges. Otherwise there is too little to stand apart from.
LARGEST = 0.9
# Seams above this mean two or three dimensions. Clouds that overlap there run together without a
# bottleneck, so a group that stands apart may have only this share.
FLAT_SEAM, LARGEST_FLAT = 0.14, 0.55
# An island's edges to the rest are below this share of those between its groups. Those are over
# this share of all its edges, and their seam is over this, which planted blocks do not reach.
ISLAND, FAINT, SLIGHT_SEAM = 0.05, 1 / 3, 0.002
# In one round, a group takes in further ones while they add no more than this share to it.
INTAKE = 0.25
_GRID = 2.0**-12  # sums of its multiples are exact, and so the same on any number of ranks


class Groups(NamedTuple):
    """Groups of a fit's blocks, and each pair r < s of them that edges join."""

    of_blocks: Ints
    sizes: Floats
    degrees: Floats
    weakest: Floats  # the weakest link that was joined to make each group
    pinned: Flags
    r: Ints
    s: Ints
    edges: Floats
    seams: Floats  # the edges, times how much their ends are drawn to the other side

    @property
    def B(self) -> int:
        return len(self.sizes)

    @property
    def links(self) -> Floats:
        return self.edges / np.minimum(self.degrees[self.r], self.degrees[self.s])

    @property
    def chance(self) -> Floats:
        return np.maximum(self.degrees[self.r], self.degrees[self.s]) / self.degrees.sum()

    @property
    def affinities(self) -> Floats:
        """The order in which pairs join, which keeps groups of like size (Bonald et al. 2018)."""
        return self.edges / (self.degrees[self.r] * self.degrees[self.s])

    def merged(self, into: Ints, links: Floats | float = np.inf) -> Groups:
        """Return the groups once each r has joined ``into[r]``, across the link ``links[r]``."""
        target = renumbered(into)
        weakest = np.full(B := int(target.max()) + 1, np.inf)
        np.minimum.at(weakest, target, np.minimum(self.weakest, links))
        sizes, degrees, pins = (
            group_sums(target, x) for x in (self.sizes, self.degrees, self.pinned)
        )
        pairs = _pairs(B, target[self.r], target[self.s], self.edges, self.seams)
        return Groups(target[self.of_blocks], sizes, degrees, weakest, pins > 0, *pairs)


def groups_of(model: Blockmodel) -> Groups:
    """Return each block as a group. Directions are dropped. It is collective."""
    B, (r, s, edges) = model.B, model.counts.cells()
    if model.graph.has_values:
        # Edges count less where their values are lower than those inside blocks.
        inside = model.layers[1].diagonal.sum() / max(model.counts.diagonal.sum(), 1)
        sums = values_at(model.layers[1].table, r, s)
        edges = edges * np.exp(np.minimum(sums / (edges + 1) - inside, 0) * (r != s))
    degrees = group_sums(r, edges, B) + group_sums(s, edges, B)
    pairs = _pairs(B, r, s, edges, edges * _seams(model)[r, s])
    weakest = np.full(B, BLOCK_LINK)
    return Groups(np.arange(B), model.sizes, degrees, weakest, model.pinned_blocks, *pairs)


def joined(groups: Groups, resolution: float) -> Groups:
    """Return the communities. ``resolution`` multiplies chance and the thresholds on links."""

    def are_patches(g: Groups, against_chance: bool) -> Flags:
        excess = (links := g.links) - resolution * g.chance
        weakest = np.minimum(g.weakest[g.r], g.weakest[g.s])
        is_seam = (g.seams > SEAM * g.edges) & (links > resolution * BOTTLENECK * weakest)
        return (excess > resolution * EXCESS) | (is_seam & ((excess > 0) | (not against_chance)))

    largest = LARGEST_FLAT if groups.seams.sum() > FLAT_SEAM * groups.edges.sum() else LARGEST
    groups = _in_rounds(groups, lambda g: are_patches(g, True))
    own = groups._replace(of_blocks=np.arange(groups.B))
    clouds = _in_rounds(own, lambda g: are_patches(g, False))
    d, total = clouds.degrees, clouds.degrees.sum()
    outside = sum(group_sums(end, clouds.edges, clouds.B) for end in (clouds.r, clouds.s))
    is_apart = resolution * outside < APART * clouds.weakest * np.minimum(d, total - d)
    is_apart &= d <= largest * total
    cloud = clouds.of_blocks
    groups = groups.merged(np.where(is_apart[cloud], cloud, clouds.B + own.of_blocks))
    return _islands_whole(groups, resolution)


def _islands_whole(g: Groups, resolution: float) -> Groups:
    near = g.links > g.chance
    n, parts = connected_components(
        sparse.coo_array((g.edges[near], (g.r[near], g.s[near])), (g.B, g.B)), directed=False
    )
    r, s, d = parts[g.r], parts[g.s], group_sums(parts, g.degrees)
    between, seams = (group_sums(r, x * (r == s), n) for x in (g.edges, g.seams))
    outside = sum(group_sums(end, g.edges * (r != s), n) for end in (r, s))
    is_whole = (resolution * outside < ISLAND * between) & (d <= LARGEST * d.sum())
    is_whole &= (2 * between > resolution * FAINT * d) & (seams > SLIGHT_SEAM * between)
    is_whole &= group_sums(parts, g.pinned) <= 1
    return g.merged(np.where(is_whole[parts], parts, n + np.arange(g.B)))


def without_small(groups: Groups, min_size: int, least: int) -> Groups:
    """Join each group of fewer nodes to the neighbour that it favours most."""

    def has_a_small_one(g: Groups) -> Flags:
        return np.minimum(g.sizes[g.r], g.sizes[g.s]) < min_size

    return _in_rounds(groups, has_a_small_one, least)


def at_most(groups: Groups, most: int) -> Groups:
    """Join the closest groups, and then the smallest of those that share no edge."""
    groups = _in_rounds(groups, lambda g: np.ones(len(g.r), bool), most, in_order=True)
    while most < groups.B:
        free = np.flatnonzero(~groups.pinned)
        n = min(groups.B - most, max(len(free) // 2, 1))
        movers = free[np.argsort(groups.degrees[free], kind="stable")[:n]]
        others = np.delete(into := np.arange(groups.B), movers)
        into[movers] = others[np.argsort(groups.degrees[others], kind="stable")[:n]]
        groups = groups.merged(into)
    return groups


def _in_rounds(
    groups: Groups, may_join: Callable[[Groups], Flags], least: int = 1, in_order: bool = False
) -> Groups:
    """In each round, join the groups that are each other's closest, until none may join.

    To go ``in_order``, a round leaves the less close of them for later.
    """
    while least < groups.B:
        is_open = may_join(groups) & ~(groups.pinned[groups.r] & groups.pinned[groups.s])
        if not len(pairs := np.flatnonzero(is_open)):
            break
        pairs = pairs[np.argsort(-groups.affinities[pairs], kind="stable")]
        r, s, d = groups.r[pairs], groups.s[pairs], groups.degrees
        movers, hosts = np.where(d[r] < d[s], [r, s], [s, r])
        first = np.full(groups.B, len(pairs))
        for end in r, s:
            np.minimum.at(first, end, places := np.arange(len(pairs)))
        is_mutual = (first[r] == places) & (first[s] == places)
        # A hub would otherwise take a round for each of its small neighbours.
        is_host = np.bincount(hosts[is_mutual], minlength=groups.B) > 0
        late = np.flatnonzero((first[movers] == places) & is_host[hosts] & ~groups.pinned[movers])
        turn = 1 + ranked_in_groups(hosts[late], late)
        is_mutual[late[turn * d[movers[late]] <= INTAKE * d[hosts[late]]]] = True
        taken = np.flatnonzero(is_mutual)[: groups.B - least]
        if in_order:
            taken = taken[: 1 + (groups.B - least) // 4]
        into, links = np.arange(groups.B), np.full(groups.B, np.inf)
        into[movers[taken]], links[movers[taken]] = hosts[taken], groups.links[pairs[taken]]
        groups = groups.merged(into, links)
    return groups


def _pairs(
    B: int, r: Ints, s: Ints, edges: Floats, seams: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    """Return the sums for each pair of different groups."""
    outer = r != s
    cells = np.minimum(r, s)[outer], np.maximum(r, s)[outer]
    # As the two parts of a complex number, both are added up in one pass.
    sums = sparse.csr_array(((edges + 1j * seams)[outer], cells), shape=(B, B)).tocoo()
    return sums.row.astype(np.int64), sums.col.astype(np.int64), sums.data.real, sums.data.imag


def _seams(model: Blockmodel) -> sparse.csr_array:
    """Return, for each pair of blocks, how much the ends of its edges are drawn to the other side.

    That is the share of an end's other neighbours that are across too, less its block's share.
    """
    graph, B = model.graph, model.B
    gamma, total = one_hot(model.labels, B), sparse.csr_array((B, B), dtype=complex)
    for chunk in graph.chunks(np.flatnonzero(graph.owned)):
        # K = WΓ, without the weights
        i, s, K = cells_of(semiring.plus_pair[float]((R := graph.rows(chunk)) @ gamma).new())
        release(R)
        drawn = K * (K - 1) / np.maximum(group_sums(i, K)[i] - 1, 1)
        cells = model.labels[chunk[i % len(chunk)]], s
        total += sparse.csr_array((K + 1j * np.rint(drawn / _GRID) * _GRID, cells), shape=(B, B))
    release(gamma)
    own = total.tocoo()
    r, s, K, drawn = map(graph.ranks.concatenate, (own.row, own.col, own.data.real, own.data.imag))
    whole = sparse.csr_array((K + 1j * drawn, (r, s)), shape=(B, B)).tocoo()
    K = whole.data.real
    whole.data -= 1j * K * K / group_sums(whole.row, K, B)[whole.row]
    both = sparse.csr_array(whole + whole.T)
    return sparse.csr_array((both.data.imag / both.data.real, both.indices, both.indptr), (B, B))
