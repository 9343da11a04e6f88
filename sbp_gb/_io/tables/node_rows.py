"""A table of nodes as text: its headings, and its columns' types."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container
from contextlib import suppress
from datetime import date, datetime
from itertools import accumulate
from typing import Any

from ..._runtime.errors import InputError
from ..files.source import Source, count_lines, whole_text
from ..rules.columns import NODE_IDS, folded
from ..rules.lookalikes import NO_NUMBER
from ..rules.request import Request, excerpt
from ..rules.text import BLANKS, NO_VALUE, bare, cut_fields, cut_rows, is_integer, is_number
from .header import TITLE_ROWS
from .numerals import has_decimal_comma, parse_weights
from .rows import COMMENT, EMPTY, MARKED, trimmed
from .separator import SAMPLE_ROWS, SEPARATORS, find_separator, first_lines

_FLAGS = {"true": True, "false": False}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:.*)?")


def read_node_rows(
    source: Source, known: Container[str], request: Request
) -> tuple[list[str], list[list[str]], str]:
    """Return the headings, the columns and the separator. ``known`` spells the graph's ids."""
    name, text = source.name, whole_text(source, request)
    if not (lines := first_lines(source)[2]):
        raise InputError(f"{name} has no rows of nodes")
    start = "\n".join(text.split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS])
    headed = ((s, k) for s in SEPARATORS if (k := _usual_header(start, s)) is not None)
    separator, at = next(headed, None) or (find_separator(lines, labels=True), None)
    texts = cut_rows(text, separator)
    rows = [[*map(bare, fields)] for fields in cut_fields(texts, separator)]
    # Once the rows have begun, #tag is a node if the graph has it.
    kept = [
        k
        for k, row in enumerate(texts)
        if not EMPTY.match(row) and (not MARKED.match(row) or rows[k][0] in known)
    ]
    if not kept:
        raise InputError(f"{name} has no rows of nodes")
    if at is None:
        width = Counter(len(trimmed(rows[k], separator)) for k in kept).most_common(1)[0][0]
        at = next(k for k in kept if len(trimmed(rows[k], separator)) >= width)
        if at != kept[0] and rows[kept[0]][0] not in known:
            request.note(f"{name}: {excerpt(texts[kept[0]])} was skipped as a title")
        else:
            at = kept[0]
        if rows[at][0] in known or is_number(rows[at][0]):  # there is no header
            columns = range(max(len(rows[k]) for k in kept))
            texts.insert(at, "")
            rows.insert(at, ["node", *(f"column_{k + 1}" for k in columns[1:])])
            kept = [k + 1 for k in kept if k >= at]
    headings = _headings(rows[at], separator)
    kept = [k for k in kept if k > at and rows[k] != rows[at]]  # joined files repeat their header
    if kept and all(len(rows[k]) == len(headings) + 1 and rows[k][-1] for k in kept):
        headings = ["", *headings]  # R writes nothing over its row names
    for k in kept:
        if len(trimmed(rows[k], separator)) > len(headings):
            line = [*accumulate(map(count_lines, texts[:k]), initial=1)][-1]
            raise InputError(
                f"{name}, line {line} has more fields than the {len(headings)} headings: "
                f"{excerpt(texts[k])}. Quote any text that holds a separator"
            )
    cells = [[rows[k][j] if j < len(rows[k]) else "" for k in kept] for j in range(len(headings))]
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


def _usual_header(start: str, separator: str) -> int | None:
    """Return the row, perhaps a comment, that has a usual heading for ids and fits those below."""
    texts = cut_rows(start, separator)
    rows = [[*map(bare, fields)] for fields in cut_fields(texts, separator)]
    for k, row in enumerate(rows[:TITLE_ROWS]):
        below = zip(texts[k + 1 :], rows[k + 1 :], strict=True)
        widths = Counter(
            len(r) for text, r in below if not EMPTY.match(text) and not COMMENT.match(text)
        )
        width, headings = [*widths.most_common(1), (0, 0)][0][0], _headings(row, separator)
        if len(headings) in (width, width - 1) and any(folded(h) in NODE_IDS for h in headings):
            return k
    return None


def _headings(row: list[str], separator: str) -> list[str]:
    if separator == BLANKS and row[:1] in (["#"], ["%"]):
        return row[1:]
    return [heading.lstrip("#% ") for heading in row[:1]] + row[1:]
