"""numba's cache of compiled code, made fit for kernels. It leans on numba's private parts."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from hashlib import blake2b
from inspect import getfile
from pathlib import Path
from typing import Any

from numba import config
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile

_NAMED, _IN_PACKAGE, *_ = CompileResultCacheImpl._locator_classes


class _FirstChoice:
    """NUMBA_CACHE_DIR, or else the package's own folder, whether or not it can be written to."""

    @staticmethod
    def from_function(function: Any, file: str) -> Any:
        return (_NAMED if config.CACHE_DIR else _IN_PACKAGE)(function, file)  # type: ignore


class _Folders(CompileResultCacheImpl):
    _locator_classes: Any = (*CompileResultCacheImpl._locator_classes, _FirstChoice)


class KernelCache(FunctionCache):
    """A cache that is never stale, and whose failure costs only the time to compile.

    numba passes over a folder that it cannot write to. This reads it, so that one user can fill
    the cache for all.
    """

    _impl_class = _Folders

    def __init__(
        self,
        function: Any,
        digest: Callable[[], str],
        on_miss: Callable[[], None],
        on_failure: Callable[[Exception], None],
    ) -> None:
        super().__init__(function)
        self._digest, self._on_miss, self._on_failure = digest, on_miss, on_failure
        self._first = _FirstChoice.from_function(function, getfile(function)).get_cache_path()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        for folder in dict.fromkeys((self._first, self.cache_path)):
            try:
                self._open(sig, target_context.codegen(), folder)
                if found := super().load_overload(sig, target_context):
                    return found
            except Exception:  # a damaged file can raise anything, and would again on saving
                with suppress(Exception):
                    self._cache_file.flush()
        self._on_miss()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            self._open(sig, data.codegen, self.cache_path)
            super().save_overload(sig, data)
        except Exception as error:
            self._on_failure(error)
            return
        with suppress(OSError):
            for file in Path(self.cache_path).glob(f"{self._impl.filename_base}.*.nb?"):
                if self._digest() not in file.name:
                    file.unlink()

    def _open(self, sig: Any, codegen: Any, folder: str) -> None:
        # Each signature and processor has its own index. Processes that compile at once would
        # otherwise give their entries one number, and load each other's code.
        entry = blake2b(f"{sig}{codegen.magic_tuple()}".encode(), digest_size=8).hexdigest()
        name = f"{self._impl.filename_base}.{self._digest()}-{entry}"
        self._cache_file = IndexDataCacheFile(folder, name, self._digest())
