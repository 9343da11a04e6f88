"""Tables that come as typed columns: those of pandas, Arrow and Polars."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.ids import id_array
from ..._runtime.errors import InputError
from ..._runtime.ranks import Ranks
from ..rules.columns import choose_columns, find
from ..rules.cytoscape import joined_columns, with_ends_apart
from ..rules.edges import Edges, mixed_edges
from ..rules.lookalikes import note_odd_numbers
from ..rules.request import Request
from ..rules.sides import note_two_kinds
from ..rules.weights import checked_weights
from ..tables.numbering import Numbered, number_integers
from ..tables.rows import Part
from .adjacency_frames import as_adjacency, columns_as_adjacency

_SAMPLE = 200  # rows from which a column's kind is told
# For a column's position: its values, and which of them are missing.
Column = Callable[[int], tuple[NDArray[Any], NDArray[np.bool_]]]


def edges_of_frame(frame: Any, request: Request) -> Edges:
    """Return the edges of a pandas edge table, or of an adjacency table with like-named axes."""
    headings = frame.columns.tolist()
    is_unnamed = headings == [*range(len(headings))]
    if (adjacency := as_adjacency(frame, request)) is not None:
        return adjacency
    if (
        is_unnamed
        and len(headings) <= 3
        and all(
            not isinstance(named, int) for named in (request.source, request.target, request.weight)
        )
    ):
        headings = ["source", "target", "weight"][: len(headings)]

    def column(k: int) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        series = frame.iloc[:, k]
        values = series.to_numpy(object if series.dtype.kind in "mM" else None)
        return values, series.isna().to_numpy()

    numeric = [dtype.kind in "iuf" for dtype in frame.dtypes]
    return edges_of_columns(headings, numeric, column, "the table", request)


def edges_of_columns(
    headings: Sequence[Any], numeric: Sequence[bool], column: Column, name: str, request: Request
) -> Edges:
    """Return the edges of a table, in which ids keep the types that their columns have."""
    column = lru_cache(maxsize=4)(column)
    if (adjacency := columns_as_adjacency(headings, numeric, column, name, request)) is not None:
        return adjacency
    known = headings, lambda k: column(k)[0][:_SAMPLE].tolist(), numeric.__getitem__, name, request
    chosen, interactions = joined_columns(*known) or (choose_columns(*known), None)
    ends = []
    for k in chosen[:2]:
        values, missing = column(k)
        if missing.any():
            raise InputError(
                f"{name}, row {missing.argmax()} (from 0): {headings[k]!r} is missing; fill it in "
                "or drop the row"
            )
        ends.append(values)
    weights = None
    if chosen.weight is not None:
        values = column(chosen.weight)[0]
        weights = checked_weights(values, lambda k: f"{name}, row {k} (from 0)", request)
    edges = Edges(*numbered(ends[0], ends[1], name), weights)
    if interactions is not None:
        return with_ends_apart(edges, interactions, name)
    note_odd_numbers(edges.nodes, name, lambda _: name, request)
    note_two_kinds(edges, [headings[k] for k in chosen[:2]], name, request)
    if (kind := find(headings, "type")) is not None and kind not in chosen:
        kinds = np.char.lower(column(kind)[0].astype(str))
        if np.isin(kinds, ["directed", "undirected"]).all():
            return mixed_edges(edges, kinds == "undirected", request)
    return edges


def numbered(sources: NDArray[Any], targets: NDArray[Any], name: str) -> Numbered:
    """Return the distinct ids, sorted if they can be, and both ends' positions among them."""
    if all(ids.dtype.kind in "iu" and ids.max(initial=0) < 2**63 for ids in (sources, targets)):
        part = Part(sources.astype(np.int64), targets.astype(np.int64), None, is_coded=False)
        return number_integers([part], Ranks())
    codes: dict[Any, int] = defaultdict(lambda: len(codes))
    try:
        ends = [
            np.fromiter(map(codes.__getitem__, ids.tolist()), np.int64)
            for ids in (sources, targets)
        ]
    except TypeError as error:
        raise InputError(f"{name} has ids that cannot name nodes ({error})") from error
    nodes, order = id_array(codes), np.arange(len(codes))
    with suppress(TypeError):  # ids of mixed types stay in the order of their first rows
        order = np.argsort(nodes)
    position = np.argsort(order)
    return nodes[order], position[ends[0]], position[ends[1]]
