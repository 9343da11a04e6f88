"""Runners that time single sweeps. The baseline runs `timed` too, so its imports must hold."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from pkgutil import resolve_name
from statistics import median
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numpy as np

import sbp_gb as sbp
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._moves.sweep import sweep
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._objectives.choice import objective_of
from sbp_gb._runtime.keys import Keys

from .edges import EdgeArrays
from .job import Job
from .ours import product_seconds

STEPS = ("Rows", "K", "Scores", "Choice", "ΔM", "Other")
FEW = 100  # the nodes of a short sweep
_FULL_SWEEPS, _SHORT_SWEEPS = 5, 40
# The functions that make up each step, apart from the scorer's own.
_FUNCTIONS = {
    "_algebra.shard:Shard.rows": "Rows",
    "_objectives.blockmodel:node_rows": "K",
    "_scorers.all_blocks:best_other": "Choice",
    "_scorers.shortlist:best_other": "Choice",
    "_moves.sweep:_decide": "Choice",
    "_moves.sweep:admitted": "Choice",
    "_objectives.blockmodel:Blockmodel.move": "ΔM",
    "_objectives.blockmodel:Blockmodel._counted": "ΔM",
}


def fit(job: Job) -> np.ndarray:
    """Leave a fit beside the graph, for the sweeps of both revisions to start from."""
    graph = EdgeArrays.load(job.graph).graph()
    result = sbp.partition(graph, objective=job.objective, rng=0, progress=False)
    np.save(_start(job), levels := np.array(result.levels))
    return levels


def timed(job: Job) -> None:
    """The median of some sweeps of all nodes at β = 1, and of some sweeps of a few nodes."""
    model, rng = _model(job), np.random.default_rng(job.seed)
    nodes = model.graph.free
    few = [np.sort(rng.permutation(nodes)[:FEW]) for _ in range(_SHORT_SWEEPS)]
    job.figures["seconds"] = median(_seconds(model, [nodes] * _FULL_SWEEPS))
    job.figures["short_seconds"] = median(_seconds(model, few))


def by_step(job: Job) -> None:
    """A full sweep's nanoseconds for each entry of A in each step, and those of one product AΓ."""
    model, watch = _model(job), Stopwatch()
    A = EdgeArrays.load(job.graph).graph().adjacency
    job.figures["product_ns"] = 1e9 * product_seconds(A, model.labels) / A.nvals
    wrapped = {
        (type(model.objective), "scorer"): "Scores",
        (type(model.objective.scorer(model)), "choose"): "Scores",
    }
    for path, step in _FUNCTIONS.items():
        owner, _, name = f"sbp_gb.{path}".replace(":", ".").rpartition(".")
        wrapped[resolve_name(owner), name] = step
    with ExitStack() as stack:
        for (owner, name), step in wrapped.items():
            stack.enter_context(patch.object(owner, name, watch.around(step, getattr(owner, name))))
        watch.around("Other", _seconds)(model, [model.graph.free] * _FULL_SWEEPS)
    scale = 1e9 / (_FULL_SWEEPS * A.nvals)
    job.figures.update({step: scale * seconds for step, seconds in watch.seconds.items()})
    job.figures["sweep_ns"] = scale * sum(watch.seconds.values())


class Stopwatch:
    """Gives each moment to the innermost step, except that ΔM keeps the rows that it reads."""

    def __init__(self, clock: Callable[[], float] = perf_counter) -> None:
        self.seconds = dict.fromkeys(STEPS, 0.0)
        self._clock, self._since = clock, 0.0
        self._open: list[str] = []

    def around(self, step: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def watched(*arguments: Any, **options: Any) -> Any:
            self._lap()
            self._open.append("ΔM" if "ΔM" in self._open else step)
            value = function(*arguments, **options)
            self._lap()
            self._open.pop()
            return value

        return watched

    def _lap(self) -> None:
        before, self._since = self._since, self._clock()
        if self._open:
            self.seconds[self._open[-1]] += self._since - before


def _start(job: Job) -> Path:
    return Path(job.graph).with_suffix(f".{job.objective}.npy")


def _model(job: Job) -> Blockmodel:
    """Return the model of the stored fit, after two sweeps that load the kernels."""
    levels, parents = np.load(_start(job)), []
    for lower, upper in pairwise(levels):
        parents.append(upper[np.unique(lower, return_index=True)[1]].astype(np.int64))
    graph = shard_of(EdgeArrays.load(job.graph).graph())
    model = Blockmodel(graph, objective_of(job.objective), levels[0], parents=tuple(parents))
    job.figures["start_H"] = float(model.H)  # which also counts M, so that moves must update it
    for step in range(2):
        sweep(model, graph.free, Keys(job.seed) / "warm-up" / step, 1.0)
    return model


def _seconds(model: Blockmodel, visits: list[np.ndarray]) -> list[float]:
    times = [perf_counter()]
    for step, nodes in enumerate(visits):
        sweep(model, nodes, Keys(step), 1.0)
        times.append(perf_counter())
    return np.diff(times).tolist()
