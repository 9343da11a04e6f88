"""Telling a pandas table that is an adjacency matrix from one that lists edges."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from scipy import sparse

from ..._data.ids import id_array
from ..._runtime.errors import InputError
from ..rules.columns import find, usual_pair
from ..rules.edges import Edges
from ..rules.matrices import (
    SPARSE,
    aligned_axes,
    edges_of_matrix,
    label_key,
    note_unobserved,
    seems_adjacency,
)
from ..rules.request import Request
from ..rules.sides import BIPARTITE, name_two_kinds
from .table import Table

_WIDE = 8  # more columns, all of numbers, than a table of edges usually has


def as_adjacency(frame: Any, request: Request) -> Edges | None:
    """Return the entries of a table that is a matrix, and None for any other."""
    rows, columns = frame.index, frame.columns
    if not len(columns) or not len(rows) or (request.source, request.target) != (None, None):
        return None
    if columns.tolist() == [*range(len(columns))] and len(columns) <= 3 and not columns.name:
        return _small(frame, request)
    if request.bipartite and _has_two_axes(frame, request):
        return _entries(frame, rows.tolist(), columns.tolist(), request)
    if len(rows) == len(columns) and rows.is_unique and columns.is_unique:
        # read_csv makes numbers of the first column, but leaves the header as text.
        for spell in (lambda id_: id_), str, label_key:
            place = {spell(id_): k for k, id_ in enumerate(rows.tolist())}
            if len(place) == len(rows) and place.keys() == {*map(spell, columns)}:
                order = [place[spell(id_)] for id_ in columns]
                ids = rows[order].tolist()
                return _entries(frame.iloc[order], ids, ids, request)
    if not request.bipartite and _has_two_axes(frame, request, surely=True):
        return _over_all_ids(frame, request)
    return None


def columns_as_adjacency(table: Table, request: Request) -> Edges | None:
    """Return the entries of a matrix whose labels, if any, are its first column or stored index."""
    if (request.source, request.target) != (None, None) or request.weight not in ("weight", None):
        return None
    name, headings, labels = table.name, table.headings, table.row_labels
    if len(headings) < 2 + (labels is None) or usual_pair(headings):
        return None
    if find(headings, "weight") is not None or name_two_kinds(*map(str, headings[:2])):
        return None
    numbers = [k for k, is_numeric in enumerate(table.numeric) if is_numeric]
    if is_indexed := labels is not None:
        numbers = numbers[: len(numbers) - table.index_is_column * table.numeric[-1]]
        if len(numbers) + table.index_is_column < len(headings):
            return None
    elif all(table.numeric[1:]):
        numbers, labels = [*range(1, len(headings))], table.column(0)[0]
    else:
        return None
    assert labels is not None
    keys = {label_key(headings[k]) for k in numbers}
    has_labels = len(labels) == len(numbers) and {*map(label_key, labels)} == keys
    is_likely = request.bipartite and labels.dtype.kind not in "iuf" and len(numbers) > 2
    if is_likely and not has_labels and len({*labels}) == len(labels):
        has_labels = True
        request.note(
            f"{name} was read as a matrix with its row labels in "
            f"{'its index' if is_indexed else repr(headings[0])}. If its rows are edges, head "
            "their ends source and target"
        )
    if not has_labels and not is_indexed:
        numbers, labels = [0, *numbers] * table.numeric[0], None
    if not has_labels and not table.n_rows == len(numbers) > 3:
        return None
    cells, empty = map(np.column_stack, zip(*map(table.column, numbers), strict=True))
    A = np.where(empty, 0, cells).astype(float)
    if not has_labels and not seems_adjacency(A):
        return None
    if (A[~empty] == 0).any():
        note_unobserved(empty, name, request)
    rows = None if labels is None else id_array(labels.tolist())
    columns = id_array([headings[k] for k in numbers])
    axes, order = aligned_axes(rows, columns, A.shape, name, request)
    return edges_of_matrix(A[:, np.argsort(order)], request, name, axes)


def _small(frame: Any, request: Request) -> Edges | None:
    """Of two or three unnamed columns, only a square that could hardly be edges is a matrix."""
    N = len(frame.columns)
    if request.bipartite and len(frame) != N and _is_numeric(frame) and _has_fractional_ends(frame):
        return _entries(frame, frame.index.tolist(), [*range(N)], request)
    if frame.index.tolist() != [*range(N)] or N < 2 or not _is_numeric(frame):
        return None
    if request.weight not in ("weight", None):
        return None
    A = frame.to_numpy(float, na_value=0)
    if (
        (A[:, :2] % 1).any()
        or not A.diagonal().any()
        or (N == 3 and (seems_adjacency(A) or not A[:, 2].all()))
    ):
        request.note(
            f"the {N} x {N} table was read as an adjacency matrix. If its rows are edges, head its "
            "columns source and target; to confirm, pass table.to_numpy()"
        )
        return _entries(frame, [*range(N)], [*range(N)], request)
    request.note(
        f"the {N} x {N} table was read as rows of edges. If it is an adjacency matrix, pass "
        "table.to_numpy(); to confirm, head its columns source and target"
    )
    return None


def _is_numeric(frame: Any) -> bool:
    return all(dtype.kind in "biuf" for dtype in frame.dtypes)


def _has_two_axes(frame: Any, request: Request, surely: bool = False) -> bool:
    """Return whether the rows and the columns name nodes, as a pivot table's do."""
    headings = frame.columns.tolist()
    if not _is_numeric(frame) or usual_pair(headings) or request.weight not in ("weight", None):
        return False
    if frame.columns.name is not None and frame.index.name is not None:
        return True
    firsts = [*map(str, headings[:2])]
    if len(firsts) == 2 and (
        name_two_kinds(*firsts) or all(re.search("(?i)id$", h) for h in firsts)
    ):
        return False
    if surely and frame.index.nlevels != frame.columns.nlevels:
        return False
    if surely or not frame.index.is_unique:
        return surely and frame.index.dtype.kind == "O" and frame.index.isin(headings).mean() > 0.5
    if len(headings) > _WIDE or frame.columns.dtype.kind in "iu" or frame.index.dtype.kind == "O":
        return True
    if find(headings, "weight") is not None:
        return False
    if _has_fractional_ends(frame):
        return True
    if len(headings) < 4:
        return False
    is_sparse = (frame.to_numpy(float, na_value=0) == 0).mean() > SPARSE
    request.note(
        "the table was read as a matrix. If its rows are edges, head their ends source and target"
        if is_sparse
        else "the table's rows were read as edges. If it is a matrix, pass table.to_numpy()"
    )
    return bool(is_sparse)


