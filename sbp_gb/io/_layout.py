"""Working out from its first rows how a table is written: separator, header and columns."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate

from .._errors import InputError
from ._columns import Columns, choose_columns, find, named_columns, usual_pair
from ._edges import UNWEIGHTED
from ._request import Request, excerpt
from ._rows import EMPTY, GROUPED, Layout, trimmed, without_attributes
from ._source import Source
from ._text import (
    BLANKS,
    as_legacy,
    bare,
    cut_fields,
    cut_rows,
    decode,
    is_integer,
    is_number,
    is_utf8,
)

_SEPARATORS = ["\t", ";", ",", "|", BLANKS]  # in order of preference
_SAMPLE_ROWS, _TITLE_ROWS = 200, 20
_ATTRIBUTES = re.compile(r"\S+ \S+ \{.*\}\s*")
_NOT_A_ROW = re.compile(r"\s*[#%]|sep=.\s*$")
_PROSE = re.compile(r"\s*[#%]([\s#%!=*-]|$)|sep=.\s*$")
_UNIX_TIMES = (1e8, 2e13)  # 1973 in seconds, to 2600 in milliseconds


@dataclass(eq=False)
class _Row:
    offset: int
    text: str
    fields: list[str]


def find_layout(source: Source, request: Request, labels: bool = False) -> Layout | None:
    """Return the layout of a table of edges or of labels, or None if it has no rows."""
    source.check_text()
    start, text, lines = _sample(source)
    if not lines:
        return None
    attributes = bool(_ATTRIBUTES.fullmatch(lines[0]))
    separator = BLANKS if attributes else _separator(lines, labels)
    every = _rows(text, start, separator, attributes, request)
    rows = [row for row in every if not _PROSE.match(row.text)]
    plain = [row for row in rows if not _NOT_A_ROW.match(row.text)] or rows
    if not plain:
        return None
    width = Counter(len(row.fields) for row in plain[::-1] if len(row.fields) > 1).most_common(1)
    if not width:
        raise InputError(
            f"{_place(source, plain[0])} has only one column, {excerpt(plain[0].text)}; expected "
            f"{'a node and a label' if labels else 'a source and a target'}, separated by a tab, "
            "a comma, a semicolon or spaces"
        )
    header = _named_header(every, plain, labels, request)
    if header is None:
        numbered = all(is_integer(field) for row in plain[1:] for field in row.fields[:2])
        rows = [r for r in rows if r in plain or (not numbered and len(r.fields) == width[0][0])]
        rows = _without_titles(rows, width[0][0], source, request)
        header = rows[0] if request.source is None and _looks_like_header(rows, labels) else None
    body = [row for row in rows if not header or row.offset > header.offset]
    cells = [row.fields for row in body if row in plain]
    if header:
        headings = [*header.fields]
        headings[0] = headings[0].lstrip("#% ")
        headings = headings[separator == BLANKS and not headings[0] :]
    else:
        # Rows may end in empty fields, so the usual length can be short of the table's.
        n_cut = [len(fields) for fields in cut_fields([row.text for row in body], separator)]
        alike = [len(r.fields) for r, n in zip(body, n_cut, strict=True) if n == n_cut[0]]
        headings = [""] * max(2, *alike)
    cells = [fields for fields in cells if len(fields) <= len(headings)]
    columns = _columns(headings, cells, bool(header), labels, source, request)
    ids = [field for fields in cells for k, field in enumerate(fields) if k in columns[:2]]
    commas = [f for f in _column(cells, columns.weight) if "," in f and f.rfind(",") > f.rfind(".")]
    return Layout(
        start=header.offset + _size(header.text) if header else body[0].offset,
        separator=separator,
        width=len(headings),
        columns=columns,
        numbered=bool(ids) and all(map(is_integer, ids)),
        decimal_comma=any(separator == ";" or not GROUPED[","].fullmatch(f) for f in commas),
        attributes=attributes,
        labels=labels,
    )


def _sample(source: Source) -> tuple[int, str, list[str]]:
    """Return the offset and text of the file's start, and those of its lines that may be rows."""
    hashed: tuple[int, str, list[str]] = (0, "", [])
    for start, chunk in source.chunks(source.start):
        every, lines = cut_rows(decode(chunk), ","), []
        for k, line in enumerate(every):
            if not EMPTY.match(line) and not _PROSE.match(line):
                lines.append(line)
            if len(lines) == _SAMPLE_ROWS:
                every = every[: k + 1]
                break
        if plain := [line for line in lines if not _NOT_A_ROW.match(line)]:
            return start, "".join(every), plain
        if lines and not hashed[2]:
            hashed = start, "".join(every), lines
    # Every line starts with # or %: hashtags if both ids do, and otherwise comments.
    return hashed if any(re.match(r"#\w+\W+#\w", line) for line in hashed[2]) else (0, "", [])


