"""Rows of K = WΓ, laid out for the row-wise steps that score moves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._runtime.compile import kernel, with_methods
from .arrays import Floats, Ints, Rows, group_sums, row_of_entry
from .cell_table import CellTable, rows_of
from .gamma import Gamma
from .shard import Shard


@with_methods
class Batch(NamedTuple):
    """Some nodes, and their rows of K for each plane and side, one above the other.

    K leaves self-loops out. A block that moves as a whole is a node of ``size`` above one.
    """

    nodes: Ints
    blocks: Ints  # the nodes' own
    types: Ints
    sizes: Floats
    degrees: Floats  # sides x n
    loops: Floats  # planes x n
    indptr: Ints
    columns: Ints
    counts: Floats

    def span(self, plane: int, side: int, i: int) -> tuple[np.uint64, np.uint64]:
        """Return the range of a row's entries. It is unsigned, so that numba checks no index."""
        row = np.uint64((plane * len(self.degrees) + side) * len(self.nodes) + i)
        return np.uint64(self.indptr[row]), np.uint64(self.indptr[row + np.uint64(1)])

    def entries(self, plane: int, side: int, i: int) -> range:
        first, end = self.span(plane, side, i)
        return range(first, end)


class Known(NamedTuple):
    """Some nodes' rows of K_out in every plane, as a `Tall` has them, without the empty ones."""

    nodes: Ints
    K: Rows
    planes: Ints
    places: Ints


def node_rows(graph: Shard, gammas: Sequence[Gamma], nodes: Ints, blocks: Ints) -> Batch:
    """Return the batch of ``nodes``, which this rank owns. O(their edges)."""
    rows, loops = [], np.zeros((len(graph.planes), len(nodes)))
    for gamma, (R, planes, places) in zip(gammas, graph.tall_rows(nodes), strict=True):
        indptr, columns, counts = gamma.rows(R)
        if np.ndim(planes):  # the rows that the stack leaves out are empty
            ends = np.zeros(1 + len(graph.more_planes) * (height := graph.sides * len(nodes)), int)
            ends[1 + (planes - 1) * height + places] = indptr[1:]
            indptr = np.maximum.accumulate(ends, out=ends)
        rows.append((indptr, columns, counts))
    for k, plane in enumerate(graph.planes if graph.has_loops else ()):
        loops[k] = plane.loops[nodes]
    degrees = graph.degrees.take(nodes, axis=1)
    return Batch(
        nodes, blocks, graph.types[nodes], graph.sizes[nodes], degrees, loops, *_stacked(rows)
    )


def block_rows(
    tables: Sequence[CellTable], diagonals: Floats, types: Ints, totals: Floats, blocks: Ints
) -> Batch:
    """Return blocks as nodes of the graph whose adjacency is M, where Γ = I and so K = M."""
    rows = _stacked([rows_of(table, blocks, diagonal=False) for table in tables])
    totals, loops = totals.take(blocks, axis=1), diagonals.take(blocks, axis=1)
    return Batch(blocks, blocks, types[blocks], totals[0], totals[1:], loops, *rows)


def out_rows(batch: Batch, rows: Ints) -> Known:
    at = rows + batch.degrees.size * np.arange(len(batch.loops))[:, None]
    planes, places = np.nonzero(batch.indptr[at + 1] > batch.indptr[at])
    K = CellTable(batch.indptr, batch.columns, batch.counts, 0)
    return Known(batch.nodes[rows], rows_of(K, at[planes, places]), planes, places)


def edges_to(batch: Batch, plane: int, blocks: Ints) -> Floats:
    """Return each row's edges, on all sides, to each of its n x w ``blocks``."""
    found = np.zeros(blocks.shape)
    _find(batch, plane, blocks, found)
    return found


def layer_degrees(batch: Batch) -> Floats:
    """Return each row's degree in each plane but the first, and on each side: channels x n."""
    (planes, n), sides = batch.loops.shape, len(batch.degrees)
    sums = group_sums(row_of_entry(batch.indptr), batch.counts, planes * sides * n)
    return (sums.reshape(planes, sides, n) + batch.loops[:, None])[1:].reshape(-1, n)


def _stacked(parts: list[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    indptrs, columns, counts = zip(*parts, strict=True)
    offsets = np.cumsum([0, *map(len, columns)])
    starts = [indptr[:-1] + offset for indptr, offset in zip(indptrs, offsets, strict=False)]
    return np.concatenate([*starts, offsets[-1:]]), np.concatenate(columns), np.concatenate(counts)


@kernel
def _find(batch: Batch, plane: int, blocks: Ints, found: Floats) -> None:
    for i in range(len(blocks)):
        for a in range(len(batch.degrees)):
            for p in batch.entries(plane, a, i):
                for j in range(blocks.shape[1]):
                    found[i, j] += batch.counts[p] * (batch.columns[p] == blocks[i, j])
