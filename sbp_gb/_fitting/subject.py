"""A graph under an objective: the shard that a search reads, and the exact H of its partitions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from .._algebra.arrays import release
from .._algebra.features import side_by_side
from .._algebra.shard import Shard
from .._algebra.sharding import free_shard, shard_of, with_layers, with_values
from .._data.graph import reading_of
from .._data.result import Phase
from .._io.rules.weights import MEASURED, UNWEIGHTED
from .._objectives.blockmodel import Blockmodel
from .._objectives.objective import Objective
from .._objectives.values import VALUES
from .._runtime.errors import InputError
from .._runtime.resources import release_memory
from .arguments import NO_COMMUNITIES_IN_LAYERS
from .problem import Problem

# H is about E ln E in FP64, so at this total weight its rounding error nears a tenth of a nat.
MOST_WEIGHT = 1e13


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
