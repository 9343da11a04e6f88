"""Working out from its first rows how a table is written."""

from __future__ import annotations

import re
from collections import Counter
from itertools import accumulate

from .._runtime.errors import InputError
from .columns import Columns, choose_columns, find, named_columns, usual_pair
from .header import (
    Row,
    cells_of,
    is_numeric,
    looks_like_header,
    named_header,
    place_of,
    without_titles,
)
from .request import Request, excerpt
from .rows import COMMENT, EMPTY, GROUPED, MARKED, Layout, trimmed, without_attributes
from .separator import find_separator, first_lines
from .source import Source
from .text import BLANKS, as_legacy, bare, cut_fields, cut_rows, is_integer, is_number
from .weights import UNWEIGHTED

_ATTRIBUTES = re.compile(r"\S+ \S+ \{.*\}\s*")
_LINKS = [{"->"}, {"-->"}, {"→"}, {"--"}]  # a column between the ends, as in "a -> b"
_WIDE = 20  # more columns of numbers than a list of edges is likely to have
_UNIX_TIMES = (1e8, 2e13)  # 1973 in seconds, to 2600 in milliseconds


def find_layout(source: Source, request: Request, labels: bool = False) -> Layout | None:
    """Return the layout of a table of edges or of labels, or None if it has no rows."""
    source.check_text()
    start, text, lines = first_lines(source)
    if not lines:
        return None
    attributes = bool(_ATTRIBUTES.fullmatch(lines[0]))
    separator = BLANKS if attributes else find_separator(lines, labels)
    every = _rows(text, start, separator, attributes, request)
    rows = [row for row in every if not COMMENT.match(row.text)]
    plain = [row for row in rows if not MARKED.match(row.text)] or rows
    if not plain:
        return None
    width = Counter(len(row.fields) for row in plain[::-1] if len(row.fields) > 1).most_common(1)
    if not width:
        raise InputError(
            f"{place_of(source, plain[0])} has only one column, {excerpt(plain[0].text)}; expected "
            f"{'a node and a label' if labels else 'a source and a target'}, separated by a tab, "
            "a comma, a semicolon or spaces"
        )
    header = named_header(every, plain, labels, request)
    if header and header in plain[1:] and len(plain[0].fields) == len(header.fields):
        request.note(f"{place_of(source, header)} was taken as the header; rows above were skipped")
    if header is None:
        numbered = all(is_integer(field) for row in plain[1:] for field in row.fields[:2])
        rows = [r for r in rows if r in plain or (not numbered and len(r.fields) == width[0][0])]
        rows = without_titles(rows, width[0][0], source, request)
        header = rows[0] if request.source is None and looks_like_header(rows, labels) else None
    body = [row for row in rows if not header or row.offset > header.offset]
    cells = [r.fields for r in body if r in plain and (not header or r.fields != header.fields)]
    if header:
        headings = [*header.fields]
        headings[0] = headings[0].lstrip("#% ")
        headings = headings[separator == BLANKS and not headings[0] :]
    else:
        # Rows may end in empty fields, so the usual length can be short of the table's.
        n_cut = [len(fields) for fields in cut_fields([row.text for row in body], separator)]
        usual = Counter(n_cut).most_common(1)[0][0]
        alike = [len(r.fields) for r, n in zip(body, n_cut, strict=True) if n == usual]
        headings = [""] * max(2, *alike)
    cells = [fields for fields in cells if len(fields) <= len(headings)]
    columns = _columns(headings, cells, bool(header), labels, source, request)
    ids = [field for fields in cells for k, field in enumerate(fields) if k in columns[:2]]
    commas = [
        f for f in cells_of(cells, columns.weight) if "," in f and f.rfind(",") > f.rfind(".")
    ]
    return Layout(
        start=header.offset + _size(header.text) if header else body[0].offset,
        header=header.text.strip() if header else None,
        headings=(headings[columns.source], headings[columns.target]),
        separator=separator,
        width=len(headings),
        columns=columns,
        numbered=bool(ids) and all(map(is_integer, ids)),
        decimal_comma=any(separator == ";" or not GROUPED[","].fullmatch(f) for f in commas),
        attributes=attributes,
        labels=labels,
    )


