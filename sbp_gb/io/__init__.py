"""Graphs from files and from other libraries' objects."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from graphblas import Matrix
from scipy import sparse

from .._errors import InputError
from .._graph import Graph, graph_from_edges
from .._ranks import Ranks


def read_graph(path: Any, *, directed: bool | None = None, weight: Any = "weight") -> Graph:
    """Read a plain or gzipped edge list of integers."""
    rows = np.loadtxt(path, dtype=np.int64, ndmin=2)
    nodes, ends = np.unique(rows[:, :2].ravel(), return_inverse=True)
    weights = rows[:, 2] if weight is not None and rows.shape[1] > 2 else None
    return graph_from_edges(nodes, ends[::2], ends[1::2], weights, directed=directed is not False)


def as_graph(
    obj: Any, *, directed: bool | None = None, weight: Any = "weight", ranks: Ranks | None = None
) -> Graph:
    """Return a Graph for a Graph, a path or a square matrix."""
    if isinstance(obj, Graph):
        return obj
    if isinstance(obj, str | os.PathLike):
        return read_graph(obj, directed=directed, weight=weight)
    if isinstance(obj, Matrix):
        rows, columns, values = obj.to_coo()
        obj = sparse.coo_array((values, (rows, columns)), shape=obj.shape)
    A = sparse.coo_array(obj) if directed is not False else sparse.triu(obj, format="coo")
    if not A.nnz:
        raise InputError("the graph has no edges")
    weights = None if weight is None else A.data
    return graph_from_edges(
        np.arange(A.shape[0]), A.row, A.col, weights, directed=directed is not False
    )
