"""A second process that compiles a fit's last kernels while the fit compiles its first.

numba compiles one kernel at a time in a process. The two processes share only the cache on disk, so
if the second fails or never starts, the fit compiles all that it needs by itself.
"""

from __future__ import annotations

import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from threading import Thread
from typing import Any

from numba import config

from .compile import on_compile, stand_in, unsaved


@contextmanager
def compiling_ahead(rehearsal: Callable[[], object]) -> Iterator[None]:
    """Start the process once a kernel has to be compiled, and end it with the block.

    ``rehearsal`` is a tiny fit that calls the same kernels. It must be picklable.
    """
    with ExitStack() as stack:
        tell = on_compile.get()

        @cache
        def start() -> None:
            if _can_help():
                with suppress(Exception):  # such as a system that allows no further process
                    _start(pickle.dumps(rehearsal), stack)

        def on_miss() -> None:
            tell()
            start()

        stack.callback(on_compile.reset, on_compile.set(on_miss))
        yield


def _can_help() -> bool:
    # In a frozen or embedded Python, the executable is the application itself.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False) and not unsaved


def _start(rehearsal: bytes, stack: ExitStack) -> None:
    # It must find the same code and the same cache, even if this process was told of them late.
    found = {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    found["NUMBA_CACHE_DIR"] = config.CACHE_DIR  # type: ignore[attr-defined]
    command = [sys.executable, "-P", "-m", __name__]
    process = Popen(command, 0, stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL, env=os.environ | found)
    stack.enter_context(process)
    stack.callback(process.kill)
    assert process.stdin
    process.stdin.write(rehearsal)


def _noting(calls: list[tuple[Any, Any]], kernel: Any) -> Callable[..., Any]:
    """Return a kernel's plain Python, which adds the kernel and its signature to ``calls``."""

    def call(*arguments: Any) -> Any:
        calls.append((kernel, tuple(map(kernel.typeof_pyval, arguments))))
        return kernel.py_func(*arguments)

    return call


def _end_with_the_fit() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the pipe closes, even if the fit was killed
    os._exit(0)


def _main() -> None:
    calls: list[tuple[Any, Any]] = []
    stand_in.set(partial(_noting, calls))  # before the pickle imports any kernel
    rehearsal = pickle.load(sys.stdin.buffer)
    Thread(target=_end_with_the_fit, daemon=True).start()
    rehearsal()
    for kernel, signature in reversed(dict.fromkeys(calls)):
        kernel.compile(signature)
        if unsaved:
            break


if __name__ == "__main__":
    _main()
