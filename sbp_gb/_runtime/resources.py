"""The threads that work outside GraphBLAS may use, and handing freed memory back."""

from __future__ import annotations

import ctypes
import sys

import graphblas

from .ranks import Ranks


def thread_count(ranks: Ranks) -> int:
    """Return this rank's share of the cores, up to GraphBLAS's own setting. All ranks call it."""
    return max(1, min(ranks.cores(), graphblas.ss.config["nthreads"]))


def release_memory() -> None:
    """Ask glibc to return the freed chunks that it would keep for reuse."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
