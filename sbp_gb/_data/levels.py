"""The levels of a hierarchy of blocks, and their numbering."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import InputError
from .frozen import FrozenDict


class Level(NamedTuple):
    """A level above the finest. Its numbers are those of the hierarchy that starts at it."""

    parents: NDArray[np.int64]  # this level's block for each block of the level below
    description_length: float
    normalized_description_length: float
    terms: Mapping[str, float]
    modularity: float | None = None
    feature_savings: Mapping[str, float] = FrozenDict()


def check_level(level: Any, n: int, what: str) -> None:
    """Refuse anything but the index of one of ``n`` levels."""
    if isinstance(level, bool) or not isinstance(level, Integral) or not -n <= int(level) < n:
        have = f"levels are 0 to {n - 1}" if n > 1 else f"this {what} is flat, with only level 0"
        raise InputError(f"there is no level {level!r}; {have}")


def by_size(labels: NDArray[Any]) -> NDArray[np.int64]:
    """Return the blocks 0..B-1 from largest to smallest, ties going to the earlier node."""
    narrow = labels.astype(np.min_scalar_type(labels.max(initial=0)))  # quicker to sort, and small
    _, first, sizes = np.unique(narrow, return_index=True, return_counts=True)
    return np.lexsort((first, -sizes))


def renumbered_levels(labels: NDArray[Any], upper: Sequence[Level]) -> tuple[Level, ...]:
    """Return the levels above ``labels`` as they are once every level is numbered `by_size`."""
    levels, below = [], by_size(labels) if upper else labels
    for level in upper:
        parents = np.asarray(level.parents, np.int64)
        labels = parents[labels]
        order = by_size(labels)
        levels.append(level._replace(parents=np.argsort(order)[parents[below]]))
        below = order
    return tuple(levels)
