"""From rows of edges, in any order and with repeats, to an adjacency matrix."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from graphblas import Matrix, binary, dtypes, monoid
from numpy.typing import NDArray

_PIECE = 2**16  # keys that are sorted at a time; they and their order fit a core's cache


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

    GraphBLAS's own build sorts a copy of two 64-bit indices, in several times the time and memory.
    """
    shift = np.uint64((N - 1).bit_length())
    keys = np.left_shift(rows, shift, dtype=np.uint64, casting="unsafe")
    np.bitwise_or(keys, columns, out=keys, dtype=np.uint64, casting="unsafe")
    if (keys[1:] < keys[:-1]).any():
        keys = _sorted(keys, 2 * int(shift), threads)
    counts = np.ones(1)
    repeats = np.flatnonzero(keys[1:] == keys[:-1])
    if len(repeats):
        keys = np.delete(keys, repeats)
        counts = np.ones(len(keys))
        np.add.at(counts, repeats - np.arange(len(repeats)), 1.0)
    starts = np.searchsorted(keys, np.arange(N + 1, dtype=np.uint64) << shift)
    keys &= np.uint64(2 ** int(shift) - 1)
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


def _sorted(keys: NDArray[np.uint64], n_bits: int, threads: int) -> NDArray[np.uint64]:
    """Radix-sort keys in pieces that fit the cache: by their top byte, then each such bucket.

    ``np.sort`` has one thread, and on some processors it takes longer than all the parsing.
    """
    if len(keys) <= _PIECE:
        return np.sort(keys)
    low_bits = max(n_bits - 8, 0)
    pieces = np.array_split(keys, len(keys) // _PIECE)

    def group(piece: NDArray[np.uint64]) -> list[int]:
        top = (piece >> np.uint64(low_bits)).astype(np.uint8)
        piece[:] = piece.take(top.argsort(kind="stable"))
        return [0, *np.bincount(top, minlength=256).cumsum().tolist()]

    def finish(b: int) -> None:
        bucket = np.concatenate([p[at[b] : at[b + 1]] for p, at in zip(pieces, cuts, strict=True)])
        for shift in range(0, low_bits, 16):
            digit = (bucket >> np.uint64(shift)).astype(np.uint16)
            bucket = bucket.take(digit.argsort(kind="stable"))
        out[starts[b] : starts[b + 1]] = bucket

    with ThreadPoolExecutor(threads) as pool:
        cuts = list(pool.map(group, pieces))
        out, starts = np.empty_like(keys), np.sum(cuts, axis=0)
        list(pool.map(finish, range(256)))
    return out
