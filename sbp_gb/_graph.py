"""A graph: the user's node ids and the adjacency matrix, whole or divided among ranks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from graphblas import Matrix, binary, dtypes, monoid, select
from numpy.typing import NDArray

from ._errors import InputError
from ._ranks import Ranks, deal_by_degree


@dataclass(frozen=True)
class Division:
    """How a graph is divided: ``owner[i]`` holds row i of A, and of Aᵀ if it is directed."""

    ranks: Ranks
    owner: NDArray[np.int32]
    transposed_rows: Matrix | None


class Graph:
    """A weighted graph with the user's own node ids. `read_graph` and `generate` make one."""

    def __init__(
        self, nodes: NDArray[Any], A: Matrix, directed: bool, division: Division | None = None
    ) -> None:
        # A is FP64, iso-valued if it can be, and symmetric if the graph is undirected.
        self._nodes, self._A, self._directed, self._division = nodes, A, directed, division
        nodes.flags.writeable = False
        ranks = division.ranks if division else Ranks()
        entries, weight = A.nvals, _total(A)
        if not directed:
            loops = select.diag(A).new()
            entries, weight = (entries + loops.nvals) / 2, (weight + _total(loops)) / 2
        self._n_edges, self._total_weight = int(ranks.total(entries)), ranks.total(weight)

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
        return self._A.dup()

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
    N = len(nodes)
    if ranks is None or ranks.size == 1:
        A, division = _build(N, sources, targets, weights), None
        At = A.T
    else:
        ends = np.bincount(sources, minlength=N) + np.bincount(targets, minlength=N)
        owner = deal_by_degree(ranks.sum(ends), ranks.size)
        if ranks.any(weights is not None):
            weights = np.ones(len(sources)) if weights is None else np.asarray(weights, np.float64)
        A = _own_rows(ranks, owner, sources, targets, weights)
        At = _own_rows(ranks, owner, targets, sources, weights)
        division = Division(ranks, owner, At if directed else None)
    if not directed:
        # U = A + Aᵀ off the diagonal
        A = iso_if_uniform(A.ewise_add(select.offdiag(At).new(), binary.plus).new())
    return Graph(nodes, A, directed, division)


def iso_if_uniform(A: Matrix) -> Matrix:
    """Return A with one stored value if all its weights are equal, which halves its size."""
    if A.nvals and not A.ss.is_iso:
        least = A.reduce_scalar(monoid.min).new().value
        if least == A.reduce_scalar(monoid.max).new().value:
            A << A.apply(binary.second, right=least)
    return A


def _total(A: Matrix) -> float:
    return float(A.reduce_scalar(allow_empty=False).new().value)


def _build(
    N: int, rows: NDArray[Any], columns: NDArray[Any], weights: NDArray[Any] | None = None
) -> Matrix:
    if weights is None:
        A = Matrix.from_coo(rows, columns, 1.0, dtypes.FP64, nrows=N, ncols=N)
        if A.nvals == len(rows):
            return A
        A.clear()  # the iso build drops repeats, and they must add up
        weights = np.ones(len(rows))
    return iso_if_uniform(
        Matrix.from_coo(rows, columns, weights, dtypes.FP64, nrows=N, ncols=N, dup_op=binary.plus)
    )


def _own_rows(
    ranks: Ranks,
    owner: NDArray[np.int32],
    rows: NDArray[Any],
    columns: NDArray[Any],
    weights: NDArray[Any] | None,
) -> Matrix:
    index = np.int32 if len(owner) < 2**31 else np.int64
    entries = [rows.astype(index, copy=False), columns.astype(index, copy=False)]
    if weights is not None:
        entries.append(weights)
    return _build(len(owner), *ranks.route(owner[rows], *entries))
