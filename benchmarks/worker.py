"""The process that makes runs: ``python -m benchmarks.worker [JOB.json]``.

Without an argument it reads the path of one job after another, and answers each with a byte. It
imports only NumPy and the program that it runs, so that any Python with those can be used, and so
that the peak memory of a single run is that program's own.
"""

from __future__ import annotations

import gc
import json
import os
import sys
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from pathlib import Path

import numpy as np

from .job import Job, peak_megabytes


def work(request: str, alone: bool) -> None:
    """Call the job's runner, which notes its figures in the job and returns labels or None."""
    job = Job(**json.loads(Path(request).read_text()))
    module, function = job.runner.rsplit(".", 1)
    with _noting_compilation(job) if module in ("ours", "metered") else nullcontext():
        labels = getattr(import_module(f".{module}", __package__), function)(job)
    if job.figures.pop("rank", 0) == 0:
        figures = {"peak_mb": peak_megabytes() if alone else None, **job.figures}
        if labels is not None:
            np.save(Path(job.folder, "labels.npy"), np.asarray(labels, np.int64))
        Path(job.folder, "figures.json").write_text(json.dumps(figures))


def serve() -> None:
    answers = os.dup(1)
    os.dup2(2, 1)  # what a program prints is no answer
    for line in sys.stdin:
        work(line.rstrip("\n"), alone=False)
        gc.collect()  # now, and not under the next run's clock
        os.write(answers, b".")


def _noting_compilation(job: Job) -> AbstractContextManager[object]:
    from numba.core.event import install_timer

    return install_timer("numba:compile", lambda took: job.figures.update(compile_seconds=took))


if __name__ == "__main__":
    if sys.argv[1:]:
        work(sys.argv[1], alone=True)
    else:
        serve()
