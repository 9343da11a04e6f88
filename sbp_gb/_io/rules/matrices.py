"""Adjacency matrices: GraphBLAS's, SciPy's and NumPy's."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from graphblas import Matrix
from numpy.typing import NDArray
from scipy import sparse

from ..._data.ids import id_list
from ..._runtime.errors import InputError
from .columns import counts_up, folded, named_columns
from .edges import Edges
from .limits import check_declared_nodes
from .request import Request
from .sides import BIPARTITE, joined_ids
from .weights import checked_weights

Axes = tuple[NDArray[Any], NDArray[Any]]  # the ids of a matrix's rows and of its columns


def numbered_axes(
    name: str, shape: tuple[int, ...], n_entries: int, request: Request, first: int = 0
) -> Axes:
    """Return ids that count from ``first``."""
    check_shape(name, shape, n_entries, request)
    rows, columns = (np.arange(first, first + n, dtype=np.int64) for n in shape)
    return rows, columns


def check_shape(name: str, shape: tuple[int, ...], n_entries: int, request: Request) -> None:
    """Refuse a shape that no adjacency matrix has."""
    if len(shape) != 2:
        way_out = "Give a matrix with a row and a column for each node"
        if len(shape) == 3 and shape[1] in (shape[0], shape[2]):
            axis = 0 if shape[1] == shape[2] else 2
            way_out = (
                f"If it is a stack of matrices, give their sum, array.sum({axis}), or make them "
                f"layers with dict(enumerate({'numpy.moveaxis(array, 2, 0)' if axis else 'array'}))"
            )
        raise InputError(f"{name} has the shape {shape}, but a matrix has two axes. {way_out}")
    if shape[0] != shape[1] and not request.bipartite:
        raise InputError(
            f"{name} has the shape {shape}, but an adjacency matrix is square. If its rows and "
            f"columns are two kinds of node, pass {BIPARTITE}. Give rows of edges as a list, a "
            "pandas table or a file"
        )
    named_columns([], name, request)
    check_declared_nodes(name, sum(shape) if request.bipartite else shape[0], n_entries)


def note_unobserved(is_missing: Any, name: str, request: Request) -> None:
    """Say that a matrix's missing cells are no edges, unless they are a diagonal or triangle."""
    if not is_missing.any():
        return
    N, n_columns = is_missing.shape
    sides = np.count_nonzero(np.tril(is_missing, -1)), np.count_nonzero(np.triu(is_missing, 1))
    is_plain = n_columns == N and min(sides) == 0 and max(sides) in (0, N * (N - 1) // 2)
    if request.bipartite or not is_plain:
        request.note(
            f"{name} has {np.count_nonzero(is_missing):,} cells without a value. These unobserved "
            "pairs were read as absent edges, so their pattern may show up as blocks. Keep only "
            "nodes whose pairs were all observed; to confirm, fill the cells with 0"
        )


def label_key(label: Any) -> str:
    """Return a label without what R changes in a header, as in Ann.Lee, or X1 and V1 for 1."""
    return re.sub(r"^[xv](?=\d)", "", folded(label)) or str(label)


def matched(rows: list[Any], columns: list[Any]) -> NDArray[np.intp] | None:
    """Return each column's place among the rows, if both have the same labels in any spelling."""
    spellings: list[Callable[[Any], Any]] = [lambda label: label, str, label_key]
    for spell in spellings if len(rows) == len(columns) else ():
        with suppress(TypeError):  # a list is no label
            place, spelled = {spell(x): k for k, x in enumerate(rows)}, [*map(spell, columns)]
            if len(place) == len(rows) and place.keys() == {*spelled}:
                return np.array([*map(place.__getitem__, spelled)])
    return None


def check_labels(name: str, *axes: list[Any]) -> None:
    """Refuse a label that an axis has twice."""
    for axis in axes:
        if len({*axis}) < len(axis):
            label = Counter(axis).most_common(1)[0][0]
            raise InputError(f"{name} has the label {label!r:.60} twice; give each node its own")


def aligned_axes(
    rows: NDArray[Any] | None,
    columns: NDArray[Any] | None,
    shape: tuple[int, int],
    name: str,
    request: Request,
) -> tuple[Axes, NDArray[np.intp]]:
    """Return the ids of a matrix that may have labels, and each column's place among them."""
    order = np.arange(shape[1])
    check_labels(name, *(id_list(axis) for axis in (rows, columns) if axis is not None))
    if request.bipartite or rows is None or columns is None:
        left, right = numbered_axes(name, shape, shape[0] * shape[1], request)
        left, right = left if rows is None else rows, right if columns is None else columns
        ids = right if rows is None else left
        return (left, right) if request.bipartite else (ids, ids), order
    if (places := matched(id_list(rows), id_list(columns))) is not None:
        return (rows, rows), places
    for numbers, ids in (rows, columns), (columns, rows):
        if shape[0] == shape[1] and counts_up(id_list(numbers)) and ids.dtype.hasobject:
            return (ids, ids), order
    labels = id_list(rows) + id_list(columns)
    counts = Counter(map(label_key, labels))
    label = min(labels[::-1], key=lambda x: counts[label_key(x)])
    raise InputError(
        f"{name} is a matrix of {shape[0]:,} rows and {shape[1]:,} columns, and {label!r:.60} does "
        "not label both a row and a column. Give both axes the same labels, or if they are two "
        f"kinds of node, pass {BIPARTITE}"
    )


def edges_of_matrix(
    A: Any, request: Request, name: str = "the matrix", axes: Axes | None = None
) -> Edges:
    """Return a sparse matrix's stored entries, or those of a dense one that are not zero."""
    if not isinstance(A, np.ndarray | Matrix) and not sparse.issparse(A):
        A = A.new()
    size = A.nvals if isinstance(A, Matrix) else A.size
    numbered = numbered_axes(name, A.shape, size, request)
    ids = axes or numbered
    if isinstance(A, np.ndarray):
        if np.ma.is_masked(A):
            note_unobserved(np.ma.getmaskarray(A), name, request)
        A = np.asarray(np.ma.filled(A, 0))
        if A.dtype.kind not in "biufcO":
            raise InputError(f"{name} holds {A.dtype}, not numbers; convert it with astype(float)")
        rows, columns = np.nonzero(A)
        values = A[rows, columns]
    elif isinstance(A, Matrix):
        rows, columns, values = A.to_coo()
        rows, columns = rows.view(np.int64), columns.view(np.int64)
    else:
        entries = sparse.coo_array(A)
        rows, columns, values = entries.row, entries.col, entries.data
        if A.format == "bsr":  # its blocks are padded with zeros
            rows, columns, values = (part[values != 0] for part in (rows, columns, values))
    if not request.self_loops and not request.bipartite:  # whatever the diagonal holds
        rows, columns, values = (part[rows != columns] for part in (rows, columns, values))

    def where(k: int) -> str:
        return f"{name}, entry ({ids[0][rows[k]]}, {ids[1][columns[k]]})"

    return edges_of_entries(ids, rows, columns, values, where, request)


def edges_of_entries(
    axes: Axes,
    rows: NDArray[Any],
    columns: NDArray[Any],
    values: NDArray[Any] | None,
    where: Callable[[int], str],
    request: Request,
) -> Edges:
    """Return a matrix's entries as edges. Without weights, each one that is not zero counts 1."""
    nodes, is_right, weights = axes[0], None, None
    if request.bipartite:
        nodes = joined_ids(*axes)
        is_right = np.arange(len(nodes)) >= len(axes[0])
        columns = np.add(columns, len(axes[0]), dtype=np.int32 if len(nodes) < 2**31 else np.int64)
    if values is not None and request.weight is not None:
        weights = checked_weights(values, where, request)
    elif values is not None and not (stored := values != 0).all():
        rows, columns = rows[stored], columns[stored]
    is_pattern = request.weight is None
    return Edges(
        nodes, rows, columns, weights, is_matrix=True, is_pattern=is_pattern, is_right=is_right
    )
