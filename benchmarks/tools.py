"""How well the tools around a fit answer: predicting links, a consensus, and clustering points."""

from __future__ import annotations

import random
import time
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import product
from statistics import median
from types import ModuleType
from typing import Any

import numpy as np
from scipy.stats import mannwhitneyu

import sbp_gb as sbp
from sbp_gb._runtime.resources import working

from . import catalogue as c
from .bench import Record
from .edges import EdgeArrays
from .graphs import Source, Store, Unavailable
from .planted import nearest_neighbours
from .shapes import Shape
from .summary import Runs, Table
from .untimed import Fit, Task

ADAMIC_ADAR = "Adamic-Adar"
HELD_OUT = 0.1  # of the edges
FITS_IN_A_CONSENSUS = 7
CLASSES = 10  # in each set of points
# The options of each adapter; None stands for Leiden on the same graph.
ESTIMATORS: dict[str, dict[str, Any] | None] = {
    "BlockClustering": {},
    "BlockClustering, told the number": {"n_clusters": CLASSES},
    "BlockClustering, microcanonical": {"objective": "microcanonical"},
    "BlockClustering, nested": {"objective": "nested"},
    "BlockClustering, nested, level 1": {"objective": "nested", "level": 1},
    "Leiden": None,
}
SCANPY_TOOLS: dict[str, dict[str, Any] | None] = {
    "scanpy.blocks": {},
    "scanpy.blocks, told the number": {"n_clusters": CLASSES},
    "scanpy.blocks, lognormal": {"weight_model": "lognormal"},
    "scanpy.blocks, no weights": {"weight_model": None},
    "scanpy's Leiden": None,
}
USES: dict[str, dict[str, Any]] = {
    "describe": {},
    "missing_edges": {"top": 1_000},
    "unexpected_edges": {"top": 1_000},
    "simulate": {"rng": 0},
}
_POINTS = {"digits": None, "blobs in 2 dimensions": 2, "blobs in 20 dimensions": 20}


def link_tasks(shrink: float) -> list[Task]:
    graphs = c.EMAIL, c.CORA, c.GRQC, c.POLBLOGS, c.WIKI
    cases = product(graphs, ("challenge", "nested", ADAMIC_ADAR))
    return [Task(graph.name, name, partial(_links, graph, name)) for graph, name in cases]


def consensus_tasks(shrink: float) -> list[Task]:
    cases = [Shape("communities", 5_000, 4, 10, signal) for signal in (1.5, 2, 3)]
    return [Task(shape.name, "consensus", partial(_consensus, shape)) for shape in cases]


def clustering_tasks(shrink: float) -> list[Task]:
    return [
        Task(name, program, partial(_clustering, dimensions, program))
        for (name, dimensions), program in product(_POINTS.items(), ESTIMATORS | SCANPY_TOOLS)
    ]


def using_tasks(shrink: float) -> list[Task]:
    objectives = "challenge", "assortative", "nested"
    return [Task(c.DBLP.name, name, partial(_using, c.DBLP, name)) for name in objectives]


def held_out(edges: EdgeArrays, seed: int) -> tuple[EdgeArrays, np.ndarray, np.ndarray]:
    """Return the kept edges, the hidden ones, and about as many pairs that are no edge.

    The graph is simple and undirected. Both ends of every pair still have a kept edge.
    """
    rng, N = np.random.default_rng(seed), edges.n_nodes
    hidden = rng.random(len(edges.sources)) < HELD_OUT
    kept, ends = edges.take(~hidden), np.column_stack([edges.sources, edges.targets])
    seen = kept.degrees() > 0
    present = ends[hidden & seen[ends].all(axis=1)]
    drawn = np.sort(rng.choice(np.flatnonzero(seen), present.shape), axis=1)
    absent = (drawn[:, 0] != drawn[:, 1]) & ~np.isin(drawn @ [N, 1], np.sort(ends) @ [N, 1])
    return kept, present, drawn[absent]


def adamic_adar(edges: EdgeArrays, pairs: np.ndarray) -> np.ndarray:
    """Return Σ 1 / ln k over each pair's common neighbours (Adamic and Adar 2003)."""
    A = edges.matrix().tocsr()
    return A[pairs[:, 0]].multiply(A[pairs[:, 1]]) @ (1 / np.log(np.maximum(edges.degrees(), 2)))


