"""A table of edges with a column of times."""

from __future__ import annotations

import os
import sys
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.ids import object_array
from .._runtime.errors import InputError, require
from .files.source import Source, open_source
from .formats.edge_list import read_edge_list
from .formats.registry import format_of
from .objects.any_object import edges_of_object, is_instance
from .rules.columns import position_of
from .rules.edges import Edges
from .rules.request import Request
from .rules.roles import Roles
from .tables.layout import find_layout
from .tables.table import read_table
from .tables.typed import parquet_file

_NAMED = "source", "target", "weight"


def read_timed(
    table: Any, time: Hashable, request: Request, format: str | None = None
) -> tuple[Edges, NDArray[Any]]:
    """Return an edge for each row, even one of weight zero, and each row's cell of time."""
    if not isinstance(table, str | os.PathLike):
        return _of_frame(table, time, "the table", request)
    with open_source(table, request) as source:
        format = format_of(source, format, request)
        if format == "edge-list":
            return _of_text(source, time, request)
        if format != "parquet":
            raise InputError(f"{source.name} is {format}, and times need a table of edges")
        with parquet_file(source) as file:
            frame = file.read()
        return _of_frame(frame, time, source.name, request)


def _of_frame(frame: Any, time: Hashable, name: str, request: Request) -> tuple[Edges, Any]:
    if is_instance(frame, "polars", "LazyFrame"):
        frame = frame.collect()
    is_pandas = is_instance(frame, "pandas", "DataFrame")
    is_arrow = is_instance(frame, "pyarrow", "Table")
    if not (is_pandas or is_arrow or is_instance(frame, "polars", "DataFrame")):
        raise InputError(
            f"times need a table of edges, not a {type(frame).__name__}; give the path of one, or "
            "a pandas, Polars or Arrow table"
        )
    headings = [*(frame.column_names if is_arrow else frame.columns)]
    t = _position(headings, time, name, request)
    request, others = replace(request, time=time), [k for k in range(len(headings)) if k != t]
    positions = {x: k for x in _NAMED if type(k := getattr(request, x)) is int and k in others}
    request = replace(request, **{x: headings[k] for x, k in positions.items()})  # type: ignore[arg-type]
    if is_pandas:
        column, rest = frame.iloc[:, t], frame.iloc[:, others]
        if headings == [*range(len(headings))] and not positions:
            rest = rest.set_axis(range(len(others)), axis=1)
        cells = column.to_numpy()
    else:
        rest = frame.select([headings[k] for k in others])
        cells = _cells(frame.select([headings[t]]), is_arrow, name)
    edges = edges_of_object(rest, request)
    if edges.is_matrix:
        raise InputError(f"{name} is an adjacency matrix; times need a row for each edge")
    return edges, cells


def _cells(table: Any, is_arrow: bool, name: str) -> NDArray[Any]:
    """Return the only column of an Arrow or Polars table."""
    if is_arrow and "pandas.period" in f"{table.schema[0].type}{table.schema[0].metadata}":
        require("pandas", "pandas", "a column of periods")  # of which Arrow has only the ordinals
        return table.to_pandas().iloc[:, 0].to_numpy()
    panic = () if is_arrow else (sys.modules["polars"].exceptions.PanicException,)
    try:
        return object_array(table[0].to_pylist() if is_arrow else table.to_series().to_list())
    except (ValueError, OverflowError, *panic) as error:
        raise InputError(
            f"{name} has a time that cannot be read ({error}); correct it or remove the row"
        ) from error


def _of_text(source: Source, time: Hashable, request: Request) -> tuple[Edges, NDArray[Any]]:
    layout = find_layout(source, replace(request, notes=[]))
    if layout is None:
        return read_edge_list(source, request), np.empty(0)
    headings: list[Any] = [*(layout.headings or range(layout.width))]
    t = _position(headings, time, source.name, request)
    if t in layout.columns[:2]:
        ends = [heading for k, heading in enumerate(headings) if k != t and heading != ""][:2]
        if len(ends) < 2:
            raise InputError(f"{source.name} needs a source and a target beside its times")
        request = replace(request, source=ends[0], target=ends[1])
        request.note(
            f"{source.name}: the columns {ends[0]!r} and {ends[1]!r} were taken as the source and "
            "the target. Confirm or change that with source= and target="
        )
    elif t == layout.columns.weight:
        request = replace(request, weight=None)
    edges = read_edge_list(source, replace(request, time=headings[t]))
    # The times are read as if they were ids, which lists each distinct one once.
    as_ids = replace(layout, columns=Roles(t, t), weight_is_optional=False)
    times = read_table(source, as_ids, Request(weight=None, time=time))
    if len(times.sources) != len(edges.sources):
        raise InputError(f"{source.name} has rows that remove edges; give a row for each edge")
    return edges, times.nodes[times.sources]


def _position(headings: Sequence[Any], time: Hashable, name: str, request: Request) -> int:
    if (t := position_of(headings, time)) is None:
        raise InputError(
            f"{name} has no column {time!r}; it has {', '.join(map(repr, headings[:12]))}. Name "
            "the column of times with time="
        )
    if any(position_of(headings, getattr(request, x)) == t for x in _NAMED):
        raise InputError(f"the column {time!r} is named twice; name different columns")
    return t
