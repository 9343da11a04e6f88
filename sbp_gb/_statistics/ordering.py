"""The order of the blocks that most edges follow: a minimum feedback arc set of M."""

from __future__ import annotations

import heapq
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._algebra.arrays import Floats, Ints

_EXACT, _EXACT_IN_DRAWS = 16, 10  # blocks up to which all 2^B sets are tried: once, or each draw
_STEPS, _STEPS_IN_DRAWS = 40, 6  # towards the least-squares heights
# The rounds of moves, and the random draws, stop once they have visited this many links.
_MOVING, _DRAWING = 2_000_000, 4_000_000
_DRAWS, _ENOUGH = (99, 999), 10  # the least and most draws; the successes that settle a large p


def best_places(M: sparse.csr_array) -> Ints:
    """Return each block's place in the order. Blocks that are joined to no other come last."""
    between = sparse.csr_array(M - sparse.diags_array(M.diagonal()))
    is_joined = between.sum(axis=0) + between.sum(axis=1) > 0
    places = _places(~is_joined)
    if not is_joined.any():
        return places
    # Only the surplus of one direction over the other depends on the order.
    between = between[is_joined][:, is_joined]
    D = sparse.coo_array((between - between.T).maximum(0))
    D.eliminate_zeros()
    B = D.shape[0]
    heights = _heights(D.row, D.col, (between + between.T).tocsr(), D.data[:, None], _STEPS)[:, 0]
    if B <= _EXACT:
        # The heights break the ties.
        nudge = 1e-9 * D.data.min(initial=1) * (heights[:, None] < heights)
        places[is_joined] = _exact_places(D.toarray() + nudge)
    else:
        places[is_joined] = _improved(D, _by_components(D, heights))
    return places


def forward_share(M: sparse.csr_array, places: Ints) -> float:
    """Return the share of the weight between blocks that leads to a later place."""
    cells = M.tocoo()
    steps = places[cells.col] - places[cells.row]
    ahead, back = cells.data[steps > 0].sum(), cells.data[steps < 0].sum()
    return float(ahead / (ahead + back)) if ahead + back else math.nan


def chance_at_most(lead: float, squares: float, B: int) -> float:
    """Bound the chance that some order of B blocks has this much more weight forward than back.

    Each edge adds ±w, and ``squares`` is Σ w². Hoeffding's bound is summed over the B! orders.
    """
    return math.exp(min(math.lgamma(B + 1) - lead**2 / (2 * squares), 0)) if lead > 0 else 1.0


