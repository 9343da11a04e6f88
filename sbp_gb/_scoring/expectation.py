"""The number of edges that a fitted model expects between two nodes.

Every model places an edge in two steps: it draws a cell of M, and then a node in each of the two
blocks. Where its prior takes all ways to share out a count as equally likely, the posterior mean
of a share is Laplace's rule, (count + 1) / (total + number of choices).
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._data.result import Result
from .._data.settings import Assortative, Model, Nested, as_model

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


def expected_edges(result: Result, degrees: Floats, i: Ints, j: Ints, bipartite: bool) -> Floats:
    """Return the expectation for each pair of positions. ``degrees`` is sides x N."""
    if not len(i):
        return np.empty(0)
    model = as_model(result.settings.get("objective", "challenge"))
    M, directed, r, s = result._counts, result.directed, result.labels[i], result.labels[j]
    if model is None:
        in_cell = _edges_in(M, r, s, directed)
    elif isinstance(model, Assortative):
        in_cell = _planted(M, r, s, directed)
    else:
        maps = _maps(result, isinstance(model, Nested), bipartite)
        in_cell = _shared_out(M, maps, r, s, directed)
    return in_cell * _share_of_cell(result, model, degrees, i, j)


def _edges_in(M: sparse.csr_array, r: Ints, s: Ints, directed: bool) -> Floats:
    """Return m_rs. An undirected diagonal counts each edge twice."""
    return np.ravel(M[r, s]) / np.where(directed | (r != s), 1, 2)


def _n_cells(B: Any, directed: bool) -> Any:
    return B * B if directed else B * (B + 1) / 2


def _planted(M: sparse.csr_array, r: Ints, s: Ints, directed: bool) -> Floats:
    """Return the edges expected in each cell, if all cells between blocks are alike."""
    B, ends = M.shape[0], 1 if directed else 2
    m, E = M.diagonal() / ends, M.sum() / ends
    if B == 1:
        return np.full(len(r), E)
    inside = E * (m.sum() + 1) / (E + 2)
    outside = (E - inside) / (_n_cells(B, directed) - B)
    return np.where(r == s, inside * (m[r] + 1) / (m.sum() + B), outside)


def _maps(result: Result, is_nested: bool, bipartite: bool) -> list[Ints]:
    """Return the levels' parents, up to the root or to the two sides of a bipartite graph."""
    maps = [level.parents for level in result._upper]
    top = result.at_level(-1)
    n_top = top.n_blocks
    if top.block_types is not None and (is_nested or bipartite):
        codes = {name: code for code, name in enumerate(dict.fromkeys(top.block_types))}
        maps.append(np.array([codes[name] for name in top.block_types]))
        n_top = len(codes)
    return maps if bipartite else [*maps, np.zeros(n_top, np.int64)]


def _shared_out(M: sparse.csr_array, maps: list[Ints], r: Ints, s: Ints, directed: bool) -> Floats:
    """Return the edges expected in each cell, if each upper cell shares its own among those below.

    A flat model has only the root above it. No edge falls within a side of a bipartite graph.
    """
    share, m = np.ones(len(r)), _edges_in(M, r, s, directed)
    for parents in maps:
        n, B = np.bincount(parents), len(parents)
        P = sparse.csr_array((np.ones(B), (np.arange(B), parents)))
        M, r, s = sparse.csr_array(P.T @ M @ P), parents[r], parents[s]
        above = _edges_in(M, r, s, directed)
        room = np.where(r == s, _n_cells(n[r], directed), n[r] * n[s])
        share, m = share * (m + 1) / (above + room), above
    return share * m


def _share_of_cell(
    result: Result, model: Model | None, degrees: Floats, i: Ints, j: Ints
) -> Floats:
    """Return the chance that an edge of the pair's cell joins just these two nodes."""
    labels, r, s = result.labels, result.labels[i], result.labels[j]
    is_corrected = model is None or model.degrees != "uncorrected"
    weights = is_corrected * degrees + (model is not None)
    totals = np.array([np.bincount(labels, side) for side in weights])
    ways, all_ways = weights[0, i] * weights[-1, j], totals[0, r] * totals[-1, s]
    if not result.directed:
        if is_corrected and model is not None:  # the first end counts before the second is drawn
            ways, all_ways = ways + (i == j) * weights[0, i], all_ways + (r == s) * totals[0, r]
        ways = ways * np.where((r == s) & (i != j), 2, 1)  # either end may be drawn first
    return np.divide(ways, all_ways, out=np.zeros(len(i)), where=all_ways > 0)
