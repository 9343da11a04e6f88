"""Each node's lasting block at each stage, kept as the changes from the stage before."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._algebra.arrays import Ints
from .._data.ids import id_list
from .._data.table import Table

# In place of a block, for a node that has had no edge yet, and for one that has lost them all.
UNSEEN, LAPSED = -1, -2
# For each stage, the nodes whose block changed above their new blocks.
History = tuple[Ints, ...]


def padded(blocks: Ints, N: int) -> Ints:
    return np.pad(blocks, (0, N - len(blocks)), constant_values=UNSEEN)


def changes(before: Ints, after: Ints) -> Ints:
    nodes = np.flatnonzero(before != after)
    return np.array([nodes, after[nodes]])


def replayed(history: History, N: int) -> Iterator[Ints]:
    """Yield every node's block at each stage, in one array that the next stage overwrites."""
    blocks = np.full(N, UNSEEN)
    for nodes, new in history:
        blocks[nodes] = new
        yield blocks


def table_of(history: History, nodes: NDArray[Any]) -> Table:
    columns: dict[str, list[Any]] = {"stage": [], "node": [], "block": []}
    for stage, blocks in enumerate(replayed(history, len(nodes))):
        linked = np.flatnonzero(blocks >= 0)
        columns["stage"] += [stage] * len(linked)
        columns["node"] += id_list(nodes[linked])
        columns["block"] += blocks[linked].tolist()
    lost = "The first stages were saved by a release that did not keep their nodes' blocks."
    remarks = [lost] if history and not history[0].size else []
    return Table(columns, {"stage": "d", "block": "d"}, remarks)
