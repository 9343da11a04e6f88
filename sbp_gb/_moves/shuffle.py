"""Random graphs with a graph's degrees, by swapping the ends of edges (Maslov and Sneppen 2002)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._algebra.arrays import Floats, Ints
from .._runtime.compile import inlined, kernel
from .._runtime.keys import Keys

_SWAPS = 4  # tried for each edge, each of which moves two
_SLOTS = 32  # for each edge. A swap is refused if its pair shares a slot with an edge


def shuffled(
    i: Ints, j: Ints, weights: Floats, parts: Ints, n: int, may_turn: bool, keys: Keys
) -> tuple[Ints, Ints, Floats]:
    """Return the edges of a graph and of n shuffles, side by side. They come in order of part.

    Edges and weights are shuffled within each part. Unless they ``may_turn``, sources stay sources.
    """
    offsets, sizes = len(parts) * np.arange(n + 1)[:, None], np.bincount(own := parts[i])
    sources, targets, values = i + offsets, j + offsets, np.tile(weights, (n + 1, 1))
    firsts, counts = (sizes.cumsum() - sizes)[own], sizes[own]
    for c in range(1, n + 1):
        draws = (keys / c).uniform(np.arange(_SWAPS * len(i))).reshape(_SWAPS, -1)
        slots = np.zeros(_SLOTS * len(i), np.uint8)
        _swap(sources[c], targets[c], values[c], firsts, counts, draws, may_turn, slots)
    return sources.ravel(), targets.ravel(), values.ravel()


@inlined
def _slot(a: int, b: int, n: int) -> np.uint64:
    z = (np.uint64(min(a, b)) << np.uint64(32) | np.uint64(max(a, b))) * np.uint64(
        0x9E3779B97F4A7C15
    )
    return ((z ^ z >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(16)) % np.uint64(
        n
    )


@kernel
def _swap(
    i: Ints,
    j: Ints,
    weights: Floats,
    firsts: Ints,
    counts: Ints,
    draws: Floats,
    may_turn: bool,
    slots: NDArray[np.uint8],
) -> None:
    """Turn (a, b) and (c, d) into (a, d) and (c, b), unless that makes a loop or a repeat."""
    n = len(slots)
    for e in range(len(i)):
        slots[_slot(i[e], j[e], n)] += 1
    for step in range(len(draws)):
        for e in range(len(i)):
            drawn = int(2 * counts[e] * draws[step, e])
            f = firsts[e] + drawn // 2
            a, b, c, d = i[e], j[e], i[f], j[f]
            if may_turn and drawn % 2:
                c, d = d, c
            weights[e], weights[f] = weights[f], weights[e]
            if a != d and c != b and not slots[_slot(a, d, n)] and not slots[_slot(c, b, n)]:
                slots[_slot(a, b, n)] -= 1
                slots[_slot(c, d, n)] -= 1
                slots[_slot(a, d, n)] += 1
                slots[_slot(c, b, n)] += 1
                j[e], i[f], j[f] = d, c, b