def _separator(lines: list[str], labels: bool) -> str:
    def tables(separator: str) -> list[list[str]]:
        rows = cut_fields(cut_rows("".join(lines), separator), separator)
        return [trimmed([*map(bare, fields)], separator) for fields in rows]

    def fit(separator: str) -> float:
        widths = Counter(len(fields) for fields in cut[separator] if len(fields) > 1)
        return max(widths.values(), default=0) / max(1, len(cut[separator]))

    cut = {separator: tables(separator) for separator in _SEPARATORS}
    tabbed = [[*filter(None, fields)] for fields in cut["\t"]]
    numeric = sum(len(f) > 1 and all(map(_is_decimal, f)) for f in cut[BLANKS]) > len(lines) / 2
    for separator in _SEPARATORS:
        if any(usual_pair(fields, labels) for fields in cut[separator][:_TITLE_ROWS]):
            return separator
    if numeric and not labels and all(len(f) > 2 for f in cut[BLANKS][1:] or cut[BLANKS]):
        # "1 2\t3" and "1 2 0,5" have three columns, whatever else would cut them in two.
        joined = (len(f) == 2 and " " not in f[1] for s in "\t," for f in cut[s][-1:])
        if any(joined):
            return BLANKS
    best = max(_SEPARATORS[:-1], key=fit)
    if best == "\t" and numeric and (fit(BLANKS) > fit(best) or tabbed != cut[best]):
        return BLANKS if fit(BLANKS) >= fit(best) else best
    return best if fit(best) >= min(0.5, fit(BLANKS)) and fit(best) else BLANKS


def _is_decimal(field: str) -> bool:
    return is_number(field) and not field.endswith(",")


def _rows(text: str, start: int, separator: str, attributes: bool, request: Request) -> list[_Row]:
    texts = cut_rows(text, separator)
    shown = [without_attributes(row, request.weight) for row in texts] if attributes else texts
    shown = [row if is_utf8(row) else as_legacy(row) for row in shown]
    offsets = accumulate(map(_size, texts), initial=start)
    return [
        _Row(offset, row, trimmed([*map(bare, fields)], separator))
        for offset, row, fields in zip(offsets, texts, cut_fields(shown, separator), strict=False)
        if not EMPTY.match(row)
    ]


def _named_header(
    every: list[_Row], plain: list[_Row], labels: bool, request: Request
) -> _Row | None:
    """Return the row, perhaps a comment, that has the usual headings or the caller's."""
    ends = [end for end in (request.source, request.target) if isinstance(end, str)]
    weight = request.weight if isinstance(request.weight, str) and not labels else "weight"

    def is_header(fields: list[str]) -> bool:
        if ends:
            return all(find(fields, end) is not None for end in ends)
        has_weight = not labels and find(fields, weight) not in (None, 0, 1)
        return has_weight or usual_pair(fields, labels) is not None

    width = len(plain[0].fields)
    for k, row in enumerate(plain[:_TITLE_ROWS]):
        if any(map(is_integer, row.fields)) and len(row.fields) == len(plain[-1].fields):
            break
        # Below rows of its own length, "from to" may be an edge between two words.
        is_certain = len(row.fields) != width or ends or find(row.fields, "source") is not None
        is_above_numbers = any(map(is_integer, plain[-1].fields))
        if is_header(row.fields) and (k == 0 or is_certain or is_above_numbers):
            return row
    for row in every[: every.index(plain[0])][::-1]:
        fields = [field for field in row.fields if field not in ("#", "%")]
        if len(fields) == width and is_header(fields):
            return row
    return None


