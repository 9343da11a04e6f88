"""The ways in: turning a file or an object into edges or a Graph."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._data.graph import Graph, gathered, ranks_of, read_as
from .._runtime.errors import InputError
from .._runtime.ranks import Ranks
from .._runtime.resources import release_memory, working
from .files.atomic import PathLike
from .files.source import open_source
from .formats.node_table import with_node_table
from .formats.registry import FORMATS, format_of
from .objects.any_object import edges_of_object, is_layered
from .objects.convert import converted
from .rules.build import build_graph, settled
from .rules.edges import Edges
from .rules.layers import joined_layers
from .rules.request import STREAM_LACKS, Request
from .rules.sides import two_sided

_DIVIDED_AS_READ = ("edge-list", "matrix-market")
_OF_FILES = "source|target|format|sheet|node_id"
_PATH_LACKS = _OF_FILES, "In Python, sbp.read_graph takes that option; pass on the graph it gives"
_OBJECT_LACKS = "source|target", "For a table in memory, name those columns source and target"
_LAYER_LACKS = "layer", "For that, give one table with all the edges in place of the mapping"


def read_graph(
    path: PathLike,
    *,
    directed: bool | None = None,
    weight: str | int | None = "weight",
    source: str | int | None = None,
    target: str | int | None = None,
    format: str | None = None,
    sheet: str | int | None = None,
    node_id: str | None = None,
    nodes: Any = None,
    weight_model: str = "counts",
    layer: str | int | None = None,
    bipartite: bool = False,
    self_loops: bool = True,
    comm: Any = None,
) -> Graph:
    """Read a graph from a file, keeping its node ids.

    Parameters
    ----------
    path
        An edge list, an adjacency matrix or list, an Excel or OpenDocument workbook, or a file in
        one of the formats below; plain or in gzip, bzip2, xz or zip. "-" is standard input.
    directed
        None takes what the file declares, and directed if it declares nothing.
    weight
        The column or attribute that holds the weights; None ignores them. The default is used if
        present, and is the third column of an edge list without a header.
    source, target
        A table's columns. Like ``weight``, each is a heading or a position from 0.
    format
        "edge-list", "adjacency-matrix", "adjacency-list", "matrix-market", "gml", "graphml",
        "gexf", "gdf", "sif", "json", "pajek", "parquet", "npz" or "npy". None tells it from the
        content. For a workbook it is the format of the sheet.
    sheet
        A workbook's sheet, by its name or its position from 0.
    node_id
        The node attribute that holds the ids, such as Cytoscape's "name" or Gephi's "label".
    nodes
        A table of nodes, as a path or a DataFrame. Its rows are matched by id, and its other
        columns become `Graph.attributes`. A node that only it lists is isolated.
    weight_model
        "counts" reads a weight as a number of edges. "normal" and "lognormal" read it as a value
        measured on one edge, such as a correlation or an amount. "sign" makes two layers, of the
        positive and of the negative weights, in which each edge counts once.
    layer
        The column or attribute that holds each edge's layer, such as its kind of relation.
    bipartite
        Read sources and targets, or a matrix's rows and columns, as two sides of an undirected
        graph. If the sides share an id, all nodes are named left-ID and right-ID.
    self_loops
        False leaves out the edges from a node to itself. The node stays.
    comm
        An mpi4py communicator. All its ranks call together, and each keeps only its own rows. Under
        a weight model each keeps the whole graph; give `partition` the path to divide that too.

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
    (<Graph: 3 nodes, 2 directed edges, weighted>, ['007', 'Ada', 'Bo'], 6.0)
    """
    request = Request(
        weight,
        source,
        target,
        Ranks(comm),
        weight_model=weight_model,
        bipartite=bipartite,
        self_loops=self_loops,
        node_id=node_id,
        sheet=sheet,
        layer=layer,
    )
    with working(None, request.ranks):
        if not isinstance(path, str | os.PathLike):
            raise InputError(
                f"expected the path of a file, not {type(path).__name__}; a graph that is in "
                "memory needs no reading, so pass it to partition directly"
            )
        graph = _graph_of_file(path, directed, format, request, nodes)
        graph = gathered(graph) if request.is_measured else graph
        return read_as(graph, file=os.path.basename(path))


def graph_of_file(
    path: PathLike,
    directed: bool | None = None,
    format: str | None = None,
    nodes: Any = None,
    comm: Any = None,
    **options: Any,
) -> Graph:
    """Read as `read_graph` does, with any of a `Request`'s options, and divide values too."""
    request = Request(ranks=Ranks(comm), **options)
    with working(None, request.ranks):
        return _graph_of_file(path, directed, format, request, nodes)


