"""The graph whose nodes are the blocks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._data.chance import merged
from ._arguments import Names, as_text, counted_blocks
from ._block_links import draw_links, pulls
from ._layout import Points, force_layout, on_a_circle, spaced, xy
from ._style import (
    LETTER,
    MARKERS,
    PLAIN,
    add_colour_bar,
    add_legend,
    axes,
    framed,
    points_across,
    ramp,
    swatch,
    uncrowded,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ON_A_CIRCLE = 12  # up to this many blocks
_MOST_DISCS = 500  # past this, a hierarchy is drawn at a higher level
_MOST_NAMED = 60
_COVER = 0.16  # the share of the picture that the discs cover
_LARGEST = 0.24  # a disc's radius, where the picture's is 1
# What a marker of size 1 covers, over what a circle does.
_AREAS = {"o": 1.0, "s": 4 / np.pi, "^": 2 / np.pi, "D": 4 / np.pi, "v": 2 / np.pi}


def block_graph(
    result: Any, *, graph: Any = None, names: Names = None, ax: Axes | None = None
) -> Axes:
    """Draw each block as a disc, and the edge weight between two blocks as a line or an arrow.

    A disc's area is in proportion to its nodes, it is darker the more of its weight stays inside,
    and its shape is its type. A line's ink is in proportion to its weight, and it is orange if that
    is well above chance. Every link is drawn, or past 5,000 a fair sample. Past 500 blocks, a
    hierarchy is drawn at its first level that has no more.

    Isolated nodes are left out. ``graph``, ``names`` and ``ax`` are as in `block_matrix`.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> result = sbp.partition(sbp.generate(200, rng=0)[0], rng=0)
    >>> sbp.plot.block_graph(result, ax=Figure().subplots()).get_title()
    'Graph of blocks'
    """
    linked, M, directed = counted_blocks(result, graph, names, "block_graph")
    blocks = linked.blocks
    level = next((k for k, own in enumerate(blocks.names) if 1 < len(own) <= _MOST_DISCS), 0)
    groups, B = blocks.ancestors[level], len(blocks.names[level])
    M, sizes = merged(M, groups), np.bincount(groups, blocks.sizes)
    ax = axes(ax)

    radii = np.sqrt(sizes * min(_COVER / sizes.sum(), _LARGEST**2 / sizes.max()))
    kinds = np.zeros(B, np.int64)
    kinds[groups] = blocks.kinds[1]
    z = force_layout(B, pulls(M, kinds))
    z = on_a_circle(z) if B <= _ON_A_CIRCLE else spaced(z, 1.15 * radii + 0.2 / np.sqrt(B))
    reach = 1.04 * (np.abs(xy(z)).max(axis=1) + 1.2 * radii).max()
    scale = min(points_across(ax)) / (2 * reach)  # points in one unit of the layout

    key = draw_links(ax, M, kinds, z, radii * scale if directed else None)
    degrees = M.sum(axis=0) + M.sum(axis=1)
    inside = 2 * M.diagonal() / np.maximum(degrees, np.finfo(float).tiny)
    _draw_discs(ax, z, 2 * radii * scale, inside, blocks.kinds[0], kinds)
    _name_discs(ax, z * scale, scale, 2 * radii * scale, blocks.names[level], inside > 0.45)
    key = f"a disc's area is its nodes, up to {sizes.max():,.0f}\n{key}{linked.note}"
    return framed(ax, "Graph of blocks" + f", at level {level}" * (level > 0), key, reach)


def _draw_discs(
    ax: Axes, z: Points, diameters: Floats, inside: Floats, types: list[Any], codes: Ints
) -> None:
    markers = [MARKERS[code % len(MARKERS)] for code in range(max(len(types), 1))]
    look: dict[str, Any] = {"cmap": ramp(), "vmin": 0, "vmax": 1, "edgecolor": "0.2", "zorder": 3}
    for code, marker in enumerate(markers):
        own = codes == code
        areas, borders = diameters[own] ** 2 / _AREAS[marker], np.minimum(diameters[own] / 15, 0.8)
        discs = ax.scatter(
            z[own].real, z[own].imag, areas, inside[own], marker=marker, linewidths=borders, **look
        )
    add_colour_bar(ax, discs, "share of the block's edge weight inside it")
    if types:
        handles = [swatch(ramp()(0.0), marker) for marker in markers]
        add_legend(ax, handles, [*map(as_text, types)], loc="upper left", frameon=False)


def _name_discs(
    ax: Axes, centres: Points, scale: float, diameters: Floats, names: Any, dark: Any
) -> None:
    """Write each of the largest blocks' names in its disc, or else above it if there is room."""
    largest = np.argsort(-diameters, kind="stable")[:_MOST_NAMED]
    texts = [as_text(names[r]) for r in largest]
    letters = np.array([*map(len, texts)])
    fonts = np.minimum(9.0, 0.9 * diameters[largest] / (LETTER * np.maximum(letters, 2)))
    within = fonts >= 4.5
    fonts[~within] = 7.0
    lifts = np.where(within, 0, diameters[largest] / 2 + 4)
    places, order = centres[largest] + 1j * lifts, np.argsort(~within, kind="stable")
    for k in uncrowded(places, letters * LETTER * fonts, fonts, order):
        if within[k] or len(centres) <= _MOST_NAMED or not texts[k].isdecimal():
            colour = {"color": "white" if dark[largest[k]] else "black"} if within[k] else {}
            place: dict[str, Any] = {"xytext": (0, lifts[k]), "textcoords": "offset points"}
            place |= {"ha": "center", "va": "center_baseline", "zorder": 4, **colour}
            ax.annotate(
                texts[k], tuple(xy(centres[largest[k]] / scale)), size=fonts[k], **place, **PLAIN
            )
