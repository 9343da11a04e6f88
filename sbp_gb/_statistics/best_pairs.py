"""The pairs of nodes with the highest scores, found without scoring all pairs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .expectation import Patches


class _Ranked(NamedTuple):
    """Each group's nodes from the highest factor down, one group after another."""

    nodes: Ints
    factors: Floats
    starts: Ints
    sizes: Ints


def best_pairs(patches: Patches, K: int, directed: bool) -> tuple[Ints, float]:
    """Return the K best pairs as iN + j, less self-pairs, and a score that no other exceeds.

    If fewer score above 0, they are all returned. An undirected pair may come twice.
    """
    groups, leaving, entering, r, s, rates = patches
    N, rows, columns = len(groups), _ranked(groups, leaving), _ranked(groups, entering)
    # The K best pairs lie in the K rows whose best pairs are best.
    patch, row = _best_products(rates * columns.factors[columns.starts[s]], r, rows, K)
    rates = rates[patch] * rows.factors[row]
    chosen, column = _best_products(rates, s[patch], columns, K)
    bound = (rates[chosen] * columns.factors[column]).min() if len(chosen) == K else 0.0
    i, j = rows.nodes[row[chosen]], columns.nodes[column]
    return (i * N + j if directed else np.minimum(i, j) * N + np.maximum(i, j))[i != j], bound


def _ranked(groups: Ints, factors: Floats) -> _Ranked:
    nodes, sizes = np.lexsort((-factors, groups)), np.bincount(groups)
    return _Ranked(
        nodes,
        factors[nodes],
        np.cumsum(sizes) - sizes,
        np.bincount(groups[factors > 0], minlength=len(sizes)),
    )


def _best_products(rates: Floats, groups: Ints, ranked: _Ranked, K: int) -> tuple[Ints, Ints]:
    """Return the K highest positive products of a rate and a factor of that rate's group.

    They are given as positions in ``rates`` and in ``ranked``. Each rate looks twice as far into
    its group for as long as all that it has seen are among the K best, so there are log K rounds.
    """
    lists = np.flatnonzero(rates > 0)
    limits = ranked.sizes[groups[lists]]
    seen = limits.clip(max=1)
    while True:
        owners = np.arange(len(lists)).repeat(seen)
        firsts = ranked.starts[groups[lists]] - (np.cumsum(seen) - seen)
        places, kept = firsts[owners] + np.arange(len(owners)), seen
        if len(owners) > K:
            best = np.argpartition(-rates[lists][owners] * ranked.factors[places], K)[:K]
            kept = np.bincount(owners[best], minlength=len(lists))
        elif (seen == limits).all():
            return lists[owners], places
        limits = np.where(kept < seen, kept, limits)[kept > 0]
        lists, seen = lists[kept > 0], np.minimum(2 * kept[kept > 0], limits)
