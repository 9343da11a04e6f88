"""The levels above a partition: their counts mˡ = PˡᵀMPˡ, their cost, and its change in a move.

A cell of an upper level costs ln MS(room, m), where room is the number of cells that it covers on
the level below (Peixoto 2014). The level of one block for each type is always implied.
"""

from __future__ import annotations

import math
from functools import cached_property, partial
from itertools import accumulate, islice
from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Cells, Floats, Ints
from .._algebra.counts import merged
from .._algebra.neighbours import Batch
from .._algebra.shard import ends_of
from .._algebra.stack import Stack, StackTable
from .._runtime.compile import kernel, with_methods
from .blockmodel import Blockmodel
from .counting import LN_FACTORIAL, ln_factorial, ln_multisets, n_cells, naming_cost
from .counting import sum_ln_factorials as sum_ln
from .objective import Move

# With up to this many cells in M, adding each to every level is quicker than a product a level.
FEW_CELLS = 20_000


class Hierarchy:
    """All levels' blocks under one numbering, and their counts along one matrix's diagonal.

    With ``own_level`` the model's own blocks are the first level, as its nodes are lower blocks.
    """

    def __init__(self, model: Blockmodel, own_level: bool) -> None:
        self.own_level, self.graph = own_level, model.graph
        self.maps, self.types = [], [model.types]  # the types are of the blocks that a map groups
        for parents in model.parents:
            self.maps.append(parents)
            self.types.append(np.zeros(parents.max() + 1, np.int64))
            self.types[-1][parents] = self.types[-2]
        self.maps.append(self.types[-1])
        sizes = [model.sizes] * own_level + [np.bincount(P).astype(float) for P in self.maps]
        self.starts, self.sizes = np.cumsum([0, *map(len, sizes)]), np.concatenate(sizes)
        lines = [np.arange(model.B)]
        for P in self.maps:
            lines.append(P[lines[-1]])
        self.ancestors = np.array(lines[not own_level :]) + self.starts[:-1, None]
        self.counts = Stack(model.graph, self.starts)
        self._resized = np.full((len(self.sizes), 2), np.nan)
        if len(model.counts.values) <= FEW_CELLS:
            self.counts.add(model.counts.cells(), self.ancestors)
        else:
            levels = accumulate(self.maps, partial(merged, graph=self.graph), initial=model.counts)
            self.counts.fill(islice(levels, not own_level, None))

    def add(self, change: Cells) -> Hierarchy:
        """Follow a change in M."""
        self.counts.add(change, self.ancestors)
        self._resized = np.full_like(self._resized, np.nan)
        return self

    def record(self, model: Blockmodel, merging: bool) -> Levels:
        n, sides = self._sizes(model), model.graph.sides
        scratch = self._resized, np.zeros((len(n), sides)), np.empty(len(n), np.int64)
        m = self.counts.table
        return Levels(LN_FACTORIAL, m, self.ancestors, n, self.own_level, merging, *scratch)

    def counts_cost(self, model: Blockmodel) -> float:
        """Return Σ ln MS(room, m) over all levels, the root included."""
        graph = self.graph
        root = ln_multisets(n_cells(np.count_nonzero(graph.type_sizes), graph.sides), graph.E)
        return float(_counts_cost(self.record(model, False)) + root)

    @cached_property
    def naming_cost(self) -> float:
        """Σ Q over the levels above the model's own."""
        B = self._blocks_by_type()
        upper_sizes = self.sizes[self.starts[int(self.own_level)] :]
        root = math.log(np.count_nonzero(B[-1]))
        return float(naming_cost(B[:-1], B[1:]).sum()) - sum_ln(upper_sizes) + root

    @cached_property
    def naming_changes(self) -> Floats:
        """The change in `naming_cost` if any one of the model's blocks is dropped."""
        B, changes = self._blocks_by_type(), np.zeros(len(self.graph.type_sizes))
        fewer = np.eye(B.shape[1])
        for level in reversed(range(len(self.maps))):
            P, types, below, above = self.maps[level], self.types[level], B[level], B[level + 1]
            now, siblings = naming_cost(below, above), np.bincount(P)[P]
            among_others = (naming_cost(below - fewer, above) - now)[types] + np.log(siblings)
            with_its_parent = (naming_cost(below - fewer, above - fewer) - now)[types] + changes[P]
            changes = np.where(siblings > 1, among_others, with_its_parent)
        return changes

    def _blocks_by_type(self) -> Floats:
        B = [np.bincount(types, minlength=len(self.graph.type_sizes)) for types in self.types]
        return np.array([*B, B[-1] > 0], float)

    def _sizes(self, model: Blockmodel) -> Floats:
        if self.own_level:
            self.sizes[: model.B] = model.sizes
        return self.sizes


