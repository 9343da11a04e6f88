"""How row-wise steps are compiled, and kept on disk from one process to the next.

Kernels allocate nothing: their callers pass every array. numba then counts no references, which
makes a kernel quicker to compile, and lets threads share its arguments at no cost.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import cache, wraps
from hashlib import blake2b
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.extending import overload_method, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
Record = TypeVar("Record", bound=type)

_PACKAGE = Path(__file__).parents[1]
_KERNEL_FILES = (
    "_algebra/*.py",
    "_scorers/*.py",
    "_objectives/*.py",
    "_moves/*.py",
    "_io/tables/scan.py",
)
_methods: set[str] = set()
_folders: set[str] = set()

# Called before each kernel that has to be compiled, so that a first run can say why it is slow.
on_compile: ContextVar[Callable[[], None]] = ContextVar("on_compile", default=lambda: None)
# Why compiled kernels could not be kept on disk, if some could not.
unsaved: list[Exception] = []
# What `kernel` hands out for a compiled function. Only the process of `ahead` replaces it.
stand_in: ContextVar[Callable[[Any], Any]] = ContextVar("stand_in", default=lambda kernel: kernel)


def _options() -> dict[str, Any]:
    """Return the options of `numba.njit`. The private ones, which save time, may be lacking."""
    options: dict[str, Any] = {"error_model": "numpy"}
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        private = {"_nrt": False, "no_cfunc_wrapper": True}
        options |= {name: private[name] for name in private if hasattr(CPUTargetOptions, name)}
    return options


_OPTIONS = _options()


def kernel(function: Function) -> Function:
    """Compile a step that Python calls, once for each set of argument types."""
    compiled: Any = numba.njit(function, nogil=True, **_OPTIONS)
    if compiled is function:  # which it is under NUMBA_DISABLE_JIT
        return function
    try:
        from .kernel_cache import KernelCache

        kept = KernelCache(function, _source_digest, lambda: on_compile.get()(), _not_saved)
        _folders.add(kept.cache_path)
        _, compiled._cache = compiled._cache, kept  # reading it fails if numba has renamed it
    except Exception as error:
        _not_saved(error)
    return cast(Function, stand_in.get()(compiled))


def cache_folder() -> str:
    """Return the folder under which newly compiled kernels are kept."""
    return os.path.commonpath(list(_folders)) if _folders else ""


def _not_saved(error: Exception) -> None:
    if not isinstance(error, OSError) and all(isinstance(e, OSError) for e in unsaved):
        warnings.warn(
            f"sbp-gb cannot use the cache of numba {numba.__version__} ({error!r}), so every "
            "process will compile the search again. Upgrade sbp-gb, or go back to a release that "
            'works: pip install "numba<0.69"',
            RuntimeWarning,
            stacklevel=2,
        )
    unsaved.append(error.with_traceback(None))


def inlined(function: Function) -> Function:
    """Let kernels call a function, which stays an ordinary one for Python."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def with_methods(record: Record) -> Record:
    """Let kernels call the methods of a NamedTuple.

    numba cannot cache a kernel that takes functions. It can cache one that takes such a record,
    and compiles it with the methods of that record's class alone.
    """
    for name, member in vars(record).items():
        if isinstance(member, FunctionType) and name[0] != "_" and name not in _methods:
            _methods.add(name)
            _dispatch_by_class(name, member)
    return record


def _dispatch_by_class(name: str, first: FunctionType) -> None:
    @wraps(first)  # numba reads the parameters, which all methods of one name must share
    def method(self: Any, *arguments: Any) -> Any:
        return getattr(self.instance_class, name, None)

    options: dict[str, Any] = {"strict": False, "jit_options": {"forceinline": True, **_OPTIONS}}
    overload_method(types.BaseNamedTuple, name, **options)(method)


@cache
def _source_digest() -> str:
    """Return a hash of all the code that a kernel can use. numba looks only at its own file."""
    digest = blake2b(digest_size=8)
    files = [file for pattern in _KERNEL_FILES for file in sorted(_PACKAGE.glob(pattern))]
    for file in Path(__file__), *files:
        digest.update(file.read_bytes())
    return digest.hexdigest()
