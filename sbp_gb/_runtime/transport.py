"""MPI's collective calls, made so that a rank that fails leaves no other waiting for ever.

Each call is non-blocking. While a rank waits for one, it yields its core, and listens on a private
communicator for the report of a failure. All ranks then exchange reports. MPI cannot cancel a
collective call, so those that have fallen behind join the others' calls with empty buffers.
"""

from __future__ import annotations

import json
import os
import time
from collections import deque
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# A rank can run ahead only through calls that need nothing from the others, which are few.
_REMEMBERED = 32
_pause = getattr(os, "sched_yield", lambda: time.sleep(0))


class Call(NamedTuple):
    """What any rank must know to take part in a call."""

    kind: str
    dtype: str
    counts: Any  # "sum": the length; "gather": each rank's; "route": those from each rank to each


class Failure(NamedTuple):
    rank: int
    kind: str
    message: str


@dataclass
class Transport:
    alarms: Any  # the private communicator
    n_calls: int = 0
    calls: deque[Call] = field(default_factory=lambda: deque(maxlen=_REMEMBERED))
    pending: list[tuple[Any, ...]] = field(default_factory=list)  # requests, and their buffers
    reports: dict[int, Any] = field(default_factory=dict)  # by rank: its failure, n_calls and calls

    def make(
        self, comm: Any, call: Call, sent: NDArray[Any], received: NDArray[Any]
    ) -> Failure | None:
        """Make a call, or return the first failed rank's failure."""
        self._start(comm, call, sent, received)
        while not self.pending[-1][0].Test():
            for other in range(comm.Get_size() if self.alarms.Iprobe() else 0):
                if self.alarms.Iprobe(other):
                    self.reports[other] = self._received(other)
            # A rank that has failed after this call has done its part, so the call will end.
            if any(n_calls < self.n_calls for _, n_calls, _ in self.reports.values()):
                return self.recover(comm, None)
            _pause()
        self.pending.pop()
        return None

    def recover(self, comm: Any, error: BaseException | None) -> Failure:
        """Bring all ranks to the same call, and return the first failed rank's failure."""
        rank, ranks = comm.Get_rank(), range(comm.Get_size())
        failure = None if error is None else Failure(rank, type(error).__name__, str(error))
        report = json.dumps([failure, self.n_calls, [*self.calls]], default=np.ndarray.tolist)
        sending = [self.alarms.isend(report, other) for other in ranks]
        reports = [self.reports.pop(other, None) or self._received(other) for other in ranks]
        _, n_calls, calls = max(reports, key=lambda report: report[1])
        for call in calls[len(calls) - (n_calls - self.n_calls) :]:
            self._start(comm, Call(*call), *_empty_buffers(Call(*call), rank))
        for request in *sending, *(request for request, *_ in self.pending):
            request.Wait()
        self.pending.clear()
        return Failure(*next(failure for failure, *_ in reports if failure))

    def _received(self, rank: int) -> Any:
        return json.loads(self.alarms.recv(source=rank))

    def _start(self, comm: Any, call: Call, sent: NDArray[Any], received: NDArray[Any]) -> None:
        if call.kind == "sum":
            request = comm.Iallreduce(sent, received)
        elif call.kind == "gather":
            request = comm.Iallgatherv(sent, [received, call.counts])
        else:
            leaving, arriving = _traffic(call, comm.Get_rank())
            request = comm.Ialltoallv([sent, leaving], [received, arriving])
        self.pending.append((request, sent, received))
        self.calls.append(call)
        self.n_calls += 1


def transport_of(comm: Any) -> Transport:
    """Return a communicator's one transport. The first call for it is collective."""
    if comm.Get_attr(_key()) is None:
        comm.Set_attr(_key(), Transport(comm.Dup()))
    return comm.Get_attr(_key())


@cache
def _key() -> int:
    from mpi4py import MPI

    return MPI.Comm.Create_keyval(delete_fn=lambda comm, key, transport: transport.alarms.Free())


def _traffic(call: Call, rank: int) -> tuple[NDArray[Any], NDArray[Any]]:
    counts = np.asarray(call.counts)
    return counts[rank], counts[:, rank].copy()


def _empty_buffers(call: Call, rank: int) -> list[NDArray[Any]]:
    if call.kind == "sum":
        lengths = [call.counts] * 2
    elif call.kind == "gather":
        lengths = [call.counts[rank], sum(call.counts)]
    else:
        lengths = [counts.sum() for counts in _traffic(call, rank)]
    return [np.zeros(n, call.dtype) for n in lengths]
