"""What one run is asked to do, and the figures that it notes on the way."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from time import perf_counter
from typing import Any


@dataclass(frozen=True)
class Job:
    runner: str  # "module.function" in this package
    graph: str  # the file of its arrays, or its edge list
    seed: int
    threads: int
    options: dict[str, Any]
    folder: str  # where the run leaves its figures and labels
    objective: str = "challenge"
    figures: dict[str, Any] = field(default_factory=dict)

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        """Note the seconds that a block takes."""
        started = perf_counter()
        yield
        self.figures[name] = perf_counter() - started


def objective_named(name: str) -> Any:
    """Return a program's ``objective=``. "distributed" is the flat model with that prior."""
    import sbp_gb as sbp

    return sbp.Microcanonical(degrees="distributed") if name == "distributed" else name


def peak_megabytes() -> float | None:
    """Return the most that this process has held. Unlike getrusage, VmHWM omits the parent's."""
    status = Path("/proc/self/status")
    found = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
    return int(found[1]) * 1024 / 1e6 if found else None
