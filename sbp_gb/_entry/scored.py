"""The Result of a partition that no search made."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .._data.graph import Graph, ranks_of
from .._data.result import Phase, Result, make_result
from .._objectives.blockmodel import Blockmodel, inherited
from .answer import _levels
from .isolated import Linked
from .length import as_hierarchy
from .problem import as_objective
from .subject import subject_of
from .types import Types


def scored(
    graph: Graph, types: Types, labels: Any, settings: Mapping[str, Any], phase: str, **fields: Any
) -> tuple[Result, bool]:
    """Return the labels' Result under the settings' objective, and whether a fit could give it.

    Its history has one ``phase``. ``fields`` are the Result's ``seed`` and ``converged``.
    """
    started, objective = time.perf_counter(), as_objective(settings["objective"])
    blocks, parents = as_hierarchy(labels, graph, objective, types)
    layer_model = settings.get("layer_model")
    subject = subject_of(graph, objective, types, ranks_of(graph), layer_model=layer_model)
    linked = Linked(subject.shard)
    subject.load_values(rounded=False)
    model = part = Blockmodel(subject.shard, subject.objective, blocks, parents=parents)
    if linked.n_isolated:  # the normalized length is judged without them
        used, own = np.unique(blocks[linked.nodes], return_inverse=True)
        part = Blockmodel(linked.graph, objective, own, parents=inherited(parents, used))
    finest, *upper = _levels(subject, model, part)
    (rows, columns, counts), H = model.counts.cells(), finest.description_length
    is_admitted, seconds = objective.admits(model), time.perf_counter() - started
    result = make_result(
        model.labels,
        sparse.csr_array((counts, (rows, columns)), shape=(model.B, model.B)),
        nodes=graph.nodes,
        description_length=H,
        normalized_description_length=finest.normalized_description_length,
        terms=finest.terms,
        upper=upper,
        layer_counts=subject.layer_counts(model),
        isolated=subject.shard.total_degrees == 0,
        block_types=types.names and [types.names[code] for code in model.types],
        directed=graph.directed,
        n_edges=graph.n_edges,
        weighted=graph._weighted,
        history=(Phase(phase, model.B, H, 0, seconds, graph.n_nodes),),
        seconds=seconds,
        settings=settings,
        **fields,
    )
    linked.free()
    subject.free()
    return result, is_admitted
