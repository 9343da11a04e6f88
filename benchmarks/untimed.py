"""Studies that measure answers and not time. Their many fits share the cores, one on each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import Any

import sbp_gb as sbp

from .bench import Bench, Record
from .graphs import Store, Unavailable
from .launch import without_paths

Fit = Callable[..., sbp.Result]


@dataclass(frozen=True)
class Task:
    """One run. ``measure(store, fit, seed)`` returns its figures, and must be picklable."""

    graph: str
    program: str
    measure: Callable[[Store, Fit, int], Record]
    seed: int = 0


@dataclass(frozen=True)
class Untimed:
    tasks: Callable[[float], list[Task]]  # is told how many times the study is shrunk

    def run(self, bench: Bench) -> Iterator[Record]:
        tasks, spawn = self.tasks(bench.store.shrink), get_context("spawn")
        pool = ProcessPoolExecutor(bench.threads, spawn)
        try:
            futures = [pool.submit(carry_out, t, bench.store, bench.time_limit) for t in tasks]
            for task, future in zip(tasks, futures, strict=True):
                try:
                    figures = future.result()
                except BrokenExecutor:
                    figures = {"status": "failed", "reason": "a process of the study died"}
                yield {"graph": task.graph, "program": task.program, "seed": task.seed, **figures}
        finally:
            pool.shutdown(cancel_futures=True)


def carry_out(task: Task, store: Store, time_limit: float) -> Record:
    """Return a task's figures, with a ``status`` that is "ok" or says why not."""

    def fit(graph: Any, **options: Any) -> sbp.Result:
        result = sbp.partition(graph, threads=1, progress=False, time_limit=time_limit, **options)
        if not result.converged:
            raise TimeoutError
        return result

    try:
        return {"status": "ok", **task.measure(store, fit, task.seed)}
    except TimeoutError:
        return {"status": "timed out", "reason": f"over {time_limit:g} s"}
    except Unavailable as missing:
        return {"status": "skipped", "reason": str(missing)}
    except Exception as error:  # one fault must not lose the study's other runs
        return {"status": "failed", "reason": without_paths(f"{type(error).__name__}: {error}")}
