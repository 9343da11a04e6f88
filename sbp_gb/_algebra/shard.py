"""A rank's rows of the graph, in the form that every move reads."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from graphblas import Matrix, Vector, binary, monoid, semiring, unary
from numpy.typing import NDArray

from .._data.graph import Graph, stacked
from .._runtime.ranks import LOCAL, Ranks, deal_by_degree
from .arrays import (
    Flags,
    Floats,
    Ints,
    as_full,
    one_hot,
    row_sums,
    times_full,
    to_array,
)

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
    origin: Ints  # each node's position in the graph that this one was sampled from, or its own
    sizes: Floats  # ones, unless each node stands for a group of the user's nodes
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

    def exchange(self, nodes: list[Ints], blocks: list[Ints]) -> tuple[Ints, Ints]:
        """Broadcast this rank's ΔΓ as (node, block) pairs, and return everyone's in node order."""
        pairs = np.empty((sum(map(len, nodes)), 2), np.int32 if self.N < 2**31 else np.int64)
        if len(pairs):
            pairs[:, 0], pairs[:, 1] = np.concatenate(nodes), np.concatenate(blocks)
        pairs = self.ranks.concatenate(pairs)
        order = np.argsort(pairs[:, 0], kind="stable")
        return pairs[order, 0].astype(np.int64), pairs[order, 1].astype(np.int64)

    def chunks(self, nodes: Ints, width: int = 0) -> Iterator[Ints]:
        """Cut ``nodes`` so that their rows, and ``width`` more numbers for each, stay small."""
        load = np.cumsum(self.entries[nodes] + width)
        if len(nodes):
            cuts = np.searchsorted(load, np.arange(CHUNK_ENTRIES, load[-1], CHUNK_ENTRIES))
            yield from filter(len, np.split(nodes, cuts)) if len(cuts) else [nodes]

    def row_numbers(self, nodes: Ints, side: int | None = None) -> NDArray[np.uint64]:
        sides = range(self.sides) if side is None else [side]
        return np.concatenate([nodes + a * self.N for a in sides]).view(np.uint64)

    def rows(self, nodes: Ints, side: int | None = None) -> Matrix:
        """Return the nodes' rows of one side of W, or of every side, one above the other."""
        return self.W[self.row_numbers(nodes, side), :].new()

    def neighbours(self, nodes: Ints) -> Ints:
        """Return the nodes that share an edge with any of ``nodes``."""
        found = [np.empty(0, np.int64)]
        for chunk in self.chunks(self.own(nodes)):
            R = self.rows(chunk)
            found.append(R.reduce_columnwise(monoid.any).new().to_coo()[0].view(np.int64))
            R.clear()
        return np.flatnonzero(np.bincount(self.ranks.concatenate(np.concatenate(found))))

    def spread(self, x: Flags) -> Floats:
        """Return (A + Aᵀ)x: each node's weight of edges to the marked nodes."""
        X = as_full(x[:, None].astype(self.W.dtype.np_type))
        y = times_full(self.W, X).reshape(self.sides, -1).sum(axis=0, dtype=float)
        X.clear()
        return self.ranks.sum(y)


def shard_of(graph: Graph, ranks: Ranks = LOCAL) -> Shard:
    """Return this rank's part of a graph that is whole on every rank, or already divided."""
    N, division = graph.n_nodes, graph._division
    holders = ranks if division else LOCAL
    if division:
        W, diagonal = division.W, division.diagonal.dup()
    else:
        W, diagonal = stacked(graph._A, graph._A.T.new() if graph.directed else None)
    loops = holders.sum(to_array(diagonal))
    whole = not holders.any(not _has_whole_weights(W)) and not (loops % 1).any()
    loops = loops * (1 if graph.directed else 2) if loops.any() else np.broadcast_to(0.0, N)
    degrees, entries = row_totals(W, holders)
    degrees += loops
    owned = (division.owner if division else deal_by_degree(entries, ranks.size)) == ranks.rank
    if holders.size < ranks.size:
        mine = np.tile(owned, len(degrees))
        keep = one_hot(np.where(mine, np.arange(len(mine)), -1), len(mine))
        W << semiring.any_second(keep @ W)
    if exact_type(whole, degrees) is np.float32:
        W = _in_fp32(W)
    if division:
        division.W = W
    sizes, pins = np.broadcast_to(1.0, N), np.broadcast_to(-1, N)
    return Shard(W, loops, degrees, entries, owned, np.arange(N), sizes, pins, whole, ranks)


def free_shard(shard: Shard, graph: Graph) -> None:
    """Empty W, unless it is a divided graph's own."""
    if not graph._division:
        shard.W.clear()


def exact_type(whole_weights: bool, degrees: Floats) -> Any:
    """Return the narrowest type in which W's products are exact."""
    return np.float32 if whole_weights and degrees.sum(axis=0).max() <= FP32_DEGREE else np.float64


def row_totals(W: Matrix, holders: Ranks) -> tuple[Floats, Ints]:
    """Return the weight in each row of W, by side, and the number of entries of each node."""
    weights = row_sums(W)
    ones = Vector.from_scalar(1, W.ncols, W.dtype)
    counts = to_array(semiring.plus_pair[np.int64](W @ ones).new()).reshape(-1, W.ncols)
    return holders.sum(weights).reshape(-1, W.ncols), holders.sum(counts.sum(axis=0))


def _has_whole_weights(A: Matrix) -> bool:
    if A.ss.is_iso:
        return not A.nvals or float(A.ss.iso_value.value).is_integer()
    fractions = A.ewise_mult(unary.floor(A), binary.minus).new()
    return not fractions.reduce_scalar(monoid.max).new().value


def _in_fp32(W: Matrix) -> Matrix:
    if W.dtype == np.float32:
        return W
    parts = W.ss.unpack("csr", sort=True)
    parts.update(values=parts["values"].astype(np.float32), dtype=np.float32)
    return Matrix.ss.import_csr(**parts, take_ownership=True)
