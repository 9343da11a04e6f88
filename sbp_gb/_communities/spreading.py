"""Spreading known labels along the edges (Zhou et al. 2004)."""

from __future__ import annotations

import numpy as np

from .._algebra.arrays import Ints, as_full, times_full
from .._algebra.buffers import release
from .._algebra.network import Network

# The share of a label that each step passes on. Steps go on until a twentieth of it is left.
PASSED_ON, STEPS = 0.9, 30
_LABELS_AT_ONCE = 32
_BITS = 2.0**24  # rounded to this, sums are the same in any order


def spread(net: Network) -> Ints:
    """Return the fixed group that reaches each node most strongly, or else the largest."""
    graph, pins = net.graph, net.graph.pins
    scale = (np.where(net.d > 0, net.d, 1) ** -0.5)[:, None]
    labels, best, K = np.full(net.N, -1), np.zeros(net.N), pins.max() + 1
    for first in range(0, K, _LABELS_AT_ONCE):
        F = known = 1.0 * (pins[:, None] == np.arange(first, min(first + _LABELS_AT_ONCE, K)))
        for _ in range(STEPS):
            graph.poll()
            # F = α D^-½ A D^-½ F + Y
            X = as_full(np.ceil(scale * F * _BITS))
            F = PASSED_ON / _BITS * scale * graph.ranks.sum(times_full(graph.W, X)) + known
            release(X)
        # A label that has spread far, from hubs, is damped.
        F /= np.sqrt((F * (pins < 0)[:, None]).sum(axis=0) / known.sum(axis=0)).clip(1e-150)
        labels = np.where(F.max(axis=1) > best, first + F.argmax(axis=1), labels)
        best = np.maximum(best, F.max(axis=1))
    labels = np.where(pins < 0, labels, pins)
    return np.where(labels < 0, np.bincount(labels[labels >= 0]).argmax(), labels)
