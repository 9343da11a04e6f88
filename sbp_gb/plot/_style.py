"""The colours, axes and shaded tables that the plots share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay apart under each kind of colour blindness. Shapes tell more.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
MARKERS = ("o", "s", "^", "D", "v")
GREY = "#808080"  # visible on light and on dark
# Users' text is neither mathtext nor TeX.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
# Rows and columns of a picture: no more than axes of the usual size have pixels.
MOST_CELLS = 256
_MOST_TICKS = 20


def axes(ax: Axes | None) -> Axes:
    """Return ``ax``, or the axes of a new figure."""
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plot", "sbp.plot")
    return pyplot.subplots(figsize=(6, 5), layout="constrained")[1]


def symbol(k: int) -> dict[str, Any]:
    """Return a colour and a marker; the pairs repeat after 35."""
    return {"color": COLOURS[k % len(COLOURS)], "marker": MARKERS[k % len(MARKERS)]}


def ramp() -> Any:
    """Return a colour map whose lightness falls steadily, and whose lightest end is not white."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    colours = colormaps["YlGnBu"](np.linspace(0.2, 1, 256))
    return ListedColormap(colours).with_extremes(bad="white")


def shade(ax: Axes, cells: NDArray[Any], shape: tuple[int, int], label: str) -> Any:
    """Stretch the cells over a table of this shape, with zeros white, and add a colour bar."""
    from matplotlib.colors import LogNorm, Normalize

    least, most = cells[cells > 0].min(), cells.max()
    image = ax.imshow(
        np.ma.masked_less_equal(cells, 0),
        cmap=ramp(),
        norm=LogNorm(least, most) if most > 20 * least else Normalize(0, most),
        extent=(0, shape[1], shape[0], 0),
        origin="upper",
        interpolation="nearest",
        aspect="equal" if shape[0] == shape[1] else "auto",
    )
    ax.grid(False)
    add_colour_bar(ax, image, label)
    return image


def add_colour_bar(ax: Axes, shaded: Any, label: str) -> None:
    ax.figure.colorbar(shaded, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=label)


def mark_blocks(axis: Any, sizes: NDArray[Any], names: Sequence[str], label: str) -> None:
    """Name the blocks that lie side by side along an axis, as many as there is room for."""
    centres, gap = np.cumsum(sizes) - sizes / 2, 0.999 * sizes.sum() / _MOST_TICKS
    shown = [0]
    while (following := int(np.searchsorted(centres, centres[shown[-1]] + gap))) < len(centres):
        shown.append(following)
    texts = [names[k] for k in shown]
    crowded = axis.axis_name == "x" and max(map(len, texts)) > max(1, 32 // len(texts))
    axis.set_ticks(centres[shown], texts, rotation=90 * crowded, fontsize="small", **PLAIN)
    axis.set_label_text(label)


def add_legend(ax: Axes, **placement: Any) -> None:
    for text in ax.legend(fontsize="small", **placement).get_texts():
        text.set(**PLAIN)
