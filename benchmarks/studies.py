"""The studies: which programs run on which graphs, with how many seeds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from sbp_gb import BottomUp, DivideAndConquer, Sampling, TopDown
from sbp_gb._data.settings import SAMPLERS, SCHEDULES, SEEDS, SPLITTERS
from sbp_gb._generator.recipes import PRESETS

from . import lines, reading
from . import programs as p
from .bench import Trial
from .graphs import Generated, Stored

# Trials, or a function that measures by itself and is told whether to keep it small.
Study = list[Trial] | Callable[[bool], dict[str, Any]]


def hard(n_nodes: int) -> Generated:
    return Generated(f"hard {n_nodes:,}", n_nodes)


def official(n_nodes: int) -> Stored:
    stem = f"challenge/static/static_highOverlap_highBlockSizeVar_{n_nodes}_nodes"
    return Stored(f"official hard {n_nodes:,}", (f"{stem}.tsv",), f"{stem}_truePartition.tsv")


def official_stream(n_nodes: int, kind: str) -> Stored:
    stem = f"challenge/streaming/simulated_blockmodel_graph_{n_nodes}_nodes_{kind}"
    files = tuple(f"{stem}_{stage}.tsv" for stage in range(1, 11))
    return Stored(f"official {kind} {n_nodes:,}", files, f"{stem}_truePartition.tsv")


def real(name: str, file: str, truth: str | None = None) -> Stored:
    return Stored(name, (f"real/{file}",), truth and f"real/{truth}", self_loops=False)


def preset(name: str) -> Generated:
    return Generated(name, preset=name)


def each(seeds: int, *programs: p.Program) -> dict[p.Program, int]:
    return dict.fromkeys(programs, seeds)


def own_graph(graph: Path, truth: Path | None, quick: bool) -> Study:
    """Return the comparison on a file of the user's."""
    source = Stored(graph.name, (str(graph.resolve()),), truth and str(truth.resolve()))
    slow = [p.TOP_DOWN, p.BOTTOM_UP, p.GRAPH_TOOL]
    return [(source, each(3, *FAST) | each(1, *slow, *([] if quick else [p.REFERENCE])))]


FAST = (p.DEFAULT, p.LEIDEN, p.PLM)
BOTH_OBJECTIVES = each(5, p.DEFAULT, p.MICROCANONICAL)
MODULARITY = each(3, p.LEIDEN, p.PLM)
PAPERS = each(5, p.TOP_DOWN, p.BOTTOM_UP)
SLOW = each(1, p.REFERENCE, p.GRAPH_TOOL)
CORA = real("Cora", "cora_edgelist.txt", "cora_labels.txt")
EMAIL = real("email-Eu-core", "email-Eu-core.txt.gz", "email-Eu-core-department-labels.txt")

# A random split grows from no seed, so the four splitters and three seed choices make ten pairs.
SPLITS = [p.variant("random", method=TopDown(split="random"))] + [
    p.variant(f"{split}, {seeds} seeds", method=TopDown(split=split, seeds=seeds))
    for split, seeds in product(SPLITTERS, SEEDS)
    if split != "random"
]
FIRST_MERGES = [
    p.variant(f"first merge {share}", method=BottomUp(first_merge=share)) for share in (0.5, 0.75)
]
SAMPLES = [replace(p.BOTTOM_UP, name="no sampling")] + [
    p.variant(f"50% {sampler}", method=BottomUp(), sample=Sampling(0.5, sampler))
    for sampler in SAMPLERS
]
SWEEPS = [p.variant(schedule, method=BottomUp(schedule=schedule)) for schedule in SCHEDULES]
DIVIDED = [
    p.variant(f"divide-and-conquer, {p.counted(n, 'part')}", method=DivideAndConquer(parts=n))
    for n in (1, 2, 4, 8)
]
FORCED_THREADS = [
    replace(p.BOTTOM_UP, name=limit.name, runner="ours.all_threads", threads=limit.threads)
    for limit in (p.ONE_THREAD, p.TWO_THREADS)
]
_anatomy = partial(each, 1, p.DEFAULT, p.PRODUCT)
_THREADS = p.ONE_THREAD, p.TWO_THREADS

