"""W, the affinity between blocks: nodes i and j expect k_i k_j (P W Pᵀ)_ij edges."""

from __future__ import annotations

import numpy as np
from graphblas import Matrix, Vector, binary, ss
from scipy import sparse

from .._algebra.arrays import Floats, Ints, diagonal_matrix, row_sums
from .shares import inverse

# A cell between two blocks gets its own affinity if it holds this share of its row's edges, and
# is this many times as dense as the row's others. Lower values fit more detail, at more cost.
LEAST_CELL, LEAST_CONTRAST = 0.01, 1.5
# A block is proposed to the neighbours of another if it holds this share of that one's edges.
LEAST_PARTNER = 0.1
_PRIOR_EDGES = 0.5  # so that no edge is impossible


class Affinity:
    """W_rs = M_rs / (d_r d_s), stored as ``background[r]`` plus the sparse matrix ``S``.

    The cells that do not stand out in their row share its background. A row of S has at most
    1 / LEAST_CELL entries beside the diagonal, so no product with it grows with B.
    """

    def __init__(self, M: Matrix) -> None:
        B, inside = M.nrows, M.diag().to_dense(0.0)
        d_out, d_in = row_sums(M) + _PRIOR_EDGES, row_sums(M.T) + _PRIOR_EDGES
        r, s, m = M.to_coo()
        elsewhere = d_in.sum() - d_in + _PRIOR_EDGES
        even = d_in[s] * ((d_out - inside) / elsewhere)[r]
        kept = (r != s) & (m >= LEAST_CELL * d_out[r]) & (m >= LEAST_CONTRAST * even)
        own = np.arange(B)
        r, s = (np.r_[own, ends[kept].astype(np.int64)] for ends in (r, s))
        m = np.r_[inside + _PRIOR_EDGES / B, m[kept]]
        rest = d_in.sum() - np.bincount(r, d_in[s]) + _PRIOR_EDGES
        self.background = (d_out - np.bincount(r, m) + _PRIOR_EDGES) / (d_out * rest)
        excess = m / (d_out[r] * d_in[s]) - self.background[r]
        self.S = Matrix.from_coo(r, s, excess, nrows=B, ncols=B)
        self._lookup = sparse.csr_array((excess, (r, s)), shape=(B, B))
        # partners[s, r] is the chance that an edge of block s has its other end in r.
        strong = (excess > 0) & (m >= LEAST_PARTNER * d_in[s])
        r, s, m = r[strong], s[strong], m[strong]
        self.partners = Matrix.from_coo(
            s, r, m * inverse(np.bincount(s, m, B))[s], nrows=B, ncols=B
        )

    def between(self, r: Ints, s: Ints) -> Floats:
        """Return W_rs for pairs of blocks."""
        return self.background[r] + (self._lookup[r, s] if len(r) else 0)

    def seen_from(self, P: Matrix) -> Matrix:
        """Return Q = [P Sᵀ, 1]: how well each node suits a neighbour in each block."""
        ones = Vector.from_scalar(1.0, P.nrows)
        return ss.concat([[(P @ self.S.T).new(), ones]])

    def rates(self, A: Matrix, P: Matrix, Q: Matrix) -> Matrix:
        """Return P W Pᵀ on A's pattern. P has the shares of A's rows, and Q is of its columns."""
        # Λ = ⟨A⟩ [P, P b] Qᵀ
        left = ss.concat([[P, (P @ Vector.from_dense(self.background)).new()]])
        return (left @ Q.T).new(mask=A.S)

    def ratios(self, A: Matrix, P: Matrix, Q: Matrix) -> Matrix:
        """Return R = A ⊘ Λ."""
        R = self.rates(A, P, Q)
        R << A.ewise_mult(R, binary.truediv)
        return R

    def claims(self, A: Matrix, P: Matrix, Q: Matrix) -> Matrix:
        """Return the edges of each row's node that each of its blocks is expected to explain."""
        R = self.ratios(A, P, Q)
        # K = P ∘ (R P Wᵀ), in which the background's part is R 1 bᵀ
        K = P.ewise_mult((R @ Q).new()[:, : P.ncols].new()).new()
        K(binary.plus) << (diagonal_matrix(row_sums(R)) @ P).new() @ diagonal_matrix(
            self.background
        )
        R.clear()
        return K

    def counts(self, A: Matrix, P: Matrix) -> Matrix:
        """Return the expected M = W ∘ (Pᵀ R P)."""
        R = self.ratios(A, P, self.seen_from(P))
        X = (P.T @ (R @ P).new()).new()
        M = (diagonal_matrix(self.background) @ X).new()
        M(binary.plus) << self.S.ewise_mult(X)
        R.clear()
        return M
