"""Adjacency matrices: GraphBLAS's, SciPy's and NumPy's."""

from __future__ import annotations

from typing import Any

import numpy as np
from graphblas import Matrix
from scipy import sparse

from .._runtime.errors import InputError
from .columns import named_columns
from .edges import Edges, checked_weights
from .limits import check_declared_nodes
from .request import Request


def check_square(name: str, shape: tuple[int, ...]) -> int:
    """Return N, or refuse a shape that is not N x N."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"{name} has the shape {shape}, but an adjacency matrix is square. Give rows of edges "
            "as a pandas table or a file, and a bipartite graph B as the matrix [[0, B], [B.T, 0]]"
        )
    return shape[0]


def edges_of_matrix(A: Any, request: Request, name: str = "the matrix") -> Edges:
    """Return the entries that are not zero. The nodes are 0 to N − 1."""
    N = check_square(name, A.shape)
    named_columns([], name, request)
    if isinstance(A, np.ndarray):
        A = np.asarray(np.ma.filled(A, 0))
        if A.dtype.kind not in "biufcO":
            raise InputError(f"{name} holds {A.dtype}, not numbers; convert it with astype(float)")
        rows, columns = np.nonzero(A)
        values = A[rows, columns]
    elif sparse.issparse(A):
        check_declared_nodes(name, N, A.nnz)
        entries = sparse.coo_array(A, copy=request.weight is None)
        if request.weight is None:
            entries.sum_duplicates()
        rows, columns, values = entries.row, entries.col, entries.data
    else:
        A = A if isinstance(A, Matrix) else A.new()
        check_declared_nodes(name, N, A.nvals)
        rows, columns, values = A.to_coo()
        rows, columns = rows.view(np.int64), columns.view(np.int64)
    if request.weight is None:
        return Edges(np.arange(N), rows, columns, is_matrix=True).take(values != 0)
    weights = checked_weights(values, lambda k: f"{name}, entry ({rows[k]}, {columns[k]})")
    return Edges(np.arange(N), rows, columns, weights, is_matrix=True)
