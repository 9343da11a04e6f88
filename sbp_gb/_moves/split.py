"""Every block's subgraph as one masked matrix, on which all blocks are split at the same time."""

from __future__ import annotations

from typing import Any

import numpy as np
from graphblas import Matrix
from numpy.typing import NDArray
from scipy.special import xlogy

from .._algebra.arrays import (
    Flags,
    Floats,
    Ints,
    as_full,
    diagonal_matrix,
    release,
    times_full,
)
from .._algebra.counts import FULL_BLOCKS
from .._algebra.equations import inner_edges
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import kernel
from .._runtime.threads import each


class Subgraphs:
    """⟨W⟩ ΓΓᵀ: the edges inside the chosen blocks, in this rank's rows. A context manager.

    With ``masked=False`` the rows keep all their edges.
    """

    def __init__(self, model: Blockmodel, chosen: Flags, *, masked: bool = True) -> None:
        self.model, self.graph = model, model.graph
        members = np.flatnonzero(chosen[model.labels])
        # In order of block, neighbouring rows read the same part of X, which halves a product.
        blocks = model.labels[members].astype(np.min_scalar_type(model.B))
        self.members = members[np.argsort(blocks, kind="stable")]
        self.nodes = self.graph.own(self.members)
        self.blocks = model.labels[self.nodes]
        self.chunks = list(self.graph.chunks(self.nodes))
        self.tiles = (
            [self.graph.rows(chunk) for chunk in self.chunks]
            if not masked or model.B == 1
            else self._masked_rows()
        )
        self._order = self.graph.ranks.concatenate(self.nodes)
        self.degrees = self.times(np.ones((self.graph.N, 1)))[:, :, 0]  # sides x n

    def _masked_rows(self) -> list[Matrix]:
        labels = self.model.labels.astype(self.graph.W.dtype.np_type)
        D = diagonal_matrix(labels)

        def tile(chunk: Ints) -> Matrix:
            R = self.graph.rows(chunk)
            D_rows = diagonal_matrix(np.tile(labels[chunk], self.graph.sides))
            inner = inner_edges(R, D_rows, D)
            release(R, D_rows)
            return inner

        tiles = each(tile, self.chunks)
        release(D)
        return tiles

    def __enter__(self) -> Subgraphs:
        return self

    def __exit__(self, *_: object) -> None:
        release(*self.tiles)

    def times(self, X: NDArray[Any]) -> NDArray[Any]:
        """Return the product with an N x c array, as sides x n x c for this rank's n nodes."""
        self.graph.poll()
        sides, c, dtype = self.graph.sides, X.shape[1], self.graph.W.dtype.np_type
        full, Y, done = as_full(X.astype(dtype)), np.empty((sides, len(self.nodes), c), dtype), 0
        for chunk, tile in zip(self.chunks, self.tiles, strict=True):
            Y[:, done : done + len(chunk)] = times_full(tile, full).reshape(sides, -1, c)
            done += len(chunk)
        release(full)
        return Y

    def whole(self, part: NDArray[Any]) -> NDArray[Any]:
        """Return, on every rank, the array for all N nodes of which each rank has its own part."""
        X = np.zeros((self.graph.N, *part.shape[1:]), part.dtype)
        row = np.dtype((np.void, X[:1].nbytes))  # NumPy scatters whole rows far faster as items
        parts = self.graph.ranks.concatenate(np.ascontiguousarray(part))
        X.reshape(-1).view(row)[self._order] = parts.reshape(-1).view(row)
        return X

    def by_block(self, values: NDArray[Any]) -> Floats:
        """Return the sum over each block's nodes, on all ranks, of n x c values."""
        if values.dtype != np.float32:
            values = np.ascontiguousarray(values, np.float64)
        sums = np.zeros((self.model.B, values.shape[1]))
        _sum_by_block(values, self.blocks, sums)
        return self.graph.ranks.sum(sums)

    def gains(self, Y: Flags) -> tuple[Floats, Floats]:
        """Rate the N x c candidate cuts Y by each block's subgraph alone (Wanye et al. 2025, 3.2).

        Return B x c arrays: the fall in the subgraph's S, and the number of nodes that Y marks.
        """
        mine, to_marked = Y[self.nodes], self.times(Y)[0]
        k_out = self.degrees[0][:, None]
        marked, total = self.by_block(mine), self.by_block(k_out)
        m11, from_marked = self.by_block(to_marked * mine), self.by_block(k_out * mine)
        into_marked = self.by_block(to_marked)
        cells = [m11, from_marked - m11, into_marked - m11, total - from_marked - into_marked + m11]
        margins = [from_marked, total - from_marked, into_marked, total - into_marked]
        gain = sum(map(_x_ln_x, cells)) - sum(map(_x_ln_x, margins)) + _x_ln_x(total)
        return gain * self.graph.sides / 2, marked

    def surplus(self, Y: Flags) -> Floats:
        """Return what each cut saves beyond the nats that it takes to say who is on which side.

        Cutting a random graph saves up to about 0.58 nats a node, and a halving takes 0.69, so
        only structure has a surplus. A cut that leaves a side empty has −∞.
        """
        gains, marked = self.gains(Y)
        n = self.model.sizes[:, None]
        naming = _x_ln_x(n) - _x_ln_x(marked) - _x_ln_x(n - marked)
        return np.where(naming > 0, gains - naming, -np.inf)


def best_cuts(merits: Floats, most: int, above: float) -> Flags:
    """Mark each block's best few cuts of more merit than ``above``; fewer if B is large."""
    most = min(most, max(1, int(np.log2(FULL_BLOCKS / len(merits)))))
    places = np.argsort(np.argsort(-merits, axis=1, kind="stable"), axis=1)
    return (places < most) & (merits > above)


def split(model: Blockmodel, Y: Flags, taken: Flags) -> Blockmodel:
    """Return the model with each block r cut by the columns of Y that ``taken[r]`` marks.

    A block's largest part keeps its number, so that few nodes move. Fixed nodes stay together.
    """
    labels, bits = model.labels, taken * 2 ** (taken.cumsum(axis=1) - 1).clip(min=0)
    parts = np.einsum("ij,ij->i", Y.view(np.uint8), bits.astype(np.uint8).take(labels, axis=0))
    n_parts = int(parts.max()) + 1
    pinned = np.flatnonzero(model.graph.pins >= 0)
    if len(pinned):
        votes = np.bincount(labels[pinned] * n_parts + parts[pinned], minlength=model.B * n_parts)
        parts[pinned] = votes.reshape(model.B, n_parts).argmax(axis=1)[labels[pinned]]
    cells = labels * n_parts + parts
    sizes = np.bincount(cells, minlength=model.B * n_parts).reshape(model.B, n_parts)
    is_new = (sizes > 0) & (np.arange(n_parts) != sizes.argmax(axis=1)[:, None])
    numbers = np.where(
        is_new.ravel(), model.B - 1 + is_new.cumsum(), np.arange(sizes.size) // n_parts
    )
    divided = model.with_labels(numbers[cells])
    divided.in_doubt |= (divided.sizes[: model.B] < model.sizes)[labels]
    return divided


@kernel
def _sum_by_block(values: NDArray[Any], blocks: Ints, sums: Floats) -> None:
    for i in range(len(blocks)):
        for j in range(values.shape[1]):
            sums[blocks[i], j] += values[i, j]


def _x_ln_x(x: Floats) -> Floats:
    return xlogy(x := x.clip(min=0), x)
