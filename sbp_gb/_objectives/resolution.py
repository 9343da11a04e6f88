"""Modularity at a resolution γ, which guides a start from single nodes.

    S = −e_in + γ Σ_r d_r² / 4E

No description length pays for the first few nodes of a group, and this does. A move needs only K
and the blocks' degrees. In a directed graph each side's degrees count, at half the weight.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._algebra.neighbours import Batch, edges_to
from .._algebra.shard import Shard
from .._runtime.compile import with_methods
from .._scorers.neighbours import Neighbours
from .._scorers.scorer import Change, Outline, Scorer
from .blockmodel import Blockmodel
from .blocks import BlockTerms
from .cells import FACTORIALS
from .objective import Objective
from .part import Part

# About the nats that an edge inside a group is worth, so that doubt means what it does elsewhere.
NATS = 3.0


@with_methods
class SquaredDegrees(NamedTuple):
    factor: float

    def block(self, side: int, r: int, n: float, d: float) -> float:
        return self.factor * d * d


class EdgesInside(Part):
    """−e_in. Its outline needs no M, so sweeps never count one."""

    def length(self, model: Blockmodel) -> float:
        return -NATS * float(model.counts.diagonal.sum()) / model.graph.ends

    def change(self, model: Blockmodel, merging: bool) -> Change:
        def add(batch: Batch, targets: Ints, changes: Floats, reach: float) -> None:
            lost = edges_to(batch, 0, batch.blocks[:, None])
            changes += NATS * (lost - edges_to(batch, 0, targets))

        return add

    def sketch(self, model: Blockmodel, outline: Outline) -> None:
        outline.cells, outline.slopes[0] = FACTORIALS, np.full(model.B, NATS)


class Resolution(Objective):
    communities_only = True

    def __init__(self, gamma: float) -> None:
        self.gamma = gamma

    def edge_parts(self, graph: Shard) -> tuple[Part, ...]:
        factor = NATS * self.gamma / (2 * graph.ends * graph.E)
        return EdgesInside(), BlockTerms(SquaredDegrees(factor))

    def scorer(self, model: Blockmodel) -> Scorer:
        return Neighbours(self.outline(model))

    def count_cost(self, model: Blockmodel, B: Floats) -> Any:
        return np.zeros(B.shape[:-1])

    def edge_terms(self, model: Blockmodel) -> dict[str, float]:
        inside, by_chance = (part.length(model) for part in self.edge_parts(model.graph))
        return {"inside": inside, "by chance": by_chance}
