"""ln q(m, n), of the ways to write m as a sum of at most n positive whole numbers.

Up to m = 10,000 it is counted, and beyond it follows Szekeres' asymptotic form, as in Peixoto
2017. The two differ there by under 0.03. A search uses the asymptotic form for large n as well,
since the whole table would take 800 MB.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, spence

from .._algebra.arrays import Floats
from .._runtime.compile import kernel, with_methods
from .counting import LN_FACTORIAL, ln_choose, ln_factorial

COUNTED_SUMS, TABULATED_PARTS = 10_000, 256
# The curves of u = n/√m are interpolated in ln u. No weight that is accepted gives a lower u, and
# above the range they are constant.
_LOWEST, _HIGHEST, _POINTS = -9.0, 4.0, 4096


@with_methods
class Partitions(NamedTuple):
    counted: Floats  # ln q by n and m
    curves: Floats  # points x 2
    table: Floats

    def ln_q(self, m: float, n: float) -> float:
        n = min(n, m)
        if n <= 1:
            return 0.0
        if m <= COUNTED_SUMS and n <= TABULATED_PARTS:
            return self.counted[np.uint32(n), np.uint32(m)]
        if n * n * n * n < m:
            ways = ln_factorial(self.table, m - 1) - ln_factorial(self.table, m - n)
            return ways - ln_factorial(self.table, n - 1) - ln_factorial(self.table, n)
        root = math.sqrt(m)
        place = (math.log(n / root) - _LOWEST) * ((_POINTS - 1) / (_HIGHEST - _LOWEST))
        place = min(max(place, 0.0), _POINTS - 1.001)
        j = np.uint32(place)
        low = self.curves[j, 0] + root * self.curves[j, 1]
        high = self.curves[j + 1, 0] + root * self.curves[j + 1, 1]
        return low + (place - j) * (high - low) - math.log(m)


@cache
def partitions() -> Partitions:
    """Return what a kernel needs to estimate ln q. It takes 20 MB."""
    counted = np.zeros((TABULATED_PARTS + 1, COUNTED_SUMS + 1))
    for n, q in _rows(COUNTED_SUMS, range(1, TABULATED_PARTS + 1)):
        np.log(q, out=counted[n])
    curves = np.stack(_curves(np.exp(np.linspace(_LOWEST, _HIGHEST, _POINTS))), axis=1)
    return Partitions(counted, curves, LN_FACTORIAL)


def sum_ln_q(m: Floats, n: Floats) -> float:
    """Return Σ ln q(m, n), to the precision that a result reports."""
    n = np.minimum(n, m)
    m, n = m[n > 1], n[n > 1]
    counted = m <= COUNTED_SUMS
    few = ~counted & (n**4 < m)
    many = ~counted & ~few
    total = (ln_choose(m[few] - 1, n[few] - 1) - gammaln(n[few] + 1)).sum()
    offset, slope = _curves(n[many] / np.sqrt(m[many]))
    total += (offset + np.sqrt(m[many]) * slope - np.log(m[many])).sum()
    sums, parts = m[counted].astype(int), n[counted].astype(int)
    for count, q in _rows(sums.max(initial=0), np.unique(parts).tolist()):
        total += np.log(q[sums[parts == count]]).sum()
    return float(total)


def _rows(most: int, parts: Iterable[int]) -> Iterator[tuple[int, Floats]]:
    """Yield each n of the rising ``parts``, and q(m, n) for m up to ``most``."""
    q = np.zeros(most + 1)
    q[0] = 1
    for before, n in pairwise([0, *parts]):
        _allow_parts(q, before + 1, n)
        yield n, q


@kernel
def _allow_parts(q: Floats, first: int, last: int) -> None:
    for n in range(np.uint64(first), np.uint64(last + 1)):
        for m in range(n, np.uint64(len(q))):
            q[m] += q[m - n]  # q(m, n) = q(m, n − 1) + q(m − n, n)


def _curves(u: Floats) -> tuple[Floats, Floats]:
    """Return f and g of ln q = f(u) + √m g(u) − ln m."""
    v = u
    for _ in range(48):  # v = u √Li₂(1 − e^−v), whose error at least halves each time
        v = u * np.sqrt(spence(np.exp(-v)))
    rest = -np.expm1(-v)
    f = np.log(v / (2**1.5 * np.pi * u * np.sqrt(rest - u * u / 2 * np.exp(-v))))
    return f, 2 * v / u - u * np.log(rest)
