"""Kinds of edge, each with its own adjacency matrix over the same nodes."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from graphblas import Matrix
from numpy.typing import NDArray

from .._runtime.ranks import LOCAL, Ranks
from .assemble import iso_if_uniform
from .division import Division
from .values import mirror

SIGNS = ("positive", "negative")


class Layers(NamedTuple):
    """Each layer's joined pairs, once, in order of layer, row and column. No layer is empty.

    An undirected pair has the lower node as its row. A divided graph has those of this rank's rows.
    """

    names: tuple[Any, ...]
    codes: NDArray[np.int64]
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    weights: NDArray[np.float64]

    @property
    def sizes(self) -> NDArray[Any]:
        """E_c, the weight in each layer."""
        return np.bincount(self.codes, self.weights, len(self.names)).astype(float)

    def spans(self) -> Iterator[slice]:
        ends = np.searchsorted(self.codes, np.arange(len(self.names) + 1)).tolist()
        return (slice(*span) for span in pairwise(ends))

    def matrices(self, N: int, directed: bool, division: Division | None) -> Iterator[Matrix]:
        """Yield each layer's A, which is hypersparse if few nodes have an edge in it."""
        for span in self.spans():
            cells = self.rows[span], self.columns[span], self.weights[span]
            A = Matrix.from_coo(*cells, float, nrows=N, ncols=N)
            if not directed:
                mirror(A, division)
            yield iso_if_uniform(A)

    def among(self, is_kept: NDArray[np.bool_]) -> Layers | None:
        """Return the layers of the subgraph on some nodes, or None if it has no edge."""
        inside, place = is_kept[self.rows] & is_kept[self.columns], np.cumsum(is_kept) - 1
        ends = place[self.rows[inside]], place[self.columns[inside]]
        if not inside.any():
            return None
        return layers_of(self.names, self.codes[inside], *ends, self.weights[inside])


class Summed(NamedTuple):
    """The layers and sides of a graph whose description length is that of their plain sum."""

    layers: Layers | None
    n_left: int | None
    is_simple: bool  # whether the weights say how close nodes are, and count no events
    ranks: Ranks  # that the layers are divided among


def layers_of(
    names: tuple[Any, ...],
    codes: NDArray[Any],
    rows: NDArray[Any],
    columns: NDArray[Any],
    weights: NDArray[np.float64],
    ranks: Ranks = LOCAL,
) -> Layers:
    """Return the layers of some edges, in which repeats add up whatever their order."""
    N = int(max(rows.max(initial=0), columns.max(initial=0))) + 1
    pairs = np.multiply(rows, N, dtype=np.int64) + columns
    is_used = ranks.sum(np.bincount(codes, minlength=len(names))) > 0
    order = np.lexsort((pairs, codes) if (weights == 1).all() else (weights, pairs, codes))
    codes, pairs = (np.cumsum(is_used) - 1)[codes[order]], pairs[order]
    firsts = np.flatnonzero(np.diff(pairs, prepend=-1) | np.diff(codes, prepend=-1))
    used = tuple(names[code] for code in np.flatnonzero(is_used))
    sums = np.add.reduceat(weights[order], firsts)
    return Layers(used, codes[firsts], pairs[firsts] // N, pairs[firsts] % N, sums)
