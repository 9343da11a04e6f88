"""Γ, the N x B one-hot assignment, and the product K = RΓ that most of a fit's time goes to."""

from __future__ import annotations

from typing import Any

import numpy as np
from graphblas import Matrix, Vector, semiring

from .arrays import Ints, cleared_with, one_hot

# As a matrix Γ takes 16 bytes a node, which the product reads at random. Past this many nodes that
# misses the cache, and gathering from a vector of one- or two-byte labels is about twice as fast.
CACHED_NODES = 1 << 18


class MatrixGamma:
    def __init__(self, labels: Ints, B: int, dtype: Any) -> None:
        self._matrix = cleared_with(self, one_hot(labels, B, dtype))

    def counts(self, R: Matrix) -> Matrix:
        """Empty R, some rows of W, and return their edges to each block (Kao et al., eq. 6, 7)."""
        # [K_out; K_in] = [A; Aᵀ] Γ
        K = semiring.plus_first(R @ self._matrix).new()
        R.clear()
        return K

    def relabel(self, nodes: Ints, targets: Ints) -> None:
        """Add ΔΓ in place: with every node placed, Γ's column indices are the labels."""
        parts = self._matrix.ss.unpack("csr")
        parts["col_indices"][nodes] = targets
        self._matrix.ss.pack_csr(**parts, take_ownership=True)


class VectorGamma:
    """The same, stored as its labels."""

    def __init__(self, labels: Ints, B: int, dtype: Any) -> None:
        self._labels = cleared_with(self, Vector.from_dense(labels.astype(np.min_scalar_type(-B))))
        self._B = B

    def counts(self, R: Matrix) -> Matrix:
        # R = ST, where T picks each edge's far end and S adds up each row's edges: K = S(TΓ)
        dtype, parts = R.dtype.np_type, R.ss.unpack("csr")
        n_edges = len(parts["col_indices"])
        if not n_edges:
            return Matrix(R.dtype, R.nrows, self._B)
        far_labels = self._labels[parts["col_indices"]].new()
        parts.update(ncols=n_edges, col_indices=np.arange(n_edges, dtype=np.uint64))
        S = Matrix.ss.import_csr(**parts, take_ownership=True)
        K = MatrixGamma(far_labels.to_dense(), self._B, dtype).counts(S)
        far_labels.clear()
        return K

    def relabel(self, nodes: Ints, targets: Ints) -> None:
        self._labels[nodes] = targets.astype(self._labels.dtype.np_type)


Gamma = MatrixGamma | VectorGamma


def gamma_of(labels: Ints, B: int, dtype: Any) -> Gamma:
    """Return Γ in the form that suits its size. A label of -1 is an empty row."""
    return (MatrixGamma if len(labels) <= CACHED_NODES else VectorGamma)(labels, B, dtype)
