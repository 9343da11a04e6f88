"""The nested blockmodel (Peixoto 2014, 2017), in which a hierarchy describes M.

H = adjacency + degrees + Q(N, n) + Σ_levels [Σ_cells ln MS(room, m) + Q(B_below, n)]
"""

from __future__ import annotations

from typing import Any, NamedTuple

from .._algebra.arrays import Floats
from .._algebra.shard import Shard
from .._runtime.compile import with_methods
from .._scorers.scorer import Scorer
from .blockmodel import Blockmodel
from .blocks import BlockTerms
from .counting import LN_FACTORIAL, ln_factorial, naming_cost
from .hierarchy import Hierarchy, Levels
from .microcanonical import Microcanonical
from .objective import Objective
from .part import Part


@with_methods
class BlockSizes(NamedTuple):
    """Q's −ln n!."""

    table: Floats

    def block(self, side: int, r: int, n: float, d: float) -> float:
        return -ln_factorial(self.table, n) if side == 0 else 0.0


class UpperLevel(Objective):
    """The part of H that depends on one level and those above it. Its graph is the M below it."""

    def __init__(self) -> None:
        self.upper = self

    def edge_parts(self, graph: Shard) -> tuple[Part, ...]:
        return BlockTerms(BlockSizes(LN_FACTORIAL)), Levels(own_level=True)

    def scorer(self, model: Blockmodel) -> Scorer:
        return self._shortlisted(model)

    def count_cost(self, model: Blockmodel, B: Floats) -> Any:
        return naming_cost(model.graph.type_sizes, B)

    def dropping_above(self, model: Blockmodel) -> Floats:
        return model.statistic(Hierarchy).naming_changes

    def edge_terms(self, model: Blockmodel) -> dict[str, float]:
        return {"hierarchy": self.length(model)}


class Nested(Microcanonical):
    upper = UpperLevel()

    def edge_parts(self, graph: Shard) -> tuple[Part, ...]:
        return *super().edge_parts(graph), Levels(own_level=False)

    def edge_counts_cost(self, model: Blockmodel, B: Any) -> Any:
        """The hierarchy takes its place."""
        return 0.0

    def dropping_above(self, model: Blockmodel) -> Floats:
        return model.statistic(Hierarchy).naming_changes

    def edge_terms(self, model: Blockmodel) -> dict[str, float]:
        naming = model.statistic(Hierarchy).naming_cost
        counts = Levels(own_level=False).length(model) - naming
        return {**super().edge_terms(model), "edge counts": counts, "hierarchy": naming}
