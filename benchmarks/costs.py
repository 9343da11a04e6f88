"""Tables of where this project's time, memory and traffic go."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from . import programs as p
from .lines import PARTS
from .summary import ABSENT, Runs, Table, curve, excess, exponent, number, ratio, relative

# Below this many edges, a fit's time is mostly the fixed cost of its calls.
LARGE_EDGES = 1_000_000
_PEAKS = ("nmi", "peak_mb")


def scaling(runs: Runs) -> Table:
    table = [["Graph", "Edges", "Runs", "Fit, s", "Edges/s", "NMI", "Peak MB"]]
    table[0] += ["One AΓ, ms", "Fit, in products"]
    for graph, on in runs.by("graph").items():
        fit, product = on.of(p.DEFAULT), on.of(p.PRODUCT)
        row = [graph, fit.text("n_edges"), fit.count(), fit.outcome("seconds")]
        row += [number(ratio(fit.median("n_edges"), fit.median("seconds"))), *map(fit.text, _PEAKS)]
        milliseconds = number(ratio(product.median("seconds"), 1e-3))
        table.append([*row, milliseconds, relative(fit, product, "seconds")])
    return table


def growth(runs: Runs, small: str, large: str) -> Table:
    """Return the exponents in the number of edges, and the growth from one graph to another."""
    table = [["Figure", "Exponent, all sizes", f"Exponent, from {LARGE_EDGES:,} edges"]]
    table[0].append(f"{large} over {small}")
    for name, program, figure in (
        ("Fit time", p.DEFAULT, "seconds"),
        ("Peak memory, from arrays", p.DEFAULT, "peak_mb"),
        ("Peak memory of the command", p.COMMAND, "peak_mb"),
    ):
        own = runs.of(program)
        points = curve(own, figure)
        slopes = exponent(points), exponent([xy for xy in points if xy[0] >= LARGE_EDGES])
        factor = relative(own.on(large), own.on(small), figure)
        table.append([name, *(number(slope, ".2f") for slope in slopes), factor])
    return table


def memory(runs: Runs) -> Table:
    """Return the runs that are made for their peak memory."""
    table = [["Graph", "Program", "Peak MB", "Fit or draw, s", "Whole command, s", "NMI"]]
    for program, own in runs.by("program").items():
        for graph, cell in own.by("graph").items():
            rest = map(cell.text, ("seconds", "whole_seconds", "nmi"))
            table.append([graph, program, cell.outcome("peak_mb"), *rest])
    return table


def anatomy(runs: Runs) -> Table:
    """Return how much of a fit is inside GraphBLAS."""
    table = [["Graph", "Profiled fit, s", "In GraphBLAS", "Elsewhere"]]
    for graph, cell in runs.of(p.PROFILED).by("graph").items():
        share = ratio(cell.median("graphblas_seconds"), cell.median("seconds"))
        shares = number(share, ".0%"), number(share and 1 - share, ".0%")
        table.append([graph, cell.outcome("seconds"), *shares])
    return table


def phases(runs: Runs) -> Table:
    """Return the seconds in each phase, with a column for each graph."""
    columns = {graph: on.phases("seconds") for graph, on in runs.by("graph").items()}
    return [["Phase, s", *columns]] + [
        [name, *(number(column.get(name), ".3f") for column in columns.values())]
        for name in runs.phases("seconds")
    ]


def threads(runs: Runs) -> Table:
    table = [["Graph", "1 thread, s", "2 threads, s", "Speed-up", "Same labels"]]
    for graph, one, two in _by_threads(runs):
        times = one.outcome("seconds"), two.outcome("seconds"), relative(one, two, "seconds")
        table.append([graph, *times, same_labels(one, two)])
    return table


def serial_shares(runs: Runs) -> Table:
    """Return Amdahl's serial share, 2 T₂ / T₁ − 1, of each step that takes a twentieth of a fit."""
    table = [["Graph", "Step", "Share of the fit on 1 thread", "Serial share"]]
    for graph, *both in _by_threads(runs):
        totals = [x.median("seconds") or 0 for x in both]
        one, two = steps = [x.phases("seconds") for x in both]
        if totals[0] < 2 or not totals[1]:
            continue
        for phases, total in zip(steps, totals, strict=True):
            phases["outside the search"] = total - sum(phases.values())
            phases["the whole fit"] = total
        for name, seconds in one.items():
            if 20 * seconds > totals[0]:
                serial = min(max(2 * two.get(name, 0) / seconds - 1, 0), 1)
                table.append([graph, name, f"{seconds / totals[0]:.0%}", f"{serial:.0%}"])
    return table


