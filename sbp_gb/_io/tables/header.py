"""Telling a table's header, and any title above it, from its first rows."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from ..files.source import Source
from ..rules.columns import find, usual_pair
from ..rules.patterns import counts_up
from ..rules.request import Request, excerpt
from ..rules.text import is_integer, is_number

TITLE_ROWS = 20  # how far down a header is looked for
_FEW_ROWS = 5  # fewer may count up by chance


@dataclass(eq=False)
class Row:
    """One of a table's first rows, with its fields bare."""

    offset: int
    text: str
    fields: list[str]


def named_header(every: list[Row], plain: list[Row], labels: bool, request: Request) -> Row | None:
    """Return the row, perhaps a comment, that has the usual headings or the caller's."""
    ends = [end for end in (request.source, request.target) if isinstance(end, str)]
    weight = request.weight if isinstance(request.weight, str) and not labels else "weight"

    def is_header(fields: list[str]) -> bool:
        if ends:
            return all(find(fields, end) is not None for end in ends)
        has_end = find(fields[:2], weight) is None or any(
            find(fields, e) is not None for e in ("source", "target")
        )
        has_weight = not labels and has_end and find(fields, weight) is not None
        is_cytoscapes = (
            find(fields, "interaction") is not None and "interaction" not in plain[-1].fields
        )
        return (
            has_weight or (is_cytoscapes and not labels) or usual_pair(fields, labels) is not None
        )

    width = len(plain[0].fields)
    for k, row in enumerate(plain[:TITLE_ROWS]):
        if all(map(is_integer, row.fields[:2])) and len(row.fields) == len(plain[-1].fields):
            break
        above = [field for title in plain[:k] for field in title.fields[:2] if field]
        if len(row.fields) == width and len(set(above)) < len(above):
            break  # rows that share a node are edges, not titles
        # Below rows of its own length, "from to" may be an edge between two words.
        is_certain = len(row.fields) != width or ends or find(row.fields, "source") is not None
        is_above_numbers = any(map(is_integer, plain[-1].fields))
        if is_header(row.fields) and (not above or is_certain or is_above_numbers):
            return row
    for row in every[: every.index(plain[0])][::-1]:
        fields = [field for field in row.fields if field not in ("#", "%")]
        if len(fields) == width and is_header(fields):
            return row
    return None


def header_over_row_names(plain: list[Row], source: Source, request: Request) -> Row | None:
    """Return a header that has nothing over the first column, as R writes it over row names."""
    width = len(plain[-1].fields)
    k = next(k for k, row in enumerate(plain) if len(row.fields) == width)
    header, below = plain[k - 1], plain[k:]
    if not k or not 2 <= len(header.fields) == width - 1 or any(map(is_number, header.fields)):
        return None
    names = [row.fields[0] for row in below if len(row.fields) == width]
    if len({*names}) < len(below) or any(is_number(row.fields[0]) for row in plain[:k]):
        return None
    is_usual = usual_pair(header.fields) is not None or header.fields[:2] == ["V1", "V2"]
    if all(row.text.startswith('"') for row in plain[k - 1 :]):
        # Quoted ids with a weight on all rows but the first look much the same.
        is_new = {*header.fields}.isdisjoint(field for row in below for field in row.fields)
        return header if is_usual or is_new else None
    if not counts_up(names) or not (is_usual or len(below) >= _FEW_ROWS):
        return None
    if not is_usual:
        request.note(
            f"{place_of(source, header)} was taken as a header over numbered rows, as R writes it. "
            "If it is a title, remove it"
        )
    return header


def without_titles(rows: list[Row], width: int, source: Source, request: Request) -> list[Row]:
    """Drop leading lines of prose, where the rows below are plainly something else."""
    first = next(k for k, row in enumerate(rows) if len(row.fields) == width)
    is_prose = not any(is_number(field) for row in rows[:first] for field in row.fields[:1])
    below = rows[first:]
    if first and is_prose and (looks_like_header(below, False) or is_integer(below[0].fields[0])):
        request.note(f"{place_of(source, rows[0])} was skipped as a title: {excerpt(rows[0].text)}")
        return below
    return rows


def looks_like_header(rows: list[Row], labels: bool) -> bool:
    """Return whether the first row, though not in usual words, is unlike the rows below it."""
    first, *below = (row.fields for row in rows)
    if len(first) > 2 and not first[0] and (first[1:3] == ["0", "1"] or not is_number(first[1])):
        return all(fields[0] for fields in below)  # a data frame's index has no heading
    seen = Counter(field for fields in below for field in fields)
    shapes = {re.sub(r"\d+", "0", field) for field in seen}
    if len(first) < 2 or any(is_number(f) or re.sub(r"\d+", "0", f) in shapes for f in first):
        return False
    integers = [all(map(is_integer, cells_of(below, k) or ["-"])) for k in (0, 1)]
    if (any if labels else all)(integers) or any(
        is_numeric(below, k) for k in range(2, len(first))
    ):
        return True
    # An edge that alone touches no other is more likely two headings.
    touching = (any(seen[field] > 1 for field in fields[:2]) for fields in below)
    return not labels and len(below) >= 10 and all(touching)


def cells_of(cells: list[list[str]], k: int | None) -> list[str]:
    """Return the fields of a column that are not empty."""
    return [fields[k] for fields in cells if k is not None and k < len(fields) and fields[k]]


def is_numeric(cells: list[list[str]], k: int) -> bool:
    """Return whether a column holds numbers and nothing else."""
    return all(map(is_number, cells_of(cells, k) or [""]))


def place_of(source: Source, row: Row) -> str:
    """Return the file and line of a row, for a message."""
    return f"{source.name}, line {source.line_at(row.offset)}"
