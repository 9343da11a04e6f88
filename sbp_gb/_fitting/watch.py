"""What watches a running search: the clock, Ctrl-C, and the progress display."""

from __future__ import annotations

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any

from .._data.result import Phase, Result
from .._runtime.compile import on_compile
from .._runtime.errors import InputError, check_number

Progress = bool | Callable[[Phase], object] | None

# Seconds before a run counts as long, and shows its progress unasked.
LONG_RUN = 2.0

_compiling_was_told = threading.Lock()  # taken for good by the first thread that compiles


class Watch:
    """A context manager. The first Ctrl-C asks the search to stop; a second stops it at once."""

    def __init__(self, time_limit: float | None, progress: Progress, speaks: bool) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise InputError(f"progress must be None, a bool or a function, not {progress!r}")
        unlimited = time_limit is None or time_limit == math.inf
        self._limit = math.inf if unlimited else check_number("time_limit", time_limit, 0)
        self._progress = progress if speaks else False
        self._bar: Any = None
        self._handler: Any = None
        self.interrupted = False
        self.result: Result | None = None  # what an interrupted fit still hands over

    def __enter__(self) -> Watch:
        self._started = time.perf_counter()
        if self._progress is True or (self._progress is None and _is_interactive()):
            from tqdm import tqdm

            delay = 0 if self._progress else LONG_RUN
            layout = "{elapsed}{postfix}"
            self._bar = tqdm(bar_format=layout, delay=delay, leave=False, miniters=0)
            self._on_compile = on_compile.set(self._tell_of_compiling)
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._handler = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        if self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)
        if self._bar is not None:
            self._bar.close()
            on_compile.reset(self._on_compile)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def should_stop(self) -> bool:
        if self._bar is not None:
            self._bar.update(0)
        return self.interrupted or self.seconds > self._limit

    def report(self, phase: Phase) -> None:
        if self._bar is not None:
            text = f"{phase.name}: B = {phase.n_blocks:,}, H = {phase.description_length:,.0f}"
            self._bar.set_postfix_str(text, refresh=self._progress is True)
        elif callable(self._progress):
            self._progress(phase)

    def _tell_of_compiling(self) -> None:
        if _compiling_was_told.acquire(blocking=False):
            message = "sbp-gb: compiling the search. What is compiled is kept for later fits."
            self._bar.write(message, file=sys.stderr)

    def _interrupt(self, *_: object) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True


def counted(n: int, unit: str, progress: Progress) -> Iterable[int]:
    """Return range(n), with a bar where a fit would show its progress."""
    if not (progress is True or (progress is None and _is_interactive())):
        return range(n)
    from tqdm import trange

    return trange(n, unit=unit, leave=False)


def _is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
