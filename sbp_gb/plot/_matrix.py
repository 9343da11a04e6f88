"""What the matrix plots share: shaded cells, and the blocks' names, groups and types beside."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._algebra.arrays import Ints
from .._io.partitions.blocks import Blocks
from ._blocks import runs
from ._style import (
    GREY,
    LETTER,
    PLAIN,
    Axes,
    add_colour_bar,
    as_text,
    points_across,
    ramp,
    type_colours,
    uncrowded,
)

# Rows and columns of a picture: no more than axes of the usual size have pixels.
MOST_CELLS = 256
_MOST_BORDERS = 40  # more lines than this would hide the cells
_THIN = 0.015  # a block's share of the nodes
_FONTS = 4.0, 8.5  # the least and the most, in points
_SPARSE_FONT = 7.0  # when even the least would not name every block
_FAINTEST = 30  # ratios below one in this many share a shade, unless others are as far above one
_STRIP = 0.018  # the thickness of the types' strip, as a share of the axes


def shade(
    ax: Axes, cells: NDArray[Any], shape: tuple[int, int], label: str, around_one: bool = False
) -> Any:
    """Stretch the cells over a table of this shape, with zeros white, and add a colour bar."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap, LogNorm, Normalize
    from matplotlib.ticker import LogLocator

    least, most, colours = cells[cells > 0].min(), cells.max(), ramp()
    is_flat = most - least <= 1e-9 * most and not around_one
    if around_one:
        most = max(most, min(1 / least, _FAINTEST), 2)
        least, colours = 1 / most, colormaps["coolwarm"].with_extremes(bad="white")
    elif is_flat:
        least, most, colours = most / 2, 1.5 * most, ListedColormap([colours(1.0)])
        colours = colours.with_extremes(bad="white")
    image = ax.imshow(
        np.ma.masked_less_equal(cells, 0),
        cmap=colours,
        norm=(LogNorm if around_one or most > 20 * least else Normalize)(least, most),
        extent=(0, shape[1], shape[0], 0),
        origin="upper",
        interpolation="nearest",
        aspect="equal" if shape[0] == shape[1] else "auto",
    )
    ax.grid(False)
    ax.set_autoscale_on(False)
    bar = add_colour_bar(ax, image, label, bottom=0.08)
    if is_flat:
        bar.set_ticks([cells.max()])
    if isinstance(image.norm, LogNorm):
        steps = (1, 2, 5) if most <= 2500 * least else (1,)
        bar.ax.yaxis.set_major_locator(LogLocator(subs=steps))
        bar.ax.yaxis.set_major_formatter("{x:,.10g}")
        bar.ax.yaxis.set_minor_formatter("")
    # The bar starts at the least value, so zero has a box of its own.
    zero = ax.inset_axes((1.04, 0, 0.04, 0.04), facecolor="white", xticks=[], ylim=(-1, 1))
    zero.set_yticks([0], ["0"])
    zero.yaxis.tick_right()
    zero.grid(False)
    return image


def mark_blocks(axis: Any, sizes: NDArray[Any], names: Sequence[Any], label: str) -> None:
    """Name the blocks that lie side by side along an axis, and say so if some have no room."""
    ax, is_x = axis.axes, axis.axis_name == "x"
    width, height = points_across(ax)
    # The labels and the colour bar will take some of the room.
    length = 0.9 * (min(width, height) if ax.get_aspect() == 1 else width if is_x else height)
    centres = np.cumsum(sizes) - sizes / 2
    places = centres * length / sizes.sum()
    font = min(np.diff(places).min(initial=np.inf) / 1.1, _FONTS[1])
    shown = np.arange(len(sizes))
    # Where sizes differ, the smallest blocks give up their names before all turn tiny.
    if font < (_SPARSE_FONT - 1 if np.ptp(sizes) else _FONTS[0]):
        font = _SPARSE_FONT
        if np.ptp(sizes):
            order = np.argsort(-sizes, kind="stable")[:1000]
            shown = np.sort(uncrowded(places + 0j, 1.3 * font, 1, order))
        else:
            shown = shown[:: int(np.ceil(2 * font / (places[1] - places[0])))]
        label += f" ({len(shown):,} of {len(sizes):,} named)"
    texts = [as_text(names[k]) for k in shown.tolist()]
    widest = (max(map(len, texts)) + 0.5) * LETTER * font
    crowded = is_x and widest > np.diff(places[shown]).min(initial=length)
    axis.set_ticks(centres[shown], texts, rotation=90 * crowded, fontsize=font, **PLAIN)
    axis.set_label_text(label)


def mark_groups(ax: Axes, blocks: Blocks, order: Ints, sizes: NDArray[Any], finest: bool) -> None:
    """Rule off the groups of each level, a higher one more heavily, and show the types."""
    ends = np.r_[0, np.cumsum(sizes)]
    levels = [ends[runs(groups[order])[1:-1]] for groups in blocks.ancestors[0 if finest else 1 :]]
    if finest and len(sizes) <= _MOST_BORDERS:  # rules between very thin blocks would cover them
        levels[0] = levels[0][np.maximum(sizes[:-1], sizes[1:]) >= _THIN * ends[-1]]
    levels = [borders for borders in levels if 0 < len(borders) < _MOST_BORDERS]
    for borders, heavy in zip(levels, np.linspace(0, 1, len(levels)), strict=True):
        colour = GREY if heavy == 0 and (finest or len(levels) > 1) else str(0.35 - 0.3 * heavy)
        for lines in ax.hlines, ax.vlines:
            lines(borders, 0, ends[-1], color=colour, linewidth=0.4 + 0.8 * heavy)
    mark_types(ax, blocks.kinds[0], blocks.kinds[1][order], sizes, rows_too=True)


def mark_types(ax: Axes, types: list[Any], codes: Ints, sizes: Any, rows_too: bool) -> None:
    """Draw a strip of each type's shade above the columns, and name it there."""
    if not types:
        return
    starts = runs(codes)
    ends, codes = np.r_[0, np.cumsum(sizes)][starts], codes[starts[:-1]]
    spans, colours = np.diff(ends), type_colours(len(types))[codes]
    look: dict[str, Any] = {"color": colours, "clip_on": False, "align": "edge"}
    ax.bar(ends[:-1], _STRIP, spans, 1.005, transform=ax.get_xaxis_transform(), **look)
    if rows_too:
        ax.barh(ends[:-1], _STRIP, spans, 1.005, transform=ax.get_yaxis_transform(), **look)
    widest = [np.argmax(spans * (codes == code)) for code in np.unique(codes)]
    top = ax.secondary_xaxis(1.005 + _STRIP)
    texts = [as_text(types[codes[k]]) for k in widest]
    top.set_ticks(ends[widest] + spans[widest] / 2, texts, fontsize="small", **PLAIN)
    top.tick_params(length=0, pad=2)
    top.spines[:].set_visible(False)
