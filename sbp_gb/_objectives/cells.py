"""The part of H that is a sum over M's cells: −Σ m ln m, or −t(m) with its factorials."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._algebra.cell_table import CellTable, look_up
from .._algebra.neighbours import Batch
from .._algebra.shard import Shard, ends_of
from .._runtime.compile import kernel, with_methods
from .._scorers.scorer import Change, Outline
from .counting import LN_2, LN_FACTORIAL, TABULATED, X_LN_X, stirling
from .part import Part

if TYPE_CHECKING:
    from .blockmodel import Blockmodel


@with_methods
class Cells(NamedTuple):
    """What a cell takes off H."""

    table: Floats
    tabulated: float  # the counts below this are in the table
    is_factorial: bool

    def between(self, x: float) -> float:
        """Return the term of a cell off the diagonal."""
        if x < self.tabulated:
            return self.table[np.uint32(max(x, 0.0))]
        return stirling(x) if self.is_factorial else x * math.log(x)

    def inside(self, x: float, ends: int) -> float:
        """Return the term of M_rr, which counts each edge ``ends`` times."""
        return self.between(x) if ends == 1 else self.between(x / 2) + x * (LN_2 / 2)

    def gain(self, x: float, k: float) -> float:
        """Return what k more edges add to the term of a cell off the diagonal."""
        if x + k < self.tabulated:
            return self.table[np.uint32(max(x + k, 0.0))] - self.table[np.uint32(max(x, 0.0))]
        return self.between(x + k) - self.between(x)


FACTORIALS = Cells(LN_FACTORIAL, float(TABULATED), True)
_WHOLE, _FRACTIONAL = Cells(X_LN_X, float(TABULATED), False), Cells(X_LN_X, 1e-300, False)


def entropies(graph: Shard) -> Cells:
    return _WHOLE if graph.whole_weights else _FRACTIONAL


class CellCounts(Part):
    def __init__(self, cells: Cells, planes: range = range(1)) -> None:
        self.cells, self.planes = cells, planes

    def length(self, model: Blockmodel) -> float:
        ends, total = model.graph.ends, 0.0
        for M in (model.planes[k] for k in self.planes):
            total += sum_of_cells(self.cells, M.table.values) / ends
            if ends == 2:
                total += sum_of_cells(self.cells, M.diagonal / 2) + LN_2 / 2 * M.diagonal.sum()
                total -= sum_of_cells(self.cells, M.diagonal) / 2
        return -total

    def change(self, model: Blockmodel, merging: bool) -> Change:
        sides, B = model.graph.sides, model.B
        counts = {k: (model.planes[k].tables(sides), model.planes[k].diagonal) for k in self.planes}

        def add(batch: Batch, targets: Ints, changes: Floats, reach: float) -> None:
            scratch = np.zeros(B), np.empty(len(batch.counts))
            for plane, (M, diagonal) in counts.items():
                _add_changes(self.cells, M, diagonal, batch, plane, targets, *scratch, changes)

        return add

    def sketch(self, model: Blockmodel, outline: Outline) -> None:
        outline.cells, outline.planes = self.cells, self.planes
        outline.counts = [model.planes[k] for k in self.planes]


@kernel
def sum_of_cells(cells: Cells, counts: Floats) -> float:
    total = 0.0
    for x in counts:
        total += cells.between(x)
    return total


@kernel
def _add_changes(
    cells: Cells,
    M: tuple[CellTable, CellTable],
    diagonal: Floats,
    batch: Batch,
    plane: int,
    targets: Ints,
    spread: Floats,
    found: Floats,
    changes: Floats,
) -> None:
    """Kao et al., Algorithm 2. A node is taken out of its block r once, and put in each s."""
    sides, K, columns = len(batch.degrees), batch.counts, batch.columns
    ends = ends_of(sides)
    for i in range(len(targets)):
        if targets[i, 0] < 0:
            continue
        r, loop, leaving = batch.blocks[i], batch.loops[plane, i], 0.0
        for j in range(-1, targets.shape[1]):
            s = r if j < 0 else targets[i, j]
            if s < 0:
                break
            gain, inside = 0.0, loop
            for a in range(sides):
                first, end = batch.span(plane, a, i)
                look_up(M[a], s, columns, first, end, spread, found)
                to_s = 0.0
                for p in range(first, end):
                    t, k = columns[p], K[p]
                    gone = k if j < 0 else 0.0
                    if t == r and j >= 0:  # the cell between the two has lost the edges to s
                        for q in batch.entries(plane, sides - 1 - a, i):
                            gone += K[q] * (columns[q] == s)
                    gain += cells.gain(found[p] - gone, k) * (t != s)
                    to_s += k * (t == s)
                inside += ends * to_s
            x = diagonal[s] - (inside if j < 0 else 0.0)
            gain += cells.inside(x + inside, ends) - cells.inside(x, ends)
            if j < 0:
                leaving = gain
            else:
                changes[i, j] += leaving - gain
