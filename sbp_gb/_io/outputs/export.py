"""`write_graph`: a graph with its blocks, for Gephi, Cytoscape and other libraries."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from ..._data.attributes import is_missing
from ..._data.graph import Graph, gathered, ranks_of
from ..._data.ids import id_array, id_list
from ..._data.layers import SIGNS
from ..._runtime.errors import InputError
from ..files.atomic import PathLike, atomic_write
from ..objects.any_object import igraph_ids, is_instance
from ..objects.convert import edges_of_graph
from ..partitions.blocks import Blocks, as_blocks, opened, partitioned, result_of
from ..rules.request import Request
from .export_xml import Annotated, gexf, graphml

WRITERS = {".graphml": graphml, ".gexf": gexf}
Columns = dict[Any, list[Any]]


def write_graph(path: PathLike, graph: Any, result: Any) -> None:
    """Write a graph with each node's block at each level, as GEXF or GraphML.

    Nodes get the attribute ``block``, and where they apply ``level_1``, ``level_2``, ... and
    ``block_type``. A NetworkX or igraph graph keeps its own edges and attributes. Any other graph
    is written as the fit read it, with its `Graph.attributes` and the edge attribute ``weight``,
    which for signs is 1 or −1. Layers are the attribute ``layer``, and in GEXF also the ``kind``.
    In GEXF, the attributes ``x`` and ``y``, or NetworkX's ``pos`` or ``viz``, place the nodes.
    The file's description says how its blocks are numbered.

    Parameters
    ----------
    path
        A name that ends in .gexf or .graphml. The file is either complete or as it was.
    graph
        What was partitioned. If it was read with ``comm=``, every rank must make this call, and
        the first one writes.
    result
        A `Result`, or any other spelling of a partition.

    Examples
    --------
    >>> import pathlib, tempfile, networkx as nx, sbp_gb as sbp
    >>> club = nx.karate_club_graph()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "club.graphml")
    ...     sbp.write_graph(path, club, sbp.partition(club, n_blocks=2, rng=0))
    ...     sorted(nx.read_graphml(path).nodes["0"])
    ['block', 'club']
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"write_graph takes the path first, not a {type(path).__name__}")
    writer, partition, request = WRITERS[export_suffix(path)], opened(result), Request()
    fit, source = result_of(partition), _of_library(graph)
    # Two sides that share ids were read as more nodes than the library's graph has.
    if source and not (
        fit and fit.settings.get("bipartite") and len(fit.nodes) > len(source.nodes)
    ):
        blocks, layer = as_blocks(partition, source.nodes), fit and fit.settings.get("layer")
    else:
        graph, blocks = partitioned(graph, partition)
        source, layer = _of_graph(graph), "layer"
        if ranks_of(graph).rank > 0:
            return
    of_nodes = _with_blocks(source.of_nodes, blocks, request)
    layers, description = source.of_edges.get(layer), _numbering(blocks)
    annotated = source._replace(of_nodes=of_nodes, layers=layers, description=description)
    with atomic_write(path) as file:
        file.writelines(line.encode() for line in writer(annotated))
    request.warn()


def export_suffix(path: PathLike) -> str:
    """Return the suffix that chooses the format, or refuse the name."""
    name = os.fspath(path)
    for suffix in WRITERS:
        if name.lower().endswith(suffix):
            return suffix
    raise InputError(
        f"cannot tell which format to write {name} in; end its name in .gexf (for Gephi) or "
        ".graphml (for Cytoscape, igraph and Gephi)"
    )


def _of_library(graph: Any) -> Annotated | None:
    if is_instance(graph, "networkx", "Graph"):
        position = {node: k for k, node in enumerate(graph)}
        edges = [*graph.edges(data=True)]
        return Annotated(
            id_array(position),
            [(position[u], position[v]) for u, v, _ in edges],
            graph.is_directed(),
            # NetworkX's readers keep a file's defaults here, and fail if a file names them.
            {k: v for k, v in graph.graph.items() if k not in ("node_default", "edge_default")},
            _columns([data for _, data in graph.nodes(data=True)]),
            _columns([data for _, _, data in edges]),
        )
    if is_instance(graph, "igraph", "Graph"):
        names = igraph_ids(graph)
        return Annotated(
            np.arange(graph.vcount()) if names is None else names,
            graph.get_edgelist(),
            graph.is_directed(),
            {key: graph[key] for key in graph.attributes()},
            {key: graph.vs[key] for key in graph.vs.attributes()},
            {key: graph.es[key] for key in graph.es.attributes()},
        )
    return None


def _of_graph(graph: Graph) -> Annotated:
    graph = gathered(graph)
    edges = edges_of_graph(graph, Request(weight_model=graph.weight_model))
    of_edges = {"weight": edges.values.tolist()}
    if graph.weight_model == "sign":
        of_edges["layer"] = [SIGNS[weight < 0] for weight in of_edges["weight"]]
    elif edges.layers is not None:
        of_edges["layer"] = [edges.layer_names[code] for code in edges.layers.tolist()]
    ends = zip(edges.sources.tolist(), edges.targets.tolist(), strict=True)
    of_nodes = {
        name: [None if is_missing(value) else value for value in id_list(values)]
        for name, values in graph.attributes.items()
    }
    return Annotated(graph.nodes, ends, graph.directed, {}, of_nodes, of_edges)


def _columns(records: list[dict[Any, Any]]) -> Columns:
    keys = dict.fromkeys(key for record in records for key in record)
    return {key: [record.get(key) for record in records] for key in keys}


def _with_blocks(own: Columns, blocks: Blocks, request: Request) -> Columns:
    """Return the nodes' attributes with the blocks, and lose none that has a name of theirs."""
    added = {
        f"level_{level}" if level else "block": [names[r] for r in groups[blocks.labels].tolist()]
        for level, (names, groups) in enumerate(zip(blocks.names, blocks.ancestors, strict=True))
    }
    if blocks.types is not None:
        added["block_type"] = [blocks.types[r] for r in blocks.labels.tolist()]
    columns = dict(added)
    for key, values in own.items():
        name = key
        if key in added:
            if all(np.array_equal(a, b) for a, b in zip(values, added[key], strict=True)):
                continue
            while name in added or name in own:
                name = f"input_{name}"
            request.note(f"the nodes already had the attribute {key!r}; it was written as {name!r}")
        columns[name] = values
    return columns


def _numbering(blocks: Blocks) -> str:
    if blocks.result is None:
        return "Blocks have the labels that they were given."
    if blocks.names[0][0] == 0:
        return "Blocks are numbered from 0, as in Python. The sbp-gb command numbers them from 1."
    return "Blocks are numbered from 1, as the sbp-gb command does. Python numbers them from 0."
