"""The description length and the number of blocks after each phase of a search."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.result import Phase, Result
from .._data.values import RANK, VALUE_MODELS
from .._io.partitions.blocks import opened, result_of
from .._runtime.errors import InputError
from ._style import GREY, MARKERS, Axes, add_legend, axes, ink, palette

_LOG_FROM = 64  # the ratio of the most blocks to the fewest at which their axis turns logarithmic


def history(result: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the description length and the number of blocks after each phase of the search.

    Lengths are measured from the one that the search ended with, on a logarithmic scale, so that
    the first large gains and the last small ones both show. A dashed line is the length with no
    structure. A phase on a sample of the nodes describes another graph, so only its number of
    blocks is drawn. Isolated nodes take no part in the search, and are left out.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> result = sbp.partition(sbp.generate(200, rng=0)[0], rng=0)
    >>> sbp.plot.history(result, ax=Figure().subplots()).get_ylabel()
    'description length above the best (nats)'
    """
    given, result = result, result_of(opened(result))
    if result is None:
        raise InputError(f"plot.history takes the Result of partition, not {type(given).__name__}")
    ax = axes(ax, (7, 5))
    from matplotlib.ticker import MaxNLocator

    phases, n_searched = _searched(result)
    x = 1 + np.arange(len(phases))
    whole = np.array([phase.n_nodes >= n_searched for phase in phases], bool)
    H = np.array([phase.description_length for phase in phases])
    best = result.description_length
    if n_searched < len(result.nodes) and whole.any():  # the search had no isolated nodes
        best = float(H[whole].min())
    ax.plot(x[whole], H[whole] - best, color=GREY, linewidth=0.8, zorder=1)
    kinds = np.array([phase.name for phase in phases])
    names = [*dict.fromkeys(kinds[whole].tolist())]
    for k, (name, colour) in enumerate(zip(names, palette(len(names)), strict=True)):
        own, marker = whole & (kinds == name), MARKERS[k % len(MARKERS)]
        ax.scatter(x[own], H[own] - best, s=30, color=colour, marker=marker, label=name, zorder=3)
    if not whole.all():
        look: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "alpha": 0.15}
        ax.bar(x[~whole], 1, 1, color=GREY, linewidth=0, label="on a sample", **look)
    gaps = [0, *(H[whole] - best)]
    if result.settings.get("weight_model") not in (*VALUE_MODELS, RANK):  # else it is no ratio
        gaps.append(best / result.normalized_description_length - best)
        ax.axhline(gaps[-1], color=ink(ax), linestyle="--", linewidth=0.8, label="no structure")
    ax.set_yscale("symlog", linthresh=1, linscale=0.5)
    ax.set(xlim=(0.4, max(len(phases), 1) + 0.6), ylim=(2 * min(gaps) - 0.4, 2.5 * max(*gaps, 4)))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter("{x:,.10g}")
    B = result.n_blocks
    title = f"The search: {B:,} block{'s' * (B > 1)}, {result.description_length:,.0f} nats"
    title += ", stopped early" * (not result.converged)
    ax.set(xlabel="phase", ylabel="description length above the best (nats)", title=title)
    counts = _draw_counts(ax, x, [phase.n_blocks for phase in phases])
    handles, texts = ax.get_legend_handles_labels()
    below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.13), "ncols": 4}
    add_legend(ax, [*handles, counts], [*texts, "blocks (right)"], frameon=False, **below)
    return ax


def _searched(result: Result) -> tuple[list[Phase], int]:
    """Return the phases of the search itself, and the number of nodes that it was given."""
    N, phases = len(result.nodes), [*result.history]
    # A result that was stored without `isolated` counts them in a last phase of that name.
    counted = sum(phase.moves for phase in phases if phase.name == "isolated")
    n_searched = N - (int(result.isolated.sum()) or counted)
    if n_searched < N and phases and phases[-1].n_nodes == N:
        phases.pop()
    return phases, n_searched


def _draw_counts(ax: Axes, x: Any, counts: list[int]) -> Any:
    from matplotlib.ticker import MaxNLocator

    right = ax.twinx()
    look: dict[str, Any] = {"color": GREY, "linewidth": 2.5, "alpha": 0.45}
    steps = right.stairs(counts, np.r_[0.5, x + 0.5], baseline=None, **look)
    most = max(counts, default=1)
    if most >= _LOG_FROM * min(counts, default=1):
        right.set_yscale("log")
        right.yaxis.set_minor_formatter("")
    else:
        right.set_ylim(0, 1.1 * most)
        right.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    right.yaxis.set_major_formatter("{x:,.10g}")
    right.set_ylabel("number of blocks")
    right.grid(False)
    return steps
