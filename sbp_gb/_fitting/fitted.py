"""Results that a user hands back, and the graph as their fits read it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._algebra.arrays import Floats
from .._algebra.sharding import free_shard, shard_of
from .._data.graph import Graph, ranks_of, reading_of
from .._data.ids import object_array
from .._data.result import Result, details_of
from .._data.settings import CHALLENGE, Model, as_model
from .._io import align_labels
from .._io.partitions.blocks import opened
from .._io.partitions.labelling import Labelling
from .._io.rules.columns import listed
from .._runtime.errors import InputError, warn
from .arguments import Types


def as_result(result: Any, name: str) -> Result:
    """Return a Result, or the one that is saved at a path."""
    if not isinstance(result := opened(result), Result):
        raise InputError(f"{name} must be what partition returned, not {type(result).__name__}")
    return result


def as_results(results: Any) -> list[Result]:
    """Return a list of Results, from any iterable or mapping of them or of their saved files."""
    if isinstance(results, str | bytes) or not isinstance(results, Iterable):
        raise InputError(f"results must be a list of Results, not {type(results).__name__}")
    listed = results.values() if isinstance(results, Mapping) else results
    return [as_result(result, f"results[{k}]") for k, result in enumerate(listed)]


def checked_default(objective: str | Model, labels: Any, name: str) -> str | Model:
    """Return the objective, with a warning if none was named and a Result was fitted to another."""
    if objective is not CHALLENGE:
        return objective
    settings = result.settings if isinstance(result := opened(labels), Result) else {}
    if own := as_model(settings.get("objective", CHALLENGE)):
        is_plain = own == as_model(own.name)
        spelled = f'"{own.name}"' if is_plain else f"sbp.{own!r}"
        flags = own.name + f" --degrees {own.degrees}" * (not is_plain)
        warn(
            f"{name} was fitted with the {own.name} objective, but none was named here, so the "
            f"default, challenge, is used. Pass objective={spelled} (--objective {flags}) to use "
            'its own, or objective="challenge" to confirm the default'
        )
    return "challenge"


def degrees_of(graph: Graph) -> Floats:
    """Return the nodes' degrees: out and in, or the one side of an undirected graph."""
    shard = shard_of(graph, ranks_of(graph))
    free_shard(shard, graph)
    return shard.degrees


def other_reading(result: Result, graph: Graph, types: Types) -> str | None:
    """Return how the result's fit read other data than these, as "fitted with X, not with Y"."""
    if result.directed != graph.directed:
        return f"fitted with directed={result.directed}, not with directed={graph.directed}"
    model = result.settings.get("weight_model", "counts")
    if model != graph.weight_model:
        return f'fitted with weight_model="{model}", not with weight_model="{graph.weight_model}"'
    details, weighted = details_of(result), reading_of(graph).weighted
    if {*details.layer_counts} != {*graph.layers}:
        return f"fitted with {_layers(details.layer_counts)}, not with {_layers(graph.layers)}"
    if details.weighted not in (None, weighted):
        return f"fitted {_with(details.weighted)} weights, not {_with(weighted)} them"
    if (is_typed := result.block_types is not None) != (types.names is not None):
        return f"fitted {_with(is_typed)} types or sides, not {_with(not is_typed)} them"
    if result.block_types is not None:
        codes = Labelling(None, object_array(result.block_types)).encoded("types")[1]
        own = Labelling(result.nodes, codes[result.labels])
        theirs = align_labels(own, graph.nodes, ignore_unknown=True)
        n_pairs = np.unique([theirs, types.codes], axis=1).shape[1]
        if not n_pairs == theirs.max() + 1 == types.codes.max() + 1:
            return "fitted with other types, not with these"
    return None


def _layers(names: Any) -> str:
    return f"the layers {listed([*names])}" if names else "no layers"


def _with(has: Any) -> str:
    return "with" if has else "without"
