"""Rows of K = WΓ, laid out for the row-wise steps that score moves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._runtime.compile import kernel
from .arrays import Floats, Ints, row_of_entry, to_rows
from .counts import Counts, DiagonalCounts
from .gamma import Gamma
from .shard import Shard

_BEYOND = np.iinfo(np.int64).max


class Batch(NamedTuple):
    """Some nodes, and their rows of K_out and K_in on one pattern that includes their own block.

    K leaves self-loops out. A block that moves as a whole is a node of ``size`` above one.
    """

    nodes: Ints
    blocks: Ints  # the nodes' own
    types: Ints
    sizes: Floats
    loops: Floats  # layers x n
    degrees: Floats  # sides x n
    indptr: Ints
    columns: Ints
    counts: Floats  # entries x sides
    values: Floats  # Σz and Σz², each like ``counts``, or neither

    def take(self, rows: Ints) -> Batch:
        """Return the batch of these rows."""
        starts, indptr = self.indptr[rows], np.zeros(len(rows) + 1, np.int64)
        lengths = self.indptr[rows + 1] - starts
        lengths.cumsum(out=indptr[1:])
        entries = (starts - indptr[:-1]).repeat(lengths) + np.arange(indptr[-1])
        return Batch(
            self.nodes[rows],
            self.blocks[rows],
            self.types[rows],
            self.sizes[rows],
            self.loops.take(rows, axis=1),
            self.degrees.take(rows, axis=1),
            indptr,
            self.columns[entries],
            self.counts.take(entries, axis=0),
            self.values.take(entries, axis=1),
        )

    def layer(self, layer: int) -> Floats:
        return self.values[layer - 1] if layer else self.counts


def node_rows(graph: Shard, gamma: Gamma, nodes: Ints, blocks: Ints) -> Batch:
    """Return the batch of ``nodes``, which this rank owns. O(their edges)."""
    layers = range(graph.n_layers)
    (indptr, columns, counts), *sums = (
        _aligned(*to_rows(gamma.counts(graph.rows(nodes, layer=layer))), blocks) for layer in layers
    )
    return Batch(
        nodes=nodes,
        blocks=blocks,
        types=graph.types[nodes],
        sizes=graph.sizes[nodes],
        loops=np.array([graph.loops_of(layer)[nodes] for layer in layers]),
        degrees=graph.degrees.take(nodes, axis=1),
        indptr=indptr,
        columns=columns,
        counts=counts,
        values=_stacked([rows[2] for rows in sums], counts),
    )


def block_rows(
    layers: Sequence[Counts], types: Ints, sizes: Floats, degrees: Floats, blocks: Ints
) -> Batch:
    """Return blocks as nodes of the graph whose adjacency is M, where Γ = I and so K = M."""
    M, sides = layers[0], len(degrees)
    assert not isinstance(M, DiagonalCounts)
    indptr, columns, values = M.rows_at(blocks)
    if sides == 2:  # C's columns alternate between the sides, and K has one above the other
        on_side = [columns % 2 == a for a in range(2)]
        order = np.concatenate([np.flatnonzero(flags) for flags in on_side])
        ends = np.cumsum(np.concatenate([[0], *on_side]))
        indptr = np.concatenate([[0], *(ends[indptr[1:] + a * len(columns)] for a in range(2))])
        columns, values = columns[order] // 2, values[order]
    indptr, columns, counts = _aligned(indptr, columns, values, blocks)
    sums = _stacked([X.gather(blocks, indptr, columns) for X in layers[1:]], counts)
    own = np.flatnonzero(columns == blocks[row_of_entry(indptr)])
    counts[own], sums[:, own] = 0, 0  # M_rr is the self-loop
    return Batch(
        nodes=blocks,
        blocks=blocks,
        types=types[blocks],
        sizes=sizes[blocks],
        loops=np.array([X.diagonal[blocks] for X in layers]),
        degrees=degrees.take(blocks, axis=1),
        indptr=indptr,
        columns=columns,
        counts=counts,
        values=sums,
    )


def _stacked(sums: list[Floats], counts: Floats) -> Floats:
    return np.array(sums) if sums else np.empty((0, *counts.shape))


def _aligned(
    indptr: Ints, columns: Ints, values: Floats, blocks: Ints
) -> tuple[Ints, Ints, Floats]:
    """Merge each node's sorted rows of K_out and K_in, and its own block, into one pattern."""
    n, most = len(blocks), len(columns) + len(blocks)
    starts, pattern = np.zeros(n + 1, np.int64), np.empty(most, np.int64)
    counts = np.empty((most, (len(indptr) - 1) // n))
    values = values if len(values) else np.zeros(1)
    _merge_sides(indptr, columns, values, blocks, starts, pattern, counts)
    return starts, pattern[: starts[n]], counts[: starts[n]]


@kernel
def _merge_sides(
    indptr: Ints,
    columns: Ints,
    values: Floats,
    blocks: Ints,
    starts: Ints,
    pattern: Ints,
    counts: Floats,
) -> None:
    n, sides, at, last = len(blocks), counts.shape[1], 0, len(values) - 1
    for i in range(n):
        own = blocks[i] if blocks[i] >= 0 else _BEYOND
        p, p_end, q, q_end = indptr[i], indptr[i + 1], 0, 0
        if sides == 2:
            q, q_end = indptr[n + i], indptr[n + i + 1]
        while p < p_end or q < q_end or own != _BEYOND:
            t_out = columns[p] if p < p_end else _BEYOND
            t_in = columns[q] if q < q_end else _BEYOND
            pattern[at] = t = min(t_out, min(t_in, own))
            # Without branches, since which side has the next block cannot be predicted
            counts[at, sides - 1] = values[min(q, last)] * (t_in == t)
            counts[at, 0] = values[min(p, last)] * (t_out == t)
            p, q, own = p + (t_out == t), q + (t_in == t), _BEYOND if own == t else own
            at += 1
        starts[i + 1] = at
