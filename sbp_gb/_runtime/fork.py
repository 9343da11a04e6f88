"""Whether this process is a forked child, in which OpenMP must keep to one thread.

A child inherits libgomp's record of the parent's threads but not the threads, so its first parallel
region would wait for them for ever. The package imports this file first; it loads nothing heavy.
"""

from __future__ import annotations

import os
import sys
from contextlib import suppress

_FORKED_WITHOUT_EXEC = 0x40  # Linux's PF_FORKNOEXEC, among the flags in /proc/self/stat
_is_forked = False


def is_forked() -> bool:
    return _is_forked


def watch_for_forks() -> None:
    """Keep every later child to one thread, and this process too if it is such a child already."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_keep_to_one_thread)
    if "graphblas" in sys.modules and _began_as_a_fork():
        _keep_to_one_thread()


def _keep_to_one_thread() -> None:
    global _is_forked
    _is_forked = True
    # Reading `graphblas.ss` would start GraphBLAS, so look for the module that it loads.
    if started := sys.modules.get("graphblas.ss"):
        started.config["nthreads"] = 1


def _began_as_a_fork() -> bool:
    pools = sys.modules.get("multiprocessing")
    if pools and pools.parent_process() and pools.get_start_method(allow_none=True) == "fork":
        return True
    with suppress(OSError, IndexError, ValueError), open("/proc/self/stat", "rb") as file:
        return bool(int(file.read().rpartition(b")")[2].split()[6]) & _FORKED_WITHOUT_EXEC)
    return False
