"""The description length against the number of blocks, along a search."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any
from zlib import crc32

import numpy as np

from ._arguments import as_result
from ._style import GREY, MARKERS, N_COLOURS, add_legend, axes, ink, palette

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOG_FROM = 64  # the ratio of the most blocks to the fewest at which the axis turns logarithmic
_PHASES = (
    *("start", "split", "merge", "sweep", "anneal", "finish", "extend", "fine-tune"),
    *("start from below", "spread", "divide", "conquer", "probe", "isolated", "levels", "regroup"),
)


def history(result: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the description length after each phase of the search against its number of blocks.

    A phase on a sample of the nodes describes another graph, so its length cannot be compared with
    the others: it is only a tick at its number of blocks. Nodes without an edge take no part in the
    search, so a last step adds their cost. A phase has the same colour and shape in every plot.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> result = sbp.partition(sbp.generate(200, rng=0)[0], rng=0)
    >>> sbp.plot.history(result, ax=Figure().subplots()).get_ylabel()
    'description length (nats)'
    """
    result = as_result(result, "history")
    ax = axes(ax)
    from matplotlib.ticker import MaxNLocator, NullFormatter

    n_isolated = sum(phase.moves for phase in result.history if phase.name == "isolated")
    n_searched = len(result.nodes) - n_isolated
    whole = [phase for phase in result.history if phase.n_nodes >= n_searched]
    sampled = [phase.n_blocks for phase in result.history if phase.n_nodes < n_searched]
    points = np.array([(p.n_blocks, p.description_length) for p in whole]).reshape(-1, 2)
    ax.plot(*points.T, color=GREY, linewidth=0.6, zorder=1)
    kinds = np.array([phase.name for phase in whole])
    for name in dict.fromkeys(kinds.tolist()):
        B, H = points[kinds == name].T
        label = f"{n_isolated:,} isolated added" if name == "isolated" else name
        ax.scatter(B, H, s=28, label=label, **_symbol(name))
    if sampled:
        floor: dict[str, Any] = {
            "transform": ax.get_xaxis_transform(),
            "color": GREY,
            "markersize": 10,
        }
        ax.plot(sampled, np.full(len(sampled), 0.02), "|", label="on a sample: B only", **floor)
    ring: dict[str, Any] = {
        "markersize": 15,
        "fillstyle": "none",
        "color": ink(ax),
    }
    label = f"result: B = {result.n_blocks:,}"
    ax.plot(result.n_blocks, result.description_length, "o", label=label, **ring)

    counts = [result.n_blocks, *(phase.n_blocks for phase in result.history)]
    if max(counts) >= _LOG_FROM * min(counts):
        ax.set_xscale("log")
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter("{x:,.10g}")
    ax.margins(0.07)
    ax.set(xlabel="number of blocks, B", ylabel="description length (nats)", title="The search")
    add_legend(ax, loc="best")
    return ax


def _symbol(phase: str) -> dict[str, Any]:
    """Return a colour and a shape that depend on the phase's name alone."""
    spare = N_COLOURS - len(_PHASES)
    k = _PHASES.index(phase) if phase in _PHASES else crc32(phase.encode())
    colour = k if phase in _PHASES else len(_PHASES) + k % spare
    return {"color": palette(N_COLOURS)[colour], "marker": MARKERS[k % len(MARKERS)]}
