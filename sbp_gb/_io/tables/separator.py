"""Finding a table's first lines, and what separates their fields."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from ..files.source import Source, count_lines
from ..rules.columns import usual_pair
from ..rules.text import BLANKS, bare, cut_fields, cut_rows, is_number
from .rows import COMMENT, EMPTY, MARKED, trimmed

SEPARATORS = ["\t", ";", ",", "|", BLANKS]  # in order of preference
SAMPLE_ROWS = 200
TITLE_ROWS = 20  # how far down a header is looked for


def first_lines(source: Source) -> tuple[int, str, list[str], bool]:
    """Return a table's offset, its first text, the lines that may be rows, and if that is all."""
    source.check_text()
    found: tuple[int, str, list[str]] = (0, "", [])
    for start, chunk in source.chunks(source.start):
        every = cut_rows(chunk.decode(), ",")
        kept = (k for k, line in enumerate(every) if not (EMPTY.match(line) or COMMENT.match(line)))
        rows = [*islice(kept, SAMPLE_ROWS)]
        lines = [every[k] for k in rows]
        text = "".join(every[: rows[-1] + 1] if len(rows) == SAMPLE_ROWS else every)
        if plain := [line for line in lines if not MARKED.match(line)]:
            found = start, text, plain
            break
        # If every line starts with # or %, they are hashtags if both ids do, and else comments.
        if not found[2] and any(re.match(r"#\w+\W+#\w", line) for line in lines):
            found = start, text, lines
    return *found, not source.read(found[0] + len(found[1].encode()), 2**12).strip()


def numbered_rows(
    source: Source, separator: str, start: int | None = None
) -> Iterator[tuple[int, str, list[str]]]:
    """Yield the line, the text and the fields of each row that is not empty."""
    line = source.line_at(start := source.start if start is None else start)
    for _, chunk in source.chunks(start):
        texts = cut_rows(chunk.decode(), separator)
        for text, fields in zip(texts, cut_fields(texts, separator), strict=True):
            if not EMPTY.match(text):
                yield line, text, fields
            line += count_lines(text)


def place_of_field(
    source: Source, separator: str, start: int, ends: Sequence[int], word: str
) -> str:
    """Return the first line that has a word in one of the columns ``ends``, for a message."""
    for line, text, fields in numbered_rows(source, separator, start):
        if word in text and any(bare(fields[k]) == word for k in ends if k < len(fields)):
            return f"{source.name}, line {line}"
    return source.name


def bare_rows(lines: list[str], separator: str) -> list[list[str]]:
    """Return some lines as rows of fields without padding or quotes."""
    rows = cut_fields(cut_rows("".join(lines), separator), separator)
    return [[*map(bare, fields)] for fields in rows]


def find_separator(lines: list[str], labels: bool) -> str:
    """Return the separator that gives usual headings, or else the most rows of one length."""

    def fit(separator: str) -> float:
        widths = Counter(len(fields) for fields in cut[separator] if len(fields) > 1)
        return max(widths.values(), default=0) / max(1, len(cut[separator]))

    cut = {s: [trimmed(fields, s) for fields in bare_rows(lines, s)] for s in SEPARATORS}
    tabbed = [[*filter(None, fields)] for fields in cut["\t"]]
    numeric = sum(len(f) > 1 and all(map(_is_decimal, f)) for f in cut[BLANKS]) > len(lines) / 2
    for separator in SEPARATORS:
        if any(usual_pair(fields, labels) for fields in cut[separator][:TITLE_ROWS]):
            return separator
    if numeric and not labels and all(len(f) > 2 for f in cut[BLANKS][1:] or cut[BLANKS]):
        # "1 2\t3" and "1 2 0,5" have three columns, whatever else would cut them in two.
        joined = (len(f) == 2 and " " not in f[1] for s in "\t," for f in cut[s][-1:])
        if any(joined):
            return BLANKS
    best = max(SEPARATORS[:-1], key=fit)
    if labels and not fit(best):  # the first nodes may have no label
        best = next((s for s in SEPARATORS[:-1] if all(s in line for line in lines)), BLANKS)
        return best if fit(BLANKS) < 1 or best != "\t" else BLANKS
    if best == "\t" and numeric and (fit(BLANKS) > fit(best) or tabbed != cut[best]):
        return BLANKS if fit(BLANKS) >= fit(best) else best
    return best if fit(best) >= min(0.5, fit(BLANKS)) and fit(best) else BLANKS


def _is_decimal(field: str) -> bool:
    return is_number(field) and not field.endswith(",")
