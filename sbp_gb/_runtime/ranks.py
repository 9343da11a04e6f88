"""The processes that share a run. One process is the one-rank case and never imports MPI."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .pickles import portable

_FAILED = -1
# Before MPI 4, which Open MPI lacks, a call's counts and offsets are C ints.
MOST_ITEMS = 2**31 - 1


@portable
class RankError(RuntimeError):
    """Another rank failed for a reason other than bad input."""


class Ranks:
    """Collective operations on typed buffers over an mpi4py communicator, or over nobody.

    Every collective opens with a one-number header from each rank. A rank that fails inside
    `together` sends a failure in that place, so the others learn of it at their next collective
    and raise too, instead of waiting for ever.
    """

    def __init__(self, comm: Any = None) -> None:
        if comm is not None and not hasattr(comm, "Allgatherv"):
            raise InputError(f"comm must be an mpi4py communicator, not {type(comm).__name__}")
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.size: int = 1 if comm is None else comm.Get_size()
        self.bytes_sent = 0  # what this rank has contributed to collectives

    def sum(self, part: NDArray[Any]) -> NDArray[Any]:
        """Return the element-wise sum of every rank's array."""
        if self.size == 1:
            return part
        part = np.ascontiguousarray(part)
        self._open(part.size)
        total = np.empty_like(part)
        for piece in _pieces(0, part.size):
            self.comm.Allreduce(part.reshape(-1)[piece], total.reshape(-1)[piece])
        self.bytes_sent += part.nbytes
        return total

    def total(self, part: float) -> float:
        """Return the sum of every rank's number."""
        return float(self.concatenate(np.array([part], np.float64)).sum())

    def any(self, flag: bool) -> bool:
        """Return whether any rank's flag is set."""
        return flag if self.size == 1 else bool(self._open(int(flag)).any())

    def concatenate(self, part: NDArray[Any]) -> NDArray[Any]:
        """Return every rank's array, of one dtype and any length, joined in rank order."""
        if self.size == 1:
            return part
        return self._gather(part, self._open(part.size)).reshape(-1, *part.shape[1:])

    def route(self, destination: NDArray[Any], *columns: NDArray[Any]) -> list[NDArray[Any]]:
        """Send entry k of each column to rank ``destination[k]``; return what arrives here."""
        if self.size == 1:
            return list(columns)
        order = np.argsort(destination, kind="stable")
        leaving = np.bincount(destination, minlength=self.size)
        traffic = self.concatenate(leaving[None, :])
        arrived = []
        for column in columns:
            outgoing, incoming = column[order], np.empty(traffic[:, self.rank].sum(), column.dtype)
            self._open(0)
            self._exchange(outgoing, incoming, traffic)
            self.bytes_sent += outgoing.nbytes
            arrived.append(incoming)
        return arrived

    def share(self, value: Any) -> list[Any]:
        """Return every rank's small JSON value, in rank order."""
        if self.size == 1:
            return [value]
        return _decode(self.concatenate(_encode(value)))

    @contextmanager
    def together(self) -> Iterator[None]:
        """Make an exception on any rank inside the block an exception on all of them."""
        if self.size == 1:
            yield
            return
        try:
            yield
        except BaseException as error:
            if getattr(error, "_announced_on", None) != id(self.comm):
                self._headers(_FAILED)
                self._failure(error)
                self._announced(error)
            raise
        self._open(0)

    def _headers(self, header: int) -> NDArray[np.int64]:
        headers = np.empty(self.size, np.int64)
        self.comm.Allgather(np.array([header], np.int64), headers)
        self.bytes_sent += headers.itemsize
        return headers

    def _open(self, header: int) -> NDArray[np.int64]:
        headers = self._headers(header)
        if (headers == _FAILED).any():
            raise self._announced(self._failure(None))
        return headers

    def _announced(self, error: BaseException) -> BaseException:
        """Mark an error that all ranks have, for any `together` around it on this communicator."""
        vars(error)["_announced_on"] = id(self.comm)
        return error

    def _gather(self, part: NDArray[Any], sizes: NDArray[np.int64]) -> NDArray[Any]:
        whole = np.empty(sizes.sum(), part.dtype)
        self.bytes_sent += part.nbytes
        if len(whole) <= MOST_ITEMS:
            self.comm.Allgatherv(np.ascontiguousarray(part), [whole, sizes])
            return whole
        starts = _starts(sizes)
        whole[starts[self.rank] : starts[self.rank + 1]] = part.reshape(-1)
        for root in range(self.size):
            for piece in _pieces(starts[root], starts[root + 1]):
                self.comm.Bcast(whole[piece], root)
        return whole

    def _exchange(
        self, outgoing: NDArray[Any], incoming: NDArray[Any], traffic: NDArray[np.int64]
    ) -> None:
        """Send ``traffic[r, s]`` items from each rank r to each rank s."""
        leaving, arriving = traffic[self.rank], np.ascontiguousarray(traffic[:, self.rank])
        if max(traffic.sum(axis=0).max(), traffic.sum(axis=1).max()) <= MOST_ITEMS:
            self.comm.Alltoallv([outgoing, leaving], [incoming, arriving])
            return
        sent = np.split(outgoing, _starts(leaving)[1:-1])
        received = np.split(incoming, _starts(arriving)[1:-1])
        for shift in range(self.size):
            to, source = (self.rank + shift) % self.size, (self.rank - shift) % self.size
            for piece in _pieces(0, traffic.max()):
                self.comm.Sendrecv(
                    sent[to][piece], to, recvbuf=received[source][piece], source=source
                )

    def _failure(self, error: BaseException | None) -> BaseException:
        """Exchange what went wrong, and return the lowest failed rank's error."""
        report = None if error is None else [self.rank, type(error).__name__, str(error)]
        text = _encode(report)
        reports = _decode(self._gather(text, self._headers(text.size)))
        rank, kind, message = next(filter(None, reports))
        if kind == InputError.__name__:
            return InputError(message)
        if kind == KeyboardInterrupt.__name__:
            return KeyboardInterrupt()
        return RankError(f"rank {rank} failed with {kind}: {message}")


LOCAL = Ranks()  # this process alone


def _starts(sizes: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.r_[0, np.cumsum(sizes)]


def _pieces(start: int, stop: int) -> list[slice]:
    return [slice(at, min(at + MOST_ITEMS, stop)) for at in range(start, stop, MOST_ITEMS)]


def _encode(value: Any) -> NDArray[np.uint8]:
    return np.frombuffer(json.dumps(value).encode() + b"\n", np.uint8)


def _decode(text: NDArray[np.uint8]) -> list[Any]:
    return [json.loads(line) for line in text.tobytes().splitlines()]


def deal_by_degree(degrees: NDArray[Any], n_ranks: int) -> NDArray[np.int32]:
    """Return each node's rank: r takes sorted positions r, 2n−1−r, 2n+r, ... (EDiSt, III-B)."""
    owner = np.zeros(len(degrees), np.int32)
    if n_ranks > 1:
        turn = np.arange(len(degrees)) % (2 * n_ranks)
        owner[np.argsort(-degrees, kind="stable")] = np.minimum(turn, 2 * n_ranks - 1 - turn)
    return owner
