"""The edges between blocks, and the order in which blocks are shown. Nothing here is dense."""

from __future__ import annotations

import numpy as np
from graphblas import Matrix, semiring
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._algebra.arrays import Ints, one_hot
from .._data.chance import merged
from .._data.graph import Graph
from .._io.partitions.blocks import Blocks
from .._tools.describe import counts_between


def grouped(A: Matrix, groups: Ints, n_groups: int) -> Matrix:
    """Return Pᵀ (A P), where P is the one-hot map from nodes to groups."""
    P = one_hot(groups, n_groups)
    K = semiring.plus_first(A @ P).new()
    C = semiring.plus_second(P.T @ K).new()
    K.clear()
    P.clear()
    return C


def block_counts(graph: Graph, blocks: Blocks) -> sparse.csr_array:
    """Return M as a Result holds it: if undirected, its diagonal counts each edge twice."""
    return counts_between(graph, blocks.labels, blocks.n_blocks)


def block_order(blocks: Blocks, M: sparse.csr_array | None = None) -> Ints:
    """Return the blocks by type, and then along the hierarchy, so that every group is one run.

    Siblings are in the order of their numbers. Given M, those that are most linked are together.
    """
    keys = []
    for level, groups in enumerate(blocks.ancestors):
        if M is not None:
            top = level == len(blocks.parents)
            families = np.zeros(groups.max() + 1, np.int64) if top else blocks.parents[level]
            groups = _linked_together(merged(M, groups), families)[groups]
        keys.append(groups)
    return np.lexsort([*keys, blocks.kinds[1]])


def runs(values: Ints) -> Ints:
    """Return where each run of equal values starts, and then the end."""
    return np.r_[0, np.flatnonzero(values[1:] != values[:-1]) + 1, len(values)]


def _linked_together(M: sparse.csr_array, families: Ints) -> Ints:
    """Return each block's place in a tree that joins each group to its best-linked sibling."""
    S = (M + M.T).tocoo()
    kin = families[S.row] == families[S.col]
    S = sparse.csr_array((S.data[kin], (S.row[kin], S.col[kin])), shape=S.shape)
    keys = [np.arange(len(families))]
    while True:
        links = sparse.csr_array(S - sparse.diags_array(S.diagonal()))
        links.eliminate_zeros()
        if not links.nnz:
            return np.argsort(np.lexsort(keys))
        # Dividing by √d keeps the largest block from being every block's best link.
        links.data /= np.sqrt(S.sum(axis=0))[links.indices]
        rows = np.repeat(np.arange(S.shape[0]), np.diff(links.indptr))
        starts = links.indptr[:-1][np.diff(links.indptr) > 0]
        most = np.repeat(np.maximum.reduceat(links.data, starts), np.diff(np.r_[starts, links.nnz]))
        best = np.flatnonzero(links.data == most)
        best = best[np.unique(rows[best], return_index=True)[1]]
        picks = sparse.csr_array((np.ones(len(best)), (rows[best], links.indices[best])), S.shape)
        groups = connected_components(picks, directed=False)[1]
        keys.append(groups[keys[-1]])
        S = merged(S, groups)
