"""Tables that set programs side by side."""

from __future__ import annotations

from collections.abc import Sequence

from . import programs as p
from .summary import ABSENT, Runs, Table, excess, number, ratio, relative

HEADINGS = {
    "n_blocks": "Blocks",
    "nmi": "NMI",
    "pairwise_precision": "Precision",
    "pairwise_recall": "Recall",
    "normalized": "Normalized H",
    "microcanonical": "Microcanonical, nats",
    "load_seconds": "Load, s",
    "edges_per_second": "Edges/s",
    "peak_mb": "Peak MB",
}
BRIEF = ("n_blocks", "nmi", "normalized", "peak_mb")


def comparison(runs: Runs, baseline: p.Program, figures: Sequence[str] = tuple(HEADINGS)) -> Table:
    """Return a row for each graph and program, without the figures that none of them has."""
    figures = [figure for figure in figures if runs.values(figure)]
    table = [["Graph", "Program", "Runs", "Fit, s", f"Over {baseline.name}"]]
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
    table = [["Graph", "Program", "Against", "Time over its", "Times as fast"]]
    table[0] += ["H above its", "Microcanonical above its"]
    for graph, on in runs.by("graph").items():
        for program, rival in rivals:
            if (ours := on.of(program)) and (theirs := on.of(rival)):
                times = [relative(ours, theirs, "seconds"), relative(theirs, ours, "seconds")]
                fits = [excess(ours, theirs, name) for name in ("normalized", "microcanonical")]
                table.append([graph, program.name, rival.name, *times, *fits])
    return table


def side_by_side(runs: Runs, figure: str) -> Table:
    """Return one figure, with a row for each program and a column for each graph."""
    graphs = runs.by("graph")
    return [["Program", *graphs]] + [
        [program, *(on.of(program).outcome(figure) for on in graphs.values())]
        for program in runs.by("program")
    ]


def headline(runs: Runs) -> Table:
    """Return the default search's time and NMI beside those of the modularity methods."""
    shown = p.DEFAULT, p.LEIDEN, p.PLM
    table = [["Graph", "Edges", "sbp-gb", "igraph Leiden", "NetworKit PLM", "Time over Leiden's"]]
    for graph, on in runs.by("graph").items():
        cells = [
            f"{cell.text('seconds')} s, NMI {cell.text('nmi')}"
            if cell.values("seconds")
            else cell.outcome("seconds")
            for cell in map(on.of, shown)
        ]
        over = relative(on.of(p.DEFAULT), on.of(p.LEIDEN), "seconds")
        table.append([graph, on.of(*shown).text("n_edges"), *cells, over])
    return table


def losses(runs: Runs) -> Table:
    """Return each graph on which a peer's median beats that of the default search."""
    table = [["Graph", "Peer", "Faster", "Higher NMI", "Lower H", "Lower microcanonical"]]
    for graph, on in runs.by("graph").items():
        ours = on.of(p.DEFAULT)
        for peer in p.PEERS:
            theirs = on.of(peer)
            speed = ratio(ours.median("seconds"), theirs.median("seconds"))
            cells = [
                f"{number(speed)} times" if speed and speed > 1 else ABSENT,
                _beaten(ours, theirs, "nmi", +1),
                _beaten(ours, theirs, "normalized", -1),
                _beaten(on.of(p.MICROCANONICAL), theirs, "microcanonical", -1),
            ]
            if set(cells) != {ABSENT}:
                table.append([graph, peer.name, *cells])
    return table


def _beaten(ours: Runs, theirs: Runs, figure: str, better: int) -> str:
    mine, other = ours.median(figure), theirs.median(figure)
    if mine is None or other is None or better * (other - mine) <= 0:
        return ABSENT
    return f"{theirs.text(figure)} against {ours.text(figure)}"
