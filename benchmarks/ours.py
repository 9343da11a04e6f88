"""Runners for this project. Each notes its figures in the job, and returns the labels it found."""

from __future__ import annotations

import cProfile
import io
import json
import pstats
import runpy
import sys
import timeit
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

import sbp_gb as sbp
from sbp_gb._data.settings import settings_from_json

from . import peers
from .edges import EdgeArrays
from .job import Job, objective_named, peak_megabytes
from .shapes import Shape


def partition(job: Job) -> np.ndarray:
    """`sbp.partition`, with the job's options as its arguments."""
    fit = warmed_up(job)
    graph, told = _load(job)
    with job.timing("seconds"):
        result = fit(graph, **told)
    return noted(job, result)


def from_leiden(job: Job) -> np.ndarray:
    """A fit that starts from Leiden's partition."""
    start = np.array(peers.leiden(replace(job, figures={})))
    return noted(job, warmed_up(job)(_load(job)[0], init=start))


def without_values(job: Job) -> np.ndarray:
    """A fit of the edges alone. It is handed a matrix, as a fit with the values is."""
    fit, edges = warmed_up(job, values=False), EdgeArrays.load(job.graph)
    matrix, directed = replace(edges, weights=np.empty(0)).matrix(), edges.directed
    del edges
    with job.timing("seconds"):
        result = fit(matrix, directed=directed)
    return noted(job, result)


def reference(job: Job) -> np.ndarray:
    (graph, _), fit = _load(job), sbp.reference.partition
    with job.timing("seconds"):
        result = fit(graph, rng=job.seed)
    return noted(job, result)


def profiled(job: Job) -> None:
    """A fit under cProfile, for the seconds spent inside GraphBLAS's C functions."""
    fit, (graph, _), profile = warmed_up(job), _load(job), cProfile.Profile()
    with job.timing("seconds"):
        profile.runcall(fit, graph)
    job.figures["graphblas_seconds"] = sum(
        own_seconds
        for (_, _, name), (_, _, own_seconds, *_) in pstats.Stats(profile).stats.items()
        if "suitesparse_graphblas" in name
    )


def product(job: Job) -> None:
    """One product AΓ, with Γ the true blocks."""
    edges = EdgeArrays.load(job.graph)
    job.figures["seconds"] = product_seconds(edges.graph().adjacency, edges.truth)


def product_seconds(A: Any, labels: np.ndarray) -> float:
    """Return the time of the fastest of five sparse products AΓ."""
    from graphblas import Matrix, semiring

    gamma = Matrix.from_coo(np.arange(len(labels)), labels, 1.0)
    K = Matrix(float, *gamma.shape)

    def multiply() -> None:
        K << semiring.plus_first(A @ gamma)

    return min(timeit.repeat(multiply, K.clear, number=1, repeat=5))


def generate(job: Job) -> None:
    """`sbp.generate`, for as many nodes as the job's graph has."""
    with np.load(job.graph) as stored:
        n_nodes, draw = len(stored["truth"]), sbp.generate
    with job.timing("seconds"):
        draw(n_nodes, rng=job.seed)


def command(job: Job) -> np.ndarray:
    """``sbp-gb partition FILE``, as a user runs it, with no warm-up."""
    output, printed = Path(job.folder, "blocks.tsv"), io.StringIO()
    sys.argv[1:] = ["partition", job.graph, "-o", str(output), "--seed", str(job.seed), "--json"]
    with job.timing("whole_seconds"), redirect_stdout(printed):
        try:
            runpy.run_module("sbp_gb", run_name="__main__")
        except SystemExit as end:
            if end.code:
                raise
    job.figures.update(seconds=json.loads(printed.getvalue())["seconds"], peak_mb=peak_megabytes())
    return _by_id(*np.loadtxt(output, np.int64).T)


def stream(job: Job) -> np.ndarray:
    """One `sbp.Stream` that is given each stage's new edges."""
    edges, rehearsal = EdgeArrays.load(job.graph), sbp.Stream(rng=0)
    for batch in sbp.generate(100, n_blocks=3, stream="emerging", stages=3, rng=0)[0]:
        rehearsal.update(batch)
    update = sbp.Stream(rng=job.seed).update
    return _in_stages(job, update, edges, np.equal)


