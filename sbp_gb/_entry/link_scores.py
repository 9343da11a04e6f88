"""`link_scores`: the edges that a fitted model expects between pairs of nodes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._algebra.arrays import Floats, Ints
from .._data.ids import id_array, id_list, positions_of
from .._data.result import Result
from .._io import as_graph
from .._io.objects.any_object import is_instance
from .._io.partitions.as_fitted import reading_of
from .._runtime.errors import InputError
from .._scoring.expectation import expected_edges
from .fitted import as_result, degrees_of, rows_in
from .problem import working_on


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
        graph = as_graph(graph, **reading_of(result, graph))
        degrees = degrees_of(graph)[:, np.argsort(rows_in(result, graph, "result"))]
    if not np.allclose(np.bincount(result.labels, degrees[0]), result._counts.sum(axis=1)):
        raise InputError(
            "the graph has other edges than the one that the result was fitted to; pass that one, "
            "without any edges that you held out"
        )
    return expected_edges(result, degrees, ends[:, 0], ends[:, 1], graph.bipartite)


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
