"""From listed edges to a Graph: its direction, and what opposite edges mean without one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._data.graph import (
    Graph,
    free_graph,
    graph_from_edges,
    graph_from_layers,
    graph_from_values,
    read_as,
    reading_of,
    undirected,
)
from ..._data.layers import Summed
from ..._data.values import RANK, VALUE_MODELS, in_pair_order, standardize
from ..._runtime.errors import InputError
from ..._runtime.ranks import Ranks
from .distances import look_like_distances
from .edges import Edges
from .layers import by_sign, check_layers, folded_layers, listed_layers
from .lookalikes import note_lookalikes
from .opposites import has_opposite_edges, opposite_edges
from .request import Request
from .simple import simple
from .weights import not_counts, note_e_values, note_fractions

UNDIRECTED = "directed=False"
_FEW_LINKS = 5  # among fewer, the lack of opposite edges says nothing
_SAME_VALUE = 1e-4  # in deviations: opposite values that are closer are one measurement


def settled(edges: Edges, request: Request, quietly: bool = False) -> Edges:
    """Return the edges less those that are to be left out, and note doubtful weights and ids."""
    if not request.self_loops:
        edges = edges.take(edges.sources != edges.targets)
    if not quietly:
        note_lookalikes(edges.nodes, edges.lists_nodes, request)
    if request.weight_model == "sign":
        return edges.take(edges.values != 0)
    if request.is_measured:
        return edges
    is_reversed = not (quietly or edges.is_matrix) and note_e_values(edges.weights, request)
    if not (quietly or request.simple or is_reversed):
        note_fractions(edges.weights, request)
    if edges.weights is None or edges.weights.all():
        return edges
    return replace(edges.take(edges.weights != 0), is_summed=True)


def build_graph(edges: Edges, directed: bool | None, name: str, request: Request) -> Graph:
    """Return the graph of settled edges, in the direction asked for or else the one declared."""
    if not request.ranks.any(len(edges.sources) > 0):
        if request.summed and len(edges.nodes):
            listed = edges.nodes, edges.sources, edges.targets
            graph = graph_from_edges(*listed, directed=bool(directed), ranks=request.ranks)
            return read_as(graph, attributes=edges.attributes)
        but = "" if request.self_loops else " but self-loops"
        zero = " (an edge of weight zero is no edge)" * (request.weight_model not in VALUE_MODELS)
        raise InputError(f"{name} has no edges{but}{zero}")
    if request.bipartite and directed:
        raise InputError("a bipartite graph is undirected; leave out directed=True")
    check_layers(edges, name, request)
    assumed = directed is None and edges.directed is None
    if directed is None and edges.two_way is not None:
        request.note(
            f"{name} has both directed and undirected edges; each undirected one was read as an "
            "edge in each direction. Pass directed=True or False"
        )
    if request.simple and request.weight is None:
        edges = replace(edges, is_pattern=True)
    if assumed and request.infers_direction:
        directed = not _looks_undirected(edges, request)
    elif directed is None:
        directed = edges.directed is not False
    if directed:
        edges = edges.as_arcs()
    if request.weight_model == "sign":
        graph = _of_layers(by_sign(edges, name, request), directed, name, request)
    elif edges.layers is not None:
        graph = _of_layers(edges, directed, name, request)
    else:
        graph = (_of_values if request.is_measured else _of_counts)(edges, directed, name, request)
    if assumed and not request.infers_direction:
        _note_if_undirected(graph, edges, name, request)
    weighted = edges.weights is not None and bool((edges.weights != 1).any())
    layers = reading_of(graph).layers
    if layers and request.summed:
        graph = read_as(graph, layers=None, weight_model="counts")
    if request.simple:
        graph = simple(graph, ranked=request.weight_model == RANK)
        weighted = reading_of(graph).weighted
        if not graph.n_edges:
            raise InputError(f"{name} has no edges, since each pair's weights add up to zero")
    graph = read_as(
        graph,
        weighted=request.ranks.any(weighted),
        weight=request.weight,
        is_undeclared=assumed and (directed or not edges.is_matrix),
        attributes=edges.attributes,
    )
    if not request.is_measured and look_like_distances(graph):
        request.note(
            f"{name} looks like distances, of which the smallest join the closest nodes. But a "
            "larger weight was read as a stronger edge. Subtract each from the largest, or give "
            "other similarities"
        )
    n_left = None
    if request.bipartite and edges.is_right is not None:
        n_left = int(np.count_nonzero(~edges.is_right))
    if request.summed and (layers or n_left is not None):
        summed = Summed(layers, n_left, request.simple, request.ranks)
        return read_as(graph, summed=summed, layer=request.layer)
    return read_as(graph, n_left=n_left)


def _of_counts(edges: Edges, directed: bool, name: str, request: Request) -> Graph:
    ranks = request.ranks
    listed = edges.nodes, edges.sources, edges.targets, edges.weights
    graph = graph_from_edges(*listed, directed=True, ranks=ranks, pattern=edges.is_pattern)
    n_listed, n_pairs = ranks.total(len(edges.sources)), graph.n_edges
    is_summed = ranks.any(edges.is_summed) | (n_pairs < n_listed)
    if not directed:
        share, symmetric = opposite_edges(graph)
        _note_fold(share, symmetric, edges, name, request)
        graph = undirected(graph, symmetric)
        is_summed |= share > 0 and not symmetric
        n_pairs = n_pairs if symmetric else graph.n_edges
    if not np.isfinite(2 * graph.total_weight):
        raise not_counts(name, "the weights are too large to add up")
    repeated = 0.0 if edges.is_pattern else 1 - n_pairs / n_listed
    return read_as(graph, is_summed=is_summed, repeated_share=repeated)


def _of_layers(edges: Edges, directed: bool, name: str, request: Request) -> Graph:
    ranks = request.ranks
    layers, n_listed = listed_layers(edges, ranks), ranks.total(len(edges.sources))
    repeated = 0.0 if edges.is_pattern else 1 - ranks.total(len(layers.codes)) / n_listed
    if not directed:
        layers, share, symmetric = folded_layers(layers, ranks)
        _note_fold(share, symmetric, edges, name, request)
    graph = graph_from_layers(edges.nodes, layers, directed=directed, ranks=ranks)
    if not np.isfinite(2 * graph.total_weight):
        raise not_counts(name, "the weights are too large to add up")
    model, layer = request.weight_model, request.layer
    return read_as(graph, weight_model=model, layer=layer, repeated_share=repeated)


def _of_values(edges: Edges, directed: bool, name: str, request: Request) -> Graph:
    ranks = request.ranks
    if not directed and (halved := _halved(edges, ranks)):
        has_links = ranks.any(bool((edges.sources != edges.targets).any()))
        _note_fold(float(has_links), True, edges, name, request)
        edges = halved
    elif not directed and not _is_one_way(edges, request):
        ends = edges.sources, edges.targets
        pairs = graph_from_edges(edges.nodes, *ends, directed=True, ranks=ranks)
        _note_fold(opposite_edges(pairs)[0], False, edges, name, request)
        free_graph(pairs)
    listed, model = (edges.nodes, edges.sources, edges.targets, edges.values), request.weight_model
    graph = graph_from_values(*listed, directed=directed, weight_model=model, ranks=ranks)
    if reading_of(graph).values is None:
        has_weights = ranks.any(edges.weights is not None)
        cause = "the same weight on every edge" if has_weights else "no weights"
        request.note(
            f'{name} has {cause}, so weight_model="{request.weight_model}" adds nothing. Name the '
            "column or attribute of the values with weight="
        )
    return graph


def _halved(edges: Edges, ranks: Ranks) -> Edges | None:
    """Return each edge once, if all are listed in both directions with the same value."""
    n_up, n_down = map(
        np.count_nonzero, (edges.sources < edges.targets, edges.sources > edges.targets)
    )
    if ranks.total(int(n_up - n_down)):
        return None
    edges = edges.by_pair(ranks)
    up, down = edges.sources < edges.targets, edges.sources > edges.targets
    N, values = len(edges.nodes), edges.values
    keys, there = in_pair_order(N, edges.sources[up], edges.targets[up], values[up])
    opposites, back = in_pair_order(N, edges.targets[down], edges.sources[down], values[down])
    if ranks.any(not np.array_equal(keys, opposites)):
        return None
    if ranks.any(not np.array_equal(there, back)):
        deviation = standardize(np.r_[there, back], ranks, lambda v: ranks.total(v.sum()))[1]
        rounding = _SAME_VALUE * deviation + 1e-15 * abs(there)
        if ranks.any(bool((abs(there / 2 - back / 2) > rounding).any())):
            return None
        there = there / 2 + back / 2
    loops = edges.take(~(up | down))
    sources, targets = np.r_[keys // N, loops.sources], np.r_[keys % N, loops.targets]
    return replace(loops, sources=sources, targets=targets, weights=np.r_[there, loops.values])


def _note_fold(share: float, symmetric: bool, edges: Edges, name: str, request: Request) -> None:
    if request.simple or (request.infers_direction and symmetric):
        return
    if symmetric and share and not edges.is_matrix:
        request.note(f"{name} lists every edge in both directions; each was counted once")
    elif not symmetric and share > (0 if edges.is_matrix else 0.5):
        fate = "values were both kept" if request.is_measured else "weights were added"
        request.note(
            f"{name} has {share:.1%} of its edges in both directions but is not symmetric, so the "
            f"two directions' {fate}. Keep one direction of each to count it once"
        )


def _note_if_undirected(graph: Graph, edges: Edges, name: str, request: Request) -> None:
    """Point out an input that was read as directed for want of a word, but does not look it."""
    if _is_balanced(edges, request):
        share, symmetric = opposite_edges(graph)
        if share == 1 and (
            _halved(edges, request.ranks) is not None if request.is_measured else symmetric
        ):
            form = "is symmetric" if edges.is_matrix else "lists every edge in both directions"
            request.note(
                f"{name} {form} and was read as directed, which counts all evidence twice. If the "
                f"graph is undirected, pass {UNDIRECTED} to count each edge once; to confirm, "
                "directed=True"
            )
            return
    n_links = request.ranks.total(float(np.count_nonzero(edges.sources != edges.targets)))
    if edges.says_directed or min(n_links, graph.n_edges) < _FEW_LINKS:
        return
    if _is_one_way(edges, request) or not has_opposite_edges(graph):
        request.note(
            f"{name} was read as directed, but no edge has its reverse, as when an undirected "
            f"graph lists each edge once. If it is undirected, pass {UNDIRECTED}; to confirm, "
            "directed=True"
        )


def _looks_undirected(edges: Edges, request: Request) -> bool:
    """Return whether the edges are symmetric, or none has its reverse."""
    if _is_one_way(edges, request):
        return True
    weights = None if request.is_measured else edges.weights
    listed = edges.nodes, edges.sources, edges.targets, weights
    graph = graph_from_edges(*listed, directed=True, ranks=request.ranks, pattern=edges.is_pattern)
    share, symmetric = opposite_edges(graph)
    free_graph(graph)
    return share == 0 or (
        _halved(edges, request.ranks) is not None if request.is_measured else symmetric
    )


def _is_one_way(edges: Edges, request: Request) -> bool:
    """Return whether all edges run up the order of the nodes, or all down it."""
    up = request.ranks.any(bool((edges.sources < edges.targets).any()))
    return not (up and request.ranks.any(bool((edges.sources > edges.targets).any())))


def _is_balanced(edges: Edges, request: Request) -> bool:
    """A cheap test that nearly every asymmetric graph fails, which saves transposing it."""
    excess = edges.sources.sum(dtype=np.int64) - edges.targets.sum(dtype=np.int64)
    return not request.ranks.sum(np.array([excess])).any()
