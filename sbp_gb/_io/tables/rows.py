"""Parsing one chunk of a table of any spelling. Its loops over rows run inside built-ins."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import compress
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.errors import InputError
from ..files.source import count_lines
from ..rules.columns import Columns
from ..rules.limits import MAX_LINE_BYTES, row_too_long
from ..rules.request import Request, excerpt
from ..rules.text import BLANKS, bare, cut_fields, cut_rows, decode, is_number
from .numerals import Marks, parse_weights

KONECT_WIDTH = 4  # two ids, and then perhaps a weight and a time
EMPTY = re.compile(r'(?:[\s,;|\x1a\ufeff]++|""(?!"))*$')
# A row that may be a comment (a spreadsheet's error value is not), and one that surely is.
MARKED = re.compile(r"[\s\ufeff]*[#%](?!N/A|NAME\?|[A-Z/0]+!)|sep=.\s*$")
COMMENT = re.compile(r"[\s\ufeff]*[#%]([\s#%!=*-]|$)|sep=.\s*$")
_OR_A_LIST = '. If a line is a node and all its neighbours, pass format="adjacency-list" (--format)'
_ODD = re.compile(rf"{MARKED.pattern}|{EMPTY.pattern}")


@dataclass(frozen=True, kw_only=True)
class Layout:
    """How a table is written."""

    start: int  # the offset of its first row
    separator: str
    width: int
    columns: Columns
    numbered: bool  # its first ids are integers, so a line that starts with # is a comment
    header: str | None = None
    headings: tuple[str, str] = ("", "")  # of the source and the target
    first: tuple[str, ...] = ()  # the first row, if there is no header
    decimal_comma: bool = False
    attributes: bool = False  # rows end in a dictionary, as NetworkX writes them
    labels: bool = False  # rows are a node and its label
    interactions: tuple[str, ...] | None = None  # Cytoscape's, if one column holds both ends
    weight_is_optional: bool = False  # a row may end after its two ids
    widest: int = 0  # a row may go on with numbers up to this many fields


@dataclass
class Part:
    """A chunk's rows. The ids are integers themselves, or else codes of a `Vocabulary`."""

    sources: NDArray[Any]
    targets: NDArray[Any]
    weights: NDArray[np.float64] | None
    is_coded: bool
    two_way: NDArray[np.bool_] | None = None
    has_marked_rows: bool = False
    marks: Marks = Marks.NONE
    n_unweighted: int = 0  # rows that end before their weight
    has_wider_rows: bool = False


class Vocabulary(defaultdict[str, int]):
    """Numbers each field as it is first looked up."""

    def __init__(self) -> None:
        super().__init__(self.__len__)


def trimmed(fields: list[str], separator: str) -> list[str]:
    """Return a row's fields without the empty ones, or the comment, at its end."""
    if separator == BLANKS:
        return fields[: next((k for k, f in enumerate(fields) if k > 1 and f[:1] == "#"), None)]
    return fields[: max((k + 1 for k, field in enumerate(fields) if bare(field)), default=0)]


def without_attributes(text: str, weight: Hashable) -> str:
    """Rewrite NetworkX's rows ``a b {'weight': 2}`` as ``a b 2``."""
    text = re.sub(
        rf"\{{[^\r\n]*?'{re.escape(str(weight))}': (?:np\.\w+\()?([^,)}}]*).*\}}", r"\1", text
    )
    return re.sub(r" \{.*\}", " 1", text)


def parse_rows(
    chunk: bytes,
    layout: Layout,
    vocabulary: Vocabulary,
    request: Request,
    place: Callable[[int], str],
) -> Part:
    """Return a chunk's rows, or refuse a bad one at ``place(lines before it in the chunk)``."""
    text = decode(chunk)
    texts = cut_rows(
        without_attributes(text, request.weight) if layout.attributes else text, layout.separator
    )

    def at(row: int) -> str:
        return place(count_lines("".join(texts[:row])))

    if max(map(len, texts)) > MAX_LINE_BYTES:
        row = next(k for k, line in enumerate(texts) if len(line) > MAX_LINE_BYTES)
        raise row_too_long(at(row))
    if "\0" in text:
        row = next(k for k, line in enumerate(texts) if "\0" in line)
        raise InputError(f"{at(row)} holds binary data; download or export the file again")
    rows = cut_fields(texts, layout.separator)
    keep = np.ones(len(rows), bool)
    odd = np.fromiter(map(len, rows), np.int64, len(rows)) != layout.width
    odd |= np.fromiter(map(bool, map(_ODD.match, texts)), bool, len(rows))
    if layout.numbered and layout.header and layout.header in text:
        # Files that were joined repeat their header.
        keep = np.fromiter(map(layout.header.__ne__, map(str.strip, texts)), bool, len(rows))
    has_marked_rows, has_wider_rows, n_unweighted = False, False, 0
    for k in np.flatnonzero(odd & keep).tolist():
        if layout.numbered and layout.separator == "\t" and len(texts[k].split()) == layout.width:
            rows[k] = texts[k].split()  # SNAP's files have the odd space for a tab
        n_fields = len(trimmed(rows[k], layout.separator))
        fits = n_fields <= layout.width <= len(rows[k])
        if MARKED.match(texts[k]):
            keep[k] = fits and not layout.numbered and not COMMENT.match(texts[k])
            has_marked_rows |= bool(keep[k])
        elif EMPTY.match(texts[k]):
            keep[k] = False
        elif not fits and layout.weight_is_optional and 2 <= n_fields < layout.width:
            n_unweighted += n_fields == 2
            rows[k] = [*rows[k][:n_fields], *["1"] * (layout.width - n_fields)]
        elif not fits and layout.labels and n_fields == layout.columns.target == layout.width - 1:
            rows[k] = [*rows[k][:n_fields], ""]
        elif layout.width < n_fields <= layout.widest and all(
            map(is_number, map(bare, rows[k][2:n_fields]))
        ):
            has_wider_rows = True
        elif not fits:
            raise InputError(
                f"{at(k)} has {n_fields} field{'s' * (n_fields != 1)} where the table has "
                f"{layout.width}: {excerpt(texts[k])}. Complete or remove the row, and quote any "
                "id that holds a separator" + _OR_A_LIST * (not layout.header and layout.widest > 0)
            )
    rows, kept = [*compress(rows, keep.tolist())], np.flatnonzero(keep)

    def column(k: int) -> list[str]:
        return [*map(str.strip, map(itemgetter(k), rows))]

    ends: list[NDArray[np.int64]] = []
    for k in layout.columns[:2]:
        fields = column(k)
        for missing in [""] * (not ends) if layout.labels else ["", '""']:
            if missing in fields:
                raise InputError(
                    f"{at(kept[fields.index(missing)])} has nothing in column {k + 1}; fill it in "
                    "or remove the row"
                )
        ends.append(np.fromiter(map(vocabulary.__getitem__, fields), np.int64, len(fields)))
    part = Part(ends[0], ends[1], None, is_coded=True, has_marked_rows=has_marked_rows)
    part.n_unweighted, part.has_wider_rows = n_unweighted, has_wider_rows
    if layout.columns.weight is not None:
        fields = column(layout.columns.weight)
        part.weights, part.marks = parse_weights(
            fields, layout.decimal_comma, lambda k: at(kept[k]), request
        )
    if layout.columns.kind is not None:
        kinds = map(re.compile(r'"?(undirected|mutual)', re.I).match, column(layout.columns.kind))
        part.two_way = np.fromiter(map(bool, kinds), bool, len(rows))
    return part
