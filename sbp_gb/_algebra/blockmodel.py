"""A partition and its sufficient statistics, kept exact under moves and merges."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from graphblas import semiring

from .arrays import Cells, Flags, Floats, Ints, cells_of, from_rows, group_sums, one_hot
from .counts import Counts, FullCounts, merged_counts, no_counts
from .gamma import Gamma, gamma_of
from .objective import Objective, entropy, model_cost
from .shard import Shard


class Blockmodel:
    """Γ, M = ΓᵀAΓ (Kao et al., eq. 5) and the blocks' sizes and degrees, whole on every rank.

    The model takes over any ``counts`` that it is given.
    """

    def __init__(
        self,
        graph: Shard,
        objective: Objective,
        labels: Ints,
        B: int | None = None,
        counts: Counts | None = None,
    ) -> None:
        self.graph, self.objective, self.labels = graph, objective, labels.astype(np.int64)
        self.B = B or (counts.B if counts else int(labels.max()) + 1)
        self.sizes = group_sums(labels, graph.sizes, self.B)
        if isinstance(counts, FullCounts):  # B² additions in place of N
            self.degrees = np.ascontiguousarray(counts.array.sum(axis=0).T[::-1])
        else:
            self.degrees = self._by_block(labels, graph.degrees)  # sides x B
        self.in_doubt = np.ones(graph.N, bool)  # nodes that the next sweep should visit
        self.n_moves = 0
        self.counts = counts or self._count()

    @cached_property
    def gamma(self) -> Gamma:
        return gamma_of(self.labels, self.B, self.graph.W.dtype.np_type)

    @property
    def H(self) -> float:
        """The description length, less `graph_cost`. O(nnz(M))."""
        return self.H_under(self.objective)

    def H_under(self, objective: Objective) -> float:
        M = self.counts
        S = entropy(int(objective), M.values, M.diagonal, self.sizes, self.degrees)
        return float(S + model_cost(objective, self.graph, self.B))

    @property
    def pinned_blocks(self) -> Flags:
        """Whether each block holds a fixed node."""
        return np.bincount(self.labels[self.graph.pins >= 0], minlength=self.B) > 0

    def doubtful(self) -> Ints:
        """Return the nodes that are in doubt and free to move."""
        return np.flatnonzero(self.in_doubt & (self.graph.pins < 0))

    def copy(self, objective: Objective | None = None) -> Blockmodel:
        """Return an independent model, under another objective if one is given."""
        objective = self.objective if objective is None else objective
        counts = self.counts.copy()
        return self._successor(Blockmodel(self.graph, objective, self.labels, counts=counts))

    def merged(self, target: Ints) -> Blockmodel:
        """Return the model in which each block r has become part of block ``target[r]``."""
        counts = merged_counts(self.counts, target, self.graph)
        labels = target[self.labels]
        return self._successor(Blockmodel(self.graph, self.objective, labels, counts=counts))

    def with_labels(self, labels: Ints) -> Blockmodel:
        """Return the model of ``labels``, which use every old block and perhaps new ones."""
        B = int(labels.max()) + 1
        counts = no_counts(self.graph, B).add(self.counts.cells())
        model = Blockmodel(self.graph, self.objective, self.labels, counts=counts)
        moved = np.flatnonzero(labels != self.labels)
        self._successor(model)._apply(moved, labels[moved])
        return model

    def move(self, nodes: Ints, targets: Ints, *, may_empty: bool = False) -> Ints:
        """Make the moves that `Shard.exchange` has collected, and return the nodes that moved.

        Unless ``may_empty``, a block that all its nodes would leave keeps one of them, so that only
        merges and splits change B.
        """
        if not may_empty:
            sources = self.labels[nodes]
            leaving = np.bincount(sources, self.graph.sizes[nodes], self.B)
            emptied = np.flatnonzero((leaving == self.sizes)[sources])
            if len(emptied):
                staying = emptied[np.unique(sources[emptied], return_index=True)[1]]
                nodes, targets = np.delete(nodes, staying), np.delete(targets, staying)
        self._apply(nodes, targets)
        return nodes

    def follow(self, coarse: Blockmodel, groups: Ints) -> None:
        """Take over the partition of a model of the graph contracted to ``groups``."""
        moved = np.flatnonzero(coarse.labels[groups] != self.labels)
        self._relabel(moved, coarse.labels[groups[moved]])
        self.sizes, self.degrees, self.counts = coarse.sizes, coarse.degrees, coarse.counts
        self.n_moves += len(moved)

    def _apply(self, nodes: Ints, targets: Ints) -> None:
        """Update everything from ΔΓ, which every rank knows. O(the moved nodes' edges)."""
        if not len(nodes):
            return
        graph, sources = self.graph, self.labels[nodes]
        self.n_moves += len(nodes)
        n, k = graph.sizes[nodes], graph.degrees[:, nodes]
        self.sizes += np.bincount(targets, n, self.B) - np.bincount(sources, n, self.B)
        self.degrees += self._by_block(targets, k) - self._by_block(sources, k)
        if 2 * graph.entries[nodes].sum() > graph.n_entries:  # counting afresh reads fewer rows
            self._relabel(nodes, targets)
            self.counts = self._count()
            return
        # ΔM = ΔΓᵀ(AΓ) + (ΔΓᵀ(AᵀΓ'))ᵀ, of which each rank computes its own rows' part
        mine = graph.owned[nodes]
        moves = nodes[mine], targets[mine], sources[mine]
        parts = list(self._flows(0, *moves))
        self._relabel(nodes, targets)
        parts += [(s, r, m) for r, s, m in self._flows(graph.sides - 1, *moves)]
        parts += [self._loops(moves[0], moves[1], 1), self._loops(moves[0], moves[2], -1)]
        self.counts.add(_joined(parts), graph.ranks)

    def _count(self) -> Counts:
        """Return M = Γᵀ(AΓ)."""
        graph = self.graph
        if self.B == 1:
            return no_counts(graph, 1).add((*np.zeros((2, 1), np.int64), self.degrees[0]))
        nodes = np.flatnonzero(graph.owned)
        labels = self.labels[nodes]
        parts = [*self._flows(0, nodes, labels), self._loops(nodes, labels, 1)]
        return no_counts(graph, self.B).add(_joined(parts), graph.ranks)

    def _flows(
        self, side: int, nodes: Ints, targets: Ints, sources: Ints | None = None
    ) -> Iterator[Cells]:
        """Yield ΔΓᵀK in parts. ΔΓ is +1 at each node's target and −1 at its source, if any."""
        done = 0
        for chunk in self.graph.chunks(nodes):
            here = slice(done, done := done + len(chunk))
            if sources is None:
                delta = one_hot(targets[here], self.B)
            else:
                ends = np.stack([targets[here], sources[here]], axis=1).ravel()
                indptr, signs = np.arange(0, len(ends) + 1, 2), np.tile([1.0, -1.0], len(chunk))
                delta = from_rows(indptr, ends, self.B, signs, ordered=False)
            K = self.gamma.counts(self.graph.rows(chunk, side))
            yield cells_of(semiring.plus_times[float](delta.T @ K).new())
            K.clear()
            delta.clear()

    def _loops(self, nodes: Ints, blocks: Ints, sign: int) -> Cells:
        loops = self.graph.loops[nodes]
        looped = np.flatnonzero(loops)
        return blocks[looped], blocks[looped], sign * loops[looped]

    def _relabel(self, nodes: Ints, targets: Ints) -> None:
        self.labels[nodes] = targets
        if "gamma" in self.__dict__:
            self.gamma.relabel(nodes, targets)

    def _by_block(self, labels: Ints, degrees: Floats) -> Floats:
        return np.array([np.bincount(labels, k, self.B) for k in degrees])

    def _successor(self, model: Blockmodel) -> Blockmodel:
        model.n_moves, model.in_doubt = self.n_moves, self.in_doubt.copy()
        return model


def one_block_length(graph: Shard, objective: Objective) -> float:
    """Return H of a single block, less `graph_cost`."""
    return Blockmodel(graph, objective, np.zeros(graph.N, np.int64)).H


def _joined(parts: list[Cells]) -> Cells:
    rows, columns, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return rows, columns, values
