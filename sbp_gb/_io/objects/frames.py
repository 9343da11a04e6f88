"""Tables that come as typed columns: those of pandas, Arrow and Polars."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._data.ids import id_array, id_list
from ..._runtime.errors import InputError
from ..._runtime.ranks import Ranks
from ..rules.columns import choose_ends, usual_pair
from ..rules.cytoscape import joined_ends, with_ends_apart
from ..rules.edges import Edges, mixed_edges, note_endless
from ..rules.layers import coded_layers, with_layers
from ..rules.lookalikes import note_odd_numbers
from ..rules.matrices import check_labels, edges_of_matrix, matched, note_unobserved
from ..rules.request import Request
from ..rules.roles import note_unused, roles_of, two_way_of
from ..rules.sides import BIPARTITE, name_two_kinds, note_two_kinds
from ..rules.weights import checked_weights
from ..tables.numbering import Numbered, number_integers
from ..tables.rows import Part
from ..tables.shape import find_matrix
from ..tables.typed import Columns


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
    if matrix := find_matrix(table, request):
        return _matrix_entries(table, *matrix, request)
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


def _matrix_entries(
    table: Columns, own: list[int], axes: Any, ids: list[Any] | None, request: Request
) -> Edges:
    """Return some columns' cells as edges, between ``ids`` if known. An empty cell is no edge."""
    name, (rows, columns) = table.name, axes
    check_labels(name, rows, columns)
    cells, empty = table.numbers(own)
    if request.is_measured and empty.any():
        request.note(
            f"{name}'s {empty.sum():,} empty cells were read as no edge, as its zeros are. To keep "
            "zeros as values, pass table.stack().dropna().reset_index()"
        )
    elif empty.any() and (cells[~empty] == 0).any():  # a pivot table leaves absent edges empty
        note_unobserved(empty, name, request)
    if request.bipartite:
        return edges_of_matrix(cells, request, name, (id_array(rows), id_array(columns)))
    ids = ids or (rows if {*rows} == {*columns} else _all_ids(table, rows, columns, request))
    A, place = sparse.coo_array(cells), {id_: k for k, id_ in enumerate(ids)}
    i, j = (np.array([*map(place.__getitem__, axis)]) for axis in (rows, columns))
    A = sparse.coo_array((A.data, (i[A.row], j[A.col])), (len(ids), len(ids)))
    return edges_of_matrix(A, request, name, (id_array(ids), id_array(ids)))


def _all_ids(table: Columns, rows: list[Any], columns: list[Any], request: Request) -> list[Any]:
    """A pivot table of one kind of node lacks the rows and the columns that would be empty."""
    if {*rows}.isdisjoint(columns) or name_two_kinds(*map(str, table.axes)):
        raise InputError(
            f"{table.name} is a matrix with other labels on its rows than on its columns. If those "
            f"are two kinds of node, pass {BIPARTITE}; if not, give both axes the same labels"
        )
    request.note(
        f"{table.name} was read as an adjacency matrix, in which a row and a column with the same "
        f"label are one node. If they are two kinds of node, pass {BIPARTITE}"
    )
    ids = [*dict.fromkeys(rows + columns)]
    with suppress(TypeError):
        ids = sorted(ids)
    return ids
