"""Graphs that are already in memory: the package's own, and other libraries'."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from io import IOBase
from typing import Any

import numpy as np
from graphblas import Matrix
from numpy.typing import NDArray
from scipy import sparse

from ..._data.graph import Graph
from ..._data.ids import id_array
from ..._runtime.errors import InputError
from ..._runtime.private import MatrixExpression, TransposedMatrix
from ..rules.edges import Edges
from ..rules.limits import check_declared_nodes
from ..rules.matrices import edges_of_matrix
from ..rules.records import with_edge_attributes, with_node_attributes
from ..rules.request import Request
from ..tables.typed import Columns, arrow_table, pandas_table, polars_table
from .convert import check_weight_name, edges_of_graph
from .frames import edges_of_columns, with_ends_as_columns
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
    if is_instance(obj, "pandas", "Series") and obj.index.nlevels == 2 and obj.dtype.kind in "iuf":
        obj = obj.to_frame("weight")  # as groupby makes it
    if is_instance(obj, "pandas", "DataFrame"):
        obj = with_ends_as_columns(obj, request)
    if table := as_table(obj):
        return edges_of_columns(table, request)
    if hasattr(type(obj), "edge_types"):
        raise InputError(
            "a HeteroData numbers each type of node apart; pass data.to_homogeneous(), in which "
            'layer="edge_type" keeps the kinds of edge apart'
        )
    if hasattr(obj, "edge_index"):
        return _of_edge_index(obj, request)
    if isinstance(obj, Iterable) and not isinstance(obj, dict | bytes | IOBase):
        return edges_of_pairs(obj, request)
    raise InputError(
        f"cannot read a graph from a {type(obj).__name__}; give a path, a Graph, a NumPy, SciPy or "
        "GraphBLAS matrix, a NetworkX or igraph graph, a table of edges, or a list of pairs"
    )


def is_layered(obj: Any) -> bool:
    """Return whether an object is {name: graph}. Views of edges, and {pair: weight}, are not."""
    if not isinstance(obj, Mapping) or sparse.issparse(obj) or not len(obj):
        return False
    return not all(isinstance(key, tuple) for key in obj)


def as_table(obj: Any) -> Columns | None:
    """Return the columns of a pandas, Polars or Arrow table, and None for anything else."""
    if is_instance(obj, "pandas", "DataFrame"):
        return pandas_table(obj)
    if is_instance(obj, "polars", "LazyFrame"):
        obj = obj.collect()
    if is_instance(obj, "polars", "DataFrame"):
        return polars_table(obj)
    if is_instance(obj, "pyarrow", "Table") or is_instance(obj, "pyarrow", "RecordBatch"):
        return arrow_table(obj.schema, obj.column, obj.num_rows, "the table")
    return None


def igraph_ids(graph: Any) -> NDArray[Any] | None:
    """Return the vertices' names, if they have them and all differ."""
    # igraph keeps the ids of a graph that it converted from NetworkX in _nx_name.
    key = next((k for k in ("name", "_nx_name") if k in graph.vs.attributes()), None)
    return id_array(graph.vs[key]) if key and len({*graph.vs[key]}) == graph.vcount() else None


def _of_networkx(graph: Any, request: Request) -> Edges:
    position = {node: k for k, node in enumerate(graph)}
    rows = [*graph.edges(data=True)]
    ends = np.array([(position[u], position[v]) for u, v, _ in rows], np.int64).reshape(-1, 2)
    edges = Edges(id_array(position), ends[:, 0], ends[:, 1], directed=graph.is_directed())
    records, where = [row[2] for row in rows], lambda k: f"the edge {rows[k][:2]!r}"
    edges = with_edge_attributes(edges, records, "the graph", where, request, is_settled=True)
    return with_node_attributes(edges, [*graph.nodes.values()], request)


def _of_igraph(graph: Any, request: Request) -> Edges:
    if (nodes := igraph_ids(graph)) is None:
        nodes = np.arange(graph.vcount(), dtype=np.int64)
        if {"name", "_nx_name"} & {*graph.vs.attributes()}:
            request.note("the graph's vertex names repeat, so the nodes are the vertices' indices")
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    edges = Edges(nodes, ends[:, 0], ends[:, 1], directed=graph.is_directed())
    records = [e.attributes() for e in graph.es] if graph.es.attributes() else [{}] * len(ends)
    edges = with_edge_attributes(edges, records, "the graph", "edge {}".format, request, True)
    return with_node_attributes(edges, [v.attributes() for v in graph.vs], request)


def _of_edge_index(data: Any, request: Request) -> Edges:
    """Read PyTorch Geometric's ``Data``, which lists an undirected edge in both directions."""

    def array(tensor: Any) -> NDArray[Any]:
        tensor = tensor.detach().cpu() if hasattr(tensor, "detach") else tensor
        is_narrow = re.search("bfloat|float8", str(getattr(tensor, "dtype", "")))  # not in NumPy
        try:
            return np.asarray(tensor.float() if is_narrow else tensor)
        except (TypeError, ValueError, RuntimeError) as error:
            raise InputError(f"the graph has a tensor that is no plain array ({error})") from error

    if data.edge_index is None:
        raise InputError(
            "the graph has no edge_index; set it to two rows of node indices, or pass an adjacency "
            "matrix from NumPy or SciPy"
        )
    name, ends = "the graph", array(data.edge_index)
    if ends.ndim != 2 or len(ends) != 2 or ends.dtype.kind not in "iu" or ends.min(initial=0) < 0:
        raise InputError("the graph's edge_index is not two rows of node indices")
    columns = {"source": ends[0], "target": ends[1]}
    for key in "edge_weight", "edge_attr", "edge_type", str(request.weight), str(request.layer):
        if (values := getattr(data, key, None)) is None:
            continue
        if (values := array(values)).size == ends.shape[1]:
            columns[key] = values.ravel()
        elif request.weight is not None:
            request.note(f"{name}: {key!r} has not one number for each edge, and was left out")
    arrays = [*columns.values()]

    def column(k: int, rows: Any) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        values = arrays[k] if rows is None else arrays[k][rows]
        return values, np.zeros(len(values), bool)

    table = Columns(name, [*columns], [True] * len(arrays), ends.shape[1], column)
    edges = edges_of_columns(table, request)
    N = max(int(getattr(data, "num_nodes", None) or 0), int(ends.max(initial=-1)) + 1)
    check_declared_nodes(name, N, ends.shape[1])
    sources, targets = edges.nodes[edges.sources], edges.nodes[edges.targets]
    return replace(edges, nodes=np.arange(N), sources=sources, targets=targets, is_matrix=True)
