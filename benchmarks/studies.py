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

from . import (
    ablation,
    features,
    formats,
    graphrag,
    group_rules,
    group_speed,
    groups,
    layers,
    lines,
    overlap,
    reading,
    recovery,
    search,
    startup,
    tools,
)
from . import catalogue as c
from . import programs as p
from .bench import Trial
from .catalogue import hard, lfr, official, official_stream, preset
from .graphs import Generated, Stored
from .untimed import Untimed

# Trials, untimed tasks, or a function that measures by itself and is told whether to keep it small.
Study = list[Trial] | Untimed | Callable[[bool], dict[str, Any]]


def each(seeds: int, *programs: p.Program) -> dict[p.Program, int]:
    return dict.fromkeys(programs, seeds)


def own_graph(graph: Path, truth: Path | None, quick: bool) -> Study:
    """Return the comparison on a file of the user's."""
    source = Stored(graph.name, (str(graph.resolve()),), truth and str(truth.resolve()))
    slow = [p.TOP_DOWN, p.BOTTOM_UP, p.GRAPH_TOOL, *([] if quick else [p.REFERENCE])]
    return [(source, each(3, *p.alone(*FAST, p.INFOMAP)) | each(1, *p.alone(*slow)))]


FAST = (p.DEFAULT, p.LEIDEN, p.PLM)
MODELS = (p.DEFAULT, p.ASSORTATIVE, p.NESTED)
HEURISTICS = (p.LEIDEN, p.INFOMAP)
SMALL_REAL = (c.EMAIL, c.CORA, c.GRQC)
LARGE_REAL = (c.WIKI, c.INTERNET, c.SLASHDOT)
DIRECTED_REAL = tuple(map(c.as_directed, (*SMALL_REAL, c.WIKI)))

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
_anatomy = partial(each, 1, *p.alone(p.DEFAULT), p.PRODUCT)
_DEFAULT_ALONE = p.alone(p.DEFAULT)
_DIRECTIONS = p.alone(p.TOP_DOWN, p.BOTTOM_UP)
_THREADS = p.ONE_THREAD, p.TWO_THREADS
# Leiden's and Infomap's partitions are scored here as hierarchies of one level.
_BESIDE_NESTED = each(3, p.NESTED) | each(1, *(replace(x, objective="nested") for x in HEURISTICS))
_BESIDE_ASSORTATIVE = each(3, p.ASSORTATIVE, p.LEIDEN)
_BESIDE_BASELINE = each(3, p.DEFAULT, p.BASELINE, p.PLM) | each(1, p.LEIDEN)
_BASELINE_NESTED = search.under("nested", p.BASELINE)
_OFFICIAL = each(5, p.DEFAULT, p.MICROCANONICAL, p.TOP_DOWN, p.BOTTOM_UP) | each(3, p.LEIDEN, p.PLM)

