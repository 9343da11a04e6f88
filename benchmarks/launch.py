"""Make one run in a process of its own, under a time limit."""

from __future__ import annotations

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from sbp_gb._data.settings import settings_to_json

from .job import Job
from .programs import Program

ROOT = Path(__file__).parent.parent
# graph-tool is not on PyPI, so it usually belongs to another Python than the project's.
OTHER_PYTHON = os.environ.get("SBP_GB_PEER_PYTHON", "/usr/bin/python3")
_GRACE_SECONDS = 3  # for mpiexec to end its ranks


def launch(
    program: Program, graph: Path, seed: int, threads: int, time_limit: float
) -> tuple[dict[str, Any], np.ndarray | None]:
    """Return the run's figures, with a ``status`` that is "ok" or says why not, and its labels."""
    python = _python_with(program.needs)
    if python is None:
        return {"status": "skipped", "reason": f"{program.needs} is not installed"}, None
    launcher = []
    if program.ranks:
        mpiexec = shutil.which("mpiexec", path=Path(python).parent) or shutil.which("mpiexec")
        if mpiexec is None:
            return {"status": "skipped", "reason": "mpiexec is not installed"}, None
        launcher = [mpiexec, "-n", str(program.ranks)]
    with tempfile.TemporaryDirectory() as folder:
        request, log, figures, labels = (
            Path(folder, name) for name in ("job.json", "log", "figures.json", "labels.npy")
        )
        options = settings_to_json(dict(program.options))
        job = Job(program.runner, str(graph.resolve()), seed, threads, options, folder)
        request.write_text(json.dumps(asdict(job)))
        command = [*launcher, python, "-m", "benchmarks.worker", str(request)]
        code = _wait_for(command, threads, time_limit, log)
        if code is None:
            return {"status": "timed out", "reason": f"over {time_limit:g} s"}, None
        if code or not figures.exists():
            return {"status": "failed", "reason": _cause(log, code)}, None
        found = np.load(labels) if labels.exists() else None
        return {"status": "ok", **json.loads(figures.read_text())}, found


def without_paths(text: str) -> str:
    """Return a message with only the last part of each path, so that it can be published."""
    return re.sub(r"(?<!\w)/(?:[^\s/'\"]+/)+", "", text)


def _wait_for(command: list[str], threads: int, time_limit: float, log: Path) -> int | None:
    """Return the exit status, or None if the time ran out. No child outlives the call."""
    limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads))
    with log.open("wb") as output:
        process = subprocess.Popen(
            command,
            cwd=ROOT,
            env={**os.environ, **limits},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        return process.wait(time_limit)
    except subprocess.TimeoutExpired:
        return None
    finally:
        for ending in signal.SIGTERM, signal.SIGKILL:
            if process.poll() is None:
                os.killpg(process.pid, ending)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_GRACE_SECONDS)


def _cause(log: Path, code: int) -> str:
    errors = re.findall(r"^[\w.]*(?:Error|Exception)\b.*", log.read_text(errors="replace"), re.M)
    return without_paths(errors[-1])[:200] if errors else f"exit status {code}"


@cache
def _python_with(module: str | None) -> str | None:
    if module is None or find_spec(module):
        return sys.executable
    if module != "graph_tool" or not shutil.which(OTHER_PYTHON):
        return None
    probe = f"import importlib.util as u, sys; sys.exit(not u.find_spec({module!r}))"
    found = subprocess.run([OTHER_PYTHON, "-c", probe], capture_output=True).returncode == 0
    return OTHER_PYTHON if found else None
