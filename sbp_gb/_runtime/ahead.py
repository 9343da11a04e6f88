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
from functools import cache
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen

from numba import config

from .compile import on_compile, unsaved
from .deferred import rehearsed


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


if __name__ == "__main__":
    for kernel, signature in reversed(rehearsed(pickle.load(sys.stdin.buffer))):
        kernel.compile(signature)
        if unsaved:
            break
