"""`consensus`: the partition that several fits agree on."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._algebra.arrays import Floats, Ints, renumbered
from .._data.graph import ranks_of
from .._data.result import Result, details_of
from .._data.settings import as_model
from .._fitting.answer import scored
from .._fitting.arguments import as_types, working_on
from .._fitting.features import features_of
from .._fitting.fitted import as_results, degrees_of, other_reading
from .._fitting.problem import Problem
from .._io import as_graph
from .._io.partitions.blocks import given_types, reading_like, rows_in
from .._runtime.errors import InputError
from .._statistics.matching import aligned, overlaps, plurality


def consensus(
    graph: Any, results: Iterable[Result], *, features: Any = ...
) -> tuple[Result, Floats]:
    """Return the partition that several fits agree on, and each node's share of fits that agree.

    The fits' blocks are matched one to one, and each node then takes the block that most fits give
    it. The fits may differ in their number of blocks. Where the structure is weak, the consensus is
    usually nearer to the truth than a single fit, even if its description is longer.

    Parameters
    ----------
    graph
        The graph that was partitioned, in any form that `partition` takes.
    results
        Fits of it, usually with different seeds. They must have read it in the same way.
    features
        The fits' features, if they are not the graph's own attributes.

    Returns
    -------
    result
        The consensus, with its own description length under the first fit's objective. Of that
        objective's fits, the best breaks ties and lends its hierarchy, ``seed`` and ``settings``.
    agreement
        For each of ``result.nodes``, the share of the fits that put it in its block.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> graph, _ = sbp.generate(300, n_blocks=4, overlap="low", size_variation="low", rng=0)
    >>> fits = [sbp.partition(graph, rng=seed) for seed in range(3)]
    >>> result, agreement = sbp.consensus(graph, fits)
    >>> result.n_blocks, bool(agreement.mean() > 0.9)
    (4, True)
    """
    if isinstance(results, Result) or not (fits := as_results(results)):
        raise InputError(
            "results must list one or more fits, as in "
            "[partition(graph, rng=seed) for seed in range(7)]"
        )
    with working_on(graph):
        graph = as_graph(graph, **reading_like(fits[0], graph))
        rows = [rows_in(fit, graph, f"results[{k}]") for k, fit in enumerate(fits)]
        types = as_types(given_types(fits[0]), graph)
        for k, fit in enumerate(fits):
            if difference := other_reading(fit, graph, types):
                raise InputError(
                    f"results[{k}] was {difference}; give fits that all read this graph in one way"
                )
        order = sorted(range(len(fits)), key=lambda k: _rank(fits[k], fits[0]))
        best, is_isolated = fits[order[0]], ~degrees_of(graph).any(axis=0)
        # Isolated nodes join whichever block is largest, so together they count less than one node.
        weights = np.where(is_isolated, 1, 1 + len(fits) * is_isolated.sum())
        common = aligned(np.array([fits[k].labels[rows[k]] for k in order]), weights)
        winners, agreement = plurality(common)
        levels = _placed(renumbered(winners), np.array(best.levels)[:, rows[order[0]]])
        settings = {"objective": "challenge", **best.settings}
        if "resolution" in settings:  # each level of communities has an H of its own
            levels = levels[:1]
        if settings.get("types") is not None:  # they follow the order of the nodes
            settings["types"] = types.of_nodes()
        if features is not ...:
            settings.pop("features", None)
        features = features_of(best, graph, features)
        problem = Problem(graph, settings, ranks_of(graph), types, features, best.seed)
        converged, evident = all(fit.converged for fit in fits), details_of(best).evident
        result, _ = scored(problem, levels, "consensus", converged=converged, evident=evident)
    return result, agreement


def _rank(fit: Result, first: Result) -> float:
    """Return the fit's description length, if that can be compared with the first one's."""
    own, wanted = (as_model(x.settings.get("objective", "challenge")) for x in (fit, first))
    is_alike = fit.settings.get("layer_model") == first.settings.get("layer_model")
    is_alike &= fit.feature_savings.keys() == first.feature_savings.keys()
    return fit.description_length if own == wanted and is_alike else np.inf


def _placed(labels: Ints, levels: Ints) -> tuple[Ints, ...]:
    """Return the labels under a hierarchy, in which each block takes its closest block's place."""
    closest = overlaps(labels, levels[:1], 1).argmax(axis=1)
    a_member = np.unique(levels[0], return_index=True)[1]
    placed = [labels]
    for level in levels[1:, a_member[closest][labels]]:
        if len(np.unique(level)) < len(np.unique(placed[-1])):  # or it would group nothing
            placed.append(level)
    return tuple(placed)
