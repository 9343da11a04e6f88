"""Cuts by non-backtracking walks, with the evidence that they are more than noise.

Random numbers that spread along edges without turning back (Krzakala et al. 2013) grow in
variance by the branching factor if a block has no structure, and faster if it has any: by the
signal's ratio to the threshold of detection. That holds for communities and for partners alike,
and on graphs so sparse that plain power iteration would take hundreds of steps. On the nodes,

    X_t+1 = s (A X_t − (D − 1) s X_t−1),

where s scales each block's column. The iterates are small whole numbers, as in `spectral`.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._algebra.arrays import Flags, Floats, Ints
from .._runtime.compile import kernel
from .._runtime.keys import Keys
from .spectral import LEVELS, best_thresholds, quantised, random_start
from .subgraphs import Subgraphs

# How each column counts an edge against its direction. The last sees flows that A + Aᵀ hides.
AGAINST = np.array([1.0, 1.0, 1.0, -1.0])
# A structure's share of the variance grows by its signal with each step. It starts at one part in a
# block's nodes, and the walks go on until it could have doubled this often beyond catching up.
SPARE_STEPS = 5
# The steps at which the neighbours' scales are looked up. They soon stop changing.
LOOK_UPS = 1, 4, 10
# Growth counts as evidence above this, plus this many times 1/√n, which is how noise fluctuates.
LEAST_GROWTH, FLUCTUATION = 1.15, 6.0
# Two columns that correlate by more than this have found the same cut.
SAME_CUT = 0.6
_SPREAD = LEVELS / 4


class Walks(NamedTuple):
    cuts: Flags  # N x columns
    evidence: Floats  # B x columns; positive where a cut is new, and beyond noise


class Returning(NamedTuple):
    """The factors of (D − 1) s X_t−1, the part of a step that has only come back."""

    before: NDArray[np.int8]
    weights: Floats
    nearby: NDArray[np.float32]
    scale: Floats


class Walked(NamedTuple):
    X: NDArray[np.int8]
    before: NDArray[np.int8]  # the iterate before it
    variances: Floats  # of the last step, as if it had not been scaled


def walks(rows: Subgraphs, keys: Keys, signal: float = 2) -> Walks:
    """Return cuts of every block, and their evidence, for this many times the threshold or more."""
    X, before, variances = _walked(rows, keys, signal)
    noise = _noise(rows, before)
    evidence = beyond_noise(variances / np.where(noise > 0, noise, np.inf), rows.model.sizes)
    if rows.graph.sides == 2:  # a flow turns by a quarter at each step, and takes two cuts to show
        X, evidence = np.hstack([X, before[:, -1:]]), np.hstack([evidence, evidence[:, -1:]])
    cuts = rows.whole(best_thresholds(rows, X)[rows.blocks] < X)
    return Walks(cuts, _without_repeats(rows, X, evidence) if (evidence > 0).any() else evidence)


def _walked(rows: Subgraphs, keys: Keys, signal: float) -> Walked:
    blocks, sizes, unit, k = rows.blocks, rows.model.sizes[:, None], rows.unit, _degrees(rows)
    signs = AGAINST if rows.graph.sides == 2 else np.ones(len(AGAINST))
    volumes = rows.by_block(k[:, None]).clip(min=np.finfo(np.float32).tiny)
    X = random_start(rows, keys, len(signs))
    before, returning = np.zeros_like(X), rows.row_moments[1] * _onward(rows)
    scale, nothing = np.zeros((2, rows.model.B, len(signs)))
    nearby = np.ones(X.shape, np.float32)
    doublings = SPARE_STEPS + math.log2(sizes[rows.chosen].max())
    for step in range(math.ceil(doublings / math.log2(signal))):
        if step in LOOK_UPS and not rows.is_masked and not rows.plane:
            nearby = _nearby_scales(rows, scale, k)
        sums, variances = np.zeros((2, *scale.shape))
        back = Returning(before, returning, nearby, scale)
        Y, Z = rows.times(X), np.empty(X.shape)
        _step(Y, signs, back, blocks, 1 / unit, Z, sums)
        _centre(Z, blocks, k, rows.graph.ranks.sum(sums) / volumes, variances)
        variances = rows.graph.ranks.sum(variances)
        # Values weigh each neighbour's scale differently, so with them all blocks share one.
        n = len(rows.members)
        mean_squares = nothing + variances.sum(axis=0) / n if rows.plane else variances / sizes
        spread = np.sqrt(mean_squares).clip(min=1)
        before, X = X, quantised(Z, blocks, nothing, _SPREAD / spread)
        scale = _SPREAD / (spread * unit)
        del Y, Z, back  # the look-up of scales is the peak of a large fit's memory
    # X is clipped, so its variance leaves out what lies in a few nodes, such as a star's hub.
    return Walked(X, before, rows.by_block(np.square(X, dtype=np.float32)) / scale**2)


def _noise(rows: Subgraphs, X: NDArray[np.int8]) -> Floats:
    """Return Σ w² m², the variance of AX if it is noise; m is what came to X by other edges."""
    squares, square_unit = rows.row_moments[1][:, None], rows.unit**2
    messages = np.rint(np.square(X, dtype=float) * _onward(rows)[:, None]).astype(np.int16)
    if rows.plane:
        noise = rows.times(messages, squared=True).sum(axis=0, dtype=float)
        return rows.by_block(noise)
    noise = rows.times(messages).sum(axis=0, dtype=float)
    noise *= squares / _degrees(rows).clip(min=1e-300)[:, None] / square_unit
    return rows.by_block(np.rint(noise, out=noise)) * square_unit


def _degrees(rows: Subgraphs) -> Floats:
    """Return the weights by which a block's constant vector is taken out. Values have none."""
    return np.zeros(len(rows.blocks)) if rows.plane else rows.degrees.sum(axis=0, dtype=np.float64)