def _without_titles(rows: list[_Row], width: int, source: Source, request: Request) -> list[_Row]:
    """Drop leading lines of prose, where the rows below are plainly something else."""
    first = next(k for k, row in enumerate(rows) if len(row.fields) == width)
    is_prose = not any(is_number(field) for row in rows[:first] for field in row.fields[:1])
    below = rows[first:]
    if first and is_prose and (_looks_like_header(below, False) or is_integer(below[0].fields[0])):
        request.note(f"{_place(source, rows[0])} was skipped as a title: {excerpt(rows[0].text)}")
        return below
    return rows


def _looks_like_header(rows: list[_Row], labels: bool) -> bool:
    """Return whether the first row, though not in usual words, is unlike the rows below it."""
    first, *below = (row.fields for row in rows)
    if len(first) > 2 and not first[0] and all(fields[0] for fields in below):
        return True  # a data frame's index has no heading
    seen = Counter(field for fields in below for field in fields)
    if not below or len(first) < 2 or any(is_number(f) or f in seen for f in first):
        return False
    integers = [all(map(is_integer, _column(below, k) or ["-"])) for k in (0, 1)]
    return (
        (any if labels else all)(integers)
        or any(_is_numeric(below, k) for k in range(2, len(first)))
        # An edge that alone touches no other is more likely two headings.
        or (
            not labels
            and len(below) > 9
            and all(max(map(seen.__getitem__, f[:2])) > 1 for f in below)
        )
    )


def _columns(
    headings: list[str],
    cells: list[list[str]],
    has_header: bool,
    labels: bool,
    source: Source,
    request: Request,
) -> Columns:
    name = source.name
    filled = [k for k, h in enumerate(headings) if h or (not has_header and _column(cells, k))]
    if labels:
        usual = usual_pair(headings, labels)
        node, label = usual or (filled if len(filled) > 1 else [0, 1])[:2]
        if not usual and (has_header or len(filled) > 2):
            request.note(
                f"{name}: {'the first row was taken as a header, ' * has_header}column {node + 1} "
                f"as the node and column {label + 1} as its label. Head them node and block"
            )
        return Columns(node, label)
    if has_header:
        columns = choose_columns(headings, lambda k: _is_numeric(cells, k), name, request)
        kind = find(headings, "type")
        kinds = {field.casefold() for field in _column(cells, kind)}
        return columns._replace(kind=kind if kinds & {"directed", "undirected"} else None)
    named = named_columns(range(len(headings)), name, request)
    free = [k for k in (filled if len(filled) > 1 else range(len(headings))) if k not in named]
    if len(free) < named[:2].count(None):
        raise InputError(f"{name} has too few columns for a source, a target and a weight")
    ends = [free.pop(0) if k is None else k for k in named[:2]]
    if request.weight != "weight" or not free:
        return Columns(ends[0], ends[1], named[2])
    values = _column(cells, free[0])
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


def _column(cells: list[list[str]], k: int | None) -> list[str]:
    return [fields[k] for fields in cells if k is not None and k < len(fields) and fields[k]]


def _is_numeric(cells: list[list[str]], k: int) -> bool:
    return all(map(is_number, _column(cells, k) or [""]))


def konect_mark(source: Source) -> str | None:
    """Return "sym", "asym" or "bip" if the file starts as KONECT's do."""
    mark = re.match(rb"\s*%\s*(sym|asym|bip)(?!\S)", source.head[source.start :])
    return mark[1].decode() if mark else None


def _size(text: str) -> int:
    return len(text.encode(errors="surrogateescape"))


def _place(source: Source, row: _Row) -> str:
    return f"{source.name}, line {source.line_at(row.offset)}"
