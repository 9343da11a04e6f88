"""The threads that work may use, GraphBLAS's settings meanwhile, and handing freed memory back."""

from __future__ import annotations

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from socket import gethostname
from typing import Any

import graphblas
from threadpoolctl import ThreadpoolController

from .fork import is_forked
from .machine import cpu_quota, usable_cores
from .ranks import LOCAL, Ranks

_granted: ContextVar[int | None] = ContextVar("threads", default=None)
_autocomputing: list[object] = []  # an entry for each call that needs the user's setting overridden
_blas_limits: list[Any] = []  # shared by all threads, so the last one out restores the first's


def thread_count(ranks: Ranks = LOCAL) -> int:
    """Return how many threads work may use. All ranks call it.

    That is 1 in a forked child, and inside `working` what it was given. Otherwise it is this
    rank's share of the cores and of any CPU quota, up to GraphBLAS's own setting.
    """
    threads = _granted.get() or min(_share_of_cores(ranks), graphblas.ss.config["nthreads"])
    return 1 if is_forked() else max(1, threads)


@contextmanager
def working(threads: int | None = None, ranks: Ranks = LOCAL) -> Iterator[None]:
    """Run an entry point on ``threads``, by default `thread_count`, whatever else has been set."""
    threads = threads or thread_count(ranks)
    token = _granted.set(threads)
    try:
        with (
            graphblas.ss.Context(nthreads=thread_count()),
            _unbound(),
            _autocompute(),
            _serial_blas(),
        ):
            yield
    finally:
        _granted.reset(token)


def _share_of_cores(ranks: Ranks) -> int:
    host, cores, (quota, group) = gethostname(), usable_cores(), cpu_quota()
    here = [(c, g) for h, c, g in ranks.share([host, sorted(cores), group]) if h == host]
    # A launcher that binds each rank to its own cores has done the sharing already.
    rivals = sum(not cores.isdisjoint(theirs) for theirs, _ in here)
    return math.ceil(min(len(cores) // rivals, quota / sum(g == group for _, g in here)))


@contextmanager
def _unbound() -> Iterator[None]:
    """Undo OpenMP's binding of this thread for a while, or a pool's threads would inherit it."""
    bound = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    if bound is None or bound == (cores := usable_cores()):
        yield
        return
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, bound)


@contextmanager
def _autocompute() -> Iterator[None]:
    """Let expressions be operands. The setting is global, so the last thread out restores it."""
    if graphblas.config.get("autocompute") and not _autocomputing:
        yield
        return
    _autocomputing.append(None)
    graphblas.config.set(autocompute=True)
    try:
        yield
    finally:
        _autocomputing.pop()
        graphblas.config.set(autocompute=bool(_autocomputing))


@contextmanager
def _serial_blas() -> Iterator[None]:
    """Keep NumPy's small products on one thread, since BLAS's idle ones spin beside ours."""
    _blas_limits.append(_blas().limit(limits=1))
    try:
        yield
    finally:
        _blas_limits.pop().restore_original_limits()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def release_memory() -> None:
    """Ask glibc to return the freed chunks that it would keep for reuse."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
