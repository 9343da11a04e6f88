"""The circle of `hierarchy`: the tree inside it, curves that follow that, and the rings around.

Edges are bundled as by Holten (2006): each is a B-spline whose control points are its ends' path
through the tree, straightened a little so that a bundle shows how many it holds.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from .._algebra.arrays import Floats, Ints, ranked_in_groups
from .._io.partitions.blocks import Blocks
from ._attribute import Classes
from ._blocks import runs
from ._layout import Points, xy
from ._style import Axes, as_text, ink, type_colours, uncrowded, write

_GAPS = 0.1  # the share of the circle that is left between groups, at most
_ARCH = 0.45  # the most that an edge within a block reaches inwards
_INNERMOST, _OUTERMOST = 0.3, 0.8  # the radii of a deep tree's top level and of its blocks
# In points.
_RING, _CLASS_RING, _PAD, _TICK = 7.0, 11.0, 2.5, 2.0
_LEAST_ID_FONT, _MOST_ID_FONT = 4.0, 7.5
_TYPE_FONT = 9.0
_MOST_ARCS = 1_000  # past this the gaps between blocks are finer than print
_MOST_NAMED = 100


class Circle(NamedTuple):
    """Angles run clockwise from the top, in turns of 0 to 1."""

    nodes: Floats  # each node's angle
    starts: list[Floats]  # for each level, where each group's arc starts
    ends: list[Floats]
    vertices: list[Points]  # for each level, where each group's vertex of the tree is


def at(angles: Floats | float, radius: Floats | float = 1.0) -> Points:
    """Return the points at these angles."""
    return radius * np.exp(2j * np.pi * (0.25 - np.asarray(angles)))


def circle(blocks: Blocks, order: Ints, classes: Ints | None = None) -> Circle:
    """Give each node an equal arc, with gaps between blocks and wider ones between groups.

    Within a block, the nodes of one class lie together.
    """
    B, N, labels = blocks.n_blocks, len(blocks.labels), blocks.labels
    gaps = np.zeros(B)
    for groups in [*blocks.ancestors, blocks.kinds[1]]:
        if len(heads := runs(groups[order])[:-1]) > 1:
            gaps[heads] += min(0.008, 0.04 / len(heads))
    gaps *= _GAPS / max(gaps.sum(), _GAPS)
    step, start = (1 - gaps.sum()) / N, np.empty(B)
    sizes = blocks.sizes[order]
    start[order] = np.cumsum(gaps) - gaps[0] / 2 + step * (np.cumsum(sizes) - sizes)

    within = ranked_in_groups(labels, labels if classes is None else classes)
    depth = len(blocks.ancestors)
    radii = np.linspace(_OUTERMOST - 0.1 / depth, _INNERMOST + 0.1 / depth, depth)
    laid = Circle(start[labels] + step * (within + 0.5), [], [], [])
    for groups, radius in zip(blocks.ancestors, radii, strict=True):
        first, last = np.ones(groups.max() + 1), np.zeros(groups.max() + 1)
        np.minimum.at(first, groups, start)
        np.maximum.at(last, groups, start + step * blocks.sizes)
        laid.starts.append(first)
        laid.ends.append(last)
        # The arc's centre of mass, so that a wide group's vertex lies deep inside it.
        laid.vertices.append(at((first + last) / 2, radius * np.sinc(last - first)))
    return laid


def bundled(
    laid: Circle, blocks: Blocks, sources: Ints, targets: Ints, strength: float, n_points: int
) -> Points:
    """Return an edges x n_points array of curves."""
    ends = [blocks.labels[sources], blocks.labels[targets]]
    # The level at which an edge's ends meet; one past the top is the root.
    meeting = sum(groups[ends[0]] != groups[ends[1]] for groups in blocks.ancestors)
    curves = np.empty((len(sources), n_points), complex)
    for level in np.unique(meeting):
        own = np.flatnonzero(meeting == level)
        up, down = (
            [at(laid.nodes[nodes[own]])]
            + [laid.vertices[k][blocks.ancestors[k][end[own]]] for k in range(level)]
            for nodes, end in zip((sources, targets), ends, strict=True)
        )
        # The common ancestor is left out, or all the bundles below it would cross in one point.
        middle = []
        if level == 0:  # an arch, which is higher the farther apart its feet are
            height = np.minimum(0.04 + 0.8 * np.abs(up[0] - down[0]), _ARCH)
            middle = [up[0] * (1 - height), down[0] * (1 - height)]
        elif not blocks.parents:  # with no tree to follow, a bundle bends towards the centre
            middle = [(up[1] + down[1]) / 4]
        path = np.stack(up + middle + down[::-1], axis=1)
        along = np.linspace(0, 1, path.shape[1])
        straight = path[:, :1] * (1 - along) + path[:, -1:] * along
        knots = np.r_[0, 0, 0, np.linspace(0, 1, len(along) - 2), 1, 1, 1]
        basis = BSpline.design_matrix(np.linspace(0, 1, n_points), knots, 3)
        curves[own] = (basis @ (strength * path + (1 - strength) * straight).T).T
    return curves


def draw_rim(
    ax: Axes,
    laid: Circle,
    blocks: Blocks,
    colours: Floats,
    ids: list[Any],
    side: float,
    classes: Classes | None,
) -> float:
    """Draw the rings within a square of ``side`` points, and return their outermost radius."""
    N, (types, codes) = len(blocks.labels), blocks.kinds
    largest = np.argsort(-blocks.sizes, kind="stable")[: 10 * _MOST_NAMED]
    names = [as_text(blocks.names[0][r]) for r in largest]
    upright = len(names) <= 40 and max(map(len, names)) <= 2
    font = 9.0 if upright else 7.0
    id_font = min(1.6 * side / N, _MOST_ID_FONT)
    ids = [*map(as_text, ids)] if id_font >= _LEAST_ID_FONT and len(ids) == N else []

    # From the circle outwards, in points. The circle gets the room that they leave.
    inner = 2 * _PAD + _widest(ids, id_font) + _PAD if ids else 0
    ring = inner + (_CLASS_RING + _PAD / 2 if classes else 0)
    labels = ring + _RING + _TICK + _PAD
    outer = labels + max(_widest(names, font), font) + _PAD
    depth = outer + (2 * _PAD + 1.3 * _TYPE_FONT) * bool(types)
    point = 1 / max(side / 2 - depth, side / 5)

    if ids:
        look: dict[str, Any] = {"s": min(id_font, 5) ** 2, "linewidth": 0, "zorder": 2}
        own = classes.colours[classes.codes] if classes else colours[blocks.labels]
        ax.scatter(*xy(at(laid.nodes)).T, color=own, **look)
        for angle, text in zip(laid.nodes, ids, strict=True):
            _radial(ax, angle, 1 + 2 * _PAD * point, text, id_font)
    starts, ends = laid.starts[0], laid.ends[0]
    _arcs(ax, starts, ends, 1 + ring * point, _RING * point, _alternating(colours, starts))
    if classes:
        around, half = np.argsort(laid.nodes), (ends - starts).sum() / N / 2
        heads = runs((blocks.labels * len(classes.texts) + classes.codes)[around])
        first, last = around[heads[:-1]], around[heads[1:] - 1]
        arcs = laid.nodes[first] - half, laid.nodes[last] + half
        own = classes.colours[classes.codes[first]]
        _arcs(ax, *arcs, 1 + inner * point, _CLASS_RING * point, own)

    middles = (starts + ends)[largest] / 2
    # On a circle, so that the last name and the first are kept apart too.
    places = at(middles, 1 / point + labels)
    width = (1.1 + 0.3 * upright) * font
    shown = uncrowded(places, width, 1.1 * font, range(len(names)))[:_MOST_NAMED]
    for k in shown:
        if upright:
            z = at(middles[k], 1 + (labels + font / 2) * point)
            write(ax, z, names[k], font, va="center_baseline")
        else:
            _radial(ax, middles[k], 1 + labels * point, names[k], font)
    if len(shown) < blocks.n_blocks:
        reach = 1 + (ring + _RING + np.array([0, _TICK, np.nan])) * point
        ticks = at(middles[shown, None], reach).ravel()
        ax.plot(ticks.real, ticks.imag, color=ink(ax), linewidth=0.5)

    for code, colour in enumerate(type_colours(len(types))):
        first, last = starts[codes == code].min(), ends[codes == code].max()
        _arcs(ax, first[None], last[None], 1 + outer * point, _PAD * point, colour[None])
        angle = float(first + last) / 2
        z = at(angle, 1 + (outer + 2 * _PAD + _TYPE_FONT / 2) * point)
        turn = -360 * angle + 180 * (0.25 < angle < 0.75)
        write(ax, z, as_text(types[code]), _TYPE_FONT, rotation=turn)
    return 1 + depth * point


def _alternating(colours: Floats, starts: Floats) -> Floats:
    """Return the colours with every other block paler, where it would run into its neighbour."""
    around, colours = np.argsort(starts), colours.copy()
    before, odd = around[:-1:2], around[1::2]
    alike = odd[np.abs(colours[odd] - colours[before]).max(axis=1) < 0.15]
    colours[alike] = 0.6 * colours[alike] + 0.4
    return colours


def _widest(texts: list[str], font: float) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    longest = sorted(texts, key=len)[-20:]
    measure, style = text_to_path.get_text_width_height_descent, FontProperties(size=font)
    return max(measure(text, style, ismath=False)[0] for text in longest)


def _arcs(
    ax: Axes, starts: Floats, ends: Floats, radius: float, thickness: float, colours: Floats
) -> None:
    from matplotlib.collections import PolyCollection

    shapes = []
    for start, end in zip(starts, ends, strict=True):
        unit = at(np.linspace(start, end, 2 + int(300 * (end - start))))
        shapes.append(xy(np.concatenate([radius * unit, (radius + thickness) * unit[::-1]])))
    many = len(shapes) > _MOST_ARCS
    look: dict[str, Any] = {"linewidth": 0.3 * many, "rasterized": many, "zorder": 2}
    ax.add_collection(PolyCollection(shapes, color=colours, **look), autolim=False)


def _radial(ax: Axes, angle: float, radius: float, text: str, font: float) -> None:
    """Write outwards from a point, and never upside down."""
    side, turn = ("right", 270) if angle > 0.5 else ("left", 90)
    z = at(angle, radius)
    write(ax, z, text, font, ha=side, rotation=turn - 360 * angle, rotation_mode="anchor")
