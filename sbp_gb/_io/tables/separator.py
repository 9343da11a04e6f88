"""Finding a table's first lines, and what separates their fields."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from ..files.source import Source, count_lines
from ..rules.columns import usual_pair
from ..rules.text import BLANKS, bare, cut_fields, cut_rows, is_number
from .header import TITLE_ROWS
from .rows import COMMENT, EMPTY, MARKED, trimmed

SEPARATORS = ["\t", ";", ",", "|", BLANKS]  # in order of preference
SAMPLE_ROWS = 200


def first_lines(source: Source) -> tuple[int, str, list[str]]:
    """Return the offset and text of the file's start, and those of its lines that may be rows."""
    source.check_text()
    hashed: tuple[int, str, list[str]] = (0, "", [])
    for start, chunk in source.chunks(source.start):
        every, lines = cut_rows(chunk.decode(), ","), []
        for k, line in enumerate(every):
            if not EMPTY.match(line) and not COMMENT.match(line):
                lines.append(line)
            if len(lines) == SAMPLE_ROWS:
                every = every[: k + 1]
                break
        if plain := [line for line in lines if not MARKED.match(line)]:
            return start, "".join(every), plain
        if lines and not hashed[2]:
            hashed = start, "".join(every), lines
    # Every line starts with # or %: hashtags if both ids do, and otherwise comments.
    return hashed if any(re.match(r"#\w+\W+#\w", line) for line in hashed[2]) else (0, "", [])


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


def is_whole_file(source: Source, start: int, text: str) -> bool:
    """Return whether no row follows what `first_lines` gave."""
    return not source.read(start + len(text.encode()), 2**12).strip()


def find_separator(lines: list[str], labels: bool) -> str:
    """Return the separator that gives usual headings, or else the most rows of one length."""

    def tables(separator: str) -> list[list[str]]:
        rows = cut_fields(cut_rows("".join(lines), separator), separator)
        return [trimmed([*map(bare, fields)], separator) for fields in rows]

    def fit(separator: str) -> float:
        widths = Counter(len(fields) for fields in cut[separator] if len(fields) > 1)
        return max(widths.values(), default=0) / max(1, len(cut[separator]))

    cut = {separator: tables(separator) for separator in SEPARATORS}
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