def chance_of_order(r: Ints, s: Ints, weights: Floats, places: Ints) -> float:
    """Return p for edges from the blocks r to the blocks s, of which each may be reversed.

    The real directions and the drawn ones are ordered by the same rule, so p is exact even where
    that rule misses the best order. Drawing stops early as in Besag and Clifford 1991.
    """
    if not len(weights):
        return 1.0
    weights = weights / weights.max()
    lead, (blocks, ends) = weights @ np.sign(places[s] - places[r]), _coded(np.r_[r, s])
    if (bound := chance_at_most(lead, weights @ weights, len(blocks))) < 1 / (_DRAWS[1] + 1):
        return bound
    B, (r, s) = len(blocks), ends.reshape(2, -1)
    pairs, pair = _coded(np.minimum(r, s) * B + np.maximum(r, s))
    # The edges of one pair of blocks that have one weight share a binomial draw.
    values, value = _coded(weights)
    kinds, n = np.unique(pair * len(values) + value, return_counts=True)
    own_pair, own_value = np.divmod(kinds, len(values))
    sums = sparse.csr_array((values[own_value], (own_pair, np.arange(len(kinds)))))
    low, high = np.divmod(pairs, B)
    S = sparse.csr_array((np.tile(sums @ n, 2), (np.r_[low, high], np.r_[high, low])), (B, B))

    def leads(net: NDArray[Any]) -> Floats:
        """Return the lead of the order found for each column of net weights from low to high."""
        if B <= _EXACT_IN_DRAWS:
            W = np.zeros((B, B, net.shape[1]))
            W[low, high], W[high, low] = net, -net
            return _best_of_sets(W)[-1]
        heights = _heights(low, high, S, net, _STEPS_IN_DRAWS)
        return (net * np.sign(heights[high] - heights[low])).sum(axis=0)

    real = leads(np.bincount(pair, weights * np.sign(s - r))[:, None])[0]
    rng, drawn = np.random.default_rng(0), np.zeros(0, bool)
    most, several = int(np.clip(_DRAWING / len(kinds), *_DRAWS)), n[n > 1, None]
    while len(drawn) < most:
        size = min(1 + 2_000_000 // max(len(kinds), 50_000), most - len(drawn))
        signs = (2 * rng.integers(2, size=(len(n), size), dtype=np.int8) - 1).astype(float)
        signs[n > 1] = 2 * rng.binomial(several, 0.5, (len(several), size)) - several
        drawn = np.r_[drawn, leads(sums @ signs) >= real - 1e-9 * abs(real)]
        if drawn.sum() >= _ENOUGH:
            return float(_ENOUGH / (np.flatnonzero(drawn)[_ENOUGH - 1] + 1))
    return float((drawn.sum() + 1) / (most + 1))


def _coded(values: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    return np.unique(values, return_inverse=True)


def _places(keys: NDArray[Any]) -> Ints:
    return np.argsort(np.argsort(keys, kind="stable"))


def _heights(r: Any, s: Any, S: sparse.csr_array, net: Floats, steps: int) -> Floats:
    """Return x such that an edge climbs by about 1, for each column of net weights from r to s.

    This is SpringRank (De Bacco et al. 2018), by damped Jacobi steps. S has the weights both ways.
    """
    ends = np.r_[s, r], np.tile(np.arange(len(r)), 2)
    inflow = sparse.coo_array((np.repeat([1.0, -1.0], len(r)), ends), (S.shape[0], len(r))) @ net
    d, x = S.sum(axis=1)[:, None], np.zeros(inflow.shape)
    for _ in range(steps):
        # (diag(d) − S) x = inflow
        x += 0.8 * ((inflow + S @ x) / d - x)
    return x


def _best_of_sets(W: Floats) -> Floats:
    """Return the most forward weight within each set of blocks, for each of B x B x n tables.

    A set's best order ends with one of its blocks, after the best order of the others.
    """
    B = len(W)
    entering, sizes = np.zeros((1, *W.shape[1:])), np.zeros(1, np.int64)
    for row in W:  # entering[set, s] = Σ W[r, s] over the r in the set
        entering, sizes = np.r_[entering, entering + row], np.r_[sizes, sizes + 1]
    best = np.zeros((2**B, W.shape[2]))
    for size in range(2, B + 1):
        sets = np.flatnonzero(sizes == size)[:, None]
        last = np.nonzero(sets >> np.arange(B) & 1)[1].reshape(-1, size)
        others = sets ^ 1 << last
        best[sets[:, 0]] = (best[others] + entering[others, last]).max(axis=1)
    return best


def _exact_places(W: Floats) -> Ints:
    best, places = _best_of_sets(W[:, :, None])[:, 0], np.zeros(len(W), np.int64)
    left = np.arange(len(W))
    while len(left):
        k = np.argmax(best[(1 << left).sum() - (1 << left)] + W[left][:, left].sum(axis=0))
        places[left[k]], left = len(left) - 1, np.delete(left, k)
    return places


def _by_components(D: sparse.coo_array, heights: Floats) -> Ints:
    """Return places by height, but such that only edges on a cycle lead back."""
    n, part = connected_components(D, connection="strong")
    apart = part[D.row] != part[D.col]
    C = sparse.csr_array((D.data[apart], (part[D.row[apart]], part[D.col[apart]])), (n, n))
    level = (np.bincount(part, heights) / np.bincount(part)).tolist()
    waiting, turn = np.bincount(C.indices, minlength=n), np.zeros(n, np.int64)
    ready = sorted((level[c], c) for c in np.flatnonzero(waiting == 0).tolist())
    for k in range(n):
        c = heapq.heappop(ready)[1]
        turn[c], after = k, C.indices[C.indptr[c] : C.indptr[c + 1]]
        waiting[after] -= 1
        for freed in after[waiting[after] == 0].tolist():
            heapq.heappush(ready, (level[freed], freed))
    return np.argsort(np.lexsort((heights, turn[part])))


def _improved(D: sparse.coo_array, places: Ints) -> Ints:
    """Move blocks to their best places, in rounds, until none gains."""
    B, net = len(places), sparse.csr_array(D.T - D)  # the gain to a row of passing a column
    degrees = np.diff(net.indptr)
    r, s = np.arange(B).repeat(degrees), net.indices
    movers = np.flatnonzero(degrees)
    starts, degrees = net.indptr[movers], degrees[movers]
    for _ in range(min(_MOVING // net.nnz, 500) if net.nnz else 0):
        by_place = np.argsort(r * B + places[s])
        at, gains = places[s[by_place]], net.data[by_place]
        is_earlier, passed = at < places[r], np.cumsum(gains)
        now = (passed - gains)[starts] + np.add.reduceat(gains * is_earlier, starts)
        # The gain of moving to just before an earlier neighbour, or just after a later one.
        gains = passed - gains * is_earlier - now.repeat(degrees)
        gain, target = np.zeros(B), places.astype(float)
        gain[movers] = np.maximum.reduceat(gains, starts)
        chosen = (gains == gain[r]) & (gains > 1e-9 * D.data.max())
        if not chosen.any():
            break
        target[r[chosen]] = (at + 0.5 - is_earlier)[chosen]
        # Of two neighbours whose paths overlap, only the one that gains more may move.
        low, high, merit = np.minimum(places, target), np.maximum(places, target), _places(gain)
        waiting = r[(merit[r] < merit[s]) & (low[r] <= high[s]) & (low[s] <= high[r])]
        together, target[waiting] = _places(target), places[waiting]
        # That is sure to gain, but far from the best order it gains more to move all at once.
        places = max(_places(target), together, key=lambda x: D.data @ (x[D.row] < x[D.col]))
    return places
