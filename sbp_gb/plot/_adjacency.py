"""The adjacency matrix in block order, binned by a matrix product."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._algebra.arrays import one_hot
from .._algebra.buffers import release
from .._algebra.equations import block_counts, neighbour_counts
from .._data.graph import Graph, matrix_of, ranks_of
from .._io.partitions.blocks import Blocks, partitioned
from ._blocks import Names, block_order, shown_in
from ._matrix import MOST_CELLS, mark_blocks, mark_groups, shade
from ._style import Axes, Panel, axes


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
    return adjacency_panel(graph, blocks.named(names))(ax)


def adjacency_panel(graph: Graph, blocks: Blocks) -> Panel:
    """Each rank bins its own rows, and the parts are summed."""
    linked, M = shown_in(graph, blocks)
    blocks, N = linked.blocks, len(linked.blocks.labels)
    side = min(N, MOST_CELLS)
    order = block_order(blocks, M if blocks.n_blocks > side else None)
    cells = np.arange(N) * side // N
    by_block = np.argsort(np.argsort(order)[blocks.labels], kind="stable")
    bins = np.full(graph.n_nodes, -1)  # the nodes that are left out are in no bin
    bins[np.flatnonzero(linked.has_edge)[by_block]] = cells
    P, width = one_hot(bins, side), np.bincount(cells)
    # C = Pᵀ (AP)
    K = neighbour_counts(matrix_of(graph), P)
    C = block_counts(P, K).to_dense(fill_value=0.0)
    release(K, P)
    density = ranks_of(graph).sum(C) / np.outer(width, width)

    def draw(ax: Axes | None) -> Axes:
        ax, sizes, names = axes(ax), blocks.sizes[order], [blocks.names[0][r] for r in order]
        shade(ax, density, (N, N), "edge weight" + " for each pair of nodes" * (side < N))
        mark_groups(ax, blocks, order, sizes, finest=True)
        rows, columns = ("source nodes", "target nodes") if graph.directed else ("nodes", "nodes")
        mark_blocks(ax.yaxis, sizes, names, f"{rows}, by block")
        mark_blocks(ax.xaxis, sizes, names, f"{columns}, by block")
        ax.set(xlabel=ax.get_xlabel() + linked.note, title="Adjacency matrix, ordered by block")
        return ax

    return draw
