"""The colours, axes and legends that the plots share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._algebra.arrays import Floats
from .._runtime.errors import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
else:
    Axes = Any  # so that the other modules can name it without importing Matplotlib

# What draws a picture on ``ax=``, once all the ranks have gathered its data from the graph.
Panel = Callable[..., Axes]


def _rgb(*colours: str) -> Floats:
    return np.array([[*bytes.fromhex(colour[1:])] for colour in colours]) / 255


# Okabe and Ito's colours, which stay apart under each kind of colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
# Darker and lighter ones, which differ from those in lightness as well as in hue.
_MORE_COLOURS = (
    *("#882255", "#332288", "#999933", "#8C510A", "#7FD8BE", "#AA44CC", "#1B5E20"),
    *("#FF9DA7", "#A6D854", "#C1121F", "#B3A2E8", "#00606B", "#D2B48C"),
)
N_COLOURS = len(COLOURS) + len(_MORE_COLOURS)
SHADES = _rgb("#C7E9B4", "#7FCDBB", "#2FA4C2", "#225EA8", "#081D58")  # for ranges of a quantity
MARKERS = ("o", "s", "^", "D", "v")
GREY = "#808080"  # visible on light and on dark
# Users' text is neither mathtext nor TeX.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_NAME_LENGTH = 20
LETTER = 0.64  # a digit's width over the font's size


def axes(ax: Axes | None, inches: tuple[float, float] = (6, 5)) -> Axes:
    """Return ``ax``, or the axes of a new figure."""
    return panels(1, inches)[0] if ax is None else ax


def panels(n: int, inches: tuple[float, float]) -> list[Axes]:
    """Return the n axes of a new figure, in rows of up to three."""
    pyplot, across = require("matplotlib.pyplot", "plot", "sbp.plot"), 2 if n == 4 else min(n, 3)
    down = -(-n // across)
    figure = pyplot.figure(figsize=(across * inches[0], down * inches[1]), layout="constrained")
    return [figure.add_subplot(down, across, k + 1) for k in range(n)]


def points_across(ax: Axes) -> tuple[float, float]:
    """Return the axes' width and height in points, as they are before the figure is laid out."""
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return box.width * 72 / ax.figure.dpi, box.height * 72 / ax.figure.dpi


def palette(n: int) -> Floats:
    """Return n different colours as RGB rows. Block k has the same one in every plot."""
    listed = _rgb(*COLOURS, *_MORE_COLOURS)[:n]
    if n <= N_COLOURS:  # all that the explorer needs, which works without Matplotlib
        return listed
    from matplotlib.colors import hsv_to_rgb

    # Steps of irrational length never return to a colour.
    k = np.arange(n - N_COLOURS)
    more = np.stack([k * 0.618034 % 1, 0.4 + k * 0.414214 % 0.5, 0.95 - k * 0.267949 % 0.45], 1)
    return np.vstack([listed, hsv_to_rgb(more)])


def type_colours(n: int) -> Floats:
    """Return a grey for each type, so that no type is taken for a block."""
    return np.linspace(0.2, 0.75, n)[:, None] * np.ones(3)


def ink(ax: Axes) -> Any:
    """Return the colour of text in the user's style."""
    return ax.xaxis.label.get_color()


def ink_on(colour: Any) -> str:
    """Return black or white, whichever can be read on this colour."""
    from matplotlib.colors import to_rgb

    return "black" if np.dot(to_rgb(colour), (0.3, 0.59, 0.11)) > 0.55 else "white"


def ramp() -> Any:
    """Return a colour map whose lightness falls steadily, and whose lightest end is not white."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    colours = colormaps["YlGnBu"](np.linspace(0.2, 1, 256))
    return ListedColormap(colours).with_extremes(bad="white")


def add_colour_bar(ax: Axes, shaded: Any, label: str, bottom: float = 0) -> Any:
    cax = ax.inset_axes((1.04, bottom, 0.04, 1 - bottom))
    return ax.figure.colorbar(shaded, cax=cax, label=label)


def add_legend(ax: Axes, *entries: Sequence[Any], **placement: Any) -> Any:
    legend = ax.legend(*entries, **{"fontsize": "small", **placement})
    for text in legend.get_texts():
        text.set(**PLAIN)
    return legend


def swatch(colour: Any, marker: str) -> Any:
    """Return a dot for a legend."""
    from matplotlib.lines import Line2D

    return Line2D([], [], ls="", marker=marker, color=colour, mec="0.2", mew=0.4)


def framed(ax: Axes, title: str, key: str, reach: float | None = None) -> Axes:
    """Positions mean nothing, so the axes have no scale, and their label is the key."""
    ax.set_title(title, **PLAIN)
    ax.set(xticks=[], yticks=[], aspect="equal")
    if reach:
        ax.set(xlim=(-reach, reach), ylim=(-reach, reach))
    ax.set_xlabel(key, size="small", **PLAIN)
    ax.spines[:].set_visible(False)
    return ax


def with_room_beside(ax: Axes) -> Axes:
    """Lay out a new figure so that the legend to the right of its axes lies within it."""
    # The layout measures what overhangs the axes' cell, and each pass only nears the right margin.
    ax.set_anchor("E")
    figure: Any = ax.figure
    for _ in range(3):
        figure.get_layout_engine().execute(figure)
    return ax


def as_text(name: Any) -> str:
    """Return a user's id or name, short and on one line."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return text if len(text) <= _NAME_LENGTH else text[: _NAME_LENGTH - 1] + "…"


def write(ax: Axes, z: Any, text: str, size: float | str, **look: Any) -> None:
    """Write a user's text at the point x + iy, centred unless ``look`` says otherwise."""
    look = {"ha": "center", "va": "center", **look, **PLAIN}
    ax.text(float(z.real), float(z.imag), text, size=size, **look)


def text_widths(texts: Sequence[str], font: Any, margin: float = 0) -> Floats:
    """Return about how many points each text takes, with a margin that is a share of the font."""
    return font * (LETTER * np.array([*map(len, texts)]) + margin)


def uncrowded(centres: Any, widths: Any, heights: Any, order: Any) -> list[int]:
    """Return which of these boxes to draw, taking in order each that overlaps none so far."""
    widths, heights = (np.broadcast_to(side, centres.shape) for side in (widths, heights))
    shown: list[int] = []
    for k in order:
        apart = centres[shown] - centres[k]
        beside = np.abs(apart.real) >= (widths[shown] + widths[k]) / 2
        if (beside | (np.abs(apart.imag) >= (heights[shown] + heights[k]) / 2)).all():
            shown.append(k)
    return shown