def cold_stages(job: Job) -> np.ndarray:
    """A new fit, at each stage, of all the edges so far."""
    return _in_stages(job, warmed_up(job), EdgeArrays.load(job.graph), np.less_equal)


def _in_stages(
    job: Job, fit: Callable[..., sbp.Result], edges: EdgeArrays, due: np.ufunc
) -> np.ndarray:
    seconds = []
    for stage in np.unique(edges.stages):
        graph = edges.take(due(edges.stages, stage)).graph()
        started = perf_counter()
        result = fit(graph)
        seconds.append(perf_counter() - started)
    job.figures.update(seconds=sum(seconds), stage_seconds=seconds, last_seconds=seconds[-1])
    return _by_id(result.nodes, result.labels)


def warmed_up(
    job: Job, values: bool = True, directed: bool = True, weight_model: str = "counts"
) -> Callable[..., sbp.Result]:
    """Return the fit that the job asks for, once numba has loaded the kernels for such a graph."""
    traits = directed, False, weight_model  # those of an edge list
    if job.graph.endswith(".npz"):
        with np.load(job.graph) as stored:
            model = str(stored["weight_model"]) if values else "counts"
            traits = bool(stored["directed"]), len(stored["types"]) > 0, model
    fit = _rehearsed(json.dumps(job.options), job.objective, job.threads, *traits)
    return partial(fit, rng=job.seed)


@cache
def _rehearsed(
    options: str, objective: str, threads: int, directed: bool, typed: bool, weight_model: str
) -> Callable[..., sbp.Result]:
    settings = settings_from_json(json.loads(options))
    settings.update(objective=objective_named(objective), threads=threads, progress=False)
    tiny = Shape("communities", 200, 4, 12, share=0.8, directed=directed).draw()
    if typed:
        tiny = replace(tiny, types=tiny.truth % 2)
    if weight_model != "counts":
        values = np.random.default_rng(0).lognormal(size=len(tiny.sources))
        tiny = replace(tiny, weights=values, weight_model=weight_model)
    sbp.partition(tiny.graph(), **tiny.arguments(), **settings, rng=0)
    return partial(sbp.partition, **settings)


def _load(job: Job) -> tuple[Any, dict[str, Any]]:
    """Return the graph, and what `partition` must be told about it."""
    with job.timing("load_seconds"):
        edges = EdgeArrays.load(job.graph)
        return edges.graph(), edges.arguments()


def noted(job: Job, result: sbp.Result) -> np.ndarray:
    phases = job.figures["phases"] = {}
    for phase in result.history:
        name = phase.name if phase.n_nodes == len(result.nodes) else f"{phase.name} (sample)"
        totals = phases.setdefault(name, {"steps": 0, "seconds": 0.0, "bytes_sent": 0})
        totals["steps"] += 1
        totals["seconds"] += phase.seconds
        totals["bytes_sent"] += phase.bytes_sent
    if job.objective == "nested":
        job.figures["course"] = _course(result)
    labels = np.array(result.levels) if job.objective == "nested" else result.labels
    return _by_id(result.nodes, labels)


def _course(result: sbp.Result) -> list[tuple[float, float]]:
    """Return the seconds at which each step ended, and its H, with what isolated nodes add."""
    steps = [phase for phase in result.history if phase.name != "isolated"]
    ends = result.seconds - np.cumsum([0, *(phase.seconds for phase in steps[:0:-1])])[::-1]
    whole = [(t, x) for t, x in zip(ends, steps, strict=True) if x.n_nodes == steps[-1].n_nodes]
    added = result.description_length - min(x.description_length for _, x in whole)
    return [(round(t, 3), round(x.description_length + added, 1)) for t, x in whole]


def communities(job: Job) -> np.ndarray:
    """`sbp.communities`, after a fit of a small graph."""
    fit = partial(sbp.communities, threads=job.threads, progress=False, rng=job.seed)
    fit(Shape("communities", 5000, 50, 12, share=0.8, directed=False).draw().graph())
    graph = _load(job)[0]
    with job.timing("seconds"):
        result = fit(graph)
    return noted(job, result)


def _by_id(nodes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return labels[..., np.argsort(nodes)]
