"""A runner that meters each rank: its processor time outside MPI calls, its calls and its bytes."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, Any
from unittest.mock import patch

import numpy as np

from sbp_gb._io.read import graph_of_file
from sbp_gb._runtime import transport
from sbp_gb._runtime.ranks import Ranks

from .job import Job, peak_megabytes
from .ours import noted, warmed_up

# Waiting ranks sleep for this long at a time, so that those with work have the cores.
_NAP_SECONDS = 0.001
_SLEEP_SECONDS = 0.02  # while another rank replays its fit


@dataclass
class Meter:
    spells: list[float] = field(default_factory=list)  # processor seconds between two calls
    moved: int = 0  # the bytes that this rank's link carries, in its busier direction


@contextmanager
def metering(
    tape: IO[bytes] | None = None, *, replay: bool = False, nap: float = _NAP_SECONDS
) -> Iterator[Meter]:
    """Write what arrives to ``tape``, or to ``replay`` it, read that in place of each call."""
    meter, make, since = Meter(), transport.Transport.make, time.process_time()

    def metered(self: Any, comm: Any, call: Any, sent: np.ndarray, received: np.ndarray) -> Any:
        nonlocal since
        meter.spells.append(time.process_time() - since)
        # A sum is a reduce-scatter and then a gather.
        meter.moved += max(sent.nbytes, received.nbytes) * (2 if call.kind == "sum" else 1)
        failure = None if replay else make(self, comm, call, sent, received)
        if tape:
            (tape.readinto if replay else tape.write)(received.view(np.uint8))
        since = time.process_time()
        return failure

    with (
        patch.object(transport.Transport, "make", metered),
        patch.object(transport, "_pause", lambda: time.sleep(nap)),
    ):
        yield meter
    meter.spells.append(time.process_time() - since)


def distributed(job: Job) -> np.ndarray:
    """One rank's part of reading an edge list and fitting it. Figures are the largest rank's."""
    from mpi4py.MPI import COMM_WORLD as world

    reading = {
        name: job.options.pop(name) for name in {*job.options} & {"directed", "weight_model"}
    }
    # The first rank compiles what is missing. The others then load it, as from an earlier fit.
    with metering():
        fit = None if Ranks(world).rank else warmed_up(job, **reading)
        Ranks(world).any(False)
    fit = fit or warmed_up(job, **reading)
    idle = peak_megabytes()
    with job.timing("load_seconds"), metering():
        graph = graph_of_file(job.graph, comm=world, **reading)
    with tempfile.TemporaryFile() as tape:
        with job.timing("seconds"), metering(tape) as fitting:
            result = fit(graph, comm=world)
        peak, alone = peak_megabytes(), fitting
        # Ranks that share a core evict each other's caches, as those of a cluster do not. So each
        # fits again from the messages that it received, while the others sleep.
        tape.seek(0)
        for turn in range(world.size if world.size > 1 else 0):
            with metering(nap=_SLEEP_SECONDS):
                Ranks(world).any(False)
            if turn == world.rank:
                with metering(tape, replay=True) as alone:
                    if not np.array_equal(fit(graph, comm=world).labels, result.labels):
                        raise RuntimeError("a rank's replay ended with other labels")
    with metering(nap=_SLEEP_SECONDS):
        Ranks(world).any(False)
    mine = {
        "idle_mb": idle,
        "peak_mb": peak,
        "cpu_seconds": sum(fitting.spells),
        "replayed_seconds": sum(alone.spells),
        "moved_bytes": fitting.moved,
        "collectives": len(fitting.spells) - 1,
    }
    everyone, spells = zip(*world.allgather((mine, alone.spells)), strict=True)
    job.figures.update({name: mine[name] and max(x[name] for x in everyone) for name in mine})
    # Every call waits for the last rank to arrive.
    job.figures.update(path_seconds=np.max(spells, axis=0).sum(), rank=world.rank)
    return noted(job, result)
