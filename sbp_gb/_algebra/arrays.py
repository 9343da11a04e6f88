"""The boundary between NumPy and GraphBLAS, which arrays cross without a copy where they can."""

from __future__ import annotations

import weakref
from collections import defaultdict
from typing import Any, TypeVar

import numpy as np
from graphblas import Matrix, Vector, binary, semiring
from graphblas.dtypes import lookup_dtype
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Cells = tuple[Ints, Ints, Floats]  # rows, columns and values; repeats add up
Held = TypeVar("Held", Matrix, Vector)

NO_CELLS: Cells = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)

_LENT = "lent"
_spare: dict[str, list[Matrix]] = defaultdict(list)


def empty(dtype: Any, n_rows: int, n_columns: int) -> Matrix:
    """Return an empty matrix, if possible one that `release` has set aside.

    Making a Matrix object takes longer than a small product does.
    """
    dtype = lookup_dtype(dtype)
    try:
        X = _spare[dtype.name].pop()
    except IndexError:
        return Matrix(dtype, n_rows, n_columns, name=_LENT)
    X.name = _LENT
    X.resize(n_rows, n_columns)
    return X


def release(*matrices: Matrix) -> None:
    """Free the entries of matrices that nobody will use again."""
    for X in matrices:
        X.clear()
        if X.name == _LENT:
            X.name = "spare"
            _spare[X.dtype.name].append(X)


def evaluated(expression: Any) -> Matrix:
    """Return the matrix that a GraphBLAS expression stands for."""
    X = empty(expression.dtype, *expression.shape)
    X.update(expression)
    return X


def cleared_with(owner: object, X: Held) -> Held:
    """Return X, and empty it when its owner goes.

    A Matrix sits in a reference cycle, so its memory would wait for the garbage collector. In a
    ``__del__`` of the owner, the collector might have freed it already.
    """
    weakref.finalize(owner, X.clear).atexit = False
    return X


def from_rows(
    indptr: Ints,
    columns: Ints,
    n_columns: int,
    values: NDArray[Any] | float = 1.0,
    *,
    dtype: Any = np.float64,
    ordered: bool = True,
) -> Matrix:
    """Return the CSR matrix of these arrays. An array of values is handed over, not copied."""
    is_iso = not isinstance(values, np.ndarray)
    stored = np.full(1, values, dtype) if is_iso else np.asarray(values)
    X = empty(stored.dtype, len(indptr) - 1, n_columns)
    X.ss.pack_csr(
        indptr=indptr.astype(np.uint64),
        col_indices=columns.astype(np.uint64),
        values=stored,
        is_iso=is_iso,
        sorted_cols=ordered,
        take_ownership=True,
    )
    return X


def to_rows(X: Matrix, *, sort: bool = True) -> tuple[Ints, Ints, Floats]:
    """Release X, and return its row pointers, columns and values, in FP64 whatever it held."""
    parts = X.ss.unpack("csr", sort=sort)
    release(X)
    indptr, columns = parts["indptr"].view(np.int64), parts["col_indices"].view(np.int64)
    values = parts["values"].astype(np.float64, copy=False)
    if parts["is_iso"]:
        return indptr, columns, np.full(len(columns), values[0] if len(columns) else 0.0)
    return indptr, columns, values


def cells_of(X: Matrix) -> Cells:
    """Release X, and return its cells."""
    indptr, columns, values = to_rows(X, sort=False)
    return row_of_entry(indptr), columns, values


def row_of_entry(indptr: Ints) -> Ints:
    """Return the row that each entry of a CSR matrix is in."""
    return np.arange(len(indptr) - 1, dtype=np.int64).repeat(indptr[1:] - indptr[:-1])


def joined(parts: Any) -> Any:
    """Return one tuple of arrays from several, end to end."""
    return tuple(np.concatenate(arrays) for arrays in zip(*parts, strict=True))


def diagonal_matrix(values: NDArray[Any]) -> Matrix:
    n = len(values)
    return from_rows(np.arange(n + 1), np.arange(n), n, values.copy())


def one_hot(labels: Ints, n_columns: int, dtype: Any = np.float64) -> Matrix:
    """Return Γ, with a one at (i, labels[i]) and an empty row where the label is negative."""
    placed = labels >= 0
    if placed.all():
        return from_rows(np.arange(len(labels) + 1), labels, n_columns, dtype=dtype)
    return from_rows(np.cumsum(np.r_[False, placed]), labels[placed], n_columns, dtype=dtype)


def as_full(X: NDArray[Any]) -> Matrix:
    """Hand a two-dimensional array over to GraphBLAS."""
    full = empty(X.dtype, *X.shape)
    full.ss.pack_fullr(X, take_ownership=True)
    return full


def times_full(A: Matrix, X: Matrix) -> NDArray[Any]:
    """Return AX as an array, for sparse A and full X: the fastest product that GraphBLAS has."""
    Y = as_full(np.zeros((A.nrows, X.ncols), X.dtype.np_type))
    Y(accum=binary.plus) << A.mxm(X, semiring.plus_times)
    parts = Y.ss.unpack("fullr")
    release(Y)
    if parts.get("is_iso"):
        return np.full((A.nrows, X.ncols), parts["values"].flat[0])
    return parts["values"]


def to_array(x: Vector) -> NDArray[Any]:
    """Empty x, and return it with a zero for each absent entry."""
    if x.nvals == x.size > 0 and not x.ss.is_iso:
        return x.ss.unpack("full")["values"]
    array = x.to_dense(fill_value=0)
    x.clear()
    return array


def row_sums(X: Matrix) -> Floats:
    """Return X·1 in FP64."""
    return to_array(X.reduce_rowwise("plus[FP64]").new())


def group_sums(groups: Ints, values: NDArray[Any], n_groups: int = 0) -> Floats:
    """Return the sum of the values in each group."""
    return np.bincount(groups, values, n_groups).astype(np.float64, copy=False)


def ranked_in_groups(groups: Ints, keys: NDArray[Any]) -> Ints:
    """Return each element's position within its group when the group is sorted by key."""
    order = np.lexsort((keys, groups))
    sizes = np.bincount(groups)
    positions = np.empty(len(groups), np.int64)
    positions[order] = np.arange(len(groups)) - (np.cumsum(sizes) - sizes)[groups[order]]
    return positions


def renumbered(labels: Ints) -> Ints:
    """Return the same grouping with labels 0..B-1, in the same order."""
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]
