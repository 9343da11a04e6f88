"""A table of nodes, matched to a graph's nodes by id."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Container
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.attributes import attribute_array, attributes_at, is_missing, names_apart
from ..._data.ids import id_array, id_list, object_array, positions_of
from ..._runtime.errors import InputError
from ..files.source import Source, open_source
from ..objects.any_object import as_table
from ..rules.columns import NODE_IDS, folded, listed
from ..rules.edges import Edges
from ..rules.lookalikes import NO_NUMBER, note_lookalikes, note_sums
from ..rules.request import Request, excerpt
from ..rules.sides import two_sided
from ..rules.text import BLANKS, NO_VALUE, bare, is_integer, is_number, typed_ids
from ..tables.numerals import has_decimal_comma, parse_weights
from ..tables.rows import COMMENT, MARKED, trimmed
from ..tables.separator import (
    SAMPLE_ROWS,
    SEPARATORS,
    TITLE_ROWS,
    find_separator,
    first_lines,
    numbered_rows,
)
from ..tables.typed import PARQUET, Columns, parquet_file, parquet_table
from .registry import check_table

_IN_ORDER = "pass arrays in the order of graph.nodes"
_FLAGS = {"true": True, "false": False}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:.*)?")


def with_node_table(edges: Edges, table: Any, request: Request) -> Edges:
    """Return the edges with a table's attributes, and with the nodes that only it lists."""
    name, ids, given = read_node_table(table, edges.nodes, request)
    places = positions_of(ids, edges.nodes, by_spelling=True)
    new = id_list(ids[places < 0])
    N = len(edges.nodes)
    places[places < 0] = N + np.arange(len(new))
    row_of, own = np.full((2, N + len(new)), -1)
    row_of[places], own[:N] = np.arange(len(ids)), np.arange(N)
    note_absent(name, edges.nodes[row_of[:N] < 0], request)
    attributes = attributes_at(edges.attributes, own)
    if shared := [*attributes.keys() & given.keys()]:
        request.note(f"{name} replaces the graph's own attributes {listed(sorted(shared))}")
    nodes = id_array(id_list(edges.nodes) + new) if new else edges.nodes
    if new:
        note_lookalikes(nodes, edges.lists_nodes, request)
        note_sums(new, name, request)
    edges = replace(edges, nodes=nodes, attributes=attributes | attributes_at(given, row_of))
    if edges.is_right is None or not new:
        return edges
    edges = replace(edges, is_right=np.r_[edges.is_right, np.zeros(len(new), bool)])
    if not request.bipartite:
        return edges
    request.note(f"{name}: {len(new):,} nodes have no edge to show their side, and were put left")
    return two_sided(edges, name, request)


def read_node_table(
    table: Any, nodes: NDArray[Any], request: Request, argument: str = "nodes"
) -> tuple[str, NDArray[Any], dict[str, NDArray[Any]]]:
    """Return what messages call a table, the ids of its rows, and its other columns."""
    name, headings, columns, typed = _read(table, nodes, request)
    key = _id_column(name, headings, columns, nodes, request, argument)
    ids = columns[key]
    rows = [k for k, id_ in enumerate(ids) if not is_missing(id_) and id_ != ""]
    if len(rows) < len(ids):
        request.note(f"{name}: {len(ids) - len(rows):,} rows have no id, and were skipped")
    ids = [_whole(ids[k]) for k in rows]
    if len({*ids}) < len(ids):
        twice = Counter(ids).most_common(1)[0][0]
        raise InputError(f"{name} lists the node {twice!r:.60} twice; give each node one row")
    found = object_array(ids)
    if typed and nodes.dtype.kind == "i":
        is_new = positions_of(found, nodes, by_spelling=True) < 0
        found[is_new] = object_array([*typed_ids(found[is_new].tolist())])
    arrays = [attribute_array(typed(values) if typed else values) for values in columns]
    kept = [
        k for k, h in enumerate(headings) if k != key and h and not all(map(is_missing, arrays[k]))
    ]
    named = zip(names_apart(headings[k] for k in kept), kept, strict=True)
    return name, id_array(found), {heading: arrays[k][rows] for heading, k in named}


