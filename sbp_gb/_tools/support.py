"""`support`: which blocks come back when the graph is fitted again without some of its edges."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._algebra.arrays import Ints
from .._data.evidence import Support
from .._data.graph import (
    Graph,
    edges_of,
    gathered,
    graph_from_layers,
    ranks_of,
    read_as,
    reading_of,
    with_other_edges,
)
from .._data.layers import layers_of
from .._data.result import Result
from .._data.table import Table
from .._fitting.arguments import working_on
from .._fitting.communities import communities
from .._fitting.features import features_of
from .._fitting.fitted import as_result, degrees_of
from .._fitting.partition import partition
from .._fitting.watch import counted
from .._io.partitions.blocks import as_fitted, given_types, reading_like, rows_in
from .._runtime.errors import InputError, InputWarning, Interrupted, check_count
from .._runtime.keys import Seed, as_seed
from .._statistics.matching import best_matches

_KEPT = 0.8  # of the edges
_MOST_NODES = 2 / 3  # the share of the nodes from which chance gives a block a support of a half
_NOT_AGAIN = "graph", "rng", "init", "checkpoint", "comm"  # a start would pull every refit to it


def support(graph: Any, result: Result, fits: int = 10, rng: Seed = None, **given: Any) -> Support:
    """Return how well each block, and each node's place in it, survives a change to the graph.

    The graph is fitted again with the result's settings, each time with its own seed and without a
    random fifth of the edges. Each block of every level is then matched with the group, at any
    level of the refit, that has the highest Jaccard index with it. A node that has lost all its
    edges is in no match. The time is that of ``fits`` fits.

    Parameters
    ----------
    graph
        The graph that was partitioned, in any form that `partition` takes.
    result
        What `communities` or `partition` returned, or the path of a saved result.
    fits
        The number of refits.
    rng
        A seed or a NumPy generator.
    **given
        Further arguments of each refit. Give again those that a result does not keep, such as
        ``fixed``, and ``features`` that are not the graph's own attributes. ``threads``,
        ``time_limit`` and ``progress`` are as in `partition`.

    Returns
    -------
    Support
        ``blocks`` and ``nodes`` have the support of each, from 0 to 1, and ``n_blocks`` has each
        refit's count. To show it, pass it as ``by`` to `describe` or `plot.nodes`.

    Examples
    --------
    >>> import networkx as nx, sbp_gb as sbp
    >>> graph = nx.ring_of_cliques(3, 12)
    >>> held = sbp.support(graph, sbp.partition(graph, rng=0), fits=3, rng=0)
    >>> held.blocks["support"], float(held.nodes.min()), held.n_blocks
    ([1.0, 1.0, 1.0], 1.0, (3, 3, 3))
    """
    result, fits = as_result(result, "result"), check_count("fits", fits)
    with working_on(graph):
        graph = as_fitted(graph, result)
        rows, is_linked = rows_in(result, graph, "the result"), degrees_of(graph).any(axis=0)
    if not is_linked.any():
        raise InputError("the graph has no edge, so there is nothing to fit again")
    rows, sizes = rows[is_linked], [int(labels.max()) + 1 for labels in result.levels]
    jaccard, agreed, counts = [np.zeros(B) for B in sizes], np.zeros(len(rows)), []
    for found, n_blocks in _refits(graph, result, fits, rng, given):
        counts.append(n_blocks)
        for level, labels in enumerate(result.levels):
            index, is_in_match = best_matches(labels[rows], found[:, is_linked], sizes[level])
            jaccard[level] += index
            agreed += is_in_match * (level == 0)
    nodes = np.full(graph.n_nodes, np.nan)
    nodes[rows] = agreed / fits
    columns = {
        "level": np.arange(len(sizes)).repeat(sizes).tolist(),
        "block": [r for B in sizes for r in range(B)],
        "support": (np.concatenate(jaccard) / fits).tolist(),
    }
    span = " to ".join(f"{B:,}" for B in sorted({min(counts), max(counts)}))
    remarks = [f"Blocks in each of {fits:,} refit{'s' * (fits > 1)}: {span}."]
    if (share := np.bincount(result.labels[rows]).max() / len(rows)) > _MOST_NODES:
        remarks.append(
            f"The largest block holds {share:.0%} of the nodes, so its support says little: random "
            f"blocks of that size would give it {share / (2 - share):.2f}."
        )
    blocks = Table(columns, {"level": "d", "block": "d", "support": ".2f"}, remarks)
    return Support(blocks=blocks, nodes=nodes, n_blocks=tuple(counts), _result=result)


def _refits(
    graph: Graph, result: Result, fits: int, rng: Seed, given: dict[str, Any]
) -> Iterator[tuple[Ints, int]]:
    """Yield each refit's levels x N labels, with −1 for an isolated node, and its count."""
    fit: Any = communities if "resolution" in result.settings else partition
    taken = inspect.signature(fit).parameters
    if unknown := [name for name in given if name not in taken or name in _NOT_AGAIN]:
        raise InputError(f"support cannot pass {unknown[0]}= on to {fit.__name__}; leave it out")
    if result.settings.get("method") == "reference":
        raise InputError('support cannot repeat the reference; fit with method="bottom-up"')
    ranks, reading = ranks_of(graph), reading_like(result, graph)
    settings = {name: reading.get(name, x) for name, x in result.settings.items() if name in taken}
    if (types := given_types(result)) is not None:
        settings["types"] = types
    if features := features_of(result, graph, given.get("features", ...)):
        given = given | {"features": features}  # which are then read only once
    progress = given.get("progress")
    settings |= given | {
        "comm": ranks.comm,
        "progress": False if progress in (None, True) else progress,
    }
    generator, whole = np.random.default_rng(ranks.share(as_seed(rng))[0]), _whole(graph)
    are_events = not result.settings.get("simple")
    for _ in counted(fits, "refit", progress if ranks.rank == 0 else False):
        if (part := _thinned(whole, generator, are_events)) is None:
            yield np.full((1, graph.n_nodes), -1), 0
            continue
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # as in the fit
                refit = fit(part, rng=as_seed(generator), **settings)
        except Interrupted:  # whose result is not of the user's graph
            raise KeyboardInterrupt from None
        yield np.where(refit.isolated, -1, refit.levels), refit.n_blocks


