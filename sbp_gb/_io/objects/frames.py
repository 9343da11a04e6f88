"""Tables that come as typed columns: those of pandas, Arrow and Polars."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.ids import id_array, id_list
from ..._runtime.errors import InputError
from ..._runtime.ranks import Ranks
from ..rules.columns import choose_ends, usual_pair
from ..rules.cytoscape import joined_ends, with_ends_apart
from ..rules.edges import Edges, mixed_edges, note_endless
from ..rules.layers import coded_layers, with_layers
from ..rules.lookalikes import note_odd_numbers
from ..rules.matrices import matched
from ..rules.request import Request
from ..rules.roles import note_unused, roles_of, two_way_of
from ..rules.sides import note_two_kinds
from ..rules.weights import checked_weights
from ..tables.numbering import Numbered, number_integers
from ..tables.rows import Part
from ..tables.typed import Columns
from .adjacency import as_adjacency


def with_ends_as_columns(frame: Any, request: Request) -> Any:
    """Return a DataFrame whose index holds no end of its edges, as it may after groupby."""
    headings, levels = frame.columns.tolist(), [*frame.index.names]
    has_ends = len(levels) == 2 and len(headings) < 2
    has_ends |= bool(usual_pair(levels + headings)) or request.source in {*levels} - {None}
    has_ends &= not usual_pair(headings) and {*levels}.isdisjoint(headings)
    is_square = len(levels) == 1 and len(frame) == len(headings)
    is_matrix = is_square and matched(frame.index.tolist(), headings) is not None
    return frame.reset_index() if has_ends and not is_matrix else frame


def edges_of_columns(table: Columns, request: Request) -> Edges:
    """Return the edges of a table, in which ids keep the types that their columns have."""
    if (adjacency := as_adjacency(table, request)) is not None:
        return adjacency
    name, headings = table.name, table.headings
    named = request.source, request.target, request.weight, request.layer
    if headings == [0, 1, 2][: len(headings)] and not any(isinstance(k, int) for k in named):
        headings = ["source", "target", "weight"][: len(headings)]
    joined = joined_ends(headings, table.first_cells, request)
    ends, interactions = joined or (choose_ends(headings, table.first_cells, name, request), None)
    roles = roles_of(headings, table.sample, ends, name, request)
    (sources, no_source), (targets, no_target) = map(table.column, ends)
    is_lone = no_source != no_target if request.time is None else no_source | no_target
    if len(lone := np.flatnonzero(is_lone)):
        raise InputError(
            f"{name}, row {lone[0]} (from 0): {headings[ends[int(no_target[lone[0]])]]!r} is "
            "missing; fill it in or drop the row"
        )
    note_endless(int(no_source.sum()), name, request)
    rows = ~no_source if no_source.any() else slice(None)

    def where(k: int) -> str:
        return f"{name}, row {np.flatnonzero(~no_source)[k]} (from 0)"

    ids = (
        _unrounded(end[rows], bool(no_source.any()), name, request) for end in (sources, targets)
    )
    edges = Edges(*numbered(next(ids), next(ids), name))
    if roles.weight is not None:
        weights = checked_weights(table.column(roles.weight)[0][rows], where, request)
        edges = replace(edges, weights=weights)
    if roles.layer is not None:
        kinds, is_missing = table.column(roles.layer)
        kinds = np.where(is_missing, np.array(None), kinds) if is_missing.any() else kinds
        edges = with_layers(edges, *coded_layers(id_list(kinds[rows]), where))
    if roles.direction is not None:
        two_way = two_way_of(headings[roles.direction], table.column(roles.direction)[0][rows])
        edges = mixed_edges(edges, two_way, name, request)
    note_unused(headings, table.sample, roles, name, request)
    if interactions is not None:
        return with_ends_apart(edges, interactions, name)
    note_odd_numbers(edges.nodes, name, lambda _: name, request)
    note_two_kinds(edges, [headings[k] for k in ends], name, request)
    return edges


def _unrounded(ids: NDArray[Any], has_gaps: bool, name: str, request: Request) -> NDArray[Any]:
    """NumPy has no missing integer, so pandas holds integers as floats if one is missing."""
    if ids.dtype.kind != "f":
        return ids
    if (most := abs(ids).max(initial=0)) >= 2.0 ** (np.finfo(ids.dtype).nmant + 1):
        request.note(
            f"{name} holds its ids as floats, which round one as large as {most:.3g} and can merge "
            'nodes. Load the ids as integers or as text, in pandas with dtype="Int64"'
        )
    elif has_gaps and not (ids % 1).any():
        return ids.astype(np.int64)
    return ids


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
