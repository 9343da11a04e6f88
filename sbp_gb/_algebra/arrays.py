"""The boundary between NumPy and GraphBLAS, which arrays cross without a copy where they can."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from graphblas import Matrix, Vector, binary, semiring
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Cells = tuple[Ints, Ints, Floats]  # rows, columns and values; repeats add up
Held = TypeVar("Held", Matrix, Vector)


def row_kernel(function: Callable[..., Any]) -> Any:
    """Compile a row-wise step, and keep the machine code on disk if there is a place for it."""
    try:
        return numba.njit(function, cache=True, error_model="numpy")
    except RuntimeError:
        return numba.njit(function, error_model="numpy")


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
    return Matrix.ss.import_csr(
        nrows=len(indptr) - 1,
        ncols=n_columns,
        indptr=indptr.astype(np.uint64),
        col_indices=columns.astype(np.uint64),
        values=values if isinstance(values, np.ndarray) else np.full(1, values, dtype),
        is_iso=not isinstance(values, np.ndarray),
        sorted_cols=ordered,
        take_ownership=True,
    )


def to_rows(X: Matrix) -> tuple[Ints, Ints, Floats]:
    """Empty X, and return its row pointers, sorted columns and values."""
    parts = X.ss.unpack("csr", sort=True)
    indptr, columns = parts["indptr"].view(np.int64), parts["col_indices"].view(np.int64)
    if parts["is_iso"]:
        return indptr, columns, np.repeat(parts["values"][:1].astype(np.float64), len(columns))
    return indptr, columns, parts["values"].astype(np.float64, copy=False)


def cells_of(X: Matrix) -> Cells:
    """Empty X, and return its cells."""
    rows, columns, values = X.to_coo(sort=False)
    X.clear()
    return rows.view(np.int64), columns.view(np.int64), values


def one_hot(labels: Ints, n_columns: int, dtype: Any = np.float64) -> Matrix:
    """Return Γ, with a one at (i, labels[i]) and an empty row where the label is negative."""
    placed = labels >= 0
    if placed.all():
        return from_rows(np.arange(len(labels) + 1), labels, n_columns, dtype=dtype)
    return from_rows(np.cumsum(np.r_[False, placed]), labels[placed], n_columns, dtype=dtype)


def as_full(X: NDArray[Any]) -> Matrix:
    """Hand a two-dimensional array over to GraphBLAS."""
    return Matrix.ss.import_fullr(X, take_ownership=True)


def times_full(A: Matrix, X: Matrix) -> NDArray[Any]:
    """Return AX as an array, for sparse A and full X: the fastest product that GraphBLAS has."""
    Y = as_full(np.zeros((A.nrows, X.ncols), X.dtype.np_type))
    Y(binary.plus) << semiring.plus_times(A @ X)
    parts = Y.ss.unpack("fullr")
    if parts.get("is_iso"):
        return np.full(Y.shape, parts["values"].flat[0])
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
