"""A table of nodes as text: its headings, and its columns' types."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container
from contextlib import suppress
from datetime import date, datetime
from itertools import islice
from typing import Any

from ..._runtime.errors import InputError
from ..files.source import Source
from ..rules.columns import NODE_IDS, folded
from ..rules.lookalikes import NO_NUMBER
from ..rules.request import Request, excerpt
from ..rules.text import BLANKS, NO_VALUE, bare, is_integer, is_number
from .header import TITLE_ROWS
from .numerals import has_decimal_comma, parse_weights
from .rows import COMMENT, MARKED, trimmed
from .separator import SAMPLE_ROWS, SEPARATORS, find_separator, first_lines, numbered_rows

_FLAGS = {"true": True, "false": False}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:.*)?")


def read_node_rows(
    source: Source, known: Container[str], request: Request
) -> tuple[list[str], list[list[str]], str]:
    """Return the headings, the columns and the separator. ``known`` spells the graph's ids."""
    name, lines = source.name, first_lines(source)[2]
    separators = [s for s in source.separator or SEPARATORS if s in "".join(lines) + BLANKS]
    headed = ((s, line) for s in separators if (line := _usual_header(source, s)))
    separator, at = next(headed, None) or (source.separator or find_separator(lines, True), 0)
    # Once the rows have begun, #tag is a node if the graph has it.
    rows = [
        (line, text, row)
        for line, text, fields in numbered_rows(source, separator)
        if (row := [*map(bare, fields)]) and line >= at
        if line == at or not MARKED.match(text) or row[0] in known
    ]
    if not lines or not rows:
        raise InputError(f"{name} has no rows of nodes")
    widths = [len(trimmed(row, separator)) for _, _, row in rows if not at]
    if not at and rows[0][2][0] not in known:
        width = Counter(widths).most_common(1)[0][0]
        if n_titles := next(k for k, n in enumerate(widths) if n >= width):
            request.note(f"{name}: {excerpt(rows[0][1])} was skipped as a title")
            rows = rows[n_titles:]
    first = rows[0][2]
    if not at and (first[0] in known or is_number(first[0])):  # there is no header
        first = ["node", *(f"column_{k + 1}" for k in range(1, max(widths)))]
    headings = _headings(first, separator)
    rows = [row for row in rows if row[2] != first]  # joined files repeat their header
    if rows and all(len(row) == len(headings) + 1 and row[-1] for _, _, row in rows):
        headings = ["", *headings]  # R writes nothing over its row names
    for line, text, row in rows:
        if len(row) > len(headings) < len(trimmed(row, separator)):
            raise InputError(
                f"{name}, line {line} has more fields than the {len(headings)} headings: "
                f"{excerpt(text)}. Quote any text that holds a separator"
            )
    cells = [[row[k] if k < len(row) else "" for _, _, row in rows] for k in range(len(headings))]
    return headings, cells, separator


def typed_column(cells: list[str], separator: str) -> list[Any]:
    """Return a column as integers, flags, dates, other numbers or text, with None for a gap."""
    given = [cell for cell in dict.fromkeys(cells) if cell not in NO_VALUE]
    numbers = [cell for cell in given if not NO_NUMBER.fullmatch(cell)]
    given = numbers if numbers and all(map(is_number, numbers)) else given
    values: list[Any] = given
    if all(map(is_integer, given)):
        values = [*map(int, given)]
    elif all(cell.lower() in _FLAGS for cell in given):
        values = [_FLAGS[cell.lower()] for cell in given]
    elif all(map(_ISO_DATE.fullmatch, given)):
        kind = date if max(map(len, given)) == len("2024-01-31") else datetime
        with suppress(ValueError, TypeError):  # no such day, or times with and without a zone
            given = sorted(given, key=kind.fromisoformat)
            values = [*map(kind.fromisoformat, given)]
    elif not any(re.fullmatch(r"0\d+|\d{16,}|.*_.*", cell) for cell in given):  # which are codes
        with suppress(InputError):
            commas = has_decimal_comma(given, separator)
            values = parse_weights(given, commas, str, Request(None))[0].tolist()
    return [*map(dict(zip(given, values, strict=True)).get, cells)]


def _usual_header(source: Source, separator: str) -> int | None:
    """Return the line, perhaps a comment, that has a usual heading for ids and fits those below."""
    rows = [*islice(numbered_rows(source, separator), SAMPLE_ROWS)]
    for k, (line, _, fields) in enumerate(rows[:TITLE_ROWS]):
        widths = Counter(len(row) for _, text, row in rows[k + 1 :] if not COMMENT.match(text))
        width = [*widths.most_common(1), (0, 0)][0][0]
        headings = _headings([*map(bare, fields)], separator)
        if len(headings) in (width, width - 1) and any(folded(h) in NODE_IDS for h in headings):
            return line
    return None


def _headings(row: list[str], separator: str) -> list[str]:
    if separator == BLANKS and row[:1] in (["#"], ["%"]):
        return row[1:]
    return [heading.lstrip("#% ") for heading in row[:1]] + row[1:]
