"""The blocks without their isolated nodes, whose labels say nothing."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._algebra.arrays import Ints, row_sums
from .._data.graph import Graph, ranks_of, transposed
from .._io.partitions.blocks import Blocks


class Linked(NamedTuple):
    blocks: Blocks  # of the nodes that have an edge, under their old names
    has_edge: NDArray[np.bool_]  # for each node of the whole graph
    kept: Ints  # the old number of each block that is left

    @property
    def n_isolated(self) -> int:
        return len(self.has_edge) - len(self.blocks.labels)

    @property
    def note(self) -> str:
        """A further line for a picture's key, if any node is isolated."""
        n = self.n_isolated
        return f"\n{n:,} isolated {'node is' if n == 1 else 'nodes are'} left out" * (n > 0)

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
    degrees = row_sums(graph._A) + (row_sums(transposed(graph)) if graph.directed else 0)
    return without(ranks_of(graph).sum(degrees) == 0, blocks)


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
