"""Cutting text into rows and fields, and telling what a field spells.

The csv module would do the cutting but for one thing: it does not say whether a field was quoted,
which is what tells padding from an id's own spaces, and a comment from an id that starts with #.
"""

from __future__ import annotations

import html
import re
from collections.abc import Sequence
from itertools import repeat
from typing import Any

BLANKS = " "  # as a separator: any run of white space
NO_VALUE = frozenset(["", "NA", "NaN", "nan", "None", "<NA>", "N/A", "#N/A", "NULL", "null"])
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{1,30});")
# Python 3.11.2 mismatches a possessive repeat of a group, so patterns use atomic groups for those.
_QUOTED = r'"(?>(?:[^"]++|"")*)"'


def unescaped(text: str) -> str:
    """Return text with its character entities, such as &#269;, as characters."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)


def is_integer(name: str) -> bool:
    """Return whether a name is the one way to write some int64: not 007, +7, 7.0 or -0."""
    return bool(_INTEGER.fullmatch(name)) and (len(name) < 19 or -(2**63) <= int(name) < 2**63)


def typed_ids(names: Sequence[str]) -> Sequence[Any]:
    """Return the names as integers if all of them are, and otherwise as they are."""
    return [*map(int, names)] if all(map(is_integer, names)) else names


def is_number(field: str) -> bool:
    """Return whether a field is a number, with a decimal point or a decimal comma."""
    try:
        float(field.replace(",", "", 5) if "." in field else field.replace(",", "."))
    except ValueError:
        return False
    return True


def cut_rows(text: str, separator: str) -> list[str]:
    """Return the rows, each with its line end. A quoted field may hold line ends too."""
    if '"' not in text:
        return re.findall(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]+", text)
    field = _field(separator)
    between = r"[^\S\r\n]++" if separator == BLANKS else re.escape(separator)
    comment = r'[#%] [^\r\n]*+|[#%][^"\r\n]*+(?![^\r\n])'
    row = rf"{field}(?>(?:{between}{field})*)"
    return re.findall(rf"(?!\Z)(?:{comment}|{row})(?:\r\n?|\n|\Z)", text)


def cut_fields(rows: Sequence[str], separator: str) -> list[list[str]]:
    """Return each row's fields, with their padding and quotes still on."""
    if not any(map(str.__contains__, rows, repeat('"'))):
        return [*map(str.split, rows, repeat(None if separator == BLANKS else separator))]
    if separator == BLANKS:
        return [*map(re.compile(rf"(?=\S){_field(separator)}").findall, rows)]
    fields = re.compile(rf"{re.escape(separator)}({_field(separator)})")
    return [*map(fields.findall, map(separator.__add__, rows))]


def _field(separator: str) -> str:
    if separator == BLANKS:
        return rf"(?>{_QUOTED}(?!\S)|\S*+)"
    mark = re.escape(separator)
    padding = rf"[^\S{mark}\r\n]*+"
    return rf"(?>{padding}{_QUOTED}{padding}(?![^{mark}\r\n])|[^{mark}\r\n]*+)"


def bare(field: str) -> str:
    """Return a field without its padding and quotes."""
    field = field.strip().lstrip("\ufeff")  # files joined by `cat` keep their byte-order marks
    if field.startswith('"') and re.fullmatch(_QUOTED, field):
        return field[1:-1].replace('""', '"')
    return field
