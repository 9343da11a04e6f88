"""Cuts of every block at once, by power iteration on a random N x 4 matrix.

Each column turns into a cut. Iterating it linearly brings out the block's strongest structure;
saturating it then rounds every community to one side, as mean-field iteration does. The iterates
are small whole numbers, so that their sums are exact in any order, and cheap to send.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._algebra.arrays import Flags, Floats, Ints
from .._runtime.compile import kernel
from .._runtime.keys import Keys
from .subgraphs import Subgraphs

# The iteration at which each column starts to saturate. An early start halves a block of many
# communities; a late one can still pick a small community out of a large one.
SATURATE_FROM = np.array([2, 5, 9, 9])
ITERATIONS = 13
# An iteration of two hops is worth two, so those cuts leave out this many of the linear ones.
SKIPPED = 5
# Iterates run from −LEVELS to LEVELS, which is four standard deviations before saturation.
LEVELS = 64
# The slope of the saturation: half a standard deviation from the threshold is certain.
SLOPE = 8.0
# Mean degrees added to each degree that divides, or the cuts would single out dangling trees.
REGULARISER = 0.5
# The share of DX in a cut into communities. Without it, cuts part hubs from their leaves.
LAZINESS = 0.35
Z_STEPS, SHARE_STEPS = 16, 4096  # for each unit of a deviation, and of k / (k + τ)
HISTOGRAMS = 1 << 14  # that are held at once, which take 8 MB


def cuts_by_edges(subgraphs: Subgraphs, keys: Keys) -> Flags:
    """Return N x 4 cuts that keep joined nodes together, or apart: X ← (A + Aᵀ)X.

    If blocks must be communities, adding a share of DX damps the cuts that keep them apart.
    """
    if not subgraphs.model.objective.communities_only:
        return _iterate(subgraphs, keys, subgraphs.times)
    staying = np.rint(LAZINESS * subgraphs.degrees)[:, :, None]
    return _iterate(subgraphs, keys, lambda X: subgraphs.times(X) + staying * X)


def cuts_by_neighbours(rows: Subgraphs, keys: Keys) -> Flags:
    """Return N x 1 cuts that keep nodes with the same neighbours together: X ← (AAᵀ + AᵀA)X.

    On unmasked rows this sees blocks with no inner edges, and all that [K_out | K_in] shows.
    """
    sides = rows.graph.sides
    inverse = 1 / np.maximum(rows.degrees, np.finfo(np.float32).tiny)[:, :, None]

    def two_hops(X: NDArray[Any]) -> NDArray[Any]:
        # Each node's mean over its out- and in-neighbours, sent back along the same edges
        means = np.rint(rows.times(X) * inverse).astype(np.int8)
        back = rows.times(np.hstack(list(means[::-1])))
        return np.stack([back[a, :, a : a + 1] for a in range(sides)])

    return _iterate(rows, keys, two_hops, SATURATE_FROM[-1:], SKIPPED)


def random_start(subgraphs: Subgraphs, keys: Keys, n_columns: int) -> NDArray[np.int8]:
    bits = keys.bits(subgraphs.nodes).view(np.uint8).reshape(-1, 8)[:, :n_columns]
    return (bits >> 2).astype(np.int8) - 32


def _iterate(
    subgraphs: Subgraphs,
    keys: Keys,
    product: Callable[[NDArray[Any]], NDArray[Any]],
    saturate_from: Ints = SATURATE_FROM,
    first: int = 0,
) -> Flags:
    blocks, sizes = subgraphs.blocks, subgraphs.model.sizes[:, None]
    k = subgraphs.degrees.sum(axis=0, dtype=np.float64)
    volumes = subgraphs.by_block(k[:, None]).clip(min=np.finfo(np.float32).tiny)
    damping = 1 / (k + REGULARISER * (volumes / sizes)[blocks, 0])
    X = random_start(subgraphs, keys, len(saturate_from))
    for step in range(first, ITERATIONS):
        Y = product(X)
        Y = Y[0] + Y[1] if len(Y) == 2 else Y[0]
        # Z = (Y − k·mean) / (k + τ), which removes each block's constant vector
        Z, sums = np.empty(Y.shape), np.zeros((len(sizes), 3 * Y.shape[1] + 1))
        _moments(Y, blocks, k, damping, sums)
        y, uu, uv, vv = np.hsplit(subgraphs.graph.ranks.sum(sums), Y.shape[1] * np.arange(1, 4))
        _deviations(Y, blocks, k, y / volumes, damping, Z)
        shift = y / volumes * (Z_STEPS / SHARE_STEPS)
        spread = np.sqrt(((uu - 2 * shift * uv + shift**2 * vv) / sizes).clip(min=1))
        slopes = np.where(step >= saturate_from, SLOPE, 1.0)
        scale, threshold = LEVELS / 4 / spread, np.zeros_like(spread)
        if step >= SATURATE_FROM.max():
            threshold = best_thresholds(subgraphs, quantised(Z, blocks, threshold, scale)) / scale
        X = quantised(Z, blocks, threshold, scale * slopes)
    return subgraphs.whole(X > 0)


def best_thresholds(subgraphs: Subgraphs, X: NDArray[np.int8]) -> Floats:
    """Return the level that parts each block's column into the two tightest groups (Otsu 1979)."""
    B, thresholds = subgraphs.model.B, np.zeros((subgraphs.model.B, X.shape[1]))
    per_turn = max(1, HISTOGRAMS // X.shape[1])
    for first in range(0, B, per_turn):
        counts = np.zeros((min(per_turn, B - first), X.shape[1], 2 * LEVELS + 1), np.int32)
        span = slice(*np.searchsorted(subgraphs.blocks, [first, first + per_turn]))
        _histograms(X[span], subgraphs.blocks[span], first, counts)
        _otsu(subgraphs.graph.ranks.sum(counts), thresholds[first : first + per_turn])
    return thresholds


@kernel
def _otsu(counts: NDArray[np.int32], thresholds: Floats) -> None:
    for r in range(len(counts)):
        for j in range(counts.shape[1]):
            size = total = n = below = 0.0
            for level in range(2 * LEVELS + 1):
                size, total = size + counts[r, j, level], total + level * counts[r, j, level]
            most, first, last = 0.0, 0, 2 * LEVELS
            for level in range(2 * LEVELS + 1):
                n, below = n + counts[r, j, level], below + level * counts[r, j, level]
                gap = below * size - total * n
                between = gap * gap / max(n * (size - n), 1.0)
                if between > most:
                    most, first = between, level
                if between == most:
                    last = level
            # Every level in an empty gap is as good as any other: take the middle one.
            thresholds[r, j] = (first + last + 1) / 2 - LEVELS


@kernel
def _moments(Y: NDArray[Any], blocks: Ints, k: Floats, damping: Floats, sums: Floats) -> None:
    """Add up y, u², uv and v², where Z = u − v·mean. One collective then gives Z and its spread."""
    c = Y.shape[1]
    for i in range(len(blocks)):
        r, v = blocks[i], np.rint(k[i] * damping[i] * SHARE_STEPS)
        sums[r, 3 * c] += v * v
        for j in range(c):
            u = np.rint(Y[i, j] * damping[i] * Z_STEPS)
            sums[r, j] += Y[i, j]
            sums[r, c + j] += u * u
            sums[r, 2 * c + j] += u * v


@kernel
def _deviations(
    Y: NDArray[Any], blocks: Ints, k: Floats, means: Floats, damping: Floats, Z: Floats
) -> None:
    for i in range(len(blocks)):
        for j in range(Y.shape[1]):
            Z[i, j] = np.rint((Y[i, j] - k[i] * means[blocks[i], j]) * damping[i] * Z_STEPS)


def quantised(Z: Floats, blocks: Ints, threshold: Floats, scale: Floats) -> NDArray[np.int8]:
    X = np.empty(Z.shape, np.int8)
    _scale(Z, blocks, threshold, scale, X)
    return X


@kernel
def _scale(Z: Floats, blocks: Ints, threshold: Floats, scale: Floats, X: NDArray[np.int8]) -> None:
    for i in range(len(blocks)):
        r = blocks[i]
        for j in range(Z.shape[1]):
            X[i, j] = np.rint(min(max((Z[i, j] - threshold[r, j]) * scale[r, j], -LEVELS), LEVELS))


@kernel
def _histograms(X: NDArray[np.int8], blocks: Ints, first: int, counts: NDArray[np.int32]) -> None:
    for i in range(len(blocks)):
        for j in range(X.shape[1]):
            counts[blocks[i] - first, j, np.int64(X[i, j]) + LEVELS] += 1
