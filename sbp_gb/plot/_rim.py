"""The rings around `hierarchy`'s circle: the nodes' ids, the blocks, their names and types."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._algebra.arrays import Floats
from .._io.partitions.blocks import Blocks
from ._arguments import as_text
from ._attribute import Classes
from ._blocks import runs
from ._circle import Circle, at
from ._layout import xy
from ._style import PLAIN, ink, type_colours, uncrowded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In points.
_RING, _CLASS_RING, _PAD, _TICK = 7.0, 11.0, 2.5, 2.0
_LEAST_ID_FONT, _MOST_ID_FONT = 4.0, 7.5
_TYPE_FONT = 9.0
_MOST_ARCS = 1_000  # past this the gaps between blocks are finer than print
_MOST_NAMED = 100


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
    shown = uncrowded(places, (1.1 + 0.3 * upright) * font, 1.1 * font, range(len(names)))[
        :_MOST_NAMED
    ]
    for k in shown:
        if upright:
            x, y = xy(at(middles[k], 1 + (labels + font / 2) * point))
            ax.text(x, y, names[k], size=font, ha="center", va="center_baseline", **PLAIN)
        else:
            _radial(ax, middles[k], 1 + labels * point, names[k], font)
    if len(shown) < blocks.n_blocks:
        reach = 1 + (ring + _RING + np.array([0, _TICK, np.nan])) * point
        ticks = at(middles[shown, None], reach).ravel()
        ax.plot(ticks.real, ticks.imag, color=ink(ax), linewidth=0.5)

    for code, colour in enumerate(type_colours(len(types))):
        first, last = (
            starts[codes == code].min(keepdims=True),
            ends[codes == code].max(keepdims=True),
        )
        _arcs(ax, first, last, 1 + outer * point, _PAD * point, colour[None])
        angle = float(first[0] + last[0]) / 2
        z = at(angle, 1 + (outer + 2 * _PAD + _TYPE_FONT / 2) * point)
        look = {"ha": "center", "va": "center", "size": _TYPE_FONT}
        turn = -360 * angle + 180 * (0.25 < angle < 0.75)
        ax.text(float(z.real), float(z.imag), as_text(types[code]), rotation=turn, **look, **PLAIN)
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
    left = angle > 0.5
    look: dict[str, Any] = {"ha": "right" if left else "left", "va": "center"}
    look |= {"rotation": 90 - 360 * angle + 180 * left, "rotation_mode": "anchor"}
    z = at(angle, radius)
    ax.text(float(z.real), float(z.imag), text, size=font, **look, **PLAIN)
