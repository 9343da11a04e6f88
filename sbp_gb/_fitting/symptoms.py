"""What the remarks measure in a fit. All of the graph's ranks call these together."""

from __future__ import annotations

import numpy as np
from graphblas import agg, binary, monoid
from scipy import sparse

from .._algebra.arrays import Ints, to_array
from .._algebra.network import components, network_of
from .._algebra.shard import Shard
from .._communities.joining import clouds, joined
from .._data.graph import Graph, ranks_of, reading_of
from .._data.values import extremes
from .._moves.gather import Rule
from .._runtime.keys import Keys
from .._statistics.ordering import best_places, chance_at_most, forward_share

STRAY_SHARE = 0.1  # of the nodes, that cannot reach the main part of their block
PATCH_LINK = 0.03  # the least excess over chance of a typical patch's strongest link
FORWARD_SHARE, ORDER_CHANCE = 0.8, 0.001  # of the edges between blocks; the most that p may be


def n_leaves(graph: Shard) -> int:
    # neighbours = the entries in each row of W, in and out
    counts = to_array(graph.W.reduce_rowwise(agg.count).new()).reshape(-1, graph.N)
    return int(np.count_nonzero(graph.ranks.sum(counts.sum(axis=0)) == 1))


def joined_parts(graph: Shard, labels: Ints) -> tuple[int, int] | None:
    """Return the numbers of unconnected parts and of blocks that join some, if many nodes stray."""
    N = graph.N
    parts = components(graph, enough=(1 - STRAY_SHARE) * N)
    if np.bincount(parts).max() > (1 - STRAY_SHARE) * N:
        return None
    shared = sparse.csr_array((np.ones(N), (labels, parts)))
    if N - shared.max(axis=1).sum() < STRAY_SHARE * N:
        return None
    return len(np.unique(parts)), int((np.diff(shared.indptr) > 1).sum())


def n_larger_groups(graph: Shard, labels: Ints, counts: sparse.csr_array) -> int | None:
    """Return how many communities the blocks join into, if they are linked as patches are."""
    # M alone rules out most fits, which saves the passes over the edges.
    M = (counts + counts.T).tocoo()
    d, strongest = M.sum(axis=1), np.zeros(M.shape[0])
    np.maximum.at(strongest, M.row, (M.row != M.col) * (M.data / d[M.row] - d[M.col] / d.sum()))
    if np.median(strongest) < PATCH_LINK or 2 * M.diagonal().sum() < d.sum():
        return None
    fine = labels.astype(np.int64)
    into, groups = joined(blocks := (net := network_of(graph)).contracted(fine), Rule(), Keys(0))
    return int(clouds(net, groups, into[fine], blocks, fine, Keys(0)).max()) + 1


def strong_forward_share(M: sparse.csr_array, n_edges: int, B: int) -> float | None:
    """Return the share of the edges between blocks that follow their best order, if it is large."""
    between = M.sum() - M.diagonal().sum()
    squares = between * max(M.sum() / n_edges, 1)  # as if all edges had the mean weight

    def is_strong(share: float) -> bool:
        lead = (2 * share - 1) * between
        return share >= FORWARD_SHARE and chance_at_most(lead, squares, B) <= ORDER_CHANCE

    # No order does better than the heavier direction of each pair, which rules out most fits.
    if between <= 0 or not is_strong(0.5 + abs(M - M.T).sum() / (4 * between)):
        return None
    return share if is_strong(share := forward_share(M, best_places(M))) else None


def magnitude_of_signs(graph: Graph) -> float | None:
    """Return x, if the values on the edges are x and −x."""
    if (x := reading_of(graph).listed) is None:
        return None
    ranks = ranks_of(graph)
    least, most = extremes(x, ranks)
    return most if 0 < most == -least and not ranks.any(bool((abs(x) != most).any())) else None


def common_unit(graph: Shard) -> float:
    """Return the least weight if every weight is a multiple of it, and otherwise 0."""
    W, ranks = graph.W, graph.ranks
    mine = W.reduce_scalar(monoid.min, allow_empty=False).new().value
    least = float(ranks.concatenate(np.array([mine], float)).min())
    if least < 2:
        return 0.0
    rests = W.apply(binary.fmod, right=least).new()
    uneven = rests.reduce_scalar(monoid.max, allow_empty=False).new().value > 0
    rests.clear()
    return 0.0 if ranks.any(bool(uneven)) else least
