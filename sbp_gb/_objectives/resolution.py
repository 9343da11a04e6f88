"""Modularity at a resolution γ, which guides a start from single nodes.

    S = −e_in + γ Σ_r d_r² / 4E

No description length pays for the first few nodes of a group, and this does. A move needs only K
and the blocks' degrees. In a directed graph each side's degrees count, at half the weight.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Floats
from .._runtime.compile import with_methods
from .blockmodel import Blockmodel
from .cells import InnerCells
from .counting import LN_FACTORIAL
from .objective import Changes, NoRemainder, Objective

# About the nats that an edge inside a group is worth, so that doubt means what it does elsewhere.
NATS = 3.0


@with_methods
class SquaredDegrees(NamedTuple):
    factor: float

    def block(self, side: int, n: float, d: float) -> float:
        return self.factor * d * d


class Resolution(Objective):
    reads = "nothing"
    communities_only = True

    def __init__(self, gamma: float) -> None:
        self.gamma = gamma

    def changes(self, model: Blockmodel, merging: bool = False) -> Changes:
        cells = InnerCells(LN_FACTORIAL, 0.0, NATS)
        return Changes(cells, SquaredDegrees(self._factor(model)), NoRemainder())

    def count_cost(self, model: Blockmodel, B: Floats) -> Any:
        return np.zeros(B.shape[:-1])

    def terms(self, model: Blockmodel) -> dict[str, float]:
        inside = NATS * float(model.counts.diagonal.sum()) / model.graph.ends
        return {"inside": -inside, "by chance": self._factor(model) * (model.degrees**2).sum()}

    def attraction(self, model: Blockmodel) -> tuple[Floats, Floats]:
        return np.full((1, model.B), NATS), 2 * self._factor(model) * model.degrees.mean(axis=0)

    def _factor(self, model: Blockmodel) -> float:
        return NATS * self.gamma / (2 * model.graph.ends * model.graph.E)
