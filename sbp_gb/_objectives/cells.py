"""What a cell of M takes off H: the choices that the objectives share.

``between`` is the term of a cell off the diagonal. ``inside`` is that of M_rr, which counts each
edge ``ends`` times. ``transfer`` is ΔS of taking k out of a cell that holds x, and putting it in
one that holds y.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Floats
from .._runtime.compile import inlined, with_methods
from .counting import LN_2, TABULATED, ln_factorial, x_ln_x


@with_methods
class EntropyCells(NamedTuple):
    """m ln m."""

    table: Floats

    def between(self, x: float) -> float:
        return x_ln_x(self.table, x)

    def inside(self, x: float, ends: int) -> float:
        return x_ln_x(self.table, x / ends) + (ends - 1) * (x / 2 * LN_2)

    def transfer(self, k: float, x: float, y: float) -> float:
        if k <= x and x + y < TABULATED:
            c, a, b = np.uint32(k), np.uint32(x), np.uint32(y)
            if (c == k) & (a == x) & (b == y):
                return _tabulated(self.table, c, a, b)
        if k <= 0:
            return 0.0
        return self.between(x) - self.between(x - k) + (self.between(y) - self.between(y + k))


@with_methods
class FactorialCells(NamedTuple):
    """t(m): ln m!, and ln 2 for each undirected edge inside a block. Counts are whole."""

    table: Floats

    def between(self, x: float) -> float:
        return ln_factorial(self.table, x)

    def inside(self, x: float, ends: int) -> float:
        return ln_factorial(self.table, x / ends) + (ends - 1) * (x / 2 * LN_2)

    def transfer(self, k: float, x: float, y: float) -> float:
        if k <= x and x + y < TABULATED:
            return _tabulated(self.table, np.uint32(k), np.uint32(x), np.uint32(y))
        if k <= 0:
            return 0.0
        return self.between(x) - self.between(x - k) + (self.between(y) - self.between(y + k))


@with_methods
class InnerCells(NamedTuple):
    """The diagonal of t(m) times ``factorial``, plus the edges inside times ``linear``."""

    table: Floats
    factorial: float
    linear: float

    def between(self, x: float) -> float:
        return 0.0

    def inside(self, x: float, ends: int) -> float:
        m = x / ends
        if self.factorial == 0:
            return self.linear * m
        return self.factorial * (ln_factorial(self.table, m) + (ends - 1) * m * LN_2)

    def transfer(self, k: float, x: float, y: float) -> float:
        return 0.0


@inlined
def _tabulated(f: Floats, k: np.uint32, x: np.uint32, y: np.uint32) -> float:
    """With one test of range for all four terms, a transfer takes a third as long."""
    return f[x] - f[x - k] + (f[y] - f[y + k])
