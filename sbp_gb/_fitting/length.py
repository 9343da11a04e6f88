"""`description_length`: the score of any labelling."""

from __future__ import annotations

from dataclasses import replace
from types import EllipsisType
from typing import Any

import numpy as np

from .._algebra.arrays import Ints
from .._data.graph import ranks_of
from .._data.result import Result
from .._data.settings import CHALLENGE, LAYER_MODELS, Model
from .._io import align_labels, as_graph
from .._io.partitions.blocks import given_types, levels_of, opened, parents_of, reading_like
from .._objectives.blockmodel import Blockmodel, Parents
from .._runtime.errors import InputError, check_choice
from .arguments import as_types, check_served, working_on
from .features import features_of
from .fitted import checked_default
from .problem import Problem, subject_of


def description_length(
    graph: Any,
    labels: Any,
    *,
    objective: str | Model = CHALLENGE,
    directed: bool | None = None,
    weight: str | EllipsisType | None = ...,
    weight_model: str | None = None,
    layer: str | int | EllipsisType | None = ...,
    layer_model: str | None = None,
    bipartite: bool | None = None,
    types: Any = ...,
    features: Any = ...,
    self_loops: bool | None = None,
) -> float:
    """Return the description length of any labelling, in nats. O(E).

    For the challenge objective on a directed graph it is Kao et al.'s eq. 4,

        H = E h(B²/E) + N ln B − Σ M_rs ln(M_rs / (d_out,r d_in,s)).

    Parameters
    ----------
    labels
        A sequence in the order of the graph's nodes, or any partition that `evaluate` takes. For
        the nested objective, also a `Result` with its hierarchy, or levels x N labels with the
        finest first. The root is implied.
    objective
        As in `partition`. A `Result`'s own is not adopted: leaving it out gives a warning.
    directed, weight, weight_model, layer, layer_model, bipartite, types, features, self_loops
        As in `partition`. Left out, they are what a `Result` was fitted with if ``labels`` is one,
        and otherwise `partition`'s defaults. A result keeps only features that name attributes.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> two_cliques = np.kron(np.eye(2), np.ones((5, 5)))
    >>> round(sbp.description_length(two_cliques, [0] * 5 + [1] * 5), 2)
    182.13
    """
    labels = opened(labels)
    objective = checked_default(objective, labels, "the result")
    reading = reading_like(labels, graph) if isinstance(labels, Result) else {}
    if weight is not ...:
        reading["weight"] = weight
    if weight_model is not None:
        reading.pop("simple", None)
    if weight is None:
        reading.pop("weight_model", None)
    given: dict[str, Any] = {"directed": directed, "self_loops": self_loops}
    given.update(weight_model=weight_model, bipartite=bipartite)
    reading.update({name: value for name, value in given.items() if value is not None})
    if layer is not ...:
        reading["layer"] = layer
    if layer_model is not None:
        check_choice("layer_model", layer_model, LAYER_MODELS)
    if types is ...:
        types = given_types(labels) if isinstance(labels, Result) else None
    with working_on(graph):
        graph = as_graph(graph, **reading)
        is_dropped = layer is None or weight is None or weight_model is not None
        if layer_model is None and isinstance(labels, Result) and (graph.layers or not is_dropped):
            layer_model = labels.settings.get("layer_model")
        elif layer_model == "shared" and not graph.layers:  # which is partition's default
            layer_model = None
        check_served(objective, typed=graph.bipartite or types is not None)
        settings = {"objective": objective, "layer_model": layer_model}
        problem = Problem(graph, settings, ranks_of(graph), as_types(types, graph))
        blocks, parents = as_hierarchy(labels, problem)
        problem = replace(problem, features=features_of(labels, graph, features))
        with subject_of(problem, rounded=False) as subject:
            model = Blockmodel(subject.shard, problem.objective, blocks, parents=parents)
            return sum(subject.terms(model).values())


def as_hierarchy(labels: Any, problem: Problem) -> tuple[Ints, Parents]:
    """Return every node's block and the levels above, or refuse what the objective cannot score."""
    graph, objective = problem.graph, problem.objective
    spellings = levels_of(labels, graph.n_nodes)
    if len(spellings) > 1 and not objective.upper and not isinstance(labels, Result):
        raise InputError(
            f"labels has {len(spellings)} levels, and this objective is flat; pass one level, or "
            'objective="nested"'
        )
    spellings = spellings[: None if objective.upper else 1]
    levels = [align_labels(level, graph.nodes, ignore_unknown=True) for level in spellings]
    parents = parents_of(levels)
    while len(levels) > 1 and not np.any(levels[-1]):  # the root
        levels.pop()
    for number, level in enumerate(levels):
        what = f"level {number} of the labels" if len(levels) > 1 else "the labelling"
        problem.types.check_unmixed(level, graph, what, "divide such blocks by type")
    return levels[0], parents[: len(levels) - 1]
