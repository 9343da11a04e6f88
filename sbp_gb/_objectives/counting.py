"""Logarithms of the numbers of ways to do things, for arrays and for kernels."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from .._algebra.arrays import Floats
from .._runtime.compile import inlined

TABULATED = 1 << 16
_WHOLE = np.arange(TABULATED, dtype=np.float64)
X_LN_X, LN_FACTORIAL = xlogy(_WHOLE, _WHOLE), gammaln(_WHOLE + 1)
LN_2 = math.log(2)


@inlined
def x_ln_x(table: Floats, x: float) -> float:
    """Return x ln x, given `X_LN_X`."""
    if 0 <= x < TABULATED and x == np.uint32(x):
        return table[np.uint32(x)]
    return x * math.log(x) if x > 0 else 0.0


@inlined
def ln_factorial(table: Floats, x: float) -> float:
    """Return ln x! of a whole number, given `LN_FACTORIAL`. It is 0 for a negative one."""
    if x < TABULATED:
        return table[np.uint32(max(x, 0.0))]
    return stirling(x)


@inlined
def stirling(x: float) -> float:
    """Return ln x! for an x beyond the table."""
    return (x + 0.5) * math.log(x) - x + 0.5 * math.log(2 * math.pi) + 1 / (12 * x)


def sum_ln_factorials(x: Any) -> float:
    return float(gammaln(x[x > 1] + 1).sum())


def ln_choose(n: Any, k: Any) -> Any:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def ln_multisets(n: Any, k: Any) -> Any:
    """Return ln MS(n, k), of the ways to drop k like balls into n boxes. No boxes count as one."""
    return ln_choose(np.maximum(n, 1) + k - 1, k)


@inlined
def n_cells(B: Any, sides: int) -> Any:
    """Return the number of pairs of blocks: ordered ones if the graph is directed."""
    return B * B if sides == 2 else B * (B + 1) / 2


def naming_cost(N: Floats, B: Floats) -> Any:
    """Return Σ Q(N, n) over the types on the last axis, but for the blocks' own −ln n!.

    Q(N, n) = ln N! − Σ ln n_r! + ln C(N − 1, B − 1) + ln N names B blocks' members among N nodes.
    """
    N = np.maximum(N, 1)
    return (gammaln(N + 1) + ln_choose(N - 1, np.clip(B, 1, N) - 1) + np.log(N)).sum(axis=-1)
