"""The blocks of a matrix of affinities between points, for the adapters to other libraries."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._data.result import Result
from .._data.values import WEIGHT_MODELS
from .._runtime.errors import InputError, check_choice, check_count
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
    resolution: float,
    min_size: int,
    **options: Any,
) -> Result:
    """Return the fit of an N x N matrix, which is undirected if it is symmetric.

    A zero is no edge, and a point's affinity to itself says nothing. A ``weight_model`` of None
    ignores the entries' sizes. "auto" leaves the choice to `communities`, and for a model reads
    whole numbers as counts and others as "normal".
    """
    fit: Callable[..., Result] = partial(communities, resolution=resolution, min_size=min_size)
    if objective != COMMUNITIES:
        if (resolution, min_size) != (1, 1):
            raise InputError(f'resolution and min_size need objective="{COMMUNITIES}"')
        fit = partial(partition, objective=objective)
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
    directed = bool(abs(A - A.T).max() > ROUNDING * abs(A).max())
    return fit(
        A if directed else (A + A.T) / 2,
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
