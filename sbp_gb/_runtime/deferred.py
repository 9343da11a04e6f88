"""Kernels that run as plain Python for as long as that is quicker than compiling them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import thread_time
from typing import Any

import numpy as np

# Beyond either, one call in Python could outlast compiling, and most kernels would need it anyway.
_MOST_NODES, _MOST_EDGES = 500, 5000
# About what one kernel takes to compile, so the wrong choice costs at most as much again.
_PATIENCE_SECONDS = 0.3
# The kernels were checked under the rules by which NumPy 2 promotes scalars.
_PROMOTES_AS_CHECKED = np.lib.NumpyVersion(np.__version__) >= "2.0.0"

_is_small: ContextVar[bool] = ContextVar("is_small", default=False)
_is_eager: ContextVar[bool] = ContextVar("is_eager", default=False)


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


class _NotCached(Exception):
    pass


class Deferred:
    """A kernel in both forms. The compiled one must call `before_compiling`."""

    def __init__(self, plain: Callable[..., Any], compiled: Callable[..., Any]) -> None:
        self.plain, self.compiled = plain, compiled
        self._is_cached, self._seconds = True, 0.0

    def __call__(self, *arguments: Any) -> Any:
        if self._is_cached or not self._can_wait():
            try:
                return self.compiled(*arguments)
            except _NotCached:
                self._is_cached = False
        return self.interpret(*arguments)

    def before_compiling(self) -> None:
        if self._can_wait():
            raise _NotCached

    def interpret(self, *arguments: Any) -> Any:
        started = thread_time()
        with np.errstate(all="ignore"):  # hashes overflow on purpose
            value = self.plain(*arguments)
        self._seconds += thread_time() - started
        return _as_python(value)

    def _can_wait(self) -> bool:
        return _is_small.get() and self._seconds < _PATIENCE_SECONDS


def _as_python(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_as_python, value))
    return value.item() if isinstance(value, np.generic) else value
