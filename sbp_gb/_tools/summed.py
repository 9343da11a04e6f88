"""Whether layers matter: the length of their sum, and of dealing them to its edges at random."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from scipy.special import xlogy

from .._algebra.sharding import free_shard, shard_of, with_layers
from .._data.graph import Graph, division_of, matrix_of, ranks_of, read_as, reading_of
from .._data.result import Result, details_of
from .._data.settings import as_model
from .._objectives.microcanonical import dealing_cost

AT_RANDOM = "layers at random"  # the name of a term, and of a row of a comparison


def summed(graph: Graph) -> Graph:
    """Return the graph whose layers are not told apart. It shares the matrix."""
    whole = Graph(graph.nodes, matrix_of(graph), graph.directed, division_of(graph))
    return read_as(whole, n_left=reading_of(graph).n_left)


def with_layers_at_random(fit: Result, graph: Graph) -> Result:
    """Return a fit of the summed graph, with a length that describes the layers too."""
    layers, details = reading_of(graph).layers, details_of(fit)
    assert layers
    if as_model(fit.settings["objective"]) is None:  # eq. 4 at M^c = M E_c / E
        sizes = ranks_of(graph).sum(layers.sizes)
        cost = -float(xlogy(sizes, sizes / sizes.sum()).sum())
    else:
        shard = with_layers(shard_of(graph, ranks_of(graph)), graph, independent=False)
        cost = dealing_cost(shard)
        free_shard(shard, graph)

    def longer(level: Any) -> dict[str, Any]:
        terms = {**level.terms, AT_RANDOM: cost}
        return {"description_length": level.description_length + cost, "terms": terms}

    upper = tuple(level._replace(**longer(level)) for level in details.upper)
    return replace(fit, **longer(fit), _details=details._replace(upper=upper))
