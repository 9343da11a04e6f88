"""Which blocks a picture shows, and in what order. Nothing here is dense.

Isolated nodes are left out, because their labels say nothing.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._algebra.arrays import Ints, row_sums
from .._data.chance import merged
from .._data.graph import Graph, matrix_of, ranks_of, transposed
from .._data.result import details_of
from .._io.partitions.blocks import Blocks, as_blocks, opened, partitioned, result_of
from .._runtime.errors import InputError
from .._tools.describe import counts_between, layer_counts

# An island is a block that no edge joins to another. More than this many small ones, each with
# less than this share of the nodes, would crowd the links between blocks out of a picture.
_MOST_ISLANDS, _SMALL = 100, 0.01
Names = Sequence[Any] | Mapping[Any, Any] | None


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

    def joined(self, M: sparse.csr_array) -> tuple[Linked, sparse.csr_array]:
        """Return the blocks without their small islands, if those are many, and their part of M."""
        cells, (labels, sizes) = self.counts(M).tocoo(), (self.blocks.labels, self.blocks.sizes)
        is_out, between = sizes < _SMALL * len(labels), (cells.row != cells.col) & (cells.data > 0)
        is_out[cells.row[between]] = is_out[cells.col[between]] = False
        if not _MOST_ISLANDS < is_out.sum() < len(sizes):
            return self, cells.tocsr()
        rest, is_shown = without(is_out[labels], self.blocks), self.has_edge.copy()
        is_shown[self.has_edge] = rest.has_edge
        shown = Linked(rest.blocks, is_shown, self.kept[rest.kept], (*sizes[is_out].tolist(),))
        return shown, shown.counts(M)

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
    return without(ranks_of(graph).sum(degrees) == 0, blocks)


def without(isolated: NDArray[np.bool_], blocks: Blocks) -> Linked:
    """Return the blocks without these nodes, and without any block or group that they filled."""
    if isolated.all():
        raise InputError("the graph has no edge, so there is nothing to draw")
    kept, labels = np.unique(blocks.labels[~isolated], return_inverse=True)
    levels, parents = [kept], []
    for above in blocks.parents:
        groups, own = np.unique(above[levels[-1]], return_inverse=True)
        levels.append(groups)
        parents.append(own)
    names = tuple([own[r] for r in left] for own, left in zip(blocks.names, levels, strict=True))
    types = None if blocks.types is None else [blocks.types[r] for r in kept]
    blocks = replace(blocks, labels=labels, parents=tuple(parents), names=names, types=types)
    return Linked(blocks, ~isolated, kept)


def shown_in(graph: Graph, blocks: Blocks) -> tuple[Linked, sparse.csr_array]:
    """Return the blocks that a picture of their links shows, and their M."""
    return linked_in(graph, blocks).joined(counts_between(graph, blocks.labels, blocks.n_blocks))


def counted(
    partition: Any, graph: Any, names: Names, plot: str
) -> tuple[Linked, sparse.csr_array, bool, Mapping[Any, Any]]:
    """Return what `shown_in` does, the direction, and each layer's M. A Result needs no graph."""
    partition = opened(partition)
    if graph is not None:
        graph, blocks = partitioned(graph, partition)
        layers = layer_counts(graph, blocks.labels, blocks.n_blocks)
        return *shown_in(graph, blocks.named(names)), graph.directed, layers
    if (result := result_of(partition)) is None:
        raise InputError(
            f"plot.{plot} needs the edges between blocks, which a Result holds and a "
            f"{type(partition).__name__} does not; pass the graph too, as graph="
        )
    blocks, details = as_blocks(partition, result.nodes).named(names), details_of(result)
    # A block without edges is empty, even in a result that was stored without `isolated`.
    is_empty = details.counts.sum(axis=0) + details.counts.sum(axis=1) == 0
    linked = without(result.isolated | is_empty[result.labels], blocks)
    return *linked.joined(details.counts), result.directed, details.layer_counts


def block_order(blocks: Blocks, M: sparse.csr_array | None = None) -> Ints:
    """Return the blocks by type, and then along the hierarchy, so that every group is one run.

    Siblings are in the order of their numbers. Given M, those that are most linked are together.
    """
    keys = []
    for level, groups in enumerate(blocks.ancestors):
        if M is not None:
            top = level == len(blocks.parents)
            families = np.zeros(groups.max() + 1, np.int64) if top else blocks.parents[level]
            groups = _linked_together(merged(M, groups), families)[groups]
        keys.append(groups)
    return np.lexsort([*keys, blocks.kinds[1]])


def runs(values: Ints) -> Ints:
    """Return where each run of equal values starts, and then the end."""
    return np.r_[0, np.flatnonzero(values[1:] != values[:-1]) + 1, len(values)]


def _linked_together(M: sparse.csr_array, families: Ints) -> Ints:
    """Return each block's place in a tree that joins each group to its best-linked sibling."""
    S = (M + M.T).tocoo()
    kin = families[S.row] == families[S.col]
    S = sparse.csr_array((S.data[kin], (S.row[kin], S.col[kin])), shape=S.shape)
    keys = [np.arange(len(families))]
    while True:
        links = sparse.csr_array(S - sparse.diags_array(S.diagonal()))
        links.eliminate_zeros()
        if not links.nnz:
            return np.argsort(np.lexsort(keys))
        # Dividing by √d keeps the largest block from being every block's best link.
        links.data /= np.sqrt(S.sum(axis=0))[links.indices]
        rows = np.repeat(np.arange(S.shape[0]), np.diff(links.indptr))
        starts = links.indptr[:-1][np.diff(links.indptr) > 0]
        most = np.repeat(np.maximum.reduceat(links.data, starts), np.diff(np.r_[starts, links.nnz]))
        best = np.flatnonzero(links.data == most)
        best = best[np.unique(rows[best], return_index=True)[1]]
        picks = sparse.csr_array((np.ones(len(best)), (rows[best], links.indices[best])), S.shape)
        groups = connected_components(picks, directed=False)[1]
        keys.append(groups[keys[-1]])
        S = merged(S, groups)
