"""The levels above a partition: their counts mˡ = PˡᵀMPˡ, their cost, and its change in a move.

A cell of an upper level costs ln MS(room, m), where room is the number of cells that it covers on
the level below (Peixoto 2014). The level of one block for each type is always implied.
"""

from __future__ import annotations

import math
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from graphblas import Matrix

from .._algebra.arrays import Flags, Floats, Ints, one_hot
from .._algebra.buffers import release
from .._algebra.cell_table import CellTable, look_up
from .._algebra.counts import Counts, FullCounts
from .._algebra.equations import merged_counts
from .._algebra.neighbours import Batch
from .._algebra.shard import ends_of
from .._runtime.compile import inlined, kernel, with_methods
from .._scorers.scorer import Change, Outline
from .blockmodel import Blockmodel
from .counting import LN_FACTORIAL, TABULATED, ln_factorial, ln_multisets, n_cells, naming_cost
from .counting import sum_ln_factorials as sum_ln
from .part import Part

# A slope takes every edge of a node for the first in its cell, which is out by about this much.
SLOPE_ERROR = 0.3
# Up to this many blocks, to add up a level's cells again is quicker than the products with ΔM.
CARRIED_BLOCKS = 256


class Hierarchy:
    """The tree above a model's blocks, which no move of a node changes."""

    def __init__(self, model: Blockmodel) -> None:
        self.n_types = len(model.graph.type_sizes)
        self.maps, self.types = [], [model.types]  # the types are of the blocks that a map groups
        for parents in model.parents:
            self.maps.append(parents)
            self.types.append(np.zeros(parents.max() + 1, np.int64))
            self.types[-1][parents] = self.types[-2]
        self.maps.append(self.types[-1])
        self.sizes = [np.bincount(P).astype(float) for P in self.maps]
        self.ancestors = [self.maps[0]]
        for P in self.maps[1:]:
            self.ancestors.append(P[self.ancestors[-1]])

    def follow(self, nodes: Ints, sources: Ints, targets: Ints) -> bool:
        return True

    @cached_property
    def naming_cost(self) -> float:
        """Σ Q over the levels."""
        B, sizes = self._blocks_by_type, np.concatenate(self.sizes)
        root = math.log(np.count_nonzero(B[-1]))
        return float(naming_cost(B[:-1], B[1:]).sum()) - sum_ln(sizes) + root

    @cached_property
    def naming_changes(self) -> Floats:
        """The change in `naming_cost` if any one of the model's blocks is dropped."""
        changes, fewer = np.zeros(self.n_types), np.eye(self.n_types)
        below, above = self._blocks_by_type[:-1, None], self._blocks_by_type[1:, None]
        now = naming_cost(below, above)
        among_others = naming_cost(below - fewer, above) - now
        with_its_parent = naming_cost(below - fewer, above - fewer) - now
        for level in reversed(range(len(self.maps))):
            P, types = self.maps[level], self.types[level]
            siblings, alone = self.sizes[level][P], with_its_parent[level, types] + changes[P]
            changes = np.where(siblings > 1, among_others[level, types] + np.log(siblings), alone)
        return changes

    @cached_property
    def _blocks_by_type(self) -> Floats:
        B = [np.bincount(types, minlength=self.n_types) for types in self.types]
        return np.array([*B, B[-1] > 0], float)


class UpperCounts:
    """Each upper level's counts, in each plane that the hierarchy describes."""

    def __init__(self, model: Blockmodel) -> None:
        self._tree, self._planes = model.statistic(Hierarchy), model.graph.counted_planes
        self.levels: list[list[Counts]] = []

    def of(self, model: Blockmodel) -> list[list[Counts]]:
        for P in self._tree.maps[len(self.levels) :]:
            below = self.levels[-1] if self.levels else [model.planes[k] for k in self._planes]
            self.levels.append([M.merged(P, model.graph) for M in below])
        return self.levels

    def copy(self) -> UpperCounts:
        twin = copy(self)
        twin.levels = [[M.copy() for M in level] for level in self.levels]
        return twin

    def carry(self, deltas: list[Matrix]) -> None:
        """Take in each plane's ΔM. The levels above a small one are dropped, and counted again."""
        del self.levels[sum(len(P) > CARRIED_BLOCKS for P in self._tree.maps) :]
        for level, ancestors in zip(self.levels, self._tree.ancestors, strict=False):
            P = one_hot(ancestors, level[0].B)
            for M, k in zip(level, self._planes, strict=True):
                # Δmˡ = PˡᵀΔMPˡ
                M.add(merged_counts(deltas[k], P))
            release(P)


