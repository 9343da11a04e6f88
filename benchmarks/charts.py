"""The charts. Each has its own white ground, so it reads the same on light and dark pages."""

from __future__ import annotations

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from . import catalogue as c
from . import programs as p
from .results import Document
from .summary import Runs, curve
from .tables import CHARTS, HARD, LFR, runs_of

# Okabe and Ito's colours, with a shape as well for each program.
STYLES = {
    p.DEFAULT: ("sbp-gb, default", "#0072B2", "o"),
    p.ASSORTATIVE: ("sbp-gb, assortative", "#56B4E9", "v"),
    p.NESTED: ("sbp-gb, nested", "#009E73", "^"),
    p.LEIDEN: ("igraph Leiden", "#D55E00", "s"),
    p.PLM: ("NetworKit PLM", "#E69F00", "D"),
    p.INFOMAP: ("Infomap", "#000000", "X"),
    p.GRAPH_TOOL: ("graph-tool, flat", "#CC79A7", "P"),
    p.GRAPH_TOOL_ASSORTATIVE: ("graph-tool, assortative", "#CC79A7", "*"),
}
_PANELS = (c.hard(50_000), c.PARTNERS, c.lfr(20_000), c.lfr(100_000))
_RIVALS = {p.NESTED: p.GRAPH_TOOL_NESTED, p.ASSORTATIVE: p.GRAPH_TOOL_ASSORTATIVE}


def draw_charts(results: dict[str, Document], folder: Path) -> list[Path]:
    """Write the charts that there are results for, and return their paths."""
    runs = {name: runs_of(results, *studies) for name, (studies, _) in CHARTS.items()}
    figures = {
        "accuracy-time.png": accuracy_against_time(runs["accuracy-time.png"]),
        "graph-tool.png": beside_graph_tool(runs["graph-tool.png"]),
        "scaling.png": scaling(runs_of(results, *HARD), runs_of(results, *LFR)),
    }
    written = []
    for name, figure in figures.items():
        if figure is not None:
            folder.mkdir(parents=True, exist_ok=True)
            figure.savefig(folder / name, dpi=130, facecolor="white", metadata={"Software": None})
            written.append(folder / name)
    return written


def beside_graph_tool(runs: Runs) -> Figure | None:
    """Return a row of bars for each model and graph: our speed and our H over graph-tool's."""
    rows = [
        (f"{graph}, {program.name}", STYLES[program][1], on.of(program), on.of(rival))
        for program, rival in _RIVALS.items()
        for graph, on in runs.by("graph").items()
        if on.of(program).values("H") and on.of(rival).values("H")
    ]
    if not rows:
        return None
    names, colours, *cells = zip(*rows, strict=True)
    speeds = [b.median("seconds") / a.median("seconds") for a, b in zip(*cells, strict=True)]
    savings = [100 - 100 * a.median("H") / b.median("H") for a, b in zip(*cells, strict=True)]
    figure = Figure(figsize=(9, 1.2 + 0.3 * len(rows)), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    bars = left.barh(names, [speed - 1 for speed in speeds], left=1, color=colours)
    left.bar_label(bars, [f"{speed:.3g}" for speed in speeds], padding=3)
    left.set(xscale="log", xlabel="graph-tool's time / ours")
    left.set_xlim(min(1, *speeds) / 8, max(1, *speeds) * 4)
    right.bar_label(right.barh(names, savings, color=colours), fmt="%+.2f", padding=3)
    reach = 1.4 * max(0.1, *map(abs, savings))
    right.set(xlim=(-reach, reach), xlabel="Our H below graph-tool's (%)")
    left.invert_yaxis()
    for axes, even in (left, 1), (right, 0):
        axes.axvline(even, color="black", lw=1)
        _tidy(axes)
        axes.grid(False, axis="y")
    figure.suptitle("Medians. To the right of the line, sbp-gb is better", fontsize="medium")
    return figure


def accuracy_against_time(runs: Runs) -> Figure | None:
    """Return a panel for each graph, with each program's medians and ranges."""
    graphs = {graph.name: on for graph in _PANELS if (on := runs.on(graph.name)).values("nmi")}
    if not graphs:
        return None
    figure = Figure(figsize=(max(7, 2.7 * len(graphs)), 3.7), layout="constrained")
    panels = figure.subplots(1, len(graphs), squeeze=False)[0]
    for axes, (name, on) in zip(panels, graphs.items(), strict=True):
        for program, (label, colour, marker) in STYLES.items():
            if (cell := on.of(program)).values("nmi"):
                (x, across), (y, up) = _bar(cell, "seconds"), _bar(cell, "nmi")
                axes.errorbar(x, y, up, across, marker, color=colour, ms=8, lw=1, label=label)
        axes.set(title=name, xlabel="Fit time (s)", xscale="log")
        axes.set_xlim(min(on.values("seconds")) / 2, max(on.values("seconds")) * 2)
        _tidy(axes)
    panels[0].set_ylabel("NMI against the true blocks")
    figure.suptitle("Planted graphs: higher and further left is better", fontsize="medium")
    _add_legend(figure, 4)
    return figure


def scaling(hard: Runs, lfr: Runs) -> Figure | None:
    """Return each program's time against the edges, with a panel for each family of graphs."""
    lfr = Runs([run for run in lfr.records if run["graph"] != c.lfr(5_000, 0.6).name])
    families = {"The challenge's hard graphs": hard, "LFR graphs at mixing 0.4": lfr}
    families = {title: runs for title, runs in families.items() if runs.values("seconds")}
    if not families:
        return None
    figure = Figure(figsize=(9, 4), layout="constrained")
    panels = figure.subplots(1, len(families), squeeze=False)[0]
    for axes, (title, runs) in zip(panels, families.items(), strict=True):
        for program, (label, colour, marker) in STYLES.items():
            if points := curve(runs.of(program), "seconds"):
                axes.plot(*zip(*points, strict=True), marker=marker, color=colour, label=label)
        axes.set(title=title, xlabel="Edges", ylabel="Fit time (s)", xscale="log", yscale="log")
        _tidy(axes)
    _add_legend(figure, 4)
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
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    for axis in axes.xaxis, axes.yaxis:
        if axis.get_scale() == "log":
            low, high = axis.get_view_interval()
            ticks = (1, 2, 5) if high / low < 20 else (1, 3) if high / low < 100 else (1,)
            axis.set_major_locator(LogLocator(subs=ticks))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
            axis.set_minor_formatter(NullFormatter())