# The studies behind the figures that the docs lead with.
_MAIN: dict[str, Study] = {
    "real": [
        *((graph, each(3, p.DEFAULT, *HEURISTICS)) for graph in SMALL_REAL),
        *((graph, each(3, p.DEFAULT, p.LEIDEN) | each(1, p.INFOMAP)) for graph in LARGE_REAL),
        *((graph, each(3, p.DEFAULT)) for graph in DIRECTED_REAL),
    ],
    "generated": [
        (hard(50_000), _BESIDE_BASELINE | each(1, p.INFOMAP)),
        (hard(200_000), _BESIDE_BASELINE | each(1, p.NESTED)),
    ],
    "lfr": [
        (lfr(5_000, 0.6), each(1, *MODELS, *HEURISTICS, p.GRAPH_TOOL_ASSORTATIVE)),
        (lfr(20_000), each(3, *MODELS, *HEURISTICS) | each(1, p.GRAPH_TOOL_ASSORTATIVE)),
        (lfr(100_000), each(1, *MODELS, p.INFOMAP, _BASELINE_NESTED) | _BESIDE_ASSORTATIVE),
    ],
    "assortative": [
        *(
            (graph, _BESIDE_ASSORTATIVE | each(3, p.GRAPH_TOOL_ASSORTATIVE))
            for graph in (c.FOOTBALL, *SMALL_REAL, c.WIKI)
        ),
        *((graph, _BESIDE_ASSORTATIVE) for graph in (c.INTERNET, c.SLASHDOT)),
        *(
            (graph, each(1, p.ASSORTATIVE, p.LEIDEN))
            for graph in (c.RING, c.SPARSE, c.RANDOM, c.RANDOM_BIPARTITE)
        ),
    ],
    "nested": [
        *(
            (graph, _BESIDE_NESTED | each(3, p.GRAPH_TOOL_NESTED))
            for graph in (*SMALL_REAL, c.POLBLOGS, c.DIGITS)
        ),
        (c.WIKI, _BESIDE_NESTED),
        (c.TREE, each(1, p.NESTED, p.PLANTED_TREE)),
        *((graph, each(1, p.NESTED)) for graph in (c.RING, c.RANDOM)),
    ],
    "values": [
        *((graph, each(1, p.DEFAULT)) for graph in (c.WEIGHTS, c.SCALED_WEIGHTS, c.NOISE_WEIGHTS)),
        (c.CORRELATIONS, each(1, p.DEFAULT, p.SIX_BLOCKS)),
        (c.BITCOIN, each(3, p.DISTRIBUTED)),
        (c.TOPICS, each(3, p.NESTED) | each(1, p.GRAPH_TOOL_NESTED)),
        (c.HARD_WITH_VALUES, each(1, *p.alone(p.DEFAULT, p.WITHOUT_VALUES))),
        (c.CORPUS, each(1, *p.alone(p.NESTED))),
    ],
    "partners": [(c.PARTNERS, each(3, p.DEFAULT, *HEURISTICS) | each(1, p.GRAPH_TOOL))],
    "threads": [
        *((graph, each(3, *_THREADS)) for graph in (c.EMAIL, c.WIKI, hard(20_000), hard(200_000))),
        *((graph, each(1, *_THREADS)) for graph in (c.SLASHDOT, lfr(20_000))),
        (c.DBLP, each(3, *p.COMMUNITIES_BY_THREADS)),
    ],
    "first-fit": [
        (graph, each(1, *p.FIRST_FITS, p.BASELINE_FIRST_FIT))
        for graph in (c.FOOTBALL, c.SMALL_WEIGHTS, c.EMAIL)
    ],
    "group-speed": group_speed.run,
    "feature-growth": features.growth,
    "start-up": startup.run,
    "million": [(hard(1_000_000), each(3, *p.alone(p.DEFAULT, p.PLM)))],
    "lfr-million": [(lfr(1_000_000), each(1, *p.alone(p.ASSORTATIVE, p.LEIDEN)))],
    "nested-million": [(lfr(1_000_000), each(1, *p.alone(p.NESTED)))],
    "ranks": [
        (hard(200_000), each(1, *map(p.on_ranks, (1, 2, 4, 16)))),
        (hard(1_000_000), each(1, *map(p.on_ranks, (1, 4, 16)))),
        (c.HARD_WITH_VALUES, each(1, *(p.on_ranks(n, weight_model="normal") for n in (1, 4)))),
    ],
    "ranks-nested": [(c.DBLP, each(1, *(p.on_ranks(n, "nested", directed=False) for n in (1, 4))))],
    "five-million": [(hard(n), each(1, p.COMMAND)) for n in (1_000_000, 5_000_000)],
}

