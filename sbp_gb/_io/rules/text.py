"""Decoding text, and cutting it into rows and fields.

The csv module would do the cutting but for one thing: it does not say whether a field was quoted,
which is what tells padding from an id's own spaces, and a comment from an id that starts with #.
"""

from __future__ import annotations

import html
import re
from collections.abc import Sequence
from itertools import repeat
from typing import Any

from .request import Request, excerpt

BLANKS = " "  # as a separator: any run of white space
NO_VALUE = frozenset(["", "NA", "NaN", "nan", "None", "<NA>", "N/A", "#N/A", "NULL", "null"])
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_UNDECODED = re.compile("[\udc80-\udcff]")
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{1,30});")
# Python 3.11.2 mismatches a possessive repeat of a group, so patterns use atomic groups for those.
_QUOTED = r'"(?>(?:[^"]++|"")*)"'
# Windows-1252, with Latin-1 for the five bytes that it leaves out, so that no two ids merge.
_LEGACY = {b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(0x80, 0xA0)}


def decode(content: bytes) -> str:
    """Return UTF-8 text in which other bytes survive, for `redecoded` to deal with."""
    return content.decode(errors="surrogateescape")


def is_utf8(text: str) -> bool:
    """Return whether `decode` met only UTF-8."""
    return text.isascii() or not _UNDECODED.search(text)


def as_legacy(text: str) -> str:
    """Return what `decode` gave as it is if that was UTF-8, and else by the legacy code page."""
    if is_utf8(text):
        return text
    return text.encode(errors="surrogateescape").decode("latin-1").translate(_LEGACY)


def redecoded(names: list[str], file: str, request: Request) -> list[str]:
    """Return a file's names, with those that are not UTF-8 read by the legacy code page."""
    odd = min((name for name in names if not is_utf8(name)), default=None)
    example = min(filter(None, request.ranks.share(odd)), default=None)
    if example is None:
        return names
    request.note(
        f"{file} is not in UTF-8 and was read as Windows-1252, which gives names such as "
        f"{excerpt(as_legacy(example))}. If that is wrong, save the file as UTF-8"
    )
    return [*map(as_legacy, names)]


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