# The last three report no time that matters, so they do not need an idle machine.
FULL: dict[str, Study] = {
    "generated": [
        (hard(20_000), each(5, *FAST, p.BOTTOM_UP) | each(1, p.TOP_DOWN)),
        (hard(50_000), each(3, *FAST, p.TOP_DOWN)),
        (hard(200_000), each(3, *FAST)),
    ],
    "million": [(hard(1_000_000), each(2, p.DEFAULT) | each(1, p.LEIDEN, p.PLM))],
    "scaling": [
        (hard(1_000), _anatomy()),
        (hard(5_000), _anatomy()),
        (hard(20_000), _anatomy(p.PROFILED) | each(3, p.DEFAULT, *_THREADS)),
        (hard(50_000), _anatomy() | each(3, p.DEFAULT)),
        (hard(100_000), _anatomy(p.COMMAND) | each(3, p.DEFAULT)),
        (hard(200_000), _anatomy(p.PROFILED, p.COMMAND) | each(3, p.DEFAULT, *_THREADS)),
        (hard(1_000_000), _anatomy(p.COMMAND, p.GENERATE) | each(2, p.DEFAULT)),
    ],
    "official": [
        (official(1_000), BOTH_OBJECTIVES | PAPERS | MODULARITY | each(5, *SLOW)),
        (official(5_000), BOTH_OBJECTIVES | PAPERS | MODULARITY | each(3, *SLOW)),
    ],
    "real": [
        (EMAIL, BOTH_OBJECTIVES | MODULARITY | each(3, p.GRAPH_TOOL)),
        (CORA, BOTH_OBJECTIVES | MODULARITY | each(3, p.GRAPH_TOOL)),
        (real("CA-GrQc", "CA-GrQc.txt"), BOTH_OBJECTIVES | MODULARITY | each(3, p.GRAPH_TOOL)),
        (real("Wiki-Vote", "Wiki-Vote.txt"), BOTH_OBJECTIVES | MODULARITY | each(3, p.GRAPH_TOOL)),
        (real("soc-Slashdot0902", "soc-Slashdot0902.txt.gz"), each(5, p.DEFAULT) | MODULARITY),
    ],
    "streams": [
        *(
            (official_stream(n_nodes, kind), each(1, p.STREAM, p.DEFAULT))
            for n_nodes, kind in product((1_000, 20_000), ("edgeSample", "snowball"))
        ),
        *(
            (Generated(f"{kind} 50,000", 50_000, stream=kind), each(1, p.STREAM, p.COLD_STAGES))
            for kind in ("emerging", "snowball")
        ),
        (Generated("200,000, then 0.1%", 200_000, stream="top-up"), each(1, p.STREAM, p.DEFAULT)),
    ],
    "ranks": [
        (hard(50_000), each(1, *map(p.on_ranks, (1, 2, 3, 4)))),
        (hard(1_000_000), each(1, *map(p.on_ranks, (1, 2, 4)))),
    ],
    "papers": [
        (
            official(5_000),
            each(3, p.TOP_DOWN, p.BOTTOM_UP, *SPLITS, *FIRST_MERGES, *SAMPLES, *SWEEPS),
        ),
        (hard(20_000), each(1, p.TOP_DOWN, p.BOTTOM_UP)),
    ],
    "threads": [(hard(n_nodes), each(1, *FORCED_THREADS)) for n_nodes in (1_000, 5_000, 20_000)],
    "reading": reading.run,
    "code": lambda _: lines.count_package(),
    "presets": [
        (preset(name), each(1, p.DEFAULT, p.BOTTOM_UP)) for name in PRESETS if name[0] == "F"
    ],
    "edist": [
        (preset(name), each(1, p.BOTTOM_UP, p.DEFAULT, *DIVIDED))
        for name in ("TTT33", "FTT33", "FFF150")
    ],
    "bottom-up-memory": [(hard(200_000), each(1, p.BOTTOM_UP))],
}

QUICK: dict[str, Study] = {
    "generated": [
        (hard(500), each(1, *FAST, p.TOP_DOWN, p.BOTTOM_UP) | SLOW),
        (hard(20_000), each(1, *FAST)),
        (hard(50_000), each(3, *FAST)),
    ],
    "official": [(official(5_000), each(1, *FAST, p.MICROCANONICAL))],
    "real": [(CORA, each(1, *FAST, p.MICROCANONICAL, p.GRAPH_TOOL))],
    "code": FULL["code"],
}
