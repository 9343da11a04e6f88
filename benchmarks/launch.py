"""Make runs in other processes, under a time limit."""

from __future__ import annotations

import json
import os
import re
import select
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


class Workers:
    """Keeps a process waiting for each kind of run, since a start takes longer than a small fit."""

    def __init__(self) -> None:
        self._waiting: dict[tuple[Any, ...], _Worker] = {}

    def run(
        self,
        program: Program,
        graph: Path,
        seed: int,
        threads: int,
        time_limit: float,
        release: Path | None = None,
    ) -> tuple[dict[str, Any], np.ndarray | None]:
        """Return the figures, with a ``status`` that is "ok" or says why not, and the labels.

        ``release`` is a folder whose ``sbp_gb`` is run in place of this checkout's.
        """
        python = _python_with(program.needs)
        if python is None:
            return {"status": "skipped", "reason": f"{program.needs} is not installed"}, None
        # -P keeps the working folder, and so this checkout, from coming before the release.
        command = [python, *["-P"] * bool(release), "-m", "benchmarks.worker"]
        if program.ranks:
            mpiexec = shutil.which("mpiexec", path=Path(python).parent) or shutil.which("mpiexec")
            if mpiexec is None:
                return {"status": "skipped", "reason": "mpiexec is not installed"}, None
            command = [mpiexec, "-n", str(program.ranks), *command]
        with tempfile.TemporaryDirectory() as folder:
            request, figures, labels = (
                Path(folder, name) for name in ("job.json", "figures.json", "labels.npy")
            )
            options = settings_to_json(dict(program.options))
            path = str(graph.resolve())
            job = Job(program.runner, path, seed, threads, options, folder, program.objective)
            request.write_text(json.dumps(asdict(job)))
            if program.alone:
                trouble = _Worker([*command, str(request)], threads, release).finish(time_limit)
            else:
                kind = program.needs, threads, release
                if kind not in self._waiting:
                    self._waiting[kind] = _Worker(command, threads, release)
                if trouble := self._waiting[kind].ask(request, time_limit):
                    del self._waiting[kind]
            if trouble or not figures.exists():
                return trouble or {"status": "failed", "reason": "it left no figures"}, None
            found = np.load(labels) if labels.exists() else None
            return {"status": "ok", **json.loads(figures.read_text())}, found

    def close(self) -> None:
        while self._waiting:
            self._waiting.popitem()[1].end()


class _Worker:
    """One process of `worker`. Its methods return what went wrong, or nothing."""

    def __init__(self, command: list[str], threads: int, release: Path | None) -> None:
        settings = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads))
        if release:
            settings["PYTHONPATH"] = os.pathsep.join([str(release.resolve()), str(ROOT)])
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - `end` closes it
        self._process = subprocess.Popen(
            command,
            bufsize=0,
            cwd=ROOT,
            env={**os.environ, **settings},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            start_new_session=True,
        )

    def ask(self, request: Path, time_limit: float) -> dict[str, str]:
        """Have the process make one more run. It is ended if that goes wrong."""
        with suppress(BrokenPipeError):
            self._process.stdin.write(os.fsencode(request) + b"\n")
        if not select.select([self._process.stdout], [], [], time_limit)[0]:
            self.end()
            return _late(time_limit)
        return {} if self._process.stdout.read(1) else self.finish(time_limit)

    def finish(self, time_limit: float) -> dict[str, str]:
        """Wait for the process to exit. It does not outlive the call."""
        try:
            self._process.communicate(timeout=time_limit)
            return {"status": "failed", "reason": self._cause()} if self._process.returncode else {}
        except subprocess.TimeoutExpired:
            return _late(time_limit)
        finally:
            self.end()

    def end(self) -> None:
        for ending in signal.SIGTERM, signal.SIGKILL:
            if self._process.poll() is None:
                os.killpg(self._process.pid, ending)
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(_GRACE_SECONDS)
        for file in self._process.stdin, self._process.stdout, self._log:
            file.close()

    def _cause(self) -> str:
        self._log.seek(0)
        log = self._log.read().decode(errors="replace")
        errors = re.findall(r"^[\w.]*(?:Error|Exception)\b.*", log, re.M)
        return without_paths(errors[-1]) if errors else f"exit status {self._process.returncode}"


def without_paths(text: str) -> str:
    """Return a short message with only the last part of each path, so that it can be published."""
    return re.sub(r"(?<!\w)/(?:[^\s/'\"]+/)+", "", text)[:200]


def git(*words: str) -> bytes:
    return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, check=True).stdout


def _late(time_limit: float) -> dict[str, str]:
    return {"status": "timed out", "reason": f"over {time_limit:g} s"}


@cache
def _python_with(module: str | None) -> str | None:
    if module is None or find_spec(module):
        return sys.executable
    if module != "graph_tool" or not shutil.which(OTHER_PYTHON):
        return None
    probe = f"import importlib.util as u, sys; sys.exit(not u.find_spec({module!r}))"
    found = subprocess.run([OTHER_PYTHON, "-c", probe], capture_output=True).returncode == 0
    return OTHER_PYTHON if found else None
