"""The adjacency matrix in block order, binned by a matrix product."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from graphblas import semiring

from .._algebra.arrays import Floats, Ints, one_hot
from .._data.graph import Graph, ranks_of
from .._data.result import Result
from ._arguments import Names, block_names, labelled_graph
from ._style import GREY, MOST_CELLS, axes, mark_blocks, shade

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BORDERS = 40  # more lines than this would hide the edges


class Binned(NamedTuple):
    density: Floats  # the mean of A's entries in each cell of the picture
    sizes: Ints  # of the blocks
    directed: bool


def adjacency(graph: Any, result: Result, *, names: Names = None, ax: Axes | None = None) -> Axes:
    """Draw the adjacency matrix with its nodes ordered by block, in O(E) at any size.

    Past 256 nodes, a cell is the mean weight of the pairs of nodes that fall in it.

    Parameters
    ----------
    graph
        What was partitioned. If it was read with ``comm=``, every rank must make this call.
    result
        Its partition.
    names
        A name for each block, in place of its number.
    ax
        The axes to draw on, by default those of a new figure.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> graph, _ = sbp.generate(200, rng=0)
    >>> ax = sbp.plot.adjacency(graph, sbp.partition(graph, rng=0), ax=Figure().subplots())
    >>> ax.get_title()
    'Adjacency matrix, ordered by block'
    """
    binned = bin_adjacency(*labelled_graph(graph, result, "adjacency"))
    return draw_adjacency(binned, names=names, ax=ax)


def bin_adjacency(graph: Graph, labels: Ints) -> Binned:
    """Return the picture's cells. Each rank bins its own rows, and the parts are summed."""
    N, side = graph.n_nodes, min(graph.n_nodes, MOST_CELLS)
    bins = np.empty(N, np.int64)
    bins[np.argsort(labels, kind="stable")] = np.arange(N) * side // N
    # C = Pᵀ (A P), where P is the one-hot map from nodes to bins
    P = one_hot(bins, side)
    K = semiring.plus_first(graph._A @ P).new()
    C = semiring.plus_second(P.T @ K).new().to_dense(fill_value=0.0)
    K.clear()
    P.clear()
    width = np.bincount(bins)
    density = ranks_of(graph).sum(C) / np.outer(width, width)
    return Binned(density, np.bincount(labels), graph.directed)


def draw_adjacency(binned: Binned, *, names: Names = None, ax: Axes | None = None) -> Axes:
    density, sizes, directed = binned
    N, texts = int(sizes.sum()), block_names(names, len(sizes))
    ax = axes(ax)
    label = "edge weight" if len(density) == N else "edge weight for each pair of nodes"
    shade(ax, density, (N, N), label)
    if len(sizes) <= _MOST_BORDERS:
        for lines in ax.hlines, ax.vlines:
            lines(np.cumsum(sizes)[:-1], 0, N, color=GREY, linewidth=0.4)
    rows, columns = ("source nodes", "target nodes") if directed else ("nodes", "nodes")
    mark_blocks(ax.yaxis, sizes, texts, f"{rows}, by block")
    mark_blocks(ax.xaxis, sizes, texts, f"{columns}, by block")
    ax.set_title("Adjacency matrix, ordered by block")
    return ax
