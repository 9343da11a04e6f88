"""A partition and its sufficient statistics, kept exact under moves, merges and splits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._algebra.arrays import NO_CELLS, Cells, Flags, Floats, Ints, group_sums, joined, renumbered
from .._algebra.counts import (
    Counts,
    DiagonalCounts,
    FullCounts,
    SparseCounts,
    merged,
    no_counts,
    no_sparse_counts,
)
from .._algebra.flows import counted, counted_inside, flows, known_flows, loops_in
from .._algebra.gamma import Gamma, gamma_of
from .._algebra.neighbours import Batch, block_rows, node_rows
from .._algebra.shard import Shard, ends_of
from .._runtime.compile import kernel
from .._runtime.resources import release_memory
from .._runtime.threads import each
from .objective import Objective

Statistic = TypeVar("Statistic")
Layers = tuple[Counts, ...]  # M, and then the cells' sums of z and z² if edges have values
Parents = tuple[Ints, ...]  # for each upper level, the block that each lower block is in

# Nats for each edge that a search adds to a partition that its objective does not admit.
BARRED = 100.0
# Up to this many blocks, M is full whatever the objective.
SMALL_MATRIX = 256
# A search keeps several models only to compare them. Above this many blocks their statistics take
# hundreds of megabytes, so a model forgets all but its H when another is made from it.
MANY_BLOCKS = 4000


class Blocks(NamedTuple):
    """What kernels read of each block."""

    diagonal: Floats
    sizes: Floats
    degrees: Floats  # sides x B


class Blockmodel:
    """Γ, M = ΓᵀAΓ and the blocks' sizes and degrees, whole on every rank.

    The model takes over any ``layers`` that it is given. Whatever counts edges is collective.
    """

    def __init__(
        self,
        graph: Shard,
        objective: Objective,
        labels: Ints,
        B: int | None = None,
        layers: Layers | None = None,
        parents: Parents = (),
    ) -> None:
        self.graph, self.objective, self.labels = graph, objective, labels.astype(np.int64)
        self.B = B or (layers[0].B if layers else int(labels.max()) + 1)
        self.parents = parents if objective.upper else ()
        self.sizes = group_sums(labels, graph.sizes, self.B)
        if layers and isinstance(layers[0], FullCounts) and self.B**2 < graph.N:
            self.degrees = np.ascontiguousarray(layers[0].array.sum(axis=0).T[::-1])
        else:
            self.degrees = self._by_block(labels, graph.degrees)  # sides x B
        self.in_doubt = np.ones(graph.N, bool)  # nodes that the next sweep should visit
        self.n_moves = 0
        self._statistics: dict[Any, Any] = {}
        self._layers: Layers | None = None
        if layers and not isinstance(layers[0], DiagonalCounts) and objective.reads != "all":
            self._statistics[_all_cells] = layers
            layers = tuple(DiagonalCounts(X.diagonal.copy(), X.sides, X.signed) for X in layers)
        if layers and isinstance(layers[0], DiagonalCounts) == (objective.reads != "all"):
            self._layers = layers
        elif objective.reads != "nothing":
            self._layers = self._count(objective.reads != "all")

    @cached_property
    def gamma(self) -> Gamma:
        return gamma_of(self.labels, self.B)

    @property
    def layers(self) -> Layers:
        """The part of M that the objective reads, and of the sums of values."""
        self._layers = self._layers or self._count(diagonal=True)
        return self._layers

    @property
    def counts(self) -> Counts:
        return self.layers[0]

    @property
    def all_cells(self) -> Layers:
        """`layers` with every cell, which are counted now if the objective does not read them."""
        return self.layers if self.objective.reads == "all" else self.statistic(_all_cells)

    @property
    def blocks(self) -> Blocks:
        unread = self.objective.reads == "nothing"
        return Blocks(
            np.zeros(self.B) if unread else self.counts.diagonal, self.sizes, self.degrees
        )

    @cached_property
    def types(self) -> Ints:
        """Each block's type."""
        types = np.zeros(self.B, np.int64)
        if len(self.graph.type_sizes) > 1:
            types[self.labels] = self.graph.types
        return types

    @cached_property
    def blocks_by_type(self) -> Floats:
        return np.bincount(self.types, minlength=len(self.graph.type_sizes)).astype(float)

    @property
    def pinned_blocks(self) -> Flags:
        """Whether each block holds a fixed node."""
        return np.bincount(self.labels[self.graph.pinned], minlength=self.B) > 0

    @property
    def H(self) -> float:
        """What a search minimises: the description length less its constant. O(nnz(M))."""
        return self.statistic(_length)

    @property
    def penalty(self) -> float:
        return 0.0 if self.objective.admits(self) else BARRED * self.graph.E

    def statistic(self, count: Callable[[Blockmodel], Statistic]) -> Statistic:
        """Return ``count(self)``, which is kept until nodes move.

        It is kept for longer if it has a method ``add``, which is then given each ΔM.
        """
        if count not in self._statistics:
            self._statistics[count] = count(self)
        return self._statistics[count]

    def prepare(self) -> None:
        """Make all that scoring moves reads, so that threads need not."""
        self.objective.changes(self)
        _ = self.gamma, self.types, self.blocks

    def node_batch(self, nodes: Ints) -> Batch:
        return node_rows(self.graph, self.gamma, nodes, self.labels[nodes])

    def block_batch(self, blocks: Ints) -> Batch:
        return block_rows(self.all_cells, self.types, self.sizes, self.degrees, blocks)

    @property
    def doubt(self) -> float:
        """The share of the nodes that are in doubt."""
        return float(self.in_doubt[self.graph.total_degrees > 0].mean())

    def doubtful(self) -> Ints:
        """Return the nodes that are in doubt and free to move."""
        return np.flatnonzero(self.in_doubt & (self.graph.pins < 0))

    def copy(
        self, objective: Objective | None = None, parents: Parents | None = None
    ) -> Blockmodel:
        """Return an independent model, under another objective or hierarchy if one is given."""
        layers = self._layers and tuple(X.copy() for X in self._layers)
        parents = self.parents if parents is None else parents
        return self._successor(self.labels, layers, parents, objective)

    def merged(self, into: Ints) -> Blockmodel:
        """Return the model in which each block r has joined block ``into[r]``, which stays."""
        target = renumbered(into)
        may_fill = not self._stays_sparse(int(target.max()) + 1)
        layers = tuple(merged(X, target, self.graph, may_fill=may_fill) for X in self.all_cells)
        return self._successor(
            target[self.labels], layers, inherited(self.parents, np.unique(into))
        )

    def with_labels(self, labels: Ints) -> Blockmodel:
        """Return the model of ``labels``, which use every old block and perhaps new ones.

        A new block has the type of the old one that its nodes come from, and is its sibling.
        """
        B, moved = int(labels.max()) + 1, np.flatnonzero(labels != self.labels)
        origins = np.arange(B)
        born = moved[labels[moved] >= self.B]
        origins[labels[born]] = self.labels[born]
        diagonal = self.objective.reads != "all"
        layers = tuple(
            no_counts(self.graph, B, diagonal=diagonal, signed=X.signed).add(X.cells())
            for X in self.layers
        )
        model = self._successor(self.labels, layers, inherited(self.parents, origins))
        model._apply(moved, labels[moved])
        model.types = self.types[origins]
        return model

    def move(
        self, nodes: Ints, targets: Ints, known: Sequence[Batch] = (), *, may_empty: bool = False
    ) -> Ints:
        """Make the moves that `Shard.exchange` has collected, and return the nodes that moved.

        ``known`` may hold the rows of K of all this rank's movers. Unless ``may_empty``, a block
        that all its nodes would leave keeps one of them, so that only merges and splits change B.
        """
        if not may_empty:
            sources = self.labels[nodes]
            leaving = np.bincount(sources, self.graph.sizes[nodes], self.B)
            emptied = np.flatnonzero((leaving == self.sizes)[sources])
            if len(emptied):
                staying = emptied[np.unique(sources[emptied], return_index=True)[1]]
                nodes, targets = np.delete(nodes, staying), np.delete(targets, staying)
        self._apply(nodes, targets, known)
        return nodes

    def follow(self, coarse: Blockmodel, groups: Ints) -> None:
        """Take over the partition of a model of the graph contracted to ``groups``."""
        moved = np.flatnonzero(coarse.labels[groups] != self.labels)
        self._relabel(moved, coarse.labels[groups[moved]])
        self.sizes, self.degrees, self._layers = coarse.sizes, coarse.degrees, coarse._layers
        self._statistics.clear()
        self.n_moves += len(moved)

    def _apply(self, nodes: Ints, targets: Ints, known: Sequence[Batch] = ()) -> None:
        """Update everything from ΔΓ, which every rank knows. O(the moved nodes' edges)."""
        if not len(nodes):
            return
        graph, sources, kept = self.graph, self.labels[nodes], self._statistics
        self.n_moves += len(nodes)
        n, k = graph.sizes[nodes], graph.degrees[:, nodes]
        self.sizes += np.bincount(targets, n, self.B) - np.bincount(sources, n, self.B)
        self.degrees += self._by_block(targets, k) - self._by_block(sources, k)
        self._statistics = {}
        if self.objective.reads == "nothing":
            self._relabel(nodes, targets)
            self._layers = None
        elif 2 * graph.entries[nodes].sum() > graph.n_entries:  # counting afresh reads fewer rows
            self._relabel(nodes, targets)
            self._layers = self._count(self.objective.reads != "all")
        else:
            changes = self._shift(nodes, np.stack([targets, sources], axis=1), known)
            for X, change in zip(self.layers, changes, strict=True):
                X.add(change, graph.ranks)
            for count, statistic in kept.items():
                if graph.ranks.size == 1 and hasattr(statistic, "add"):
                    self._statistics[count] = statistic.add(changes[0])

    def _shift(self, nodes: Ints, moves: Ints, known: Sequence[Batch]) -> list[Cells]:
        """Turn Γ into Γ′, and return this rank's part of ΔM = ΔΓᵀ(AΓ) + (ΔΓᵀ(AᵀΓ′))ᵀ by layer."""
        graph, B, layers = self.graph, self.B, range(self.graph.n_layers)
        mine = graph.owned[nodes] if graph.ranks.size > 1 else slice(None)
        own, own_moves = nodes[mine], moves[mine]
        parts = [[] if known else flows(graph, self.gamma, own, own_moves, B, 0, k) for k in layers]
        self._relabel(nodes, moves[:, 0])

        def from_batch(batch: Batch) -> list[Cells]:
            # For a node that was held back, ΔΓ is zero.
            targets = self.labels[batch.nodes]
            rows = np.flatnonzero(targets != batch.blocks)
            if not len(rows):
                return [NO_CELLS for _ in layers]
            pairs = np.stack([targets[rows], batch.blocks[rows]], axis=1)
            batch = batch if len(rows) == len(targets) else batch.take(rows)
            return [known_flows(batch, pairs, B, k) for k in layers]

        for cells in each(from_batch, known):
            parts = [[*old, new] for old, new in zip(parts, cells, strict=True)]
        for k in layers:
            after = flows(graph, self.gamma, own, own_moves, B, graph.sides - 1, k)
            parts[k] += [(s, r, m) for r, s, m in after]
            parts[k] += [loops_in(graph, own, own_moves[:, j], k, (1, -1)[j]) for j in (0, 1)]
        return [*map(joined, parts)]

    def _count(self, diagonal: bool) -> Layers:
        graph, layers = self.graph, []
        for k in range(graph.n_layers):
            X = no_counts(graph, self.B, diagonal=True, signed=k > 0)
            if not diagonal:
                sparse = self._stays_sparse(self.B)
                X = (no_sparse_counts if sparse else no_counts)(graph, self.B, signed=k > 0)
            if self.B == 1 and k == 0:
                X.add((*np.zeros((2, 1), np.int64), self.degrees[0]))
            elif diagonal:
                X.add(counted_inside(graph, self.labels, k), graph.ranks)
            else:
                X.add(counted(graph, self.gamma, self.labels, self.B, k), graph.ranks)
            layers.append(X)
        return tuple(layers)

    def _stays_sparse(self, B: int) -> bool:
        """Only look-ups gain from a full M, and objectives that read its diagonal make none."""
        return self.objective.reads != "all" and B > SMALL_MATRIX

    def _relabel(self, nodes: Ints, targets: Ints) -> None:
        self.labels[nodes] = targets
        if "gamma" in self.__dict__:
            self.gamma.relabel(nodes, targets)

    def _by_block(self, labels: Ints, degrees: Floats) -> Floats:
        return np.array([np.bincount(labels, k, self.B) for k in degrees])

    def _successor(
        self,
        labels: Ints,
        layers: Layers | None,
        parents: Parents,
        objective: Objective | None = None,
    ) -> Blockmodel:
        B = layers[0].B if layers else self.B
        if self.B > MANY_BLOCKS:
            self._statistics = {key: H for key, H in self._statistics.items() if key is _length}
            for X in self._layers or ():
                if isinstance(X, SparseCounts):
                    X.drop_table()
            release_memory()
        model = Blockmodel(self.graph, objective or self.objective, labels, B, layers, parents)
        model.n_moves, model.in_doubt = self.n_moves, self.in_doubt.copy()
        return model


