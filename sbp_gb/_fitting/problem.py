"""All that decides a fit's answer, checked and frozen."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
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
from .types import Types, as_types

_UNTYPED, _ANY_COUNT = Types(np.arange(0)), Limits(1, 2**62)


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

    @cached_property
    def objective(self) -> Objective:
        return objective_of(self.settings.get("objective", "challenge"))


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
