"""A hierarchy of blocks in any spelling, as each level's labels or as maps between levels."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.result import Result
from ..._runtime.errors import InputError
from .labelling import Labelling
from .partition_reader import saved_result

Ints = NDArray[np.int64]


def levels_of(partition: Any, n_nodes: int) -> list[Any]:
    """Return a spelling of each level, finest first. Most partitions have one."""
    partition = saved_result(partition) or partition
    if isinstance(partition, Result):
        return [Labelling(partition.nodes, labels) for labels in partition.levels]
    return [*partition] if is_stack(partition, n_nodes) else [partition]


def is_stack(partition: Any, n_nodes: int) -> bool:
    """Whether this is a levels x N array, or a sequence of rows such as ``Result.levels``."""
    if isinstance(partition, np.ndarray):
        # Two columns are otherwise a table of nodes and their blocks.
        has_rows = partition.ndim == 2 and len(partition) > 0 and partition.shape[1] == n_nodes
        return has_rows and (n_nodes != 2 or len(set(partition[:, 0])) < len(partition))
    if not isinstance(partition, list | tuple) or not partition:
        return False
    for row in partition:
        shape = (len(row),) if isinstance(row, list) else isinstance(row, np.ndarray) and row.shape
        if shape != (n_nodes,):
            return False
    # A list of one row without repeats is otherwise the members of a single block.
    return len(partition) > 1 or isinstance(partition, tuple) or len({*partition[0]}) < n_nodes


def parents_of(levels: Sequence[Ints] | Ints) -> tuple[Ints, ...]:
    """Return each level's map from block to upper block. Nodes labelled −1 are passed over."""
    maps = []
    for level, (lower, upper) in enumerate(pairwise(levels), 1):
        lower, upper = lower[lower >= 0], upper[lower >= 0]
        parents = np.zeros(lower.max() + 1, np.int64)
        parents[lower] = upper
        if (upper < 0).any():
            raise InputError(f"level {level} has no label for a node that level {level - 1} labels")
        if (parents[lower] != upper).any():
            raise InputError(
                f"level {level} divides a block of level {level - 1}, so the levels are not "
                "nested; give the finest level first, and let each later one join whole blocks"
            )
        maps.append(parents)
    return tuple(maps)
