"""Edges that leave a stream: those that are removed, and those that its window has passed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from graphblas import Matrix, binary, select

from .._data.graph import Graph, matrix_of
from .._data.ids import id_list
from .._runtime.errors import InputError

# Sums of fractions round. What is left of an edge, or lacking from it, is taken for that error if
# it is below this share of all that was ever removed from the edge, and below this weight.
_ROUNDING, _MOST_ROUNDING = 1e-12, 0.01


class Batch(NamedTuple):
    """What is left of a batch in the window, and the stream's clock when it came."""

    tick: int
    A: Matrix


def summed(parts: Iterable[Matrix], N: int) -> Matrix:
    """Return the sum of matrices that were made when the stream may have had fewer nodes."""
    total = Matrix(float, N, N)
    for A in parts:
        A.resize(N, N)
        total(binary.plus) << A
    return total


def tolerance_of(removed: Matrix) -> Matrix:
    """Return each edge's rounding error, given the total weight that was removed from it."""
    return binary.min((removed * _ROUNDING).new(), _MOST_ROUNDING).new()


def take(A: Matrix, wanted: Matrix, tolerance: Matrix | None) -> tuple[Matrix, Matrix]:
    """Return what is left of A once as much as possible is taken, and what is still wanted."""
    A.resize(*wanted.shape)
    taken = A.ewise_mult(wanted, binary.min).new()
    left, lacking = (X.ewise_add(taken, binary.minus).new() for X in (A, wanted))
    if tolerance is not None:
        for X in left, lacking:
            noise = X.ewise_mult(tolerance, binary.le).new(mask=taken.S)
            X(noise.V) << 0.0
    return select.valuegt(left, 0).new(), select.valuegt(lacking, 0).new()


def check_present(removal: Graph, held: Matrix, tolerance: Matrix | None) -> None:
    """Refuse to remove more than ``held``, which is the graph on the removal's pattern."""
    lacking = take(held, matrix_of(removal), tolerance)[1]
    if lacking.nvals:
        rows, columns, _ = (lacking if removal.directed else select.triu(lacking).new()).to_coo()
        i, j = int(rows[0]), int(columns[0])
        raise InputError(
            f"remove takes a weight of {matrix_of(removal).get(i, j):.15g} from the edge "
            f"{tuple(id_list(removal.nodes[[i, j]]))!r}, which has {held.get(i, j, 0):.15g}"
            + f", and too much from {len(rows) - 1:,} more" * (len(rows) > 1)
            + "; remove only what stream.graph holds"
        )


def without(
    batches: tuple[Batch, ...], removed: Matrix, tolerance: Matrix | None
) -> tuple[Batch, ...]:
    """Return the batches less what is removed, which comes from the oldest first."""
    kept = []
    for tick, A in batches:
        if removed.nvals:
            A, removed = take(A, removed, tolerance)
        kept.append(Batch(tick, A))
    return tuple(kept)
