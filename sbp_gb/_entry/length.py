"""`description_length`: the score of any labelling."""

from __future__ import annotations

from types import EllipsisType
from typing import Any

from .._algebra.arrays import renumbered
from .._algebra.sharding import free_shard, shard_of
from .._data.graph import ranks_of
from .._data.result import Result
from .._io import align_labels, as_graph
from .._io.as_fitted import reading_of
from .._io.partition_reader import saved_result
from .._objectives.blockmodel import Blockmodel
from . import problem


def description_length(
    graph: Any,
    labels: Any,
    *,
    objective: str = "challenge",
    directed: bool | None = None,
    weight: str | EllipsisType | None = ...,
    self_loops: bool | None = None,
) -> float:
    """Return the description length of any labelling, in nats. O(E).

    For the challenge objective on a directed graph it is Kao et al.'s eq. 4,

        H = E h(B²/E) + N ln B − Σ M_rs ln(M_rs / (d_out,r d_in,s)).

    Parameters
    ----------
    labels
        A sequence in the order of the graph's nodes, or any partition that `evaluate` takes.
    objective
        As in `partition`. A `Result`'s own is not adopted, so pass it if it is not the default.
    directed, weight, self_loops
        As in `partition`. Left out, they are what a `Result` was fitted with if ``labels`` is one,
        and otherwise `partition`'s defaults.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> two_cliques = np.kron(np.eye(2), np.ones((5, 5)))
    >>> round(sbp.description_length(two_cliques, [0] * 5 + [1] * 5), 2)
    182.13
    """
    kind, labels = problem.as_objective(objective), saved_result(labels) or labels
    reading = reading_of(labels, graph) if isinstance(labels, Result) else {}
    given = {"directed": directed, "self_loops": self_loops}
    reading.update({name: value for name, value in given.items() if value is not None})
    if weight is not ...:
        reading["weight"] = weight
    with problem.working_on(graph):
        graph = as_graph(graph, **reading)
        codes = align_labels(labels, graph.nodes, ignore_unknown=True)
        shard = shard_of(graph, ranks_of(graph))
        problem.check_weights(kind, shard)
        H = sum(kind.terms(Blockmodel(shard, kind, renumbered(codes))).values())
        free_shard(shard, graph)
        return H