@with_methods
class Levels(NamedTuple):
    table: Floats
    m: StackTable
    ancestors: Ints  # levels x B
    n: Floats
    own_level: bool
    merging: bool
    resized: Floats  # `resizing` by −1 and +1, where it is known
    k: Floats  # zeros, in which a row of K is summed by ancestor
    touched: Ints

    def change(self, batch: Batch, move: Move) -> float:
        total, dropping, sides = 0.0, self.merging, self.k.shape[1]
        for level in range(len(self.ancestors)):
            R, S = self.ancestors[level, move.r], self.ancestors[level, move.s]
            n_R, n_S = self.n[R], self.n[S]
            if level == 0 and self.own_level:
                n_R, n_S = n_R - batch.sizes[move.i], n_S + batch.sizes[move.i]
            elif dropping:  # R loses a child, and if that was its last, so does its parent
                n_R -= 1
                dropping = n_R == 0
            total += self.resizing(R, n_R)
            if R == S:  # and nothing changes further up
                return total + self.diagonal_change(R, n_R, 0.0)
            total += self.resizing(S, n_S)

            count = 0
            for p in range(batch.indptr[move.i], batch.indptr[move.i + 1]):
                T = self.ancestors[level, batch.columns[p]]
                was_empty = self.k[T, 0] + self.k[T, sides - 1] == 0
                for a in range(sides):
                    self.k[T, a] += batch.counts[p, a]
                if was_empty and self.k[T, 0] + self.k[T, sides - 1] > 0:
                    self.touched[count], count = T, count + 1
            total += self.shifting(R, S, n_R, n_S, count)
            leaving = joining = batch.loops[0, move.i] / ends_of(sides)
            for a in range(sides):
                leaving, joining = leaving + self.k[R, a], joining + self.k[S, a]
            total += self.diagonal_change(R, n_R, -leaving) + self.diagonal_change(S, n_S, joining)
            for j in range(count):
                self.k[self.touched[j], 0] = self.k[self.touched[j], sides - 1] = 0
        return total

    def shifting(self, R: int, S: int, n_R: float, n_S: float, count: int) -> float:
        """Return the change off the diagonal when the edges in ``k`` go from R to S."""
        total, n, sides = 0.0, self.n, self.k.shape[1]
        for a in range(sides):
            for j in range(count):
                T = self.touched[j]
                if T != R and T != S and self.k[T, a] > 0:
                    x, y = self.m.at(R, sides * T + a), self.m.at(S, sides * T + a)
                    total += self.cost(n_R * n[T], x - self.k[T, a]) - self.cost(n_R * n[T], x)
                    total += self.cost(n_S * n[T], y + self.k[T, a]) - self.cost(n_S * n[T], y)
            # The cell between the two, for which each `resizing` took the other's size as fixed
            x = self.m.at(R, sides * S + a)
            total += self.cost(n_R * n_S, x + self.k[R, sides - 1 - a] - self.k[S, a])
            total += self.cost(n[R] * n[S], x) - self.cost(n_R * n[S], x) - self.cost(n[R] * n_S, x)
        return total

    def resizing(self, R: int, size: float) -> float:
        """Return the change in R's cells off the diagonal, if only its size changed."""
        step, total = size - self.n[R], 0.0
        if step == 0:
            return 0.0
        if abs(step) == 1 and not math.isnan(self.resized[R, int(step > 0)]):
            return self.resized[R, int(step > 0)]
        low, high = self.m.span(R)
        for p in range(low, high):
            column, x = self.m.entry(R, p)
            if x > 0:
                T = column >> (self.k.shape[1] - 1)
                if T != R:
                    total += self.cost(size * self.n[T], x) - self.cost(self.n[R] * self.n[T], x)
        if abs(step) == 1:
            self.resized[R, int(step > 0)] = total
        return total

    def diagonal_change(self, R: int, size: float, gained: float) -> float:
        sides = self.k.shape[1]
        m = self.m.at(R, sides * R) / ends_of(sides)
        return self.diagonal_cost(size, m + gained) - self.diagonal_cost(self.n[R], m)

    def diagonal_cost(self, size: float, m: float) -> float:
        return self.cost(size * size if self.k.shape[1] == 2 else size * (size + 1) / 2, m)

    def cost(self, room: float, m: float) -> float:
        """Return ln MS(room, m). A block that has been emptied has no room, and costs nothing."""
        if room <= 1 or m <= 0:
            return 0.0
        f = self.table
        return ln_factorial(f, room + m - 1) - ln_factorial(f, m) - ln_factorial(f, room - 1)


@kernel
def _counts_cost(levels: Levels) -> float:
    total, n, sides = 0.0, levels.n, levels.k.shape[1]
    for R in range(len(n)):
        low, high = levels.m.span(R)
        row = levels.diagonal_cost(n[R], levels.m.at(R, sides * R) / ends_of(sides))
        for p in range(low, high):
            column, x = levels.m.entry(R, p)
            if x > 0 and column < sides * R:  # each cell is also in the other block's row
                row += levels.cost(n[R] * n[column >> (sides - 1)], x)
        total += row
    return total
