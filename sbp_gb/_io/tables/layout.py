"""Working out from its first rows how a table is written."""

from __future__ import annotations

import re
from collections import Counter
from functools import partial
from itertools import accumulate

from ..._runtime.errors import InputError
from ..files.source import Source
from ..rules.columns import choose_ends, usual_pair
from ..rules.cytoscape import joined_ends
from ..rules.request import Request, excerpt
from ..rules.roles import Roles, roles_of
from ..rules.text import BLANKS, bare, cut_fields, cut_rows, is_integer, is_number
from .header import (
    Row,
    cells_of,
    header_over_row_names,
    is_numeric,
    looks_like_header,
    named_header,
    place_of,
    without_titles,
)
from .numerals import has_decimal_comma
from .rows import COMMENT, EMPTY, KONECT_WIDTH, MARKED, Layout, trimmed
from .separator import SAMPLE_ROWS, find_separator, first_lines
from .unheaded import unheaded_columns


def find_layout(source: Source, request: Request, labels: bool = False) -> Layout | None:
    """Return the layout of a table of edges or of labels, or None if it has no rows."""
    start, text, lines = first_lines(source)
    if not lines:
        return None
    separator = source.separator or find_separator(lines, labels)
    every = first_rows(text, start, separator)
    rows = [row for row in every if not COMMENT.match(row.text)]
    plain = [row for row in rows if not MARKED.match(row.text)] or rows
    if not plain:
        return None
    width = Counter(len(row.fields) for row in plain[::-1] if len(row.fields) > 1).most_common(1)
    if not width and labels and separator != BLANKS:  # the first nodes have no label
        width, plain[0].fields = [(2, 1)], [*plain[0].fields, ""]
    if not width:
        raise InputError(
            f"{place_of(source, plain[0])} has only one column, {excerpt(plain[0].text)}; expected "
            f"{'a node and a label' if labels else 'a source and a target'}, separated by a tab, "
            "a comma, a semicolon or spaces"
        )
    row_names = header_over_row_names(plain, source, request)
    header = row_names or named_header(every, plain, labels, request)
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
        # A comment's mark is no heading, but the "" over R's row names is.
        headings = [""] * bool(row_names) + headings[
            separator == BLANKS and not headings[0] and not header.text.startswith('""') :
        ]
    else:
        # Rows may end in empty fields, so the usual length can be short of the table's.
        n_cut = [len(fields) for fields in cut_fields([row.text for row in body], separator)]
        usual = Counter(n_cut).most_common(1)[0][0]
        alike = [len(r.fields) for r, n in zip(body, n_cut, strict=True) if n == usual]
        headings = [""] * max(2, *alike)
    is_konect, widest = bool(konect_mark(source)), 0
    if not header and not labels:
        widest = KONECT_WIDTH if is_konect else 3
        if len(headings) == 2 and any(len(f) == 3 and is_number(f[2]) for f in cells):
            headings.append("")
    cells, interactions = [fields for fields in cells if len(fields) <= len(headings)], None
    if labels:
        columns = _label_columns(headings, cells, bool(header), source.name, request)
    elif header:
        values = partial(cells_of, cells)
        joined = joined_ends(headings, values, request)
        ends, interactions = joined or (choose_ends(headings, values, source.name, request), None)
        columns = roles_of(headings, values, ends, source.name, request)
    else:
        columns = unheaded_columns(len(headings), cells, source.name, request, is_konect)
    # A short row lacks its weight only where nothing else could be what it lacks.
    is_optional = not labels and {*columns[:2]} == {0, 1} and (is_konect or len(headings) == 3)
    is_optional &= columns.direction is None and (
        bool(header) or is_konect or not _starts_with_sizes(body)
    )
    is_optional &= columns.layer is None and (columns.weight == 2 or is_numeric(cells, 2))
    ids = [field for fields in cells for k, field in enumerate(fields) if k in columns[:2]]
    ids = [*filter(None, ids)]
    return Layout(
        start=header.offset + len(header.text.encode()) if header else body[0].offset,
        header=header.text.strip() if header else None,
        headings=headings if header else (),
        sample=[cells_of(cells, k) for k in range(len(headings)) if header and not labels],
        separator=separator,
        width=len(headings),
        columns=columns,
        numbered=bool(ids) and all(map(is_integer, ids)),
        decimal_comma=has_decimal_comma(cells_of(cells, columns.weight), separator),
        labels=labels,
        first=() if header else tuple(body[0].fields),
        interactions=interactions,
        weight_is_optional=is_optional,
        widest=widest,
    )


def first_rows(text: str, start: int, separator: str) -> list[Row]:
    """Return the rows of the text at an offset, other than the empty ones."""
    texts = cut_rows(text, separator)
    offsets = accumulate((len(row.encode()) for row in texts), initial=start)
    return [
        Row(offset, row, trimmed([*map(bare, fields)], separator))
        for offset, row, fields in zip(offsets, texts, cut_fields(texts, separator), strict=False)
        if not EMPTY.match(row)
    ]


def _label_columns(
    headings: list[str], cells: list[list[str]], has_header: bool, name: str, request: Request
) -> Roles:
    filled = [k for k, h in enumerate(headings) if h or (not has_header and cells_of(cells, k))]
    usual = usual_pair(headings, labels=True)
    node, label = usual or (filled if len(filled) > 1 else [0, 1])[:2]
    if not usual and (has_header or len(filled) > 2):
        request.note(
            f"{name}: {'the first row was taken as a header, ' * has_header}column {node + 1} "
            f"as the node and column {label + 1} as its label. Head them node and block"
        )
    return Roles(node, label)


def _starts_with_sizes(body: list[Row]) -> bool:
    """Return whether a first row that alone has no weight may be the numbers of nodes and edges."""
    first, *others = (row.fields for row in body)
    is_alone = len(first) == 2 and all(len(fields) > 2 for fields in others)
    if not is_alone or not all(map(is_integer, first)):
        return False
    return int(first[1]) == len(others) or int(first[1]) > len(others) > SAMPLE_ROWS / 2


def konect_mark(source: Source) -> tuple[str, str] | None:
    """Return "sym", "asym" or "bip" and the word for the weights, if the file is KONECT's."""
    mark = re.match(rb"\s*%\s*(sym|asym|bip)(?!\S)[ \t]*(\S*)", source.head[source.start :])
    return (mark[1].decode(), mark[2].decode("latin-1").lower()) if mark else None
