"""Γ, the N x B one-hot assignment, stored for the product K = RΓ that most of a fit is."""

from __future__ import annotations

import numpy as np
from graphblas import Matrix, Vector

from .arrays import Ints, cleared_with, from_rows, one_hot
from .buffers import pack_rows, release, unpack_rows
from .equations import neighbour_counts

# As a matrix Γ takes 16 bytes a node, which the product reads at random. Past this many nodes that
# misses the cache, and gathering from a vector of one- or two-byte labels is about twice as fast.
CACHED_NODES = 1 << 18


class MatrixGamma:
    def __init__(self, labels: Ints, B: int) -> None:
        self._matrix = cleared_with(self, one_hot(labels, B, np.float32))

    def counts(self, R: Matrix) -> Matrix:
        """Release R, some rows of W, and return their edges to each block."""
        K = neighbour_counts(R, self._matrix)
        release(R)
        return K

    def relabel(self, nodes: Ints, targets: Ints) -> None:
        """Add ΔΓ in place: with every node placed, Γ's column indices are the labels."""
        arrays, is_iso = unpack_rows(self._matrix, sort=True)
        arrays[1][nodes] = targets
        pack_rows(self._matrix, arrays, is_iso=is_iso)


class VectorGamma:
    """The same, stored as its labels."""

    def __init__(self, labels: Ints, B: int) -> None:
        self._labels = cleared_with(self, Vector.from_dense(labels.astype(np.min_scalar_type(-B))))
        self._B = B

    def counts(self, R: Matrix) -> Matrix:
        # R = ST, where T picks each edge's far end and S adds up each row's edges: K = S(TΓ)
        if not R.nvals:
            return Matrix(R.dtype, R.nrows, self._B)
        parts = R.ss.unpack("csr")
        release(R)
        values, n_edges = parts["values"], len(parts["col_indices"])
        far_labels = self._labels[parts["col_indices"]].new()
        weights = values[0] if parts["is_iso"] else values
        S = from_rows(parts["indptr"], np.arange(n_edges), n_edges, weights, dtype=values.dtype)
        T_gamma = one_hot(far_labels.to_dense(), self._B, np.float32)
        K = neighbour_counts(S, T_gamma)
        release(far_labels, S, T_gamma)
        return K

    def relabel(self, nodes: Ints, targets: Ints) -> None:
        self._labels[nodes] = targets.astype(self._labels.dtype.np_type)
        self._labels.wait()  # threads may share only what has no work pending


Gamma = MatrixGamma | VectorGamma


def gamma_of(labels: Ints, B: int) -> Gamma:
    """Return Γ in the form that suits its size. A label of -1 is an empty row."""
    return (MatrixGamma if len(labels) <= CACHED_NODES else VectorGamma)(labels, B)
