"""The tiny fit from which a second process learns which kernels a fit will need."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from .._data.graph import reading_of
from .._data.settings import SplitMerge
from .._runtime.ahead import compiling_ahead
from .._runtime.resources import thread_count
from .problem import Problem

# Its kernels run as plain Python, so it is about the least that reaches every step of a search.
_NODES, _BLOCKS, _EFFORT = 24, 2, 0.1


def sharing_the_compiling(problem: Problem) -> AbstractContextManager[None]:
    """Let a second core compile for this fit, if the fit may use one. Ranks leave none idle."""
    graph, settings = problem.graph, problem.settings
    if problem.ranks.size > 1 or thread_count() < 2:
        return nullcontext()
    model = {key: settings[key] for key in settings.keys() & {"objective", "method", "layer_model"}}
    kind = reading_of(graph).has_values, bool(graph.layers)
    return compiling_ahead(partial(_rehearse, *kind, directed=graph.directed, **model))


def _rehearse(has_values: bool, is_layered: bool, method: Any, **model: Any) -> None:
    from .partition import partition

    blocks, rng = np.arange(_NODES) % _BLOCKS, np.random.default_rng(0)
    joined = rng.random((_NODES, _NODES)) < np.where(blocks[:, None] == blocks, 0.7, 0.01)
    A = np.triu(joined, 1) * (1 + has_values * rng.random(joined.shape))
    partition(
        {"a": A + A.T, "b": A + A.T} if is_layered else A + A.T,
        weight_model="normal" if has_values else None,
        method=SplitMerge(effort=_EFFORT) if isinstance(method, SplitMerge) else method,
        **model,
        rng=0,
        threads=1,
        progress=False,
    )
