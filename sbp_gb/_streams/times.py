"""Cut numbers, dates or timestamps into slices of equal length."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from functools import lru_cache
from numbers import Integral, Real
from string import ascii_letters
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._algebra.arrays import Ints
from .._io.objects.any_object import is_instance
from .._runtime.errors import InputError
from .stages import Time

Slices = tuple[Ints, Callable[[int], Time]]
Note = Callable[[str], object]

_MOST_SLICES = 2**53  # past which their numbers would round
_DAY, _SUMMER = 86_400, np.timedelta64(1, "h")
_YEARS = np.datetime64("0001"), np.datetime64("9999")  # which a datetime can hold
# Each unit's ticks in a second. 1e11 seconds from 1970 is the year 5138, and milliseconds 1973.
_EPOCHS, _MOST_SECONDS = {"nanoseconds": 1e9, "microseconds": 1e6, "milliseconds": 1e3}, 1e11
_PACKED = re.compile(r"((?:19|20)\d{6})(\d{6})?")  # as in 20240331 and 20240331140500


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


def _times_as_long(length: float, factor: float | str) -> float:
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
        return Span(_times_as_long(length, number or 1), unit)
    return Span(float(every) if isinstance(every, Real) and every is not True else math.nan)


def slices_of(cells: NDArray[Any], span: Span, note: Note, origin: Time | None = None) -> Slices:
    """Return the number of each cell's slice, and a function that gives such a slice's start.

    Slice 0 starts at ``origin``. Without one, slices count from 0, from the first midnight, or
    from the first January.
    """
    times, aware = _parsed(cells)
    if span.unit and not isinstance(origin, Real) and (dates := _unpacked(times)) is not None:
        note(
            f"times such as {times[0]} were read as dates, such as {dates[0].item()}. To read them "
            "as numbers, give every= a plain number"
        )
        times = dates
    is_dated = times.dtype.kind == "M"
    if origin is not None and isinstance(origin, datetime) != is_dated:
        raise InputError(f"the stream's last stage began at {origin}, and these are other times")
    if is_dated:
        return _of_dates(times, aware, span, note, origin)
    return _of_numbers(times, _step_of(span, times, note), origin)


def _step_of(span: Span, times: NDArray[Any], note: Note) -> float:
    """Return the span in the unit of times that are numbers, which their size tells."""
    if span.unit == "months":
        raise InputError("months and years need a column of dates; give every= a number")
    size = np.median(abs(times.astype(float)))
    unit = next((x for x, ticks in _EPOCHS.items() if size >= _MOST_SECONDS * ticks / 1e3), None)
    if unit and span.unit:
        note(
            f"times as large as {size:.3g} were taken as {unit} since 1970. If they are not, give "
            "every= a plain number, which counts in the times' own unit"
        )
        return _times_as_long(span.length, _EPOCHS[unit])
    if unit and span.length in (3600, _DAY, 7 * _DAY):
        note(
            f"times as large as {size:.3g} look like {unit} since 1970, and every={span.length:g} "
            f"counts in their unit. For seconds, pass every='{span.length:g}s'"
        )
    return span.length


def _of_numbers(times: NDArray[Any], step: float, origin: Any) -> Slices:
    zero, least, most = origin or 0, times.min(), times.max()
    if times.dtype.kind != "f" and step < np.inf and not step % 1 and not zero % 1:
        length, least, most = int(step), int(least), int(most)
        zero = least - least % length if origin is None else int(zero)
        if max(most - zero, zero - least) // length < 2**62:
            is_wide = max(-least, most, abs(zero), length) >= 2**62
            slices = (times.astype(object if is_wide else np.int64) - zero) // length
            return slices.astype(np.int64), lambda k: zero + k * length
    elif max(float(most) - zero, zero - float(least)) / step < _MOST_SLICES and step < np.inf:
        ratios = (times.astype(float) - zero) / step
        # 0.3 / 0.1 falls short of 3 by a rounding error.
        slices = np.floor(ratios + 4 * np.spacing(abs(ratios) + abs(zero / step))).astype(np.int64)
        return slices, lambda k: float(Decimal(str(zero)) + k * Decimal(str(step)))
    raise InputError(
        f"times from {least:g} to {most:g} cannot be cut into slices of {step:g}; choose another "
        "span with every="
    )


def _of_dates(
    clock: NDArray[Any], aware: list[datetime], span: Span, note: Note, origin: Any
) -> Slices:
    """Days and months follow the local clock, and shorter slices the time that has passed."""
    offsets = np.array([time.utcoffset() for time in aware] or [timedelta()], "m8[us]")
    instants = clock - offsets
    # The clock that serves for all is the stream's, or else the earliest row's.
    zone = origin.tzinfo if origin else None
    if aware and not zone:
        zone = timezone(offsets[instants.argmin()].item())
    base = np.timedelta64(zone.utcoffset(None) if zone else 0, "us")
    by_calendar = span.unit == "months" or not span.length % _DAY
    # Offsets that differ by an hour are one place's winter and summer.
    is_local = bool(aware) and bool(np.ptp(np.r_[offsets, base]) <= _SUMMER)
    if aware and not (is_local and by_calendar):
        clock = instants + base
    if aware and by_calendar and not is_local:
        note(
            f"the times are in several zones, so days were counted in {zone}. To "
            "count them in another, convert the times to it"
        )
    zero = np.datetime64(origin.replace(tzinfo=None)) if origin else None
    step: Any
    if span.unit == "months":
        clock, step = clock.astype("M8[M]"), np.timedelta64(int(min(span.length, 2**62)), "M")
        zero = (clock.min().astype("M8[Y]") if zero is None else zero).astype("M8[M]")
    else:
        step = np.timedelta64(max(round(min(span.length * 1e6, 2**62)), 1), "us")
        zero = clock.min().astype("M8[D]") if zero is None else zero
    slices = (clock - zero) // step
    order = np.lexsort((instants, slices))
    ordered = slices[order]

    def start_of(k: int) -> datetime:
        start = (zero + k * step).astype("M8[us]").item()
        if not is_local:
            return start.replace(tzinfo=zone)
        row = aware[order[min(ordered.searchsorted(k), len(order) - 1)]]
        start = start.replace(tzinfo=timezone(row.utcoffset()) if by_calendar else zone)
        # A fixed offset tells the two hours of an autumn night apart, and is what a file keeps.
        with suppress(OverflowError):
            fixed = timezone(start.astimezone(row.tzinfo).utcoffset())
            start = start.replace(tzinfo=fixed) if by_calendar else start.astimezone(fixed)
        return start

    return slices, start_of


def _parsed(cells: NDArray[Any]) -> tuple[NDArray[Any], list[datetime]]:
    """Return numbers or what each row's clock showed, and the rows' times if they have zones."""
    if cells.dtype.kind == "m":
        cells = cells / np.timedelta64(1, "s")
    if cells.dtype.kind in "iufM":
        is_known = np.isfinite(cells)
        if is_dated := cells.dtype.kind == "M":
            is_known &= (_YEARS[0] <= (years := cells.astype("M8[Y]"))) & (years <= _YEARS[1])
        if not is_known.all():
            raise _bad_time(cells[is_known.argmin()], is_known.argmin())
        return cells.astype("M8[us]") if is_dated else cells, []
    times = [*map(_time, cells.tolist())]
    kinds = [*map(_kind, times)]
    if kinds[0] is None or kinds.count(kinds[0]) < len(kinds):
        row = next(k for k, kind in enumerate(kinds) if kind is None or kind != kinds[0])
        raise _bad_time(cells[row], row, kinds[row] and kinds[0])
    if not isinstance(times[0], datetime):
        return np.array(times, object if {*map(type, times)} == {int} else float), []
    clock = np.array([time.replace(tzinfo=None) for time in times], "M8[us]")
    return clock, times if times[0].tzinfo else []


def _unpacked(times: NDArray[Any]) -> NDArray[Any] | None:
    """Return the dates that whole numbers spell, if all of them do."""
    if times.dtype.kind in "iuO" and _PACKED.fullmatch(str(times[0])):
        distinct, rows = np.unique(times, return_inverse=True)
        with suppress(ValueError):
            parts = [_PACKED.fullmatch(str(number)) for number in distinct]
            texts = ["T".join(part.groups("00")) if part else "" for part in parts]
            return np.array([*map(datetime.fromisoformat, texts)], "M8[us]")[rows]
    return None


def _time(cell: Any) -> Any:
    """Return a number or a datetime, or None for anything else."""
    if isinstance(cell, str):
        return _of_text(cell)
    if isinstance(cell, date) and cell == cell:
        return cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    with suppress(ValueError, TypeError, ArithmeticError):
        if is_instance(cell, "pandas", "Period"):
            return datetime.fromisoformat(str(cell.asfreq("s", "start")))
        if isinstance(cell, np.datetime64 | np.timedelta64):
            return _parsed(np.array([cell]))[0].item()
        if isinstance(cell, timedelta):
            return cell.total_seconds()
        if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) and abs(cell) < 1e300:  # type: ignore[operator]
            return int(cell) if isinstance(cell, Integral) else float(cell)
    return None


@lru_cache(maxsize=1024)  # rows in order of time repeat their neighbours'
def _of_text(cell: str) -> Any:
    for read in int, float, _date:
        with suppress(ValueError):
            return _time(read(cell.strip()))
    return None


def _date(text: str) -> datetime:
    """Read ISO 8601, and other spellings in which the day cannot be taken for the month."""
    text = re.sub(r"^(\d{4})/(\d\d)/", r"\1-\2-", re.sub(r" ?UTC$", "Z", text))
    text = re.sub(r"^(\d\d)\.(\d\d)\.(\d{4})", r"\3-\2-\1", text)
    return datetime.fromisoformat(text + "-01" * bool(re.fullmatch(r"\d{4}-\d\d", text)))


def _kind(time: Any) -> str | None:
    if not isinstance(time, datetime):
        return None if time is None else "a number"
    return "a date with a time zone" if time.tzinfo else "a date without a time zone"


def _bad_time(cell: Any, row: Any, kind: str | None = None) -> InputError:
    place = f"the time of edge {row + 1:,}, {str(cell)!r:.60},"
    if kind:
        return InputError(f"{place} is not {kind}, as the first is; write them all alike")
    return InputError(
        f"{place} is neither a number nor a date such as 2024-03-31 or 2024-03-31 14:05:00; "
        "correct it or remove the row"
    )
