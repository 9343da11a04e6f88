"""The graph whose nodes are the blocks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from graphblas import Matrix

from .._algebra.arrays import Flags, Floats
from .._data.result import Result
from .._runtime.errors import InputError
from ._arguments import MOST_BLOCKS, Names, block_names, check_result
from ._layout import draw_lines, framed, on_a_circle, spaced, spring_layout
from ._style import GREY, PLAIN, add_colour_bar, axes, ramp

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMED_BLOCKS = 40
_ON_A_CIRCLE = 12  # up to this many blocks, every link is drawn
_LINKS_EACH = 2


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
    areas = min(900, max(16_000 / B, 2_400 / B**0.5)) * (0.3 + 0.7 * sizes / sizes.max())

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
    return framed(ax, "Graph of blocks", key)


def _strongest(strength: Floats) -> Flags:
    kept = np.zeros(strength.shape, bool)
    np.put_along_axis(kept, np.argsort(-strength, axis=1)[:, :_LINKS_EACH], True, axis=1)
    return (kept | kept.T) & (strength > 0)


def _draw_links(ax: Axes, X: Floats, links: Floats, radii: Floats, arrows: bool) -> None:
    from matplotlib.patches import FancyArrowPatch

    r, s = np.nonzero(links)
    share = links[r, s] / (links.max() or 1)
    if not arrows:
        draw_lines(ax, X[r], X[s], linewidth=0.5 + 4 * share, alpha=0.6)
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
