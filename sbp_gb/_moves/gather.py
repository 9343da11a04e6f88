"""The sweep by modularity, with which single nodes gather into groups.

No description length pays for the first few nodes of a group, and modularity does. At the
resolution γ, node i is worth K_is − γ y_i · D_s in group s, where K = AΓ and D = Γᵀx.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Flags, Floats, Ints, Rows, group_sums, of, renumbered, to_rows
from .._algebra.buffers import release
from .._algebra.gamma import Gamma, sparse_gamma
from .._algebra.network import Network, column_sums
from .._runtime.compile import inlined, kernel
from .._runtime.keys import Keys
from .._runtime.threads import each
from .sweep import random_batches

# Neighbours that move at once can swap places. More batches make that rarer, and make more calls.
BATCHES = 3
SWEEPS = 6
SETTLED = 0.01


class Rule(NamedTuple):
    """What a sweep seeks, and what it may not do."""

    resolution: float = 1.0
    parents: Ints | None = None  # each node stays among the groups that have its parent
    max_size: float = math.inf
    least: int = 1  # the groups that must remain
    least_gain: float = 1e-9  # in edges
    # What a move gains besides, given some nodes and their rows of K
    bonus: Callable[[Ints, Rows], Floats] | None = None

    def for_groups(self, groups: Ints) -> Rule:
        return self if self.parents is None else self._replace(parents=of(groups, self.parents))


class _Groups(NamedTuple):
    labels: Ints
    x: Floats
    y: Floats
    node_sizes: Floats
    D: Floats
    sizes: Floats
    parents: Ints
    resolution: float
    max_size: float
    least_gain: float


def gathered(net: Network, labels: Ints, rule: Rule, keys: Keys, sweeps: int | None = None) -> Ints:
    """Sweep the free nodes in random batches, and then those of them that are in doubt."""
    graph, groups = net.graph, _groups(net, labels, rule)
    gamma, nodes = sparse_gamma(labels, len(groups.D), graph.ranks.size), graph.free
    spare = max(len(groups.D) - rule.least, 0)
    for step in range(sweeps or SWEEPS):
        n_moved, doubtful = 0, []
        for batch in random_batches(nodes, BATCHES - (step > 0), keys / step):
            graph.poll()
            moves, unsure = _proposed(net, gamma, groups, batch, rule, False)
            doubtful += unsure
            n, spare = _admit(groups, moves, spare, False)
            gamma.relabel(movers := moves[:n, 0].astype(np.int64), groups.labels[movers])
            n_moved += n
        if n_moved <= SETTLED * net.N:
            break
        nodes = np.flatnonzero(graph.marked(doubtful))
    return renumbered(groups.labels)


def gathered_in_levels(
    net: Network, rule: Rule, keys: Keys, thinned: Callable[[Network, Ints], Network] | None = None
) -> tuple[Ints, Network]:
    """Gather single nodes, contract, and go on until none moves (Blondel et al. 2008).

    Each sweep sees only the ``thinned`` graph of the groups so far. Return the last, and its graph.
    """
    labels = net.singles
    while True:
        seen, keys = thinned(net, labels) if thinned else net, keys / "coarser"
        if not seen.graph.n_entries:
            return labels, net
        if (groups := gathered(seen, net.singles, rule, keys)).max() + 1 == net.N:
            return labels, net
        net, labels, rule = net.contracted(groups), groups[labels], rule.for_groups(groups)


def absorbed(net: Network, due: Flags, rule: Rule) -> Ints:
    """Have each free node that is due join its best neighbour, even at a loss; return the groups.

    Those go first whose link is furthest above chance, for their degree.
    """
    if not len(nodes := np.flatnonzero(due & (net.graph.pins < 0) & (net.graph.entries > 0))):
        return net.singles
    groups = _groups(net, net.singles, rule)
    gamma = sparse_gamma(groups.labels, net.N, net.graph.ranks.size)
    moves = _proposed(net, gamma, groups, nodes, rule, True)[0]
    i, s = moves[:, :2].T.astype(np.int64)
    order = np.argsort(net.d[i] ** 2 * net.d[s] / moves[:, 2], kind="stable")
    _admit(groups, moves[order], max(net.N - rule.least, 0), True)
    return renumbered(groups.labels)


def _groups(net: Network, labels: Ints, rule: Rule) -> _Groups:
    D, node_sizes = column_sums(labels, net.x), np.array(net.graph.sizes)
    parents = np.zeros(len(D), np.int64)
    if rule.parents is not None:
        parents[labels] = rule.parents
    state = labels.copy(), net.x, net.y, node_sizes, D, group_sums(labels, node_sizes), parents
    return _Groups(*state, float(rule.resolution), float(rule.max_size), rule.least_gain)


def _proposed(
    net: Network, gamma: Gamma, groups: _Groups, nodes: Ints, rule: Rule, must: bool
) -> tuple[Floats, list[Ints]]:
    """Return all ranks' rows of (node, target, K_is − K_ir), and this rank's nodes in doubt."""
    graph = net.graph
    visits = each(partial(_visit, net, gamma, groups, rule, must), graph.chunks(graph.own(nodes)))
    moves = graph.ranks.concatenate(np.concatenate([np.empty((0, 3)), *(v[0] for v in visits)]))
    if graph.ranks.size > 1:
        moves = moves[np.argsort(moves[:, 0])]
    return moves, [v[1] for v in visits]


def _visit(
    net: Network, gamma: Gamma, groups: _Groups, rule: Rule, must: bool, nodes: Ints
) -> tuple[Floats, Ints]:
    # K = AΓ, on the chunk's rows
    K = to_rows(gamma.counts(R := net.graph.rows(nodes)), sort=False)
    release(R)
    if rule.bonus:
        K = K[0], K[1], K[2] + rule.bonus(nodes, K)
    moves, doubtful = np.empty((len(nodes), 3)), np.empty(len(nodes), np.int64)
    n_moves, n_doubtful = _propose(groups, nodes, *K, must, moves, doubtful)
    return moves[:n_moves], doubtful[:n_doubtful]


@inlined
def _chance(g: _Groups, i: int, s: int) -> float:
    """Return the weight that chance would put between node i and the rest of group s."""
    total, is_own = 0.0, g.labels[i] == s
    for c in range(g.x.shape[1]):
        total += g.y[i, c] * (g.D[s, c] - is_own * g.x[i, c])
    return g.resolution * total


@kernel
def _propose(
    g: _Groups,
    nodes: Ints,
    indptr: Ints,
    columns: Ints,
    K: Floats,
    must: bool,
    moves: Floats,
    doubtful: Ints,
) -> tuple[int, int]:
    """List the nodes that would move alone, and those whose group leads by less than an edge."""
    n_moves = n_doubtful = 0
    for row in range(len(nodes)):
        i = nodes[row]
        r = target = g.labels[i]
        best, own, link, room = -np.inf, 0.0, 0.0, g.max_size - g.node_sizes[i]
        for p in range(indptr[row], indptr[row + 1]):
            s = columns[p]
            if s == r:
                own = K[p]
            elif K[p] >= best:  # chance only lowers it
                worth = K[p] - _chance(g, i, s)
                is_better = worth > best or (worth == best and s < target)
                if is_better and g.parents[s] == g.parents[r] and g.sizes[s] <= room:
                    best, target, link = worth, s, K[p]
        gain = best - own + _chance(g, i, r)
        if gain > -1:
            doubtful[n_doubtful] = i
            n_doubtful += 1
        if target != r and (must or gain > g.least_gain):
            moves[n_moves, 0], moves[n_moves, 1], moves[n_moves, 2] = i, target, link - own
            n_moves += 1
    return n_moves, n_doubtful


@kernel
def _admit(g: _Groups, moves: Floats, spare: int, must: bool) -> tuple[int, int]:
    """Make the moves in turn, unless earlier ones have spoilt them, and list those made first.

    Return their number, and how many more groups may be emptied.
    """
    n = 0
    for k in range(len(moves)):
        i, s = int(moves[k, 0]), int(moves[k, 1])
        r, size = g.labels[i], g.node_sizes[i]
        is_alone = g.sizes[r] == size
        if not 0 < g.sizes[s] <= g.max_size - size or spare < is_alone:
            continue
        if is_alone if must else moves[k, 2] - _chance(g, i, s) + _chance(g, i, r) > g.least_gain:
            for c in range(g.x.shape[1]):
                g.D[r, c] -= g.x[i, c]
                g.D[s, c] += g.x[i, c]
            g.sizes[r] -= size
            g.sizes[s] += size
            g.labels[i], moves[n, 0] = s, i
            n, spare = n + 1, spare - is_alone
    return n, spare
