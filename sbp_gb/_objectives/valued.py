"""Any objective, plus the cost of the values on the edges (Peixoto 2018).

A cell's values are normal, with a conjugate prior. If it has m of them, and their standardised
forms z have the sums X = Σz and Y = Σz², it costs

    lnΓ(3/2) − lnΓ((3 + m)/2) + ½ ln(1 + m) + (m/2) ln π + ((3 + m)/2) ln W − (3/2) ln 3,

with W = 3 + Y − X²/(m + 1). Where only M's diagonal is read, all other edges share one cell.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from .._algebra.arrays import Floats
from .._algebra.counts import FullCounts
from .._algebra.neighbours import Batch
from .._algebra.shard import Shard, ends_of
from .._algebra.table import Table
from .._runtime.compile import with_methods
from .assortative import expected_inner_edges, inner_edges
from .blockmodel import Blockmodel
from .counting import TABULATED
from .objective import Both, Changes, Move, Objective

_BASE = math.lgamma(1.5) - 1.5 * math.log(3)
# Slopes are multiples of this, so that their products with the values add up exactly.
_SLOPE_UNIT = 2.0**-8


def _count_terms(m: Any) -> Any:
    return _BASE - gammaln((3 + m) / 2) + np.log1p(m) / 2 + m / 2 * math.log(math.pi)


_COUNT_TERMS = _count_terms(np.arange(TABULATED))


@with_methods
class CellValues(NamedTuple):
    count_terms: Floats
    m: Table
    X: Table
    Y: Table
    pooled: bool
    outer: Floats  # m, X and Y of the shared cell

    def change(self, batch: Batch, move: Move) -> float:
        i, r, s, at_r, at_s = move
        sides, total = batch.counts.shape[1], 0.0
        ends = ends_of(sides)
        for p in range(batch.indptr[i], batch.indptr[i] if self.pooled else batch.indptr[i + 1]):
            for a in range(sides if p != at_r and p != at_s else 0):
                m, X, Y = self.edges(batch, p, a)
                if m > 0:
                    column = sides * batch.columns[p] + a
                    total += self.adding(r, column, 1, -m, -X, -Y)
                    total += self.adding(s, column, 1, m, X, Y)

        # The corners. What leaves r's diagonal goes between the two, and the reverse for s.
        m_r = m_s = batch.loops[0, i] / ends
        X_r = X_s = batch.loops[1, i] / ends
        Y_r = Y_s = batch.loops[2, i] / ends
        for a in range(sides):
            m, X, Y = self.edges(batch, at_r, sides - 1 - a)
            m_to, X_to, Y_to = self.edges(batch, at_s, a)
            if not self.pooled:
                total += self.adding(r, sides * s + a, 1, m - m_to, X - X_to, Y - Y_to)
            m_r, X_r, Y_r = m_r + m, X_r + X, Y_r + Y
            m_s, X_s, Y_s = m_s + m_to, X_s + X_to, Y_s + Y_to
        total += self.adding(r, sides * r, ends, -m_r, -X_r, -Y_r)
        total += self.adding(s, sides * s, ends, m_s, X_s, Y_s)
        if self.pooled:
            m, X, Y = self.outer[0], self.outer[1], self.outer[2]
            total += self.value_cost(m + m_r - m_s, X + X_r - X_s, Y + Y_r - Y_s)
            total -= self.value_cost(m, X, Y)
        return total

    def edges(self, batch: Batch, p: int, a: int) -> tuple[float, float, float]:
        if p < 0:
            return 0.0, 0.0, 0.0
        return batch.counts[p, a], batch.values[0, p, a], batch.values[1, p, a]

    def adding(self, row: int, column: int, ends: int, k: float, x: float, y: float) -> float:
        """Return the change in a cell's cost from k more values, with the sums x and y."""
        m = self.m.at(row, column) / ends
        X, Y = self.X.at(row, column) / ends, self.Y.at(row, column) / ends
        return self.value_cost(m + k, X + x, Y + y) - self.value_cost(m, X, Y)

    def value_cost(self, m: float, X: float, Y: float) -> float:
        if m <= 0:
            return 0.0
        half = (3 + m) / 2
        if m < TABULATED:
            counts = self.count_terms[np.uint32(m)]
        else:
            counts = _BASE - math.lgamma(half) + math.log1p(m) / 2 + m / 2 * math.log(math.pi)
        return counts + half * math.log(3 + max(Y - X * X / (m + 1), 0.0))


