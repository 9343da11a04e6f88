"""Narrow tables, each of which answers one question with a row for each graph."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from statistics import mean, median

from . import catalogue as c
from . import features, groups
from . import programs as p
from .summary import ABSENT, Runs, Table, excess, number, ratio, relative

# Spells a cell from the runs of our program on a graph, and all the runs on that graph.
Column = Callable[[Runs, Runs], str]

# A graph, our model for it, graph-tool's of the same kind, and the figure that judges them.
_HEADLINE = (
    (c.hard(50_000), p.DEFAULT, p.GRAPH_TOOL, "nmi"),
    (c.PARTNERS, p.DEFAULT, p.GRAPH_TOOL, "nmi"),
    (c.lfr(20_000), p.ASSORTATIVE, p.GRAPH_TOOL_ASSORTATIVE, "nmi"),
    (c.lfr(100_000), p.NESTED, p.GRAPH_TOOL_NESTED, "nmi"),
    (c.EMAIL, p.NESTED, p.GRAPH_TOOL_NESTED, "H"),
    (c.WIKI, p.NESTED, p.GRAPH_TOOL_NESTED, "H"),
)
_JUDGES = {"nmi": "NMI with the planted blocks", "H": "H under our nested model"}
_KNOWN = (c.RING, c.TREE, c.SPARSE, c.RANDOM, c.RANDOM_BIPARTITE)


def headline(runs: Runs) -> Table:
    """Return our time and fit beside those of graph-tool, Infomap and Leiden."""
    table = [["Graph", "We run", "Judged by", "sbp-gb", "graph-tool", "Infomap", "Leiden"]]
    if known := groups.scored_by_all(runs):
        ours, leiden, infomap = (
            f"{number(sum(x.median('fit_seconds') for x in cells))} s, "
            f"AMI {mean(mean(x.values('ami')) for x in cells):.2f}"
            for cells in zip(*known, strict=True)
        )
        case = f"{p.counted(len(known), 'held-out real graph')}, in all", "`communities`"
        table.append([*case, "Mean AMI with the known groups", ours, ABSENT, infomap, leiden])
    if known_words := features.headline(runs):
        table.append(known_words)
    # The study of groups has graphs and peers of the same names, but no "seconds".
    timed = Runs([run for run in runs.records if "fit_seconds" not in run])
    for graph, program, rival, name in _HEADLINE:
        if (on := timed.on(graph.name)).of(program):
            cells = [
                f"{cell.text('seconds')} s, {name.upper()} {cell.text(name)}"
                if cell.values("seconds")
                else cell.outcome("seconds")
                for cell in map(on.of, (program, rival, p.INFOMAP, p.LEIDEN))
            ]
            table.append(
                [graph.name, f"`partition`, {_model(program.name)}", _JUDGES[name], *cells]
            )
    return table


def nested(runs: Runs) -> Table:
    rival = p.GRAPH_TOOL_NESTED
    columns = {"Our fit, s": _seconds, "Our time / graph-tool's": _over(rival)}
    columns |= {"Our H above its median": _above(rival), "Above its best": _above_best(rival)}
    columns["Below its median H after, s"] = _passing(rival)
    return _rows(_without(runs, _KNOWN), [p.NESTED], columns | {"Blocks": _figure("n_blocks")})


def _passing(rival: p.Program) -> Callable[[Runs, Runs], str]:
    """Return when the first of our steps ended whose H is below the rival's median."""

    def cell(ours: Runs, on: Runs) -> str:
        if (bar := on.of(rival).median("H")) is None or not (courses := ours.values("course")):
            return ABSENT
        seconds = median(next((t for t, H in steps if bar > H), inf) for steps in courses)
        return number(seconds) if seconds < inf else "never"

    return cell


def assortative(runs: Runs) -> Table:
    rival = p.GRAPH_TOOL_ASSORTATIVE
    columns = {"Our fit, s": _seconds, "Our time / graph-tool's": _over(rival)}
    columns |= {"Our H above its best": _above_best(rival)}
    return _rows(_with(runs, rival), [p.ASSORTATIVE], columns)


def lfr(runs: Runs) -> Table:
    columns = {"Our fit, s": _seconds, "NMI": _figure("nmi", ".4f"), **_times(p.LEIDEN, p.INFOMAP)}
    return _rows(runs, [p.DEFAULT, p.ASSORTATIVE, p.NESTED], columns)


def hard(runs: Runs) -> Table:
    columns = {"Our fit, s": _seconds, "NMI": _figure("nmi"), **_times(p.LEIDEN, p.PLM)}
    return _rows(runs, [p.DEFAULT, p.NESTED], columns | {"Time / default's": _over(p.DEFAULT)})


def known(runs: Runs) -> Table:
    """Return what the two models find where the right answer is plain."""
    shown = Runs([run for graph in _KNOWN for run in runs.on(graph.name).records])
    columns = {"Blocks": _figure("n_blocks"), "NMI": _figure("nmi")}
    columns["Our H above the planted hierarchy's"] = _above(p.PLANTED_TREE)
    return _rows(shown, [p.ASSORTATIVE, p.NESTED], columns)