def as_graph(
    obj: Any,
    *,
    directed: bool | None = None,
    weight: Hashable = "weight",
    weight_model: str | None = None,
    layer: Hashable = None,
    bipartite: bool | None = None,
    self_loops: bool = True,
    ranks: Ranks | None = None,
    simple: bool = False,
    infers_direction: bool = False,
    summed: bool = False,
) -> Graph:
    """Return a Graph for anything that `partition` takes. Only a file is divided among ranks.

    None stands for what a Graph remembers, and for the default with any other input.
    """
    known = obj if isinstance(obj, Graph) else None
    if weight_model is None:
        weight_model = known.weight_model if known and weight is not None else "counts"
    if bipartite is None:
        bipartite = bool(known and known.bipartite)
    request = Request(weight, weight_model=weight_model, bipartite=bipartite, self_loops=self_loops)
    request = replace(request, layer=layer, simple=simple, infers_direction=infers_direction)
    request.summed = summed
    if isinstance(obj, str | os.PathLike):
        request = replace(request, ranks=ranks or Ranks(), lacks=(_PATH_LACKS,))
        with request.refusing():
            return _graph_of_file(obj, directed, None, request)
    check_direction(directed)
    if known:
        with ranks_of(known).together():
            graph = converted(known, directed, request)
    else:
        request.lacks = (_OBJECT_LACKS, _LAYER_LACKS)[: 1 + is_layered(obj)]
        with request.refusing():
            edges = (_edges_of_layers if is_layered(obj) else edges_of_object)(obj, request)
        edges = two_sided(edges, "the graph", request) if request.bipartite else edges
        graph = build_graph(settled(edges, request), directed, "the graph", request)
    if ranks is None or ranks.rank == 0:
        request.warn()
    return graph


def read_edges(
    obj: Any,
    *,
    format: str | None = None,
    weight_model: str = "counts",
    bipartite: bool = False,
    **options: Any,
) -> Edges:
    """Return what a file or an object lists, which may be nothing, without building a graph.

    This is how a stream reads a batch. The options are those of `read_graph`.
    """
    if isinstance(obj, Graph) and options.get("weight", "weight") is not None:
        weight_model = obj.weight_model
    if weight_model != "counts" or bipartite or (isinstance(obj, Graph) and obj.bipartite):
        raise InputError(
            "a stream takes neither a weight model nor a bipartite graph; leave that out, or "
            "partition the whole graph at once"
        )
    is_kept_apart = is_layered(obj) or (isinstance(obj, Graph) and obj.layers)
    edges, is_path = None, isinstance(obj, str | os.PathLike)
    if not is_kept_apart and options.get("layer") is None:
        request = Request(**options, lacks=(STREAM_LACKS,))
        if "source" not in options:  # which only the command can give
            request.lacks += (_PATH_LACKS if is_path else _OBJECT_LACKS,)
        with request.refusing():
            if is_path:
                edges, _ = _edges_of_file(obj, format, request)
            else:
                edges = edges_of_object(obj, request)
            edges = settled(edges, request)
    if edges is None or edges.layers is not None:
        raise InputError(
            "a stream takes no layers, nor a mapping of graphs; give it one table or graph without "
            "them, or partition the whole graph at once"
        )
    request.warn()
    return edges


def check_direction(directed: Any) -> None:
    if directed is not None and not isinstance(directed, bool | np.bool_):
        raise InputError(f"directed must be True, False or None, not {directed!r}")


def _graph_of_file(
    path: PathLike, directed: bool | None, format: str | None, request: Request, nodes: Any = None
) -> Graph:
    with request.ranks.together():
        check_direction(directed)
        _check_shared(nodes, request.ranks)
        edges, name = _edges_of_file(path, format, request)
        edges = settled(edges, request)
        if nodes is not None and len(edges.nodes):
            edges = with_node_table(edges, nodes, request)
        release_memory()
        graph = build_graph(edges, directed, name, request)
    del edges
    release_memory()
    request.warn()
    return graph


def _edges_of_layers(graphs: Mapping[Any, Any], request: Request) -> Edges:
    if request.layer is not None:
        raise InputError("a mapping of graphs is in layers already; leave out layer=")
    if request.is_measured:
        raise request.layers_with_values()
    parts = {}
    for name, graph in graphs.items():
        try:
            if isinstance(graph, str | os.PathLike):
                parts[name] = _edges_of_file(graph, None, request, sided=False)[0]
            else:
                parts[name] = edges_of_object(graph, request)
            if parts[name].layers is not None:
                raise InputError("it has layers of its own")
        except InputError as error:
            raise InputError(
                f"cannot read a graph from a {type(graphs).__name__} unless it is {{name of a "
                f"layer: graph}}, and its entry {name!r:.40} cannot be one layer: {error}"
            ) from None
    return joined_layers(parts)


def _edges_of_file(
    path: PathLike, format: str | None, request: Request, sided: bool = True
) -> tuple[Edges, str]:
    ranks = request.ranks
    _check_shared(path, ranks)
    with open_source(path, request) as source:
        if len({str(size) for size in ranks.share([source.size, source.head[:256].hex()])}) > 1:
            raise InputError("the ranks were given different files; give all the same one")
        format = format_of(source, format, request)
        read = FORMATS[format][0]
        readers = request if format in _DIVIDED_AS_READ else replace(request, ranks=Ranks())
        edges = read(source, readers)
        edges = two_sided(edges, source.name, readers) if sided and request.bipartite else edges
        if readers.ranks.size < ranks.size:
            edges = edges.take(slice(ranks.rank, None, ranks.size))
    return edges, source.name


def _check_shared(path: Any, ranks: Ranks) -> None:
    if ranks.size == 1 or not isinstance(path, str | os.PathLike):
        return
    if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        raise InputError(f"{path} is not a regular file, so several ranks cannot each read it")
