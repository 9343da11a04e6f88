"""The ways in: telling a file's format, and turning anything into edges or a Graph."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from .._data.graph import Graph, ranks_of
from .._runtime.errors import InputError, check_choice
from .._runtime.ranks import Ranks
from .._runtime.resources import release_memory
from .atomic import PathLike
from .edge_list import read_edge_list
from .edges import Edges, build_graph
from .gml import read_gml
from .graphml import read_graphml
from .matrix_market import read_matrix_market
from .npz import read_npz
from .objects import edges_of_object
from .pajek import read_pajek
from .parquet import read_parquet
from .request import Request
from .source import Source, open_source

# Each format's reader, and what its files start with. The first to match is taken.
FORMATS: dict[str, tuple[Callable[[Source, Request], Edges], bytes]] = {
    "parquet": (read_parquet, rb"PAR1[\x00-\x08\x15]"),
    "npz": (read_npz, rb"PK\x03\x04"),
    "matrix-market": (read_matrix_market, rb"(?i)\s*%%?MatrixMarket"),
    "graphml": (read_graphml, rb"\s*<(\?xml|!--|!DOCTYPE|graphml)"),
    "pajek": (read_pajek, rb"(?i)(\s++|%[^\r\n]*+)*+\*(vertices|network)(?!\S)"),
    "gml": (read_gml, rb'(\s++|#[^\r\n]*+|[A-Za-z]\w*+[ \t]+("[^"]*+"|[\d.]++))*+graph\s*\['),
    "edge-list": (read_edge_list, rb""),
}
_DIVIDED_AS_READ = ("edge-list", "matrix-market")
_WITH_COLUMNS = ("edge-list", "parquet")


def read_graph(
    path: PathLike,
    *,
    directed: bool | None = None,
    weight: str | int | None = "weight",
    source: str | int | None = None,
    target: str | int | None = None,
    format: str | None = None,
    comm: Any = None,
) -> Graph:
    """Read a graph from a file, keeping its node ids.

    Parameters
    ----------
    path
        An edge list, or a Matrix Market, GML, GraphML, Pajek, Parquet or SciPy .npz file, plain or
        in gzip, bzip2, xz or zip. "-" is standard input.
    directed
        None takes what the file declares, and directed if it declares nothing.
    weight
        The column or attribute that holds the weights; None ignores them. The default is used if
        present, and is the third column of an edge list without a header.
    source, target
        A table's columns. Like ``weight``, each is a heading or a position from 0.
    format
        "edge-list", "matrix-market", "gml", "graphml", "pajek", "parquet" or "npz". None tells it
        from the content.
    comm
        An mpi4py communicator. All its ranks call together, and each keeps only its own rows.

    Raises
    ------
    InputError
        With the cause, the line and the way out. What is merely assumed is an `InputWarning`.

    Examples
    --------
    >>> import pathlib, tempfile, sbp_gb as sbp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "calls.csv")
    ...     _ = path.write_text("From,To,Calls\\nAda,Bo,2\\nBo,007,1\\nAda,Bo,3\\n")
    ...     graph = sbp.read_graph(path, weight="Calls")
    >>> graph, graph.nodes.tolist(), graph.total_weight
    (<Graph: 3 nodes, 2 directed edges>, ['007', 'Ada', 'Bo'], 6.0)
    """
    return _graph_of_file(path, directed, format, Request(weight, source, target, Ranks(comm)))


def as_graph(
    obj: Any,
    *,
    directed: bool | None = None,
    weight: Hashable = "weight",
    ranks: Ranks | None = None,
) -> Graph:
    """Return a Graph for anything that `partition` takes. Only a file is divided among ranks."""
    if isinstance(obj, str | os.PathLike):
        return _graph_of_file(obj, directed, None, Request(weight, ranks=ranks or Ranks()))
    check_direction(directed)
    request = Request(weight)
    if isinstance(obj, Graph):
        if obj.n_edges and directed in (None, obj.directed) and weight is not None:
            return obj
        request = Request(None if weight is None else "weight", ranks=ranks_of(obj))
    edges = edges_of_object(obj, request)
    # A Graph's weights were remarked on when it was made.
    edges = edges if isinstance(obj, Graph) else edges.settled(request)
    graph = build_graph(edges, directed, "the graph", request)
    request.warn()
    return graph


def read_edges(
    obj: Any,
    *,
    weight: Hashable = "weight",
    source: Hashable = None,
    target: Hashable = None,
    format: str | None = None,
) -> Edges:
    """Return what a file or an object lists, which may be nothing, without building a graph."""
    request = Request(weight, source, target)
    if isinstance(obj, str | os.PathLike):
        edges, _ = _edges_of_file(obj, format, request)
    else:
        edges = edges_of_object(obj, request).settled(request)
    request.warn()
    return edges


def check_direction(directed: Any) -> None:
    if directed is not None and not isinstance(directed, bool | np.bool_):
        raise InputError(f"directed must be True, False or None, not {directed!r}")


def _graph_of_file(
    path: PathLike, directed: bool | None, format: str | None, request: Request
) -> Graph:
    with request.ranks.together():
        check_direction(directed)
        edges, name = _edges_of_file(path, format, request)
        release_memory()
        graph = build_graph(edges, directed, name, request)
    del edges
    release_memory()
    request.warn()
    return graph


def _edges_of_file(path: PathLike, format: str | None, request: Request) -> tuple[Edges, str]:
    ranks = request.ranks
    if format is not None:
        check_choice("format", format, FORMATS)
    if ranks.size > 1 and (path == "-" or (os.path.exists(path) and not os.path.isfile(path))):
        raise InputError(f"{path} is not a regular file, so several ranks cannot each read it")
    with open_source(path) as source:
        if len({str(size) for size in ranks.share([source.size, source.head[:256].hex()])}) > 1:
            raise InputError("the ranks were given different files; give all the same one")
        head = source.head[source.start :]
        if format is None and re.match(rb"(?i)\s*<(!DOCTYPE html|html[\s>])", head):
            raise InputError(f"{source.name} is a web page; download the raw file instead")
        format = format or next(name for name, (_, mark) in FORMATS.items() if re.match(mark, head))
        if format not in _WITH_COLUMNS and (request.source, request.target) != (None, None):
            raise InputError(f"{source.name} is {format}, which has no source or target column")
        read = FORMATS[format][0]
        if format in _DIVIDED_AS_READ:
            edges = read(source, request)
        else:
            edges = read(source, replace(request, ranks=Ranks()))
            edges = edges.take(slice(ranks.rank, None, ranks.size))
    return edges.settled(request), source.name