def note_absent(name: str, nodes: NDArray[Any], request: Request) -> None:
    if len(nodes):
        example = id_list(nodes[:1])[0]
        request.note(f"{name} has no row for {len(nodes):,} of the nodes, such as {example!r:.60}")


def _read(table: Any, nodes: NDArray[Any], request: Request) -> tuple[str, list[str], Any, Any]:
    """Return the name, the headings, the columns, and for text what gives a column its type."""
    if typed := as_table(table):
        return "the table of nodes", *_as_lists(typed), None
    if not isinstance(table, str | os.PathLike):
        raise InputError(f"nodes must be a path or a DataFrame, not {type(table).__name__}")
    own = Request(notes=request.notes, lists_nodes=True)
    with open_source(table, own) as source:
        if source.head.startswith(PARQUET):
            with parquet_file(source) as file:
                return source.name, *_as_lists(parquet_table(file, source.name)), None
        check_table(source, "nodes")
        headings, cells, separator = _rows_of_text(source, {*map(str, id_list(nodes))}, own)
    return source.name, headings, cells, partial(_typed_column, separator=separator)


def _as_lists(table: Columns) -> tuple[list[str], list[list[Any]]]:
    """Return the headings and the columns, of which the first is any index."""
    headings, columns = [*map(str, table.headings)], []
    for values, gaps in map(table.column, range(len(headings))):
        cells = (x.tolist() if isinstance(x, np.ndarray) else x for x in id_list(values))
        columns.append([None if gap else x for x, gap in zip(cells, gaps.tolist(), strict=True)])
    if table.labels is None or len(table.outside_index) < len(headings):
        return headings, columns
    return [str(table.axes[0] or ""), *headings], [table.labels.tolist(), *columns]


def _id_column(
    name: str,
    headings: list[str],
    columns: list[list[Any]],
    nodes: NDArray[Any],
    request: Request,
    argument: str,
) -> int:
    """Return the column with the graph's ids: one with a usual heading, or else the best match."""
    spelled, ranks = {*map(str, id_list(nodes))}, []
    for k, (heading, values) in enumerate(zip(headings, columns, strict=True)):
        ids = [str(_whole(value)) for value in values if value not in (None, "")]
        n_known, is_usual = len(spelled.intersection(ids)), folded(heading) in NODE_IDS
        is_counter = not heading and ids == [*map(str, range(len(ids)))]
        is_unique = len({*ids}) == len(ids)
        # Rows of features that count off exactly the graph's nodes beat a column of ages.
        is_likely = not is_counter or (argument != "nodes" and n_known == len(ids) == len(nodes))
        ranks.append((n_known > 0, is_usual, is_unique, is_likely, n_known, not is_counter, -k))
    if not ranks or not max(ranks)[0]:
        other = "choose the graph's with node_id=" if argument == "nodes" else _IN_ORDER
        raise InputError(
            f"{name} has no column with the graph's ids, such as {id_list(nodes[:1])}; it "
            f"has {listed(headings)}. Use the same ids, or {other}"
        )
    key = -max(ranks)[-1]
    if not ranks[key][1] and sum(rank[0] and rank[2] for rank in ranks) > 1:
        taken = f"{headings[key]!r}" if headings[key] else "the index"
        request.note(f"{name}: {taken} was taken as the ids. Head the right column node")
    return key


