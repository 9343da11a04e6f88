"""The one place that decides whether a table, as text or in memory, is a matrix or lists edges."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..files.source import Source
from ..rules.columns import counts_up, find, folded, usual_pair
from ..rules.matrices import label_key, matched
from ..rules.request import Request, excerpt
from ..rules.sides import BIPARTITE, name_two_kinds
from ..rules.text import is_number
from .separator import SAMPLE_ROWS, SEPARATORS, TITLE_ROWS, bare_rows, first_lines
from .typed import Columns

_ID = re.compile(r"(?i:[\W_]id)$|I[dD]$")
_WIDE = 12  # more columns, all of numbers, than a list of edges is likely to have
_SPARSE = 0.35  # a larger share of zeros than a list of edges is likely to have
MISSING = {"NA", "N/A", "n/a", "-", "."}
NO_EDGE = {"", "0", "false", "False", "FALSE", *MISSING}
AS_MATRIX = 'format="adjacency-matrix"'
AS_EDGES = 'format="edge-list"'
_HEAD_THEM, _AS_ARRAY = "head their ends source and target", "pass table.to_numpy()"
_MANY_ROWS = 10**5  # among which a matrix will have shown a fraction or a gap
_MANY_COLUMNS = 8  # more columns than the edges between two sides usually have


class _Top(NamedTuple):
    """The first rows of a table of numbers whose row labels, if any, are not its headings."""

    A: NDArray[np.float64]
    is_square: bool
    has_header: bool
    has_labels: bool
    has_text_labels: bool


def _heads_edges(headings: Sequence[Any], has_corner: bool = False) -> bool:
    """Return whether headings are those of edges. With a corner, they may name any nodes."""
    firsts = [*map(str, headings[:2])] if len(headings) > 1 and not has_corner else ["", ""]
    is_two_kinds = name_two_kinds(*firsts) or all(map(_ID.search, firsts))
    return bool(usual_pair(headings)) or find(headings, "weight") is not None or is_two_kinds


def _by_numbers(top: _Top, name: str, request: Request, as_edges: str, as_matrix: str) -> bool:
    """Decide by the numbers. Where the table could be either, note how to say which it is."""
    A, is_square, (R, C) = top.A, top.is_square, top.A.shape
    if C < 3:
        return False
    with np.errstate(invalid="ignore"):
        is_plain = is_square and bool(
            not A.diagonal().any() or (A[:, :R] == 0).mean() > 0.5 or np.allclose(A[:, :R], A.T[:R])
        )
    if is_plain and C > 3:
        return True
    ends = A[:, : 2 - top.has_text_labels]
    if C == 3 and not (top.has_header or top.has_labels):  # which is how edges are usually listed
        is_likely, is_square = (
            False,
            is_square and (not A.diagonal().any() or {*ends.flat} == {0, 1}),
        )
    else:
        is_likely = is_plain or C > _WIDE or bool((ends != np.rint(ends)).any())
        is_likely |= bool((A == 0).mean() > _SPARSE and (ends == 0).any(axis=0).all())
        is_likely |= top.has_text_labels and top.has_header and (is_square or request.bipartite)
    if is_likely and (is_square or request.bipartite):
        request.note(
            f"{name} was read as a matrix. If its rows are edges, {as_edges}; to confirm, "
            f"{as_matrix}"
        )
        return True
    if is_likely or is_square:
        request.note(
            f"{name} could be an adjacency matrix, but its rows were read as edges. If it is one, "
            f"{as_matrix}{f' and {BIPARTITE}' * (not is_square)}; to confirm, {as_edges}"
        )
    return False


def find_grid(source: Source, request: Request, is_sure: bool = False) -> Grid | None:
    """Return the layout of a matrix, or None for another table. ``is_sure`` says it is one."""
    _, _, lines, is_whole = first_lines(source)
    for separator in (source.separator or SEPARATORS) if len(lines) > 1 else ():
        rows = bare_rows(lines, separator)
        width = Counter(map(len, rows[::-1])).most_common(1)[0][0]
        if width <= 2 - is_sure or not (grid := Grid(rows, width, separator)).is_numeric:
            continue
        if is_sure and grid.n_titles and not grid.is_matched:
            request.note(f"{source.name}: {excerpt(lines[0])} was skipped as a title")
        if is_sure and grid.left_out:
            request.note(
                f"{source.name}: the column {excerpt(grid.left_out[0])} holds text, and was left "
                "out of the matrix"
            )
        if is_sure or grid.is_matrix(source.name, is_whole, request):
            return grid
    return None


class Grid:
    """A table's first rows, taken apart as a matrix's would be."""

    def __init__(self, rows: list[list[str]], width: int, separator: str) -> None:
        self.separator = separator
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
        self.order = [*range(self.order[0], self.order[-1] + 1)]  # of any labels, then the cells
        self.width, self.left_out = self.order[-1] + 1, []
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

    def is_matrix(self, name: str, is_whole: bool, request: Request) -> bool:
        """Decide, and note it where the table could also be the other thing."""
        names = [heading for heading in self.first if heading] if self.has_header else []
        if self.is_matched or _heads_edges(names, self.has_corner):
            return self.is_matched
        R, C = len(self.cells), len(self.cells[0])
        if self.has_corner and self.has_text_labels and C > 1:
            return True
        if self.has_labels and not _are_labels(self.labels):
            return False
        numbers = {cell: _number(cell) for row in self.cells for cell in row}
        A = np.array([[*map(numbers.__getitem__, row)] for row in self.cells])
        is_square = R == C if is_whole else R <= C
        top = _Top(A, is_square, self.has_header, self.has_labels, self.has_text_labels)
        return _by_numbers(top, name, request, f"pass {AS_EDGES}", f"pass {AS_MATRIX}")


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


def find_matrix(table: Columns, request: Request) -> tuple[list[int], Any, Any] | None:
    """Return the columns of a matrix's cells, its axes' labels and any known ids, or None."""
    own, n = table.outside_index, table.n_rows
    if (request.source, request.target, request.layer) != (None,) * 3 or not (n and own):
        return None
    headings = [table.headings[k] for k in own]
    index = np.arange(n) if table.labels is None else table.labels
    is_small = headings == [0, 1, 2][: len(own)] and table.axes[1] is None
    rows = index.tolist() if table.labels is not None and n == len(own) and not is_small else []
    if (order := matched(rows, headings)) is not None:
        columns = [rows[k] for k in order]
        return own, (rows, columns), columns
    is_numeric, has_text = all(table.numeric[k] for k in own[1:]), not table.numeric[own[0]]
    if request.weight not in ("weight", None) or usual_pair(headings) or not is_numeric:
        return None
    is_sure = _is_small_matrix if is_small else _has_two_axes
    if not has_text and table.frame is not None and is_sure(table, request):
        return own, (index.tolist(), headings), None
    if is_small or _heads_edges(headings) or not (request.bipartite or n <= len(own)):
        return None
    rows = table.column(own[0])[0].tolist() if has_text or n == len(own) - 1 else []
    if n > 1 and (order := matched(rows, headings[1:])) is not None:
        return own[1:], (rows, [rows[k] for k in order]), rows
    own, headings, rows = own[has_text:], headings[has_text:], rows if has_text else index.tolist()
    if not request.bipartite:
        rows = headings if n == len(own) and not has_text else []
    if len(own) < 3 or len({*(map(str, rows) if has_text else rows)}) < n:
        return None
    is_text = request.bipartite and isinstance(rows[0], str)
    top = _Top(table.numbers(own, SAMPLE_ROWS)[0], n == len(own), True, is_text, is_text)
    if not _by_numbers(top, table.name, request, _HEAD_THEM, _AS_ARRAY):
        return None
    return own, (rows, headings), rows


def _is_small_matrix(table: Columns, request: Request) -> bool:
    """Of two or three unnamed columns, only a square that could hardly be edges is a matrix."""
    N = len(table.headings)
    if table.n_rows != N:
        return request.bipartite and _has_no_ends(table)
    if N < 2 or table.labels.tolist() != table.headings:
        return False
    A = table.numbers(table.headings)[0]
    is_odd = N == 3 and (np.allclose(A, A.T) or (A == 0).mean() > 0.5 or not A[:, 2].all())
    if is_likely := bool((A[:, :2] % 1).any() or not A.diagonal().any() or is_odd):
        how = f"an adjacency matrix. If its rows are edges, {_HEAD_THEM}; to confirm, {_AS_ARRAY}"
    else:
        how = f"rows of edges. If it is an adjacency matrix, {_AS_ARRAY}; to confirm, {_HEAD_THEM}"
    request.note(f"the {N} x {N} table was read as {how}")
    return is_likely


def _has_two_axes(table: Columns, request: Request) -> bool:
    """Return whether both the index and the headings name nodes, as a pivot table's do."""
    index, headings = table.labels, table.headings
    if None not in table.axes or _heads_edges(headings[:2]):
        return None not in table.axes
    is_text = index.dtype.kind == "O" and (
        request.bipartite or index.nlevels == table.frame.columns.nlevels
    )
    if not request.bipartite:
        return is_text and index.isin(headings).mean() > 0.5
    is_likely = is_text or len(headings) > _MANY_COLUMNS or all(type(h) is int for h in headings)
    return (is_likely or (not _heads_edges(headings) and _has_no_ends(table))) and index.is_unique


def _has_no_ends(table: Columns) -> bool:
    cells, empty = table.numbers([0, 1][: len(table.headings)], _MANY_ROWS)
    return bool((cells % 1).any() or empty.any())
