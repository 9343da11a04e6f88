"""What the package raises and warns, and the checks that word refusals alike everywhere."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Collection
from importlib import import_module
from numbers import Integral, Real
from types import ModuleType
from typing import Any

from .pickles import portable


@portable
class InputError(ValueError):
    """A graph, file or setting was refused. The message gives the cause and the way out.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> try:
    ...     sbp.partition([("ann", "bob", -2)])
    ... except sbp.InputError as error:
    ...     "weight_model" in str(error)
    True
    """


@portable
class InputWarning(UserWarning):
    """The input was accepted on an assumption that the message states.

    Examples
    --------
    To refuse such input instead, turn the warning into an error:

    >>> import warnings, sbp_gb as sbp
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", sbp.InputWarning)
    ...     try:
    ...         sbp.partition([("ann", "bob", 0.5), ("bob", "ann", 1.5)])
    ...     except sbp.InputWarning as warning:
    ...         "weight_model" in str(warning)
    True
    """


@portable
class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. ``result`` is the best partition found until then.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> def press_ctrl_c(phase):
    ...     raise KeyboardInterrupt
    >>> try:
    ...     result = sbp.partition(sbp.generate(200, rng=0)[0], progress=press_ctrl_c)
    ... except sbp.Interrupted as stop:
    ...     result = stop.result
    >>> result.converged
    False
    """

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the best partition so far is this exception's .result (sys.last_value.result)"


@portable
class MissingExtra(ImportError):
    """A feature needs a library that one of the package's extras installs."""


class Incompatible(ImportError):
    """A release of a library has changed something that the package needs."""


def warn(message: str) -> None:
    """Issue an `InputWarning` at the line of the user's call."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("sbp_gb."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"{purpose} needs {module.partition('.')[0]}, which the extra '{extra}' installs: "
            f'pip install "sbp-gb[{extra}]", or pip install ".[{extra}]" in a checkout'
        ) from error


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a name that is not one of ``choices``, and list them."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}; choose one of: {', '.join(choices)}")


def check_count(name: str, value: Any, least: int = 1) -> int:
    """Return ``value`` as an int, or refuse it unless it is a whole number from ``least`` up."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def check_flag(name: str, value: Any) -> bool:
    """Return ``value`` as a bool, or refuse it unless it is True or False."""
    import numpy as np  # the command imports this module before it needs NumPy

    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def check_number(name: str, value: Any, above: float, below: float = float("inf")) -> float:
    """Return ``value`` as a float, or refuse it unless it is strictly between the bounds."""
    if isinstance(value, bool) or not isinstance(value, Real) or not above < float(value) < below:
        limit = f" and below {below:g}" if below < float("inf") else ""
        raise InputError(f"{name} must be a number above {above:g}{limit}, not {value!r}")
    return float(value)
