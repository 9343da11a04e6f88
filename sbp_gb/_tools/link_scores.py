"""The edges that a fitted model expects between pairs of nodes, and those that it does not."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from graphblas import Matrix
from numpy.typing import NDArray

from .._algebra.arrays import Flags, Floats, Ints
from .._data.graph import Graph, edges_of, matrix_of, ranks_of
from .._data.ids import id_array, id_list, positions_of
from .._data.result import Result, details_of
from .._data.table import Table
from .._fitting.arguments import working_on
from .._fitting.fitted import as_result, degrees_of
from .._io import as_graph
from .._io.objects.any_object import is_instance
from .._io.partitions.blocks import reading_like, rows_in
from .._runtime.errors import InputError, check_count
from .._statistics.best_pairs import best_pairs
from .._statistics.expectation import expected_edges, patches_of

_GROWTH = 4  # of the candidates for missing edges, while too many of them turn out to be edges
_ROUNDING = 1e-12  # between two ways to compute one score


def link_scores(graph: Any, result: Result, pairs: Any) -> Floats:
    """Return the model's expected number of edges for each pair of nodes.

    The higher the score of a pair without an edge, the likelier it is that an edge is missing
    there. Over all pairs, the scores add up to the graph's total weight. O(E + pairs).

    For nodes i and j in blocks r and s, the challenge objective expects

        M_rs (k_out,i / d_out,r) (k_in,j / d_in,s).

    The other objectives have priors, and give the posterior mean. It adds one to each count, so
    that no pair is ruled out because its two blocks happen to share no edge. docs/tools.md has
    the formulas.

    Parameters
    ----------
    graph
        The graph that was partitioned, in any form that `partition` takes.
    result
        What `partition` returned. Its objective is the model.
    pairs
        (source, target) pairs of node ids: an iterable, or an array or table of two columns.

    Returns
    -------
    An array with a score for each pair, in their order.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> cliques = np.kron(np.eye(2), np.ones((8, 8)) - np.eye(8))
    >>> cliques[0, 1] = 0
    >>> result = sbp.partition(cliques, objective="microcanonical", rng=0)
    >>> sbp.link_scores(cliques, result, [(0, 1), (0, 8)]).round(2).tolist()
    [0.67, 0.01]
    """
    result = as_result(result, "result")
    ends = _positions(pairs, result.nodes)
    with working_on(graph):
        graph, _, degrees = _as_fitted(graph, result)
    return expected_edges(result, degrees, ends[:, 0], ends[:, 1], graph.bipartite)


def missing_edges(graph: Any, result: Result, top: int = 100) -> Table:
    """Return the pairs without an edge that have the highest `link_scores`.

    The answer is exact, and does not score all pairs: within a pair of blocks a score is a product
    of one factor for each node, so the best can be found in order. Self-pairs and pairs that score
    0 are never listed, and an undirected pair is listed once.

    Parameters
    ----------
    graph, result
        As in `link_scores`.
    top
        The most pairs to list.

    Returns
    -------
    Table
        ``source``, ``target`` and ``score``, from the highest score down.

    Examples
    --------
    >>> import networkx as nx, sbp_gb as sbp
    >>> graph = nx.ring_of_cliques(3, 8)
    >>> graph.remove_edge(2, 3)
    >>> print(sbp.missing_edges(graph, sbp.partition(graph, rng=0), top=1))
    source  target  score
    2       3        0.62
    """
    result, top = as_result(result, "result"), check_count("top", top)
    with working_on(graph):
        graph, rows, degrees = _as_fitted(graph, result)
        patches, places = [*patches_of(result, degrees, graph.bipartite)], np.argsort(rows)
        # Work down from the count that has room for every edge, so that no round far exceeds it.
        K = (graph.n_edges + top) * (1 if graph.directed else 2) + graph.n_nodes
        while _GROWTH**2 * top <= K:
            K = -(-K // _GROWTH)
        found: dict[int, tuple[Ints, float]] = {}
        due = [*range(len(patches))]  # the levels that may hold a better pair
        while due:
            found |= {level: best_pairs(patches[level], K, result.directed) for level in due}
            keys = np.sort(np.concatenate([keys for keys, _ in found.values()]))
            # np.unique would hash them, which is many times slower.
            i, j = np.divmod(keys[np.diff(keys, prepend=-1) > 0], graph.n_nodes)
            is_absent = ~_are_joined(graph, places[i], places[j])
            i, j = i[is_absent], j[is_absent]
            scores = expected_edges(result, degrees, i, j, graph.bipartite)
            least = np.partition(scores, -top)[-top] if len(scores) >= top else 0
            due = [level for level, (_, bound) in found.items() if bound * (1 - _ROUNDING) > least]
            K *= _GROWTH
    return _listed(result, i, j, scores, -scores, top)


def unexpected_edges(graph: Any, result: Result, top: int = 100) -> Table:
    """Return the edges that have the lowest `link_scores`: errors, or bridges between blocks.

    Self-loops are never listed, and an undirected edge is listed once. O(E log E).

    Parameters
    ----------
    graph, result
        As in `link_scores`.
    top
        The most edges to list.

    Returns
    -------
    Table
        ``source``, ``target`` and ``score``, from the lowest score up.

    Examples
    --------
    >>> import networkx as nx, sbp_gb as sbp
    >>> graph = nx.barbell_graph(8, 0)
    >>> sbp.unexpected_edges(graph, sbp.partition(graph, rng=0), top=1).to_pandas().round(3)
       source  target  score
    0       7       8   0.02
    """
    result, top = as_result(result, "result"), check_count("top", top)
    with working_on(graph):
        graph, rows, degrees = _as_fitted(graph, result)
        sources, targets, _ = edges_of(graph)
    i, j = rows[sources[sources != targets]], rows[targets[sources != targets]]
    scores = expected_edges(result, degrees, i, j, graph.bipartite)
    return _listed(result, i, j, scores, scores, top)


def _as_fitted(graph: Any, result: Result) -> tuple[Graph, Ints, Floats]:
    """Return the graph, its nodes' positions in the result, and degrees in the result's order."""
    graph = as_graph(graph, **reading_like(result, graph))
    rows = rows_in(result, graph, "result")
    degrees = degrees_of(graph)[:, np.argsort(rows)]
    fitted = details_of(result).counts.sum(axis=1)
    if not np.allclose(np.bincount(result.labels, degrees[0]), fitted):
        raise InputError(
            "the graph has other edges than the one that the result was fitted to; pass that one, "
            "without any edges that you held out"
        )
    return graph, rows, degrees


def _are_joined(graph: Graph, i: Ints, j: Ints) -> Flags:
    """Return whether each of some distinct pairs has an edge."""
    N, joined = graph.n_nodes, np.zeros(len(i), bool)
    pairs = Matrix.from_coo(i, j, np.arange(len(i)), nrows=N, ncols=N)
    # pairs⟨A⟩
    found = pairs.dup(mask=matrix_of(graph).S)
    joined[ranks_of(graph).concatenate(found.to_coo(rows=False, columns=False)[2])] = True
    pairs.clear()
    found.clear()
    return joined


def _listed(result: Result, i: Ints, j: Ints, scores: Floats, keys: Floats, top: int) -> Table:
    first = np.argsort(keys, kind="stable")[:top]
    ids = (id_list(result.nodes[end[first]]) for end in (i, j))
    columns = dict(zip(("source", "target", "score"), (*ids, scores[first].tolist()), strict=True))
    return Table(columns, {"score": ".3g"})


def _positions(pairs: Any, nodes: NDArray[Any]) -> Ints:
    ids = _ids(pairs)
    positions = positions_of(ids, nodes)
    if (unknown := positions < 0).any():
        raise InputError(
            f"pairs names {id_list(ids[unknown][:1])[0]!r}, which is not a node of the graph; "
            f"nodes have ids such as {id_list(nodes[:1])[0]!r}"
        )
    return positions.reshape(-1, 2)


def _ids(pairs: Any) -> NDArray[Any]:
    """Return the ids of the pairs' ends, one pair after another."""
    refusal = "pairs must list (source, target) pairs, as in [(0, 1), (0, 2)]"
    if is_instance(pairs, "pandas", "DataFrame") or is_instance(pairs, "polars", "DataFrame"):
        pairs = pairs.to_numpy()
    if isinstance(pairs, np.ndarray) and pairs.ndim > 1:
        if pairs.shape[1:] != (2,):
            raise InputError(f"{refusal}, in two columns; its shape is {pairs.shape}")
        return np.asarray(pairs).ravel()
    if not isinstance(pairs, Iterable) or isinstance(pairs, str | bytes):
        raise InputError(f"{refusal}, and is a {type(pairs).__name__}")
    ids: list[Any] = []
    for pair in pairs:
        is_listing = isinstance(pair, Iterable) and not isinstance(pair, str | bytes | Mapping)
        if not is_listing or len(ends := tuple(pair)) != 2:
            raise InputError(f"{refusal}, but it holds {pair!r}")
        ids += ends
    try:
        set(ids)
    except TypeError as error:
        raise InputError(f"{refusal}, but it holds what cannot be a node ({error})") from error
    return id_array(ids)
