"""Swaps of edges' ends, which shuffle a graph and keep its degrees (Maslov and Sneppen 2002)."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._algebra.arrays import Ints
from .._runtime.compile import inlined, kernel


def swapped(
    ends: Ints,
    kinds: Ints,
    sweeps: int,
    generator: Any,
    *,
    directed: bool,
    may_repeat: bool = False,
) -> Ints:
    """Return E x 2 ends after offering each, in every sweep, a swap with another of its kind."""
    ends, kinds = ends.astype(np.int64, order="C"), kinds.ravel()
    order, sizes = np.argsort(kinds, kind="stable"), np.bincount(kinds)
    firsts, choices = (np.cumsum(sizes) - sizes)[kinds], sizes[kinds]
    table = np.full(0 if may_repeat else 2 ** (2 * len(ends)).bit_length(), -1)
    for sweep in range(sweeps):
        partners = order[firsts + generator.integers(choices)]
        _swap(ends.reshape(-1), partners, directed, table, sweep == 0)
    return ends


@kernel
def _swap(ends: Ints, partners: Ints, directed: bool, table: Ints, is_first: bool) -> None:
    """Swap each end with its partner, unless that makes a self-loop or an edge in ``table``.

    The table is a hash set with linear probing, or empty if edges may repeat. A swap is as likely
    as its reverse, so the graphs that swaps can reach become equally likely.
    """
    for a in range(0, len(ends) if is_first and len(table) else 0, 2):
        edge = _edge(ends, a, ends[a], directed)
        table[_slot(table, edge)] = edge
    for a, b in enumerate(partners):
        u, v = ends[a], ends[b]
        if v == ends[a ^ 1] or u == ends[b ^ 1]:
            continue
        if len(table):
            first, second = _edge(ends, a, v, directed), _edge(ends, b, u, directed)
            if table[_slot(table, first)] >= 0 or table[_slot(table, second)] >= 0:
                continue
            _replace(table, _edge(ends, a, u, directed), first)
            _replace(table, _edge(ends, b, v, directed), second)
        ends[a], ends[b] = v, u


@inlined
def _edge(ends: Ints, end: int, node: int, directed: bool) -> int:
    """Return as one number the edge that has this node at this end."""
    other = ends[end ^ 1]
    is_source = end % 2 == 0 if directed else node < other
    return node << 32 | other if is_source else other << 32 | node


@inlined
def _home(table: Ints, edge: int) -> int:
    mixed = np.int64(edge ^ edge >> 29) * 0x2545F4914F6CDD1D
    return int(mixed ^ mixed >> 32) & (len(table) - 1)


@inlined
def _slot(table: Ints, edge: int) -> int:
    """Return where the edge is, or would go."""
    k = _home(table, edge)
    while table[k] >= 0 and table[k] != edge:
        k = (k + 1) & (len(table) - 1)
    return k


@inlined
def _replace(table: Ints, old: int, new: int) -> None:
    # Later entries move up into the hole, unless that would put them before their homes.
    hole, mask = _slot(table, old), len(table) - 1
    k = (hole + 1) & mask
    while table[k] >= 0:
        if (k - _home(table, table[k])) & mask >= (k - hole) & mask:
            table[hole], hole = table[k], k
        k = (k + 1) & mask
    table[hole] = -1
    table[_slot(table, new)] = new
