"""The one-to-one matching of two partitions' blocks that gets the most nodes right."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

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
