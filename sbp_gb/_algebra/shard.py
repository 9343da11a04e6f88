"""A rank's rows of the graph, in the form that every move reads."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from graphblas import Matrix, monoid

from .._runtime.compile import inlined
from .._runtime.ranks import Ranks
from .._runtime.threads import team_size
from .arrays import (
    Flags,
    Floats,
    Ints,
    as_full,
    group_sums,
    row_sums,
    square,
    times_full,
)
from .buffers import extract_rows, release
from .cell_table import CellTable, table_of
from .features import FeatureCounts
from .loops import FewLoops
from .stack import Stack, Tall, stack_of

# Entries of W in one product. Larger chunks make fewer calls, and larger temporaries.
CHUNK_ENTRIES = 1 << 18
# With fewer entries than this for each thread, waking another costs as much as it saves.
THREAD_ENTRIES = 1 << 14
_NOBODY = np.empty(0, np.int64)


@inlined
def ends_of(sides: int) -> int:
    """Return how often M's diagonal counts an edge: twice if the graph is undirected."""
    return 1 if sides == 2 else 2


class Plane(NamedTuple):
    """A quantity that is summed over edges. It goes through the same products as their number.

    That is a count of all the edges, of those in one of the user's layers, or a sum of values.
    """

    W: Matrix
    loops: Floats | FewLoops
    is_squared: bool = False  # whether each entry of W stands for its square
    is_count: bool = False  # whether it counts some of the edges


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
    sizes: Floats  # ones, unless each node stands for a group of the user's nodes
    pins: Ints  # the group that each node is fixed in, or -1
    types: Ints  # no block mixes them
    whole_weights: bool
    ranks: Ranks
    more_planes: tuple[Plane, ...] = ()
    # If edges have values, what their unit adds to H. The further planes are then Σz and Σz².
    unit_cost: float | None = None
    stack: Stack | None = None  # if they are the user's layers instead, the rows of them all
    is_independent: bool = False  # whether a node has its own degrees in each layer
    features: FeatureCounts | None = None
    origin: Ints | None = None  # each node's position in the graph that this one was sampled from
    source: tuple[Shard, Ints] | None = None  # the graph and the groups that this one contracts
    poll: Callable[[], None] = lambda: None  # raises, on all ranks at once, to stop a search

    def __post_init__(self) -> None:
        for W in self.matrices:
            W.wait()  # threads may share only a matrix that has no work pending

    @cached_property
    def planes(self) -> tuple[Plane, ...]:
        """The number of edges, and then whatever else is summed over them."""
        return Plane(self.W, self.loops, is_count=self.whole_weights), *self.more_planes

    @property
    def matrices(self) -> tuple[Matrix, ...]:
        if self.stack:
            return self.W, self.stack.S
        return tuple(plane.W for plane in self.planes if not plane.is_squared)

    @property
    def n_products(self) -> int:
        """The products that K takes: one for each plane, but one for all the layers."""
        return 2 if self.stack else len(self.planes)

    @property
    def has_values(self) -> bool:
        return self.unit_cost is not None

    @property
    def has_layers(self) -> bool:
        """Whether the further planes are the user's layers, which add up to the first."""
        return self.stack is not None

    def with_stack(self) -> Shard:
        """Return the graph with the matrices of any layers, which it releases, as one stack."""
        if self.has_values or not self.more_planes:
            return self
        stack = stack_of([plane.W for plane in self.more_planes])
        planes = tuple(plane._replace(W=stack.S) for plane in self.more_planes)
        return replace(self, more_planes=planes, stack=stack)

    def bare(self) -> Shard:
        """Return the graph with nothing but the number of its edges."""
        if not (self.more_planes or self.features):
            return self
        nothing: dict[str, Any] = dict.fromkeys(("unit_cost", "stack", "features"))
        return replace(self, more_planes=(), is_independent=False, **nothing)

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
        return self.type_totals[0]

    @cached_property
    def type_totals(self) -> Floats:
        """Each type's size, and its degree on each side."""
        if not self.types.any():
            return np.array([[row.sum()] for row in (self.sizes, *self.degrees)])
        return np.array([group_sums(self.types, row) for row in (self.sizes, *self.degrees)])

    @cached_property
    def degree_codes(self) -> tuple[CellTable, int]:
        """D, with a column for each channel and degree that counts a node's members; its width."""
        if self.source:
            graph, groups = self.source
            D, width = graph.degree_codes
            rows = groups.repeat(np.diff(D.starts))
            return table_of((rows, D.columns, D.values), self.N, width), width
        n_channels = self.sides * (len(self.more_planes) if self.is_independent else 1)
        codes, width = np.empty((self.N, n_channels), np.int64), 0
        for channel, k in enumerate(self.channels()):
            distinct, code = np.unique(k, return_inverse=True)
            codes[:, channel], width = width + code, width + len(distinct)
        indptr = n_channels * np.arange(self.N + 1, dtype=np.int64)
        return CellTable(indptr, codes.ravel(), np.ones(codes.size), 0), width

    def channels(self) -> Iterator[Floats]:
        """Yield the degrees that a model keeps: by side, or by layer and side. It is collective."""
        if not (self.is_independent and self.stack):
            yield from self.degrees
            return
        for k, plane in enumerate(self.more_planes, 1):
            yield from self.ranks.sum(self.stack.sums(k)).reshape(-1, self.N) + plane.loops

    @cached_property
    def has_groups(self) -> bool:
        """Whether any node stands for several of the user's."""
        return bool((self.sizes != 1).any())

    @cached_property
    def has_loops(self) -> bool:
        return bool(self.loops.any())

    @cached_property
    def E(self) -> float:
        return float(self.degrees.sum() / 2)

    @cached_property
    def totals(self) -> Floats:
        """Each plane's sum over all edges. It is collective."""
        sums = [self.E]
        for k, plane in enumerate(self.more_planes, 1):
            part = self.stack.sums(k)[: self.N].sum() if self.stack else 0.0
            for chunk in () if self.stack else self.chunks(self.own_nodes):
                part += row_sums(R := self.rows(chunk, 0, k)).sum()
                release(R)
            sums.append((self.ranks.total(part) + np.asarray(plane.loops).sum()) / self.ends)
        return np.array(sums)

    @property
    def counted_planes(self) -> range:
        """The planes whose cells a model describes as counts of edges."""
        return range(1, len(self.planes)) if self.has_layers else range(1)

    @property
    def layer_sizes(self) -> Floats:
        """The number of edges in each of those. It is collective."""
        if not self.has_layers:
            return np.array([self.E])
        return self.source[0].layer_sizes if self.source else self.totals[1:]

    @property
    def total_degrees(self) -> Floats:
        return self.degrees_of(slice(None))

    def degrees_of(self, nodes: Ints | slice) -> Floats:
        """Return the nodes' degrees on all sides together."""
        k = self.degrees[:, nodes]
        return k[0] if self.sides == 1 else k[0] + k[1]

    @cached_property
    def largest_degree(self) -> float:
        """On any one side."""
        return float(self.degrees.max())

    @cached_property
    def n_entries(self) -> int:
        return int(self.entries.sum(dtype=np.int64))

    @cached_property
    def free(self) -> Ints:
        """The nodes that may move."""
        return np.flatnonzero(self.pins < 0)

    @cached_property
    def pinned(self) -> Ints:
        return np.flatnonzero(self.pins >= 0)

    @property
    def own_nodes(self) -> Ints:
        return np.flatnonzero(self.owned)

    def own(self, nodes: Ints) -> Ints:
        """Return those of ``nodes`` whose rows are here."""
        return nodes if self.ranks.size == 1 else nodes[self.owned[nodes]]

    def exchange(self, nodes: list[Ints], *columns: list[Ints]) -> list[Ints]:
        """Broadcast this rank's ΔΓ as (node, block) pairs, and return everyone's in node order.

        Further columns of whole numbers travel with them.
        """
        parts = [np.concatenate([_NOBODY, *column]) for column in (nodes, *columns)]
        if self.ranks.size > 1:
            rows = np.stack(parts, axis=1, dtype=np.int32 if self.N < 2**31 else np.int64)
            parts = list(self.ranks.concatenate(rows).T.astype(np.int64, order="C"))
        if (parts[0][1:] > parts[0][:-1]).all():
            return parts
        order = np.argsort(parts[0], kind="stable")
        return [part[order] for part in parts]

    def marked(self, nodes: list[Ints]) -> Flags:
        """Return whether each node is in some rank's lists of its own nodes. It takes a bit."""
        flags = np.zeros(self.N, bool)
        for part in nodes:
            flags[part] = True
        if self.ranks.size == 1:
            return flags
        return np.unpackbits(self.ranks.sum(np.packbits(flags)), count=self.N).view(bool)

    def chunks(self, nodes: Ints, width: int = 0, work: float = 1) -> list[Ints]:
        """Cut ``nodes`` so that their rows, and ``width`` more numbers for each, stay small.

        Where there is enough to do, every thread gets the same number of chunks. ``work`` is the
        time that an entry takes, over its time in a sweep.
        """
        if not len(nodes):
            return []
        entries, threads = self.entries[nodes], team_size()
        width += len(self.counted_planes) // 2  # for the row pointers of each layer
        whole = int(entries.sum(dtype=np.int64)) + width * len(nodes)
        count = 1 + whole // CHUNK_ENTRIES
        if work * whole >= threads * THREAD_ENTRIES:
            count += -count % threads
        if count == 1:
            return [nodes]
        load = (entries + width).cumsum(dtype=np.int64)
        cuts = np.searchsorted(load, load[-1] * np.arange(1, count) // count)
        return list(filter(len, np.split(nodes, cuts)))

    def row_numbers(self, nodes: Ints, side: int | None = None) -> Ints:
        if side is None and self.sides == 2:
            return np.concatenate([nodes, nodes + self.N])
        return nodes + self.N if side else nodes

    def rows(self, nodes: Ints, side: int | None = None, plane: int = 0) -> Matrix:
        """Return the nodes' rows of one side of W, or of every side, one above the other.

        The plane is not one of the user's layers, which only `tall_rows` gives.
        """
        R = extract_rows(self.planes[plane].W, self.row_numbers(nodes, side))
        if self.planes[plane].is_squared:
            square(R)
        return R

    def tall_rows(self, nodes: Ints, side: int | None = None) -> Iterator[Tall]:
        """Yield the same for each plane in turn, but for all the layers at once. They are lent."""
        R = self.rows(nodes, side)
        for k in range(1 if self.stack else len(self.planes)):
            if self.planes[k].is_squared:  # of the plane before
                square(R)
            elif k:
                release(R)
                R = self.rows(nodes, side, k)
            yield Tall(R, k, slice(None))
        release(R)
        if self.stack:
            yield (layers := self.stack.among(self.row_numbers(nodes, side)))
            release(layers.X)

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
        X = as_full(x[:, None].astype(float))
        y = times_full(self.W, X).reshape(self.sides, -1).sum(axis=0, dtype=float)
        release(X)
        return self.ranks.sum(y)
