"""The graph of nodes with like features: each one's nearest in a few dimensions."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .._algebra.arrays import Floats, Ints
from .._data.features import Feature
from .._runtime.keys import Keys

DIMENSIONS, NEIGHBOURS = 24, 15
# Neighbours are sought in cells of at most this many nodes, in a few divisions into cells.
_CELL, _DIVISIONS = 256, 3
_POWER_STEPS, _CELLS_AT_ONCE = 3, 64


def embedded(feature: Feature, keys: Keys) -> Floats:
    """Return points for a bag, a category, or the whole matrix that a column belongs to."""
    if feature.dense is not None:
        X = np.ma.masked_invalid(feature.dense)
        Z = np.asarray((X - X.mean(axis=0)).filled(0), float)
        Z = Z / max(np.sqrt(np.square(Z).sum(axis=1).mean()), 1e-300)
        return Z if Z.shape[1] <= DIMENSIONS else _projected(Z, keys)
    # Latent semantic analysis (Deerwester et al. 1990), in which rare words weigh more
    Y = feature.counts
    rarity = 1 + np.log((1 + Y.shape[0]) / (1 + np.bincount(Y.indices, minlength=Y.shape[1])))
    Y = sparse.csr_array((np.log1p(Y.data) * rarity[Y.indices], Y.indices, Y.indptr), Y.shape)
    lengths = np.sqrt(Y.power(2).sum(axis=1))
    Y.data /= lengths.repeat(np.diff(Y.indptr))
    Z = _projected(Y.astype(np.float32), keys)
    return Z / np.linalg.norm(Z, axis=1, keepdims=True).clip(1e-30)


def _projected(X: sparse.csr_array | Floats, keys: Keys) -> Floats:
    """Return the rows on X's first singular vectors, by subspace iteration (Halko et al. 2011)."""
    width = min(DIMENSIONS + 8, X.shape[1])
    V = (keys.uniform(np.arange(X.shape[1] * width)) - 0.5).reshape(-1, width).astype(X.dtype)
    for _ in range(_POWER_STEPS):
        V = np.linalg.qr(X.T @ (X @ V))[0]
    Z = X @ V
    return Z @ np.linalg.eigh(Z.T @ Z)[1][:, -DIMENSIONS:]


def nearest(Z: Floats, keys: Keys) -> tuple[Ints, Ints]:
    """Return pairs of a point and one of its nearest, in O(N log N). Ties fall at random."""
    n, k = len(Z), min(NEIGHBOURS, len(Z) - 1)
    Z = Z.astype(np.float32) + 1e-2 * (keys.uniform(np.arange(Z.size)) - 0.5).reshape(Z.shape)
    Z = Z.astype(np.float32)
    found = [_in_cells(Z, _cells(Z, keys / division), k) for division in range(_DIVISIONS)]
    near, distances = (np.hstack(arrays) for arrays in zip(*found, strict=True))
    order = np.argsort(near, axis=1, kind="stable")
    near, distances = (np.take_along_axis(x, order, axis=1) for x in (near, distances))
    distances[:, 1:][near[:, 1:] == near[:, :-1]] = np.inf
    best = np.argsort(distances, axis=1, kind="stable")[:, :k]
    return np.arange(n).repeat(k), np.take_along_axis(near, best, axis=1).ravel()


def _cells(Z: Floats, keys: Keys) -> Ints:
    """Halve the points again and again, each cell near its longest axis. Return a row for each.

    Some points are listed twice, to make the cells equal.
    """
    depth = int(np.ceil(np.log2(max(len(Z) / _CELL, 1))))
    size = -(-len(Z) // 2**depth)
    cells = np.resize(np.argsort(keys.bits(np.arange(len(Z)))), (1, size * 2**depth))
    for level in range(depth):
        points = Z[cells]
        some = (keys / level).integers(np.arange(32), cells.shape[1])
        sample = points[:, some] - points[:, some].mean(axis=1, keepdims=True)
        axis = sample.transpose(0, 2, 1) @ (sample @ sample[:, 0, :, None])
        order = np.argsort((points @ axis)[:, :, 0], axis=1, kind="stable")
        cells = np.take_along_axis(cells, order, axis=1).reshape(2 * len(cells), -1)
    return cells


def _in_cells(Z: Floats, cells: Ints, k: int) -> tuple[Ints, Floats]:
    near, distances = np.empty((len(Z), k), np.int64), np.empty((len(Z), k))
    for start in range(0, len(cells), _CELLS_AT_ONCE):
        points = Z[members := cells[start : start + _CELLS_AT_ONCE]]
        # The squared distance, less the square of the row's own point
        D = np.square(points).sum(axis=2)[:, None] - 2 * points @ points.transpose(0, 2, 1)
        D[members[:, None] == members[:, :, None]] = np.inf
        best = np.argpartition(D, k - 1, axis=2)[:, :, :k]
        near[members] = np.take_along_axis(members[:, None], best, axis=2)
        distances[members] = np.take_along_axis(D, best, axis=2)
    return near, distances
