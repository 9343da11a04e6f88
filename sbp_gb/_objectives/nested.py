"""The nested blockmodel (Peixoto 2014, 2017), in which a hierarchy describes M.

H = adjacency + degrees + Q(N, n) + Σ_levels [Σ_cells ln MS(room, m) + Q(B_below, n)]
"""

from __future__ import annotations

from typing import Any, NamedTuple

from .._algebra.arrays import Floats
from .._runtime.compile import with_methods
from .blockmodel import Blockmodel
from .cells import InnerCells
from .counting import LN_FACTORIAL, ln_factorial, naming_cost, sum_ln_factorials
from .hierarchy import Hierarchy
from .microcanonical import Microcanonical
from .objective import Both, Changes, Objective


@with_methods
class BlockSizes(NamedTuple):
    """Q's −ln n!."""

    table: Floats

    def block(self, side: int, n: float, d: float) -> float:
        return -ln_factorial(self.table, n) if side == 0 else 0.0


def levels_above(model: Blockmodel) -> Hierarchy:
    return Hierarchy(model, own_level=False)


def levels_from_here(model: Blockmodel) -> Hierarchy:
    return Hierarchy(model, own_level=True)


class UpperLevel(Objective):
    """The part of H that depends on one level and those above it. Its graph is the M below it."""

    is_separable = False

    def __init__(self) -> None:
        self.upper = self

    @property
    def outline(self) -> Objective:
        return self.guide

    def changes(self, model: Blockmodel, merging: bool = False) -> Changes:
        levels = model.statistic(levels_from_here).record(model, merging)
        return Changes(InnerCells(LN_FACTORIAL, 0.0, 0.0), BlockSizes(LN_FACTORIAL), levels)

    def count_cost(self, model: Blockmodel, B: Floats) -> Any:
        return naming_cost(model.graph.type_sizes, B)

    def remainder(self, model: Blockmodel) -> float:
        levels = model.statistic(levels_from_here)
        return super().remainder(model) + levels.counts_cost(model) + levels.naming_cost

    def dropping_above(self, model: Blockmodel) -> Floats:
        return model.statistic(levels_from_here).naming_changes

    def terms(self, model: Blockmodel) -> dict[str, float]:
        return {"hierarchy": self.remainder(model) - sum_ln_factorials(model.sizes)}


class Nested(Microcanonical):
    upper = UpperLevel()
    is_separable = False

    def changes(self, model: Blockmodel, merging: bool = False) -> Changes:
        cells, blocks, degrees = super().changes(model, merging)
        levels = model.statistic(levels_above).record(model, merging)
        return Changes(cells, blocks, Both(levels, degrees))

    def edge_counts_cost(self, model: Blockmodel, B: Any) -> Any:
        """The hierarchy takes its place."""
        return 0.0

    def remainder(self, model: Blockmodel) -> float:
        levels = model.statistic(levels_above)
        return super().remainder(model) + levels.counts_cost(model) + levels.naming_cost

    def dropping_above(self, model: Blockmodel) -> Floats:
        return model.statistic(levels_above).naming_changes

    def terms(self, model: Blockmodel) -> dict[str, float]:
        levels = model.statistic(levels_above)
        upper = {"edge counts": levels.counts_cost(model), "hierarchy": levels.naming_cost}
        return {**super().terms(model), **upper}
