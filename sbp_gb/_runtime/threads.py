"""Threads that each take whole chunks: the product, and the row-wise steps that follow it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

import graphblas as gb

Item = TypeVar("Item")
Value = TypeVar("Value")

_team: ContextVar[tuple[int, Any]] = ContextVar("team", default=(1, None))


@contextmanager
def team(size: int) -> Iterator[None]:
    """Let `each` use this many threads. They end with the block, so a later fork finds none."""
    with ThreadPoolExecutor(max(size - 1, 1), "sbp-gb") as pool:
        token = _team.set((size, pool))
        try:
            yield
        finally:
            _team.reset(token)


def team_size() -> int:
    return _team.get()[0]


def each(work: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """Return ``work`` of each item, in order. It must only read what items share, and not poll."""
    size, pool = _team.get()
    if size == 1 or len(items) < 2:
        return [work(item) for item in items]
    values: list[Any] = [None] * len(items)
    waiting = iter(range(len(items)))

    def take_turns() -> None:
        alone = _team.set((1, None))  # the team is busy, should the work call this again
        with gb.ss.Context(nthreads=1):
            try:
                for k in waiting:
                    values[k] = work(items[k])
            finally:
                for _ in waiting:  # after an error, nobody starts another item
                    pass
                _team.reset(alone)

    helpers = [
        pool.submit(copy_context().run, take_turns) for _ in range(min(size, len(items)) - 1)
    ]
    try:
        take_turns()
    finally:
        wait(helpers)
    for helper in helpers:
        helper.result()
    return values
