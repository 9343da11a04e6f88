"""Embed a generated graph in a real one (Kao et al. 2017, section II)."""

from __future__ import annotations

from typing import Any

import graphblas
import numpy as np
from graphblas import Matrix, binary, dtypes
from numpy.typing import NDArray

from .._data.graph import Graph, iso_if_uniform, matrix_of
from .._data.ids import id_list, object_array
from .._runtime.errors import InputError
from .stages import degrees


def embed(A: Matrix, host: Graph, coupling: float, rng: np.random.Generator) -> Graph:
    """Return the host, then the generated nodes, joined in proportion to the ends' degrees.

    The host's edges and weights are kept. In an undirected host the generated edges lose their
    direction, and every new edge has weight 1.
    """
    if not host.directed:
        A = A.ewise_add(A.T, binary.first).new()
    n_bridges = coupling * A.nvals / 2  # entries expected in each off-diagonal tile
    k_host, k_new = degrees(matrix_of(host)), degrees(A)
    inward = _bridges(k_host, k_new, n_bridges, rng)
    outward = _bridges(k_new, k_host, n_bridges, rng) if host.directed else inward.T.new()
    whole = graphblas.ss.concat([[matrix_of(host), inward], [outward, A]])
    return Graph(_extended_ids(host.nodes, A.nrows), iso_if_uniform(whole), host.directed)


def _bridges(
    k_from: NDArray[Any], k_to: NDArray[Any], expected: float, rng: np.random.Generator
) -> Matrix:
    """Return the pattern of Poisson counts with rates in proportion to k_from k_toᵀ."""
    n = rng.poisson(expected)
    if n == 0:
        return Matrix(dtypes.FP64, len(k_from), len(k_to))
    rows, columns = (rng.choice(len(k), n, p=k / k.sum()) for k in (k_from, k_to))
    return Matrix.from_coo(rows, columns, 1.0, dtypes.FP64, nrows=len(k_from), ncols=len(k_to))


def _extended_ids(ids: NDArray[Any], n: int) -> NDArray[Any]:
    """Return ``ids`` and n unused ones: the next integers, or else text."""
    if ids.dtype.kind in "iu":
        last = int(ids.max())
        if last + n > np.iinfo(np.int64).max:
            raise InputError(
                f"the host's ids reach {last}, which leaves no room for {n:,} more in 64 bits; "
                "renumber its nodes"
            )
        return np.concatenate([ids.astype(np.int64), last + 1 + np.arange(n)])
    prefix = "generated-"
    while any(str(node).startswith(prefix) for node in ids):
        prefix = f"_{prefix}"
    return object_array([*id_list(ids), *(f"{prefix}{i + 1}" for i in range(n))])
