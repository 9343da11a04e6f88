"""The runner of the first fit after an install. Nothing may import numba before it."""

from __future__ import annotations

import io
import os
from contextlib import redirect_stderr

import numpy as np

from .edges import EdgeArrays
from .job import Job


class _Terminal(io.StringIO):
    def isatty(self) -> bool:
        return True


def first_fit(job: Job) -> np.ndarray:
    """The import and a fit, with an empty cache of compiled kernels, as at a terminal."""
    os.environ["NUMBA_CACHE_DIR"] = os.path.join(job.folder, "kernels")
    with job.timing("seconds"), redirect_stderr(_Terminal()) as shown:
        import sbp_gb as sbp

        edges = EdgeArrays.load(job.graph)
        told = {**edges.arguments(), "objective": job.objective}
        result = sbp.partition(edges.graph(), **told, rng=job.seed)
    job.figures["says_so"] = "compil" in shown.getvalue().lower()
    return np.array(result.levels) if job.objective == "nested" else result.labels
