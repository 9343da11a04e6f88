"""Run any method with a warm start, a sample and restarts, and keep the best partition."""

from __future__ import annotations

import math
from functools import partial

from .._algebra.arrays import Ints
from .._algebra.derived import subgraph
from .._algebra.shard import Shard
from .._data.settings import BottomUp, DivideAndConquer, Method, Sampling, SplitMerge, Sweeps
from .._objectives.blockmodel import Blockmodel, Parents
from .._runtime.errors import InputError
from .._runtime.keys import Keys
from .constraints import starting_model, within
from .divide import divide_and_conquer
from .golden import golden_search
from .run import Notes, Outcome, Run
from .sampling import choose_sample, extended
from .schedule import TIGHT, sweep_until_settled
from .split_merge import split_merge


def search(
    run: Run,
    method: Method,
    init: Ints | None,
    sampling: Sampling | None,
    restarts: int,
    parents: Parents = (),
) -> None:
    """Leave the best partition of all the restarts in ``run.best``.

    ``parents`` is a hierarchy over the blocks of ``init``.
    """
    graph = run.graph
    sample = _sample(run, sampling) if sampling and sampling.fraction < 1 else None
    start = None if init is None else _start(run, graph, init, parents)
    if sample is not None and init is not None:
        start = _start(run, sample, init[sample.origin].clip(min=0))
    for attempt in range(restarts):
        if sample is None:
            by_method(run, graph, start, method, attempt)
            continue
        found = by_method(run, sample, start, method, attempt)
        found = run.step("extend", graph, partial(_extend, run, found))
        if isinstance(method, SplitMerge):
            split_merge(run, graph, found, method)
        else:
            sweeps = method if isinstance(method, Sweeps) else BottomUp()
            run.step("fine-tune", graph, partial(_fine_tune, found, sweeps))
    _try_one_block(run)


def salvage(run: Run, init: Ints | None, parents: Parents = ()) -> None:
    """After a stop, make the most of the last step, which may be on a sample or out of limits."""
    run.cut_short()
    graph = run.graph
    latest = run.latest or _start(run, graph, init, parents)
    if latest.graph.N < graph.N:
        run.step("extend", graph, partial(_extend, run, latest))
    elif run.best is None:
        run.step(
            "merge", graph, lambda keys, _: within(latest.model(run.objective), run.limits, keys)
        )
    _try_one_block(run)


def _try_one_block(run: Run) -> None:
    """End with the fewest blocks that the constraints allow, if the search has done worse."""
    assert run.best is not None
    plain = starting_model(run.graph, run.objective)
    length = plain.H + run.constant(run.graph)
    if run.limits.allow(plain.B) and length < run.best.length - 1e-9 * abs(length):
        run.step("one block", run.graph, lambda *_: plain)


def _start(run: Run, graph: Shard, labels: Ints | None, parents: Parents = ()) -> Outcome:
    return run.step(
        "start", graph, lambda *_: starting_model(graph, run.objective, labels, parents)
    )


def by_method(
    run: Run, graph: Shard, start: Outcome | None, method: Method, attempt: int = 0
) -> Outcome:
    if isinstance(method, SplitMerge):
        return split_merge(run, graph, start, method, attempt)
    if isinstance(method, DivideAndConquer):
        return divide_and_conquer(run, graph, start, method)
    return golden_search(run, graph, start, method)


def _sample(run: Run, sampling: Sampling) -> Shard:
    size = math.ceil(sampling.fraction * run.graph.N)
    sample = subgraph(
        run.graph, choose_sample(run.graph, size, sampling.sampler, run.keys / "sample")
    )
    if sample.n_entries == 0:
        raise InputError(
            f"the {sampling.sampler} sample of {sample.N:,} nodes has no edges between its nodes; "
            f"take a larger fraction than {sampling.fraction:g}, another sampler, or no sample"
        )
    return sample


def _extend(run: Run, sampled: Outcome, keys: Keys, _: Notes) -> Blockmodel:
    model = extended(sampled, run.graph).copy(run.objective)
    in_limits = run.limits.least <= model.B <= run.limits.most
    return model if in_limits else within(model, run.limits, keys)


def _fine_tune(start: Outcome, sweeps: Sweeps, keys: Keys, _: Notes) -> Blockmodel:
    model = start.model()
    sweep_until_settled(model, sweeps, TIGHT, keys)
    return model
