"""Tables of how ranks divide the work and the memory, and what that projects for a cluster."""

from __future__ import annotations

import math

from . import programs as p
from .costs import same_labels
from .summary import Runs, Table, number, ratio, relative

# The projection's cluster: a message takes LATENCY seconds, and a link carries BANDWIDTH bytes in
# a second, which is 100 Gb/s.
PROJECTED_RANKS, LATENCY, BANDWIDTH = 64, 2e-6, 12.5e9


def runs_on_ranks(runs: Runs) -> Table:
    table = [["Graph", "Ranks", "Busiest rank's computing, s", "One process's over that"]]
    table[0] += ["Replayed alone, s", "One process's over the replay's"]
    table[0] += ["Collectives", "Through one link, MB", "Largest rank, MB", "Of it, the graph's"]
    table[0] += ["Same labels"]
    for graph, on in runs.by("graph").items():
        alone = next(iter(on.by("program").values()))  # the fewest ranks
        for name, cell in on.by("program").items():
            row = [graph, name, cell.outcome("cpu_seconds"), relative(alone, cell, "cpu_seconds")]
            row += [number(cell.median("replayed_seconds"))]
            row += [relative(alone, cell, "replayed_seconds")]
            row += [number(cell.median("collectives"), ",.0f")]
            row += [number(ratio(cell.median("moved_bytes"), 1e6)), cell.text("peak_mb")]
            table.append([*row, number(_grown(cell), ",.0f"), same_labels(cell, alone)])
    return table


def projection(runs: Runs) -> Table:
    """Fit a + b/p to the computing of one rank and of the most, and add the network's time.

    The computing is the sum of each wait between two calls for the slowest rank. A call takes
    2 log₂ p messages in a row.
    """
    table = [["Graph", "One process, s", "Repeated on every rank, s"]]
    table[0] += [f"Projected for {PROJECTED_RANKS} ranks, s", "Of it, the network's", "Speed-up"]
    for graph, on in runs.by("graph").items():
        cells = _by_ranks(on, "path_seconds")
        if 1 not in cells or (most := max(cells)) == 1:
            continue
        one, many = (cells[n].median("path_seconds") for n in (1, most))
        repeated = max((most * many - one) / (most - 1), 0)
        network = cells[most].median("collectives") * 2 * math.log2(PROJECTED_RANKS) * LATENCY
        network += cells[most].median("moved_bytes") / BANDWIDTH
        projected = repeated + (one - repeated) / PROJECTED_RANKS + network
        table.append([graph, *map(number, (one, repeated, projected, network, one / projected))])
    return table


def memory(runs: Runs) -> Table:
    """Return a, b and c of a rank's peak a + bN + cE/p, from two graphs on 4 and 16 ranks."""
    table = [["A rank holds", "Amount"]]
    points, shares = [], []  # N, the peak without the share of edges, and an edge's bytes
    for on in runs.by("graph").values():
        cells = _by_ranks(on, "peak_mb")
        if {4, 16} <= {*cells}:
            four, sixteen = (cells[n].median("peak_mb") for n in (4, 16))
            edges = (four - sixteen) * 16 / 3
            points.append(
                (on.median("n_nodes"), sixteen - edges / 16, edges / on.median("n_edges"))
            )
        elif {1, 4} <= {*cells}:
            shares.append(ratio(_grown(cells[4]), _grown(cells[1])))
    if len({N for N, *_ in points}) > 1:
        (n, low, _), (N, high, for_an_edge) = min(points), max(points)
        slope = (high - low) / (N - n)
        table.append(["Whatever the graph", f"{low - slope * n:,.0f} MB"])
        table.append(["For each node of the whole graph", f"{1e6 * slope:,.0f} bytes"])
        table.append(["For each edge of its share", f"{1e6 * for_an_edge:,.0f} bytes"])
    label = "Under a weight model, on 4 ranks, of what one process holds for the graph"
    return table + [[label, f"{share:.0%}"] for share in shares if share]


def traffic(runs: Runs) -> Table:
    """Return the megabytes that all ranks send in each phase."""
    names = list(runs.phases("bytes_sent"))
    table = [["Graph", "Ranks", *names]]
    for graph, on in runs.by("graph").items():
        for ranks, cell in on.by("program").items():
            if any((sent := cell.phases("bytes_sent")).values()):
                table.append([graph, ranks, *(number(ratio(sent.get(n), 1e6)) for n in names)])
    return table


def one_process(runs: Runs) -> Table:
    table = [["Graph", "Edges", "Read and fit, s", "Over the first row's", "NMI", "Peak MB"]]
    cells = runs.by("graph")
    for graph, on in cells.items():
        slower = relative(on, next(iter(cells.values())), "whole_seconds")
        row = [graph, on.text("n_edges"), on.outcome("whole_seconds"), slower]
        table.append([*row, on.text("nmi"), on.text("peak_mb")])
    return table


def _by_ranks(runs: Runs, figure: str) -> dict[int, Runs]:
    """Return the runs that have a figure, by their number of ranks."""
    cells = {n: runs.of(p.counted(n, "rank")) for n in range(1, PROJECTED_RANKS + 1)}
    return {n: cell for n, cell in cells.items() if cell.median(figure)}


def _grown(runs: Runs) -> float | None:
    """Return the peak, less what a rank held before it read the graph."""
    peak, idle = runs.median("peak_mb"), runs.median("idle_mb")
    return peak - idle if peak and idle else None
