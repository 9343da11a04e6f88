"""The Graph Challenge's scorecard: a run's cost and correctness (Kao et al. 2017, section V)."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from threading import Event, Thread
from time import perf_counter
from typing import Any, Self

from .._runtime.machine import POWERCAP, EnergyCounter, peak_memory, processor
from .._runtime.resources import thread_count
from .readable import ScoreTable, table

# An energy counter takes minutes to wrap around, so readings this far apart miss no lap.
_POLL_SECONDS = 10.0
UNMEASURED = "not measured"


@dataclass(frozen=True, kw_only=True)
class Scorecard:
    """One run, or one stage of a stream. None stands for a figure that was not measured."""

    n_edges: int
    seconds: float
    peak_memory_bytes: int | None
    cores: int
    processor: str
    energy_joules: float | None
    scores: ScoreTable | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for `json.dumps`, with ``scores`` only if there was a truth."""
        return {
            "n_edges": self.n_edges,
            "seconds": self.seconds,
            "edges_per_second": _per(self.n_edges, self.seconds),
            "peak_memory_bytes": self.peak_memory_bytes,
            "cores": self.cores,
            "processor": self.processor,
            "energy_joules": self.energy_joules,
            "watts": _per(self.energy_joules, self.seconds),
            # (E / s) / (J / s) = E / J
            "edges_per_second_per_watt": _per(self.n_edges, self.energy_joules),
            **({} if self.scores is None else {"scores": self.scores.to_dict()}),
        }

    def rows(self) -> list[tuple[str, str]]:
        """Return a name and a text for each line of the printed form, the scores first."""
        figures = self.to_dict()
        costs = [
            ("edges", f"{self.n_edges:,}"),
            ("seconds", f"{self.seconds:,.3f}"),
            ("edges per second", _text("{:,.0f}", figures["edges_per_second"])),
            ("peak memory", _text("{:,.0f} MB", _per(self.peak_memory_bytes, 1e6))),
            ("cores", f"{self.cores} ({self.processor})"),
            ("energy", _text("{:,.1f} J at {:,.1f} W", self.energy_joules, figures["watts"])),
            ("rate per watt", _text("{:,.0f} edges/s/W", figures["edges_per_second_per_watt"])),
        ]
        scores = [] if self.scores is None else self.scores.rows()
        return [*scores, *costs]

    def __str__(self) -> str:
        return table(self.rows())


class Meter:
    """Measures the time and energy of a ``with`` block, and the process's peak memory at its end.

    Examples
    --------
    >>> with Meter() as meter:
    ...     pass
    >>> meter.scorecard(n_edges=78).to_dict()["n_edges"]
    78
    """

    def __init__(self, powercap: Path = POWERCAP, poll_seconds: float = _POLL_SECONDS) -> None:
        self._powercap, self._poll_seconds = powercap, poll_seconds

    def __enter__(self) -> Self:
        self._energy, self._done = EnergyCounter(self._powercap), Event()
        self._poller = Thread(target=self._poll, daemon=True)
        if self._energy.joules is not None:
            self._poller.start()
        self._started = perf_counter()
        return self

    def _poll(self) -> None:
        while not self._done.wait(self._poll_seconds):
            self._energy.update()

    def __exit__(self, *error: object) -> None:
        self.seconds = perf_counter() - self._started
        self._done.set()
        if self._poller.is_alive():
            self._poller.join()
        self._energy.update()
        self._peak_memory = peak_memory()

    def scorecard(
        self, n_edges: int, scores: ScoreTable | None = None, *, cores: int | None = None
    ) -> Scorecard:
        """Return the card of the finished block. By default, the cores are `thread_count`."""
        return Scorecard(
            n_edges=n_edges,
            seconds=self.seconds,
            peak_memory_bytes=self._peak_memory,
            cores=cores or thread_count(),
            processor=processor(),
            # Virtual machines may show a counter that never moves.
            energy_joules=self._energy.joules or None,
            scores=scores,
        )


def _per(amount: float | None, unit: float | None) -> float | None:
    return amount / unit if amount is not None and unit else None


def _text(form: str, *figures: float | None) -> str:
    return UNMEASURED if None in figures else form.format(*figures)