# These report no time, so they do not need an idle machine.
_UNTIMED: dict[str, Study] = {
    "grid": Untimed(recovery.grid_tasks),
    "shapes": Untimed(recovery.shape_tasks),
    "irregular-shapes": Untimed(recovery.irregular_tasks),
    "ablation": Untimed(ablation.tasks),  # its one ratio is of CPU times
    "seeds": Untimed(recovery.seed_tasks),
    "links": Untimed(tools.link_tasks),
    "consensus": Untimed(tools.consensus_tasks),
    "clustering": Untimed(tools.clustering_tasks),
    "graphrag": Untimed(graphrag.tasks),  # its times are CPU times
    "groups": Untimed(groups.tasks),  # its times are of one thread
    "noise": Untimed(groups.noise_tasks),
    "group-rules": Untimed(group_rules.tasks),
    "features": Untimed(features.tasks),  # its times are of one thread
    "overlap": Untimed(overlap.tasks),  # its one ratio is of CPU times
    "layers": Untimed(layers.tasks),  # its times are CPU times
    "code": lambda _: lines.count_package(),
}

# The peers' longest runs. They join the tables of the studies above, and need not be made as often.
_SLOW_PEERS: dict[str, Study] = {
    "slow-nested": [(c.WIKI, each(1, p.GRAPH_TOOL_NESTED))],
    "slow-values": [
        (x, each(1, p.GRAPH_TOOL_DISTRIBUTED)) for x in (c.BITCOIN, c.WEIGHTS, c.CORRELATIONS)
    ],
    "slow-million": [(hard(1_000_000), each(1, *p.alone(p.LEIDEN)))],
}

_DETAILS: dict[str, Study] = {
    "sweeps": search.sweep_trials(),
    "steadiness": search.steadiness_trials(),
    "growth": search.growth_trials(),
    "scaling": [
        *((hard(n_nodes), _anatomy()) for n_nodes in (1_000, 5_000)),
        (hard(20_000), _anatomy(p.PROFILED) | each(3, *_DEFAULT_ALONE)),
        (hard(50_000), _anatomy() | each(3, *_DEFAULT_ALONE)),
        (hard(100_000), _anatomy(p.COMMAND) | each(3, *_DEFAULT_ALONE)),
        (hard(200_000), _anatomy(p.PROFILED, p.COMMAND) | each(3, *_DEFAULT_ALONE)),
        (hard(1_000_000), _anatomy(p.COMMAND, p.GENERATE) | each(2, *_DEFAULT_ALONE)),
    ],
    "official": [
        (official(1_000), _OFFICIAL | each(5, p.REFERENCE, p.GRAPH_TOOL)),
        (official(5_000), _OFFICIAL | each(3, p.REFERENCE, p.GRAPH_TOOL)),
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
    "papers": [
        (
            official(5_000),
            each(3, *_DIRECTIONS, *p.alone(*SPLITS, *FIRST_MERGES, *SAMPLES, *SWEEPS)),
        ),
        (hard(20_000), each(1, *_DIRECTIONS, *p.alone(p.LEIDEN))),
    ],
    "presets": [
        (preset(name), each(1, *p.alone(p.DEFAULT, p.BOTTOM_UP)))
        for name in PRESETS
        if name[0] == "F"
    ],
    "edist": [
        (preset(name), each(1, p.BOTTOM_UP, p.DEFAULT, *DIVIDED))
        for name in ("TTT33", "FTT33", "FFF150")
    ],
    "bottom-up-memory": [(hard(200_000), each(1, *p.alone(p.BOTTOM_UP)))],
    "using": Untimed(tools.using_tasks),  # which records the processor's time, not the clock's
    "reading": reading.run,
    "formats": formats.run,
}

FULL = _MAIN | _UNTIMED | _SLOW_PEERS | _DETAILS

QUICK: dict[str, Study] = {
    "generated": [(hard(50_000), each(3, *FAST) | each(1, p.INFOMAP))],
    "lfr": [(lfr(20_000), each(1, *MODELS, *HEURISTICS, p.GRAPH_TOOL_ASSORTATIVE))],
    "partners": [(c.PARTNERS, each(1, p.DEFAULT, *HEURISTICS))],
    "nested": [(c.EMAIL, _BESIDE_NESTED | each(1, p.GRAPH_TOOL_NESTED))],
    "code": FULL["code"],
}