def _whole(graph: Graph) -> Graph:
    """Return all of a graph on every rank, with what `communities` set aside."""
    reading = reading_of(graph)
    if (summed := reading.summed) and (layers := summed.layers):
        codes, i, j, weights = map(summed.ranks.concatenate, layers[1:])
        layers = layers_of(layers.names, codes, i, j, weights)
        graph = graph_from_layers(graph.nodes, layers, directed=graph.directed)
    n_left = (summed or reading).n_left
    return read_as(gathered(graph), n_left=n_left, attributes=reading.attributes)


def _thinned(graph: Graph, generator: np.random.Generator, are_events: bool) -> Graph | None:
    """Return the graph without a random fifth of its edges, or None if that leaves none.

    If weights count events, a whole one is that many edges, each with its own luck.
    """
    layers, listed = reading_of(graph).layers, reading_of(graph).listed
    i, j, weights = layers[2:] if layers else edges_of(graph)
    if listed is not None:
        i, j = (end.repeat(weights.astype(np.int64)) for end in (i, j))
        weights = np.ones(len(i))
    if are_events and not (weights % 1).any():
        weights = generator.binomial(weights.astype(np.int64), _KEPT).astype(float)
    else:
        weights = weights * (generator.random(len(weights)) < _KEPT)
    if not (kept := weights != 0).any():
        return None
    values = None if listed is None else listed[kept]
    edges = i[kept], j[kept], weights[kept]
    part = with_other_edges(graph, edges, values, layers and layers.codes[kept])
    return read_as(part, weight_model=graph.weight_model, weighted=reading_of(graph).weighted)
