"""Medians, ranges and ratios of runs, and their spelling in a table."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from math import floor, log10
from statistics import median
from typing import Any

import numpy as np

ABSENT = "–"
Table = list[list[str]]  # the first row is the heading

_FORMS = {
    **dict.fromkeys(("nmi", "median_nmi", "best_nmi", "ami", "auc", "purity"), ".3f"),
    **dict.fromkeys(("pairwise_precision", "pairwise_recall"), ".3f"),
    "normalized": ".5f",
    "above_truth": "+.3%",
    **dict.fromkeys(("n_nodes", "n_edges", "n_blocks", "truth_blocks", "peak_mb"), ",.0f"),
    **dict.fromkeys(("H", "microcanonical"), ",.0f"),
}


@dataclass(frozen=True)
class Runs:
    """Some runs. ``runs.on(graph).of(program)`` narrows them to the seeds of one cell."""

    records: list[dict[str, Any]]

    def __bool__(self) -> bool:
        return bool(self.records)

    def on(self, graph: str) -> Runs:
        return Runs([run for run in self.records if run["graph"] == graph])

    def of(self, *programs: Any) -> Runs:
        """Return the runs of some programs, given as such or by name, in that order."""
        names = [getattr(program, "name", program) for program in programs]
        return Runs([run for name in names for run in self.records if run["program"] == name])

    def by(self, key: str) -> dict[str, Runs]:
        """Return the runs of each "graph" or "program", in the order that they first appear."""
        names = dict.fromkeys(run[key] for run in self.records)
        return {name: Runs([run for run in self.records if run[key] == name]) for name in names}

    def values(self, figure: str) -> list[Any]:
        finished = (run for run in self.records if run["status"] == "ok")
        return [run[figure] for run in finished if run.get(figure) is not None]

    def median(self, figure: str) -> float | None:
        return median(values) if (values := self.values(figure)) else None

    def phases(self, figure: str) -> dict[str, float]:
        """Return each phase's median, counting 0 for a run that did not have the phase."""
        runs = self.values("phases")
        names = dict.fromkeys(name for phases in runs for name in phases)
        return {name: median(run.get(name, {}).get(figure, 0) for run in runs) for name in names}

    def text(self, figure: str, *, spread: bool = False) -> str:
        """Spell the median, with the range if that is asked for and there is one."""
        values, form = self.values(figure), _FORMS.get(figure)
        if not values:
            return ABSENT
        low, middle, high = (number(pick(values), form) for pick in (min, median, max))
        return f"{middle} ({low}–{high})" if spread and low != high else middle

    def outcome(self, figure: str) -> str:
        """Spell the median and range, or why there is none, and any run that did not finish."""
        parts = [self.text(figure, spread=True)] if self.values(figure) else []
        return "; ".join(parts + self._mishaps()) or ABSENT

    def count(self) -> str:
        return str(sum(run["status"] == "ok" for run in self.records))

    def _mishaps(self) -> list[str]:
        causes = Counter((r["status"], r["reason"]) for r in self.records if r["status"] != "ok")
        return [
            f"{f'{n} ' if len(self.records) > 1 else ''}{status}: {reason}"
            for (status, reason), n in causes.items()
        ]


def number(value: float | None, form: str | None = None) -> str:
    """Spell a number in a given form, or with three significant digits and no exponent."""
    if value is None:
        return ABSENT
    if form is None:
        form = f",.{max(0, 2 - floor(log10(abs(value)))) if value else 0}f"
    return format(value, form)


def ratio(above: float | None, below: float | None) -> float | None:
    return above / below if above is not None and below else None


def relative(runs: Runs, baseline: Runs, figure: str) -> str:
    """Spell the ratio of two medians."""
    return number(ratio(runs.median(figure), baseline.median(figure)))


def excess(runs: Runs, baseline: Runs, figure: str) -> str:
    """Spell by what share one median is above another."""
    share = ratio(runs.median(figure), baseline.median(figure))
    return ABSENT if share is None else f"{share - 1:+.3%}"


def curve(runs: Runs, figure: str) -> list[tuple[float, float]]:
    """Return the median (edges, figure) of each graph that has them, smallest first."""
    points = [(on.median("n_edges"), on.median(figure)) for on in runs.by("graph").values()]
    return sorted(point for point in points if None not in point)


def exponent(points: list[tuple[float, float]]) -> float | None:
    """Return k of the least-squares fit y = c xᵏ on logarithmic axes."""
    if len({x for x, _ in points}) < 2:
        return None
    return float(np.polyfit(*np.log(points).T, 1)[0])


def markdown(table: Table) -> str:
    rows = [[cell.replace("|", "\\|") for cell in row] for row in table]
    rows.insert(1, ["---"] * len(table[0]))
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def plain(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
