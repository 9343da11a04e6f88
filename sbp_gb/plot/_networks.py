"""Dots and lines: the nodes of a small graph, and the graph of blocks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from graphblas import Matrix

from .._errors import InputError
from .._graph import Graph, ranks_of
from .._ids import id_list
from .._result import Result
from ..model.algebra import Flags, Floats
from ._arguments import Names, as_text, block_names, check_result, labelled_graph
from ._layout import on_a_circle, spaced, spring_layout
from ._style import COLOURS, GREY, MARKERS, PLAIN, add_colour_bar, add_legend, axes, ramp, symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NODES, MOST_EDGES, MOST_BLOCKS = 500, 10_000, 500
_MOST_SYMBOLS = len(COLOURS) * len(MARKERS)
_NAMED_NODES, _NAMED_BLOCKS = 80, 40
_ON_A_CIRCLE = 12  # up to this many blocks, every link is drawn
_LINKS_EACH = 2


def nodes(graph: Any, result: Result, *, names: Names = None, ax: Axes | None = None) -> Axes:
    """Draw a small graph, with a colour and a shape for each block, and ids up to 80 nodes.

    The arguments are those of `adjacency`. The layout uses the edges alone, not the blocks.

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
    X = spaced(X, min(0.2, 1 / np.sqrt(N)))
    once = sources != targets if graph.directed else sources < targets
    opacity = float(np.clip(8 / np.sqrt(graph.n_edges), 0.1, 0.5))
    _draw_lines(ax, X[sources[once]], X[targets[once]], linewidth=0.6, alpha=opacity)
    dot: dict[str, Any] = {"s": np.clip(4000 / N, 18, 80), "edgecolor": "0.2", "linewidth": 0.4}
    for block, text in enumerate(texts):
        x, y = X[labels == block].T
        ax.scatter(x, y, label=f"block {text}", **dot, **symbol(block))
    if N <= _NAMED_NODES:
        above: dict[str, Any] = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center"}
        for node, position in zip(id_list(graph.nodes), X, strict=True):
            ax.annotate(as_text(node), position, size="x-small", **above, **PLAIN)
    beside = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
    add_legend(ax, ncols=1 + (len(texts) > 18), **beside)
    return _framed(ax, "Nodes by block", "")


