"""The C calls that bypass python-graphblas's checks, against NumPy."""

import gc

import numpy as np
import pytest
from graphblas import Matrix, semiring
from graphblas.dtypes import FP64
from graphblas.exceptions import DimensionMismatch, IndexOutOfBound
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from sbp_gb._algebra import buffers

SIZES, TYPES = st.integers(1, 7), st.sampled_from([np.float32, np.float64])


def dense(dtype, *shape):
    return arrays(dtype, shape, elements=st.sampled_from([0, 0, 1, 2, 5]))


def packed(values):
    X, rows = buffers.empty(buffers.type_of(values), *values.shape), sparse.csr_array(values)
    indices = rows.indptr.astype(np.int64), rows.indices.astype(np.int64)
    buffers.pack_rows(X, (*indices, rows.data), is_iso=False)
    return X


def check(X, expected):
    assert X.shape == expected.shape
    assert buffers.entry_count(X) == np.count_nonzero(expected)
    assert np.array_equal(X.to_dense(0), expected)
    buffers.release(X)


@given(st.data(), TYPES, SIZES, SIZES, SIZES)
def test_operations_on_reused_matrices_agree_with_numpy(data, dtype, n, m, k):
    a, b, c = (data.draw(dense(dtype, *shape)) for shape in ((n, m), (m, k), (n, k)))
    A, B, C, plus_times = packed(a), packed(b), packed(c), semiring.plus_times[dtype]
    rows = np.array(data.draw(st.lists(st.integers(0, n - 1), min_size=1)))
    check(buffers.product(plus_times, A, B), a @ b)
    check(buffers.transposed_product(plus_times, A, C), a.T @ c)
    check(buffers.compact(buffers.transpose(A)), a.T)
    check(buffers.extract_rows(A, rows[::-1]), a[rows[::-1]])
    check(buffers.evaluated(A.ewise_mult(A)), a * a)
    buffers.add_product(C, plus_times, A, B)
    buffers.add(C, packed(c))
    check(C, 2 * c + a @ b)
    check(A, a)


@given(st.data(), TYPES, SIZES, SIZES)
def test_unpacked_arrays_outlive_their_matrix(data, dtype, n, m):
    values = data.draw(dense(dtype, n, m))
    X, Y = packed(values), buffers.empty(buffers.type_of(values), n, m)
    buffers.pack_full(Y, values.copy())
    ((indptr, columns, entries), is_iso), full = (
        buffers.unpack_rows(X, sort=True),
        buffers.unpack_full(Y),
    )
    assert X.nvals == Y.nvals == 0
    buffers.release(X, Y)
    check(packed(values + 1), values + 1)  # which would take any memory that was freed
    end = indptr[n]
    entries = np.full(end, entries[0]) if is_iso else entries[:end]
    rows = sparse.csr_array((entries, columns[:end], indptr[: n + 1]), (n, m))
    assert np.array_equal(rows.toarray(), values)
    assert np.array_equal(full, values)
    assert full.dtype == dtype


def test_rows_out_of_order_and_a_single_value_for_all_entries():
    X = buffers.empty(FP64, 1, 4)
    given = np.array([0, 3], np.int64), np.array([3, 0, 2], np.int64), np.array([7.0])
    buffers.pack_rows(X, given, is_iso=True, ordered=False)
    (_, columns, values), is_iso = buffers.unpack_rows(X, sort=True)
    assert (columns[:3].tolist(), values[0], is_iso) == ([0, 2, 3], 7, True)
    assert buffers.unpack_full(Matrix.from_scalar(7.0, 2, 3)).tolist() == [[7] * 3] * 2


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize("borrow", [lambda x: x[1:], lambda x: x[:, ::2], np.transpose, read_only])
def test_memory_that_is_not_the_callers_to_give_is_copied(borrow):
    whole = np.arange(12.0).reshape(3, 4).copy()
    part = borrow(whole)
    X = buffers.empty(FP64, *part.shape)
    buffers.pack_full(X, part)
    buffers.add(X, packed(np.ones(part.shape)))
    check(X, part + 1)
    assert whole.flags.owndata
    assert whole.ravel().tolist() == [*range(12)]


def test_an_array_that_is_given_away_is_not_copied_or_freed_twice():
    X, values = buffers.empty(FP64, 2, 3), np.ones((2, 3))
    address = values.ctypes.data
    buffers.pack_full(X, values)
    assert not values.flags.owndata
    del values
    gc.collect(0)
    back = buffers.unpack_full(X)
    assert (back.ctypes.data, back.flags.owndata, back.sum()) == (address, True, 6)


def test_a_matrix_is_lent_to_one_user_at_a_time():
    X, foreign = packed(np.ones((3, 3))), Matrix.from_scalar(1.0, 2, 2)
    buffers.release(X, X, foreign)
    first, second = buffers.empty(FP64, 2, 5), buffers.empty(FP64, 2, 5)
    assert (first is X, second is X, second is foreign) == (True, False, False)
    assert (first.shape, first.nvals, foreign.nvals) == ((2, 5), 0, 0)


def test_an_error_in_c_is_raised():
    A = packed(np.ones((2, 3)))
    with pytest.raises(DimensionMismatch):
        buffers.product(semiring.plus_times[float], A, A)
    with pytest.raises(IndexOutOfBound):
        buffers.extract_rows(A, np.array([2]))