class Valued(Objective):
    is_separable = False

    def __init__(self, base: Objective) -> None:
        self.base, self.reads, self.upper = base, base.reads, base.upper
        self.communities_only, self.is_guide = base.communities_only, base.is_guide
        self.parts_by_degree, self.stiffness = base.parts_by_degree, base.stiffness
        self.follows_guide, self.pooled = base.follows_guide, base.reads != "all"

    @property
    def guide(self) -> Objective:
        return self if self.base.guide is self.base else Valued(self.base.guide)

    @property
    def outline(self) -> Objective:
        return self.base.outline

    def changes(self, model: Blockmodel, merging: bool = False) -> Changes:
        cells, blocks, remainder = self.base.changes(model, merging)
        m, X, Y = (layer.table for layer in model.layers)
        values = CellValues(_COUNT_TERMS, m, X, Y, self.pooled, _outer(model))
        return Changes(cells, blocks, Both(values, remainder))

    def count_cost(self, model: Blockmodel, B: Floats) -> Any:
        return self.base.count_cost(model, B)

    def dropping_above(self, model: Blockmodel) -> Floats:
        return self.base.dropping_above(model)

    def constant(self, graph: Shard) -> float:
        return self.base.constant(graph) + _unit_cost(graph)

    def remainder(self, model: Blockmodel) -> float:
        return self.base.remainder(model) + self._values_cost(model)

    def terms(self, model: Blockmodel) -> dict[str, float]:
        values = self._values_cost(model) + _unit_cost(model.graph)
        return {**self.base.terms(model), "edge values": values}

    def admits(self, model: Blockmodel) -> bool:
        """Higher values inside make communities too, unless edges shun the insides."""
        if self.base.admits(model):
            return True
        return model.layers[1].diagonal.sum() > 0 and (
            2 * inner_edges(model) > expected_inner_edges(model)
        )

    def slopes(self, model: Blockmodel) -> Floats:
        # An edge to t on side a lands in the cell that C holds at (t, s) on the opposite side.
        C = np.array([layer.array for layer in model.layers if isinstance(layer, FullCounts)])
        blocks = np.arange(model.B)
        C[:, blocks, blocks] /= model.graph.ends
        return _log_density(*C[..., ::-1].transpose(0, 3, 1, 2).reshape(3, -1, model.B))

    def attraction(self, model: Blockmodel) -> tuple[Floats, Floats]:
        gains, losses = self.base.attraction(model)
        inside = _log_density(*(layer.diagonal / model.graph.ends for layer in model.layers))
        by_values = inside - _log_density(*_outer(model)[:, None])
        by_values[0] += gains[0]
        return by_values, losses

    def _values_cost(self, model: Blockmodel) -> float:
        inside = _cost(*(layer.diagonal / model.graph.ends for layer in model.layers))
        if self.pooled:
            return inside + _cost(*_outer(model)[:, None])
        r, s, m = model.counts.cells()
        between = r != s if model.graph.sides == 2 else r < s
        indptr = np.arange(between.sum() + 1)
        X, Y = (layer.gather(r[between], indptr, s[between])[:, 0] for layer in model.layers[1:])
        return inside + _cost(m[between], X, Y)


def _cost(m: Floats, X: Floats, Y: Floats) -> float:
    W = 3 + np.maximum(Y - X * X / (m + 1), 0)
    return float((_count_terms(m) + (3 + m) / 2 * np.log(W)).sum())


def _log_density(m: Floats, X: Floats, Y: Floats) -> Floats:
    """Return the factors of 1, z and z² in the log-density of one more value in each cell."""
    mean = X / (m + 1)
    precision = (3 + m) / (3 + np.maximum(Y - X * mean, 0))
    factors = np.array([np.log(precision) - mean**2 * precision, 2 * mean * precision, -precision])
    return np.rint(factors / (2 * _SLOPE_UNIT)) * _SLOPE_UNIT


def _outer(model: Blockmodel) -> Floats:
    """Return m, X and Y of all edges between blocks."""
    inside = np.array([layer.diagonal.sum() for layer in model.layers]) / model.graph.ends
    return model.graph.totals - inside


def _unit_cost(graph: Shard) -> float:
    assert graph.values is not None
    return graph.values.unit_cost