def _by_threads(runs: Runs) -> Iterator[tuple[str, Runs, Runs]]:
    """Yield the runs of each graph on one thread, and on two."""
    for graph, on in runs.by("graph").items():
        if on.of(p.ONE_THREAD):
            yield graph, on.of(p.ONE_THREAD), on.of(p.TWO_THREADS)
        else:
            yield f"{graph}, `communities`", *map(on.of, p.COMMUNITIES_BY_THREADS)


def peaks(runs: Runs) -> Table:
    """Return the runs that had a process of their own, with its peak memory."""
    table = [["Graph", "Program", "Fit, s", "NMI", "Peak MB"]]
    for graph, on in runs.by("graph").items():
        for program, cell in on.by("program").items():
            table.append([graph, program, cell.outcome("seconds"), *map(cell.text, _PEAKS)])
    return table


def first_fit(runs: Runs) -> Table:
    table = [["Graph", "Objective", "Import and first fit, s", "Time / the baseline's nested"]]
    table[0].append("Says that it compiles")
    for graph, on in runs.by("graph").items():
        for program in filter(on.of, p.FIRST_FITS):
            own = on.of(program)
            said = ("yes" if all(said) else "no") if (said := own.values("says_so")) else ABSENT
            share = relative(own, on.of(p.BASELINE_FIRST_FIT), "seconds")
            table.append([graph, program.objective, own.outcome("seconds"), share, said])
    return table


def streams(runs: Runs) -> Table:
    table = [["Stream", "NMI", "Cold NMI", "H above cold", "All updates, s"]]
    table[0] += ["Over cold runs at each stage", "Last update, s", "Cold run, s", "Last over cold"]
    for graph, on in runs.by("graph").items():
        warm, repeated = on.of(p.STREAM), on.of(p.COLD_STAGES)
        cold, last = (repeated, "last_seconds") if repeated else (on.of(p.DEFAULT), "seconds")
        row = [graph, warm.text("nmi"), cold.text("nmi"), excess(warm, cold, "normalized")]
        row += [warm.outcome("seconds"), relative(warm, repeated, "seconds")]
        share = ratio(warm.median("last_seconds"), cold.median(last))
        table.append([*row, warm.text("last_seconds"), cold.outcome(last), number(share)])
    return table


def reading(data: dict[str, Any]) -> Table:
    table = [["Rows", "Order", "read_graph, s", "pandas, s", "Over pandas"]]
    table[0] += ["read_graph, peak MB", "pandas, peak MB"]
    for case in data["cases"]:
        both = case["read_graph"], case["pandas"]
        figures = [*(one["seconds"] for one in both), case["time_ratio"]]
        figures += [one["peak_mb"] for one in both]
        table.append([f"{case['rows']:,}", case["order"], *map(number, figures)])
    return table


def formats(data: dict[str, Any]) -> Table:
    rows = [["Format", f"Seconds at {data['edges'][1]:,} edges", "Growth", "Peak MB", "Growth"]]
    for name, (small, large) in data["cases"].items():
        rows.append([name])
        for key in "seconds", "peak_mb":
            rows[-1] += [number(large[key]), number(large[key] and large[key] / small[key])]
    return rows


def code(data: dict[str, int]) -> Table:
    rows = [[f"sbp_gb/{part}", PARTS.get(part, ""), f"{count:,}"] for part, count in data.items()]
    return [["Folder", "Holds", "Lines of code"], *rows]


def same_labels(first: Runs, second: Runs) -> str:
    one, other = (
        {run["seed"]: run["digest"] for run in runs.records if "digest" in run}
        for runs in (first, second)
    )
    if not (seeds := one.keys() & other.keys()):
        return ABSENT
    return "yes" if all(one[seed] == other[seed] for seed in seeds) else "no"
