"""Cuts between nodes of one block whose edges lead to different blocks, with their evidence.

Walks take each block's constant vector out, so they overlook a block that is a mixture while the
blocks around it are whole. Give each block a random number, and let Z = AΓx add them up over each
node's neighbours. If a block's nodes are alike, Z varies as a sum of independent draws does.
"""

from __future__ import annotations

import numpy as np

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
    x = (keys.bits(np.arange(model.B)).view(np.uint8).reshape(-1, 8)[:, :DRAWS] >> 5).astype(
        np.int8
    )
    (entries, squares), unit = rows.row_moments, rows.unit / _STEPS
    k = np.repeat(rows.degrees.T.astype(float), DRAWS, axis=1)  # a column for each side and draw
    Z, Z2 = (np.hstack(list(rows.times(X[model.labels]))) for X in (x, x * x))
    volumes = rows.by_block(np.rint(k / unit)).clip(min=1)
    means, second = (rows.by_block(np.rint(Y / unit)) / volumes for Y in (Z, Z2))
    deviations = np.rint((Z - k * means[blocks]) / unit)
    weights = squares / rows.degrees.sum(axis=0, dtype=float).clip(min=np.finfo(float).tiny)
    variances = (second - means**2).clip(min=0)  # rounding can take a light block's below zero
    noise = rows.by_block(np.rint(k * weights[:, None] / unit**2)) * variances
    ratios = rows.by_block(deviations**2) / (noise + model.sizes[:, None])
    best = ratios.argmax(axis=1)
    X = np.rint(deviations / np.sqrt(entries.clip(min=1))[:, None])
    X = np.take_along_axis(X, best[blocks, None], axis=1)
    spread = np.sqrt(rows.by_block(X * X) / model.sizes[:, None]).clip(min=1)
    X = quantised(X, blocks, np.zeros_like(spread), LEVELS / 4 / spread)
    cuts = rows.whole(best_thresholds(rows, X)[blocks] < X)
    return Walks(cuts, beyond_noise(ratios.max(axis=1, keepdims=True), model.sizes))
