"""The blocks without their isolated nodes, whose labels say nothing."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._algebra.arrays import Ints, row_sums
from .._data.graph import Graph, matrix_of, ranks_of, transposed
from .._io.partitions.blocks import Blocks
from .._runtime.errors import InputError

# An island is a block that no edge joins to another. More than this many small ones, each with
# less than this share of the nodes, would crowd the links between blocks out of a picture.
_MOST_ISLANDS, _SMALL = 100, 0.01


class Linked(NamedTuple):
    blocks: Blocks  # of the nodes that have an edge, under their old names
    has_edge: NDArray[np.bool_]  # for each node of the whole graph
    kept: Ints  # the old number of each block that is left
    islands: tuple[int, ...] = ()  # the sizes of the blocks that `joined` left out

    @property
    def n_isolated(self) -> int:
        return len(self.has_edge) - len(self.blocks.labels) - sum(self.islands)

    @property
    def note(self) -> str:
        """A further line for a picture's key, for each kind of node that is left out."""
        n = self.n_isolated
        note = f"\n{n:,} isolated {'node is' if n == 1 else 'nodes are'} left out" * (n > 0)
        B = len(self.islands)
        return note + f"\n{B:,} small blocks with no link to another are left out" * (B > 0)

    def joined(self, M: sparse.csr_array) -> Linked:
        """Return the blocks without their small islands, if those are many. M is the whole one."""
        M, (labels, sizes) = self.counts(M).tocoo(), (self.blocks.labels, self.blocks.sizes)
        is_out, between = sizes < _SMALL * len(labels), (M.row != M.col) & (M.data > 0)
        is_out[M.row[between]] = is_out[M.col[between]] = False
        if not _MOST_ISLANDS < is_out.sum() < len(sizes):
            return self
        rest, is_shown = without(is_out[labels], self.blocks), self.has_edge.copy()
        is_shown[self.has_edge] = rest.has_edge
        return Linked(rest.blocks, is_shown, self.kept[rest.kept], (*sizes[is_out].tolist(),))

    def counts(self, M: sparse.csr_array) -> sparse.csr_array:
        """Return the part of the whole partition's M that the blocks which are left have."""
        return M[self.kept][:, self.kept]

    def labels(self) -> Ints:
        """Return the block of each node of the whole graph, and −1 for an isolated one."""
        labels = np.full(len(self.has_edge), -1)
        labels[self.has_edge] = self.blocks.labels
        return labels


def linked_in(graph: Graph, blocks: Blocks) -> Linked:
    """Return the blocks of the graph's linked nodes. All the ranks call it together."""
    degrees = row_sums(matrix_of(graph)) + (row_sums(transposed(graph)) if graph.directed else 0)
    return drawable(ranks_of(graph).sum(degrees) == 0, blocks)


def drawable(isolated: NDArray[np.bool_], blocks: Blocks) -> Linked:
    if isolated.all():
        raise InputError("the graph has no edge, so there is nothing to draw")
    return without(isolated, blocks)


def without(isolated: NDArray[np.bool_], blocks: Blocks) -> Linked:
    """Return the blocks without these nodes, and without any block or group that they filled."""
    kept, labels = np.unique(blocks.labels[~isolated], return_inverse=True)
    levels, parents = [kept], []
    for above in blocks.parents:
        groups, own = np.unique(above[levels[-1]], return_inverse=True)
        levels.append(groups)
        parents.append(own)
    names = tuple(_taken(own, left) for own, left in zip(blocks.names, levels, strict=True))
    types = None if blocks.types is None else _taken(blocks.types, kept)
    blocks = replace(blocks, labels=labels, parents=tuple(parents), names=names, types=types)
    return Linked(blocks, ~isolated, kept)


def _taken(items: Any, positions: Ints) -> list[Any]:
    return [items[k] for k in positions.tolist()]
