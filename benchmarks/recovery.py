"""Does the default search find planted shapes? Each fit is set beside a start from the truth."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import product

import sbp_gb as sbp

from . import catalogue
from .bench import Record
from .edges import EdgeArrays
from .graphs import Planted, Source, Store
from .shapes import Shape, grid, shapes
from .summary import Runs, Table, number
from .untimed import Fit, Task

OBJECTIVES = ("challenge", "microcanonical")
CLOSE, FAR = 0.001, 0.005  # shares of H by which a fit may end above the start from the truth
_SPARSE_SEEDS, _DENSE_SEEDS = 20, 10


def _planted(kind: str, function: str, n_nodes: int, **options: float) -> Planted:
    settings = (f"{name.removeprefix('n_')} {value}" for name, value in options.items())
    name = ", ".join([kind, f"N {n_nodes:,}", *settings])
    return Planted(name, function, n_nodes, tuple(options.items()))


DENSE = [
    _planted("dense", "dense", N, n_blocks=B, inside=p, across=q)
    for N, B, p, q in (
        (240, 10, 0.9, 0.25),
        (300, 4, 0.6, 0.35),
        (600, 20, 0.8, 0.2),
        (800, 8, 0.5, 0.3),
    )
]
IRREGULAR = [
    *DENSE,
    _planted("web-like", "web", 5_000, n_sites=20, directed=True),
    _planted("web-like", "web", 10_000, n_sites=50, directed=False),
    _planted("web-like", "web", 10_000, n_sites=150, directed=True),
    *(_planted("nearest neighbours", "blobs", 3_000, dimensions=d) for d in (2, 5, 20)),
    *(_planted("star-like", "stars", 10_000, n_hubs=n) for n in (5, 30, 200)),
]


def shape_tasks(shrink: float) -> list[Task]:
    return _tasks(shapes(), shrink)


def grid_tasks(shrink: float) -> list[Task]:
    return _tasks(grid(), shrink)


def irregular_tasks(shrink: float) -> list[Task]:
    """Graphs that are dense, have hubs or lie in space, and many assortative fits of the dense."""
    runs = [*product(IRREGULAR, OBJECTIVES, [0])]
    runs += product(DENSE, ["assortative"], range(_DENSE_SEEDS))
    return [
        Task(graph.name, name, partial(_beside_the_truth, graph, name), seed)
        for graph, name, seed in runs[:: round(shrink)]
    ]


def seed_tasks(shrink: float) -> list[Task]:
    """Many seeds on the sparse communities, and graphs in which there is nothing to find."""
    sparse, random = catalogue.SPARSE, catalogue.RANDOM
    seeds = range(0, _SPARSE_SEEDS, round(shrink))
    runs = [*product([sparse], OBJECTIVES[:1], seeds), *product([random], OBJECTIVES, range(3))]
    return [Task(g.name, name, partial(_found, g, name), seed) for g, name, seed in runs]


def summary(runs: Runs, limit: float = FAR) -> Table:
    """Return how many fits of each kind of shape end close to the start from the truth."""
    table = [["Shapes", "Objective", "Fits", f"Within {CLOSE:.1%}", f"Over {limit:.1%}", "Worst"]]
    for objective, own in runs.by("program").items():
        kinds = Runs([{**run, "kind": run["graph"].split(",")[0]} for run in own.records])
        for kind, cell in [*kinds.by("kind").items(), ("all", own)]:
            # A fit that did not finish counts among the fits, and so as a miss.
            gaps, fits = cell.values("above_truth"), len(cell.records)
            close, far = sum(gap <= CLOSE for gap in gaps), sum(gap > limit for gap in gaps)
            counts = str(fits), f"{close} ({close / fits:.1%})", str(far)
            table.append([kind, objective, *counts, number(max(gaps, default=None), "+.3%")])
    return table


def totals(runs: Runs) -> Table:
    return [row[1:] for row in summary(runs) if row[0] in ("Shapes", "all")]


def misses(runs: Runs) -> Table:
    """Return each fit that is not close."""
    table = [["Graph", "Objective", "H above the truth's start", "Blocks", "From the truth", "NMI"]]
    for run in runs.records:
        if run.get("above_truth", 1) > CLOSE:
            cell = Runs([run])
            rest = map(cell.text, ("n_blocks", "truth_blocks", "nmi"))
            table.append([run["graph"], run["program"], cell.outcome("above_truth"), *rest])
    return table


def seeds(runs: Runs) -> Table:
    table = [["Graph", "Objective", "Seeds", "With the true number of blocks", "NMI"]]
    for graph, on in runs.by("graph").items():
        for objective, cell in on.by("program").items():
            counts = map(str, (len(cell.records), sum(cell.values("exact"))))
            table.append([graph, objective, *counts, cell.outcome("nmi")])
    return table


def drawn(graph: Shape | Source, store: Store, seed: int) -> EdgeArrays:
    if not isinstance(graph, Shape):
        return EdgeArrays.load(store.arrays(graph, seed))
    return replace(graph, n_nodes=max(store.shrunk(graph.n_nodes), 10 * graph.n_blocks)).draw(seed)


def _tasks(cases: list[Shape], shrink: float) -> list[Task]:
    return [
        Task(shape.name, objective, partial(_beside_the_truth, shape, objective))
        for shape, objective in product(cases[:: round(shrink)], OBJECTIVES)
    ]


def _beside_the_truth(
    shape: Shape | Source, objective: str, store: Store, fit: Fit, seed: int
) -> Record:
    edges = drawn(shape, store, seed)
    fit = partial(fit, edges.graph(), objective=objective, rng=seed)
    found, helped = fit(), fit(init=edges.truth)
    gap = found.description_length / helped.description_length - 1
    return {**_scores(edges, found), "above_truth": gap, "truth_blocks": helped.n_blocks}


def _found(source: Source, objective: str, store: Store, fit: Fit, seed: int) -> Record:
    edges = EdgeArrays.load(store.arrays(source, seed))
    found = fit(edges.graph(), objective=objective, rng=seed)
    return {**_scores(edges, found), "exact": bool(found.n_blocks == edges.truth.max() + 1)}


def _scores(edges: EdgeArrays, found: sbp.Result) -> Record:
    nmi = sbp.evaluate(edges.truth, found.labels).nmi
    return {"n_blocks": found.n_blocks, "H": found.description_length, "nmi": nmi}
