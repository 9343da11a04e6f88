"""The challenge's baseline algorithm as plain loops: the oracle and the benchmarks' baseline.

It is written from Kao et al. 2017, and shares no algorithm with the matrix form.
"""

from ._search import partition

__all__ = ["partition"]
