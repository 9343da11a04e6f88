"""Pickles that name only the package, so that they outlive any change to its layout."""

from __future__ import annotations

import copyreg
from importlib import import_module
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

_PACKAGE = __name__.partition(".")[0]
# Where the names that are pickled but not public are today. The keys are part of the stored format.
_HOMES = {
    "MissingExtra": "_runtime.errors",
    "RankError": "_runtime.ranks",
    "unpack_result": "_io.stored.result_file",
}


def portable(kind: Class) -> Class:
    """Make a class pickle through `unpickled`. It must be public, or listed in ``_HOMES``."""
    copyreg.pickle(kind, _reduced)
    return kind


def unpickled(name: str, is_bare: bool, *arguments: Any) -> Any:
    """Call what has this name or, if ``is_bare``, make an instance whose state pickle then sets."""
    home = import_module(f"{_PACKAGE}.{_HOMES[name]}" if name in _HOMES else _PACKAGE)
    maker = getattr(home, name)
    return maker.__new__(maker, *arguments) if is_bare else maker(*arguments)


unpickled.__module__ = _PACKAGE


def _reduced(instance: Any) -> Any:
    maker, arguments, *rest = instance.__reduce_ex__(2)
    if is_bare := maker.__name__ == "__newobj__":
        maker, *arguments = arguments
    return unpickled, (maker.__name__, is_bare, *arguments), *rest
