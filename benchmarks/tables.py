"""Every table by its name: the studies that it draws on, and how it is made from them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from . import comparisons, costs, studies
from . import programs as p
from .comparisons import BRIEF, comparison, pairs, variants
from .results import Document
from .summary import ABSENT, Runs, Table

_HARD = ("generated", "million")
_ENDS = studies.hard(100_000).name, studies.hard(1_000_000).name
_AGAINST_GRAPH_TOOL = (p.DEFAULT, p.GRAPH_TOOL), (p.MICROCANONICAL, p.GRAPH_TOOL)
_AGAINST_REFERENCE = (p.DEFAULT, p.REFERENCE), (p.BOTTOM_UP, p.REFERENCE)


def _beside_leiden(runs: Runs) -> Table:
    return comparison(runs, p.LEIDEN)


TABLES: dict[str, tuple[tuple[str, ...], Callable[[Any], Table]]] = {
    "headline": (_HARD, comparisons.headline),
    "generated": (_HARD, _beside_leiden),
    "official": (("official",), _beside_leiden),
    "official-ratios": (
        ("official",),
        lambda runs: pairs(runs, *_AGAINST_REFERENCE, *_AGAINST_GRAPH_TOOL),
    ),
    "real": (("real",), _beside_leiden),
    "real-ratios": (("real",), lambda runs: pairs(runs, *_AGAINST_GRAPH_TOOL)),
    "own": (("own",), _beside_leiden),
    "losses": ((*_HARD, "official", "real", "own"), comparisons.losses),
    "presets": (("presets",), lambda runs: comparison(runs, p.BOTTOM_UP, BRIEF)),
    "scaling": (("scaling",), costs.scaling),
    "growth": (("scaling",), lambda runs: costs.growth(runs, *_ENDS)),
    "anatomy": (("scaling",), costs.anatomy),
    "phases": (("scaling",), lambda runs: costs.phases(runs.of(p.DEFAULT))),
    "memory": (
        ("scaling", "bottom-up-memory"),
        lambda runs: costs.memory(runs.of(p.COMMAND, p.GENERATE, p.BOTTOM_UP)),
    ),
    "streams": (("streams",), costs.streams),
    "ranks": (("ranks",), costs.ranks),
    "traffic": (("ranks",), costs.traffic),
    "edist": (("edist",), lambda runs: comparisons.side_by_side(runs, "nmi")),
    "directions": (("papers",), lambda runs: variants(runs, [p.BOTTOM_UP, p.TOP_DOWN])),
    "splitters": (("papers",), lambda runs: variants(runs, studies.SPLITS)),
    "first-merge": (("papers",), lambda runs: variants(runs, studies.FIRST_MERGES)),
    "samplers": (("papers",), lambda runs: variants(runs, studies.SAMPLES)),
    "schedules": (("papers",), lambda runs: variants(runs, studies.SWEEPS)),
    "threads": (("threads",), costs.threads_by_phase),
    "reading": (("reading",), costs.reading),
    "code": (("code",), costs.code),
}


def runs_of(results: dict[str, Document], *names: str) -> Runs:
    return Runs([run for name in names if name in results for run in results[name]["runs"]])


def make_table(name: str, results: dict[str, Document]) -> Table | None:
    """Return a table, or None if none of its studies has been run."""
    if name == "machine":
        return _machine(results) if results else None
    names, make = TABLES[name]
    found = results.get(names[0], {}).get("data") or runs_of(results, *names)
    return make(found) if found else None


def remarks(name: str, results: dict[str, Document]) -> list[str]:
    """Return what a reader must know about the studies behind a table."""
    said = []
    for study in TABLES[name][0] if name in TABLES else ():
        document = results.get(study, {})
        if "failure" in document:
            said.append(f"The study {study} failed: {document['failure']}")
        if document.get("complete") is False:
            said.append(f"The study {study} was stopped before its end.")
        if document.get("runs") and document.get("shrink", 1) > 1:
            said.append(f"The study {study} ran on graphs shrunk {document['shrink']:g} times.")
    return said


def _machine(results: dict[str, Document]) -> Table:
    """Return each distinct value of each fact, with its studies if they do not all agree."""
    facts: dict[str, dict[str, list[str]]] = {}
    for study, document in results.items():
        hardware = "{processor}, {cores} cores, {memory_gb} GB, {system}"
        known = {
            "Hardware": hardware.format(**document["hardware"]),
            "Threads": str(document["threads"]),
            "Date": document["date"],
            "Commit": document["commit"] or ABSENT,
            **document["versions"],
        }
        for fact, value in known.items():
            facts.setdefault(fact, {}).setdefault(value, []).append(study)
    table = [["Item", "Value"]]
    for fact, values in facts.items():
        spelled = [f"{value} ({', '.join(names)})" for value, names in values.items()]
        table.append([fact, "; ".join(spelled if len(values) > 1 else values)])
    minutes = (f"{study} {document['minutes']:.1f}" for study, document in results.items())
    return [*table, ["Minutes taken", ", ".join(minutes)]]
