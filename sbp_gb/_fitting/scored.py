"""The Result of a partition that no search made."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._data.features import Features
from .._data.graph import Graph, ranks_of, reading_of
from .._data.result import Phase, Result
from .._objectives.blockmodel import Blockmodel, inherited
from .._objectives.choice import objective_of
from .answer import _levels, result_of
from .isolated import Linked
from .length import as_hierarchy
from .subject import subject_of
from .types import Types


def scored(
    graph: Graph,
    types: Types,
    labels: Any,
    features: Features,
    settings: Mapping[str, Any],
    phase: str,
    **fields: Any,
) -> tuple[Result, bool]:
    """Return the labels' Result under the settings' objective, and whether a fit could give it.

    Its history has one ``phase``. ``fields`` are the Result's ``seed`` and ``converged``.
    """
    started, objective = time.perf_counter(), objective_of(settings["objective"])
    blocks, parents = as_hierarchy(labels, graph, objective, types)
    layer_model = settings.get("layer_model")
    subject = subject_of(
        graph, objective, types, ranks_of(graph), layer_model=layer_model, features=features
    )
    linked = Linked(subject.shard)
    subject.load_values(rounded=False)
    model = part = Blockmodel(subject.shard, subject.objective, blocks, parents=parents)
    if linked.n_isolated:  # the normalized length is judged without them
        used, own = np.unique(blocks[linked.nodes], return_inverse=True)
        part = Blockmodel(linked.graph, objective, own, parents=inherited(parents, used))
    levels = _levels(subject, model, part)
    H, seconds = levels[0].description_length, time.perf_counter() - started
    is_admitted = objective.admits(model)
    result = result_of(
        subject,
        model,
        levels,
        nodes=graph.nodes,
        weighted=reading_of(graph).weighted,
        history=(Phase(phase, model.B, H, 0, seconds, graph.n_nodes),),
        seconds=seconds,
        settings=settings,
        **fields,
    )
    linked.free()
    subject.free()
    return result, is_admitted