def auc(present: np.ndarray, absent: np.ndarray) -> float:
    """Return the chance that an edge outscores a pair that is none. A tie counts a half."""
    return float(mannwhitneyu(present, absent).statistic / (len(present) * len(absent)))


def _links(source: Source, program: str, store: Store, fit: Fit, seed: int) -> Record:
    kept, *pairs = held_out(EdgeArrays.load(store.arrays(source, seed)), seed)
    if program == ADAMIC_ADAR:
        return {"auc": auc(*(adamic_adar(kept, some) for some in pairs))}
    graph = kept.graph()  # whose ids count from 1
    result = fit(graph, objective=program, rng=seed)
    return {"auc": auc(*(sbp.link_scores(graph, result, some + 1) for some in pairs))}


def _using(source: Source, objective: str, store: Store, fit: Fit, seed: int) -> Record:
    """Return the processor's seconds for a fit and for each tool, all on one thread."""
    graph = EdgeArrays.load(store.arrays(source, seed)).graph()
    small = sbp.generate(500, rng=seed)[0]
    sbp.simulate(small, fit(small, objective=objective, rng=seed))  # which compiles both
    started = time.process_time()
    result = fit(graph, objective=objective, rng=seed)
    seconds = {"fit": time.process_time() - started}
    with working(1):
        for name, options in USES.items():
            started = time.process_time()
            getattr(sbp, name)(graph, result, **options)
            seconds[name] = time.process_time() - started
    return {"n_blocks": result.n_blocks, **{f"{name}_seconds": x for name, x in seconds.items()}}


def using_table(runs: Runs) -> Table:
    names = "fit", *USES
    return [["Objective", "Blocks", *names]] + [
        [objective, own.outcome("n_blocks"), *(own.text(f"{name}_seconds") for name in names)]
        for objective, own in runs.by("program").items()
    ]


def _consensus(shape: Shape, store: Store, fit: Fit, seed: int) -> Record:
    edges = replace(shape, n_nodes=store.shrunk(shape.n_nodes)).draw(seed)
    graph = edges.graph()
    # This near the limit, a fit that infers the number of blocks often answers with one.
    fits = [fit(graph, n_blocks=shape.n_blocks, rng=rng) for rng in range(FITS_IN_A_CONSENSUS)]
    agreed, _ = sbp.consensus(graph, fits)
    *single, nmi = (sbp.evaluate(edges.truth, one.labels).nmi for one in (*fits, agreed))
    return {"nmi": nmi, "median_nmi": median(single), "best_nmi": max(single)}


def _clustering(dimensions: int | None, program: str, store: Store, fit: Fit, seed: int) -> Record:
    datasets = _installed("sklearn.datasets")
    if dimensions is None:
        points, truth = datasets.load_digits(return_X_y=True)
    else:
        points, truth = datasets.make_blobs(2_000, dimensions, centers=CLASSES, random_state=seed)
    points, truth = (part[: store.shrunk(len(part))] for part in (points, truth))
    if program in SCANPY_TOOLS:
        labels = _by_scanpy(points, SCANPY_TOOLS[program], seed)
    elif (options := ESTIMATORS[program]) is None:
        edges = nearest_neighbours(points, truth)
        random.seed(seed)  # igraph draws from Python's generator
        graph = _installed("igraph").Graph(len(truth), np.c_[edges.sources, edges.targets].tolist())
        labels = graph.community_leiden("modularity").membership
    else:
        from sbp_gb.sklearn import BlockClustering

        labels = BlockClustering(random_state=seed, **options).fit_predict(points)
    ami = _installed("sklearn.metrics").adjusted_mutual_info_score(truth, labels)
    return {"ami": ami, "n_blocks": len(set(labels))}


def _by_scanpy(points: np.ndarray, options: dict[str, Any] | None, seed: int) -> Any:
    scanpy = _installed("scanpy")
    adata = scanpy.AnnData(points)
    scanpy.pp.neighbors(adata, use_rep="X", random_state=seed)
    if options is None:
        scanpy.tl.leiden(adata, key_added="sbp", flavor="igraph", n_iterations=2, random_state=seed)
    else:
        from sbp_gb.scanpy import blocks

        blocks(adata, rng=seed, **options)
    return adata.obs["sbp"].cat.codes.to_numpy()


def _installed(module: str) -> ModuleType:
    try:
        return import_module(module)
    except ModuleNotFoundError as missing:
        raise Unavailable(f"{missing.name} is not installed") from missing
