"""Graphs that are already in memory: the package's own, and other libraries'."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from dataclasses import replace
from io import IOBase
from typing import Any

import numpy as np
from graphblas.core.matrix import Matrix, MatrixExpression, TransposedMatrix
from scipy import sparse

from ..._data.attributes import attributes_of
from ..._data.graph import Graph
from ..._data.ids import id_array
from ..._runtime.errors import InputError
from ..rules.edges import Edges
from ..rules.matrices import edges_of_matrix
from ..rules.records import attribute_weights
from ..rules.request import Request
from ..rules.sides import declared_sides
from .arrow import edges_of_arrow, edges_of_polars
from .convert import check_weight_name, edges_of_graph
from .frames import edges_of_frame
from .pairs import edges_of_pairs


def is_instance(obj: Any, library: str, kind: str) -> bool:
    """Test a type without importing its library: one that is not loaded has made no objects."""
    return isinstance(obj, getattr(sys.modules.get(library), kind, ()))


def edges_of_object(obj: Any, request: Request) -> Edges:
    """Return the edges of a graph, matrix or table, which is left as it was."""
    if isinstance(obj, Graph):
        check_weight_name(obj, request)
        return edges_of_graph(obj, request)
    if isinstance(obj, Matrix | TransposedMatrix | MatrixExpression | np.ndarray):
        return edges_of_matrix(obj, request)
    if sparse.issparse(obj):
        return edges_of_matrix(obj, request)
    if is_instance(obj, "networkx", "Graph"):
        return _of_networkx(obj, request)
    if is_instance(obj, "igraph", "Graph"):
        return _of_igraph(obj, request)
    if is_instance(obj, "pandas", "DataFrame"):
        return edges_of_frame(obj, request)
    if is_instance(obj, "polars", "LazyFrame"):
        obj = obj.collect()
    if is_instance(obj, "polars", "DataFrame"):
        return edges_of_polars(obj, request)
    if is_instance(obj, "pyarrow", "Table") or is_instance(obj, "pyarrow", "RecordBatch"):
        return edges_of_arrow(obj.schema, obj.column, "the table", request)
    if isinstance(obj, Iterable) and not isinstance(obj, dict | bytes | IOBase):
        return edges_of_pairs(obj, request)
    raise InputError(
        f"cannot read a graph from a {type(obj).__name__}; give a path, a Graph, a NumPy, SciPy or "
        "GraphBLAS matrix, a NetworkX or igraph graph, a table of edges, or a list of pairs"
    )


def _of_networkx(graph: Any, request: Request) -> Edges:
    position = {node: k for k, node in enumerate(graph)}
    rows = [*graph.edges(data=True)]
    ends = np.array([(position[u], position[v]) for u, v, _ in rows], np.int64).reshape(-1, 2)
    weights = attribute_weights(
        [row[2] for row in rows], "the graph", lambda k: f"the edge {rows[k][:2]!r}", request
    )
    edges = Edges(id_array(position), ends[:, 0], ends[:, 1], weights, graph.is_directed())
    is_right = declared_sides([*graph.nodes.values()]) if request.bipartite else None
    attributes = attributes_of([*graph.nodes.values()])
    return replace(edges, is_right=is_right, lists_nodes=True, attributes=attributes)


def _of_igraph(graph: Any, request: Request) -> Edges:
    nodes = np.arange(graph.vcount(), dtype=np.int64)
    # igraph keeps the ids of a graph that it converted from NetworkX in _nx_name.
    if key := next((k for k in ("name", "_nx_name") if k in graph.vs.attributes()), None):
        names = graph.vs[key]
        if len(set(names)) == len(names):
            nodes = id_array(names)
        else:
            request.note("the graph's vertex names repeat, so the nodes are the vertices' indices")
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    attributes = (
        [edge.attributes() for edge in graph.es] if graph.es.attributes() else [{}] * len(ends)
    )
    weights = attribute_weights(attributes, "the graph", "edge {}".format, request)
    edges = Edges(nodes, ends[:, 0], ends[:, 1], weights, graph.is_directed())
    is_right = declared_sides([v.attributes() for v in graph.vs]) if request.bipartite else None
    return replace(edges, is_right=is_right, lists_nodes=True)