@with_methods
class Level(NamedTuple):
    """One plane of one level."""

    table: Floats
    m: tuple[CellTable, CellTable]
    sides: int
    n: Floats

    def cost(self, room: float, m: float) -> float:
        """Return ln MS(room, m). A block that has been emptied has no room, and costs nothing."""
        return self.more(room, 0.0, m)

    def more(self, room: float, m: float, k: float) -> float:
        """Return the change in that cost from k more edges."""
        f, both = self.table, max(room, 1.0) + m - 1
        if both + k < TABULATED:
            a, b, c = np.uint32(max(both, 0.0)), np.uint32(max(m, 0.0)), np.uint32(k)
            return f[a + c] - f[a] - (f[b + c] - f[b])
        ways = ln_factorial(f, both + k) - ln_factorial(f, both)
        return ways - ln_factorial(f, m + k) + ln_factorial(f, m)

    def inner(self, R: int) -> float:
        return self.m[0].at(R, R) / ends_of(self.sides)


class Moving(NamedTuple):
    """How the moves of a batch look from one level."""

    plane: int
    ancestors: Ints  # of each of the model's blocks
    shrinks: Flags  # whether that ancestor loses a child
    is_own: bool  # whether the nodes themselves are the children
    resized: Floats  # `_cost_at` its size less one, its size, and one more, where that is known


class Row(NamedTuple):
    """A node's edges, summed by ancestor. It leaves R, whose size is then n_R."""

    R: int
    n_R: float
    loop: float
    k: Floats
    touched: Ints
    n_touched: int
    spread: Floats  # and `found`, which `look_up` works in
    found: Floats


class Levels(Part):
    """With ``own_level`` the model's own blocks are the first level, as its nodes are blocks."""

    def __init__(self, own_level: bool) -> None:
        self.own_level = own_level

    def length(self, model: Blockmodel) -> float:
        graph, total = model.graph, model.statistic(Hierarchy).naming_cost
        root = n_cells(np.count_nonzero(graph.type_sizes), graph.sides)
        for planes, n, _ in self._levels(model):
            total += sum(_length(Level(LN_FACTORIAL, M.tables(1), graph.sides, n)) for M in planes)
        return float(total + ln_multisets(root, graph.layer_sizes).sum())

    def change(self, model: Blockmodel, merging: bool) -> Change:
        graph, shrinks, views = model.graph, np.full(model.B, merging), []
        levels = self._levels(model)
        # A node cannot leave its type's block on the last level.
        for level, (planes, n, ancestors) in enumerate(levels if merging else levels[:-1]):
            is_own = self.own_level and not level
            for k, M in zip(graph.counted_planes, planes, strict=True):
                moving = Moving(k, ancestors, shrinks, is_own, np.full((len(n), 3), np.nan))
                views.append((Level(LN_FACTORIAL, M.tables(graph.sides), graph.sides, n), moving))
            if not is_own:  # a parent that loses its last child goes too
                shrinks = shrinks & (n[ancestors] == 1)

        def add(batch: Batch, targets: Ints, changes: Floats, reach: float) -> None:
            scratch = np.zeros((model.B, 2)), np.empty(model.B + 1, int), np.zeros((2, model.B))
            for level, moving in views:
                _add_changes(level, moving, batch, targets, reach, *scratch, changes)

        return add

    def sketch(self, model: Blockmodel, outline: Outline) -> None:
        graph, maps = model.graph, model.statistic(Hierarchy).maps
        levels = [*zip(self._levels(model), maps, strict=True)][:-1]
        for c, k in enumerate(graph.counted_planes if levels else ()):
            costs = np.zeros(())  # of one more edge in each cell of the level below
            for (planes, n, _), P in reversed(levels):
                M = planes[c]
                assert isinstance(M, FullCounts)
                room, m = n[:, None] * n, M.array + 1
                if graph.sides == 1:
                    room.flat[:: M.B + 1], m.flat[:: M.B + 1] = n_cells(n, 1), M.diagonal / 2 + 1
                costs = (np.log1p((room - 1) / m) + costs)[P].take(P, axis=1)
            outline.slopes[k] = -(np.array([costs.T, costs]) if graph.sides == 2 else costs[None])
            outline.error = max(outline.error, SLOPE_ERROR)

    def _levels(self, model: Blockmodel) -> list[tuple[list[Counts], Floats, Ints]]:
        tree, counts = model.statistic(Hierarchy), model.statistic(UpperCounts).of(model)
        levels = [*zip(counts, tree.sizes, tree.ancestors, strict=True)]
        if self.own_level:
            own = [model.planes[k] for k in model.graph.counted_planes]
            levels.insert(0, (own, model.sizes, np.arange(model.B)))
        return levels


