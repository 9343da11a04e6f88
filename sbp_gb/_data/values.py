"""Edges that each carry a measurement, and the sums of those values for each pair of nodes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from graphblas import Matrix, binary, select
from numpy.typing import NDArray
from scipy.special import ndtri

from .._runtime.keys import Keys
from .._runtime.resources import release_memory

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
    log_sum: float  # Σ ln x for "lognormal", and otherwise 0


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
    A: Matrix, directed: bool, listed: NDArray[np.float64], weight_model: str
) -> tuple[Values | None, float]:
    """Return the sums of values in pair order, or None if all are equal, and Σ ln x."""
    z = np.log(listed) if weight_model == "lognormal" else listed.copy()
    log_sum = float(z.sum()) if weight_model == "lognormal" else 0.0
    if z.min() == z.max():
        return None, log_sum
    starts, columns, counts = each_pair_once(A, directed)
    if weight_model == RANK:
        rows = np.arange(A.nrows).repeat(np.diff(starts).astype(np.intp))
        ends = np.array([rows, columns.view(np.int64) + directed * A.nrows])
        z = normal_scores(_less_node_effects(normal_scores(z), ends.repeat(counts.astype(int), 1)))
    mean, deviation = standardize(z)
    sums = [z]
    if len(z) > len(counts):
        firsts = (np.cumsum(counts) - counts).astype(np.intp)
        sums = [np.add.reduceat(z, firsts), np.add.reduceat(np.square(z, out=z), firsts)]
        del firsts
    del z, counts
    matrices = []
    while sums:
        matrices.append(Matrix.from_csr(starts, columns, sums.pop(0), ncols=A.ncols))
    del columns
    for X in () if directed else matrices:
        release_memory()
        X(binary.first) << X.T
    release_memory()
    Y = matrices[1] if len(matrices) > 1 else None
    return Values(matrices[0], Y, mean, deviation, log_sum), log_sum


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


def standardize(v: NDArray[np.float64]) -> tuple[float, float]:
    """Give values that are not all equal the mean 0 and deviation 1, in place; return the old."""
    # A power of two scales exactly and keeps the squares in range. Taking off one of the values
    # first keeps the digits that a huge offset would round out of the mean.
    exponent = int(np.frexp(max(v.max(), -v.min()))[1])
    np.ldexp(v, -exponent, out=v)
    offset = v[0]
    v -= offset
    rest = v.mean()
    v -= rest
    deviation = np.sqrt(np.square(v).mean())
    v /= deviation
    return float(np.ldexp(offset + rest, exponent)), float(np.ldexp(deviation, exponent))
