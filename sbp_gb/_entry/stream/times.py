"""Cut numbers, dates or timestamps into slices of equal length."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from numbers import Real
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._algebra.arrays import Ints
from ..._runtime.errors import InputError
from .stages import Time

_MOST_SLICES = 2**53  # past which their numbers would round


class Span(NamedTuple):
    """The length of a slice: a number, which for dates is of seconds, or else months."""

    length: float
    in_months: bool = False


_UNITS = {
    name: span
    for names, span in {
        "ms": Span(0.001),
        "s sec second seconds": Span(1),
        "min minute minutes": Span(60),
        "h hour hours": Span(3600),
        "d day days": Span(86_400),
        "w week weeks": Span(604_800),
        "mo month months": Span(1, in_months=True),
        "y year years": Span(12, in_months=True),
    }.items()
    for name in names.split()
}


def as_span(every: Any) -> Span:
    span, given = Span(math.nan), every
    if isinstance(every, np.timedelta64):
        given = (
            str(every)
            if np.datetime_data(every.dtype)[0] in "YM"
            else every.astype("m8[us]").item()
        )
    if isinstance(given, timedelta):
        span = Span(given.total_seconds())
    elif isinstance(given, Real) and not isinstance(given, bool):
        span = Span(float(given))
    elif isinstance(given, str):
        number = given.lower().strip().rstrip(ascii_lowercase)
        with suppress(KeyError, ValueError):
            unit = _UNITS[given.lower().strip().removeprefix(number) or "s" * bool(number)]
            span = unit._replace(length=float(number or 1) * unit.length)
    if not 0 < span.length < math.inf or (span.in_months and span.length % 1):
        raise InputError(
            "every (--every) must be a positive number, a timedelta, or text such as '30s', "
            f"'15min', '1h', '1d', '1w', '3mo' or '1y', not {every!r}"
        )
    return span


def slices_of(
    cells: NDArray[Any], span: Span, origin: Time | None = None
) -> tuple[Ints, Callable[[int], Time]]:
    """Return the number of each cell's slice, and a function that gives a slice's start.

    Slice 0 starts at ``origin``, or else at 0, at the first midnight, or in the first January.
    """
    times, zone = _parsed(cells, origin.tzinfo if isinstance(origin, datetime) else None)
    is_dated = times.dtype.kind == "M"
    if origin is not None and isinstance(origin, datetime) != is_dated:
        raise InputError(f"the stream's last stage began at {origin}, and these are other times")
    if not is_dated:
        return _of_numbers(times, span, origin or 0)  # type: ignore[arg-type]
    first = np.datetime64(origin.replace(tzinfo=None)) if isinstance(origin, datetime) else None
    step: Any
    if span.in_months:
        times, step = times.astype("M8[M]"), np.timedelta64(int(span.length), "M")
        zero = (times.min().astype("M8[Y]") if first is None else first).astype("M8[M]")
    else:
        step = np.timedelta64(min(max(round(span.length * 1e6), 1), 2**62), "us")
        zero = times.min().astype("M8[D]") if first is None else first
    return (
        times - zero
    ) // step, lambda k: (zero + k * step).astype("M8[us]").item().replace(tzinfo=zone)


def _of_numbers(times: NDArray[Any], span: Span, zero: float) -> tuple[Ints, Callable[[int], Time]]:
    if span.in_months:
        raise InputError("months and years need a column of dates; give every (--every) a number")
    step = span.length
    if times.dtype.kind == "i" and step < 2**62 and not step % 1 and not zero % 1:
        return (times - int(zero)) // int(step), lambda k: int(zero) + k * int(step)
    ratios = (times - zero) / step
    if abs(ratios).max() >= _MOST_SLICES:
        raise InputError(f"every={step:g} is too short for times as large as {abs(times).max():g}")
    # 0.3 / 0.1 falls short of 3 by a rounding error.
    slices = np.floor(ratios + 4 * np.spacing(abs(ratios) + abs(zero / step))).astype(np.int64)
    return slices, lambda k: float(Decimal(str(zero)) + k * Decimal(str(step)))


def _parsed(cells: NDArray[Any], zone: tzinfo | None) -> tuple[NDArray[Any], tzinfo | None]:
    """Return numbers, or dates on the clock of ``zone`` or else of the earliest one's offset."""
    if cells.dtype.kind == "m":
        cells = cells / np.timedelta64(1, "s")
    if cells.dtype.kind in "iufM":
        if not (is_known := np.isfinite(cells)).all():
            raise _bad_time(cells[is_known.argmin()], is_known.argmin())
        kinds = {"M": "M8[us]", "f": "float64"}
        return cells.astype(kinds.get(cells.dtype.kind, "int64")), zone
    items = cells.tolist()
    known = {cell: _time(cell) for cell in dict.fromkeys(items)}
    first = known[items[0]]
    for cell, time in known.items():
        if time is None or _kind(time) != _kind(first):
            row = next(k for k, item in enumerate(items) if item is cell)
            raise _bad_time(cell, row, None if time is None else first)
    if not isinstance(first, datetime):
        return np.array([known[cell] for cell in items], None if _fit(known) else float), None
    if first.tzinfo:
        zone = zone or timezone(min(known.values()).utcoffset())
        known = {cell: time.astimezone(zone).replace(tzinfo=None) for cell, time in known.items()}
    rows = {cell: row for row, cell in enumerate(known)}
    return np.array([*known.values()], "M8[us]")[[rows[cell] for cell in items]], zone


def _fit(numbers: dict[Any, Any]) -> bool:
    return max(map(abs, numbers.values())) < 2**63


def _time(cell: Any) -> Any:
    """Return a number or a datetime, or None for anything else."""
    if isinstance(cell, str):
        for read in int, float, _date:
            with suppress(ValueError):
                return _time(read(cell.strip()))
    if isinstance(cell, np.datetime64):
        cell = cell.astype("M8[us]").item()
    if isinstance(cell, timedelta):
        cell = cell.total_seconds()
    if isinstance(cell, date) and cell == cell:
        return cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) and abs(cell) < 1e300:  # type: ignore[operator]
        return cell if isinstance(cell, int) else float(cell)
    return None


def _date(text: str) -> datetime:
    """Read ISO 8601, and other spellings in which the day cannot be taken for the month."""
    text = re.sub(r"^(\d{4})/(\d\d)/", r"\1-\2-", re.sub(r" ?UTC$", "Z", text))
    text = re.sub(r"^(\d\d)\.(\d\d)\.(\d{4})", r"\3-\2-\1", text)
    return datetime.fromisoformat(text + "-01" * bool(re.fullmatch(r"\d{4}-\d\d", text)))


def _kind(time: Any) -> str:
    if not isinstance(time, datetime):
        return "a number"
    return f"a date {'with' if time.tzinfo else 'without'} a time zone"


def _bad_time(cell: Any, row: Any, first: Any = None) -> InputError:
    place = f"the time of edge {row + 1:,}, {str(cell)!r:.60},"
    if first is not None:
        return InputError(f"{place} is not {_kind(first)}, as the first is; write them all alike")
    return InputError(
        f"{place} is neither a number nor a date such as 2024-03-31 or 2024-03-31 14:05:00; "
        "correct it or remove the row"
    )
