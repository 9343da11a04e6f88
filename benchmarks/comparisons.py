"""Tables that set programs side by side."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from . import programs as p
from .summary import ABSENT, Runs, Table, excess, number, ratio, relative

HEADINGS = {
    "n_blocks": "Blocks",
    "nmi": "NMI",
    "pairwise_precision": "Precision",
    "pairwise_recall": "Recall",
    "purity": "Purity",
    "normalized": "Normalized H",
    "microcanonical": "Microcanonical, nats",
    "H": "H, nats",
    "peak_mb": "Peak MB",
}
BRIEF = ("n_blocks", "nmi", "normalized", "peak_mb")
SCORECARD = ("n_blocks", "nmi", "pairwise_precision", "pairwise_recall", "normalized", "peak_mb")
# For each of ours, the figure that holds its H, and the peers that are scored in the same way.
_SAME_MODEL = {
    p.DEFAULT: ("normalized", (p.LEIDEN, p.PLM, p.INFOMAP, p.GRAPH_TOOL)),
    p.MICROCANONICAL: ("microcanonical", (p.GRAPH_TOOL,)),
    p.DISTRIBUTED: ("H", (p.GRAPH_TOOL_DISTRIBUTED,)),
    p.ASSORTATIVE: ("H", (p.GRAPH_TOOL_ASSORTATIVE,)),
    p.NESTED: ("H", (p.GRAPH_TOOL_NESTED,)),
}


def comparison(runs: Runs, baseline: p.Program, figures: Sequence[str] = SCORECARD) -> Table:
    """Return a row for each graph and program, without the figures that none of them has."""
    figures = [figure for figure in figures if runs.values(figure)]
    table = [["Graph", "Program", "Runs", "Fit, s", f"Time / {baseline.name}"]]
    table[0] += [HEADINGS[figure] for figure in figures]
    for graph, on in runs.by("graph").items():
        for program, cell in on.by("program").items():
            times = [cell.outcome("seconds"), relative(cell, on.of(baseline), "seconds")]
            rest = [cell.text(name, spread=name in ("nmi", "normalized")) for name in figures]
            table.append([graph, program, cell.count(), *times, *rest])
    return table


def variants(runs: Runs, programs: Sequence[p.Program]) -> Table:
    """Return a brief comparison of some programs, with the first as the baseline."""
    return comparison(runs.of(*programs), programs[0], BRIEF)


def pairs(runs: Runs, *rivals: tuple[p.Program, p.Program]) -> Table:
    """Return the time and the description length of each program, relative to its rival's."""
    table = [["Graph", "Ours", "Against", "Our time / theirs", "Our H above theirs"]]
    table[0].append("Microcanonical above theirs")
    for graph, on in runs.by("graph").items():
        for program, rival in rivals:
            if (ours := on.of(program)) and (theirs := on.of(rival)):
                times = [relative(ours, theirs, "seconds")]
                fits = [excess(ours, theirs, name) for name in ("normalized", "microcanonical")]
                table.append([graph, program.name, rival.name, *times, *fits])
    return table


def side_by_side(runs: Runs, figure: str, across: str = "graph") -> Table:
    """Return one figure, with the graphs across and the programs down, or the reverse."""
    down, columns = "program" if across == "graph" else "graph", runs.by(across)
    return [[down.capitalize(), *columns]] + [
        [
            name,
            *(column.by(down).get(name, Runs([])).outcome(figure) for column in columns.values()),
        ]
        for name in runs.by(down)
    ]


def losses(runs: Runs) -> Table:
    """Return each case in which a peer's median beats that of one of our models."""
    table = [["Graph", "Ours", "Peer", "Faster", "Higher NMI", "Lower H"]]
    for (graph, on), program, peer in product(runs.by("graph").items(), _SAME_MODEL, p.PEERS):
        ours, theirs, (length, alike) = on.of(program), on.of(peer), _SAME_MODEL[program]
        speed = ratio(ours.median("seconds"), theirs.median("seconds"))
        cells = [
            f"{number(speed)} times" if speed and speed > 1 else ABSENT,
            _beaten(ours, theirs, "nmi", +1),
            _beaten(ours, theirs, length, -1) if peer in alike else ABSENT,
        ]
        if set(cells) != {ABSENT}:
            table.append([graph, program.name, peer.name, *cells])
    return table


def _beaten(ours: Runs, theirs: Runs, figure: str, better: int) -> str:
    mine, other = ours.median(figure), theirs.median(figure)
    if mine is None or other is None or better * (other - mine) <= 0:
        return ABSENT
    if theirs.text(figure) == ours.text(figure):  # a difference too small to show
        return ABSENT
    return f"{theirs.text(figure)} against {ours.text(figure)}"
