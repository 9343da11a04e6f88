"""Matrix objects that are used again, and arrays that pass in and out of them without a copy.

A small product takes 3 µs. Making a Matrix for it, building an expression, and moving arrays
through python-graphblas's checked import and export would take thirty times that. These functions
make the C calls that python-graphblas wraps, on its own objects.

An array that is packed into a matrix is given away. Never pack one that another thread can reach.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from graphblas import Matrix, binary
from graphblas.dtypes import FP32, FP64, DataType
from numpy.typing import NDArray

from .._runtime.private import (
    NULL,
    check_status,
    claim_buffer,
    claim_buffer_2d,
    ffi,
    lib,
    unclaim_buffer,
)

# A rank or a plane with less than this share of the rows keeps no pointers to the others.
FEW_ROWS = 0.15
_LENT, _INDEX = "lent", np.dtype(np.int64)
_TYPES = {np.dtype(np.float32): FP32, np.dtype(np.float64): FP64}
_PLUS = {dtype.name: binary.plus[dtype].gb_obj for dtype in _TYPES.values()}
_NO_BITMAP = lib.GxB_HYPERSPARSE | lib.GxB_SPARSE | lib.GxB_FULL
_spare: dict[str, list[Matrix]] = defaultdict(list)


def empty(dtype: DataType, n_rows: int, n_columns: int) -> Matrix:
    """Return an empty matrix, if possible one that `release` has set aside."""
    try:
        X = _spare[dtype.name].pop()
    except IndexError:
        X = Matrix(dtype, 0, 0)
    X.name, X._nrows, X._ncols, handle = _LENT, int(n_rows), int(n_columns), X.gb_obj[0]
    _check(lib.GrB_Matrix_resize(handle, X._nrows, X._ncols), X)
    # It would turn into a bitmap at a density that suits its last shape, perhaps one in 25.
    lib.GxB_Matrix_Option_set_INT32(handle, lib.GxB_SPARSITY_CONTROL, _NO_BITMAP)
    return X


def compact(X: Matrix) -> Matrix:
    """Return X, without the pointers of its empty rows if they are nearly all of them."""
    lib.GxB_Matrix_Option_set_FP64(X.gb_obj[0], lib.GxB_HYPER_SWITCH, FEW_ROWS)
    lib.GxB_Matrix_Option_set_INT32(X.gb_obj[0], lib.GxB_SPARSITY_CONTROL, _NO_BITMAP)
    return X


def release(*matrices: Matrix) -> None:
    """Free the entries of matrices that nobody will use again."""
    for X in matrices:
        _check(lib.GrB_Matrix_clear(X.gb_obj[0]), X)
        _set_aside(X)


def evaluated(expression: Any) -> Matrix:
    """Return the matrix that a GraphBLAS expression stands for."""
    X = empty(expression.dtype, *expression.shape)
    X.update(expression)
    return X


def product(semiring: Any, A: Matrix, B: Matrix) -> Matrix:
    """Return AB over a typed semiring."""
    return _mxm(empty(semiring.return_type, A._nrows, B._ncols), NULL, semiring, A, B, NULL)


def transposed_product(semiring: Any, A: Matrix, B: Matrix) -> Matrix:
    """Return AᵀB over a typed semiring."""
    C = empty(semiring.return_type, A._ncols, B._ncols)
    return _mxm(C, NULL, semiring, A, B, lib.GrB_DESC_T0)


def add_product(C: Matrix, semiring: Any, A: Matrix, B: Matrix) -> None:
    """C += AB, in place if C is full."""
    _mxm(C, _PLUS[C.dtype.name], semiring, A, B, NULL)


def add(C: Matrix, X: Matrix) -> None:
    """C += X, in place if C is full."""
    plus = _PLUS[C.dtype.name]
    _check(lib.GrB_transpose(C.gb_obj[0], NULL, plus, X.gb_obj[0], lib.GrB_DESC_T0), C)


def transpose(X: Matrix) -> Matrix:
    C = empty(X.dtype, X._ncols, X._nrows)
    _check(lib.GrB_transpose(C.gb_obj[0], NULL, NULL, X.gb_obj[0], NULL), C)
    return C


def extract_rows(A: Matrix, rows: NDArray[np.int64]) -> Matrix:
    """Return A[rows, :]."""
    R, n = empty(A.dtype, len(rows), A._ncols), len(rows)
    indices = ffi.from_buffer("GrB_Index*", np.ascontiguousarray(rows, np.int64))
    arguments = A.gb_obj[0], indices, n, lib.GrB_ALL, A._ncols, NULL
    _check(lib.GrB_Matrix_extract(R.gb_obj[0], NULL, NULL, *arguments), R)
    return R


def selected(X: Matrix, *, diagonal: bool) -> Matrix:
    """Return the entries on X's diagonal, or those off it."""
    C, test = empty(X.dtype, X._nrows, X._ncols), lib.GrB_DIAG if diagonal else lib.GrB_OFFDIAG
    _check(lib.GrB_Matrix_select_INT64(C.gb_obj[0], NULL, NULL, test, X.gb_obj[0], 0, NULL), C)
    return C


