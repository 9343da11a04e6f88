"""``sbp-gb communities``, in one process or on all the ranks."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from .._data.graph import Graph
from .._data.result import Result
from .._fitting.communities import as_resolution, communities, reading_for
from .._io.read import graph_of_file
from .._runtime.ranks import Ranks
from ._partition import fit_and_write

_PASSED_ON = (
    *("hierarchy", "min_size", "max_size", "init", "fixed", "features"),
    *("time_limit", "threads", "progress", "weight_model"),
)


def run(options: Namespace) -> None:
    fit_and_write(options, _settings, _read, _fit)


def _settings(options: Namespace, ranks: Ranks) -> dict[str, Any]:
    given = {name: value for name in _PASSED_ON if (value := getattr(options, name)) is not None}
    return {"resolution": as_resolution(options.resolution), "n_blocks": options.blocks, **given}


def _read(path: str, **options: Any) -> Graph:
    return graph_of_file(path, **options | reading_for(options["weight"], options["weight_model"]))


def _fit(graph: Graph, options: Namespace, settings: dict[str, Any]) -> Result:
    weight = None if options.unweighted else "weight"
    return communities(graph, weight=weight, rng=options.seed, comm=options.comm, **settings)
