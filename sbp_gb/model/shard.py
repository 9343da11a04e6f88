"""A rank's rows of the graph, in the form that every move reads."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import graphblas as gb
import numpy as np
from graphblas import Matrix, binary, monoid, select, semiring, unary

from .._graph import Graph
from .._ranks import LOCAL, Ranks, deal_by_degree
from .algebra import Flags, Floats, Ints, one_hot, row_sums

# Entries of W in one product. Larger chunks make fewer calls, and larger temporaries.
CHUNK_ENTRIES = 1 << 19
# Up to this degree, FP32 holds every sum that a split or a row of K makes of whole weights.
FP32_DEGREE = 1 << 17


@dataclass(frozen=True, eq=False)
class Shard:
    """W = [A; Aᵀ] without its diagonal, or U if undirected, with only this rank's rows filled.

    Stacking the two *sides* of a directed graph lets one product, WΓ, give K_out and K_in, and
    makes an undirected graph the one-sided case of the same code. The vectors are whole on every
    rank.
    """

    W: Matrix
    loops: Floats  # the diagonal of A, or of U, where a self-loop counts twice
    degrees: Floats  # sides x N, with self-loops
    entries: Ints  # in each node's rows of W
    owned: Flags
    pins: Ints  # the group that each node is fixed in, or -1
    whole_weights: bool
    ranks: Ranks
    poll: Callable[[], None] = lambda: None  # raises, on all ranks at once, to stop a search

    @property
    def N(self) -> int:
        return len(self.loops)

    @property
    def sides(self) -> int:
        return len(self.degrees)

    @cached_property
    def E(self) -> float:
        return float(self.degrees.sum() / 2)

    @cached_property
    def total_degrees(self) -> Floats:
        return self.degrees.sum(axis=0)

    @cached_property
    def largest_degree(self) -> float:
        return float(self.total_degrees.max())

    @cached_property
    def n_entries(self) -> int:
        return int(self.entries.sum())

    @cached_property
    def free(self) -> Ints:
        """The nodes that may move."""
        return np.flatnonzero(self.pins < 0)

    def own(self, nodes: Ints) -> Ints:
        """Return those of ``nodes`` whose rows are here."""
        return nodes if self.ranks.size == 1 else nodes[self.owned[nodes]]

    def chunks(self, nodes: Ints, width: int = 0) -> Iterator[Ints]:
        """Cut ``nodes`` so that their rows, and ``width`` more numbers for each, stay small."""
        load = np.cumsum(self.entries[nodes] + width)
        if len(nodes):
            cuts = np.searchsorted(load, np.arange(CHUNK_ENTRIES, load[-1], CHUNK_ENTRIES))
            yield from filter(len, np.split(nodes, cuts)) if len(cuts) else [nodes]

    def rows(self, nodes: Ints, side: int | None = None) -> Matrix:
        """Return the nodes' rows of one side of W, or of every side, one above the other."""
        if side is not None:
            return self.W[nodes + side * self.N, :].new()
        return self.W[np.concatenate([nodes, nodes + self.N][: self.sides]), :].new()

    def counts(self, nodes: Ints, gamma: Matrix, side: int | None = None) -> Matrix:
        """Return the nodes' rows of K: each one's edges to each block (Kao et al., eq. 6, 7)."""
        R = self.rows(nodes, side)
        # [K_out; K_in] = [A; Aᵀ] Γ
        K = semiring.plus_first(R @ gamma).new()
        R.clear()
        return K

    def neighbours(self, nodes: Ints) -> Ints:
        """Return the nodes that share an edge with any of ``nodes``."""
        found = [np.empty(0, np.int64)]
        for chunk in self.chunks(self.own(nodes)):
            R = self.rows(chunk)
            found.append(R.reduce_columnwise(monoid.any).new().to_coo()[0].view(np.int64))
            R.clear()
        return np.flatnonzero(np.bincount(self.ranks.concatenate(np.concatenate(found))))

    def subgraph(self, nodes: Ints) -> Shard:
        """Return W[nodes, nodes]. Each row stays with its rank."""
        W = self.W[np.concatenate([nodes, nodes + self.N][: self.sides]), nodes].new()
        degrees, entries = _row_totals(W, self.ranks)
        return replace(
            self,
            W=W,
            loops=self.loops[nodes],
            degrees=degrees + self.loops[nodes],
            entries=entries,
            owned=self.owned[nodes],
            pins=self.pins[nodes],
        )


def shard_of(graph: Graph, ranks: Ranks = LOCAL) -> Shard:
    """Return this rank's part of a graph that is whole on every rank, or already divided."""
    A, N, division = graph._A, graph.n_nodes, graph._division
    holders = ranks if division else LOCAL
    sides = [A]
    if graph.directed:
        sides.append(division.transposed_rows if division else A.T.new())
    loops = holders.sum(A.diag().to_dense(fill_value=0.0)) * (1 if graph.directed else 2)
    W = gb.ss.concat([[side] for side in sides])
    if graph.directed and not division:
        sides[1].clear()
    if loops.any():
        W << select.offdiag(W)
        if graph.directed:
            W << select.offdiag(W, -N)
    degrees, entries = _row_totals(W, holders)
    owner = division.owner if division else deal_by_degree(entries, ranks.size)
    owned = owner == ranks.rank
    if holders.size < ranks.size:
        mine = np.tile(owned, len(sides))
        keep = one_hot(np.where(mine, np.arange(len(mine)), -1), len(mine))
        W << semiring.any_second(keep @ W)
    whole = not holders.any(not _has_whole_weights(A))
    if whole and degrees.sum(axis=0).max() <= FP32_DEGREE:
        W = _in_fp32(W)
    return Shard(W, loops, degrees + loops, entries, owned, np.full(N, -1), whole, ranks)


def _row_totals(W: Matrix, holders: Ranks) -> tuple[Floats, Ints]:
    """Return the weight in each row of W, by side, and the number of entries of each node."""
    weights = holders.sum(row_sums(W)).reshape(-1, W.ncols)
    counts = W.reduce_rowwise(gb.agg.count).new().to_dense(fill_value=0)
    return weights, holders.sum(counts.reshape(-1, W.ncols).sum(axis=0))


def _has_whole_weights(A: Matrix) -> bool:
    if A.ss.is_iso:
        return float(A.ss.iso_value.value).is_integer()
    fractions = A.ewise_mult(unary.floor(A), binary.minus).new()
    return not fractions.reduce_scalar(monoid.max).new().value


def _in_fp32(W: Matrix) -> Matrix:
    parts = W.ss.unpack("csr", sort=True)
    parts.update(values=parts["values"].astype(np.float32), dtype=np.float32)
    return Matrix.ss.import_csr(**parts, take_ownership=True)
