"""The length of a slice of time, as `track` takes it."""

from __future__ import annotations

import math
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from string import ascii_letters
from typing import Any, NamedTuple

import numpy as np

from .._runtime.errors import InputError


class Span(NamedTuple):
    """A length in "seconds" or "months". Without a unit it is in that of the times."""

    length: float
    unit: str | None = None


_UNITS = {
    name: span
    for names, span in {
        "ms": Span(0.001, "seconds"),
        "s sec second seconds": Span(1, "seconds"),
        "min minute minutes": Span(60, "seconds"),
        "h hour hours": Span(3600, "seconds"),
        "d day days": Span(86_400, "seconds"),
        "w week weeks": Span(604_800, "seconds"),
        "mo month months MS": Span(1, "months"),  # pandas' names are in capitals
        "quarter quarters QS": Span(3, "months"),
        "y year years YS": Span(12, "months"),
    }.items()
    for name in names.split()
}


def as_span(every: Any) -> Span:
    span = Span(math.nan)
    with suppress(KeyError, ValueError, TypeError, ArithmeticError):
        span = _span(every)
    if not 0 < span.length < math.inf or (span.unit == "months" and span.length % 1):
        raise InputError(
            "every= must be a positive number, a timedelta, or text such as '30s', "
            f"'15min', '1h', '1d', '1w', '3mo' or '1y', not {every!r:.60}"
        )
    return span


def times_as_long(length: float, factor: float | str) -> float:
    """Multiply as on paper, where 1.1 hours are a whole number of seconds."""
    return float(Decimal(str(length)) * Decimal(str(factor)))


def _span(every: Any) -> Span:
    if isinstance(every, np.timedelta64):
        if np.datetime_data(every.dtype)[0] in "YM":
            return Span(float(every / np.timedelta64(1, "M")), "months")
        return Span(float(every / np.timedelta64(1, "s")), "seconds")
    if isinstance(every, timedelta):
        return Span(every.total_seconds(), "seconds")
    if isinstance(every, str):
        number = every.strip().rstrip(ascii_letters)
        if not (name := every.strip().removeprefix(number)):
            return Span(float(number))
        length, unit = _UNITS.get(name) or _UNITS[name.lower()]
        return Span(times_as_long(length, number or 1), unit)
    return Span(float(every) if isinstance(every, Real) and every is not True else math.nan)
