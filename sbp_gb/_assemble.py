"""From rows of edges, in any order and with repeats, to an adjacency matrix."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from graphblas import Matrix, binary, dtypes, monoid
from numpy.typing import NDArray

_SORT_ALONE_BELOW = 2**18  # keys; starting threads costs more than they save


def assemble(
    N: int,
    rows: NDArray[Any],
    columns: NDArray[Any],
    weights: NDArray[Any] | None = None,
    *,
    threads: int,
) -> Matrix:
    """Return the N x N matrix in which repeats add up, whatever the order of the edges."""
    if N < 2**31 and len(rows) and (weights is None or (weights == 1).all()):
        return _of_unit_edges(N, rows, columns, threads)
    weights = np.ones(len(rows)) if weights is None else weights
    A = Matrix.from_coo(rows, columns, weights, dtypes.FP64, nrows=N, ncols=N, dup_op=binary.plus)
    if A.nvals < len(rows) and (weights != np.rint(weights)).any():
        # Sums of fractions depend on their order, which must not depend on the number of ranks.
        order = np.argsort(weights)
        A.build(rows[order], columns[order], weights[order], dup_op=binary.plus, clear=True)
    return iso_if_uniform(A)


def iso_if_uniform(A: Matrix) -> Matrix:
    """Return A with one stored value if all its weights are equal, which halves its size."""
    if A.nvals and not A.ss.is_iso:
        least = A.reduce_scalar(monoid.min).new().value
        if least == A.reduce_scalar(monoid.max).new().value:
            A << A.apply(binary.second, right=least)
    return A


def _of_unit_edges(N: int, rows: NDArray[Any], columns: NDArray[Any], threads: int) -> Matrix:
    """Sort each edge as one 64-bit key, in the array that GraphBLAS then takes over.

    GraphBLAS's own build sorts a copy of two 64-bit indices, in five times the memory.
    """
    keys = np.left_shift(rows, 32, dtype=np.uint64, casting="unsafe")
    np.bitwise_or(keys, columns, out=keys, dtype=np.uint64, casting="unsafe")
    if (keys[1:] < keys[:-1]).any():
        _sort(keys, threads)
    counts = np.ones(1)
    repeats = np.flatnonzero(keys[1:] == keys[:-1])
    if len(repeats):
        keys = np.delete(keys, repeats)
        counts = np.ones(len(keys))
        np.add.at(counts, repeats - np.arange(len(repeats)), 1.0)
    starts = np.searchsorted(keys, np.arange(N + 1, dtype=np.uint64) << np.uint64(32))
    keys &= np.uint64(2**32 - 1)
    A = Matrix.ss.import_csr(
        nrows=N,
        ncols=N,
        indptr=starts.astype(np.uint64),
        col_indices=keys,
        values=counts,
        is_iso=not len(repeats),
        sorted_cols=True,
        take_ownership=True,
    )
    return iso_if_uniform(A)


def _sort(keys: NDArray[np.uint64], threads: int) -> None:
    if threads == 1 or len(keys) < _SORT_ALONE_BELOW:
        keys.sort()
        return
    share = threads // 2
    cut = len(keys) * share // threads
    keys.partition(cut)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(_sort, (keys[:cut], keys[cut:]), (share, threads - share)))
