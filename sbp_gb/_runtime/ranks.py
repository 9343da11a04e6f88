"""The processes that share a run. One process is the one-rank case and never imports MPI."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .pickles import portable
from .transport import Call, Failure, transport_of

_SMALL = 1 << 16  # numbers in an array that it costs nothing to copy
# Before MPI 4, which Open MPI lacks, a call's counts and offsets are C ints.
MOST_ITEMS = 2**31 - 1


@portable
class RankError(RuntimeError):
    """Another rank failed for a reason other than bad input."""


class Ranks:
    """Collective operations on typed buffers over an mpi4py communicator, or over nobody.

    If a rank fails inside `together`, the others raise too at their next collective.
    """

    def __init__(self, comm: Any = None) -> None:
        if comm is not None and not hasattr(comm, "Allgatherv"):
            raise InputError(f"comm must be an mpi4py communicator, not {type(comm).__name__}")
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.size: int = 1 if comm is None else comm.Get_size()
        self.bytes_sent = 0  # what this rank has contributed to collectives
        self._ones = np.ones(self.size, np.int64)
        if self.size > 1:
            self._transport = transport_of(comm)
        self._flag = False  # which travels with small collectives, for `lately`
        self._heard: bool | None = None

    def sum(self, part: NDArray[Any]) -> NDArray[Any]:
        """Return the element-wise sum of every rank's array."""
        if self.size == 1:
            return part
        carries_flag = part.dtype == np.float64 and part.size < _SMALL
        flat = np.concatenate([part.ravel(), [self._flag]]) if carries_flag else part.ravel()
        total = np.empty_like(flat)
        for piece in _pieces(0, flat.size):
            self._call("sum", len(flat[piece]), flat[piece], total[piece])
        if carries_flag:
            self._heard = bool(total[-1])
        return total[: part.size].reshape(part.shape)

    def total(self, part: float) -> float:
        """Return the sum of every rank's number."""
        return float(self.concatenate(np.array([part], np.float64), self._ones).sum())

    def any(self, flag: bool) -> bool:
        """Return whether any rank's flag is set."""
        return flag if self.size == 1 else bool(self.numbers(flag).any())

    def lately(self, flag: bool, *, at_once: bool = False) -> bool:
        """Return `any` of the flags of this call or, if a collective has carried them, the last."""
        is_set = self.any(flag) if at_once or self._heard is None else self._heard
        self._flag, self._heard = flag and not is_set, None
        return is_set

    def numbers(self, number: int) -> NDArray[np.int64]:
        """Return every rank's whole number."""
        mine = np.array([2 * number + self._flag], np.int64)
        everyone = self.concatenate(mine, self._ones)
        if self.size > 1:
            self._heard = bool((everyone & 1).any())
        return everyone >> 1

    def concatenate(self, part: NDArray[Any], lengths: NDArray[Any] | None = None) -> NDArray[Any]:
        """Return every rank's array, of one dtype, joined in rank order.

        To know their ``lengths`` already saves a call.
        """
        if self.size == 1:
            return part
        lengths = self.numbers(len(part)) if lengths is None else lengths
        whole = np.empty((lengths.sum(), *part.shape[1:]), part.dtype)
        sizes, sent, received = lengths * math.prod(part.shape[1:]), part.ravel(), whole.ravel()
        if whole.size <= MOST_ITEMS:
            self._call("gather", sizes, sent, received)
            return whole
        for root, into in enumerate(np.split(received, sizes.cumsum()[:-1])):
            is_root = np.arange(self.size) == root
            for piece in _pieces(0, len(into)):
                mine = sent[piece] if root == self.rank else sent[:0]
                self._call("gather", is_root * len(into[piece]), mine, into[piece])
        return whole

    def route(self, destination: NDArray[Any], *columns: NDArray[Any]) -> list[NDArray[Any]]:
        """Send entry k of each column to rank ``destination[k]``; return what arrives here."""
        if self.size == 1:
            return list(columns)
        narrow = destination.astype(np.min_scalar_type(self.size), copy=False)
        order, leaving = np.argsort(narrow, kind="stable"), np.bincount(narrow, None, self.size)
        traffic = self.concatenate(leaving[None, :], self._ones)
        return [self._exchange(column[order], traffic) for column in columns]

    def share(self, value: Any) -> list[Any]:
        """Return every rank's small JSON value, in rank order."""
        if self.size == 1:
            return [value]
        text = self.concatenate(np.frombuffer(json.dumps(value).encode() + b"\n", np.uint8))
        return [json.loads(line) for line in text.tobytes().splitlines()]

    @contextmanager
    def together(self) -> Iterator[None]:
        """Make an exception on any rank inside the block an exception on all of them."""
        if self.size == 1:
            yield
            return
        try:
            yield
        except BaseException as error:
            if getattr(error, "_announced_on", None) != id(self._transport):
                self._transport.recover(self.comm, error)
                self._announced(error)
            raise
        else:
            self.any(False)
        finally:
            self._flag, self._heard = False, None

    def _call(self, kind: str, counts: Any, sent: NDArray[Any], received: NDArray[Any]) -> None:
        if kind != "route" and not received.size:
            return
        self.bytes_sent += sent.nbytes
        call = Call(kind, sent.dtype.char, counts)
        if failure := self._transport.make(self.comm, call, sent, received):
            raise self._announced(_error_of(failure))

    def _announced(self, error: BaseException) -> BaseException:
        """Mark an error that all ranks have, for any `together` around it on this communicator."""
        vars(error)["_announced_on"] = id(self._transport)
        return error

    def _exchange(self, outgoing: NDArray[Any], traffic: NDArray[np.int64]) -> NDArray[Any]:
        """Send ``traffic[r, s]`` items from each rank r to each rank s."""
        incoming = np.empty(traffic[:, self.rank].sum(), outgoing.dtype)
        if max(traffic.sum(axis=0).max(), traffic.sum(axis=1).max()) <= MOST_ITEMS:
            self._call("route", traffic, outgoing, incoming)
            return incoming
        sent = np.split(outgoing, traffic[self.rank].cumsum()[:-1])
        received = np.split(incoming, traffic[:, self.rank].cumsum()[:-1])
        for shift in range(self.size):
            to, source = (self.rank + shift) % self.size, (self.rank - shift) % self.size
            shifted = traffic * np.roll(np.eye(self.size, dtype=int), shift, axis=1)
            for piece in _pieces(0, shifted.max()):
                counts = (shifted - piece.start).clip(0, MOST_ITEMS)
                self._call("route", counts, sent[to][piece], received[source][piece])
        return incoming


LOCAL = Ranks()  # this process alone


def _error_of(failure: Failure) -> BaseException:
    if failure.kind == InputError.__name__:
        return InputError(failure.message)
    if failure.kind == KeyboardInterrupt.__name__:
        return KeyboardInterrupt()
    return RankError(f"rank {failure.rank} failed with {failure.kind}: {failure.message}")


def _pieces(start: int, stop: int) -> list[slice]:
    return [slice(at, min(at + MOST_ITEMS, stop)) for at in range(start, stop, MOST_ITEMS)]


def deal_by_degree(degrees: NDArray[Any], n_ranks: int) -> NDArray[Any]:
    """Return each node's rank: r takes sorted positions r, 2n−1−r, 2n+r, ... (EDiSt, III-B)."""
    owner = np.zeros(len(degrees), np.min_scalar_type(n_ranks))
    if n_ranks > 1:
        there_and_back = np.r_[:n_ranks, n_ranks - 1 : -1 : -1].astype(owner.dtype)
        turns = np.tile(there_and_back, len(owner) // len(there_and_back) + 1)
        owner[np.argsort(-degrees, kind="stable")] = turns[: len(owner)]
    return owner
