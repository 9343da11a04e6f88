"""Match the blocks of partitions one to one, and find the partition that several agree on."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from .._algebra.arrays import Floats, Ints

# A round of plain picks costs a sort, so stop once it settles less than this share of the cells.
_LEAST_PROGRESS = 0.02


def best_matching(counts: sparse.csr_array) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Return the rows, columns and counts of the cells, one a row and column, of greatest sum.

    The solver's time grows with the square of the blocks, so it gets only the contested cells.
    """
    table = counts.tocoo()
    cells = np.stack([table.row, table.col, table.data])
    matched = []
    while n_cells := cells.shape[1]:
        picks = _plain_picks(cells)
        matched.append(picks)
        cells = cells[:, ~np.isin(cells[0], picks[0]) & ~np.isin(cells[1], picks[1])]
        if cells.shape[1] > (1 - _LEAST_PROGRESS) * n_cells:
            matched.append(_assign(cells))
            break
    rows, columns, correct = np.concatenate(matched, axis=1)
    return rows, columns, correct


def _plain_picks(cells: NDArray[Any]) -> NDArray[Any]:
    """Return cells worth as much as the two that each could displace: some optimum has them."""
    row, column, count = cells
    picks = cells[:, count >= _best_rival(row, count) + _best_rival(column, count)]
    for side in (0, 1):
        picks = picks[:, np.unique(picks[side], return_index=True)[1]]
    return picks


def _best_rival(line: NDArray[Any], count: NDArray[Any]) -> NDArray[Any]:
    """Return, for each cell, the greatest other count in its row or column."""
    order = np.lexsort((-count, line))
    _, top, length = np.unique(line[order], return_index=True, return_counts=True)
    ranked = np.append(count[order], 0)
    rival = np.empty_like(count)
    rival[order] = np.repeat(ranked[top], length)
    rival[order[top]] = np.where(length > 1, ranked[top + 1], 0)
    return rival


def _assign(cells: NDArray[Any]) -> NDArray[Any]:
    """Return the cells that a linear assignment picks."""
    lines = (np.unique(line, return_inverse=True)[1].astype(np.int32) for line in cells[:2])
    few, many = sorted(lines, key=np.max)
    # The solver matches every row, so each gets a spare column; adding 1 keeps the spares stored.
    weights = sparse.csr_array((cells[2] + 1.0, (few, many)))
    padded = sparse.hstack([weights, sparse.eye_array(weights.shape[0])], format="csr")
    _, partner = min_weight_full_bipartite_matching(padded, maximize=True)
    return cells[:, partner[few] == many]


def aligned(partitions: Ints, weights: Ints) -> Ints:
    """Relabel each row of an F x N array, so that as many pairs of rows as possible agree.

    Each row in turn takes the one-to-one relabelling that agrees most with the others, until none
    gains. A block that matches no label gets a new one. The first pass goes down the rows, so the
    first has most say. A node counts by its whole-numbered weight. A pass takes O(F² N).
    """
    common = partitions.copy()
    for f in range(1, len(common)):
        common[f] = _matched(partitions[f], common[:f], weights)
    is_settled = len(common) < 3
    while not is_settled:
        is_settled = True
        for f, labels in enumerate(partitions):
            others = np.delete(common, f, axis=0)
            matched = _matched(labels, others, weights)
            if ((others == matched).sum(axis=0) - (others == common[f]).sum(axis=0)) @ weights > 0:
                common[f], is_settled = matched, False
    return common


def plurality(common: Ints) -> tuple[Ints, Floats]:
    """Return each column's commonest label, and its share. A tie goes to the earliest row."""
    votes = np.array([(common == labels).sum(axis=0) for labels in common])
    winners = common[votes.argmax(axis=0), np.arange(common.shape[1])]
    return winners, votes.max(axis=0) / len(common)


def overlaps(labels: Ints, others: Ints, weights: Ints | int) -> sparse.csr_array:
    """Return Σ_f Γᵀ Γ_f: how often a node of each block has each label in the rows of others."""
    counts, rows = (np.broadcast_to(x, others.shape).flatten() for x in (weights, labels))
    return sparse.csr_array((counts, (rows, others.ravel())))


def best_matches(labels: Ints, levels: Ints, B: int) -> tuple[Floats, Any]:
    """Return each block's highest Jaccard index with a group of any level, and who is in both.

    A node with the label −1 is in no group. A block without nodes has the index NaN.
    """
    stride = levels.max() + 1
    groups = np.where(levels < 0, 0, 1 + levels + np.arange(len(levels))[:, None] * stride)
    both, sizes = overlaps(labels, groups, 1).tocoo(), np.bincount(labels, minlength=B)
    union = sizes[both.row] + np.bincount(groups.ravel())[both.col] - both.data
    index = both.data * (both.col > 0) / np.maximum(union, 1)
    ranked = np.lexsort((-index, both.row))
    blocks, first = np.unique(both.row[ranked], return_index=True)
    best, match = np.full(B, np.nan), np.zeros(B, np.int64)
    best[blocks], match[blocks] = index[ranked[first]], both.col[ranked[first]]
    return best, ((groups == match[labels]) & (groups > 0)).any(axis=0)


def _matched(labels: Ints, others: Ints, weights: Ints) -> Ints:
    blocks, partners, _ = best_matching(overlaps(labels, others, weights))
    names = np.full(labels.max() + 1, -1)
    names[blocks] = partners
    unmatched = np.flatnonzero(names < 0)
    names[unmatched] = others.max() + 1 + np.arange(len(unmatched))
    return names[labels]
