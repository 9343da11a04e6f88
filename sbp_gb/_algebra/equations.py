"""The products of stochastic block partitioning, each under its equation.

A is the adjacency matrix or some of its rows, and Γ is the one-hot assignment of nodes to blocks.
Equation numbers are those of Kao et al. 2017. A function returns a new matrix, or adds to its
first argument.
"""

from __future__ import annotations

from graphblas import Matrix, binary, semiring
from graphblas.dtypes import FP32, FP64

from .buffers import add, add_product, evaluated, product, release, transpose, transposed_product

plus_first, plus_second = semiring.plus_first[FP64], semiring.plus_second[FP64]
plus_times = {dtype.name: semiring.plus_times[dtype] for dtype in (FP32, FP64)}


def neighbour_counts(A: Matrix, gamma: Matrix) -> Matrix:
    """Return K, each node's edges to each block (eq. 6, and eq. 7 for the rows of Aᵀ)."""
    # K = AΓ
    return product(plus_first, A, gamma)


def add_full_product(Y: Matrix, A: Matrix, X: Matrix) -> None:
    """Add the product of a sparse and a full matrix to a full one, in place.

    This is K = AΓ for a full Γ, a step of power iteration, and the gains KL of linear terms.
    """
    # Y += AX
    add_product(Y, plus_times[X.dtype.name], A, X)


def add_scores(S: Matrix, K_hat: Matrix, T: Matrix) -> None:
    """Add the score of every node in every block, given the gains T of the codes in K̂."""
    # S += K̂T
    add_full_product(S, K_hat, T)


def block_counts(gamma: Matrix, K: Matrix) -> Matrix:
    """Return M, the B x B edge counts between blocks (eq. 5)."""
    # M = ΓᵀK
    return transposed_product(plus_second, gamma, K)


def flow(delta_gamma: Matrix, K: Matrix) -> Matrix:
    """Return what the movers' rows of K add to their new blocks, and take from their old ones."""
    # ΔΓᵀK
    return transposed_product(plus_times["FP64"], delta_gamma, K)


def count_change(before: Matrix, after: Matrix) -> Matrix:
    """Return ΔM for Γ′ = Γ + ΔΓ, given the flows of AΓ and of AᵀΓ′.

    It is exact even where neighbours move together.
    """
    # ΔM = ΔΓᵀ(AΓ) + (ΔΓᵀ(AᵀΓ′))ᵀ
    add(delta := transpose(after), before)
    return delta


def add_counts(M: Matrix, delta: Matrix) -> None:
    """Accumulate a change in M, in place if M is full."""
    # M += ΔM
    add(M, delta)


def merged_counts(M: Matrix, P: Matrix) -> Matrix:
    """Return the counts between the groups that the one-hot map P puts the blocks in."""
    # M′ = (PᵀM)P
    rows = block_counts(P, M)
    merged = neighbour_counts(rows, P)
    release(rows)
    return merged


def strongest_ties(A: Matrix, x: Matrix, *, weighted: bool) -> Matrix:
    """Return the largest entry of the column x among each node's neighbours, plus the edge's."""
    # Ax, with the maximum in place of the sum
    return product((semiring.max_plus if weighted else semiring.max_second)[FP64], A, x)


def inner_edges(A: Matrix, D_rows: Matrix, far: Matrix) -> Matrix:
    """Return every block's sub-matrix at once.

    D_rows has the blocks of A's rows on its diagonal, and ``far`` that of each edge's far end.
    """
    # ⟨ΓΓᵀ⟩ A, where ΓΓᵀ is set if an edge's far block equals its near one
    same = evaluated(semiring.any_eq(D_rows @ far))
    same << same.select("==", True)
    if A.ss.is_iso and A.nvals:
        inner = same.apply(binary.second, right=A.ss.iso_value).new(A.dtype)
    else:
        inner = A.dup(mask=same.S)
    release(same)
    return inner
