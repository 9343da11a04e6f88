"""Edges that each carry a measurement, and the sums of those values for each pair of nodes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from graphblas import Matrix, binary, select
from numpy.typing import NDArray
from scipy.special import ndtri

from .._runtime.keys import Keys
from .._runtime.ranks import LOCAL, Ranks
from .._runtime.resources import release_memory
from .division import Division, transposed_rows

VALUE_MODELS = ("normal", "lognormal")
WEIGHT_MODELS = ("counts", *VALUE_MODELS, "sign")
# The model that `communities` chooses: each pair's weights add up to one value, whose rank is used.
RANK = "rank"
TIED = 1e-9  # the relative difference below which two sums differ only by rounding
# A node with this many edges has half of their mean taken off. With fewer, it is mostly noise.
_RIDGE, _STEPS = 10.0, 6


@dataclass(frozen=True)
class Values:
    """Sums of z = (v − mean) / deviation, where v is an edge's value, or its logarithm.

    X and Y are FP64 and have exactly A's pattern, so they may store zeros.
    """

    X: Matrix  # Σ z over each pair's edges
    Y: Matrix | None  # Σ z², or None if no pair repeats, when it is X²
    mean: float
    deviation: float  # with the divisor E


def in_pair_order(
    N: int, rows: NDArray[Any], columns: NDArray[Any], values: NDArray[np.float64]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Return the keys row · N + column and the values, sorted by key and then by value.

    That order does not depend on how the edges were listed, and so neither do sums taken in it.
    """
    keys = np.multiply(rows, N, dtype=np.int64)
    keys += columns
    order = np.argsort(keys)
    keys, values = keys[order], values[order]
    del order
    is_repeat = keys[1:] == keys[:-1]
    if is_repeat.any():
        shared = np.flatnonzero(np.r_[is_repeat, False] | np.r_[False, is_repeat])
        values[shared] = values[shared[np.lexsort((values[shared], keys[shared]))]]
    return keys, values


def each_pair_once(A: Matrix, directed: bool) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Return A's sorted CSR arrays: of its upper triangle, if the graph is undirected."""
    upper = A if directed else select.triu(A).new()
    starts, columns, counts = upper.to_csr(sort=True)
    if not directed:
        upper.clear()
    return starts, columns, counts


def summed_values(
    pairs: tuple[NDArray[Any], NDArray[Any], NDArray[Any]],
    directed: bool,
    listed: NDArray[np.float64],
    weight_model: str,
    division: Division | None = None,
) -> tuple[Values | None, float]:
    """Return the sums of values in pair order, or None if all are equal, and Σ ln x."""
    ranks = division.ranks if division else LOCAL
    (starts, columns, counts), N = pairs, len(pairs[0]) - 1
    del pairs
    spans = np.r_[0, counts.cumsum(dtype=np.int64)][starts]
    filled = np.flatnonzero(np.diff(spans))

    def total(v: NDArray[np.float64]) -> float:
        """Add up each row and then the rows, which is the same however they are divided."""
        sums = np.zeros(N)
        sums[filled] = np.add.reduceat(v, spans[filled])
        return float(ranks.sum(sums).sum())

    z = np.log(listed) if weight_model == "lognormal" else listed.copy()
    log_sum = total(z) if weight_model == "lognormal" else 0.0
    least, most = extremes(z, ranks)
    if least == most:
        return None, log_sum
    if weight_model == RANK:
        rows = np.arange(N).repeat(np.diff(starts).astype(np.intp))
        ends = np.array([rows, columns.view(np.int64) + directed * N])
        z = normal_scores(_less_node_effects(normal_scores(z), ends.repeat(counts.astype(int), 1)))
    mean, deviation = standardize(z, ranks, total)
    sums = [z]
    if ranks.any(len(z) > len(counts)):
        firsts = (np.cumsum(counts) - counts).astype(np.intp)
        sums = [np.add.reduceat(z, firsts), np.add.reduceat(np.square(z, out=z), firsts)]
        del firsts
    del z, counts
    matrices = []
    while sums:
        matrices.append(Matrix.from_csr(starts, columns, sums.pop(0), ncols=N))
    del columns
    for X in () if directed else matrices:
        release_memory()
        mirror(X, division)
    release_memory()
    Y = matrices[1] if len(matrices) > 1 else None
    return Values(matrices[0], Y, mean, deviation), log_sum


def mirror(X: Matrix, division: Division | None) -> None:
    """Make a triangular matrix symmetric."""
    X(binary.first) << (opposite := transposed_rows(X, division))
    opposite.clear()


def extremes(v: NDArray[np.float64], ranks: Ranks) -> tuple[float, float]:
    """Return the least and the largest of all ranks' values."""
    ends = ranks.concatenate(np.array([v.min(), v.max()] if len(v) else []))
    return ends.min(), ends.max()


def normal_scores(v: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the normal quantile of each value's rank (van der Waerden 1952).

    Ties are broken as if at random. Equal scores would let a block whose edges all have one weight
    describe them at almost no cost, and so make blocks out of noise.
    """
    order = np.argsort(v)
    ascending = v[order]
    tiers = np.cumsum(np.r_[False, np.diff(ascending) > TIED * np.abs(ascending[1:])])
    order = order[np.argsort(tiers + Keys(0).uniform(order) / 2)]
    scores = np.empty(len(v))
    scores[order] = ndtri((np.arange(len(v)) + 0.5) / len(v))
    return scores


def _less_node_effects(z: NDArray[np.float64], ends: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return z_ij − a_i − a_j, so that nodes whose edges are all heavy do not make a block.

    The effects a are a ridge regression's, by damped Jacobi steps.
    """
    nodes = ends.ravel()
    spread = 2 * np.bincount(nodes) + _RIDGE
    effects = np.zeros(len(spread))
    for _ in range(_STEPS):
        step = (np.bincount(nodes, np.tile(z, 2)) - _RIDGE * effects) / spread
        effects, z = effects + step, z - step[ends].sum(axis=0)
    return z


def standardize(
    v: NDArray[np.float64], ranks: Ranks, total: Callable[[NDArray[np.float64]], float]
) -> tuple[float, float]:
    """Give values that are not all equal the mean 0 and deviation 1, in place; return the old."""
    # A power of two scales exactly and keeps the squares in range. Taking off one of the values
    # first keeps the digits that a huge offset would round out of the mean.
    (least, most), n = extremes(v, ranks), ranks.total(len(v))
    exponent = int(np.frexp(max(most, -least))[1])
    np.ldexp(v, -exponent, out=v)
    v -= (offset := np.ldexp(least, -exponent))
    v -= (rest := total(v) / n)
    deviation = np.sqrt(total(np.square(v)) / n)
    v /= deviation
    return float(np.ldexp(offset + rest, exponent)), float(np.ldexp(deviation, exponent))
