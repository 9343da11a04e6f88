"""Kernels that run as plain Python for as long as that is quicker than compiling them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from time import thread_time
from typing import Any

import numpy as np

# Beyond either, one call in Python could outlast compiling, and most kernels would need it anyway.
_MOST_NODES, _MOST_EDGES = 500, 5000
# About what a kernel takes to compile, for each byte of its bytecode. It runs as plain Python for
# that long in all, so the wrong choice costs at most as much again.
_SECONDS_PER_BYTE = 0.0007
_TICK_SECONDS = 0.02
# The kernels were checked under the rules by which NumPy 2 promotes scalars.
_PROMOTES_AS_CHECKED = np.lib.NumpyVersion(np.__version__) >= "2.0.0"

_is_small: ContextVar[bool] = ContextVar("is_small", default=False)
_is_eager: ContextVar[bool] = ContextVar("is_eager", default=False)
_rehearsed: ContextVar[dict[Any, None] | None] = ContextVar("rehearsed", default=None)


@contextmanager
def always_compiling() -> Iterator[None]:
    """Compile for small graphs too, as SBP_GB_COMPILE=always does for a whole process."""
    token = _is_eager.set(True)
    try:
        yield
    finally:
        _is_eager.reset(token)


@contextmanager
def sized_for(graph: Any) -> Iterator[None]:
    """If the graph is small, put off compiling the kernels that the cache lacks."""
    is_small = graph.n_nodes <= _MOST_NODES and graph.n_edges <= _MOST_EDGES
    is_eager = _is_eager.get() or os.environ.get("SBP_GB_COMPILE") == "always"
    token = _is_small.set(is_small and _PROMOTES_AS_CHECKED and not is_eager)
    try:
        yield
    finally:
        _is_small.reset(token)


def rehearsed(fit: Callable[[], object]) -> list[tuple[Any, Any]]:
    """Run a fit as plain Python. Return each kernel and signature, in the order of first use."""
    calls: dict[tuple[Any, Any], None] = {}
    token = _rehearsed.set(calls)
    try:
        fit()
    finally:
        _rehearsed.reset(token)
    return list(calls)


class _NotCached(Exception):
    pass


class Deferred:
    """A kernel in both forms. The compiled one must call `before_compiling`.

    Its time as plain Python adds up over processes, in a tally: a file with a byte for each tick.
    Otherwise a small graph would be slow in every new process, and never fill the cache.
    """

    def __init__(self, plain: Callable[..., Any], compiled: Any) -> None:
        self.plain, self.compiled = plain, compiled
        self.tally: Callable[[], str] = lambda: os.devnull
        self._is_cached, self._seconds = True, 0.0

    def __call__(self, *arguments: Any) -> Any:
        if (calls := _rehearsed.get()) is not None:
            calls[self.compiled, tuple(map(self.compiled.typeof_pyval, arguments))] = None
            return self.interpret(*arguments)
        if self._is_cached or not self._can_wait():
            try:
                return self.compiled(*arguments)
            except _NotCached:
                self._is_cached = False
        started = thread_time()
        value = self.interpret(*arguments)
        self._spend(thread_time() - started)
        return value

    def before_compiling(self) -> None:
        with suppress(OSError):
            self._seconds = max(self._seconds, _TICK_SECONDS * os.path.getsize(self.tally()))
        if self._can_wait():
            raise _NotCached

    def interpret(self, *arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # hashes overflow on purpose
            return _as_python(self.plain(*arguments))

    def _spend(self, seconds: float) -> None:
        before, self._seconds = self._seconds, self._seconds + seconds
        if ticks := int(self._seconds / _TICK_SECONDS) - int(before / _TICK_SECONDS):
            with suppress(OSError), open(self.tally(), "ab") as tally:
                tally.write(bytes(ticks))

    def _can_wait(self) -> bool:
        patience = _SECONDS_PER_BYTE * len(self.plain.__code__.co_code)
        return _is_small.get() and self._seconds < patience


def _as_python(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_as_python, value))
    return value.item() if isinstance(value, np.generic) else value
