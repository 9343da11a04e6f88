"""A graph: the user's node ids and the adjacency matrix, whole or divided among ranks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from graphblas import Matrix, Vector, binary, monoid, select, ss
from numpy.typing import NDArray

from .._runtime.errors import InputError
from .._runtime.ranks import Ranks, deal_by_degree
from .._runtime.resources import release_memory, thread_count
from .assemble import assemble, iso_if_uniform


@dataclass
class Division:
    """A rank's part of a graph: ``owner[i]`` holds row i of A, and of Aᵀ if it is directed.

    The rows are kept in the form that a search reads, so that a rank needs no second copy.
    """

    ranks: Ranks
    owner: NDArray[np.int32]
    W: Matrix  # as `stacked` returns it, in any type that holds its weights exactly
    diagonal: Vector

    def side(self, side: int) -> Matrix:
        """Return a copy of this rank's rows of A, or of Aᵀ."""
        N = len(self.owner)
        A = self.W[side * N : (side + 1) * N, :].new(dtype=float)
        if self.diagonal.nvals:
            A(binary.plus) << self.diagonal.diag()
        return iso_if_uniform(A)


class Graph:
    """A weighted graph with the user's own node ids. `read_graph` and `generate` make one."""

    def __init__(
        self, nodes: NDArray[Any], A: Matrix, directed: bool, division: Division | None = None
    ) -> None:
        # A is FP64, iso-valued if it can be, and symmetric if the graph is undirected.
        self._nodes, self._whole, self._directed, self._division = nodes, A, directed, division
        nodes.flags.writeable = False
        ranks = division.ranks if division else Ranks()
        entries, weight = A.nvals, _total(A)
        if not directed:
            loops = select.diag(A).new()
            entries, weight = (entries + loops.nvals) / 2, (weight + _total(loops)) / 2
        self._n_edges, self._total_weight = int(ranks.total(entries)), ranks.total(weight)
        if division:
            A.clear()

    @property
    def _A(self) -> Matrix:
        return self._division.side(0) if self._division else self._whole

    @property
    def nodes(self) -> NDArray[Any]:
        """The user's ids, in the order of the adjacency matrix's rows."""
        return self._nodes

    @property
    def n_nodes(self) -> int:
        """The number of nodes, isolated ones included."""
        return len(self._nodes)

    @property
    def n_edges(self) -> int:
        """The number of distinct joined pairs; an undirected edge counts once."""
        return self._n_edges

    @property
    def total_weight(self) -> float:
        """E, the sum of the edges' weights."""
        return self._total_weight

    @property
    def directed(self) -> bool:
        """Whether edges have a direction."""
        return self._directed

    @property
    def adjacency(self) -> Matrix:
        """A copy of the N x N adjacency matrix: symmetric, with self-loops once, if undirected.

        Of a graph that was read with ``comm=``, only this rank's rows are filled.
        """
        return self._A if self._division else self._A.dup()

    def __repr__(self) -> str:
        kind = "directed" if self._directed else "undirected"
        return f"<Graph: {self.n_nodes:,} nodes, {self.n_edges:,} {kind} edges>"

    def __reduce__(self) -> tuple[Any, ...]:
        if self._division:
            raise InputError("a graph that is divided among ranks cannot be pickled")
        return Graph, (self._nodes, self._A, self._directed)


def graph_from_edges(
    nodes: NDArray[Any],
    sources: NDArray[Any],
    targets: NDArray[Any],
    weights: NDArray[Any] | None = None,
    *,
    directed: bool,
    ranks: Ranks | None = None,
) -> Graph:
    """Build a graph from positions in ``nodes`` and positive, finite weights; repeats add up.

    In an undirected graph each listed edge is one edge, so opposite pairs add up too. With several
    ranks, each passes all the nodes and any part of the edges, and keeps only its own rows.
    """
    N, ranks = len(nodes), ranks or Ranks()
    threads = thread_count(ranks)
    if ranks.size == 1:
        graph = Graph(nodes, assemble(N, sources, targets, weights, threads=threads), True)
    else:
        ends = np.bincount(sources, minlength=N) + np.bincount(targets, minlength=N)
        owner = deal_by_degree(ranks.sum(ends), ranks.size)
        if ranks.any(weights is not None):
            weights = np.ones(len(sources)) if weights is None else np.asarray(weights, np.float64)
        A = assemble(N, *_own_rows(ranks, owner, sources, targets, weights), threads=threads)
        At = assemble(N, *_own_rows(ranks, owner, targets, sources, weights), threads=threads)
        graph = Graph(nodes, A, True, Division(ranks, owner, *stacked(A, At)))
    return graph if directed else undirected(graph, symmetric=False)


def opposite_edges(graph: Graph) -> tuple[float, bool]:
    """Return the share of a directed graph's links that have an opposite, and whether A = Aᵀ."""
    ranks, A = ranks_of(graph), graph._A
    equal = A.ewise_mult(_transposed(graph), binary.eq).new()
    loops = select.diag(A).new().nvals
    paired, links = ranks.total(equal.nvals - loops), ranks.total(A.nvals - loops)
    differ = ranks.any(not equal.reduce_scalar(monoid.land, allow_empty=False).new().value)
    equal.clear()
    return paired / max(links, 1), paired == links and not differ


def undirected(graph: Graph, symmetric: bool) -> Graph:
    """Use up a directed graph to make an undirected one. A symmetric A is that one already."""
    A, division = graph._A, graph._division
    if not symmetric:
        # U = A + Aᵀ off the diagonal
        opposite = select.offdiag(_transposed(graph)).new()
        A(binary.plus) << opposite
        opposite.clear()
    iso_if_uniform(A)
    if division:
        division.W.clear()
        division = Division(division.ranks, division.owner, *stacked(A, None))
    return Graph(graph.nodes, A, False, division)


def stacked(A: Matrix, At: Matrix | None) -> tuple[Matrix, Vector]:
    """Return [A; Aᵀ], or A alone, without self-loops, and A's diagonal. Aᵀ is used up."""
    W, diagonal = ss.concat([[A]] if At is None else [[A], [At]]), A.diag()
    if At is not None:
        At.clear()
    if diagonal.nvals:
        W << select.offdiag(W)
        if At is not None:
            W << select.offdiag(W, -A.nrows)
    return W, diagonal


def ranks_of(graph: Graph) -> Ranks:
    """Return the ranks that a graph is divided among."""
    return graph._division.ranks if graph._division else Ranks()


def _transposed(graph: Graph) -> Any:
    return graph._division.side(1) if graph._division else graph._A.T


def _total(A: Matrix) -> float:
    return float(A.reduce_scalar(allow_empty=False).new().value)


def _own_rows(
    ranks: Ranks,
    owner: NDArray[np.int32],
    rows: NDArray[Any],
    columns: NDArray[Any],
    weights: NDArray[Any] | None,
) -> list[NDArray[Any]]:
    index = np.int32 if len(owner) < 2**31 else np.int64
    entries = [rows.astype(index, copy=False), columns.astype(index, copy=False)]
    if weights is not None:
        entries.append(weights)
    arrived = ranks.route(owner.astype(np.min_scalar_type(ranks.size))[rows], *entries)
    release_memory()
    return arrived