def stacked(*parts: Matrix) -> Matrix:
    """Release some matrices, and return them one above the other."""
    C = empty(parts[0].dtype, sum(X._nrows for X in parts), parts[0]._ncols)
    tiles = ffi.new("GrB_Matrix[]", [X.gb_obj[0] for X in parts])
    _check(lib.GxB_Matrix_concat(C.gb_obj[0], tiles, len(parts), 1, NULL), C)
    release(*parts)
    return C


def entry_count(X: Matrix) -> int:
    count = ffi.new("GrB_Index*")
    _check(lib.GrB_Matrix_nvals(count, X.gb_obj[0]), X)
    return int(count[0])


def type_of(values: NDArray[Any]) -> DataType:
    return _TYPES[values.dtype]


def pack_rows(
    X: Matrix, arrays: tuple[NDArray[Any], ...], *, is_iso: bool, ordered: bool = True
) -> None:
    """Hand row pointers and columns of 64 bits, and values of X's type, over to an empty X."""
    indptr, columns, values = map(_owner, arrays)
    handles = _handle("GrB_Index", indptr), _handle("GrB_Index", columns), _handle("void", values)
    sizes = indptr.nbytes, columns.nbytes, values.nbytes
    _check(lib.GxB_Matrix_pack_CSR(X.gb_obj[0], *handles, *sizes, is_iso, not ordered, NULL), X)
    for array in indptr, columns, values:
        unclaim_buffer(array)


def unpack_rows(X: Matrix, *, sort: bool) -> tuple[tuple[NDArray[Any], ...], bool]:
    """Empty X. Return its arrays, which may be too long, and whether it had one value."""
    indices, data = ffi.new("GrB_Index*[2]"), ffi.new("void*[1]")
    sizes, flags = ffi.new("GrB_Index[3]"), ffi.new("bool[2]")
    outputs = indices, indices + 1, data, sizes, sizes + 1, sizes + 2, flags
    _check(lib.GxB_Matrix_unpack_CSR(X.gb_obj[0], *outputs, NULL if sort else flags + 1, NULL), X)
    indptr, columns = _claimed(indices[0], sizes[0], _INDEX), _claimed(indices[1], sizes[1], _INDEX)
    return (indptr, columns, _claimed(data[0], sizes[2], X.dtype.np_type)), flags[0]


def pack_full(X: Matrix, values: NDArray[Any]) -> None:
    """Hand an array of X's shape and type over to an empty X."""
    values = _owner(values)
    handle = _handle("void", values)
    _check(lib.GxB_Matrix_pack_FullR(X.gb_obj[0], handle, values.nbytes, False, NULL), X)
    unclaim_buffer(values)


def unpack_full(X: Matrix) -> NDArray[Any]:
    """Empty X, which must have every entry, and return them."""
    data, size, is_iso = ffi.new("void*[1]"), ffi.new("GrB_Index[1]"), ffi.new("bool[1]")
    _check(lib.GxB_Matrix_unpack_FullR(X.gb_obj[0], data, size, is_iso, NULL), X)
    dtype, shape = X.dtype.np_type, (X._nrows, X._ncols)
    if is_iso[0]:
        return np.full(shape, _claimed(data[0], size[0], dtype)[0])
    return claim_buffer_2d(ffi, data[0], size[0] // dtype.itemsize, *shape, dtype, True)


def _mxm(C: Matrix, accum: Any, semiring: Any, A: Matrix, B: Matrix, descriptor: Any) -> Matrix:
    operands = semiring.gb_obj, A.gb_obj[0], B.gb_obj[0]
    _check(lib.GrB_mxm(C.gb_obj[0], NULL, accum, *operands, descriptor), C)
    return C


def _set_aside(X: Matrix) -> None:
    if X.name == _LENT:
        X.name = "spare"
        _spare[X.dtype.name].append(X)


def _check(status: int, X: Matrix) -> None:
    if status:
        check_status(status, X)


def _owner(array: NDArray[Any]) -> NDArray[Any]:
    """Return the array if GraphBLAS may free its memory, and otherwise a copy."""
    flags = array.flags
    return array if flags.owndata and flags.writeable and flags.c_contiguous else array.copy()


def _handle(kind: str, array: NDArray[Any]) -> Any:
    return ffi.new(f"{kind}**", ffi.from_buffer(f"{kind}*", array))


def _claimed(pointer: Any, n_bytes: int, dtype: Any) -> NDArray[Any]:
    return claim_buffer(ffi, pointer, n_bytes // dtype.itemsize, dtype)