def _has_fractional_ends(frame: Any) -> bool:
    ends = frame.iloc[:, :2].to_numpy(float, na_value=np.nan)
    return bool((ends != np.rint(ends)).any())


def _over_all_ids(frame: Any, request: Request) -> Edges:
    """A pivot table of one kind of node lacks the rows and the columns that would be empty."""
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    axes = str(frame.index.name), str(frame.columns.name)
    if set(rows).isdisjoint(columns) or name_two_kinds(*axes):
        raise InputError(
            f"the table is a matrix of {axes[0]} by {axes[1]}. If those are two kinds of node, "
            f"pass {BIPARTITE}; if not, give both axes the same labels"
        )
    request.note(
        "the table was read as an adjacency matrix, in which a row and a column with the same "
        f"label are one node. If they are two kinds of node, pass {BIPARTITE}"
    )
    _check_unique(frame)
    ids = frame.index.union(frame.columns)
    return _entries(frame.reindex(index=ids, columns=ids), ids.tolist(), ids.tolist(), request)


def _check_unique(frame: Any) -> None:
    for axis in frame.axes:
        if not axis.is_unique:
            label = axis[axis.duplicated()].tolist()[0]
            raise InputError(f"the table has the label {label!r} twice; give each node its own")


def _entries(frame: Any, rows: list[Any], columns: list[Any], request: Request) -> Edges:
    """An empty cell, which pandas holds as NaN, is no edge."""
    _check_unique(frame)
    if hasattr(frame, "sparse") and all(dtype.fill_value == 0 for dtype in frame.dtypes):
        A = sparse.coo_array(frame.sparse.to_coo())
    else:
        A = frame.to_numpy(float if _is_numeric(frame) else object, copy=True, na_value=np.nan)
        empty = frame.isna().to_numpy()
        # A pivot table has no zeros, and leaves every absent edge empty.
        if not request.is_measured and (A[~empty] == 0).any():
            note_unobserved(empty, "the table", request)
        A[empty] = 0
        if request.is_measured and empty.any():
            request.note(
                f"the table's {empty.sum():,} empty cells were read as no edge, as its zeros are. "
                "To keep zeros as values, pass table.stack().dropna().reset_index()"
            )
    return edges_of_matrix(A, request, "the table", (id_array(rows), id_array(columns)))
