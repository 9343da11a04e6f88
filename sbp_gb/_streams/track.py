"""`track`: a stream of the slices of a table that has times."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from .._io import Edges
from .._io.rules.build import settled
from .._io.rules.request import Request
from .._io.timed import read_timed
from .._runtime.errors import InputError
from .._runtime.resources import working
from .stream import Slice, Stream, arguments_of, is_two_way, one_way
from .times import as_span, slices_of

# With more slices than this, and fewer edges than this in each, the span is probably a mistake.
_MANY_SLICES, _FEW_EDGES = 1000, 5


def track(
    edges: Any,
    time: Hashable = "time",
    every: float | timedelta | str = 3600,
    window: int | None = 1,
    *,
    source: Hashable = None,
    target: Hashable = None,
    **options: Any,
) -> Stream:
    """Cut a table of edges into slices of time, and follow its blocks from slice to slice.

    Parameters
    ----------
    edges
        A table in any order of rows: a path, or a pandas, Polars or Arrow table.
    time
        The column of times, by heading or by position from 0. It holds numbers, dates,
        timestamps or periods; as text, these are written as in ISO 8601.
    every
        The length of a slice: a number, a timedelta, or text such as "30s", "15min", "1h", "1d",
        "1w", "3mo" or "1y". A plain number counts in the unit of the times, or for dates and
        durations in seconds.
    window
        How many slices make up the graph at each stage. None keeps them all.
    source, target
        The columns of the edges' ends, if their headings are not the usual ones.
    **options
        The other arguments of `Stream`.

    Returns
    -------
    The `Stream` after the last slice. It has a stage for each slice with an edge, whose ``start``
    is the time at which the slice begins. The window also moves over the slices without one.

    Examples
    --------
    >>> import itertools, pandas as pd, sbp_gb as sbp
    >>> teams = {"2024-05-01": ["abcdefgh", "ijklmnop"], "2024-05-03": ["abcdefg", "hijklmnop"]}
    >>> rows = [(*pair, day) for day in teams for team in teams[day]
    ...         for pair in itertools.combinations(team, 2)]
    >>> edges = pd.DataFrame(rows, columns=["source", "target", "time"])
    >>> stream = sbp.track(edges, every="1d", directed=False, rng=0)
    >>> [str(stage.start) for stage in stream.stages]
    ['2024-05-01 00:00:00', '2024-05-03 00:00:00']
    >>> len({block for stage, node, block in stream.table() if node == "h"})
    2
    """
    stream = Stream(window=window, **options)
    kept = arguments_of(stream)
    request = Request(kept["weight"], source, target, self_loops=kept.get("self_loops", True))
    for piece in slices(stream, edges, time, every, request):
        stream.update(piece)
    return stream


def slices(
    stream: Stream, table: Any, time: Hashable, every: Any, request: Request, format: Any = None
) -> Iterator[Slice]:
    """Yield the slices that have an edge, in order, to follow the stream's last stage."""
    span, origin = as_span(every), stream.stages[-1].start if stream.stages else None
    with working():
        edges, cells = read_timed(table, time, request, format)
        is_edge = (edges.values > 0) & (request.self_loops | (edges.sources != edges.targets))
        if not is_edge.any():
            raise InputError("the table has no edges, so there is nothing to follow")
        numbers, start_of = slices_of(cells, span, request.note, origin)
        edges, numbers = settled(edges.take(is_edge), request), numbers[is_edge]
        directed = stream.result.directed if stream.result else arguments_of(stream)["directed"]
        if directed is False or (directed is None and edges.directed is False):
            edges = edges if is_two_way(edges) else one_way(edges)
    order = np.argsort(numbers, kind="stable")
    filled, starts = np.unique(numbers[order], return_index=True)
    if origin is not None and filled[0] < 1:
        raise InputError(
            f"the stream has come to the end of the slice from {origin}, and the table has edges "
            "from before then; give it only later ones, or start another stream"
        )
    if len(filled) > max(_MANY_SLICES, len(order) / _FEW_EDGES):
        request.note(
            f"every={every!r} makes {len(filled):,} slices of {len(order):,} edges, which is slow "
            "and leaves few edges in each; choose a longer span with every="
        )
    elif len(filled) == 1 and origin is None and (cells != cells[0]).any():
        request.note(
            f"every={every!r} puts all the edges in one slice; choose a shorter span with every=. "
            "A plain number counts in the unit of the times, or for dates in seconds"
        )
    request.warn()
    ticks = np.diff(filled, prepend=filled[0] - 1 if origin is None else 0).tolist()
    for number, n_ticks, rows in zip(filled, ticks, np.split(order, starts[1:]), strict=True):
        yield Slice(_on_its_nodes(edges.take(rows)), start_of(int(number)), n_ticks)


def _on_its_nodes(edges: Edges) -> Edges:
    used, ends = np.unique(np.r_[edges.sources, edges.targets], return_inverse=True)
    sources, targets = np.split(ends, 2)
    return replace(edges, nodes=edges.nodes[used], sources=sources, targets=targets)
