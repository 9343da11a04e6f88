"""A study's JSON file: its runs, and the machine and versions that made them."""

from __future__ import annotations

import json
import os
import platform
import subprocess
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from datetime import date
from importlib import metadata
from pathlib import Path
from time import perf_counter
from typing import Any

import graphblas

from sbp_gb._io import atomic_write
from sbp_gb._runtime.machine import processor, usable_cores

from .bench import Bench, Record, Trial
from .launch import git, without_paths
from .studies import Study
from .untimed import Untimed

Document = dict[str, Any]
# Raise this when a change to the search outdates the results. Their tables will then say so.
SEARCH_VERSION = 6
PACKAGES = ("sbp-gb", "python-graphblas", "numpy", "numba", "mpi4py")


def record_study(
    study: Study, bench: Bench, path: Path, on_run: Callable[[Record], None]
) -> Document:
    """Carry out a study, and save all that is known of it after each run."""
    document: Document = {
        "date": date.today().isoformat(),
        "commit": _commit(),
        "search_version": SEARCH_VERSION,
        "hardware": _hardware(),
        "versions": _versions(),
        "threads": bench.threads,
        "time_limit": bench.time_limit,
        "shrink": bench.store.shrink,
        "complete": False,
        "runs": [],
    }
    started = perf_counter()

    def save() -> None:
        document["minutes"] = (perf_counter() - started) / 60
        # A study that was skipped whole does not replace one that was measured.
        measured = "data" in document or any(r["status"] != "skipped" for r in document["runs"])
        if measured or not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(path) as file:
                file.write(json.dumps(document, indent=1).encode() + b"\n")

    if callable(study):
        try:
            document["data"] = study(bench.store.shrink > 1)
        except (ImportError, OSError, subprocess.SubprocessError) as error:
            document["failure"] = without_paths(f"{type(error).__name__}: {error}")
    else:
        with closing(_runs(study, bench)) as runs, closing(bench.workers):
            for run in runs:
                if "version" in run:
                    document["versions"][run["program"].split(",")[0]] = run.pop("version")
                document["runs"].append(run)
                save()
                on_run(run)
    document["complete"] = True
    save()
    return document


def load_results(folder: Path) -> dict[str, Document]:
    """Return each study's document by its name."""
    return {path.stem: json.loads(path.read_bytes()) for path in sorted(folder.glob("*.json"))}


def _runs(study: list[Trial] | Untimed, bench: Bench) -> Generator[Record, None, None]:
    if isinstance(study, Untimed):
        yield from study.run(bench)
    else:
        for trial in study:
            yield from bench.run(*trial)


def _hardware() -> dict[str, Any]:
    return {
        "processor": processor(),
        "cores": len(usable_cores()),
        "memory_gb": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9),
        "system": platform.system(),
    }


def _versions() -> dict[str, str]:
    versions = {
        "Python": platform.python_version(),
        "SuiteSparse:GraphBLAS": ".".join(map(str, graphblas.ss.about["library_version"])),
    }
    for package in PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


def _commit() -> str | None:
    """Return the commit, marked if the package differs from it."""
    try:
        changed = git("status", "--porcelain", "sbp_gb")
        return git("rev-parse", "--short", "HEAD").decode().strip() + (
            "+changes" if changed else ""
        )
    except (OSError, subprocess.CalledProcessError):
        return None
