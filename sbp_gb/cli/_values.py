"""The values that options take, checked as they are parsed."""

from __future__ import annotations

import math
from argparse import ArgumentTypeError


def count(text: str, least: int = 1) -> int:
    if not text.strip().isdecimal() or int(text) < least:
        raise ArgumentTypeError(f"expected a whole number of at least {least}, not {text!r}")
    return int(text)


def from_zero(text: str) -> int:
    return count(text, least=0)


def positive(text: str) -> float:
    value = word_or_number(text)
    if isinstance(value, str) or not 0 < value < math.inf:
        raise ArgumentTypeError(f"expected a number above 0, not {text!r}")
    return value


def not_negative(text: str) -> float:
    value = word_or_number(text)
    if isinstance(value, str) or not 0 <= value < math.inf:
        raise ArgumentTypeError(f"expected a number of at least 0, not {text!r}")
    return value


def span(text: str) -> tuple[int, int]:
    ends = text.split(":")
    if len(ends) != 2 or not all(map(str.isdecimal, ends)) or not 0 < int(ends[0]) <= int(ends[1]):
        raise ArgumentTypeError(f"expected MIN:MAX with 1 <= MIN <= MAX, not {text!r}")
    return int(ends[0]), int(ends[1])


def count_or_span(text: str) -> int | tuple[int, int]:
    return count(text) if text.strip().isdecimal() else span(text)


def word_or_number(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def column(text: str) -> str | int:
    return int(text) if text.isdecimal() else text
