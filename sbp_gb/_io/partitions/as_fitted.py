"""Reading a graph again as the fit that gave a Result read it."""

from __future__ import annotations

from typing import Any

from ..._data.graph import Graph
from ..._data.ids import object_array
from ..._data.result import Result, details_of
from ..objects.any_object import is_layered
from .labelling import Labelling


def reading_like(result: Result, graph: Any) -> dict[str, Any]:
    """Return the arguments with which `as_graph` reads ``graph`` as the result's fit did."""
    settings = result.settings
    weight = settings.get("weight", "weight")
    if isinstance(graph, Graph):
        # It has no columns left to choose from, and may have been read without weights already.
        fitted_weight = details_of(result).counts.sum() / (1 if result.directed else 2)
        is_as_fitted = graph.total_weight == fitted_weight and graph.weight_model == "counts"
        weight = None if weight is None and not is_as_fitted else "weight"
    return {
        "directed": result.directed,
        "weight": weight,
        "weight_model": settings.get("weight_model"),
        "layer": None if isinstance(graph, Graph) or is_layered(graph) else settings.get("layer"),
        "bipartite": settings.get("bipartite"),
        "self_loops": settings.get("self_loops", True),
        "simple": settings.get("simple", False),
        "summed": "resolution" in settings,
    }


def given_types(result: Result) -> Labelling | None:
    """Return the ``types`` that the result's fit was given."""
    types = result.settings.get("types")
    return None if types is None else Labelling(result.nodes, object_array(types))
