"""The nodes of a small graph, coloured by block."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from graphblas import Matrix

from .._algebra.arrays import Floats, row_sums
from .._data.graph import Graph, ranks_of
from .._data.ids import id_list
from .._data.result import Result
from .._runtime.errors import InputError
from ._arguments import Names, as_text, block_names, labelled_graph
from ._layout import draw_lines, framed, spaced, spring_layout
from ._style import COLOURS, MARKERS, PLAIN, add_legend, axes, symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NODES, _MOST_EDGES = 500, 10_000
_MOST_SYMBOLS = len(COLOURS) * len(MARKERS)
_NAMED_NODES = 100
_LETTER = 0.033  # a letter's width in the layout's units, on axes of the usual size


def nodes(graph: Any, result: Result, *, names: Names = None, ax: Axes | None = None) -> Axes:
    """Draw a small graph, with a colour and a shape for each block.

    The arguments are those of `adjacency`. The layout uses the edges alone, not the blocks. Up to
    100 nodes, ids are written where there is room, the best connected first.

    Raises
    ------
    InputError
        Past 500 nodes, 10,000 edges or 35 blocks, naming the plots to use instead.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> cliques = np.kron(np.eye(2), np.ones((8, 8)))
    >>> ax = sbp.plot.nodes(cliques, sbp.partition(cliques, rng=0), ax=Figure().subplots())
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['block 0', 'block 1']
    """
    graph, labels = labelled_graph(graph, result, "nodes")
    graph, texts = small_graph(graph, result.n_blocks), block_names(names, result.n_blocks)
    ax, N = axes(ax), graph.n_nodes
    sources, targets, _ = graph._A.to_coo(values=False)
    X = spring_layout(Matrix.from_coo(sources, targets, 1.0, nrows=N, ncols=N))
    X = spaced(X, min(0.2, 1.2 / np.sqrt(N)))
    once = sources != targets if graph.directed else sources < targets
    opacity = float(np.clip(8 / np.sqrt(graph.n_edges), 0.1, 0.5))
    draw_lines(ax, X[sources[once]], X[targets[once]], linewidth=0.6, alpha=opacity)
    dot: dict[str, Any] = {"s": np.clip(4000 / N, 18, 80), "edgecolor": "0.2", "linewidth": 0.4}
    for block, text in enumerate(texts):
        x, y = X[labels == block].T
        ax.scatter(x, y, label=f"block {text}", **dot, **symbol(block))
    if N <= _NAMED_NODES:
        _name_nodes(ax, graph, X)
    beside = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
    add_legend(ax, ncols=1 + (len(texts) > 18), **beside)
    return framed(ax, "Nodes by block", "joined nodes are drawn near each other")


def small_graph(graph: Graph, B: int) -> Graph:
    """Return the whole graph, from all the ranks, or refuse one that is too large to draw."""
    for count, most, what in (
        (graph.n_nodes, _MOST_NODES, "nodes"),
        (graph.n_edges, _MOST_EDGES, "edges"),
        (B, _MOST_SYMBOLS, "blocks"),
    ):
        if count > most:
            raise InputError(
                f"plot.nodes is legible up to {most:,} {what}, and there are {count:,}; "
                "use plot.adjacency, which draws any size, or plot.block_graph"
            )
    entries = map(ranks_of(graph).concatenate, graph._A.to_coo())
    A = Matrix.from_coo(*entries, nrows=graph.n_nodes, ncols=graph.n_nodes)
    return Graph(graph.nodes, A, graph.directed)


def _name_nodes(ax: Axes, graph: Graph, X: Floats) -> None:
    texts = [*map(as_text, id_list(graph.nodes))]
    widths, named = _LETTER * np.array([*map(len, texts)]), np.zeros(len(X), bool)
    above: dict[str, Any] = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center"}
    for i in np.argsort(-row_sums(graph._A), kind="stable"):
        dx, dy = np.abs(X[named] - X[i]).T
        if not ((dx < (widths[named] + widths[i]) / 2) & (dy < 2 * _LETTER)).any():
            ax.annotate(texts[i], tuple(X[i]), size="x-small", **above, **PLAIN)
            named[i] = True