def inherited(parents: Parents, origins: Ints) -> Parents:
    """Return the hierarchy over blocks that take the places of ``origins``, with no empty block."""
    kept = []
    for level in parents:
        kept.append(renumbered(level[origins]))
        origins = np.unique(level[origins])
    return tuple(kept)


def plainest(graph: Shard, objective: Objective) -> Blockmodel:
    """Return the model of one block for each type."""
    return Blockmodel(graph, objective, renumbered(graph.types))


def _length(model: Blockmodel) -> float:
    objective, M = model.objective, model.counts
    cells, terms, _ = objective.changes(model)
    S = _separable(cells, terms, M.values, Blocks(M.diagonal, model.sizes, model.degrees))
    return float(S + objective.remainder(model)) + model.penalty


def _all_cells(model: Blockmodel) -> Layers:
    return model._count(diagonal=False)


@kernel
def _separable(cells: Any, terms: Any, C: Floats, blocks: Blocks) -> float:
    """Return the sums over cells and blocks. C holds M and Mᵀ, or e, so each cell twice."""
    diagonal, sizes, degrees = blocks
    sides, S = len(degrees), 0.0
    for p in range(len(C)):
        S -= cells.between(C[p]) / 2
    for r in range(len(sizes)):
        S += sides * cells.between(diagonal[r]) / 2 - cells.inside(diagonal[r], ends_of(sides))
        for side in range(sides):
            S += terms.block(side, sizes[r], degrees[side, r])
    return S
