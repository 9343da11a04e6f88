"""The Graph Challenge's scorecard: a run's cost and correctness (Kao et al. 2017, section V)."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from socket import gethostname
from threading import Event, Thread
from time import perf_counter
from typing import Any, Self

from .._runtime.machine import POWERCAP, EnergyCounter, peak_memory, processor
from .._runtime.ranks import LOCAL, Ranks
from .._runtime.resources import thread_count
from .readable import ScoreTable

# An energy counter takes minutes to wrap around, so readings this far apart miss no lap.
_POLL_SECONDS = 10.0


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
        """Return a name and a text for each score, and then for each cost that was measured."""
        figures = self.to_dict()
        costs: list[tuple[Any, ...]] = [
            ("edges", "{:,}", self.n_edges),
            ("seconds", "{:,.3f}", self.seconds),
            ("edges per second", "{:,.0f}", figures["edges_per_second"]),
            ("peak memory", "{:,.0f} MB", _per(self.peak_memory_bytes, 1e6)),
            ("cores", "{} ({})", self.cores, self.processor),
            ("energy", "{:,.1f} J at {:,.1f} W", self.energy_joules, figures["watts"]),
            ("rate per watt", "{:,.0f} edges/s/W", figures["edges_per_second_per_watt"]),
        ]
        measured = [(name, form.format(*x)) for name, form, *x in costs if None not in x]
        return measured if self.scores is None else self.scores.rows() + measured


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
        self._peak = peak_memory()

    def scorecard(self, n_edges: int, cores: int | None = None, ranks: Ranks = LOCAL) -> Scorecard:
        """Return the card of the finished block: all ranks' cores, and the largest one's memory."""
        # Virtual machines may show an energy counter that never moves.
        mine = [cores or thread_count(), self._peak, gethostname(), self._energy.joules or None]
        counts, peaks, hosts, joules = zip(*ranks.share(mine), strict=True)
        by_host = dict(zip(hosts, joules, strict=True)).values()  # a counter covers its whole host
        return Scorecard(
            n_edges=n_edges,
            seconds=self.seconds,
            peak_memory_bytes=None if None in peaks else max(peaks),
            cores=sum(counts),
            processor=processor(),
            energy_joules=None if None in by_host else sum(by_host),
        )


def _per(amount: float | None, unit: float | None) -> float | None:
    return amount / unit if amount is not None and unit else None
