"""The partition that several agree on, once their blocks have been given common labels."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .matching import best_matching

Labels = NDArray[np.int64]


def aligned(partitions: Labels, weights: Labels) -> Labels:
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


def plurality(common: Labels) -> tuple[Labels, NDArray[np.float64]]:
    """Return each column's commonest label, and its share. A tie goes to the earliest row."""
    votes = np.array([(common == labels).sum(axis=0) for labels in common])
    winners = common[votes.argmax(axis=0), np.arange(common.shape[1])]
    return winners, votes.max(axis=0) / len(common)


def overlaps(labels: Labels, others: Labels, weights: Labels | int) -> sparse.csr_array:
    """Return Σ_f Γᵀ Γ_f: how often a node of each block has each label in the rows of others."""
    counts, rows = (np.broadcast_to(x, others.shape).flatten() for x in (weights, labels))
    return sparse.csr_array((counts, (rows, others.ravel())))


def best_matches(labels: Labels, levels: Labels, B: int) -> tuple[NDArray[np.float64], Any]:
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


def _matched(labels: Labels, others: Labels, weights: Labels) -> Labels:
    blocks, partners, _ = best_matching(overlaps(labels, others, weights))
    names = np.full(labels.max() + 1, -1)
    names[blocks] = partners
    unmatched = np.flatnonzero(names < 0)
    names[unmatched] = others.max() + 1 + np.arange(len(unmatched))
    return names[labels]
