"""Self-loops, in forms that take no memory for the nodes that have none."""

from __future__ import annotations

from typing import Any

import numpy as np

from .arrays import Floats, Ints

# Below this share of the nodes, those with a self-loop are listed.
FEW_LOOPS = 0.1


class FewLoops:
    """A vector that is mostly zeros. It is indexed by nodes, and NumPy can read it whole."""

    def __init__(self, loops: Floats) -> None:
        self._N, self._nodes = len(loops), np.flatnonzero(loops)
        self._weights = loops[self._nodes]

    def __getitem__(self, nodes: Ints) -> Floats:
        at = np.searchsorted(self._nodes[:-1], nodes)
        return self._weights[at] * (self._nodes[at] == nodes)

    def __array__(self, *_: Any, **__: Any) -> Floats:
        return np.bincount(self._nodes, self._weights, self._N).astype(float, copy=False)


def thin(loops: Floats) -> Floats:
    """Return self-loops in a form that takes no memory if there are none."""
    return loops if loops.any() else np.broadcast_to(0.0, len(loops))


def listed(loops: Floats) -> Floats | FewLoops:
    """Return the self-loops of one of many layers, in memory that follows their number."""
    return FewLoops(loops) if 0 < np.count_nonzero(loops) < FEW_LOOPS * len(loops) else thin(loops)