def _rows(text: str, start: int, separator: str, attributes: bool, request: Request) -> list[Row]:
    texts = cut_rows(text, separator)
    shown = [without_attributes(row, request.weight) for row in texts] if attributes else texts
    shown = [as_legacy(row) for row in shown]
    offsets = accumulate(map(_size, texts), initial=start)
    return [
        Row(offset, row, trimmed([*map(bare, fields)], separator))
        for offset, row, fields in zip(offsets, texts, cut_fields(shown, separator), strict=False)
        if not EMPTY.match(row)
    ]


def _columns(
    headings: list[str],
    cells: list[list[str]],
    has_header: bool,
    labels: bool,
    source: Source,
    request: Request,
) -> Columns:
    name = source.name
    filled = [k for k, h in enumerate(headings) if h or (not has_header and cells_of(cells, k))]
    if labels:
        usual = usual_pair(headings, labels)
        node, label = usual or (filled if len(filled) > 1 else [0, 1])[:2]
        if not usual and (has_header or len(filled) > 2):
            request.note(
                f"{name}: {'the first row was taken as a header, ' * has_header}column {node + 1} "
                f"as the node and column {label + 1} as its label. Head them node and block"
            )
        return Columns(node, label)
    if request.source is None and not konect_mark(source):
        _check_not_matrix(headings, cells, name, request)
    if has_header:
        columns = choose_columns(headings, lambda k: is_numeric(cells, k), name, request)
        kind = find(headings, "type")
        kinds = {field.casefold() for field in cells_of(cells, kind)}
        return columns._replace(kind=kind if kinds & {"directed", "undirected"} else None)
    named = named_columns(range(len(headings)), name, request)
    free = [k for k in (filled if len(filled) > 1 else range(len(headings))) if k not in named]
    if len(free) > 2 and free[1] == 1 and (links := {*cells_of(cells, 1)}) in _LINKS:
        del free[1]
        if links == {"--"}:
            way = "directed=False (--undirected)"
            request.note(f"{name} joins nodes with --; if its edges are undirected, pass {way}")
    if len(free) < named[:2].count(None):
        raise InputError(f"{name} has too few columns for a source, a target and a weight")
    ends = [free.pop(0) if k is None else k for k in named[:2]]
    if request.weight != "weight" or not free:
        return Columns(ends[0], ends[1], named[2])
    values = cells_of(cells, free[0])
    numbers = [float(value) for value in values if is_integer(value)]
    advice = f"Name a column with weight= (--weight), or pass {UNWEIGHTED}"
    if not any(map(is_number, values)):
        request.note(f"{name}: column {free[0] + 1} holds no numbers and was left out. {advice}")
        return Columns(ends[0], ends[1])
    if numbers and _UNIX_TIMES[0] < min(numbers) and max(numbers) < _UNIX_TIMES[1]:
        request.note(f"{name}: column {free[0] + 1} looks like times but was the weight. {advice}")
    elif len(free) > 1 and not konect_mark(source):
        request.note(f"{name} has no header; column {free[0] + 1} was the weight. {advice}")
    return Columns(ends[0], ends[1], free[0])


def _check_not_matrix(
    headings: list[str], cells: list[list[str]], name: str, request: Request
) -> None:
    """Refuse a table that is surely an adjacency matrix, and point out one that may be."""
    firsts = cells_of(cells, 0)
    if len(firsts) > 1 and firsts == headings[1 : len(firsts) + 1]:
        raise InputError(
            f"{name} is an adjacency matrix, not a list of edges; load it with "
            "pandas.read_csv(path, index_col=0) and pass that table, or save it as Matrix Market"
        )
    # Only the first rows are at hand, so a large matrix shows as a table wider than it is long.
    is_square = len(cells) == len(headings) > 2 or len(headings) > max(len(cells), _WIDE)
    if is_square and not any(headings) and all(is_number(f) for row in cells for f in row):
        ends = {float(f) for row in cells for f in row[:2] if is_integer(f)}
        if len(headings) > 3 or ends == {0, 1}:
            request.note(
                f"{name} could be an adjacency matrix, but its rows were read as edges. If it is "
                "one, load it with numpy.loadtxt and pass that array, or save it as Matrix Market"
            )


def konect_mark(source: Source) -> str | None:
    """Return "sym", "asym" or "bip" if the file starts as KONECT's do."""
    mark = re.match(rb"\s*%\s*(sym|asym|bip)(?!\S)", source.head[source.start :])
    return mark[1].decode() if mark else None


def _size(text: str) -> int:
    return len(text.encode(errors="surrogateescape"))
