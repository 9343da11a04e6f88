"""What keeps pickles opening: earlier releases' module names, and portable settings."""

from __future__ import annotations

import sys
from dataclasses import is_dataclass
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

from ._data import settings
from ._runtime.pickles import portable

_MOVED = {
    "_errors": "_runtime.errors",
    "_graph": "_data.graph",
    "_metrics": "_statistics.metrics",
    "_result": "_data.result",
    "_settings": "_data.settings",
    "_stream._stages": "_streams.stages",
    "_stream._stream": "_streams.stream",
}


def _look_up(home: str, name: str) -> Any:
    if name.startswith("__"):  # tools that inspect every module must not cause an import
        raise AttributeError(name)
    home = "_io.stored.result_file" if name == "unpack_result" else home
    return getattr(import_module(f"{__package__}.{home}"), name)


def register_old_names() -> None:
    """Let pickle import the old modules. Each loads its successor only when it is read."""
    for old, home in _MOVED.items():
        _register(old, __getattr__=partial(_look_up, home))
    # A pickled Stream held its objective's number, which its settings make needless.
    _register("model.objective", Objective=int)


def make_settings_portable() -> None:
    """Let every settings class, present and future, pickle under its public name."""
    for kind in vars(settings).values():
        if isinstance(kind, type) and is_dataclass(kind):
            portable(kind)


def _register(name: str, **contents: Any) -> None:
    module = ModuleType(f"{__package__}.{name}")
    vars(module).update(contents)
    sys.modules[module.__name__] = module
