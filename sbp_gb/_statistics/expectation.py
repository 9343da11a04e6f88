"""The number of edges that a fitted model expects between two nodes.

Every model places an edge in two steps: it draws a cell of M, and then a node in each of the two
blocks. Where its prior takes all ways to share out a count as equally likely, the posterior mean
of a share is Laplace's rule, (count + 1) / (total + number of choices).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._algebra.arrays import Floats, Ints
from .._data.chance import merged
from .._data.result import Result, details_of
from .._data.settings import Assortative, Model, Nested, as_model


def expected_edges(result: Result, degrees: Floats, i: Ints, j: Ints, bipartite: bool) -> Floats:
    """Return the expectation for each pair of positions. ``degrees`` is sides x N."""
    if not len(i):
        return np.empty(0)
    model = as_model(result.settings.get("objective", "challenge"))
    leaving, entering, inside = _shares(result, model, degrees)
    r, s = result.labels[i], result.labels[j]
    # The chance that an edge of the pair's cell joins just these two nodes.
    chance = leaving[i] * entering[j] * np.where(r == s, inside[r], 1)
    if not result.directed:  # a self-loop has one order, and takes what the other pairs leave
        chance = np.where(i == j, chance / 2 + leaving[i] * (1 - inside[r] / 2), chance)
    return _in_cells(result, model, r, s, bipartite) * chance


def _in_cells(result: Result, model: Model | None, r: Ints, s: Ints, bipartite: bool) -> Floats:
    """Return the edges expected in each cell."""
    M, directed = details_of(result).counts, result.directed
    if model is None:
        return _edges_in(M, r, s, directed)
    if isinstance(model, Assortative):
        return _planted(M, r, s, directed)
    return _shared_out(M, _maps(result, isinstance(model, Nested), bipartite), r, s, directed)


def _edges_in(M: sparse.csr_array, r: Ints, s: Ints, directed: bool) -> Floats:
    """Return m_rs. An undirected diagonal counts each edge twice."""
    return np.ravel(M.sorted_indices()[r, s]) / np.where(directed | (r != s), 1, 2)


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
    maps = [level.parents for level in details_of(result).upper]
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
        M, r, s = merged(M, parents), parents[r], parents[s]
        above = _edges_in(M, r, s, directed)
        share, m = share * (m + 1) / (above + _room(np.bincount(parents), r, s, directed)), above
    return share * m


def _room(n: Ints, r: Ints, s: Ints, directed: bool) -> Floats:
    """Return the number of cells below each cell, given each group's number of blocks."""
    return np.where(r == s, _n_cells(n[r], directed), n[r] * n[s])


def _shares(result: Result, model: Model | None, degrees: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each node's chance to be its block's end of an edge, leaving and entering.

    The third array has, for each block, the factor for two different nodes that are both in it.
    """
    is_corrected = model is None or model.degrees != "uncorrected"
    weights = is_corrected * degrees + (model is not None)
    totals = np.array([np.bincount(result.labels, side) for side in weights])
    shares = weights / np.where(totals > 0, totals, 1)[:, result.labels]
    inside = np.full(result.n_blocks, 1.0 if result.directed else 2.0)  # either end may come first
    if not result.directed and is_corrected and model is not None:
        inside *= totals[0] / (totals[0] + 1)  # the first end counts before the second is drawn
    return shares[0], shares[-1], inside


class Patches(NamedTuple):
    """Rectangles of pairs. That of group r and group s scores rate · leaving_i · entering_j."""

    groups: Ints  # of each node
    leaving: Floats
    entering: Floats
    r: Ints
    s: Ints
    rates: Floats


def patches_of(result: Result, degrees: Floats, bipartite: bool) -> Iterator[Patches]:
    """Yield O(cells of M) patches, among which each pair of two nodes has its expectation.

    The empty cells under one cell of the level above are a single patch. It also covers the other
    cells there, whose pairs have their true scores in patches of their own. If the graph is
    undirected, only one of two opposite cells is listed.
    """
    model = as_model(result.settings.get("objective", "challenge"))
    M, directed, groups = details_of(result).counts, result.directed, result.labels
    leaving, entering, inside = _shares(result, model, degrees)
    is_planted = isinstance(model, Assortative)
    r, s = _cells(sparse.eye_array(len(inside)) if is_planted else M, directed)
    rates = _in_cells(result, model, r, s, bipartite) * np.where(r == s, inside[r], 1)
    yield Patches(groups, leaving, entering, r, s, rates)
    if is_planted and len(inside) > 1:
        zero = np.zeros(1, np.int64)
        rate = _planted(M, zero, zero + 1, directed)
        yield Patches(0 * groups, leaving, entering, zero, zero, rate)
    if model is None or is_planted:
        return
    maps = _maps(result, isinstance(model, Nested), bipartite)
    for level, parents in enumerate(maps, 1):
        M, n, groups = merged(M, parents), np.bincount(parents), parents[groups]
        r, s = _cells(M, directed)
        room = _edges_in(M, r, s, directed) + _room(n, r, s, directed)
        rates = _shared_out(M, maps[level:], r, s, directed) / room
        yield Patches(groups, leaving, entering, r, s, rates)
        # An empty cell shares out its expectation evenly.
        leaving, entering = leaving / n[groups], entering / n[groups]


def _cells(M: Any, directed: bool) -> tuple[Ints, Ints]:
    """Return the cells that hold an edge, and the diagonal."""
    r, s = sparse.coo_array(M + sparse.eye_array(M.shape[0])).coords
    return r[directed | (r <= s)].astype(np.int64), s[directed | (r <= s)].astype(np.int64)
