"""What is to be described, and its subject: the shard that a search reads, and its exact H."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from .._algebra.arrays import Ints, release
from .._algebra.features import side_by_side
from .._algebra.shard import Shard
from .._algebra.sharding import free_shard, shard_of, with_layers, with_values
from .._data.features import Features
from .._data.frozen import FrozenDict
from .._data.graph import Graph, division_of, ranks_of, reading_of
from .._data.result import Phase
from .._io.features import as_features, features_setting
from .._io.rules.weights import MEASURED, UNWEIGHTED
from .._objectives.blockmodel import Blockmodel
from .._objectives.choice import objective_of
from .._objectives.objective import Objective
from .._objectives.values import VALUES
from .._runtime.errors import InputError
from .._runtime.ranks import LOCAL, Ranks
from .._runtime.resources import release_memory
from .._search.checkpoint import Checkpoint
from .._search.run import Limits
from .arguments import NO_COMMUNITIES_IN_LAYERS, Types, as_limits, as_pins, as_start, as_types

_UNTYPED, _ANY_COUNT = Types(np.arange(0)), Limits(1, 2**62)
# H is about E ln E in FP64, so at this total weight its rounding error nears a tenth of a nat.
MOST_WEIGHT = 1e13
# A search tells its own objective from a guide by identity, and a stream's model outlives a search.
shared_objective = cache(objective_of)


@dataclass(frozen=True, eq=False)
class Problem:
    graph: Graph
    settings: Mapping[str, Any]  # as the result will have them
    ranks: Ranks = LOCAL
    types: Types = _UNTYPED
    features: Features = field(default_factory=dict)
    seed: int | None = None  # until the ranks have agreed on one
    limits: Limits = _ANY_COUNT
    pins: Ints = field(default_factory=lambda: np.arange(0))  # each node's fixed group, or −1
    pin_names: tuple[Any, ...] = ()  # the user's label for each of those groups
    start: Ints | None = None  # levels x N, with −1 for the nodes that it leaves out
    checkpoint: Checkpoint | None = None

    @property
    def objective(self) -> Objective:
        return shared_objective(self.settings.get("objective", "challenge"))


def problem_of(
    graph: Graph,
    settings: Mapping[str, Any],
    seed: int | None,
    ranks: Ranks,
    *,
    init: Any = None,
    fixed: Any = None,
    types: Any = None,
    features: Any = None,
) -> Problem:
    """Match the arguments that speak of nodes to the graph's, or refuse them."""
    if division_of(graph) and ranks_of(graph).comm != ranks.comm:
        raise InputError("the graph was read with another communicator; pass the same one")
    node_types = as_types(types, graph)
    typed = {} if types is None else {"types": node_types.of_nodes()}
    settings = FrozenDict({**settings, **features_setting(features, graph), **typed})
    features = as_features(features, graph)
    pins, names = as_pins(fixed, graph, node_types)
    limits = as_limits(settings.get("n_blocks"), pins, node_types)
    problem = Problem(graph, settings, ranks, node_types, features, seed, limits, pins, names)
    if init is None:
        return problem
    has_levels = bool(problem.objective.upper) or "resolution" in settings
    return replace(problem, start=as_start(init, graph, has_levels))


@dataclass
class Subject:
    """A problem, and this rank's part of its graph."""

    problem: Problem
    shard: Shard

    def load_values(self, *, rounded: bool) -> None:
        """Replace the shard's values by the graph's, rounded for a search or as they are."""
        if reading_of(self.problem.graph).has_values:
            release(*self.shard.matrices[1:])
            release_memory()
            self.shard = with_values(self.shard, self.problem.graph, rounded=rounded)

    def terms(self, model: Blockmodel) -> dict[str, float]:
        """Return the H that is reported, term by term."""
        terms, reading = model.objective.terms(model), reading_of(self.problem.graph)
        if reading.has_values:
            terms[VALUES] = terms.get(VALUES, 0.0) + reading.log_sum
        return terms

    def reported(self, phase: Phase) -> Phase:
        """Return a step of the search, which knows only the logarithms of "lognormal" values."""
        H = phase.description_length + reading_of(self.problem.graph).log_sum
        return replace(phase, description_length=H)


def shard_for(problem: Problem) -> Shard:
    """Return this rank's part of the edges, with their layers and the nodes' types and pins.

    A ``layer_model`` needs layers. Without one, any layers that the graph has share their degrees.
    """
    graph, layer_model = problem.graph, problem.settings.get("layer_model")
    if layer_model is not None and not graph.layers:
        raise InputError(
            f'layer_model="{layer_model}" is a model of layers, and this graph has none. Name '
            "their column with layer=, or give a mapping {name: graph}"
        )
    if graph.layers and problem.objective.communities_only:
        raise InputError(NO_COMMUNITIES_IN_LAYERS)
    shard = shard_of(graph, problem.ranks)
    shard = with_layers(shard, graph, independent=layer_model == "independent")
    check_weights(problem.objective, shard)
    pins = problem.pins if len(problem.pins) else shard.pins
    return replace(shard, types=problem.types.codes, pins=pins)


@contextmanager
def subject_of(problem: Problem, shard: Shard | None = None, *, rounded: bool) -> Iterator[Subject]:
    """Add the features and the values to the `shard_for` a problem, and free it all afterwards."""
    shard = replace(shard or shard_for(problem), features=side_by_side(problem.features))
    subject = Subject(problem, shard)
    subject.load_values(rounded=rounded)
    yield subject
    free_shard(subject.shard, problem.graph)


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
