"""The charts. Each has its own white ground, so it reads the same on light and dark pages."""

from __future__ import annotations

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from . import programs as p
from .results import Document
from .summary import Runs, curve
from .tables import runs_of

# Okabe and Ito's colours, with a shape as well for each program.
STYLES = {
    p.DEFAULT: ("sbp-gb (default)", "#0072B2", "o"),
    p.TOP_DOWN: ("sbp-gb top-down", "#56B4E9", "v"),
    p.BOTTOM_UP: ("sbp-gb bottom-up", "#009E73", "^"),
    p.REFERENCE: ("loop-based reference", "#000000", "X"),
    p.LEIDEN: ("igraph Leiden", "#D55E00", "s"),
    p.PLM: ("NetworKit PLM", "#E69F00", "D"),
    p.GRAPH_TOOL: ("graph-tool", "#CC79A7", "P"),
}


def draw_charts(results: dict[str, Document], folder: Path) -> list[Path]:
    """Write the charts that there are results for, and return their paths."""
    hard = runs_of(results, "generated", "million")
    figures = {
        "accuracy-time.png": accuracy_against_time(hard),
        "scaling.png": scaling(runs_of(results, "scaling"), hard),
    }
    written = []
    for name, figure in figures.items():
        if figure is not None:
            folder.mkdir(parents=True, exist_ok=True)
            figure.savefig(folder / name, dpi=130, facecolor="white", metadata={"Software": None})
            written.append(folder / name)
    return written


def accuracy_against_time(runs: Runs) -> Figure | None:
    """Return a panel for each graph, with each program's medians and ranges."""
    graphs = [on for on in runs.by("graph").values() if on.values("nmi")]
    if not graphs:
        return None
    figure = Figure(figsize=(max(7, 2.5 * len(graphs)), 3.7), layout="constrained")
    panels = figure.subplots(1, len(graphs), sharey=True, squeeze=False)[0]
    for axes, on in zip(panels, graphs, strict=True):
        for program, (label, colour, marker) in STYLES.items():
            if (cell := on.of(program)).values("nmi"):
                (x, across), (y, up) = _bar(cell, "seconds"), _bar(cell, "nmi")
                axes.errorbar(x, y, up, across, marker, color=colour, ms=8, lw=1, label=label)
        n_nodes = float(f"{max(on.values('n_nodes')):.3g}")  # a few may have drawn no edge
        axes.set(title=f"{n_nodes:,.0f} nodes", xlabel="Fit time (s)", xscale="log")
        axes.set_xlim(min(on.values("seconds")) / 2, max(on.values("seconds")) * 2)
        _tidy(axes)
    panels[0].set_ylabel("NMI against the true blocks")
    figure.suptitle("Generated hard graphs: higher and further left is better", fontsize="medium")
    _add_legend(figure, len(graphs) + 1)
    return figure


def scaling(runs: Runs, beside: Runs) -> Figure | None:
    """Return time and memory against edges, with the peers at the sizes where they ran."""
    if not runs.of(p.DEFAULT).values("seconds"):
        return None
    figure = Figure(figsize=(9, 3.7), layout="constrained")
    names = {"seconds": "Fit time (s)", "peak_mb": "Peak memory of the process (MB)"}
    for axes, (name, title) in zip(figure.subplots(1, 2), names.items(), strict=True):
        for program, source in (p.DEFAULT, runs), (p.LEIDEN, beside), (p.PLM, beside):
            label, colour, marker = STYLES[program]
            if points := curve(source.of(program), name):
                axes.plot(*zip(*points, strict=True), marker=marker, color=colour, label=label)
        axes.set(xlabel="Edges", ylabel=title, xscale="log", yscale="log")
        _tidy(axes)
    _add_legend(figure, 3)
    return figure


def _add_legend(figure: Figure, columns: int) -> None:
    drawn = {label for axes in figure.axes for label in axes.get_legend_handles_labels()[1]}
    keys = [
        Line2D([], [], label=label, color=colour, marker=marker, ms=8, ls="")
        for label, colour, marker in STYLES.values()
        if label in drawn
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=columns, frameon=False)


def _bar(cell: Runs, figure: str) -> tuple[float, list[list[float]]]:
    values, middle = cell.values(figure), cell.median(figure)
    return middle, [[middle - min(values)], [max(values) - middle]]


def _tidy(axes: Axes) -> None:
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    for axis in axes.xaxis, axes.yaxis:
        if axis.get_scale() == "log":
            low, high = axis.get_view_interval()
            ticks = (1, 2, 5) if high / low < 20 else (1, 3) if high / low < 100 else (1,)
            axis.set_major_locator(LogLocator(subs=ticks))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
            axis.set_minor_formatter(NullFormatter())
