"""How many of a directed graph's edges have an opposite, which tells how to drop directions."""

from __future__ import annotations

import numpy as np
from graphblas import Matrix, binary, monoid, select

from ..._data.graph import Graph, division_of, matrix_of, ranks_of, transposed

ROUNDING = 1e-6  # the relative difference of weights that were equal in single precision
_HUBS = 32  # one node in this many is tried before the whole matrix is transposed


def opposite_edges(graph: Graph) -> tuple[float, bool]:
    """Return the share of links that have an opposite, and whether A = Aᵀ but for rounding."""
    ranks, A = ranks_of(graph), matrix_of(graph)
    ratio = A.ewise_mult(At := transposed(graph), binary.truediv).new()
    loops = select.diag(A).new().nvals
    paired, links = ranks.total(ratio.nvals - loops), ranks.total(A.nvals - loops)
    least, largest = (
        ratio.reduce_scalar(end, allow_empty=False).new().value for end in (monoid.min, monoid.max)
    )
    differ = ranks.any(bool(least < 0 or largest > 1 + ROUNDING))
    for X in (ratio, A, At) if division_of(graph) else (ratio,):  # only then are they copies
        X.clear()
    return paired / max(links, 1), paired == links and not differ


def has_opposite_edges(graph: Graph) -> bool:
    """Return whether any link has an opposite. If one has, a link of a hub nearly always has."""
    if not division_of(graph) and _hubs_have_opposites(matrix_of(graph)):
        return True
    return opposite_edges(graph)[0] > 0


def _hubs_have_opposites(A: Matrix) -> bool:
    degrees = A.reduce_rowwise(monoid.plus).new().to_dense(0)
    hubs = np.sort(np.argpartition(-degrees, A.nrows // _HUBS)[: A.nrows // _HUBS + 1])
    out, into = A[hubs, :].new(), A[:, hubs].new()
    rows, columns, _ = out.ewise_mult(into.T, binary.first).new().to_coo(values=False)
    out.clear()
    into.clear()
    return bool((hubs[rows.astype(np.intp)] != columns.astype(np.int64)).any())
