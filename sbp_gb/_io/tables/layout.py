"""Working out from its first rows how a table is written."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

from ..._runtime.errors import InputError
from ..files.source import Source
from ..rules.columns import choose_ends, counts_up, find, usual_pair
from ..rules.cytoscape import joined_ends
from ..rules.request import Request, excerpt
from ..rules.roles import Roles, roles_of
from ..rules.text import BLANKS, bare, cut_fields, cut_rows, is_integer, is_number
from .numerals import has_decimal_comma
from .rows import COMMENT, EMPTY, KONECT_WIDTH, MARKED, Layout, trimmed
from .separator import SAMPLE_ROWS, TITLE_ROWS, find_separator, first_lines
from .unheaded import cells_of, unheaded_columns

_FEW_ROWS = 5  # fewer may count up by chance


def find_layout(source: Source, request: Request, labels: bool = False) -> Layout | None:
    """Return the layout of a table of edges or of labels, or None if it has no rows."""
    start, text, lines, _ = first_lines(source)
    if not lines:
        return None
    separator = source.separator or find_separator(lines, labels)
    every = _first_rows(text, start, separator)
    rows = [row for row in every if not COMMENT.match(row.text)]
    plain = [row for row in rows if not MARKED.match(row.text)] or rows
    if not plain:
        return None
    width = Counter(len(row.fields) for row in plain[::-1] if len(row.fields) > 1).most_common(1)
    if not width and labels and separator != BLANKS:  # the first nodes have no label
        width, plain[0].fields = [(2, 1)], [*plain[0].fields, ""]
    if not width:
        raise InputError(
            f"{_line(source, plain[0])} has only one column, {excerpt(plain[0].text)}; expected "
            f"{'a node and a label' if labels else 'a source and a target'}, separated by a tab, "
            "a comma, a semicolon or spaces"
        )
    row_names = _header_over_row_names(plain, source, request)
    header = row_names or _named_header(every, plain, labels, request)
    if header and header in plain[1:] and len(plain[0].fields) == len(header.fields):
        request.note(f"{_line(source, header)} was taken as the header; rows above were skipped")
    if header is None:
        numbered = all(is_integer(field) for row in plain[1:] for field in row.fields[:2])
        rows = [r for r in rows if r in plain or (not numbered and len(r.fields) == width[0][0])]
        rows = _without_titles(rows, width[0][0], source, request)
        header = rows[0] if request.source is None and _looks_like_header(rows, labels) else None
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
    is_optional &= columns.layer is None and (columns.weight == 2 or _is_numeric(cells, 2))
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


def _first_rows(text: str, start: int, separator: str) -> list[_Row]:
    """Return the rows of the text at an offset, other than the empty ones."""
    texts = cut_rows(text, separator)
    offsets = accumulate((len(row.encode()) for row in texts), initial=start)
    return [
        _Row(offset, row, trimmed([*map(bare, fields)], separator))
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


def _starts_with_sizes(body: list[_Row]) -> bool:
    """Return whether a first row that alone has no weight may be the numbers of nodes and edges."""
    first, *others = (row.fields for row in body)
    is_alone = len(first) == 2 and all(len(fields) > 2 for fields in others)
    if not is_alone or not all(map(is_integer, first)):
        return False
    return int(first[1]) == len(others) or int(first[1]) > len(others) > SAMPLE_ROWS / 2


def konect_mark(source: Source) -> tuple[str, str] | None:
    """Return "sym", "asym" or "bip" and the word for the weights, if the file is KONECT's."""
    mark = re.match(rb"\s*%\s*(sym|asym|bip)(?!\S)[ \t]*(\S*)", source.head)
    return (mark[1].decode(), mark[2].decode("latin-1").lower()) if mark else None


@dataclass(eq=False)
class _Row:
    """One of a table's first rows, with its fields bare."""

    offset: int
    text: str
    fields: list[str]


def _named_header(
    every: list[_Row], plain: list[_Row], labels: bool, request: Request
) -> _Row | None:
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


def _header_over_row_names(plain: list[_Row], source: Source, request: Request) -> _Row | None:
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
            f"{_line(source, header)} was taken as a header over numbered rows, as R writes it. "
            "If it is a title, remove it"
        )
    return header


def _without_titles(rows: list[_Row], width: int, source: Source, request: Request) -> list[_Row]:
    """Drop leading lines of prose, where the rows below are plainly something else."""
    first = next(k for k, row in enumerate(rows) if len(row.fields) == width)
    is_prose = not any(is_number(field) for row in rows[:first] for field in row.fields[:1])
    below = rows[first:]
    if first and is_prose and (_looks_like_header(below, False) or is_integer(below[0].fields[0])):
        request.note(f"{_line(source, rows[0])} was skipped as a title: {excerpt(rows[0].text)}")
        return below
    return rows


def _looks_like_header(rows: list[_Row], labels: bool) -> bool:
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
        _is_numeric(below, k) for k in range(2, len(first))
    ):
        return True
    # An edge that alone touches no other is more likely two headings.
    touching = (any(seen[field] > 1 for field in fields[:2]) for fields in below)
    return not labels and len(below) >= 10 and all(touching)


def _is_numeric(cells: list[list[str]], k: int) -> bool:
    """Return whether a column holds numbers and nothing else."""
    return all(map(is_number, cells_of(cells, k) or [""]))


def _line(source: Source, row: _Row) -> str:
    """Return the file and line of a row, for a message."""
    return f"{source.name}, line {source.line_at(row.offset)}"
