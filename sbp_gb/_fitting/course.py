"""The course of a fit, which `partition`, `communities` and `Stream` all take.

Each of them describes a `Problem` inside `supervised`, and hands it to `carry_out` with a solver.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from .._algebra.arrays import Ints, of
from .._data.result import Result
from .._objectives.blockmodel import Parents
from .._runtime.errors import Interrupted
from .._runtime.keys import Keys, as_seed
from .._runtime.ranks import Ranks
from .._runtime.resources import thread_count, working
from .._search.checkpoint import Checkpoint
from .._search.driver import salvage
from .._search.run import Run, Stop
from .arguments import as_threads
from .identity import check_agreement, identity_of
from .isolated import Linked
from .problem import Problem, Subject
from .watch import Progress, Watch


@contextmanager
def supervised(
    ranks: Ranks, threads: int | None, time_limit: float | None, progress: Progress
) -> Iterator[Watch]:
    """Grant the threads, share any error among the ranks, and end in `Interrupted` on Ctrl-C."""
    with ranks.together():
        watch = Watch(time_limit, progress, ranks.rank == 0)
        with working(as_threads(threads, ranks)):
            yield watch
        interrupted = ranks.any(watch.interrupted)
    if interrupted:
        raise Interrupted(watch.result)


def carry_out(
    problem: Problem,
    solve: Callable[[Problem, Watch], Result],
    watch: Watch,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """Agree on the problem, solve it against the clock, and name the blocks of fixed nodes."""
    problem = _agreed(problem, checkpoint)
    with watch:
        result = solve(problem, watch)
    if problem.pin_names:
        is_fixed = problem.pins >= 0
        blocks = of(problem.pins[is_fixed], result.labels[is_fixed]).tolist()
        result = replace(result, block_names=dict(zip(blocks, problem.pin_names, strict=True)))
    watch.result = result
    return result


def _agreed(problem: Problem, path: str | os.PathLike[str] | None) -> Problem:
    """Return the problem with its seed, once all ranks and any checkpoint are found to share it."""
    ranks, identity = problem.ranks, {}
    if ranks.size > 1 or path is not None:
        identity = identity_of(problem, is_stored=ranks.any(path is not None))
        check_agreement(ranks, {**identity, "checkpoint": path is not None})
    seed = ranks.share(as_seed(None))[0] if problem.seed is None else problem.seed
    if path is None:
        return replace(problem, seed=seed)
    saved = Checkpoint(path, ranks, identity, seed)
    start = problem.start if saved.warm_start is None else saved.warm_start
    return replace(problem, seed=saved.identity["seed"], start=start, checkpoint=saved)


def finished_run(
    subject: Subject,
    linked: Linked,
    watch: Watch,
    keys: Keys,
    work: Callable[[Run], object],
    start: tuple[Ints | None, Parents],
) -> Run:
    """Return the run that has done the work on the linked nodes, or as much as there was time for.

    If it is stopped before its first step, it makes the most of ``start``.
    """
    problem = subject.problem
    saved, limits = problem.checkpoint, linked.share_of(problem.limits)

    def on_step(run: Run) -> None:
        if saved:
            saved.save_if_due(run)
        watch.report(subject.reported(run.history[-1]))

    given = linked.graph, problem.objective, limits, keys, thread_count(), watch.should_stop
    run = Run(*given, on_step, saved.save, saved.records) if saved else Run(*given, on_step)
    try:
        work(run)
    except Stop:
        pass
    except KeyboardInterrupt:
        if problem.ranks.size > 1:  # the ranks are not at the same point
            raise
        watch.interrupted = True
    else:
        run.on_stop(run)
        return run
    salvage(run, *start)
    return run
