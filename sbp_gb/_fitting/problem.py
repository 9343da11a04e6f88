"""All that decides a fit's answer, checked and frozen."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._algebra.arrays import Ints
from .._data.features import Features
from .._data.frozen import FrozenDict
from .._data.graph import Graph, division_of, ranks_of
from .._io.features import as_features, features_setting
from .._objectives.choice import objective_of
from .._objectives.objective import Objective
from .._runtime.errors import InputError
from .._runtime.ranks import LOCAL, Ranks
from .._search.checkpoint import Checkpoint
from .._search.run import Limits
from .arguments import as_limits, as_pins, as_start
from .subject import Subject, subject_of
from .types import Types, as_types

_UNTYPED = Types(np.arange(0))


@dataclass(frozen=True, eq=False)
class Problem:
    graph: Graph
    settings: Mapping[str, Any]  # as the result will have them
    objective: Objective
    limits: Limits
    seed: int | None  # None until the ranks have agreed on one
    ranks: Ranks = LOCAL
    types: Types = _UNTYPED
    features: Features = field(default_factory=dict)
    pins: Ints = field(default_factory=lambda: np.arange(0))  # each node's fixed group, or −1
    pin_names: tuple[Any, ...] = ()  # the user's label for each of those groups
    start: Ints | None = None  # levels x N, with −1 for the nodes that it leaves out
    checkpoint: Checkpoint | None = None

    @property
    def fields(self) -> dict[str, Any]:
        """What a `Result` keeps of its problem."""
        return {"nodes": self.graph.nodes, "seed": self.seed, "settings": self.settings}

    @contextmanager
    def subject(self) -> Iterator[Subject]:
        """Hold this rank's part of the graph, in the form that a search reads."""
        given = self.graph, self.objective, self.types, self.ranks, self.pins
        layer_model = self.settings.get("layer_model")
        subject = subject_of(*given, layer_model=layer_model, features=self.features)
        yield subject
        subject.free()


def problem_of(
    graph: Graph,
    settings: Mapping[str, Any],
    seed: int | None,
    ranks: Ranks,
    *,
    init: Any,
    fixed: Any,
    types: Any = None,
    features: Any = None,
) -> Problem:
    """Match the arguments that speak of nodes to the graph's, or refuse them."""
    if division_of(graph) and ranks_of(graph).comm != ranks.comm:
        raise InputError("the graph was read with another communicator; pass the same one")
    objective, node_types = objective_of(settings["objective"]), as_types(types, graph)
    typed = {} if types is None else {"types": node_types.of_nodes()}
    settings = FrozenDict({**settings, **features_setting(features, graph), **typed})
    features = as_features(features, graph)
    pins, names = as_pins(fixed, graph, node_types)
    limits = as_limits(settings["n_blocks"], pins, node_types)
    start = (
        None
        if init is None
        else as_start(init, graph, bool(objective.upper) or "resolution" in settings)
    )
    return Problem(
        graph, settings, objective, limits, seed, ranks, node_types, features, pins, names, start
    )