def _whole(value: Any) -> Any:
    """pandas turns a column of integers into floats if one is missing."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _rows_of_text(
    source: Source, known: Container[str], request: Request
) -> tuple[list[str], list[list[str]], str]:
    """Return the headings, the columns and the separator. ``known`` spells the graph's ids."""
    name, lines = source.name, first_lines(source)[2]
    separators = [s for s in source.separator or SEPARATORS if s in "".join(lines) + BLANKS]
    headed = ((s, line) for s in separators if (line := _usual_header(source, s)))
    separator, at = next(headed, None) or (source.separator or find_separator(lines, True), 0)
    # Once the rows have begun, #tag is a node if the graph has it.
    rows = [
        (line, text, row)
        for line, text, fields in numbered_rows(source, separator)
        if (row := [*map(bare, fields)]) and line >= at
        if line == at or not MARKED.match(text) or row[0] in known
    ]
    if not lines or not rows:
        raise InputError(f"{name} has no rows of nodes")
    widths = [len(trimmed(row, separator)) for _, _, row in rows if not at]
    if not at and rows[0][2][0] not in known:
        width = Counter(widths).most_common(1)[0][0]
        if n_titles := next(k for k, n in enumerate(widths) if n >= width):
            request.note(f"{name}: {excerpt(rows[0][1])} was skipped as a title")
            rows = rows[n_titles:]
    first = rows[0][2]
    if not at and (first[0] in known or is_number(first[0])):  # there is no header
        first = ["node", *(f"column_{k + 1}" for k in range(1, max(widths)))]
    headings = _headings(first, separator)
    rows = [row for row in rows if row[2] != first]  # joined files repeat their header
    if rows and all(len(row) == len(headings) + 1 and row[-1] for _, _, row in rows):
        headings = ["", *headings]  # R writes nothing over its row names
    for line, text, row in rows:
        if len(row) > len(headings) < len(trimmed(row, separator)):
            raise InputError(
                f"{name}, line {line} has more fields than the {len(headings)} headings: "
                f"{excerpt(text)}. Quote any text that holds a separator"
            )
    cells = [[row[k] if k < len(row) else "" for _, _, row in rows] for k in range(len(headings))]
    return headings, cells, separator


def _typed_column(cells: list[str], separator: str) -> list[Any]:
    """Return a column as integers, flags, dates, other numbers or text, with None for a gap."""
    given = [cell for cell in dict.fromkeys(cells) if cell not in NO_VALUE]
    numbers = [cell for cell in given if not NO_NUMBER.fullmatch(cell)]
    given = numbers if numbers and all(map(is_number, numbers)) else given
    values: list[Any] = given
    if all(map(is_integer, given)):
        values = [*map(int, given)]
    elif all(cell.lower() in _FLAGS for cell in given):
        values = [_FLAGS[cell.lower()] for cell in given]
    elif all(map(_ISO_DATE.fullmatch, given)):
        kind = date if max(map(len, given)) == len("2024-01-31") else datetime
        with suppress(ValueError, TypeError):  # no such day, or times with and without a zone
            given = sorted(given, key=kind.fromisoformat)
            values = [*map(kind.fromisoformat, given)]
    elif not any(re.fullmatch(r"0\d+|\d{16,}|.*_.*", cell) for cell in given):  # which are codes
        with suppress(InputError):
            commas = has_decimal_comma(given, separator)
            values = parse_weights(given, commas, str, Request(None))[0].tolist()
    return [*map(dict(zip(given, values, strict=True)).get, cells)]


def _usual_header(source: Source, separator: str) -> int | None:
    """Return the line, perhaps a comment, that has a usual heading for ids and fits those below."""
    rows = [*islice(numbered_rows(source, separator), SAMPLE_ROWS)]
    for k, (line, _, fields) in enumerate(rows[:TITLE_ROWS]):
        widths = Counter(len(row) for _, text, row in rows[k + 1 :] if not COMMENT.match(text))
        width = [*widths.most_common(1), (0, 0)][0][0]
        headings = _headings([*map(bare, fields)], separator)
        if len(headings) in (width, width - 1) and any(folded(h) in NODE_IDS for h in headings):
            return line
    return None


def _headings(row: list[str], separator: str) -> list[str]:
    if separator == BLANKS and row[:1] in (["#"], ["%"]):
        return row[1:]
    return [heading.lstrip("#% ") for heading in row[:1]] + row[1:]
