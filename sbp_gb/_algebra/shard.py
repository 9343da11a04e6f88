"""A rank's rows of the graph, in the form that every move reads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from graphblas import Matrix, binary, monoid
from numpy.typing import NDArray

from .._runtime.compile import inlined
from .._runtime.ranks import Ranks
from .._runtime.threads import team_size
from .arrays import Flags, Floats, Ints, as_full, group_sums, times_full
from .buffers import empty, release
from .table import Table, table_of

# Entries of W in one product. Larger chunks make fewer calls, and larger temporaries.
CHUNK_ENTRIES = 1 << 18
# With fewer entries than this for each thread, waking another costs as much as it saves.
THREAD_ENTRIES = 1 << 13


@inlined
def ends_of(sides: int) -> int:
    """Return how often M's diagonal counts an edge: twice if the graph is undirected."""
    return 1 if sides == 2 else 2


class EdgeValues(NamedTuple):
    """Sums of the edges' standardised values z, on W's pattern."""

    layers: tuple[Matrix, ...]  # Σz and Σz², or Σz alone if no pair has two edges
    loops: Floats  # 2 x N, the same sums on the diagonal
    unit_cost: float  # what the values' unit adds to H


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
    types: Ints  # no block mixes them
    whole_weights: bool
    ranks: Ranks
    values: EdgeValues | None = None
    source: tuple[Shard, Ints] | None = None  # the graph and the groups that this one contracts
    poll: Callable[[], None] = lambda: None  # raises, on all ranks at once, to stop a search

    def __post_init__(self) -> None:
        for W in self.matrices:
            W.wait()  # threads may share only a matrix that has no work pending
        if self.values:
            _ = self.totals

    @property
    def matrices(self) -> tuple[Matrix, ...]:
        return self.W, *(self.values.layers if self.values else ())

    @property
    def n_layers(self) -> int:
        """What is summed over edges: their number, and if they have values, z and z² too."""
        return 3 if self.values else 1

    @property
    def N(self) -> int:
        return len(self.loops)

    @property
    def sides(self) -> int:
        return len(self.degrees)

    @property
    def ends(self) -> int:
        return ends_of(self.sides)

    @cached_property
    def type_sizes(self) -> Floats:
        """The number of the user's nodes of each type."""
        return group_sums(self.types, self.sizes)

    @cached_property
    def degree_codes(self) -> tuple[Table, int]:
        """D, with a column for each side and degree that counts a node's members; and its width."""
        if self.source:
            graph, groups = self.source
            D, width = graph.degree_codes
            rows = groups.repeat(np.diff(D.indptr))
            return table_of((rows, D.columns, D.values), self.N, width, sparse=True), width
        codes, width = np.empty((self.N, self.sides), np.int64), 0
        for side, k in enumerate(self.degrees):
            distinct, code = np.unique(k, return_inverse=True)
            codes[:, side], width = width + code, width + len(distinct)
        indptr = self.sides * np.arange(self.N + 1, dtype=np.int64)
        return Table(indptr, codes.ravel(), np.ones(codes.size), False), width

    @cached_property
    def has_loops(self) -> bool:
        return bool(self.loops.any())

    @cached_property
    def E(self) -> float:
        return float(self.degrees.sum() / 2)

    @cached_property
    def totals(self) -> Floats:
        """E, and the sums of z and z² over all edges."""
        sums = [self.E]
        for layer in range(1, self.n_layers):
            part = 0.0
            for chunk in self.chunks(np.flatnonzero(self.owned)):
                R = self.rows(chunk, 0, layer)
                part += R.reduce_scalar(allow_empty=False).new().value
                release(R)
            sums.append((self.ranks.total(part) + self.loops_of(layer).sum()) / self.ends)
        return np.array(sums)

    @property
    def total_degrees(self) -> Floats:
        return self.degrees_of(slice(None))

    def degrees_of(self, nodes: Ints | slice) -> Floats:
        """Return the nodes' degrees on all sides together."""
        k = self.degrees[:, nodes]
        return k[0] if self.sides == 1 else k[0] + k[1]

    @cached_property
    def largest_degree(self) -> float:
        return float(self.total_degrees.max())

    @cached_property
    def n_entries(self) -> int:
        return int(self.entries.sum(dtype=np.int64))

    @cached_property
    def free(self) -> Ints:
        """The nodes that may move."""
        if not len(self.pinned) and np.array_equal(self.origin, np.arange(self.N)):
            return self.origin  # which saves a vector
        return np.flatnonzero(self.pins < 0)

    @cached_property
    def pinned(self) -> Ints:
        return np.flatnonzero(self.pins >= 0)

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

    def chunks(self, nodes: Ints, width: int = 0, work: float = 1) -> list[Ints]:
        """Cut ``nodes`` so that their rows, and ``width`` more numbers for each, stay small.

        Where there is enough to do, every thread gets the same number of chunks. ``work`` is the
        time that an entry takes, over its time in a sweep.
        """
        if not len(nodes):
            return []
        load, threads = (self.entries[nodes] + width).cumsum(dtype=np.int64), team_size()
        count = 1 + int(load[-1]) // CHUNK_ENTRIES
        if work * load[-1] >= threads * THREAD_ENTRIES:
            count += -count % threads
        if count == 1:
            return [nodes]
        cuts = np.searchsorted(load, load[-1] * np.arange(1, count) // count)
        return list(filter(len, np.split(nodes, cuts)))

    def row_numbers(self, nodes: Ints, side: int | None = None) -> NDArray[np.uint64]:
        sides = range(self.sides) if side is None else [side]
        return np.concatenate([nodes + a * self.N for a in sides], dtype=np.int64).view(np.uint64)

    def rows(self, nodes: Ints, side: int | None = None, layer: int = 0) -> Matrix:
        """Return the nodes' rows of one side of W, or of every side, one above the other."""
        matrices, numbers = self.matrices, self.row_numbers(nodes, side)
        W = matrices[min(layer, len(matrices) - 1)]
        R = empty(W.dtype, len(numbers), self.N)
        R << W[numbers, :]
        if layer == len(matrices):
            R << R.ewise_mult(R, binary.times)
        return R

    def loops_of(self, layer: int) -> Floats:
        return self.values.loops[layer - 1] if self.values and layer else self.loops

    def neighbours(self, nodes: Ints) -> Ints:
        """Return the nodes that share an edge with any of ``nodes``."""
        found = [np.empty(0, np.int64)]
        for chunk in self.chunks(self.own(nodes)):
            R = self.rows(chunk)
            found.append(R.reduce_columnwise(monoid.any).new().to_coo()[0].view(np.int64))
            release(R)
        return np.flatnonzero(np.bincount(self.ranks.concatenate(np.concatenate(found))))

    def spread(self, x: Flags) -> Floats:
        """Return (A + Aᵀ)x: each node's weight of edges to the marked nodes."""
        X = as_full(x[:, None].astype(self.W.dtype.np_type))
        y = times_full(self.W, X).reshape(self.sides, -1).sum(axis=0, dtype=float)
        release(X)
        return self.ranks.sum(y)
