"""A Graph that is asked for in another reading than the one that made it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._data.graph import Graph, gathered, own_edges, ranks_of, read_as, reading_of
from ..._data.layers import SIGNS
from ..._data.values import RANK, VALUE_MODELS
from ..._runtime.errors import InputError
from ..rules.build import build_graph, settled
from ..rules.columns import find
from ..rules.edges import Edges
from ..rules.request import Request
from ..rules.sides import two_sided
from ..rules.weights import checked_weights


def converted(graph: Graph, directed: bool | None, request: Request) -> Graph:
    """Return the graph as the request reads it: itself, if that changes nothing."""
    reading = reading_of(graph)
    if reading.summed:
        return graph
    check_weight_name(graph, request)
    if request.layer is not None and find([reading.layer], request.layer) is None:
        raise InputError(
            "a Graph has only the layers that it was read with; to use others, read the source "
            f"again with layer={request.layer!r}"
        )
    is_kept = request.weight is not None and request.weight_model == graph.weight_model
    if request.simple and graph.weight_model != RANK:
        is_kept = graph.weight_model == "counts" and graph.total_weight == graph.n_edges
        is_kept = is_kept and not reading.weighted
    is_open = directed is None and request.infers_direction and reading.is_undeclared
    is_open = is_open and graph.directed
    is_same = directed in (None, graph.directed) and request.bipartite == graph.bipartite
    is_same = is_same and not (request.summed and (graph.layers or graph.bipartite))
    if graph.n_edges and is_kept and is_same and not is_open and request.self_loops:
        return graph
    request = replace(request, ranks=ranks_of(graph))
    edges = edges_of_graph(graph, request)
    if is_open:
        edges = replace(edges, directed=None)
    if request.bipartite:
        edges = two_sided(edges, "the graph", request)
    # The weights were remarked on when the graph was made, if they were read in the same way.
    new = build_graph(settled(edges, request, quietly=is_kept), directed, "the graph", request)
    new = read_as(new, layer=reading.layer)
    if directed is None:
        new = read_as(new, is_undeclared=reading.is_undeclared)
    if request.weight is None or request.simple:
        return new
    repeated = max(reading_of(new).repeated_share, reading.repeated_share)
    return read_as(new, weighted=reading.weighted, weight=reading.weight, repeated_share=repeated)


def check_weight_name(graph: Graph, request: Request) -> None:
    """Refuse to name a column that a Graph was not read from: it keeps no others."""
    reading = reading_of(graph)
    if request.weight in (None, "weight") or find([reading.weight], request.weight) is not None:
        return
    way_out = f"to use it, read the source again with weight={request.weight!r}"
    if not reading.weighted or isinstance(reading.weight, str):
        raise InputError(f"a Graph has only the weights that it was read with; {way_out}")
    request.note(f"the Graph's own weights were used, not a column {request.weight!r}; {way_out}")


def edges_of_graph(graph: Graph, request: Request) -> Edges:
    """Return the edges of a Graph, each once: this rank's, unless the request is for all."""
    if request.is_measured and reading_of(graph).is_summed:
        raise InputError(
            "this Graph was read as counts, which added up its repeated edges or dropped those of "
            f'weight zero; read the source again with weight_model="{request.weight_model}"'
        )
    if graph.weight_model == "sign" and request.weight_model in VALUE_MODELS:
        raise InputError(
            "this Graph has kept only the signs of its weights; read the source again with "
            f'weight_model="{request.weight_model}"'
        )
    if request.ranks.size < ranks_of(graph).size:
        graph = gathered(graph)
    reading = reading_of(graph)
    if layers := reading.layers:
        names, codes, rows, columns, counts = layers
    else:
        rows, columns, counts = own_edges(graph)
    columns, weights = columns.view(np.int64), counts
    if layers and graph.weight_model == "sign":
        signs = np.array([1.0 if name == SIGNS[0] else -1.0 for name in names])[codes]
        rows, columns = (np.repeat(end, counts.astype(np.intp)) for end in (rows, columns))
        weights = signs.repeat(counts.astype(np.intp))
    elif reading.listed is not None:
        rows, columns = (np.repeat(end, counts.astype(np.intp)) for end in (rows, columns))
        weights = reading.listed

    def where(k: int) -> str:
        return f"the edge ({graph.nodes[rows[k]]}, {graph.nodes[columns[k]]})"

    edges = Edges(graph.nodes, rows, columns, directed=graph.directed, is_matrix=True)
    edges = replace(edges, attributes=reading.attributes)
    if layers and graph.weight_model != "sign":
        edges = replace(edges, layer_names=names, layers=codes)
    if request.weight is not None:
        weights = checked_weights(weights, where, request)
        edges = replace(edges, weights=weights, is_summed=reading.is_summed)
    if not request.bipartite or graph.directed:
        return edges
    if reading.n_left is not None:
        return replace(edges, is_right=np.arange(graph.n_nodes) >= reading.n_left)
    sides = [str(node).partition("-")[0] for node in graph.nodes]
    if {*sides} != {"left", "right"}:
        raise InputError(
            "an undirected Graph no longer knows which end of an edge was the source; read the "
            "source again with bipartite=True, or give the sides as types="
        )
    return replace(edges, is_right=np.array(sides) == "right")
