"""P, the share of each node in each block, of which a node has only a few."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from graphblas import Matrix, binary, semiring
from numpy.typing import NDArray

from .._algebra.arrays import Floats, Ints, one_hot


class Shares(NamedTuple):
    """Node i has the share ``values[i, a]`` of ``blocks[i, a]``. Larger shares come first."""

    blocks: Ints
    values: Floats
    B: int

    def of(self, nodes: Any) -> Shares:
        return Shares(self.blocks[nodes], self.values[nodes], self.B)

    def matrix(self) -> Matrix:
        held = self.values > 0
        starts = np.r_[0, np.cumsum(np.count_nonzero(held, axis=1))]
        return Matrix.from_csr(starts, self.blocks[held], self.values[held], float, ncols=self.B)

    def keeping(self, kept: Any) -> Shares:
        """Return the shares that are flagged, scaled to add up to 1 again."""
        values = self.values * kept
        totals = values.sum(axis=1, keepdims=True)
        return Shares(self.blocks, values / np.where(totals > 0, totals, 1), self.B)


def block_counts(A: Matrix, labels: Ints, B: int) -> Matrix:
    gamma = one_hot(labels, B)
    # M = Γᵀ (AΓ)
    return semiring.plus_second(gamma.T @ semiring.plus_first(A @ gamma).new()).new()


def largest(X: Matrix, width: int) -> Shares:
    """Return the largest entries of each row of X, as they are."""
    values, blocks = X.ss.sort(binary.gt)
    for part in values, blocks:
        part.resize(X.nrows, width)
    return Shares(blocks.to_dense(0).astype(np.int64), values.to_dense(0.0), X.ncols)


def inverse(values: NDArray[Any]) -> Floats:
    """Return 1 / x, and 0 for 0."""
    return np.divide(1, values, out=np.zeros(len(values)), where=values > 0)
