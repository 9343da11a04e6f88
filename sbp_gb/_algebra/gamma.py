"""Γ, the N x B one-hot assignment, stored for the product K = RΓ that most of a fit is."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from graphblas import Matrix

from .._runtime.compile import kernel
from .arrays import (
    Floats,
    Ints,
    Rows,
    as_full,
    as_vector,
    cleared_with,
    from_rows,
    one_hot,
    picked,
    times_full,
    to_array,
    to_rows,
)
from .buffers import entry_count, pack_full, pack_rows, release, unpack_full, unpack_rows
from .equations import neighbour_counts
from .shard import Shard

# As a matrix Γ takes 16 bytes a node, which the product reads at random. Past this many nodes that
# misses the cache, and gathering from a vector of labels is about twice as fast.
CACHED_NODES = 1 << 18
# The packed form is the quickest up to this many numbers in all, which about fill the cache, and
# up to this many for each entry in a row of W, or this many in a row of its own.
PACKED_SIZE, WORDS_PER_ENTRY, MOST_WORDS = 1 << 22, 6, 48


class Gamma(ABC):
    """R holds some rows of W, and is left as it is. A label of -1 is an empty row of Γ."""

    @abstractmethod
    def counts(self, R: Matrix) -> Matrix:
        """Return K = RΓ."""

    def rows(self, R: Matrix) -> Rows:
        """Return K as arrays, with each row in order of block."""
        return to_rows(self.counts(R))

    @abstractmethod
    def relabel(self, nodes: Ints, targets: Ints) -> None:
        """Add ΔΓ in place. Every node must have a block."""


class MatrixGamma(Gamma):
    def __init__(self, labels: Ints, B: int) -> None:
        self._matrix = cleared_with(self, one_hot(labels, B))

    def counts(self, R: Matrix) -> Matrix:
        return neighbour_counts(R, self._matrix)

    def relabel(self, nodes: Ints, targets: Ints) -> None:
        arrays, is_iso = unpack_rows(self._matrix, sort=True)
        arrays[1][nodes] = targets  # the column indices are the labels
        pack_rows(self._matrix, arrays, is_iso=is_iso)


class VectorGamma(Gamma):
    """The same, stored as its labels."""

    def __init__(self, labels: Ints, B: int) -> None:
        self._labels = cleared_with(self, as_vector(labels))
        self._B = B

    def counts(self, R: Matrix) -> Matrix:
        # R = ST, where T picks each edge's far end and S adds up each row's edges: K = S(TΓ)
        if not (n_edges := entry_count(R)):
            return Matrix(float, R.nrows, self._B)
        (indptr, far, values), is_iso = unpack_rows(R, sort=True)
        T_gamma = one_hot(picked(self._labels, far[:n_edges]), self._B)
        weights = values[0] if is_iso else values[:n_edges]
        S = from_rows(indptr[: R.nrows + 1], np.arange(n_edges), n_edges, weights)
        pack_rows(R, (indptr, far, values), is_iso=is_iso)
        K = neighbour_counts(S, T_gamma)
        release(S, T_gamma)
        return K

    def relabel(self, nodes: Ints, targets: Ints) -> None:
        labels = to_array(self._labels)
        labels[nodes] = targets
        self._labels.ss.pack_full(labels, take_ownership=True)


class PackedGamma(Gamma):
    """A full matrix, in which each number holds several columns as digits of ``bits`` bits.

    No count exceeds a digit, so the digits of RΓ are K. A product with a full matrix has no
    branches, and takes a quarter of the time. With 53 bits it is Γ itself, and takes any weights.
    """

    def __init__(self, labels: Ints, B: int, bits: int) -> None:
        self._B, self._bits = B, bits
        self._words, places = np.divmod(np.arange(B), 53 // bits)
        self._ones = 2.0 ** (bits * places)
        array = np.zeros((len(labels), n_words(B, bits)))
        self._word_of = np.zeros(len(labels), np.uint8)  # the one in each row that is not zero
        placed = np.flatnonzero(labels >= 0)
        self._set(array, placed, labels[placed])
        self._matrix = cleared_with(self, as_full(array))

    def counts(self, R: Matrix) -> Matrix:
        indptr, columns, counts = self.rows(R)
        return from_rows(indptr, columns, self._B, counts)

    def rows(self, R: Matrix) -> Rows:
        Y = times_full(R, self._matrix)
        most = min(entry_count(R), len(Y) * self._B) + 1
        indptr, (found, columns) = np.zeros(len(Y) + 1, np.int64), np.empty((2, most), np.int64)
        counts = np.empty(most)
        n = _unpack(Y, self._bits, found, indptr, columns, counts)
        return indptr, columns[:n], counts[:n]

    def relabel(self, nodes: Ints, targets: Ints) -> None:
        array = unpack_full(self._matrix)
        array.reshape(-1)[nodes * array.shape[1] + self._word_of[nodes]] = 0
        self._set(array, nodes, targets)
        pack_full(self._matrix, array)

    def _set(self, array: Floats, nodes: Ints, blocks: Ints) -> None:
        self._word_of[nodes] = words = self._words[blocks]
        array.reshape(-1)[nodes * array.shape[1] + words] = self._ones[blocks]


def n_words(B: int, bits: int) -> int:
    """Return the packed form's width. GraphBLAS adds up four columns in one instruction."""
    return -(-B // (53 // bits * 4)) * 4


def sparse_gamma(labels: Ints, B: int, n_ranks: int = 1) -> Gamma:
    return (MatrixGamma if len(labels) * n_ranks <= CACHED_NODES else VectorGamma)(labels, B)


def gammas_of(graph: Shard, labels: Ints, B: int) -> tuple[Gamma, ...]:
    """Return Γ for each of `Shard.tall_rows`, in the quickest form. They share one if they can."""
    row, planes = graph.n_entries / graph.degrees.size, graph.planes[: graph.n_products]
    rows = [row, row / len(graph.more_planes)] if graph.stack else [row] * len(planes)
    # Every rank makes all of Γ, for only its share of the products.
    most = np.minimum(PACKED_SIZE / graph.N, WORDS_PER_ENTRY * np.array(rows)) / graph.ranks.size
    digit = max(int(graph.largest_degree).bit_length(), 1)
    wanted = [digit if plane.is_count and digit <= 26 else 53 for plane in planes]
    wanted = [x if n_words(B, x) <= min(most[k], MOST_WORDS) else 0 for k, x in enumerate(wanted)]
    forms = {
        bits: PackedGamma(labels, B, bits) if bits else sparse_gamma(labels, B, graph.ranks.size)
        for bits in set(wanted)
    }
    return tuple(forms[bits] for bits in wanted)


@kernel
def _unpack(Y: Floats, bits: int, found: Ints, indptr: Ints, columns: Ints, counts: Floats) -> int:
    """List the digits that are not zero, and return their number. Neither pass branches on them."""
    (n, width), digits, n_found, at = Y.shape, 53 // bits, 0, 0
    for i in range(n):
        for w in range(width):
            found[np.uint64(n_found)] = i << 8 | w
            n_found += Y[i, w] != 0
    for q in range(n_found):
        row, column = found[q] >> 8, found[q] & 255
        value = Y[np.uint64(row), np.uint64(column)]
        if digits == 1:
            columns[at], counts[at], at = column, value, at + 1
        else:
            word = np.int64(value)
            for t in range(column * digits, (column + 1) * digits):
                k, word = word & ((1 << bits) - 1), word >> bits
                columns[np.uint64(at)], counts[np.uint64(at)] = t, k
                at += k != 0
        indptr[np.uint64(row + 1)] = at
    for i in range(n):
        indptr[i + 1] = max(indptr[i], indptr[i + 1])
    return at
