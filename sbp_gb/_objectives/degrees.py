"""How the microcanonical models describe the nodes' degrees (Peixoto 2017).

A prior gives the blocks' terms: those of the adjacency, of the degrees, and Q's −ln n!.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from scipy.special import xlogy

from .._algebra.arrays import Floats
from .._algebra.shard import Shard
from .._runtime.compile import with_methods
from .blockmodel import Blockmodel
from .blocks import BlockTerms
from .counting import LN_FACTORIAL, ln_factorial, ln_multisets, sum_ln_factorials
from .part import Part


@with_methods
class UniformBlocks(NamedTuple):
    table: Floats

    def block(self, side: int, r: int, n: float, d: float) -> float:
        # ln d! + ln MS(n, d) = ln (n + d − 1)! − ln (n − 1)!
        term = ln_factorial(self.table, n + d - 1) - ln_factorial(self.table, n - 1)
        return term - ln_factorial(self.table, n) if side == 0 else term


class Uniform:
    """All degrees that add up to a block's are equally likely: Σ ln MS(n_r, d_r)."""

    parts: tuple[Part, ...] = (BlockTerms(UniformBlocks(LN_FACTORIAL)),)

    def constant(self, graph: Shard) -> float:
        return -sum(map(sum_ln_factorials, graph.channels()))

    def adjacency(self, model: Blockmodel) -> float:
        """Return the blocks' part of the adjacency term."""
        return sum_ln_factorials(model.channels)

    def cost(self, model: Blockmodel) -> float:
        """Return the degrees' own term."""
        return float(ln_multisets(model.sizes, model.channels).sum())


@with_methods
class UncorrectedBlocks(NamedTuple):
    table: Floats

    def block(self, side: int, r: int, n: float, d: float) -> float:
        term = d * math.log(n) if n > 1 else 0.0
        return term - ln_factorial(self.table, n) if side == 0 else term


class Uncorrected(Uniform):
    """Each end of an edge takes any node of its block, so degrees need no description."""

    parts = (BlockTerms(UncorrectedBlocks(LN_FACTORIAL)),)

    def constant(self, graph: Shard) -> float:
        return 0.0

    def adjacency(self, model: Blockmodel) -> float:
        return float(xlogy(model.channels, model.sizes).sum())

    def cost(self, model: Blockmodel) -> float:
        return 0.0
