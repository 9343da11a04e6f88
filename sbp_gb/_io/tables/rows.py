"""Parsing one chunk of a table of any spelling. Its loops over rows run inside built-ins."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import compress
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.errors import InputError
from ..files.source import count_lines
from ..rules.layers import coded_layers
from ..rules.limits import MAX_LINE_BYTES, row_too_long
from ..rules.request import Request, excerpt
from ..rules.roles import FEW_KINDS, Roles, two_way_of
from ..rules.text import BLANKS, bare, cut_fields, cut_rows, is_number
from .numerals import Marks, parse_weights

KONECT_WIDTH = 4  # two ids, and then perhaps a weight and a time
EMPTY = re.compile(r'(?:[\s,;|\x1a\ufeff]++|""(?!"))*$')
# A row that may be a comment (a spreadsheet's error value is not), and one that surely is.
MARKED = re.compile(r"[\s\ufeff]*[#%](?!N/A|NAME\?|[A-Z/0]+!)|sep=.\s*$")
COMMENT = re.compile(r"[\s\ufeff]*[#%]([\s#%!=*-]|$)|sep=.\s*$")
_OR_A_LIST = '. If a line is a node and all its neighbours, pass format="adjacency-list"'
_ODD = re.compile(rf"{MARKED.pattern}|{EMPTY.pattern}")


@dataclass(frozen=True, kw_only=True)
class Layout:
    """How a table is written."""

    start: int  # the offset of its first row
    separator: str
    width: int
    columns: Roles
    numbered: bool  # its first ids are integers, so a line that starts with # is a comment
    header: str | None = None
    headings: Sequence[str] = ()  # empty without a header
    sample: Sequence[list[str]] = ()  # each headed column's first values
    first: tuple[str, ...] = ()  # the first row, if there is no header
    decimal_comma: bool = False
    labels: bool = False  # rows are a node and its label
    interactions: tuple[str, ...] | None = None  # Cytoscape's, if one column holds both ends
    weight_is_optional: bool = False  # a row may end after its two ids
    widest: int = 0  # a row may go on with numbers up to this many fields

    @property
    def watched(self) -> list[int]:
        """The unused columns that have had few values so far. Later rows may have others."""
        few = (k for k, cells in enumerate(self.sample) if len({*cells}) <= FEW_KINDS)
        return [k for k in few if k not in self.columns]


@dataclass
class Part:
    """A chunk's rows. The ids are integers themselves, or else codes of a `Vocabulary`."""

    sources: NDArray[Any]
    targets: NDArray[Any]
    weights: NDArray[np.float64] | None
    is_coded: bool
    two_way: NDArray[np.bool_] | None = None
    marks: Marks = Marks.NONE
    # Rows that are "marked" as comments are, "unweighted", "wider" than the table, or "endless".
    odd: Counter[str] = field(default_factory=Counter)
    kinds: dict[int, list[str]] = field(default_factory=dict)  # some values of watched columns
    layers: tuple[tuple[str, ...], NDArray[np.int64]] | None = None  # names, and codes


class Vocabulary(defaultdict[str, int]):
    """Numbers each field as it is first looked up."""

    def __init__(self) -> None:
        super().__init__(self.__len__)


def trimmed(fields: list[str], separator: str) -> list[str]:
    """Return a row's fields without the empty ones, or the comment, at its end."""
    if separator == BLANKS:
        return fields[: next((k for k, f in enumerate(fields) if k > 1 and f[:1] == "#"), None)]
    return fields[: max((k + 1 for k, text in enumerate(fields) if bare(text)), default=0)]


def parse_rows(
    chunk: bytes,
    layout: Layout,
    vocabulary: Vocabulary,
    request: Request,
    place: Callable[[int], str],
) -> Part:
    """Return a chunk's rows, or refuse a bad one at ``place(lines before it in the chunk)``."""
    text = chunk.decode()
    texts = cut_rows(text, layout.separator)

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
    n_odd = Counter[str]()
    for k in np.flatnonzero(odd & keep).tolist():
        if layout.numbered and layout.separator == "\t" and len(texts[k].split()) == layout.width:
            rows[k] = texts[k].split()  # SNAP's files have the odd space for a tab
        n_fields = len(trimmed(rows[k], layout.separator))
        fits = n_fields <= layout.width <= len(rows[k])
        if MARKED.match(texts[k]):
            keep[k] = fits and not layout.numbered and not COMMENT.match(texts[k])
            n_odd["marked"] += int(keep[k])
        elif EMPTY.match(texts[k]):
            keep[k] = False
        elif not fits and layout.weight_is_optional and 2 <= n_fields < layout.width:
            n_odd["unweighted"] += n_fields == 2
            rows[k] = [*rows[k][:n_fields], *["1"] * (layout.width - n_fields)]
        elif not fits and layout.labels and n_fields == layout.columns.target == layout.width - 1:
            rows[k] = [*rows[k][:n_fields], ""]
        elif layout.width < n_fields <= layout.widest and all(
            map(is_number, map(bare, rows[k][2:n_fields]))
        ):
            n_odd["wider"] += 1
        elif not fits:
            has_weights = re.search(r"\d[.:]\d", text)  # which an adjacency list would take for ids
            may_be_list = not layout.header and layout.widest > 0 and not has_weights
            raise InputError(
                f"{at(k)} has {n_fields} field{'s' * (n_fields != 1)} where the table has "
                f"{layout.width}: {excerpt(texts[k])}. Complete or remove the row, and quote any "
                "id that holds a separator" + _OR_A_LIST * may_be_list
            )
    rows, kept = [*compress(rows, keep.tolist())], np.flatnonzero(keep)

    def column(k: int) -> list[str]:
        return [*map(str.strip, map(itemgetter(k), rows))]

    ids = [column(k) for k in layout.columns[:2]]
    empty = [""] if layout.labels else ["", '""']
    if request.time is None and any(mark in ids[0] for mark in empty):
        has_end = [u not in empty or v not in empty for u, v in zip(*ids, strict=True)]
        n_odd["endless"] = has_end.count(False)
        rows, kept = [*compress(rows, has_end)], kept[has_end]
        ids = [column(k) for k in layout.columns[:2]]
    for k, fields in zip(layout.columns[:2], ids[: 2 - layout.labels], strict=False):
        if missing := [fields.index(mark) for mark in empty if mark in fields]:
            raise InputError(
                f"{at(kept[min(missing)])} has nothing in column {k + 1}; fill it in or remove "
                "the row"
            )
    ends = [np.fromiter(map(vocabulary.__getitem__, end), np.int64, len(rows)) for end in ids]
    part = Part(ends[0], ends[1], None, is_coded=True, odd=n_odd)
    part.kinds = {k: [*dict.fromkeys(column(k))][: FEW_KINDS + 2] for k in layout.watched}
    if layout.columns.weight is not None:
        fields = column(layout.columns.weight)
        part.weights, part.marks = parse_weights(
            fields, layout.decimal_comma, lambda k: at(kept[k]), request
        )
    if layout.columns.layer is not None:
        part.layers = coded_layers(column(layout.columns.layer), lambda k: at(kept[k]))
    if (direction := layout.columns.direction) is not None:
        part.two_way = two_way_of(layout.headings[direction], column(direction))
    return part
