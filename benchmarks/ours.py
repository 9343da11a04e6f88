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
from functools import partial
from importlib import import_module
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

import sbp_gb as sbp
from sbp_gb._data.settings import settings_from_json

from .edges import EdgeArrays
from .job import Job, peak_megabytes


def partition(job: Job) -> np.ndarray:
    """`sbp.partition`, with the job's options as its arguments."""
    fit, graph = _warmed_up(job), _load(job)
    with job.timing("seconds"):
        result = fit(graph)
    return _noted(job, result)


def all_threads(job: Job) -> np.ndarray:
    """`partition` with every phase on all the job's threads, however little work it has."""
    from sbp_gb._search import run

    assert run.ENTRIES_PER_THREAD  # fails if it was renamed, where setting it would do nothing
    run.ENTRIES_PER_THREAD = 1
    return partition(job)


def reference(job: Job) -> np.ndarray:
    graph, fit = _load(job), sbp.reference.partition
    with job.timing("seconds"):
        result = fit(graph, rng=job.seed)
    return _noted(job, result)


def profiled(job: Job) -> None:
    """A fit under cProfile, for the seconds spent inside GraphBLAS's C functions."""
    fit, graph, profile = _warmed_up(job), _load(job), cProfile.Profile()
    with job.timing("seconds"):
        profile.runcall(fit, graph)
    job.figures["graphblas_seconds"] = sum(
        own_seconds
        for (_, _, name), (_, _, own_seconds, *_) in pstats.Stats(profile).stats.items()
        if "suitesparse_graphblas" in name
    )


def product(job: Job) -> None:
    """The fastest of five products AΓ, with Γ the true blocks."""
    from graphblas import Matrix, semiring

    edges = EdgeArrays.load(job.graph)
    A = edges.graph().adjacency
    gamma = Matrix.from_coo(np.arange(edges.n_nodes), edges.truth, 1.0)
    K = Matrix(float, *gamma.shape)

    def multiply() -> None:
        K << semiring.plus_first(A @ gamma)

    job.figures["seconds"] = min(timeit.repeat(multiply, K.clear, number=1, repeat=5))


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


def distributed(job: Job) -> np.ndarray:
    """One rank's part of reading an edge list and fitting it. The peak is the largest rank's."""
    from mpi4py.MPI import COMM_WORLD as world

    fit = _warmed_up(job)
    with job.timing("load_seconds"):
        graph = sbp.read_graph(job.graph, comm=world)
    world.Barrier()
    with job.timing("seconds"):
        result = fit(graph, comm=world)
    peaks = world.allgather(peak_megabytes())
    job.figures.update(rank=world.rank, peak_mb=None if None in peaks else max(peaks))
    return _noted(job, result)


def stream(job: Job) -> np.ndarray:
    """One `sbp.Stream` that is given each stage's new edges."""
    edges, rehearsal = EdgeArrays.load(job.graph), sbp.Stream(rng=0)
    for batch in _tiny(stream="emerging", stages=3):
        rehearsal.update(batch)
    update = sbp.Stream(rng=job.seed).update
    return _in_stages(job, update, edges, np.equal)


def cold_stages(job: Job) -> np.ndarray:
    """A new fit, at each stage, of all the edges so far."""
    return _in_stages(job, _warmed_up(job), EdgeArrays.load(job.graph), np.less_equal)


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


def _tiny(**options: Any) -> Any:
    return sbp.generate(100, n_blocks=3, overlap="low", size_variation="low", rng=0, **options)[0]


def _warmed_up(job: Job) -> Callable[..., sbp.Result]:
    """Return the fit that the job asks for, once numba has loaded its compiled kernels."""
    settings = settings_from_json(job.options)
    fit = partial(sbp.partition, **settings, rng=job.seed, threads=job.threads, progress=False)
    fit(_tiny())
    return fit


def _load(job: Job) -> sbp.Graph:
    import_module("sbp_gb._data.graph")  # GraphBLAS's import is no part of loading
    with job.timing("load_seconds"):
        return EdgeArrays.load(job.graph).graph()


def _noted(job: Job, result: sbp.Result) -> np.ndarray:
    phases = job.figures["phases"] = {}
    for phase in result.history:
        name = phase.name if phase.n_nodes == len(result.nodes) else f"{phase.name} (sample)"
        totals = phases.setdefault(name, {"steps": 0, "seconds": 0.0, "bytes_sent": 0})
        totals["steps"] += 1
        totals["seconds"] += phase.seconds
        totals["bytes_sent"] += phase.bytes_sent
    return _by_id(result.nodes, result.labels)


def _by_id(nodes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return labels[np.argsort(nodes)]
