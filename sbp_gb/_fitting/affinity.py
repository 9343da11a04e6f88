"""The blocks of a matrix of affinities between points, for the adapters to other libraries."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from inspect import signature
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._data.result import Result
from .._data.values import WEIGHT_MODELS
from .._io.read import check_direction
from .._runtime.errors import InputError, check_choice, check_count
from .._runtime.resources import thread_count
from .communities import communities
from .partition import partition
from .place import place

# Relative to the largest entry. A symmetric matrix that was computed in FP32 is off by about this.
ROUNDING = 1e-6
COMMUNITIES = "communities"


def cluster(
    affinities: Any,
    n_clusters: int | None,
    weight_model: str | None,
    *,
    objective: Any,
    of_communities: dict[str, Any],
    directed: bool | None = None,
    **options: Any,
) -> Result:
    """Return the fit of an N x N matrix, which is undirected if it is symmetric.

    ``directed=False`` adds up each pair's entries. ``of_communities`` is what `partition` lacks.

    A zero is no edge, and a point's affinity to itself says nothing. A ``weight_model`` of None
    ignores the entries' sizes. "auto" leaves the choice to `communities`, and for a model reads
    whole numbers as counts and others as "normal".
    """
    fit: Callable[..., Result] = partial(communities, **of_communities)
    if objective != COMMUNITIES:
        defaults = signature(communities).parameters
        if any(value != defaults[name].default for name, value in of_communities.items()):
            *names, last = of_communities
            raise InputError(f'{", ".join(names)} and {last} need objective="{COMMUNITIES}"')
        fit = partial(partition, objective=objective)
    check_direction(directed)
    A = sparse.csr_array(affinities, dtype=np.float64, copy=True)
    if A.shape[0] != A.shape[1]:
        raise InputError(
            f"an adjacency matrix has a row and a column for each point, and this one is {A.shape}"
        )
    if n_clusters is not None and check_count("n_clusters", n_clusters) > A.shape[0]:
        raise InputError(f"n_clusters is {n_clusters}, but there are only {A.shape[0]} points")
    if weight_model is not None:
        check_choice("weight_model", weight_model, ("auto", *WEIGHT_MODELS))
    A = sparse.csr_array(A - sparse.diags_array(A.diagonal()))
    A.eliminate_zeros()
    weight = None if weight_model is None else "weight"
    if weight_model == "auto":
        for_a_model = "normal" if (A.data % 1).any() else "counts"
        weight_model = None if objective == COMMUNITIES else for_a_model
    if abs(A - A.T).max() <= ROUNDING * abs(A).max():
        A, directed = (A + A.T) / 2, False
    elif directed is None or directed:
        directed = True
    else:
        A = A + A.T
    return fit(
        A,
        directed=directed,
        weight=weight,
        weight_model=weight_model,
        n_blocks=n_clusters,
        **options,
    )


def assign(affinities: Any, to_old: Any, result: Result) -> NDArray[np.int64]:
    """Return the blocks of new points, given their affinities to those that `cluster` was given."""
    A, C = (sparse.csr_array(X, dtype=np.float64) for X in (affinities, to_old))
    A, (n, N) = A - sparse.diags_array(A.diagonal()), C.shape
    old = [A, sparse.csr_array((N, n))] if result.directed else [(A + A.T) / 2, C.T]
    whole = sparse.block_array([old, [C, None]], format="csr")
    whole.eliminate_zeros()
    placed = place(whole, result)
    return np.array([placed[node] for node in range(N, N + n)], np.int64)


def threads_for(n_jobs: Any) -> int | None:
    """Return the threads for joblib's ``n_jobs``, where -1 is all cores and -2 all but one."""
    if n_jobs in (None, -1):
        return None
    if isinstance(n_jobs, Integral) and n_jobs < 0:
        return max(thread_count() + 1 + int(n_jobs), 1)
    return check_count("n_jobs", n_jobs)
