"""Reading a graph again as the fit that gave a Result read it."""

from __future__ import annotations

from typing import Any

from .._data.graph import Graph
from .._data.result import Result


def reading_of(result: Result, graph: Any) -> dict[str, Any]:
    """Return the arguments with which `as_graph` reads ``graph`` as the result's fit did."""
    weight = result.settings.get("weight", "weight")
    if isinstance(graph, Graph):
        # It has no columns left to choose from, and may have been read without weights already.
        fitted_weight = result._counts.sum() / (1 if result.directed else 2)
        weight = None if weight is None and graph.total_weight != fitted_weight else "weight"
    self_loops = result.settings.get("self_loops", True)
    return {"directed": result.directed, "weight": weight, "self_loops": self_loops}
