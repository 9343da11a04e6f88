"""The boundary between NumPy and GraphBLAS, which arrays cross without a copy where they can."""

from __future__ import annotations

import weakref
from typing import Any, TypeVar

import numpy as np
from graphblas import Matrix, Vector, binary, semiring
from graphblas.dtypes import FP32
from numpy.typing import NDArray

from .._runtime.threads import each
from .buffers import add, empty, pack_full, pack_rows, release, type_of, unpack_full, unpack_rows
from .equations import add_full_product

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Cells = tuple[Ints, Ints, Floats]  # rows, columns and values; repeats add up
Rows = tuple[Ints, Ints, Floats]  # row pointers, columns and values
Held = TypeVar("Held", Matrix, Vector)

NO_CELLS: Cells = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)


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
    X = empty(type_of(stored), len(indptr) - 1, n_columns)
    arrays = indptr.astype(np.int64), columns.astype(np.int64), stored
    pack_rows(X, arrays, is_iso=is_iso, ordered=ordered)
    return X


def to_rows(X: Matrix, *, sort: bool = True) -> Rows:
    """Release X, and return its row pointers, columns and values, in FP64 whatever it held."""
    (indptr, columns, values), is_iso = unpack_rows(X, sort=sort)
    indptr = indptr[: X._nrows + 1]
    release(X)
    count = indptr[-1]
    if is_iso and count:
        return indptr, columns[:count], np.full(count, values[0], np.float64)
    return indptr, columns[:count], values[:count].astype(np.float64, copy=False)


def in_fp32(X: Matrix) -> Matrix:
    """Release X, and return it in single precision. GraphBLAS's own cast is many times slower."""
    (indptr, columns, values), is_iso = unpack_rows(X, sort=True)
    narrow, values = empty(FP32, *X.shape), values[: 1 if is_iso else indptr[X._nrows]]
    pack_rows(narrow, (indptr, columns, values.astype(np.float32)), is_iso=is_iso)
    release(X)
    return narrow


def as_vector(x: NDArray[Any]) -> Vector:
    """Return a copy of whole numbers below their count, in the narrowest type that is quick."""
    x = x.astype(np.int32 if len(x) < 2**31 else np.int64)
    return Vector.ss.import_full(x, take_ownership=True)


def picked(x: Vector, indices: Ints) -> NDArray[Any]:
    """Return x[indices] for a full x. As a product it takes a third of an extraction's time."""
    T = from_rows(np.arange(len(indices) + 1), indices, x.size)
    y = semiring.any_second[x.dtype](T @ x).new()
    release(T)
    return to_array(y)


def at_far_ends(R: Matrix, x: Vector, dtype: Any) -> Matrix:
    """Return R's pattern with x_j at each (i, j). A product with diag(x) would read all of x."""
    arrays, is_iso = unpack_rows(R, sort=True)
    columns = arrays[1][: (indptr := arrays[0][: R._nrows + 1])[-1]]
    X = from_rows(indptr, columns, R._ncols, picked(x, columns).astype(dtype))
    pack_rows(R, arrays, is_iso=is_iso)
    return X


def with_columns(R: Matrix, places: Vector, n_columns: int) -> Matrix:
    """Release R, and return it with each column j at ``places[j]``. Its rows are left unsorted."""
    (indptr, columns, values), is_iso = unpack_rows(R, sort=True)
    X, columns = empty(R.dtype, R._nrows, n_columns), columns[: indptr[R._nrows]]
    arrays = indptr, picked(places, columns).astype(np.int64), values
    pack_rows(X, arrays, is_iso=is_iso, ordered=False)
    release(R)
    return X


def square(X: Matrix) -> None:
    """Square each entry in place."""
    (indptr, columns, values), is_iso = unpack_rows(X, sort=True)
    values[: 1 if is_iso else indptr[X._nrows]] **= 2
    pack_rows(X, (indptr, columns, values), is_iso=is_iso)


def cells_of(X: Matrix) -> Cells:
    """Release X, and return its cells."""
    indptr, columns, values = to_rows(X, sort=False)
    return row_of_entry(indptr), columns, values


def from_cells(cells: Cells, n_rows: int, n_columns: int) -> Matrix:
    return Matrix.from_coo(*cells, float, nrows=n_rows, ncols=n_columns, dup_op=binary.plus)


