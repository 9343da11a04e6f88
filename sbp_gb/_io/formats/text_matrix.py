"""Adjacency matrices as text: bare, under a header, with row labels, or with both."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, compress, islice, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.ids import id_array
from ..._runtime.errors import InputError
from ..files.source import Source
from ..rules.columns import named_columns
from ..rules.edges import Edges
from ..rules.lookalikes import note_sums
from ..rules.matrices import aligned_axes, edges_of_entries, note_unobserved
from ..rules.request import Request, excerpt
from ..rules.text import bare, typed_ids
from ..tables.numerals import Marks, has_decimal_comma, note_doubtful_point, parse_weights
from ..tables.rows import MARKED
from ..tables.separator import numbered_rows
from ..tables.shape import MISSING, NO_EDGE, Grid, find_grid

_CELLS = 2**17  # parsed at a time
_TRUE = {"true": "1", "True": "1", "TRUE": "1"}


def read_text_matrix(source: Source, request: Request) -> Edges:
    """Return the cells that are neither empty nor zero. Without labels the nodes are 0 to N − 1."""
    named_columns([], source.name, request)
    name, grid = source.name, find_grid(source, request, is_sure=True)
    if grid is None:
        raise InputError(f"{name} is no matrix of numbers; leave out format=")
    columns = grid.order[grid.has_labels :]
    width = len(columns)
    rows = _rows(source, grid)
    decimal_comma = has_decimal_comma({cell for row in grid.cells for cell in row}, grid.separator)
    labels: list[str] = []
    lines: list[int] = []
    marks, seen_cells, missing = Marks.NONE, set[str](), [np.empty(0, bool)]
    places, values = [np.empty(0, np.int64)], [np.empty(0)]
    # Any number passes here, since a zero in any spelling is no edge under every weight model.
    numbers = replace(request, weight=None, weight_model="counts")

    def where(row: NDArray[Any], k: int) -> str:
        return f"{name}, line {lines[row[k]]}"

    while batch := [*islice(rows, _CELLS // width + 1)]:
        first = len(lines) * width
        lines += [line for line, _ in batch]
        labels += [fields[grid.order[0]] for _, fields in batch if grid.has_labels]
        picked = chain.from_iterable(map(fields.__getitem__, columns) for _, fields in batch)
        cells = [*map(str.strip, picked)]
        spellings = {cell: bare(cell) for cell in dict.fromkeys(cells)}
        seen_cells |= NO_EDGE.intersection(spellings.values())
        gaps = {cell for cell, spelled in spellings.items() if not spelled or spelled in MISSING}
        is_gap = map(gaps.__contains__, cells) if gaps else repeat(False)
        missing.append(np.fromiter(is_gap, bool, len(cells)))
        filled = {c: _TRUE.get(s, c) for c, s in spellings.items() if s not in NO_EDGE}
        is_filled = np.fromiter(map(filled.__contains__, cells), bool, len(cells))
        at = np.flatnonzero(is_filled) + first
        texts = [*map(filled.__getitem__, compress(cells, is_filled.tolist()))]
        weights, seen = parse_weights(texts, decimal_comma, partial(where, at // width), numbers)
        places.append(at[weights != 0])
        values.append(weights[weights != 0])
        marks |= seen
        seen_cells |= set() if weights.all() else {"0"}
    is_german = grid.separator == ";" or Marks.DECIMAL_COMMA in marks
    if is_german and Marks.DOUBTFUL_POINT in marks and Marks.DECIMAL_POINT not in marks:
        note_doubtful_point(name, request)
    row, column = np.divmod(np.concatenate(places), width)
    weights = np.concatenate(values)
    labels, headings = [*map(bare, labels)], grid.first[grid.has_labels :] * grid.has_header
    left, right = (id_array(typed_ids(axis)) if axis else None for axis in (labels, headings))
    axes, order = aligned_axes(left, right, (len(lines), width), name, request)
    note_sums(labels + headings, name, request)
    if seen_cells - {""}:  # without zeros, an empty cell stands for one
        note_unobserved(np.concatenate(missing).reshape(-1, width), name, request)
    if not request.self_loops and not request.bipartite:
        row, column, weights = (part[row != order[column]] for part in (row, column, weights))
    return edges_of_entries(axes, row, order[column], weights, partial(where, row), request)


def _rows(source: Source, grid: Grid) -> Iterator[tuple[int, list[str]]]:
    """Yield the line and the fields of each row of numbers."""
    rows = (row for row in numbered_rows(source, grid.separator) if not MARKED.match(row[1]))
    for line, text, fields in islice(rows, grid.n_titles + grid.has_header, None):
        if len(fields) < grid.width or any(map(bare, fields[grid.width :])):
            raise InputError(
                f"{source.name}, line {line} does not have the matrix's {grid.width} fields: "
                f"{excerpt(text)}. Complete or remove the row"
            )
        yield line, fields
