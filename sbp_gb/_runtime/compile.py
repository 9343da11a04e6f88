"""How row-wise steps are compiled, and kept on disk from one process to the next.

Kernels allocate nothing: their callers pass every array. numba then counts no references, which
makes a kernel quicker to compile, and lets threads share its arguments at no cost.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import cache, wraps
from hashlib import blake2b
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
from numba.core import types
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import overload_method, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
Record = TypeVar("Record", bound=type)

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parents[1]
_KERNEL_FILES = (
    "_algebra/*.py",
    "_scorers/*.py",
    "_objectives/*.py",
    "_moves/*.py",
    "_io/tables/scan.py",
)
_methods: set[str] = set()

# Called before each kernel that has to be compiled, so that a first run can say why it is slow.
on_compile: ContextVar[Callable[[], None]] = ContextVar("on_compile", default=lambda: None)


def kernel(function: Function) -> Function:
    """Compile a step that Python calls, once for each set of argument types."""
    compiled: Any = numba.njit(function, nogil=True, **_OPTIONS)
    if compiled is not function:  # which it is under NUMBA_DISABLE_JIT
        with suppress(RuntimeError):  # there is no folder to write to
            compiled._cache = _Cache(function)
    return compiled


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


class _Cache(FunctionCache):
    """A cache that is never stale, and whose failure costs only the time to compile."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            self._open(sig)
            if found := super().load_overload(sig, target_context):
                return found
        except Exception:  # a damaged file can raise anything, and would do so again on saving
            with suppress(OSError):
                self._cache_file.flush()
        on_compile.get()()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            self._open(sig)
            super().save_overload(sig, data)
            name = self._impl.filename_base
            for file in Path(self.cache_path).glob(f"{name}.*.nb[ci]"):
                if _source_digest() not in file.name:
                    file.unlink()

    def _open(self, sig: Any) -> None:
        # Each signature has its own index, so processes that compile at once cannot mix them up.
        signature = blake2b(str(sig).encode(), digest_size=8).hexdigest()
        name = f"{self._impl.filename_base}.{_source_digest()}-{signature}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, _source_digest())
