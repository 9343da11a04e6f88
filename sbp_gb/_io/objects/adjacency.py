"""Typed columns that are an adjacency matrix, and not a list of edges."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from ..._data.ids import id_array
from ..._runtime.errors import InputError
from ..rules.columns import usual_pair
from ..rules.edges import Edges
from ..rules.matrices import check_labels, edges_of_matrix, matched, note_unobserved
from ..rules.request import Request
from ..rules.sides import BIPARTITE, name_two_kinds
from ..tables.separator import SAMPLE_ROWS
from ..tables.shape import Top, heads_edges, is_matrix
from ..tables.typed import Columns

_AS_EDGES, _AS_MATRIX = "head their ends source and target", "pass table.to_numpy()"
_MANY_ROWS = 10**5  # among which a matrix will have shown a fraction or a gap
_WIDE = 8  # more columns than the edges between two sides usually have


def as_adjacency(table: Columns, request: Request) -> Edges | None:
    """Return the entries of a table that is a matrix, and None for any other."""
    own, n = table.outside_index, table.n_rows
    if (request.source, request.target, request.layer) != (None,) * 3 or not (n and own):
        return None
    headings = [table.headings[k] for k in own]
    index = np.arange(n) if table.labels is None else table.labels
    is_small = headings == [0, 1, 2][: len(own)] and table.axes[1] is None
    rows = index.tolist() if table.labels is not None and n == len(own) and not is_small else []
    if (order := matched(rows, headings)) is not None:
        columns = [rows[k] for k in order]
        return _entries(table, own, (rows, columns), columns, request)
    is_numeric, has_text = all(table.numeric[k] for k in own[1:]), not table.numeric[own[0]]
    if request.weight not in ("weight", None) or usual_pair(headings) or not is_numeric:
        return None
    is_sure = _is_small_matrix if is_small else _has_two_axes
    if not has_text and table.frame is not None and is_sure(table, request):
        return _entries(table, own, (index.tolist(), headings), None, request)
    if is_small or heads_edges(headings) or not (request.bipartite or n <= len(own)):
        return None
    rows = table.column(own[0])[0].tolist() if has_text or n == len(own) - 1 else []
    if n > 1 and (order := matched(rows, headings[1:])) is not None:
        return _entries(table, own[1:], (rows, [rows[k] for k in order]), rows, request)
    own, headings, rows = own[has_text:], headings[has_text:], rows if has_text else index.tolist()
    if not request.bipartite:
        rows = headings if n == len(own) and not has_text else []
    if len(own) < 3 or len({*(map(str, rows) if has_text else rows)}) < n:
        return None
    is_text = request.bipartite and isinstance(rows[0], str)
    top = Top(table.numbers(own, SAMPLE_ROWS)[0], n == len(own), True, is_text, is_text)
    if not is_matrix(top, table.name, request, _AS_EDGES, _AS_MATRIX):
        return None
    return _entries(table, own, (rows, headings), rows, request)


def _is_small_matrix(table: Columns, request: Request) -> bool:
    """Of two or three unnamed columns, only a square that could hardly be edges is a matrix."""
    N = len(table.headings)
    if table.n_rows != N:
        return request.bipartite and _has_no_ends(table)
    if N < 2 or table.labels.tolist() != table.headings:
        return False
    A = table.numbers(table.headings)[0]
    is_odd = N == 3 and (np.allclose(A, A.T) or (A == 0).mean() > 0.5 or not A[:, 2].all())
    if is_likely := bool((A[:, :2] % 1).any() or not A.diagonal().any() or is_odd):
        how = f"an adjacency matrix. If its rows are edges, {_AS_EDGES}; to confirm, {_AS_MATRIX}"
    else:
        how = f"rows of edges. If it is an adjacency matrix, {_AS_MATRIX}; to confirm, {_AS_EDGES}"
    request.note(f"the {N} x {N} table was read as {how}")
    return is_likely


def _has_two_axes(table: Columns, request: Request) -> bool:
    """Return whether both the index and the headings name nodes, as a pivot table's do."""
    index, headings = table.labels, table.headings
    if None not in table.axes or heads_edges(headings[:2]):
        return None not in table.axes
    is_text = index.dtype.kind == "O" and (
        request.bipartite or index.nlevels == table.frame.columns.nlevels
    )
    if not request.bipartite:
        return is_text and index.isin(headings).mean() > 0.5
    is_likely = is_text or len(headings) > _WIDE or all(type(h) is int for h in headings)
    return (is_likely or (not heads_edges(headings) and _has_no_ends(table))) and index.is_unique


def _has_no_ends(table: Columns) -> bool:
    cells, empty = table.numbers([0, 1][: len(table.headings)], _MANY_ROWS)
    return bool((cells % 1).any() or empty.any())


def _entries(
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
