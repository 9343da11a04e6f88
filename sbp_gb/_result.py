"""A partition, with what it scored and how it was found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse


@dataclass(frozen=True)
class Phase:
    """One step of a search, and the partition that it ended with."""

    name: str
    n_blocks: int
    description_length: float
    moves: int
    seconds: float
    n_nodes: int  # fewer than the graph's while the search works on a sample
    bytes_sent: int = 0  # by all ranks together


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The blocks that a search found."""

    nodes: NDArray[Any]
    labels: NDArray[np.int64]
    description_length: float
    normalized_description_length: float
    directed: bool
    n_edges: int
    history: tuple[Phase, ...]
    converged: bool
    seed: int
    settings: Mapping[str, Any]
    seconds: float
    _counts: sparse.csr_array

    @property
    def n_blocks(self) -> int:
        """The number of blocks."""
        return int(self._counts.shape[0])


def make_result(labels: NDArray[Any], counts: sparse.csr_array, **fields: Any) -> Result:
    """Return a Result with its blocks renumbered by size, ties going to the earlier node.

    ``labels`` use all of 0..B-1, and ``counts`` is M (e, if undirected) in that numbering.
    """
    _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    order = np.lexsort((first, -sizes))
    return Result(labels=np.argsort(order)[labels], _counts=counts[order][:, order], **fields)
