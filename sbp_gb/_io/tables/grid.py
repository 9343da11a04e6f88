"""Telling from its first rows whether a table of text is a matrix, and how that is laid out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..files.source import Source
from ..rules.columns import folded
from ..rules.matrices import label_key
from ..rules.patterns import counts_up
from ..rules.request import Request, excerpt
from ..rules.text import bare, cut_fields, cut_rows, is_number
from .header import TITLE_ROWS
from .numerals import has_decimal_comma
from .separator import SEPARATORS, first_lines, is_whole_file
from .shape import Top, heads_edges, is_matrix

MISSING = {"NA", "N/A", "n/a", "-", "."}
NO_EDGE = {"", "0", "false", "False", "FALSE", *MISSING}
AS_MATRIX = 'format="adjacency-matrix"'
AS_EDGES = 'format="edge-list"'


@dataclass(frozen=True)
class Grid:
    """How a matrix is written."""

    separator: str
    n_above: int  # rows of titles and headings
    width: int  # the fields of a row
    label: int | None  # the field that holds a row's label
    cells: list[int]  # the fields that hold its numbers
    headings: list[str] | None
    decimal_comma: bool


def find_grid(source: Source, request: Request, is_sure: bool = False) -> Grid | None:
    """Return the layout of a matrix, or None for another table. ``is_sure`` says it is one."""
    start, text, lines = first_lines(source)
    for separator in (source.separator or SEPARATORS) if len(lines) > 1 else ():
        rows = cut_fields(cut_rows("".join(lines), separator), separator)
        width = Counter(map(len, rows[::-1])).most_common(1)[0][0]
        if width > 2 - is_sure:
            sample = _Sample([[*map(bare, row)] for row in rows], width)
            if sample.is_numeric and (is_sure or sample.is_matrix(source, start, text, request)):
                if is_sure and sample.n_titles and not sample.is_matched:
                    request.note(f"{source.name}: {excerpt(lines[0])} was skipped as a title")
                if is_sure and sample.left_out:
                    request.note(
                        f"{source.name}: the column {excerpt(sample.left_out[0])} holds text, and "
                        "was left out of the matrix"
                    )
                return sample.grid(separator)
    return None


class _Sample:
    """A table's first rows, taken apart as a matrix's would be."""

    def __init__(self, rows: list[list[str]], width: int) -> None:
        limit = min(TITLE_ROWS, len(rows) - 2)
        self.n_titles = next(
            (k for k in range(limit) if not _is_title(rows[k], rows[k + 1], width)), limit
        )
        first, *below = rows[self.n_titles :]
        lacks_corner = len(first) == width - 1  # as R writes it
        rows = [([""] * lacks_corner + first + [""] * width)[:width]]
        rows += [row for row in below if len(row) == width]
        columns = [*zip(*rows, strict=True)]
        self.order = [k for k, column in enumerate(columns) if any(column)] or [0]
        self.order = [*range(self.order[0], self.order[-1] + 1)]
        self.end, self.left_out = self.order[-1] + 1, []
        label = _label_column(columns)
        self.is_matched = label is not None
        if label is not None:
            others = [k for k in self.order if k != label and any(columns[k])]
            prose = {k for k in others if _is_prose(columns[k][1:])}
            self.left_out = [columns[k][0] for k in sorted(prose)]
            self.order = [label, *(k for k in others if k not in prose)]
        self.first, *below = rows = [[row[k] for k in self.order] for row in rows]
        width, corner, heads = len(self.first), self.first[0], self.first[1:]
        labels = [row[0] for row in below]
        n_numeric = sum(_are_cells(row[1:]) for row in below)
        self.is_numeric = 2 * n_numeric >= len(below) > 0 and width > 1
        self.has_text_labels = _is_prose(labels) or (_are_labels(labels) and not _are_cells(labels))
        self.has_corner = not corner and _are_labels(heads) and _are_labels(labels)
        self.has_header = self.is_matched or self.has_corner or _is_prose(heads)
        self.has_header |= counts_up(self.first) and len(below) == width > 3
        self.has_header |= (
            _is_prose([corner])
            and not self.has_text_labels
            and _are_labels(heads)
            and "0" not in heads
        )
        body = rows[self.has_header :]
        self.has_labels = self.is_matched or self.has_corner or self.has_text_labels
        self.labels = [row[0] for row in body]
        self.has_labels |= counts_up(self.labels) and len(body) + 1 == width > 4
        self.cells = [row[self.has_labels :] for row in body]

    def grid(self, separator: str) -> Grid:
        return Grid(
            separator,
            self.n_titles + self.has_header,
            self.end,
            self.order[0] if self.has_labels else None,
            self.order[self.has_labels :],
            self.first[self.has_labels :] if self.has_header else None,
            has_decimal_comma({cell for row in self.cells for cell in row}, separator),
        )

    def is_matrix(self, source: Source, start: int, text: str, request: Request) -> bool:
        """Decide, and note it where the table could also be the other thing."""
        names = [heading for heading in self.first if heading] if self.has_header else []
        if self.is_matched or heads_edges(names, self.has_corner):
            return self.is_matched
        R, C = len(self.cells), len(self.cells[0])
        if self.has_corner and self.has_text_labels and C > 1:
            return True
        if self.has_labels and not _are_labels(self.labels):
            return False
        numbers = {cell: _number(cell) for row in self.cells for cell in row}
        A = np.array([[*map(numbers.__getitem__, row)] for row in self.cells])
        is_square = R == C if is_whole_file(source, start, text) else R <= C
        top = Top(A, is_square, self.has_header, self.has_labels, self.has_text_labels)
        return is_matrix(top, source.name, request, f"pass {AS_EDGES}", f"pass {AS_MATRIX}")


def _is_title(row: list[str], below: list[str], width: int) -> bool:
    filled = [field for field in row if field]
    if _are_cells(filled):
        return False
    if len(row) not in (width, width - 1) or len(filled) < 2 < width - 1:
        return True
    # Prose may fill a few cells of a row, but then a row of headings follows it.
    headings = [field for field in below if field]
    is_header = not below[0] or not any(map(is_number, headings))
    return (
        is_header and len(headings) + bool(row[0]) > len(filled) and {*headings}.isdisjoint(filled)
    )


def _are_cells(fields: Sequence[str]) -> bool:
    return all(f in NO_EDGE or f.lower() == "true" or is_number(f) for f in {*fields})


def _is_prose(fields: Sequence[str]) -> bool:
    """Return whether some fields are filled, and none with a number."""
    return not _are_cells(fields) and not any(map(is_number, fields))


def _label_column(columns: list[tuple[str, ...]]) -> int | None:
    """Return the column whose values are the other columns' headings, if there is one."""
    headings = [column[0] for column in columns if column[0]]
    if len({*headings}) < len(headings) - 1:
        return None
    keys = {*map(label_key, headings), *map(folded, headings)}
    for k, (corner, *labels) in enumerate(columns):
        # A bare symmetric matrix also has its first row as its first column.
        is_corner = not corner or (_is_prose([corner]) and corner not in labels)
        if is_corner and (k == 0 or not corner or _is_prose(labels)):
            shared = keys.intersection(folded(label) or label for label in labels)
            if len(shared - {folded(corner)}) >= max(2, 0.8 * len(labels)):
                return k
    return None


def _are_labels(fields: Sequence[str]) -> bool:
    return all(fields) and len({*fields}) == len(fields)


def _number(cell: str) -> float:
    """Return a cell's value closely enough to see the matrix's shape."""
    if not is_number(cell):
        return float(cell not in NO_EDGE)
    return float(cell.replace(",", "") if "." in cell else cell.replace(",", "."))