@kernel
def _length(level: Level) -> float:
    total, n, m = 0.0, level.n, level.m[0]
    for R in range(len(n)):
        total += level.cost(n_cells(n[R], level.sides), level.inner(R))
        for j in range(m.length(R)):
            T, x = m.entry(R, j)
            if T < R or (T > R and level.sides == 2):
                total += level.cost(n[R] * n[T], x)
    return total


@inlined
def _cost_at(level: Level, known: Floats, R: int, size: float) -> float:
    """Return the cost of R's cells, if only its size changed."""
    n, sides, step = level.n, level.sides, size - level.n[R]
    if size == 0:
        return 0.0
    if abs(step) <= 1 and not math.isnan(known[R, int(step + 1)]):
        return known[R, int(step + 1)]
    total = level.cost(n_cells(size, sides), level.inner(R))
    for a in range(sides):
        table = level.m[a]
        for j in range(table.length(R)):
            T, x = table.entry(R, j)
            total += level.cost(size * n[np.uint64(T)], x * (T != R))
    if abs(step) <= 1:  # threads that meet here write the same number
        known[R, int(step + 1)] = total
    return total


@inlined
def _joining(level: Level, row: Row, X: int, n_X: float) -> float:
    """Return the cost of a node's edges in block X, of size n_X, once they have left R."""
    (R, n_R, inside, k, touched, n_touched, spread, found), sides, cost = row, level.sides, 0.0
    for a in range(sides):
        inside, back = inside + k[X, a], k[X, sides - 1 - a]
        look_up(level.m[a], X, touched, np.uint64(0), np.uint64(n_touched), spread, found)
        for q in range(np.uint64(n_touched)):
            T, at = touched[q], np.uint64(touched[q])
            gone = back if T == R else k[at, a] * (X == R)
            room = n_X * (n_R if T == R else level.n[at])
            cost += level.more(room, found[q] - gone, k[at, a] * (T != X))
    return cost + level.more(n_cells(n_X, sides), level.inner(X) - inside * (X == R), inside)


@kernel
def _add_changes(
    level: Level,
    moving: Moving,
    batch: Batch,
    targets: Ints,
    reach: float,
    k: Floats,
    touched: Ints,
    scratch: Floats,
    changes: Floats,
) -> None:
    """The two ancestors first change in size, and the node's edges then go from R to S.

    ``k`` holds zeros, in which a row of K is summed by ancestor.
    """
    (plane, ancestors, shrinks, is_own, known), n, sides = moving, level.n, level.sides
    for i in range(len(targets)):
        R, count, leaving = ancestors[batch.blocks[i]], -1, 0.0
        size, loop = batch.sizes[i] if is_own else 0.0, batch.loops[plane, i] / ends_of(sides)
        n_R = n[R] - (size if is_own else shrinks[batch.blocks[i]])
        for j in range(targets.shape[1]):
            if targets[i, j] < 0 or changes[i, j] > reach:
                continue
            S = ancestors[targets[i, j]]
            n_S, is_first = n[S] + size, count < 0
            if is_first and R != S:
                count = 0
                for a in range(sides):
                    for p in batch.entries(plane, a, i):
                        T = touched[count] = ancestors[np.uint64(batch.columns[p])]
                        count += k[T, 0] + k[T, 1] == 0
                        k[T, a] += batch.counts[p]
            for is_source in True, False:
                X, n_X = (R, n_R) if is_source else (S, n_S)
                if n_X != n[X]:
                    changes[i, j] += _cost_at(level, known, X, n_X)
                    changes[i, j] -= _cost_at(level, known, X, n[X])
                if R != S and (is_first or not is_source):
                    row = Row(R, n_R, loop, k, touched, count, scratch[0], scratch[1])
                    cost = _joining(level, row, X, n_X)
                    leaving = cost if is_source else leaving
                    changes[i, j] += cost - leaving
            for a in range(sides if is_own else 0):  # those took the other block's size as fixed
                x = level.m[a].at(R, S)
                rest = x - k[S, a]
                changes[i, j] += level.cost(n_R * n_S, rest) - level.cost(n_R * n[S], rest)
                changes[i, j] += level.cost(n[R] * n[S], x) - level.cost(n[R] * n_S, x)
        for q in range(count):
            k[touched[q], 0] = k[touched[q], 1] = 0
