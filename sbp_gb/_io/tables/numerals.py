"""Weights as text spells them: with a decimal point or comma, and with marks for thousands."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from enum import Flag, auto

import numpy as np
from numpy.typing import NDArray

from ..._runtime.errors import InputError
from ..rules.request import Request
from ..rules.text import bare
from ..rules.weights import checked_weights

_GROUPED = {
    ",": re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"-?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile(r"-?[1-9]\d{0,2}( \d{3})+([.,]\d*)?")
_PLAIN = str.maketrans("−．\xa0\u202f\u2009", "-.   ")


class Marks(Flag):
    """What the weights of some rows were written with."""

    NONE = 0
    DECIMAL_COMMA = auto()  # 2,5
    DECIMAL_POINT = auto()  # 2.5
    DOUBTFUL_POINT = auto()  # 1.200, which is 1200 where decimals take a comma


def has_decimal_comma(fields: Iterable[str], separator: str) -> bool:
    """Return whether some of a table's numbers show that its commas mark decimals."""
    commas = (f for f in fields if f.rfind(",") > f.rfind("."))
    return any(separator == ";" or not _GROUPED[","].fullmatch(f) for f in commas)


def note_doubtful_point(name: str, request: Request) -> None:
    """Say how 1.200 was read."""
    request.note(
        f"{name}: a point in a weight was read as a decimal point, so 1.200 is 1.2. "
        "If it marks thousands, as it often does between semicolons, write 1200"
    )


def parse_weights(
    fields: list[str], decimal_comma: bool, where: Callable[[int], str], request: Request
) -> tuple[NDArray[np.float64], Marks]:
    """Return the fields as weights, and the marks that they were written with."""
    values, marks = {}, set()
    for field in dict.fromkeys(fields):
        number = bare(field)
        if not number.isascii() or " " in number:
            number = number.translate(_PLAIN)
            number = number.replace(" ", "") if _SPACED.fullmatch(number) else number
        group = "." if decimal_comma else ","
        if _GROUPED[group].fullmatch(number):
            if len(re.findall("[.,]", number)) == 1:
                raise InputError(
                    f"{where(fields.index(field))}: the '{group}' in the weight {number} could "
                    "mark thousands or decimals; write weights as 1234 or 1.234 throughout"
                )
            number = number.replace(group, "")
        if "," in number:
            marks.add(Marks.DECIMAL_COMMA)
        elif "." in number:
            marks.add(
                Marks.DOUBTFUL_POINT if _GROUPED["."].fullmatch(number) else Marks.DECIMAL_POINT
            )
        values[field] = number.replace(",", ".") if number.count(",") == 1 else number
    try:
        numbers = {field: float(value) for field, value in values.items()}
    except ValueError:
        weights = checked_weights(map(values.__getitem__, fields), where, request)
    else:
        weights = checked_weights(
            np.fromiter(map(numbers.__getitem__, fields), np.float64), where, request
        )
    return weights, Marks(sum(mark.value for mark in marks))
