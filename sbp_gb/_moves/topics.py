"""A cut of each block by its nodes' features, which needs no help from the edges."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .._algebra.arrays import Flags, group_sums
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys

STEPS = 20  # of power iteration; sweeps finish what they leave
RARE = 10.0  # added to each kind's count in a block, so that the rarest kinds do not lead


def cuts_by_features(model: Blockmodel, keys: Keys) -> Flags:
    """Return N x 1 marks: the signs of each block's first axis of correspondence analysis."""
    counts, labels, N = model.graph.features, model.labels, model.graph.N
    assert counts
    Y = counts.Y[:, : counts.n_kinds].tocoo()
    # With a column for each block and kind, one product serves all the blocks.
    cells = np.unique(labels[Y.row] * counts.n_kinds + Y.col, return_inverse=True)[1]
    Z = sparse.csr_array((Y.data, (Y.row, cells)), (N, cells.max(initial=0) + 1))
    a, T, x = Z.sum(axis=1), Z.sum(axis=0) + RARE, keys.uniform(np.arange(N))
    for _ in range(STEPS):
        x = Z @ (Z.T @ x / T) / a.clip(min=1)
        x -= (group_sums(labels, a * x) / group_sums(labels, a).clip(min=1))[labels]
        x /= np.sqrt(group_sums(labels, x * x)).clip(min=1e-100)[labels]
    return x[:, None] > 0
