"""Tables of block against block: the block matrix and the contingency table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from .._data.result import Result
from .._scoring import contingency as _contingency
from ._arguments import Names, as_text, block_names, check_result
from ._style import MOST_CELLS, axes, mark_blocks, shade

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHARACTERS_ACROSS = 56  # what fits in a row of the table, as its cells' numbers


def block_matrix(result: Result, *, names: Names = None, ax: Axes | None = None) -> Axes:
    """Draw M, the edge weight from each block (row) to each block (column).

    Past 256 blocks, neighbouring blocks share a cell. ``names`` and ``ax`` are as in `adjacency`.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> result = sbp.partition(np.kron(np.eye(2), np.ones((8, 8))), rng=0)
    >>> ax = sbp.plot.block_matrix(result, names=["cats", "dogs"], ax=Figure().subplots())
    >>> [text.get_text() for text in ax.texts]
    ['64', '64']
    """
    check_result(result, "block_matrix")
    texts = block_names(names, result.n_blocks)
    ax = axes(ax)
    unit = "edge weight" if result.directed else "edge weight, twice on the diagonal"
    rows, columns = ("source block", "target block") if result.directed else ("block", "block")
    _draw_table(ax, result._counts, unit, (rows, texts), (columns, texts))
    ax.set_title("Block matrix")
    return ax


def contingency(truth: Any, labels: Any, *, ax: Axes | None = None) -> Axes:
    """Draw how many nodes each true block (row) shares with each found block (column).

    The arguments are those of `evaluate`. Each found block stands under the true one that it
    overlaps most, so a good partition is a diagonal.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> ax = sbp.plot.contingency(["a", "a", "b"], [1, 1, 0], ax=Figure().subplots())
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['1', '0']
    """
    overlap = _contingency.contingency(truth, labels)
    counts = overlap.counts
    order = np.lexsort((-counts.sum(axis=0), np.ravel(counts.argmax(axis=0))))
    rows = "true block", [*map(as_text, overlap.truth_blocks)]
    columns = "found block", [as_text(overlap.blocks[k]) for k in order]
    ax = axes(ax)
    _draw_table(ax, counts[:, order], "nodes", rows, columns)
    ax.set_title("Found blocks against true ones")
    return ax


def _draw_table(
    ax: Axes,
    table: sparse.csr_array,
    unit: str,
    rows: tuple[str, list[str]],
    columns: tuple[str, list[str]],
) -> None:
    entries, shape = table.tocoo(), table.shape
    # Whole numbers of blocks to a cell, because uneven cells would show as stripes.
    steps = [-(-n // MOST_CELLS) for n in shape]
    cells = np.zeros([-(-n // step) for n, step in zip(shape, steps, strict=True)])
    np.add.at(cells, (entries.row // steps[0], entries.col // steps[1]), entries.data)
    image = shade(ax, cells, shape, unit if steps == [1, 1] else f"{unit}; blocks share cells")
    for axis, (label, names) in (ax.yaxis, rows), (ax.xaxis, columns):
        mark_blocks(axis, np.ones(len(names)), names, label)
    if max(shape) * (len(_number(cells.max())) + 1) <= _CHARACTERS_ACROSS and max(shape) <= 16:
        for r, s in np.argwhere(cells):
            ink = "white" if image.norm(cells[r, s]) > 0.45 else "black"
            text = _number(cells[r, s])
            ax.text(s + 0.5, r + 0.5, text, color=ink, ha="center", va="center", size="small")


def _number(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e9 else f"{value:.3g}"
