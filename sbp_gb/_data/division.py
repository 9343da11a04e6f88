"""A graph's rows, divided among ranks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from graphblas import Matrix, Vector, binary, select, ss
from numpy.typing import NDArray

from .._runtime.ranks import Ranks
from .._runtime.resources import release_memory
from .assemble import iso_if_uniform

_PIECE = 1 << 16  # items that each rank adds to a piece of an array that is read in order


@dataclass
class Division:
    """A rank's part of a graph: ``owner[i]`` holds row i of A, and of Aᵀ if it is directed.

    The rows are kept in the form that a search reads, so that a rank needs no second copy.
    """

    ranks: Ranks
    owner: NDArray[Any]
    W: Matrix  # as `stacked` returns it, in any type that holds its weights exactly
    diagonal: Vector

    def side(self, side: int) -> Matrix:
        """Return a copy of this rank's rows of A, or of Aᵀ."""
        N = len(self.owner)
        A = self.W[side * N : (side + 1) * N, :].new(dtype=float)
        if self.diagonal.nvals:
            A(binary.plus) << self.diagonal.diag()
        return iso_if_uniform(A)


def transposed_rows(X: Matrix, division: Division | None) -> Matrix:
    """Return Xᵀ of an N x N matrix: given this rank's rows of X, its rows of Xᵀ."""
    if division is None or division.ranks.size == 1:
        return X.T.new()
    starts, columns, values = X.to_csr()
    rows = np.arange(X.nrows, dtype=np.min_scalar_type(X.nrows)).repeat(np.diff(starts).astype(int))
    cells = own_rows(division.ranks, division.owner, columns, rows, values)
    del rows, columns, values
    return iso_if_uniform(Matrix.from_coo(*cells, float, nrows=X.nrows, ncols=X.nrows))


def in_order(ranks: Ranks, keys: NDArray[Any], items: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """Yield all ranks' items in pieces, in order of their sorted keys. No two ranks share a key."""
    bounds = np.sort(ranks.concatenate(keys[_PIECE::_PIECE]))[ranks.size :: ranks.size]
    cuts = np.searchsorted(keys, bounds)
    for own_keys, own in zip(np.split(keys, cuts), np.split(items, cuts), strict=True):
        yield ranks.concatenate(own)[np.argsort(ranks.concatenate(own_keys), kind="stable")]


def stacked(A: Matrix, At: Matrix | None) -> tuple[Matrix, Vector]:
    """Return [A; Aᵀ], or A alone, without self-loops, and A's diagonal. Aᵀ is used up."""
    W, diagonal = ss.concat([[A]] if At is None else [[A], [At]]), A.diag()
    if At is not None:
        At.clear()
    if diagonal.nvals:
        W << select.offdiag(W)
        if At is not None:
            W << select.offdiag(W, -A.nrows)
    return W, diagonal


def own_rows(
    ranks: Ranks,
    owner: NDArray[Any],
    rows: NDArray[Any],
    columns: NDArray[Any],
    weights: NDArray[Any] | None,
) -> list[NDArray[Any]]:
    """Send each entry to the rank that owns its row, and return those that arrive here."""
    index = np.int32 if len(owner) < 2**31 else np.int64
    entries = [rows.astype(index, copy=False), columns.astype(index, copy=False)]
    if weights is not None:
        entries.append(weights)
    arrived = ranks.route(owner[rows], *entries)
    release_memory()
    return arrived
