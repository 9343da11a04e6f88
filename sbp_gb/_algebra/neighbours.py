"""K = WΓ, the neighbour counts of some nodes (Kao et al., eq. 6 and 7)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, row_kernel, to_rows
from .blockmodel import Blockmodel
from .gamma import Gamma
from .shard import Shard


class Batch(NamedTuple):
    """Some nodes, and their rows of K_out and K_in on one pattern that includes their own block.

    K leaves self-loops out. A block that moves as a whole is a node of ``size`` above one.
    """

    nodes: Ints
    blocks: Ints  # the nodes' own
    sizes: Floats
    loops: Floats
    degrees: Floats  # sides x n
    indptr: Ints
    columns: Ints
    counts: Floats  # entries x sides

    def take(self, rows: Ints) -> Batch:
        """Return the batch of these rows."""
        lengths = np.diff(self.indptr)[rows]
        indptr = np.r_[0, np.cumsum(lengths)]
        entries = np.repeat(self.indptr[rows] - indptr[:-1], lengths) + np.arange(indptr[-1])
        return Batch(
            self.nodes[rows],
            self.blocks[rows],
            self.sizes[rows],
            self.loops[rows],
            self.degrees.take(rows, axis=1),
            indptr,
            self.columns[entries],
            self.counts.take(entries, axis=0),
        )


def neighbour_counts(graph: Shard, gamma: Gamma, nodes: Ints, blocks: Ints) -> Batch:
    """Return the batch of ``nodes``, which this rank owns. O(their edges)."""
    return Batch(
        nodes,
        blocks,
        graph.sizes[nodes],
        graph.loops[nodes],
        graph.degrees.take(nodes, axis=1),
        *_align_sides(*to_rows(gamma.counts(graph.rows(nodes))), blocks),
    )


def node_batch(model: Blockmodel, nodes: Ints) -> Batch:
    return neighbour_counts(model.graph, model.gamma, nodes, model.labels[nodes])


def block_batch(model: Blockmodel, blocks: Ints) -> Batch:
    """Return blocks as nodes of the graph whose adjacency is M, where Γ = I and so K = M."""
    sides = model.graph.sides
    indptr, columns, values = model.counts.rows_at(blocks)
    # C's columns alternate between the sides, and K has one side above the other.
    on_side = [columns % sides == a for a in range(sides)]
    order = np.concatenate([np.flatnonzero(flags) for flags in on_side])
    ends = np.cumsum(np.concatenate([[0], *on_side]))
    starts = np.concatenate([[0], *(ends[indptr[1:] + a * len(columns)] for a in range(sides))])
    indptr, columns, counts = _align_sides(starts, columns[order] // sides, values[order], blocks)
    counts[columns == np.repeat(blocks, np.diff(indptr))] = 0  # M_rr is the self-loop
    sizes, loops = model.sizes[blocks], model.counts.diagonal[blocks]
    degrees = model.degrees.take(blocks, axis=1)
    return Batch(blocks, blocks, sizes, loops, degrees, indptr, columns, counts)


@row_kernel
def _align_sides(
    indptr: Ints, columns: Ints, values: Floats, blocks: Ints
) -> tuple[Ints, Ints, Floats]:
    """Merge each node's sorted rows of K_out and K_in, and its own block, into one pattern."""
    n, beyond = len(blocks), np.iinfo(np.int64).max
    sides = (len(indptr) - 1) // n
    starts, pattern = np.zeros(n + 1, np.int64), np.empty(len(columns) + n, np.int64)
    counts = np.zeros((len(pattern), sides))
    values = values if len(values) else np.zeros(1)
    at, last = 0, len(values) - 1
    for i in range(n):
        own = blocks[i] if blocks[i] >= 0 else beyond
        p, p_end = indptr[i], indptr[i + 1]
        q, q_end = (indptr[n + i], indptr[n + i + 1]) if sides == 2 else (0, 0)
        while p < p_end or q < q_end or own != beyond:
            t_out = columns[p] if p < p_end else beyond
            t_in = columns[q] if q < q_end else beyond
            pattern[at] = t = min(t_out, t_in, own)
            # Without branches, since which side has the next block cannot be predicted
            counts[at, 0] = values[min(p, last)] * (t_out == t)
            counts[at, sides - 1] += values[min(q, last)] * (t_in == t)
            p, q, own = p + (t_out == t), q + (t_in == t), beyond if own == t else own
            at += 1
        starts[i + 1] = at
    return starts, pattern[:at], counts[:at]