def _onward(rows: Subgraphs) -> Floats:
    """Return the share of each node's edges that do not lead back."""
    return 1 - 1 / rows.row_moments[0].clip(min=1)


def beyond_noise(ratios: Floats, sizes: Floats) -> Floats:
    """Return by how much each block's ratios of a variance to that of noise pass for structure."""
    return ratios - (LEAST_GROWTH + FLUCTUATION / np.sqrt(sizes[:, None]))


def _nearby_scales(rows: Subgraphs, scale: Floats, k: Floats) -> NDArray[np.float32]:
    """Return the mean scale of each node's neighbours, over that of its own block."""
    steps = np.rint(np.clip(_SPREAD * scale / np.median(scale[rows.chosen]), 1, 2 * LEVELS))
    around = rows.times(steps.astype(np.uint8)[rows.blocks]).sum(axis=0)
    around /= k.clip(min=np.finfo(around.dtype).tiny)[:, None]
    around /= steps.astype(np.float32)[rows.blocks]
    return around.astype(np.float32, copy=False)


def _without_repeats(rows: Subgraphs, X: NDArray[np.int8], evidence: Floats) -> Floats:
    """Take the evidence from each column that repeats an earlier one."""
    X = X.astype(np.float32)
    norms = rows.by_block(X * X)
    for a in range(X.shape[1] - 1):
        later = slice(a + 1, None)
        products = rows.by_block(X[:, later] * X[:, a, None])
        alike = products**2 > SAME_CUT**2 * norms[:, a, None] * norms[:, later]
        evidence[:, later][alike & (evidence[:, a, None] > 0)] = 0
    return evidence


@kernel
def _step(
    Y: NDArray[Any],
    signs: Floats,
    back: Returning,
    blocks: Ints,
    factor: float,
    Z: Floats,
    sums: Floats,
) -> None:
    """Z = AX less what has only come back, and its sum over each block."""
    for i in range(len(blocks)):
        r = blocks[i]
        for j in range(len(signs)):
            z = Y[0, i, j] + (signs[j] * Y[1, i, j] if len(Y) == 2 else 0.0)
            returning = back.weights[i] * signs[j] * back.nearby[i, j] * back.scale[r, j]
            Z[i, j] = np.rint((z - returning * back.before[i, j]) * factor)
            sums[r, j] += Z[i, j]


@kernel
def _centre(Z: Floats, blocks: Ints, k: Floats, means: Floats, squares: Floats) -> None:
    for i in range(len(blocks)):
        r = blocks[i]
        for j in range(Z.shape[1]):
            Z[i, j] = np.rint(Z[i, j] - k[i] * means[r, j])
            squares[r, j] += Z[i, j] * Z[i, j]
