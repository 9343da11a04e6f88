"""Every block's subgraph as one masked matrix, on which all blocks are cut at the same time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from graphblas import Matrix, binary
from numpy.typing import NDArray

from .._algebra.arrays import (
    Flags,
    Floats,
    Ints,
    as_full,
    as_vector,
    at_far_ends,
    diagonal_matrix,
    from_rows,
    in_fp32,
    joined,
    narrowest,
    row_of_entry,
    row_sums,
    times_full,
    to_rows,
    with_columns,
)
from .._algebra.buffers import release
from .._algebra.cell_table import CellTable, table_of, values_at
from .._algebra.equations import flow, inner_edges
from .._algebra.shard import CHUNK_ENTRIES, Shard
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import kernel
from .._runtime.threads import each

# A product with a few full columns takes this share of a sweep's time for each entry.
PRODUCT_WORK = 1 / 16
# Of unmasked rows, about this many entries (512 MB) are copied once, and the rest for each product.
KEPT_ENTRIES = 1 << 26
# Up to this degree, FP32 holds every sum that a cut makes of whole weights.
FP32_DEGREE = 1 << 17
# Centred values are rounded to this many steps for a standard deviation, up to a few deviations.
VALUE_STEPS, VALUE_RANGE = 4, 4
# The weights of layers take few values, whose rounding errors do not cancel, so they get more.
CONTRAST_STEPS = 32


class Subgraphs:
    """⟨ΓΓᵀ⟩ W: the edges inside the chosen blocks, in this rank's rows. A context manager.

    With ``masked=False`` the rows keep all their edges. With a ``plane`` they keep those to any
    chosen block, and hold that plane of the edges' values, less the mean of their cell. With a
    ``contrast`` as well, an edge's value is the weight that it gives the edge's kind.
    """

    def __init__(
        self,
        model: Blockmodel,
        chosen: Flags,
        *,
        masked: bool = True,
        plane: int = 0,
        contrast: Floats | None = None,
    ) -> None:
        self.model, self.graph, self.chosen, self.plane = model, model.graph, chosen, plane
        self.is_masked = not plane and (masked or model.B == 1)
        self._is_compact = self.is_masked and model.B > 1
        nodes, ranks = self.graph.own_nodes, self.graph.ranks
        blocks = model.narrow_labels[nodes]
        # In order of block, neighbouring rows read the same part of X, which halves a product.
        is_member = chosen[blocks]
        self.nodes = nodes[is_member][np.argsort(blocks[is_member], kind="stable")]
        self.blocks = model.blocks_of(self.nodes)
        self._lengths = ranks.numbers(len(self.nodes))
        self.members = self.nodes
        if ranks.size > 1:
            self.members = self._gathered(narrowest(self.nodes, self.graph.N)).astype(np.int64)
        self.chunks = self.graph.chunks(self.nodes, work=PRODUCT_WORK)
        ends = np.cumsum([0, *map(len, self.chunks)])
        self.spans = [*map(slice, ends[:-1], ends[1:])]
        self.dtype = np.float32 if plane or _is_light(self.graph) else np.float64
        if plane:
            sums = model.planes[plane].table if contrast is None else _mixed_counts(model, contrast)
            self.tiles = [self._centred_rows(chunk, sums, contrast) for chunk in self.chunks]
        elif self._is_compact:
            self.tiles = self._masked_rows()
        else:
            kept = self.chunks[: KEPT_ENTRIES // CHUNK_ENTRIES]
            self.tiles = each(lambda chunk: self._narrowed(self.graph.rows(chunk)), kept)

    def _masked_rows(self) -> list[Matrix]:
        """Return the inner edges, with a column for each of the `members`, in their order."""
        labels, n = self.model.narrow_labels, len(self.members)
        dtype = np.float32 if self.model.B < 1 << 24 else np.float64
        places = np.zeros(self.graph.N, np.min_scalar_type(-n))
        places[self.members] = np.arange(n, dtype=places.dtype)
        far_labels, far_places = as_vector(labels), as_vector(places)

        def tile(chunk: Ints) -> Matrix:
            R = self.graph.rows(chunk)
            D_rows = diagonal_matrix(np.tile(labels[chunk].astype(dtype), self.graph.sides))
            inner = inner_edges(R, D_rows, far := at_far_ends(R, far_labels, dtype))
            release(R, D_rows, far)
            return with_columns(self._narrowed(inner), far_places, n)

        tiles = each(tile, self.chunks)
        far_labels.clear()
        far_places.clear()
        return tiles

    @contextmanager
    def _tile(self, k: int) -> Iterator[Matrix]:
        if k < len(self.tiles):
            yield self.tiles[k]
        else:
            yield (R := self._narrowed(self.graph.rows(self.chunks[k])))
            release(R)

    def _narrowed(self, R: Matrix) -> Matrix:
        return in_fp32(R) if self.dtype is np.float32 else R

    def _centred_rows(self, chunk: Ints, cells: CellTable, contrast: Floats | None) -> Matrix:
        graph = self.graph
        indptr, columns, counts = to_rows(graph.rows(chunk))
        if contrast is None:
            values, steps = to_rows(graph.rows(chunk, plane=self.plane))[2], VALUE_STEPS
        else:
            values, steps = to_rows(_mixed_rows(graph, chunk, contrast))[2], CONTRAST_STEPS
        rows, far = row_of_entry(indptr), self.model.blocks_of(columns)
        if not self.chosen.all():
            kept = np.flatnonzero(self.chosen[far])
            rows, columns, far = rows[kept], columns[kept], far[kept]
            counts, values = counts[kept], values[kept]
            indptr = np.searchsorted(rows, np.arange(len(indptr))).astype(indptr.dtype)
        own, is_out = self.model.blocks_of(chunk)[rows % len(chunk)], rows < len(chunk)
        r, s = np.where(is_out, own, far), np.where(is_out, far, own)
        m, sums = (values_at(table, r, s) for table in (self.model.counts.table, cells))
        centred = values - counts * sums / m
        if contrast is not None:  # in units of the mean weight of an edge
            centred *= graph.n_entries / (2 * graph.E)
        centred = np.clip(centred, -VALUE_RANGE, VALUE_RANGE)
        return from_rows(indptr, columns, graph.N, np.rint(centred * steps).astype(self.dtype))

    def __enter__(self) -> Subgraphs:
        return self

    def __exit__(self, *_: object) -> None:
        release(*self.tiles)

    @cached_property
    def degrees(self) -> NDArray[Any]:
        """The sums of the rows, as sides x n."""
        n = len(self.members) if self._is_compact else self.graph.N
        return self._product(np.broadcast_to(np.int8(1), (n, 1)))[:, :, 0]

    @cached_property
    def unit(self) -> float:
        """A power of two to round a row's products to, so that their sums are exact."""
        typical = self.graph.ranks.total(self.row_moments[1].sum()) / len(self.members) or 1.0
        return 2.0 ** (round(math.log2(typical) / 2) - 2)

    @cached_property
    def row_moments(self) -> tuple[Floats, Floats]:
        """Each node's number of entries, and the sum of their squares."""
        entries, squares = np.zeros((2, len(self.nodes)))
        # `degrees` is collective, and only some of the ranks may have rows of one weight.
        degrees, W = None if self.plane else self.degrees, self.graph.W
        if degrees is not None and W.ss.is_iso and W.nvals:
            k, weight = degrees.sum(axis=0, dtype=float), W.ss.iso_value.value
            return np.rint(k / weight), k * weight
        for c, span in enumerate(self.spans):
            with self._tile(c) as tile:
                for sums, product in (entries, binary.pair), (squares, binary.times):
                    X = tile.ewise_mult(tile, product[float]).new()
                    sums[span] = row_sums(X).reshape(self.graph.sides, -1).sum(axis=0)
                    release(X)
        return entries, squares

    def times(self, X: NDArray[Any], *, squared: bool = False) -> NDArray[Any]:
        """Return the product with n x c values of this rank's nodes, as sides x n x c.

        Nodes outside the chosen blocks count as zeros. ``squared`` squares the rows' entries.
        """
        return self._product(self._gathered(X) if self._is_compact else self.whole(X), squared)

    def _product(self, X: NDArray[Any], squared: bool = False) -> NDArray[Any]:
        self.graph.poll()
        sides, c = self.graph.sides, X.shape[1]
        full, Y = (
            as_full(X.astype(self.dtype, order="C")),
            np.empty((sides, len(self.nodes), c), self.dtype),
        )

        def multiply(k: int) -> None:
            with self._tile(k) as tile:
                R = tile.ewise_mult(tile, binary.times).new() if squared else tile
                Y[:, self.spans[k]] = times_full(R, full).reshape(sides, -1, c)
            if squared:
                release(R)

        each(multiply, range(len(self.chunks)))
        release(full)
        return Y

    def _gathered(self, part: NDArray[Any]) -> NDArray[Any]:
        return self.graph.ranks.concatenate(np.ascontiguousarray(part), self._lengths)

    def whole(self, part: NDArray[Any]) -> NDArray[Any]:
        """Return, on every rank, the array for all N nodes of which each rank has its own part."""
        X = np.zeros((self.graph.N, *part.shape[1:]), part.dtype)
        row = np.dtype((np.void, X[:1].nbytes))  # NumPy scatters whole rows far faster as items
        X.reshape(-1).view(row)[self.members] = self._gathered(part).reshape(-1).view(row)
        return X

    def by_block(self, values: NDArray[Any]) -> Floats:
        """Return the sum over each block's nodes, on all ranks, of n x c values."""
        values = np.ascontiguousarray(values, None if values.dtype == np.float32 else np.float64)
        sums = np.zeros((self.model.B, values.shape[1]))
        _sum_by_block(values, self.blocks, sums)
        return self.graph.ranks.sum(sums)


def _mixed_rows(graph: Shard, nodes: Ints, contrast: Floats) -> Matrix:
    """Return the nodes' rows of Σ w_c W^c, which has W's pattern."""
    assert graph.stack
    R, planes, places = graph.stack.among(rows := graph.row_numbers(nodes))
    weights = from_rows(np.arange(len(places) + 1), places, len(rows), contrast[planes - 1])
    mixed = flow(weights, R)
    release(weights, R)
    return mixed


def _mixed_counts(model: Blockmodel, contrast: Floats) -> CellTable:
    """Return Σ w_c M^c."""
    cells = zip((M.cells() for M in model.by_layer), contrast, strict=True)
    return table_of(joined((r, s, w * m) for (r, s, m), w in cells), model.B, model.B)


def _is_light(graph: Shard) -> bool:
    return graph.whole_weights and graph.sides * graph.largest_degree <= FP32_DEGREE


@kernel
def _sum_by_block(values: NDArray[Any], blocks: Ints, sums: Floats) -> None:
    for i in range(len(blocks)):
        for j in range(values.shape[1]):
            sums[blocks[i], j] += values[i, j]