def total(parts: list[Matrix]) -> Matrix:
    """Release one or more matrices of one shape, and return their sum. They are added in pairs."""
    while len(parts) > 1:
        pairs = [*zip(parts[::2], parts[1::2], strict=False)]
        each(lambda pair: add(*pair), pairs)
        release(*parts[1::2])
        parts = parts[::2]
    return parts[0]


def row_of_entry(indptr: Ints) -> Ints:
    """Return the row that each entry of a CSR matrix is in."""
    return np.arange(len(indptr) - 1, dtype=np.int64).repeat(indptr[1:] - indptr[:-1])


def joined(parts: Any) -> Any:
    """Return one tuple of arrays from several, end to end."""
    return tuple(np.concatenate(arrays) for arrays in zip(*parts, strict=True))


def diagonal_matrix(values: NDArray[Any]) -> Matrix:
    n = len(values)
    D = empty(type_of(values), n, n)
    pack_rows(D, (np.arange(n + 1), np.arange(n), values.copy()), is_iso=False)
    return D


def one_hot(labels: Ints, n_columns: int, dtype: Any = np.float64) -> Matrix:
    """Return Γ, with a one at (i, labels[i]) and an empty row where the label is negative."""
    placed, gamma = labels >= 0, empty(type_of(one := np.ones(1, dtype)), len(labels), n_columns)
    if placed.all():
        indptr, columns = np.arange(len(labels) + 1), labels.astype(np.int64)
    else:
        indptr, columns = np.zeros(len(labels) + 1, np.int64), labels[placed].astype(np.int64)
        np.cumsum(placed, out=indptr[1:])
    pack_rows(gamma, (indptr, columns, one), is_iso=True)
    return gamma


def as_full(X: NDArray[Any]) -> Matrix:
    """Hand a two-dimensional array over to GraphBLAS."""
    full = empty(type_of(X), *X.shape)
    pack_full(full, X)
    return full


def from_full(X: Matrix) -> NDArray[Any]:
    """Release X, which has every entry, and return them."""
    array = unpack_full(X)
    release(X)
    return array


def times_full(A: Matrix, X: Matrix) -> NDArray[Any]:
    """Return AX as an array, for sparse A and full X: the fastest product that GraphBLAS has."""
    Y = as_full(np.zeros((A._nrows, X._ncols), X.dtype.np_type))
    add_full_product(Y, A, X)
    return from_full(Y)


def to_array(x: Vector) -> NDArray[Any]:
    """Empty x, and return it with a zero for each absent entry."""
    if x.nvals == x.size > 0 and not x.ss.is_iso:
        return x.ss.unpack("full")["values"]
    # `to_dense` would leave a copy to the garbage collector.
    (indices, values), array = x.to_coo(sort=False), np.zeros(x.size, x.dtype.np_type)
    array[indices.view(np.int64)] = values
    x.clear()
    return array


def row_lengths(X: Matrix) -> Ints:
    """Return the number of entries in each row. No other thread may be reading X."""
    arrays, is_iso = unpack_rows(X, sort=True)
    lengths = np.diff(arrays[0][: X._nrows + 1])
    pack_rows(X, arrays, is_iso=is_iso)
    return lengths


def row_sums(X: Matrix) -> Floats:
    """Return X·1 in FP64."""
    return to_array(X.reduce_rowwise("plus[FP64]").new())


def group_sums(groups: Ints, values: NDArray[Any], n_groups: int = 0) -> Floats:
    """Return the sum of the values in each group."""
    return np.bincount(groups, values, n_groups).astype(np.float64, copy=False)


def of(groups: Ints, values: NDArray[Any]) -> NDArray[Any]:
    """Return each group's value, which all its members share."""
    shared = np.empty(groups.max() + 1, values.dtype)
    shared[groups] = values
    return shared


def ranked_in_groups(groups: Ints, keys: NDArray[Any]) -> Ints:
    """Return each element's position within its group when the group is sorted by key."""
    order = np.lexsort((keys, groups))
    sizes = np.bincount(groups)
    positions = np.empty(len(groups), np.int64)
    positions[order] = np.arange(len(groups)) - (np.cumsum(sizes) - sizes)[groups[order]]
    return positions


def narrowest(labels: NDArray[Any], B: int) -> NDArray[Any]:
    """Return a copy of labels from -1 to B - 1, in the smallest type that holds them."""
    return labels.astype(np.min_scalar_type(-B))


def renumbered(labels: Ints) -> Ints:
    """Return the same grouping with labels 0..B-1, in the same order."""
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]