def baseline(runs: Runs) -> Table:
    def gap(ours: Runs, on: Runs) -> str:
        now, then = ours.median("normalized"), on.of(p.BASELINE).median("normalized")
        return ABSENT if now is None or then is None else f"{now - then:+.5f}"

    columns = {"Normalized H": _figure("normalized"), "Above the baseline's": gap}
    columns |= {"NMI": _figure("nmi"), "Our time / the baseline's": _over(p.BASELINE)}
    return _rows(_with(runs, p.BASELINE), [p.DEFAULT], columns)


def values(runs: Runs) -> Table:
    table = [["Graph", "Program", "Fit, s", "Blocks", "NMI", "Purity", "Peak MB"]]
    for graph, on in runs.by("graph").items():
        for program, cell in on.by("program").items():
            figures = map(cell.text, ("n_blocks", "nmi", "purity", "peak_mb"))
            table.append([graph, program, cell.outcome("seconds"), *figures])
    return table


def value_ratios(runs: Runs) -> Table:
    table = [["Graph", "Figure", "Value"]]
    units = [runs.on(x.name).of(p.DEFAULT).values("digest") for x in (c.WEIGHTS, c.SCALED_WEIGHTS)]
    if all(units):
        same = "yes" if units[0] == units[1] else "no"
        table.append([c.WEIGHTS.name, "The same partition with the weights x 1,000", same])
    for graph, program, rival in (
        (c.BITCOIN, p.DISTRIBUTED, p.GRAPH_TOOL_DISTRIBUTED),
        (c.TOPICS, p.NESTED, p.GRAPH_TOOL_NESTED),
    ):
        ours, theirs = map(runs.on(graph.name).of, (program, rival))
        table.append([graph.name, "Our H above graph-tool's", excess(ours, theirs, "H")])
        table.append([graph.name, "Our time / graph-tool's", relative(ours, theirs, "seconds")])
    both = [*map(runs.on(c.HARD_WITH_VALUES.name).of, (p.DEFAULT, p.WITHOUT_VALUES))]
    for name, figure in ("Time", "seconds"), ("Peak memory", "peak_mb"):
        label = f"{name} with the values / without"
        table.append([c.HARD_WITH_VALUES.name, label, relative(*both, figure)])
    return table


def consensus(runs: Runs) -> Table:
    return [["Graph", "NMI of the consensus", "Median fit", "Best fit"]] + [
        [graph, on.outcome("nmi"), on.text("median_nmi"), on.text("best_nmi")]
        for graph, on in runs.by("graph").items()
    ]


def clustering(runs: Runs) -> Table:
    def cell(own: Runs) -> str:
        return own.outcome("ami") + f" ({own.text('n_blocks')})" * bool(own.values("ami"))

    graphs = runs.by("graph")
    return [["Clusterer", *graphs]] + [
        [name, *(cell(own.on(graph)) for graph in graphs)]
        for name, own in runs.by("program").items()
    ]


def _rows(runs: Runs, programs: list[p.Program], columns: dict[str, Column]) -> Table:
    """Return a row for each graph and program of ours, which is named if there are several."""
    named = len(programs) > 1
    table = [["Graph", *["Our model"] * named, *columns]]
    for graph, on in runs.by("graph").items():
        for name, ours in on.of(*programs).by("program").items():
            cells = (column(ours, on) for column in columns.values())
            table.append([graph, *[_model(name)] * named, *cells])
    return table


def _with(runs: Runs, rival: p.Program) -> Runs:
    return Runs([run for run in runs.records if runs.on(run["graph"]).of(rival)])


def _without(runs: Runs, graphs: tuple[c.Planted, ...]) -> Runs:
    return Runs([run for run in runs.records if all(run["graph"] != x.name for x in graphs)])


def _model(name: str) -> str:
    return "default" if name == p.DEFAULT.name else name


def _seconds(ours: Runs, on: Runs) -> str:
    return ours.outcome("seconds")


def _figure(name: str, form: str | None = None) -> Column:
    return lambda ours, on: number(ours.median(name), form) if form else ours.text(name)


def _times(*rivals: p.Program) -> dict[str, Column]:
    return {f"Our time / {rival.name}'s": _over(rival) for rival in rivals}


def _over(rival: p.Program) -> Column:
    return lambda ours, on: relative(ours, on.of(rival), "seconds")


def _above(rival: p.Program) -> Column:
    return lambda ours, on: excess(ours, on.of(rival), "H")


def _above_best(rival: p.Program) -> Column:
    def column(ours: Runs, on: Runs) -> str:
        share = ratio(ours.median("H"), min(on.of(rival).values("H"), default=None))
        return number(share and share - 1, "+.3%")

    return column
