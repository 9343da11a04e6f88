"""Block ids that persist from stage to stage, and the history of each node's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._algebra.arrays import Flags, Ints
from .._data.ids import id_list
from .._data.table import Table
from .._runtime.pickles import portable
from .._statistics.matching import best_matching

Time = float | datetime
# In place of a block, for a node that has had no edge yet, and for one that has lost them all.
UNSEEN, LAPSED = -1, -2
# For each stage, the nodes whose block changed above their new blocks.
History = tuple[Ints, ...]


@portable
@dataclass(frozen=True)
class Stage:
    """The blocks after one update, under ids that persist and are never used twice.

    Attributes
    ----------
    ids
        The lasting id of each of the result's blocks, from 0 to B − 1.
    sizes
        The number of nodes in each of them, less those that have lost all their edges.
    born
        The ids that are new at this stage.
    ended
        The ids of the last stage that are gone.
    flows
        (old id, new id, number of nodes) for each way that nodes went.
    start
        The time at which the stage's slice begins, if `track` made it, and otherwise None.
    """

    ids: tuple[int, ...]
    sizes: tuple[int, ...]
    born: tuple[int, ...]
    ended: tuple[int, ...]
    flows: tuple[tuple[int, int, int], ...]
    start: Time | None = None

    @property
    def split(self) -> dict[int, tuple[int, ...]]:
        """{old id: new ids}, where several blocks each took most of their old nodes from one."""
        return _majorities((new, old, n) for old, new, n in self.flows)

    @property
    def merged(self) -> dict[int, tuple[int, ...]]:
        """{new id: old ids}, where one block took most of the nodes of each of several."""
        return _majorities(self.flows)


def next_stage(
    stages: tuple[Stage, ...], before: Ints, labels: Ints, absent: Flags | None = None
) -> Stage:
    """Return the stage of ``labels``, whose first nodes had the labels ``before``.

    A node that was absent has −1 in ``before``, and ``absent`` flags those that are now.
    """
    present = np.ones(len(labels), bool) if absent is None else ~absent
    sizes = np.bincount(labels[present], minlength=labels.max() + 1)
    stayed = np.flatnonzero((before >= 0) & present[: len(before)])
    ids, old_ids = np.full(len(sizes), -1), np.array(stages[-1].ids if stages else [], np.int64)
    flows: list[Any] = []
    if is_matched := bool(stages and len(stayed)):
        shape = len(old_ids), len(sizes)
        shared = sparse.csr_array((np.ones_like(stayed), (before[stayed], labels[stayed])), shape)
        old, new, count = best_matching(shared)
        # A block goes on only in one that shares at least half of the smaller one's nodes.
        heirs = 2 * count >= np.minimum(shared.sum(axis=1)[old], shared.sum(axis=0)[new])
        ids[new[heirs]] = old_ids[old[heirs]]
    unused = 1 + max((max(stage.ids) for stage in stages), default=-1)
    born = unused + np.arange((ids < 0).sum())
    ids[ids < 0] = born
    if is_matched:
        table = shared.tocoo()
        flows = np.stack([old_ids[table.row], ids[table.col], table.data], axis=1).tolist()
    ended = np.setdiff1d(old_ids, ids)
    return stage_of(ids.tolist(), sizes.tolist(), born.tolist(), ended.tolist(), flows)


def stage_of(ids: Any, sizes: Any, born: Any, ended: Any, flows: Any, start: Any = None) -> Stage:
    """Return a stage from lists, and from a start that may be a date as text."""
    start = datetime.fromisoformat(start) if isinstance(start, str) else start
    flows = tuple(map(tuple, flows))
    return Stage(tuple(ids), tuple(sizes), tuple(born), tuple(ended), flows, start)


def stage_to_json(stage: Stage) -> dict[str, Any]:
    start = stage.start
    return {**vars(stage), "start": start.isoformat() if isinstance(start, datetime) else start}


def _majorities(flows: Iterable[tuple[int, int, int]]) -> dict[int, tuple[int, ...]]:
    """Return each b that holds more than half of several a's, from triples (a, b, count)."""
    shares: dict[int, dict[int, int]] = defaultdict(dict)
    for a, b, count in flows:
        shares[a][b] = count
    held = defaultdict(list)
    for a, counts in sorted(shares.items()):
        b = max(counts, key=counts.__getitem__)
        if 2 * counts[b] > sum(counts.values()):
            held[b].append(a)
    return {b: tuple(members) for b, members in held.items() if len(members) > 1}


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
