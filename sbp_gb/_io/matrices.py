"""Adjacency matrices: GraphBLAS's, SciPy's and NumPy's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from graphblas import Matrix
from numpy.typing import NDArray
from scipy import sparse

from .._runtime.errors import InputError
from .columns import named_columns
from .edges import Edges
from .limits import check_declared_nodes
from .request import Request
from .sides import BIPARTITE, joined_ids
from .weights import checked_weights

Axes = tuple[NDArray[Any], NDArray[Any]]  # the ids of a matrix's rows and of its columns


def numbered_axes(
    name: str, shape: tuple[int, ...], n_entries: int, request: Request, first: int = 0
) -> Axes:
    """Return ids that count from ``first``, or refuse a shape that no adjacency matrix has."""
    if len(shape) != 2 or (shape[0] != shape[1] and not request.bipartite):
        raise InputError(
            f"{name} has the shape {shape}, but an adjacency matrix is square. If its rows and "
            f"columns are two kinds of node, pass {BIPARTITE}. Give rows of edges as a list, a "
            "pandas table or a file"
        )
    named_columns([], name, request)
    check_declared_nodes(name, sum(shape) if request.bipartite else shape[0], n_entries)
    rows, columns = (np.arange(first, first + n, dtype=np.int64) for n in shape)
    return rows, columns


def edges_of_matrix(
    A: Any, request: Request, name: str = "the matrix", axes: Axes | None = None
) -> Edges:
    """Return a sparse matrix's stored entries, or those of a dense one that are not zero."""
    if not isinstance(A, np.ndarray | Matrix) and not sparse.issparse(A):
        A = A.new()
    size = A.nvals if isinstance(A, Matrix) else A.size
    numbered = numbered_axes(name, A.shape, size, request)
    ids = axes or numbered
    if isinstance(A, np.ndarray):
        A = np.asarray(np.ma.filled(A, 0))
        if A.dtype.kind not in "biufcO":
            raise InputError(f"{name} holds {A.dtype}, not numbers; convert it with astype(float)")
        rows, columns = np.nonzero(A)
        values = A[rows, columns]
    elif isinstance(A, Matrix):
        rows, columns, values = A.to_coo()
        rows, columns = rows.view(np.int64), columns.view(np.int64)
    else:
        entries = sparse.coo_array(A)
        rows, columns, values = entries.row, entries.col, entries.data
        if A.format == "bsr":  # its blocks are padded with zeros
            rows, columns, values = (part[values != 0] for part in (rows, columns, values))
    if not request.self_loops and not request.bipartite:  # whatever the diagonal holds
        rows, columns, values = (part[rows != columns] for part in (rows, columns, values))

    def where(k: int) -> str:
        return f"{name}, entry ({ids[0][rows[k]]}, {ids[1][columns[k]]})"

    return edges_of_entries(ids, rows, columns, values, where, request)


def edges_of_entries(
    axes: Axes,
    rows: NDArray[Any],
    columns: NDArray[Any],
    values: NDArray[Any] | None,
    where: Callable[[int], str],
    request: Request,
) -> Edges:
    """Return a matrix's entries as edges. Without weights, each one that is not zero counts 1."""
    nodes, is_right, weights = axes[0], None, None
    if request.bipartite:
        nodes = joined_ids(*axes)
        is_right = np.arange(len(nodes)) >= len(axes[0])
        columns = np.add(columns, len(axes[0]), dtype=np.int32 if len(nodes) < 2**31 else np.int64)
    if values is not None and request.weight is not None:
        weights = checked_weights(values, where, request)
    elif values is not None and not (stored := values != 0).all():
        rows, columns = rows[stored], columns[stored]
    is_pattern = request.weight is None
    return Edges(
        nodes, rows, columns, weights, is_matrix=True, is_pattern=is_pattern, is_right=is_right
    )
