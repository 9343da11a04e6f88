"""The cost of the values on the edges (Peixoto 2018).

A cell's values are normal, with a conjugate prior. If it has m of them, and their standardised
forms z have the sums X = Σz and Y = Σz², it costs

    lnΓ(3/2) − lnΓ((3 + m)/2) + ½ ln(1 + m) + (m/2) ln π + ((3 + m)/2) ln W − (3/2) ln 3,

with W = 3 + Y − X²/(m + 1). Where only M's diagonal is read, all other edges share one cell.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from .._algebra.arrays import Floats, Ints
from .._algebra.cell_table import CellTable
from .._algebra.counts import FullCounts
from .._algebra.neighbours import Batch, edges_to
from .._algebra.shard import ends_of
from .._runtime.compile import kernel, with_methods
from .._scorers.scorer import Change, Outline
from .counting import TABULATED
from .part import Part

if TYPE_CHECKING:
    from .blockmodel import Blockmodel

VALUES = "edge values"  # the name of their term
# Slopes count a node's own values as evidence for its block, which is out by about this much.
SLOPE_ERROR = 0.7
_BASE = math.lgamma(1.5) - 1.5 * math.log(3)


def _count_terms(m: Any) -> Any:
    return _BASE - gammaln((3 + m) / 2) + np.log1p(m) / 2 + m / 2 * math.log(math.pi)


_COUNT_TERMS = _count_terms(np.arange(TABULATED))


@with_methods
class Sums(NamedTuple):
    count_terms: Floats
    tables: tuple[CellTable, ...]  # m, X and Y, each on both sides
    sides: int

    def sums(self, side: int, r: int, t: int) -> tuple[float, float, float]:
        """Return m, X and Y of a cell, with each edge once."""
        share, tables = 1 / ends_of(self.sides) if r == t else 1.0, self.tables
        m = tables[side].at(r, t) * share
        return m, tables[2 + side].at(r, t) * share, tables[4 + side].at(r, t) * share

    def value_cost(self, m: float, X: float, Y: float) -> float:
        if m <= 0:
            return 0.0
        half = (3 + m) / 2
        if m < TABULATED:
            counts = self.count_terms[np.uint32(m)]
        else:
            counts = _BASE - math.lgamma(half) + math.log1p(m) / 2 + m / 2 * math.log(math.pi)
        return counts + half * math.log(3 + max(Y - X * X / (m + 1), 0.0))


class CellValues(Part):
    def length(self, model: Blockmodel) -> float:
        return _length(_sums(model, 1), model.B)

    def change(self, model: Blockmodel, merging: bool) -> Change:
        sums = _sums(model, model.graph.sides)

        def add(batch: Batch, targets: Ints, changes: Floats, reach: float) -> None:
            _add_changes(sums, batch, targets, np.zeros((model.B, 2, 3)), changes)

        return add

    def sketch(self, model: Blockmodel, outline: Outline) -> None:
        M, blocks = np.array([X.array for X in model.planes if isinstance(X, FullCounts)]), model.B
        M.reshape(3, -1)[:, :: blocks + 1] /= model.graph.ends
        for plane, slopes in enumerate(_log_density(*M)):
            by_side = np.array([slopes.T, slopes][: model.graph.sides])
            outline.slopes[plane] = outline.slopes.get(plane, 0) + by_side
        outline.error = max(outline.error, SLOPE_ERROR)


class PooledValues(Part):
    def length(self, model: Blockmodel) -> float:
        inner, outer = model.statistic(_pooled)
        return float(_cost(*inner).sum() + _cost(*outer))

    def change(self, model: Blockmodel, merging: bool) -> Change:
        (inner, outer), ends = model.statistic(_pooled), model.graph.ends

        def add(batch: Batch, targets: Ints, changes: Floats, reach: float) -> None:
            own, loops = batch.blocks[:, None], batch.loops[:, :, None] / ends
            lost, won = (
                np.array([edges_to(batch, k, blocks) for k in range(3)]) + loops
                for blocks in (own, targets)
            )
            changes += _cost(*inner[:, own] - lost) - _cost(*inner[:, own])
            changes += _cost(*inner[:, targets] + won) - _cost(*inner[:, targets])
            changes += _cost(*outer[:, None, None] + lost - won) - _cost(*outer)

        return add

    def sketch(self, model: Blockmodel, outline: Outline) -> None:
        inner, outer = model.statistic(_pooled)
        for plane, slopes in enumerate(_log_density(*inner) - _log_density(*outer)[:, None]):
            outline.slopes[plane] = outline.slopes.get(plane, 0) + slopes


def _sums(model: Blockmodel, sides: int) -> Sums:
    tables = tuple(table for X in model.planes for table in X.tables(sides))
    return Sums(_COUNT_TERMS, tables, model.graph.sides)


def _pooled(model: Blockmodel) -> tuple[Floats, Floats]:
    """Return m, X and Y inside each block, and of all edges between blocks."""
    inner = np.array([X.diagonal for X in model.planes]) / model.graph.ends
    return inner, model.graph.totals - inner.sum(axis=1)


def _cost(m: Any, X: Any, Y: Any) -> Any:
    return _count_terms(m) + (3 + m) / 2 * np.log(3 + np.maximum(Y - X * X / (m + 1), 0))


def _log_density(m: Any, X: Any, Y: Any) -> Floats:
    """Return the factors of 1, z and z² in the log-density of one more value in each cell."""
    mean = X / (m + 1)
    precision = (3 + m) / (3 + np.maximum(Y - X * mean, 0))
    return np.array([np.log(precision) - mean**2 * precision, 2 * mean * precision, -precision]) / 2


@kernel
def _length(sums: Sums, B: int) -> float:
    total, counts = 0.0, sums.tables[0]
    for r in range(B):
        for j in range(counts.length(r)):
            t, m = counts.entry(r, j)
            if m > 0 and (t <= r or sums.sides == 2):
                m, X, Y = sums.sums(0, r, t)
                total += sums.value_cost(m, X, Y)
    return total


@kernel
def _add_changes(sums: Sums, batch: Batch, targets: Ints, k: Floats, changes: Floats) -> None:
    """Each node is taken out of its block r once, and then put in each s.

    ``k`` holds zeros, in which the node's rows of K are written out by block, side and plane.
    """
    sides, columns, ends = sums.sides, batch.columns, ends_of(sums.sides)
    for i in range(len(targets)):
        if targets[i, 0] < 0:
            continue
        for plane in range(3):
            for a in range(sides):
                for p in batch.entries(plane, a, i):
                    k[columns[p], a, plane] = batch.counts[p]
        r, leaving = batch.blocks[i], 0.0
        for j in range(-1, targets.shape[1]):
            s, cost = r if j < 0 else targets[i, j], 0.0
            if s < 0:
                break
            for a in range(sides):
                first, end = batch.span(0, a, i)
                for p in range(first, end + np.uint64(a == 0)):  # and last, the cell inside s
                    t = columns[p] if p < end else s
                    n, x, y = k[t, a, 0], k[t, a, 1], k[t, a, 2]
                    if p == end:
                        n += k[s, 1, 0] + batch.loops[0, i] / ends
                        x += k[s, 1, 1] + batch.loops[1, i] / ends
                        y += k[s, 1, 2] + batch.loops[2, i] / ends
                    elif t == s:
                        continue
                    m, X, Y = sums.sums(a, s, t)
                    if j < 0:
                        m, X, Y = m - n, X - x, Y - y
                    elif t == r:  # the cell between the two has lost the edges to s
                        back = sides - 1 - a
                        m, X, Y = m - k[s, back, 0], X - k[s, back, 1], Y - k[s, back, 2]
                    cost += sums.value_cost(m + n, X + x, Y + y) - sums.value_cost(m, X, Y)
            if j < 0:
                leaving = cost
            else:
                changes[i, j] += cost - leaving
        for plane in range(3):
            for a in range(sides):
                for p in batch.entries(plane, a, i):
                    k[columns[p], a, plane] = 0
