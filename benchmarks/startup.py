"""Whole runs of a script after an install, one after another, beside the last release's first."""

from __future__ import annotations

import os
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from time import perf_counter
from typing import Any

from . import baseline
from . import catalogue as c
from .graphs import Unavailable
from .launch import ROOT
from .summary import Table, number, ratio

RELEASE = "420e895"
RUNS = 4  # the last two find a full cache


def run(quick: bool) -> dict[str, Any]:
    """Return each script's seconds. A release that git cannot give has none."""
    readme = (ROOT / "README.md").read_text("utf-8")
    scripts = {"The README's example": re.findall(r"```python\n(.*?)```", readme, re.S)[0]}
    wiki = Path(os.environ.get("SBP_GB_DATA", ""), *c.WIKI.files).resolve()
    if wiki.exists() and not quick:
        scripts[f"communities on {c.WIKI.name}"] = (
            f"import sbp_gb; sbp_gb.communities({str(wiki)!r}, rng=0)"
        )
    return {
        name: {"runs": seconds(script, ROOT, RUNS), "release": _first_of_release(script)}
        for name, script in scripts.items()
    }


def seconds(script: str, checkout: Path, runs: int) -> list[float]:
    """Return the time of each new process. The first finds an empty cache of kernels."""
    # pip translates a package as it installs it.
    subprocess.run([sys.executable, "-m", "compileall", "-q", checkout / "sbp_gb"], check=True)
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": folder}
        command, clock = [sys.executable, "-c", script], [perf_counter()]
        for _ in range(runs):
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
            clock.append(perf_counter())
    return [end - start for start, end in pairwise(clock)]


def _first_of_release(script: str) -> float | None:
    with tempfile.TemporaryDirectory() as folder, suppress(Unavailable):
        return seconds(script, baseline.extracted(RELEASE, Path(folder)), 1)[0]
    return None


def table(data: dict[str, Any]) -> Table:
    rows = [["Script", "First run, s", "Second, s", "With a full cache, s", "Second over full"]]
    rows[0] += [f"First run of {RELEASE}, s", "First over that"]
    for name, case in data.items():
        (first, second, *later), release = case["runs"], case["release"]
        full = fmean(later)
        figures = first, second, full, second / full, release, ratio(first, release)
        rows.append([name, *map(number, figures)])
    return rows
