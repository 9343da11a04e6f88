"""Every table by its name: the studies that it draws on, and how it is made from them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from . import (
    ablation,
    answers,
    comparisons,
    costs,
    features,
    graphrag,
    group_rules,
    group_speed,
    groups,
    layers,
    overlap,
    ranks,
    recovery,
    search,
    startup,
    studies,
    tools,
)
from . import programs as p
from .catalogue import hard
from .comparisons import BRIEF, comparison, pairs, variants
from .results import SEARCH_VERSION, Document
from .summary import Runs, Table

HARD = ("generated", "million", "slow-million")
LFR = ("lfr", "lfr-million", "nested-million")
NESTED = ("nested", "slow-nested")
_VALUES = ("values", "slow-values")
_RANKS = ("ranks", "ranks-nested")
_SHAPES = ("shapes", "grid", "irregular-shapes")
_ENDS = hard(100_000).name, hard(1_000_000).name
_AGAINST_GRAPH_TOOL = (p.DEFAULT, p.GRAPH_TOOL), (p.MICROCANONICAL, p.GRAPH_TOOL)
_AGAINST_REFERENCE = (p.DEFAULT, p.REFERENCE), (p.BOTTOM_UP, p.REFERENCE)
_MODEL = ("n_blocks", "nmi", "H", "peak_mb")


def _beside_leiden(*figures: str) -> Callable[[Runs], Table]:
    return lambda runs: comparison(runs, p.LEIDEN, figures)


# A table is "Not measured" until one of its studies has been run.
TABLES: dict[str, tuple[tuple[str, ...], Callable[[Any], Table]]] = {
    "headline": (("generated", "lfr", "partners", *NESTED, "groups", "features"), answers.headline),
    "nested": (NESTED, answers.nested),
    "assortative": (("assortative",), answers.assortative),
    "lfr": (LFR, answers.lfr),
    "generated": (HARD, answers.hard),
    "known-answers": (("assortative", "nested"), answers.known),
    "recovery": (_SHAPES, recovery.totals),
    "values": (_VALUES, answers.values),
    "values-ratios": (_VALUES, answers.value_ratios),
    "peaks": (("million", "slow-million", *LFR[1:]), costs.peaks),
    "threads": (("threads",), costs.threads),
    "serial-shares": (("threads",), costs.serial_shares),
    "first-fit": (("first-fit",), costs.first_fit),
    "start-up": (("start-up",), startup.table),
    "rank-memory": (("ranks",), ranks.memory),
    "projection": (_RANKS, ranks.projection),
    "five-million": (("five-million",), ranks.one_process),
    "links": (("links",), lambda runs: comparisons.side_by_side(runs, "auc", across="program")),
    "groups": (("groups",), groups.table),
    "groups-summary": (("groups",), groups.summary),
    "noise": (("noise",), groups.noise_table),
    "group-speed": (("group-speed",), group_speed.table),
    "group-rules": (("group-rules",), group_rules.table),
    "features": (("features",), features.table),
    "feature-growth": (("feature-growth",), features.growth_table),
    "known-labels": (("features",), features.known_table),
    "overlap": (("overlap",), overlap.table),
    "layers": (("layers",), layers.table),
    "using": (("using",), tools.using_table),
    "consensus": (("consensus",), answers.consensus),
    "clustering": (("clustering",), answers.clustering),
    "graphrag": (("graphrag",), graphrag.table),
    "losses": (("real", "partners", *HARD, *LFR, "official", "own"), comparisons.losses),
    "assortative-losses": (("assortative",), comparisons.losses),
    "nested-losses": ((*NESTED, *_VALUES), comparisons.losses),
    "baseline": (("generated",), answers.baseline),
    "search-times": (("steadiness",), search.times),
    "shortfalls": (("steadiness",), search.shortfalls),
    "efforts": (("steadiness",), search.efforts),
    "ablation": (("ablation",), ablation.table),
    "sweeps": (("sweeps",), search.sweeps),
    "sweep-steps": (("sweeps",), search.steps),
    "tenfold": (("growth",), search.growth),
    "shapes": (("shapes",), recovery.summary),
    "grid": (("grid",), recovery.summary),
    "irregular-shapes": (("irregular-shapes",), lambda runs: recovery.summary(runs, search.MISS)),
    "misses": (_SHAPES, recovery.misses),
    "seeds": (("seeds",), recovery.seeds),
    "real-runs": (("real",), _beside_leiden(*BRIEF)),
    "generated-runs": ((*HARD, "partners"), _beside_leiden(*comparisons.SCORECARD)),
    "lfr-runs": (LFR, _beside_leiden("n_blocks", "nmi", "peak_mb")),
    "assortative-runs": (("assortative",), _beside_leiden("n_blocks", "nmi")),
    "nested-runs": (NESTED, _beside_leiden(*_MODEL)),
    "own": (("own",), _beside_leiden(*comparisons.SCORECARD)),
    "official": (("official",), _beside_leiden(*comparisons.SCORECARD)),
    "official-ratios": (
        ("official",),
        lambda runs: pairs(runs, *_AGAINST_REFERENCE, *_AGAINST_GRAPH_TOOL),
    ),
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
    "ranks": (_RANKS, ranks.runs_on_ranks),
    "traffic": (("ranks",), ranks.traffic),
    "edist": (("edist",), lambda runs: comparisons.side_by_side(runs, "nmi")),
    "directions": (("papers",), lambda runs: variants(runs, [p.BOTTOM_UP, p.TOP_DOWN, p.LEIDEN])),
    "splitters": (("papers",), lambda runs: variants(runs, studies.SPLITS)),
    "first-merge": (("papers",), lambda runs: variants(runs, studies.FIRST_MERGES)),
    "samplers": (("papers",), lambda runs: variants(runs, studies.SAMPLES)),
    "schedules": (("papers",), lambda runs: variants(runs, studies.SWEEPS)),
    "reading": (("reading",), costs.reading),
    "formats": (("formats",), costs.formats),
    "code": (("code",), costs.code),
}

# Each chart's file, with its studies and what it shows. `charts` draws them.
CHARTS = {
    "accuracy-time.png": (
        ("generated", "lfr", "partners"),
        "NMI against fit time, for each program on four planted graphs",
    ),
    "graph-tool.png": (
        (*NESTED, "assortative"),
        "Our speed and description length beside graph-tool's, on real graphs",
    ),
    "scaling.png": ((*HARD, *LFR), "Each program's fit time against the number of edges"),
}


def runs_of(results: dict[str, Document], *names: str) -> Runs:
    return Runs([run for name in names if name in results for run in results[name]["runs"]])


def make_table(name: str, results: dict[str, Document]) -> Table | None:
    """Return a table, or None if none of its studies has been run."""
    if name in OVERVIEWS:
        return OVERVIEWS[name](results) if results else None
    names, make = TABLES[name]
    found = results.get(names[0], {}).get("data") or runs_of(results, *names)
    return make(found) if found else None


def provenance(names: tuple[str, ...], results: dict[str, Document]) -> str:
    """Return on which machines some studies were measured, and whether any was not."""
    hardware = (results[study]["hardware"] for study in names if study in results)
    machines = dict.fromkeys("{processor}, {cores} cores".format(**x) for x in hardware)
    absent = any(study not in (*results, "own") for study in names)
    return f"Measured on {' and on '.join(machines)}." + " Some runs have not been made." * absent


def graph_tool_version(names: tuple[str, ...], results: dict[str, Document]) -> str:
    """Return a sentence that names the graph-tool of some studies, if any of them ran it."""
    found = {results[x]["versions"].get(p.GRAPH_TOOL.name) for x in names if x in results} - {None}
    return f" graph-tool is version {' or '.join(sorted(found))}." if found else ""


def remarks(name: str, results: dict[str, Document]) -> list[str]:
    """Return what a reader must know about the studies behind a table."""
    names = () if name in OVERVIEWS else (TABLES | CHARTS)[name][0]
    said = _outdated([results[study] for study in names if study in results])
    for study in names:
        document = results.get(study, {})
        if "failure" in document:
            said.append(f"The study {study} failed: {document['failure']}")
        if document.get("complete") is False:
            said.append(f"The study {study} was stopped before its end.")
        if document.get("runs") and document.get("shrink", 1) > 1:
            said.append(f"The study {study} ran on graphs shrunk {document['shrink']:g} times.")
    return said


def _outdated(documents: list[Document]) -> list[str]:
    """Return a warning if any of our runs were made by an earlier search."""
    ours = [document for document in documents if _uses_the_search(document)]
    if not (old := [x for x in ours if x.get("search_version") != SEARCH_VERSION]):
        return []
    graphs = dict.fromkeys(run["graph"] for document in old for run in document["runs"])
    which = "These figures"
    if len(old) < len(ours):
        which = "Some of these figures" + f" (on {' and '.join(graphs)})" * (len(graphs) <= 2)
    return [f"{which} were measured with an earlier version of the search, and may not hold now."]


def _uses_the_search(document: Document) -> bool:
    peers = {peer.name for peer in p.PEERS}
    return any(run["program"] not in peers for run in document["runs"])


def _machine(results: dict[str, Document]) -> Table:
    """Return a row for each machine and day on which anything was measured."""
    hardware = "{processor}, {cores} cores, {memory_gb} GB, {system}"
    rows = {(x["date"], hardware.format(**x["hardware"]), x["threads"]) for x in results.values()}
    return [["Date", "Machine", "Threads"], *([*map(str, row)] for row in sorted(rows))]


def _versions(results: dict[str, Document]) -> Table:
    """Return the versions of each program that were measured."""
    found: dict[str, set[str]] = {}
    for document in results.values():
        for program, version in document["versions"].items():
            found.setdefault(program, set()).add(version)
    return [["Program", "Version"], *([name, ", ".join(sorted(x))] for name, x in found.items())]


# The tables that describe every study.
OVERVIEWS = {"machine": _machine, "versions": _versions}
