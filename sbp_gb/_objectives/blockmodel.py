"""A partition and its sufficient statistics, kept exact under moves, merges and splits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from graphblas import Matrix

from .._algebra.arrays import (
    Flags,
    Floats,
    Ints,
    diagonal_matrix,
    group_sums,
    narrowest,
    of,
    renumbered,
)
from .._algebra.counts import Counts, counts_of
from .._algebra.derived import contraction
from .._algebra.flows import changes_in_counts, counted, over_ranks
from .._algebra.gamma import Gamma, gammas_of
from .._algebra.neighbours import Batch, Known, block_rows, node_rows
from .._algebra.shard import Shard
from .objective import Objective

Statistic = TypeVar("Statistic")
Planes = tuple[Counts, ...]  # M for each of the graph's planes
Parents = tuple[Ints, ...]  # for each upper level, the block that each lower block is in

# Nats for each edge that a search adds to a partition that its objective does not admit.
BARRED = 100.0
# Counting afresh is quicker than ΔM once the movers have this share of the entries.
RECOUNTED = 0.4


class Blockmodel:
    """Γ, M = ΓᵀAΓ and the blocks' sizes and degrees, whole on every rank.

    M is counted when it is first read, and follows every move from then on. The model takes over
    any ``planes`` and ``totals`` that it is given. Whatever counts edges is collective.
    """

    def __init__(
        self,
        graph: Shard,
        objective: Objective,
        labels: Ints,
        B: int | None = None,
        planes: Planes | None = None,
        parents: Parents = (),
        totals: Floats | None = None,
    ) -> None:
        self.graph, self.objective = graph, objective
        self.B = B or (planes[0].B if planes else int(labels.max()) + 1)
        # For indexing, not arithmetic. They take a byte or two each until `labels` is read.
        self.narrow_labels = narrowest(labels, self.B)
        self.parents = parents if objective.upper else ()
        self.totals = self._totals(labels, slice(None)) if totals is None else totals
        self.in_doubt = np.ones(graph.N, bool)  # nodes that the next sweep should visit
        self.n_moves = 0
        self.origins = np.zeros(self.B, np.int64)  # alike for the parts of a fresh cut
        self.known_planes = planes
        self.statistics: dict[Any, Any] = {}

    @property
    def labels(self) -> Ints:
        self.narrow_labels = self.narrow_labels.astype(np.int64, copy=False)
        return self.narrow_labels

    def blocks_of(self, nodes: Ints) -> Ints:
        return self.narrow_labels[nodes].astype(np.int64, copy=False)

    @property
    def sizes(self) -> Floats:
        return self.totals[0]

    @property
    def degrees(self) -> Floats:
        """Sides x B."""
        return self.totals[1:]

    @property
    def channels(self) -> Floats:
        """The blocks' degrees as the model describes them: by side, or by layer and side."""
        return self.statistic(_layer_degrees) if self.graph.is_independent else self.degrees

    @property
    def by_layer(self) -> Planes:
        """M for each of the user's layers, if there are any."""
        return self.planes[1:] if self.graph.has_layers else ()

    @cached_property
    def gammas(self) -> tuple[Gamma, ...]:
        return gammas_of(self.graph, self.narrow_labels, self.B)

    @property
    def planes(self) -> Planes:
        if self.known_planes is None:
            self.known_planes = tuple(counts_of(M, self.graph) for M in self._counted())
        return self.known_planes

    @property
    def counts(self) -> Counts:
        return self.planes[0]

    @cached_property
    def types(self) -> Ints:
        """Each block's type."""
        types = np.zeros(self.B, np.int64)
        if len(self.graph.type_sizes) > 1:
            types[self.narrow_labels] = self.graph.types
        return types

    @cached_property
    def blocks_by_type(self) -> Floats:
        return np.bincount(self.types, minlength=len(self.graph.type_sizes)).astype(float)

    @property
    def pinned_blocks(self) -> Flags:
        """Whether each block holds a fixed node."""
        return np.bincount(self.blocks_of(self.graph.pinned), minlength=self.B) > 0

    @property
    def H(self) -> float:
        """What a search minimises: the description length less its constant. O(nnz(M))."""
        return self.statistic(_length)

    @property
    def penalty(self) -> float:
        return 0.0 if self.objective.admits(self) else BARRED * self.graph.E

    def statistic(self, count: Callable[[Blockmodel], Statistic]) -> Statistic:
        """Return ``count(self)``, which is kept until nodes move.

        It is kept for longer if its method ``follow`` takes in the moves and returns True, or
        if it has a method ``carry``, which takes in ΔM. One of the latter kind depends on M and the
        hierarchy alone, so copies and contractions take it over.
        """
        if count not in self.statistics:
            self.statistics[count] = count(self)
        return self.statistics[count]

    def node_batcher(self) -> Callable[[Ints], Batch]:
        """Return the function from nodes to their batch, which threads may share."""
        graph, gammas = self.graph, self.gammas
        return lambda nodes: node_rows(graph, gammas, nodes, self.blocks_of(nodes))

    def block_batcher(self) -> Callable[[Ints], Batch]:
        """Return the same for blocks. It is collective."""
        tables = [
            table for M in self.planes for table in M.tables(self.graph.sides)[: self.graph.sides]
        ]
        diagonals = np.array([M.diagonal for M in self.planes])
        return lambda blocks: block_rows(tables, diagonals, self.types, self.totals, blocks)

    @property
    def doubt(self) -> float:
        """The share of the nodes that are in doubt."""
        return np.count_nonzero(self.in_doubt) / self.graph.N if self.B > 1 else 0.0

    def doubtful(self) -> Ints:
        """Return the nodes that are in doubt and free to move."""
        nodes = np.flatnonzero(self.in_doubt)
        return nodes[self.graph.pins[nodes] < 0] if len(self.graph.pinned) else nodes

    def copy(
        self, objective: Objective | None = None, parents: Parents | None = None
    ) -> Blockmodel:
        """Return an independent model, under another objective or hierarchy if one is given."""
        planes = self.known_planes and tuple(M.copy() for M in self.known_planes)
        above = self.parents if parents is None else parents
        model = self._successor(self.narrow_labels, planes, above, self.totals.copy(), objective)
        if objective is None and parents is None:
            model.statistics = {count: kept.copy() for count, kept in self._carried().items()}
        return model

    def contracted(self, groups: Ints) -> Blockmodel:
        """Return the same partition on the graph of ``groups``, none of which spans two blocks."""
        coarse, labels, twin = contraction(self.graph, groups), of(groups, self.labels), self.copy()
        planes, totals = twin.known_planes, twin.totals
        model = Blockmodel(coarse, self.objective, labels, self.B, planes, self.parents, totals)
        model.statistics = twin.statistics
        return model

    def merged(self, into: Ints) -> Blockmodel:
        """Return the model in which each block r has joined block ``into[r]``, which stays."""
        target, kept = renumbered(into), np.flatnonzero(into == np.arange(self.B))
        planes = tuple(M.merged(target, self.graph) for M in self.planes)
        totals = np.array([group_sums(target, row) for row in self.totals])
        labels = narrowest(target, self.B)[self.narrow_labels]
        return self._successor(labels, planes, inherited(self.parents, kept), totals)

    def with_labels(self, labels: Ints) -> Blockmodel:
        """Return the model of ``labels``, which use every old block and perhaps new ones.

        A new block has the type of the old one that its nodes come from, and is its sibling.
        """
        moved = np.flatnonzero(labels != self.narrow_labels)
        return self.with_moves(moved, labels[moved])

    def with_moves(self, nodes: Ints, targets: Ints) -> Blockmodel:
        """Return the same, given only the nodes whose labels differ."""
        B = int(targets.max(initial=self.B - 1)) + 1
        origins, is_born = np.arange(B), targets >= self.B
        origins[targets[is_born]] = self.narrow_labels[nodes[is_born]]
        totals = np.zeros((len(self.totals), B))
        totals[:, : self.B] = self.totals
        planes = self.known_planes if self._are_few(nodes) else None
        planes = planes and tuple(counts_of(M.matrix(B), self.graph) for M in planes)
        parents = inherited(self.parents, origins)
        model = self._successor(self.narrow_labels, planes, parents, totals)
        model.move(nodes, targets, may_empty=True)
        model.types, model.origins = self.types[origins], origins
        return model

    def move(
        self, nodes: Ints, targets: Ints, known: Sequence[Known] = (), *, may_empty: bool = False
    ) -> Ints:
        """Make the moves that `Shard.exchange` has collected, and return the nodes that moved.

        Unless ``may_empty``, a block that all its nodes would leave keeps one of them, so that only
        merges and splits change B. O(the moved nodes' edges).
        """
        sources = self.blocks_of(nodes)
        leaving = self._totals(sources, nodes)
        if not may_empty and (emptied := (leaving[0] == self.sizes) & (leaving[0] > 0)).any():
            last = np.flatnonzero(emptied[sources])
            staying = last[np.unique(sources[last], return_index=True)[1]]
            return self.move(np.delete(nodes, staying), np.delete(targets, staying), known)
        if not len(nodes):
            return nodes
        self.n_moves += len(nodes)
        self.totals += self._totals(targets, nodes) - leaving
        carried = self._carried()
        self.statistics = {
            count: kept
            for count, kept in self.statistics.items()
            if hasattr(kept, "follow") and kept.follow(nodes, sources, targets)
        }
        if self.known_planes is None or not self._are_few(nodes):
            self.known_planes = None
            self._relabel(nodes, targets)
            return nodes
        moves, relabel = (nodes, sources, targets), lambda: self._relabel(nodes, targets)
        deltas = changes_in_counts(self.graph, self.gammas, moves, self.B, relabel, known)
        deltas = [over_ranks(delta, self.graph.ranks) for delta in deltas]
        for kept in carried.values():
            kept.carry(deltas)
        self.statistics |= carried
        for M, delta in zip(self.planes, deltas, strict=True):
            M.add(delta)
        return nodes

    def follow(self, coarse: Blockmodel, groups: Ints) -> None:
        """Take over the partition of a model of the graph contracted to ``groups``."""
        moved = np.flatnonzero(coarse.narrow_labels[groups] != self.narrow_labels)
        self._relabel(moved, coarse.labels[groups[moved]])
        self.totals, self.known_planes = coarse.totals, coarse.known_planes
        self.statistics = coarse._carried()
        self.in_doubt[moved] = True
        self.n_moves += len(moved)

    def _carried(self) -> dict[Any, Any]:
        return {count: kept for count, kept in self.statistics.items() if hasattr(kept, "carry")}

    def _are_few(self, nodes: Ints) -> bool:
        return bool(self.graph.entries[nodes].sum() <= RECOUNTED * self.graph.n_entries)

    def _counted(self) -> list[Matrix]:
        graph = self.graph
        if self.B == 1:
            return [*map(diagonal_matrix, graph.ends * graph.totals[:, None])]
        parts = counted(graph, self.gammas, self.narrow_labels, self.B)
        return [over_ranks(M, graph.ranks) for M in parts]

    def _relabel(self, nodes: Ints, targets: Ints) -> None:
        self.narrow_labels[nodes] = targets
        for gamma in set(vars(self).get("gammas", ())):
            gamma.relabel(nodes, targets)

    def _totals(self, blocks: Ints, nodes: Ints | slice) -> Floats:
        """Return what these nodes add to each block's size, and to its degree on each side."""
        sizes = self.graph.sizes[nodes] if self.graph.has_groups else None
        weights = sizes, *(row[nodes] for row in self.graph.degrees)
        return np.array([np.bincount(blocks, row, self.B) for row in weights], float)

    def _successor(
        self,
        labels: Ints,
        planes: Planes | None,
        parents: Parents,
        totals: Floats,
        objective: Objective | None = None,
    ) -> Blockmodel:
        B, objective = totals.shape[1], objective or self.objective
        model = Blockmodel(self.graph, objective, labels, B, planes, parents, totals)
        model.n_moves, model.in_doubt = self.n_moves, self.in_doubt.copy()
        return model


def inherited(parents: Parents, origins: Ints) -> Parents:
    """Return the hierarchy over blocks that take the places of ``origins``, with no empty block."""
    kept = []
    for level in parents:
        above = level[origins]
        kept.append(renumbered(above))
        origins = np.flatnonzero(np.bincount(above))
    return tuple(kept)


def plainest(graph: Shard, objective: Objective) -> Blockmodel:
    """Return the model of one block for each type."""
    totals = graph.type_totals[:, graph.type_sizes > 0].copy()
    labels = renumbered(graph.types) if len(graph.type_sizes) > 1 else graph.types
    return Blockmodel(graph, objective, labels, totals.shape[1], totals=totals)


def _layer_degrees(model: Blockmodel) -> Floats:
    cells, sides = [M.cells() for M in model.by_layer], model.graph.sides
    return np.array([group_sums(ends, m, model.B) for r, s, m in cells for ends in (r, s)[:sides]])


def _length(model: Blockmodel) -> float:
    return model.objective.length(model) + model.penalty
