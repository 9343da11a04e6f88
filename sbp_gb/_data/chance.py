"""The counts between groups of blocks, and the counts that degrees alone predict."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse


def merged(M: sparse.csr_array, groups: NDArray[np.int64]) -> sparse.csr_array:
    """Return Pᵀ M P, the counts between groups of blocks."""
    P = sparse.csr_array((np.ones(len(groups)), (np.arange(len(groups)), groups)))
    return sparse.csr_array(P.T @ M @ P)


def chance(M: sparse.csr_array, kinds: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return C, such that degrees alone predict a weight of d_out,r C[kind_r, kind_s] d_in,s.

    Without types C is 1 / E. With them, each pair of types keeps the weight that it has, so that
    the two sides of a bipartite graph are not expected to link within themselves.
    """
    T = merged(M, kinds).toarray()
    leaving, entering = (np.where(d > 0, d, 1) for d in (T.sum(axis=1), T.sum(axis=0)))
    return T / leaving[:, None] / entering


def modularity_of(
    inside: NDArray[np.float64], leaving: NDArray[np.float64], entering: NDArray[np.float64]
) -> float:
    """Return the share of the weight that is inside blocks, less the share that degrees predict."""
    total = leaving.sum()
    return float(inside.sum() / total - (leaving / total) @ (entering / total)) if total else 0.0
