"""Cut a graph into the stages of a stream (Kao et al. 2017, section II)."""

from __future__ import annotations

from typing import Any

import numpy as np
from graphblas import Matrix, Vector, binary, dtypes, select, semiring
from numpy.typing import NDArray

from .._algebra.arrays import Floats, row_sums
from .._data.graph import Graph, matrix_of

STREAMS = ("emerging", "snowball")


def cut_into_stages(
    graph: Graph, stream: str, n_stages: int, rng: np.random.Generator
) -> list[Graph]:
    """Return each stage's new edges, as a graph on the nodes that they touch."""
    schedule = _emerging if stream == "emerging" else _snowball
    S = schedule(graph, n_stages, rng)
    stages = []
    for stage in range(n_stages):
        # ΔA = ⟨S = stage⟩ A
        due = select.valueeq(S, stage).new()
        new = matrix_of(graph).dup(mask=due.S)
        stages.append(without_isolated_nodes(Graph(graph.nodes, new, graph.directed)))
        due.clear()
        new.clear()
    S.clear()
    return stages


def without_isolated_nodes(graph: Graph) -> Graph:
    """Return the graph on those of its nodes that have an edge."""
    kept = np.flatnonzero(degrees(matrix_of(graph)))
    return Graph(graph.nodes[kept], matrix_of(graph)[kept, kept].new(), graph.directed)


def degrees(A: Matrix) -> Floats:
    """Return k = (A + Aᵀ) 1."""
    return row_sums(A) + row_sums(A.T)


def _emerging(graph: Graph, n_stages: int, rng: np.random.Generator) -> Matrix:
    """Return S, each edge's stage: equal shares of the edges, dealt at random."""
    A = matrix_of(graph) if graph.directed else select.triu(matrix_of(graph)).new()
    row_starts, columns, _ = A.to_csr(dtypes.BOOL)
    stage = rng.permutation(_equal_shares(len(columns), n_stages))
    S = Matrix.from_csr(row_starts, columns, stage, ncols=A.ncols)
    return S if graph.directed else S.ewise_add(S.T, binary.first).new()


def _snowball(graph: Graph, n_stages: int, rng: np.random.Generator) -> Matrix:
    """Return S, each edge's stage: that of its later end, with equal shares of nodes a stage."""
    order = _breadth_first_order(matrix_of(graph), rng)
    D = Vector.from_coo(order, _equal_shares(len(order), n_stages), size=graph.n_nodes).diag()
    # S_ij = max(D_ii, D_jj) on A's pattern
    S = semiring.any_first(D @ matrix_of(graph)).new(dtype=D.dtype)
    S << semiring.any_max(S @ D)
    return S


def _breadth_first_order(A: Matrix, rng: np.random.Generator) -> NDArray[Any]:
    """Return the nodes that have an edge, in waves from a random one, each wave shuffled."""
    waiting = degrees(A) > 0
    waves, n_starts = [np.empty(0, np.int64)], 1
    while waiting.any():
        wave = rng.permutation(np.flatnonzero(waiting))[:n_starts]
        n_starts *= 2  # so that thousands of small components take few restarts
        while len(wave):
            waves.append(wave)
            waiting[wave] = False
            # q' = (A + Aᵀ) q
            q = Vector.from_coo(wave, True, size=A.nrows)
            reached = semiring.any_pair(q @ A).new()
            reached(binary.any) << semiring.any_pair(A @ q)
            neighbours = reached.to_coo(values=False)[0].astype(np.int64)
            wave = rng.permutation(neighbours[waiting[neighbours]])
    return np.concatenate(waves)


def _equal_shares(n_items: int, n_stages: int) -> NDArray[np.int32]:
    """Return ascending stage numbers for the items, with any remainder in the first stages."""
    sizes = n_items // n_stages + (np.arange(n_stages) < n_items % n_stages)
    return np.repeat(np.arange(n_stages, dtype=np.int32), sizes)
