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
# At twice the threshold of detection, a structure's share of the variance doubles with each step.
# It starts at one part in a block's nodes, and gets this many steps beyond catching up.
SPARE_STEPS = 5
# The steps at which the neighbours' scales are looked up. They soon stop changing.
LOOK_UPS = 1, 4, 9
# Growth counts as evidence above this, plus this many times 1/√n, which is how noise fluctuates.
LEAST_GROWTH, FLUCTUATION = 1.15, 6.0
# Two columns that correlate by more than this have found the same cut.
SAME_CUT = 0.6
_SPREAD = LEVELS / 4


class Walks(NamedTuple):
    cuts: Flags  # N x columns
    evidence: Floats  # B x columns; positive where a cut is new, and beyond noise


def walks(rows: Subgraphs, keys: Keys) -> Walks:
    """Return cuts of every block of ``rows``, and their evidence."""
    model, blocks, sizes = rows.model, rows.blocks, rows.model.sizes[:, None]
    signs = AGAINST if rows.graph.sides == 2 else np.ones(len(AGAINST))
    (entries, squares), unit = rows.row_moments, rows.unit
    onward = (1 - 1 / entries.clip(min=1))[:, None]  # the share of edges that do not lead back
    # The block's own constant vector is taken out by degree. Centred values have none.
    k = np.zeros(len(blocks)) if rows.layer else rows.degrees.sum(axis=0, dtype=np.float64)
    volumes = rows.by_block(k[:, None]).clip(min=np.finfo(np.float32).tiny)
    X, Z = random_start(rows, keys, len(signs)), np.empty((len(blocks), len(signs)))
    before, returning = np.zeros_like(X), squares[:, None] * onward * signs
    scale, nothing = np.zeros((2, model.B, len(signs)))
    weights = returning
    for step in range(SPARE_STEPS + math.ceil(math.log2(sizes[rows.chosen].max()))):
        if step in LOOK_UPS and not rows.is_masked and not rows.layer:
            weights = returning * _nearby_scales(rows, scale, k)
        Y, sums = rows.times(rows.whole(X)), np.zeros_like(scale)
        _step(Y, signs, weights, scale, before, blocks, 1 / unit, Z, sums)
        variances = np.zeros_like(scale)
        _centre(Z, blocks, k, rows.graph.ranks.sum(sums) / volumes, variances)
        variances = rows.graph.ranks.sum(variances)
        # Values weigh each neighbour's scale differently, so with them all blocks share one.
        mean_squares = (
            nothing + variances.sum(axis=0) / sizes.sum() if rows.layer else variances / sizes
        )
        spread = np.sqrt(mean_squares).clip(min=1)
        before, X = X, quantised(Z, blocks, nothing, _SPREAD / spread)
        scale = _SPREAD / (spread * unit)
    # Noise would have the variance Σ w² m², where m is the part of X that came by other edges.
    messages = np.rint(np.square(before, dtype=float) * onward).astype(np.int16)
    if rows.layer:
        noise = rows.by_block(squares[:, None]) * rows.by_block(messages).sum(axis=0) / sizes.sum()
    else:
        noise = rows.times(rows.whole(messages)).sum(axis=0, dtype=float)
        noise = (
            rows.by_block(np.rint(noise * (squares / k.clip(min=1e-300) / unit**2)[:, None]))
            * unit**2
        )
    growth = variances * unit**2 / np.where(noise > 0, noise, np.inf)
    evidence = beyond_noise(growth, model.sizes)
    if rows.graph.sides == 2:  # a flow turns by a quarter at each step, and takes two cuts to show
        X, evidence = np.hstack([X, before[:, -1:]]), np.hstack([evidence, evidence[:, -1:]])
    cuts = rows.whole(best_thresholds(rows, X)[blocks] < X)
    return Walks(cuts, _without_repeats(rows, X, evidence) if (evidence > 0).any() else evidence)


def beyond_noise(ratios: Floats, sizes: Floats) -> Floats:
    """Return by how much each block's ratios of a variance to that of noise pass for structure."""
    return ratios - (LEAST_GROWTH + FLUCTUATION / np.sqrt(sizes[:, None]))


def _nearby_scales(rows: Subgraphs, scale: Floats, k: Floats) -> Floats:
    """Return the mean scale of each node's neighbours, over that of its own block."""
    steps = np.rint(np.clip(_SPREAD * scale / np.median(scale[rows.chosen]), 1, 2 * LEVELS))
    steps *= rows.chosen[:, None]  # nothing comes back from a block that is not walked
    around = rows.times(steps.astype(rows.dtype)[rows.model.labels]).sum(axis=0, dtype=float)
    return around / (steps[rows.blocks] * k.clip(min=np.finfo(float).tiny)[:, None])


def _without_repeats(rows: Subgraphs, X: NDArray[np.int8], evidence: Floats) -> Floats:
    """Take the evidence from each column that repeats an earlier one."""
    first, second = np.triu_indices(X.shape[1], 1)
    X = X.astype(np.float32)
    norms = rows.by_block(X * X)
    products = rows.by_block(X[:, first] * X[:, second])
    for pair, (a, b) in enumerate(zip(first, second, strict=True)):
        alike = products[:, pair] ** 2 > SAME_CUT**2 * norms[:, a] * norms[:, b]
        evidence[alike & (evidence[:, a] > 0), b] = 0
    return evidence


@kernel
def _step(
    Y: NDArray[Any],
    signs: Floats,
    returning: Floats,
    scale: Floats,
    before: NDArray[np.int8],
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
            Z[i, j] = np.rint((z - returning[i, j] * scale[r, j] * before[i, j]) * factor)
            sums[r, j] += Z[i, j]


@kernel
def _centre(Z: Floats, blocks: Ints, k: Floats, means: Floats, squares: Floats) -> None:
    for i in range(len(blocks)):
        r = blocks[i]
        for j in range(Z.shape[1]):
            Z[i, j] = np.rint(Z[i, j] - k[i] * means[r, j])
            squares[r, j] += Z[i, j] * Z[i, j]
