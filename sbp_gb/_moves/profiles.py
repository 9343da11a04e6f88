"""Cuts between nodes of one block whose edges lead to different blocks, with their evidence.

Walks take each block's constant vector out, so they overlook a block that is a mixture while the
blocks around it are whole. Give each block a random number, and let Z = AΓx add them up over each
node's neighbours. If a block's nodes are alike, Z varies as a sum of independent draws does.
"""

from __future__ import annotations

import numpy as np

from .._algebra.arrays import Floats
from .._runtime.keys import Keys
from .spectral import LEVELS, best_thresholds, quantised
from .subgraphs import Subgraphs
from .walks import Walks, beyond_noise

# Two blocks may draw like numbers, so there are this many draws.
DRAWS = 4
_STEPS = 16  # deviations are rounded to this many steps for each edge's typical weight


def profiles(rows: Subgraphs, keys: Keys) -> Walks:
    """Return one cut of every block of ``rows``, and its evidence."""
    model, blocks = rows.model, rows.blocks
    bits = keys.bits(np.arange(model.B)).view(np.uint8).reshape(-1, 8)
    x = (bits[:, :DRAWS] >> 5).astype(np.int8)[blocks]
    Z, Z2 = rows.times(x), rows.times(x * x)
    entries, squares = rows.row_moments
    weights = squares / rows.degrees.sum(axis=0, dtype=float).clip(min=np.finfo(float).tiny)
    X, ratios = np.zeros((len(blocks), 1)), np.full((model.B, 1), -np.inf)
    for side, j in np.ndindex(len(Z), DRAWS):
        k = rows.degrees[side, :, None].astype(float)
        sums = (Y[side, :, j, None] for Y in (Z, Z2))
        deviations, ratio = _dispersion(rows, k, weights[:, None], *sums)
        X, ratios = np.where((ratio > ratios)[blocks], deviations, X), np.maximum(ratio, ratios)
    X = np.rint(X / np.sqrt(entries.clip(min=1))[:, None])
    spread = np.sqrt(rows.by_block(X * X) / model.sizes[:, None]).clip(min=1)
    levels = quantised(X, blocks, np.zeros_like(spread), LEVELS / 4 / spread)
    cuts = rows.whole(best_thresholds(rows, levels)[blocks] < levels)
    return Walks(cuts, beyond_noise(ratios, model.sizes))


def _dispersion(
    rows: Subgraphs, k: Floats, weights: Floats, z: Floats, z2: Floats
) -> tuple[Floats, Floats]:
    """Return z's deviations from what the degrees k predict, and their variance over noise's.

    ``z2`` adds up the squares of the draws, and ``weights`` are those of a node's typical edge.
    """
    unit = rows.unit / _STEPS
    terms = np.empty((len(k), 4))
    for j, term in enumerate((k, z, z2, k * weights / unit)):
        np.divide(term, unit, out=terms[:, j : j + 1])
    volumes, means, second, noise = np.hsplit(rows.by_block(np.rint(terms, out=terms)), 4)
    del terms, term
    means, second = means / volumes.clip(min=1), second / volumes.clip(min=1)
    deviations = np.rint((z - k * means[rows.blocks]) / unit)
    variances = (second - means**2).clip(min=0)  # rounding can take a light block's below zero
    noise = noise * variances
    return deviations, rows.by_block(deviations**2) / (noise + rows.model.sizes[:, None])
