"""The graph whose nodes are the blocks: its discs, and the links between them."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._algebra.arrays import Floats, Ints, of
from .._data.chance import merged
from ._blocks import Names, counted
from ._layout import Points, force_layout, on_a_circle, spaced, xy
from ._lines import Lines, draw_lines, thinned
from ._style import (
    LETTER,
    MARKERS,
    PLAIN,
    Axes,
    add_colour_bar,
    add_legend,
    as_text,
    axes,
    framed,
    points_across,
    ramp,
    swatch,
    text_widths,
    uncrowded,
)

_ON_A_CIRCLE = 12  # up to this many blocks
_MOST_DISCS = 500  # past this, a hierarchy is drawn at a higher level
_MOST_NAMED = 60
_COVER = 0.16  # the share of the picture that the discs cover
_LARGEST = 0.24  # a disc's radius, where the picture's is 1
# What a marker of size 1 covers, over what a circle does.
_AREAS = {"o": 1.0, "s": 4 / np.pi, "^": 2 / np.pi, "D": 4 / np.pi, "v": 2 / np.pi}
_MOST_LINES, _MOST_PULLING = 5_000, 100_000  # the links that are drawn, and that shape the layout
_MOST_ARROWS = 200  # that are bent, which is slow
_ORANGE, _PALE = "#D55E00", "#9A9A9A"
_WIDEST, _INK = 5.0, 400.0  # in points: the widest line, and all the lines' widths together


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
    linked, M, directed, _ = counted(result, graph, names, "block_graph")
    blocks = linked.blocks
    level = next((k for k, own in enumerate(blocks.names) if 1 < len(own) <= _MOST_DISCS), 0)
    groups, B = blocks.ancestors[level], len(blocks.names[level])
    M, sizes = merged(M, groups), np.bincount(groups, blocks.sizes)
    ax = axes(ax)

    radii = np.sqrt(sizes * min(_COVER / sizes.sum(), _LARGEST**2 / sizes.max()))
    kinds = of(groups, blocks.kinds[1])
    z = force_layout(B, _pulls(M, kinds))
    z = on_a_circle(z) if B <= _ON_A_CIRCLE else spaced(z, 1.15 * radii + 0.2 / np.sqrt(B))
    reach = 1.04 * (np.abs(xy(z)).max(axis=1) + 1.2 * radii).max()
    scale = min(points_across(ax)) / (2 * reach)  # points in one unit of the layout

    key = _draw_links(ax, M, kinds, z, radii * scale if directed else None)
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
    fonts = np.minimum(9.0, 0.9 * diameters[largest] / text_widths(texts, 1).clip(min=2 * LETTER))
    within = fonts >= 4.5
    fonts[~within] = 7.0
    lifts = np.where(within, 0, diameters[largest] / 2 + 4)
    places, order = centres[largest] + 1j * lifts, np.argsort(~within, kind="stable")
    for k in uncrowded(places, text_widths(texts, fonts), fonts, order):
        if within[k] or len(centres) <= _MOST_NAMED or not texts[k].isdecimal():
            colour = {"color": "white" if dark[largest[k]] else "black"} if within[k] else {}
            place: dict[str, Any] = {"xytext": (0, lifts[k]), "textcoords": "offset points"}
            place |= {"ha": "center", "va": "center_baseline", "zorder": 4, **colour}
            z = centres[largest[k]] / scale
            ax.annotate(texts[k], (z.real, z.imag), size=fonts[k], **place, **PLAIN)


def _pulls(M: sparse.csr_array, kinds: Ints) -> Lines:
    """Return the links as a layout should weigh them: by their ratio to chance.

    By weight alone, the largest block would be in the middle even where all rates are equal.
    """
    both_ways = M + M.T
    links = thinned(_links(sparse.triu(both_ways)), _MOST_PULLING)
    return links._replace(weights=links.weights / (_expected(both_ways, kinds, links) + 1))


def _draw_links(
    ax: Axes, M: sparse.csr_array, kinds: Ints, z: Points, arrow_radii: Floats | None
) -> str:
    """Draw a symmetric M as lines, or any M as arrows between discs, and return their key.

    Past a few hundred arrows, each is a straight line with a head near its middle.
    """
    every = _links(sparse.triu(M) if arrow_radii is None else M)
    if not every.total:
        return "no edge joins two blocks"
    links = thinned(every, _MOST_LINES)
    r, s, weights = links[:3]
    # Half as much again as chance, and two deviations of a Poisson count beyond that.
    expected = _expected(M, kinds, links)
    strong = M[r, s] > 1.5 * expected + 2 * np.sqrt(expected + 1)
    colours = np.where(strong, _ORANGE, _PALE)
    # width x opacity = c x weight. A line too thin to print is drawn wider and fainter.
    inks = weights * min(_WIDEST / weights.max(), _INK / weights.sum())
    widths = np.maximum(inks, 0.4)
    alphas = np.maximum(0.75 * inks / widths, 0.05)
    ends = xy(np.stack([z[r], z[s]], axis=1))
    if arrow_radii is None or len(r) > _MOST_ARROWS:
        draw_lines(ax, ends, color=colours, linewidth=widths, alpha=alphas)
        if arrow_radii is not None:
            _heads(ax, z[r], z[s], 4 + 3 * widths, color=colours, alpha=alphas)
    else:
        for k in range(len(r)):
            look = {"color": colours[k], "linewidth": widths[k], "alpha": alphas[k]}
            _arrow(ax, ends[k], shrinkA=arrow_radii[r[k]], shrinkB=arrow_radii[s[k]] + 1, **look)
    return (
        f"{links.told('links')}, of edge weight up to {every.weights.max():,.6g}\n"
        f"{'orange links are' if strong.any() else 'no link is'} well above chance"
    )


def _arrow(ax: Axes, ends: Floats, **look: Any) -> None:
    from matplotlib.patches import FancyArrowPatch

    # A slight bend keeps the two directions apart.
    look |= {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.1", "joinstyle": "miter"}
    ax.add_patch(FancyArrowPatch(tuple(ends[0]), tuple(ends[1]), mutation_scale=8, **look))


def _heads(ax: Axes, sources: Points, targets: Points, sizes: Floats, **look: Any) -> None:
    from matplotlib.path import Path

    z = 0.4 * sources + 0.6 * targets
    heads = ax.scatter(z.real, z.imag, sizes**2, linewidth=0, zorder=1, **look)
    turns = np.exp(1j * np.angle(targets - sources))
    corners = xy(turns[:, None] * np.array([0.5, -0.5 + 0.4j, -0.5 - 0.4j, 0.5]))
    heads.set_paths([Path(own, closed=True) for own in corners])


def _links(M: Any) -> Lines:
    M = M.tocoo()
    between = (M.row != M.col) & (M.data > 0)
    r, s = (end[between].astype(np.int64) for end in (M.row, M.col))
    return Lines(r, s, M.data[between], len(r))


def _expected(M: sparse.csr_array, kinds: Ints, links: Lines) -> Floats:
    """Return the links' weights if the edges that leave each block chose their targets blindly.

    That is a_r b_s, fitted to M's row and column sums off the diagonal. Where no edge joins two
    blocks of one type, only the blocks of other types are targets.
    """
    (r, s, weights), B = _links(M)[:3], M.shape[0]
    family = kinds if (kinds[r] != kinds[s]).all() else np.arange(B)
    leaving, entering = np.bincount(r, weights, B), np.bincount(s, weights, B)
    a = b = np.ones(B)
    for _ in range(50):
        a = leaving / np.maximum(b.sum() - np.bincount(family, b)[family], 1e-100)
        b = entering / np.maximum(a.sum() - np.bincount(family, a)[family], 1e-100)
    return a[links.sources] * b[links.targets]
