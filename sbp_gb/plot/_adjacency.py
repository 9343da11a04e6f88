"""The adjacency matrix in block order, binned by a matrix product."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._data.graph import Graph, matrix_of, ranks_of
from .._io.partitions.blocks import Blocks, partitioned
from ._arguments import Names
from ._blocks import block_counts, block_order, grouped
from ._linked import Linked, linked_in
from ._matrix import MOST_CELLS, mark_blocks, mark_groups, shade
from ._style import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Binned(NamedTuple):
    density: Floats  # the mean of A's entries in each cell of the picture
    linked: Linked
    order: Ints  # of the blocks
    directed: bool


def adjacency(graph: Any, result: Any, *, names: Names = None, ax: Axes | None = None) -> Axes:
    """Draw the adjacency matrix with its nodes ordered by block, in O(E) at any size.

    Blocks are ordered by type and along the hierarchy, whose groups are ruled off. Past 256 nodes,
    a cell is the mean weight of the pairs of nodes that fall in it. Isolated nodes are left out.

    Parameters
    ----------
    graph
        What was partitioned. If it was read with ``comm=``, every rank must make this call.
    result
        Its partition: a `Result`, or any spelling that `evaluate` takes, or a levels x N array.
    names
        A name for each block, in place of its number or label.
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
    graph, blocks = partitioned(graph, result)
    return draw_adjacency(bin_adjacency(graph, blocks.named(names)), ax=ax)


def bin_adjacency(graph: Graph, blocks: Blocks) -> Binned:
    """Return the picture's cells. Each rank bins its own rows, and the parts are summed."""
    M = block_counts(graph, blocks)
    linked = linked_in(graph, blocks).joined(M)
    labels, side = linked.blocks.labels, min(len(linked.blocks.labels), MOST_CELLS)
    order = block_order(linked.blocks, linked.counts(M) if len(linked.kept) > side else None)
    cells = np.arange(len(labels)) * side // len(labels)
    by_block = np.argsort(np.argsort(order)[labels], kind="stable")
    bins = np.full(graph.n_nodes, side)  # a bin for the nodes that are left out
    bins[np.flatnonzero(linked.has_edge)[by_block]] = cells
    C = grouped(matrix_of(graph), bins, side + 1).to_dense(fill_value=0.0)[:side, :side].copy()
    width = np.bincount(cells)
    return Binned(ranks_of(graph).sum(C) / np.outer(width, width), linked, order, graph.directed)


def draw_adjacency(binned: Binned, *, ax: Axes | None = None) -> Axes:
    density, linked, order, directed = binned
    blocks = linked.blocks
    N, sizes, names = len(blocks.labels), blocks.sizes[order], [blocks.names[0][r] for r in order]
    ax = axes(ax)
    label = "edge weight" if len(density) == N else "edge weight for each pair of nodes"
    shade(ax, density, (N, N), label)
    mark_groups(ax, blocks, order, sizes, finest=True)
    rows, columns = ("source nodes", "target nodes") if directed else ("nodes", "nodes")
    mark_blocks(ax.yaxis, sizes, names, f"{rows}, by block")
    mark_blocks(ax.xaxis, sizes, names, f"{columns}, by block")
    ax.set_xlabel(ax.get_xlabel() + linked.note)
    ax.set_title("Adjacency matrix, ordered by block")
    return ax