def small_graph(graph: Graph, B: int) -> Graph:
    """Return the whole graph, from all the ranks, or refuse one that is too large to draw."""
    for count, most, what in (
        (graph.n_nodes, MOST_NODES, "nodes"),
        (graph.n_edges, MOST_EDGES, "edges"),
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


def block_graph(result: Result, *, names: Names = None, ax: Axes | None = None) -> Axes:
    """Draw each block as a disc, and the edge weight between two blocks as a line's width.

    A disc grows with the block's nodes, and is darker the more of its weight stays inside. Past 12
    blocks, only each block's two strongest links for their ends' degrees are drawn. ``names`` and
    ``ax`` are as in `adjacency`.

    Raises
    ------
    InputError
        Past 500 blocks, naming the plot to use instead.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> result = sbp.partition(sbp.generate(200, rng=0)[0], rng=0)
    >>> sbp.plot.block_graph(result, ax=Figure().subplots()).get_title()
    'Graph of blocks'
    """
    check_result(result, "block_graph")
    if (B := result.n_blocks) > MOST_BLOCKS:
        raise InputError(
            f"plot.block_graph is legible up to {MOST_BLOCKS} blocks, and there are {B:,}; "
            "use plot.block_matrix, which draws any number"
        )
    texts, M, sizes = block_names(names, B), result.block_matrix, np.bincount(result.labels)
    ax = axes(ax)
    degrees = np.maximum(M.sum(axis=0) + M.sum(axis=1), np.finfo(float).tiny)
    strength = (M + M.T) / np.outer(np.sqrt(degrees), np.sqrt(degrees)) * (1 - np.eye(B))
    shown = strength > 0 if B <= _ON_A_CIRCLE else _strongest(strength)
    X = spring_layout(Matrix.from_dense(shown * strength / (strength.max() or 1), missing_value=0))
    X = on_a_circle(X) if B <= _ON_A_CIRCLE else spaced(X, 1.7 / np.sqrt(B))
    areas = min(900, 16_000 / B) * (0.3 + 0.7 * sizes / sizes.max())

    links = np.where(shown, M if result.directed else np.triu(M), 0)
    _draw_links(ax, X, links, np.sqrt(areas) / 2, arrows=result.directed and B <= _NAMED_BLOCKS)
    inside = 2 * M.diagonal() / degrees
    discs = ax.scatter(
        X[:, 0], X[:, 1], areas, inside, cmap=ramp(), vmin=0, vmax=1, edgecolor="0.2", zorder=3
    )
    add_colour_bar(ax, discs, "share of the block's edge weight inside it")
    for block in range(min(B, _NAMED_BLOCKS)):
        _name_disc(ax, texts[block], X[block], areas[block], dark=inside[block] > 0.45)
    key = f"disc: up to {sizes.max():,} nodes; line: edge weight up to {links.max():,.6g}"
    if B > _ON_A_CIRCLE:
        key += f"\neach block's {_LINKS_EACH} strongest links"
    if B > _NAMED_BLOCKS:
        key += f"; the {_NAMED_BLOCKS} largest are named"
    return _framed(ax, "Graph of blocks", key)


def _strongest(strength: Floats) -> Flags:
    kept = np.zeros(strength.shape, bool)
    np.put_along_axis(kept, np.argsort(-strength, axis=1)[:, :_LINKS_EACH], True, axis=1)
    return (kept | kept.T) & (strength > 0)


def _draw_links(ax: Axes, X: Floats, links: Floats, radii: Floats, arrows: bool) -> None:
    from matplotlib.patches import FancyArrowPatch

    r, s = np.nonzero(links)
    share = links[r, s] / (links.max() or 1)
    if not arrows:
        _draw_lines(ax, X[r], X[s], linewidth=0.5 + 4 * share, alpha=0.6)
        return
    # A slight bend keeps the two directions apart.
    style: dict[str, Any] = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.1", "color": GREY}
    for source, target, heavy in zip(r, s, share, strict=True):
        ends = {"shrinkA": radii[source], "shrinkB": radii[target] + 1}
        look = {"linewidth": 0.4 + 3 * heavy, "alpha": 0.35 + 0.6 * heavy, "mutation_scale": 9}
        ax.add_patch(FancyArrowPatch(tuple(X[source]), tuple(X[target]), **style, **ends, **look))


def _name_disc(ax: Axes, text: str, centre: Any, area: float, dark: bool) -> None:
    diameter = np.sqrt(area)  # in points, as are fonts; a letter is 0.7 as wide as its size
    size = min(9.0, diameter / (0.7 * max(len(text), 2)))
    place: dict[str, Any] = {"color": "white" if dark else "black", "va": "center_baseline"}
    if size < 4 and not text.isdecimal():
        size, place = 8.0, {"xytext": (0, diameter / 2 + 2), "textcoords": "offset points"}
    ax.annotate(text, centre, size=max(size, 4), ha="center", zorder=4, **place, **PLAIN)


def _draw_lines(ax: Axes, starts: Floats, ends: Floats, **look: Any) -> None:
    from matplotlib.collections import LineCollection

    segments = list(np.stack([starts, ends], axis=1))
    ax.add_collection(LineCollection(segments, color=GREY, zorder=0, **look))


def _framed(ax: Axes, title: str, key: str) -> Axes:
    """Positions mean nothing, so the axes have no scale, and their label is the key."""
    ax.set(title=title, xticks=[], yticks=[])
    ax.margins(0.1)
    ax.set_xlabel(key or "joined nodes are drawn near each other", size="small")
    ax.spines[:].set_visible(False)
    return ax
