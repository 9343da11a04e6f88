"""The products of stochastic block partitioning, each under its equation.

A is the adjacency matrix or some of its rows, and Γ is the one-hot assignment of nodes to blocks.
Equation numbers are those of Kao et al. 2017. Each function returns a new matrix.
"""

from __future__ import annotations

from graphblas import Matrix, binary, semiring
from graphblas.dtypes import FP64

from .buffers import evaluated, release

plus_first, plus_second, plus_times = semiring.plus_first, semiring.plus_second, semiring.plus_times


def neighbour_counts(A: Matrix, gamma: Matrix) -> Matrix:
    """Return K, each node's edges to each block (eq. 6, and eq. 7 for the rows of Aᵀ)."""
    # K = AΓ
    return evaluated(plus_first[A.dtype](A @ gamma))


def block_counts(gamma: Matrix, K: Matrix) -> Matrix:
    """Return M, the B x B edge counts between blocks (eq. 5)."""
    # M = ΓᵀK
    return evaluated(plus_second[FP64](gamma.T @ K))


def count_change(delta_gamma: Matrix, K: Matrix) -> Matrix:
    """Return one half of the change in M when Γ becomes Γ′ = Γ + ΔΓ, from the movers' rows of K.

    ΔM = ΔΓᵀ(AΓ) + (ΔΓᵀ(AᵀΓ′))ᵀ, which is exact even where neighbours move together.
    """
    # ΔΓᵀK
    return evaluated(plus_times[FP64](delta_gamma.T @ K))


def merged_counts(M: Matrix, P: Matrix, P_columns: Matrix) -> Matrix:
    """Return the counts between the groups that the one-hot map P puts the blocks in.

    P_columns is P, unless M has a column for each side of a block.
    """
    # M′ = Pᵀ(MP)
    M_P = neighbour_counts(M, P_columns)
    merged = block_counts(P, M_P)
    release(M_P)
    return merged


def counts_at(K: Matrix, gamma: Matrix, M: Matrix) -> Matrix:
    """Return the cells of M that a move reads: row Γ_i of it, wherever node i's row of K is set.

    With the proposed blocks for Γ, this stands in for the N x B x B tensor of Algorithm 2.
    """
    # ⟨K⟩ ΓM. This method scans one row of M at a time, which stays in the cache.
    return semiring.any_second(gamma @ M).new(mask=K.S, axb_method="saxpy")


def far_blocks(A: Matrix, D: Matrix) -> Matrix:
    """Return A's pattern, holding the block at each edge's far end. D is diag(labels)."""
    # AD
    return evaluated(semiring.any_second[D.dtype](A @ D))


def inner_edges(A: Matrix, D_rows: Matrix, D: Matrix) -> Matrix:
    """Return every block's sub-matrix at once. D_rows holds the labels of A's rows."""
    # ⟨ΓΓᵀ⟩ A, where ΓΓᵀ is set if an edge's far block equals its near one
    far = far_blocks(A, D)
    same = evaluated(semiring.any_eq(D_rows @ far))
    same << same.select("==", True)
    if A.ss.is_iso and A.nvals:
        inner = same.apply(binary.second, right=A.ss.iso_value).new(A.dtype)
    else:
        inner = A.dup(mask=same.S)
    release(far, same)
    return inner
