"""A graph under an objective: the shard that a search reads, and the exact H of its partitions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from .._algebra.arrays import Ints, release
from .._algebra.features import side_by_side
from .._algebra.shard import Shard
from .._algebra.sharding import free_shard, shard_of, with_layers, with_values
from .._data.features import Features
from .._data.graph import Graph, reading_of
from .._data.result import Phase
from .._io.rules.weights import MEASURED, UNWEIGHTED
from .._objectives.blockmodel import Blockmodel
from .._objectives.objective import Objective
from .._objectives.values import VALUES
from .._runtime.errors import InputError
from .._runtime.ranks import Ranks
from .._runtime.resources import release_memory
from .types import Types

# H is about E ln E in FP64, so at this total weight its rounding error nears a tenth of a nat.
MOST_WEIGHT = 1e13
NO_COMMUNITIES_IN_LAYERS = (
    "the assortative model takes every edge for a sign of one community, so it cannot describe "
    'layers or signs; use objective="nested" or "microcanonical"'
)


@dataclass
class Subject:
    """What is described, and by which model. The ``graph`` has the values, if there are any."""

    shard: Shard
    objective: Objective
    graph: Graph
    type_names: tuple[object, ...] | None = None

    def load_values(self, *, rounded: bool) -> None:
        """Replace the shard's values by the graph's, rounded for a search or as they are."""
        if reading_of(self.graph).has_values:
            release(*self.shard.matrices[1:])
            release_memory()
            self.shard = with_values(self.shard, self.graph, rounded=rounded)

    def terms(self, model: Blockmodel) -> dict[str, float]:
        """Return the H that is reported, term by term."""
        terms = model.objective.terms(model)
        if reading_of(self.graph).has_values:
            terms[VALUES] = terms.get(VALUES, 0.0) + reading_of(self.graph).log_sum
        return terms

    def reported(self, phase: Phase) -> Phase:
        """Return a step of the search, which knows only the logarithms of "lognormal" values."""
        return replace(
            phase, description_length=phase.description_length + reading_of(self.graph).log_sum
        )

    def layer_counts(self, model: Blockmodel) -> dict[Any, sparse.coo_array]:
        """Return M for each of the graph's layers, by name."""
        cells, shape = (M.cells() for M in model.by_layer), (model.B, model.B)
        matrices = (sparse.coo_array((m, (r, s)), shape) for r, s, m in cells)
        return dict(zip(self.graph.layers, matrices, strict=True))

    def free(self) -> None:
        free_shard(self.shard, self.graph)


def subject_of(
    graph: Graph,
    objective: Objective,
    types: Types,
    ranks: Ranks,
    pins: Ints | None = None,
    *,
    layer_model: str | None = None,
    features: Features | None = None,
) -> Subject:
    """Return this rank's part of the graph, still without its values.

    A ``layer_model`` needs layers. Without one, any layers that the graph has share their degrees.
    """
    if layer_model is not None and not graph.layers:
        raise InputError(
            f'layer_model="{layer_model}" is a model of layers, and this graph has none. Name '
            "their column with layer=, or give a mapping {name: graph}"
        )
    if graph.layers and objective.communities_only:
        raise InputError(NO_COMMUNITIES_IN_LAYERS)
    shard = with_layers(shard_of(graph, ranks), graph, independent=layer_model == "independent")
    check_weights(objective, shard)
    shard = replace(shard, types=types.codes, pins=shard.pins if pins is None else pins)
    shard = replace(shard, features=side_by_side(features or {}))
    return Subject(shard, objective, graph, types.names)


def check_weights(objective: Objective, graph: Shard) -> None:
    if objective.needs_whole_weights and not graph.whole_weights:
        raise InputError(
            "the microcanonical objectives (assortative and nested too) count edges, and this "
            f"graph has fractional weights. If they are measurements, pass {MEASURED}; or round "
            f"them, ignore them with {UNWEIGHTED}, or use the challenge objective"
        )
    if graph.E > MOST_WEIGHT:
        raise InputError(
            f"the weights add up to {graph.E:.3g}, and past {MOST_WEIGHT:g} rounding swamps the "
            f"search. Weights are counts of edges. If they are measurements, pass {MEASURED}; or "
            f"divide them so that 1 is one observation, or ignore them with {UNWEIGHTED}"
        )


def each_level(model: Blockmodel) -> list[Blockmodel]:
    """Return the model, and that of each shorter hierarchy above one block for each type."""
    models, graph = [model], model.graph
    while model.parents and model.parents[0].max() + 1 > np.count_nonzero(graph.type_sizes):
        P, *above = model.parents
        # Mˡ = PᵀMP
        planes = tuple(M.merged(P, graph) for M in model.planes)
        model = Blockmodel(graph, model.objective, P[model.labels], None, planes, tuple(above))
        models.append(model)
    return models
