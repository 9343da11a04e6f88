"""Matrix objects that are used again, and arrays that pass in and out of them without a copy.

A small product takes 10 µs. Making a Matrix for it, and moving arrays through python-graphblas's
checked import and export, would take ten times that. These functions only hand memory over, by
the C calls that python-graphblas wraps; every operation on entries goes through its own interface.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from graphblas import Matrix
from graphblas.core import NULL, ffi, lib
from graphblas.dtypes import FP32, FP64, DataType
from graphblas.exceptions import check_status
from numpy.typing import NDArray
from suitesparse_graphblas.utils import claim_buffer, unclaim_buffer

_LENT, _INDEX = "lent", np.dtype(np.int64)
_TYPES = {np.dtype(np.float32): FP32, np.dtype(np.float64): FP64}
_NO_BITMAP = lib.GxB_HYPERSPARSE | lib.GxB_SPARSE | lib.GxB_FULL
_spare: dict[str, list[Matrix]] = defaultdict(list)


def empty(dtype: DataType, n_rows: int, n_columns: int) -> Matrix:
    """Return an empty matrix, if possible one that `release` has set aside."""
    try:
        X = _spare[dtype.name].pop()
    except IndexError:
        return Matrix(dtype, n_rows, n_columns, name=_LENT)
    X.name, X._nrows, X._ncols = _LENT, int(n_rows), int(n_columns)
    check_status(lib.GrB_Matrix_resize(X._carg, X._nrows, X._ncols), X)
    # It would turn into a bitmap at a density that suits its last shape, perhaps one in 25.
    check_status(lib.GxB_Matrix_Option_set_INT32(X._carg, lib.GxB_SPARSITY_CONTROL, _NO_BITMAP), X)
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


def type_of(values: NDArray[Any]) -> DataType:
    return _TYPES[values.dtype]


def pack_rows(
    X: Matrix, arrays: tuple[NDArray[Any], ...], *, is_iso: bool, ordered: bool = True
) -> None:
    """Hand row pointers and columns of 64 bits, and values of X's type, over to an empty X."""
    indptr, columns, values = map(_owner, arrays)
    handles = _handle("GrB_Index", indptr), _handle("GrB_Index", columns), _handle("void", values)
    sizes = indptr.nbytes, columns.nbytes, values.nbytes
    check_status(lib.GxB_Matrix_pack_CSR(X._carg, *handles, *sizes, is_iso, not ordered, NULL), X)
    for array in indptr, columns, values:
        unclaim_buffer(array)


def unpack_rows(X: Matrix, *, sort: bool) -> tuple[tuple[NDArray[Any], ...], bool]:
    """Empty X. Return its arrays, which may be too long, and whether it had one value."""
    indices, data = ffi.new("GrB_Index*[2]"), ffi.new("void*[1]")
    sizes, flags = ffi.new("GrB_Index[3]"), ffi.new("bool[2]")
    outputs = indices, indices + 1, data, sizes, sizes + 1, sizes + 2, flags
    check_status(lib.GxB_Matrix_unpack_CSR(X._carg, *outputs, NULL if sort else flags + 1, NULL), X)
    indptr, columns = _claimed(indices[0], sizes[0], _INDEX), _claimed(indices[1], sizes[1], _INDEX)
    return (indptr, columns, _claimed(data[0], sizes[2], X.dtype.np_type)), flags[0]


def pack_full(X: Matrix, values: NDArray[Any]) -> None:
    """Hand an array of X's shape and type over to an empty X."""
    values = _owner(values)
    handle = _handle("void", values)
    check_status(lib.GxB_Matrix_pack_FullR(X._carg, handle, values.nbytes, False, NULL), X)
    unclaim_buffer(values)


def unpack_full(X: Matrix) -> NDArray[Any]:
    """Empty X, which must have every entry, and return them."""
    data, size, is_iso = ffi.new("void*[1]"), ffi.new("GrB_Index[1]"), ffi.new("bool[1]")
    check_status(lib.GxB_Matrix_unpack_FullR(X._carg, data, size, is_iso, NULL), X)
    values, shape = _claimed(data[0], size[0], X.dtype.np_type), X.shape
    return np.full(shape, values[0]) if is_iso[0] else values[: shape[0] * shape[1]].reshape(shape)


def _owner(array: NDArray[Any]) -> NDArray[Any]:
    """Return the array if GraphBLAS may free its memory, and otherwise a copy."""
    flags = array.flags
    return array if flags.owndata and flags.writeable and flags.c_contiguous else array.copy()


def _handle(kind: str, array: NDArray[Any]) -> Any:
    return ffi.new(f"{kind}**", ffi.from_buffer(f"{kind}*", array))


def _claimed(pointer: Any, n_bytes: int, dtype: Any) -> NDArray[Any]:
    return claim_buffer(ffi, pointer, n_bytes // dtype.itemsize, dtype)
