"""Description lengths, in nats.

Each is a sum over M's cells, a sum over blocks, and a term in B,

    H = −Σ cell(M_rs) + Σ block(n_r, d_r) + model(B) + constant,

so a move's ΔS is written once, in these terms, for every objective.
"""

from __future__ import annotations

import math
from enum import IntEnum
from typing import Any

import numba
import numpy as np
from graphblas import unary
from scipy.special import gammaln, xlogy

from .arrays import Floats, row_kernel
from .shard import Shard


class Objective(IntEnum):
    CHALLENGE = 0  # Kao et al., eq. 4
    MICROCANONICAL = 1  # with a uniform degree prior
    # Eq. 4 with the labels' entropy in place of N ln B. It steers the early search: eq. 4 charges
    # the same for every new block, so it pays for cutting a large block along mere noise.
    GUIDE = 2


_MICROCANONICAL, _GUIDE = int(Objective.MICROCANONICAL), int(Objective.GUIDE)
_inlined: Any = numba.njit(inline="always", error_model="numpy")
_TABULATED = 1 << 14
_WHOLE = np.arange(_TABULATED, dtype=np.float64)
_X_LN_X, _LN_FACTORIAL = xlogy(_WHOLE, _WHOLE), gammaln(_WHOLE + 1)


@_inlined
def cell(kind: int, x: float) -> float:
    """Return x ln x, or ln x! for the microcanonical objective, whose counts are whole."""
    if 0 <= x < _TABULATED and x == np.uint32(x):
        return float((_LN_FACTORIAL if kind == _MICROCANONICAL else _X_LN_X)[np.uint32(x)])
    if x <= 0:
        return 0.0
    if kind == _MICROCANONICAL:
        return (x + 0.5) * math.log(x) - x + 0.5 * math.log(2 * math.pi) + 1 / (12 * x)  # Stirling
    return x * math.log(x)


@_inlined
def transfer(kind: int, k: float, x: float, y: float) -> float:
    """Return ΔS of taking k out of a cell that holds x, and putting it in one that holds y."""
    if k <= x and x + y < _TABULATED:  # with one test for all four terms, it takes a third as long
        c, a, b = np.uint32(k), np.uint32(x), np.uint32(y)
        if (c == k) & (a == x) & (b == y):
            f = _LN_FACTORIAL if kind == _MICROCANONICAL else _X_LN_X
            return float(f[a] - f[a - c] + (f[b] - f[b + c]))
    return cell(kind, x) - cell(kind, x - k) + (cell(kind, y) - cell(kind, y + k)) if k > 0 else 0.0


@row_kernel
def diagonal_cell(kind: int, sides: int, x: float) -> float:
    """Return the term of M_rr. An undirected graph's e_rr counts each edge twice."""
    if sides == 2:
        return cell(kind, x)
    return cell(kind, x / 2) + x / 2 * math.log(2)


@row_kernel
def block(kind: int, side: int, n: float, d: float) -> float:
    """Return the term of one side of a block of n nodes and degree d. Side 0 has n's own term."""
    if kind == _MICROCANONICAL:
        # ln d! + lnC(n + d − 1, d) = ln (n + d − 1)! − ln (n − 1)!
        degree_term = cell(kind, n + d - 1) - cell(kind, n - 1)
        return degree_term - cell(kind, n) if side == 0 else degree_term
    if kind == _GUIDE and side == 0:
        return cell(kind, d) - cell(kind, n)
    return cell(kind, d)


@row_kernel
def entropy(kind: int, cells: Floats, diagonal: Floats, sizes: Floats, degrees: Floats) -> float:
    """Return S, the part of H that moves change, from the cells of M and Mᵀ, or of e."""
    sides = len(degrees)
    S = 0.0
    for x in cells:
        S -= cell(kind, x) / 2
    for r in range(len(sizes)):
        S += sides * cell(kind, diagonal[r]) / 2 - diagonal_cell(kind, sides, diagonal[r])
        for side in range(sides):
            S += block(kind, side, sizes[r], degrees[side, r])
    return S


def model_cost(objective: Objective, graph: Shard, B: Any) -> Any:
    """Return the term in B, for one B or an array of them."""
    N, E = graph.N, graph.E
    cells = B * B if graph.sides == 2 else B * (B + 1) / 2
    if objective == Objective.MICROCANONICAL:
        partition = gammaln(N + 1) + _ln_choose(N - 1, B - 1) + math.log(N)
        return _ln_choose(cells + E - 1, E) + partition
    # E·h(cells / E), with h(x) = (1 + x) ln(1 + x) − x ln x
    counts = (E + cells) * np.log1p(cells / E) - cells * np.log(cells / E)
    return counts + N * np.log(N if objective == Objective.GUIDE else B)


def graph_cost(objective: Objective, graph: Shard) -> float:
    """Return the term that no partition changes: Σ ln A_ij! − Σ ln k! if microcanonical."""
    if objective != Objective.MICROCANONICAL:
        return 0.0
    loops = graph.loops / (3 - graph.sides)
    cost = gammaln(loops + 1).sum() + (graph.loops - loops).sum() * math.log(2)
    # Rounded, each row's sum and so the total are the same however the rows are dealt to ranks.
    scale = 2.0 ** (52 - math.ceil(math.log2(128 * graph.E)))
    repeats = graph.W.select(">", 1).new(dtype=float)
    repeats << unary.round(unary.ss.lgamma(repeats + 1) * scale)
    total = graph.ranks.total(repeats.reduce_scalar(allow_empty=False).new().value)
    repeats.clear()
    return float(cost + total / scale / 2 - gammaln(graph.degrees + 1).sum())


def _ln_choose(n: Any, k: Any) -> Any:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
