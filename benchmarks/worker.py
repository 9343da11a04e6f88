"""The process that makes one run: ``python -m benchmarks.worker JOB.json``.

It imports only NumPy and the program that it runs, so that any Python with those can be used, and
so that the peak memory is that program's own.
"""

from __future__ import annotations

import json
import sys
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from pathlib import Path

import numpy as np

from .job import Job, peak_megabytes


def work(job: Job) -> None:
    """Call the job's runner, which notes its figures in the job and returns labels or None."""
    module, function = job.runner.rsplit(".", 1)
    with _noting_compilation(job) if module == "ours" else nullcontext():
        labels = getattr(import_module(f".{module}", __package__), function)(job)
    if job.figures.pop("rank", 0) == 0:
        figures = {"peak_mb": peak_megabytes(), **job.figures}
        if labels is not None:
            np.save(Path(job.folder, "labels.npy"), np.asarray(labels, np.int64))
        Path(job.folder, "figures.json").write_text(json.dumps(figures))


def _noting_compilation(job: Job) -> AbstractContextManager[object]:
    from numba.core.event import install_timer

    return install_timer("numba:compile", lambda took: job.figures.update(compile_seconds=took))


if __name__ == "__main__":
    work(Job(**json.loads(Path(sys.argv[1]).read_text())))
