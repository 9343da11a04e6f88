"""Keyed random numbers: a draw depends on (seed, step, node), never on who makes it."""

from __future__ import annotations

from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError, check_count

Seed = int | np.integer[Any] | np.random.Generator | np.random.SeedSequence | None
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def as_seed(rng: Seed) -> int:
    """Return the one integer that reproduces a run, from anything that SPEC 7 takes as ``rng``."""
    if isinstance(rng, int | np.integer):
        return check_count("the seed", rng, least=0)
    try:
        return int(np.random.default_rng(rng).integers(2**32))
    except (TypeError, ValueError) as error:
        raise InputError(f"rng must be a seed, a NumPy Generator or None, not {rng!r}") from error


@dataclass(frozen=True)
class Keys:
    """A position in a tree of random streams. ``keys / "sweep" / 3`` is a branch of ``keys``."""

    key: int

    def __truediv__(self, step: int | str) -> Keys:
        digest = blake2b(f"{self.key}/{step}".encode(), digest_size=8).digest()
        return Keys(int.from_bytes(digest, "little"))

    def bits(self, ids: NDArray[Any]) -> NDArray[np.uint64]:
        """Return 64 random bits for each id: output ``id`` of SplitMix64 (Steele et al. 2014)."""
        z = ids.astype(np.uint64)
        z *= _GOLDEN
        z += np.uint64(self.key % 2**64)
        z ^= z >> np.uint64(30)
        z *= _MIX[0]
        z ^= z >> np.uint64(27)
        z *= _MIX[1]
        z ^= z >> np.uint64(31)
        return z

    def uniform(self, ids: NDArray[Any]) -> NDArray[np.float64]:
        """Return a number in [0, 1) for each id."""
        return np.multiply((self.bits(ids) >> np.uint64(11)).view(np.int64), 2.0**-53, dtype=float)

    def integers(self, ids: NDArray[Any], n: int) -> NDArray[np.int64]:
        """Return a whole number in [0, n) for each id."""
        return (self.uniform(ids) * n).astype(np.int64)
