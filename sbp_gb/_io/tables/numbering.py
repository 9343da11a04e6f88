"""From the ids in a table's rows to positions in one sorted array of nodes, on every rank."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.ids import object_array
from ..._runtime.keys import Keys
from ..._runtime.ranks import Ranks
from ..._runtime.resources import thread_count
from ..rules.text import is_integer
from .rows import Part

Numbered = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]  # nodes, sources, targets
_DENSE = 4  # ids are looked up in a table if it takes at most this many entries for each row


def number_ids(parts: list[Part], names: list[str], ranks: Ranks) -> Numbered:
    """Number the parts' ids, and empty the list. Coded parts hold positions in ``names``.

    The nodes are int64 if every id is an integer, and otherwise all text.
    """
    if ranks.any(not all(map(is_integer, names))):
        return _number_text(parts, names, ranks)
    values = np.array([*map(int, names)], np.int64)
    for part in parts:
        if part.is_coded:
            part.sources, part.targets = values[part.sources], values[part.targets]
    return number_integers(parts, ranks)


def number_integers(parts: list[Part], ranks: Ranks) -> Numbered:
    """Number integer ids in time and memory that do not depend on how large they are."""
    columns = [ids for part in parts for ids in (part.sources, part.targets) if len(ids)]
    bounds = np.cumsum([0, *(len(part.sources) for part in parts)], dtype=np.int64)
    least = min([0, *(int(ids.min()) for ids in columns)])
    most = max([0, *(int(ids.max()) for ids in columns)])
    most = int(ranks.concatenate(np.array([most])).max())
    is_dense = not ranks.any(least < 0) and most < _DENSE * ranks.total(bounds[-1])
    with ThreadPoolExecutor(thread_count(ranks)) as pool:
        if is_dense:
            seen = np.zeros(most + 1, np.min_scalar_type(ranks.size))
            list(pool.map(lambda ids: seen.__setitem__(ids.astype(np.intp), True), columns))
            nodes = np.flatnonzero(ranks.sum(seen)).astype(np.int64, copy=False)
        else:
            nodes = _distinct(
                np.concatenate([np.empty(0, np.int64), *pool.map(_distinct, columns)])
            )
            if ranks.size > 1:  # most ids are in most ranks' rows, so drop the repeats first
                (nodes,) = ranks.route(Keys(0).integers(nodes, ranks.size), nodes)
                nodes = np.sort(ranks.concatenate(_distinct(nodes)))
        columns.clear()
        ends = [np.empty(bounds[-1], np.int32 if len(nodes) < 2**31 else np.int64) for _ in "st"]
        locate = _locator(nodes, most if is_dense else None)

        def place(k: int) -> None:
            for ids, end in zip((parts[k].sources, parts[k].targets), ends, strict=True):
                end[bounds[k] : bounds[k + 1]] = locate(ids)

        list(pool.map(place, range(len(parts))))
    parts.clear()
    return nodes, ends[0], ends[1]


def _locator(nodes: NDArray[Any], most: int | None) -> Callable[[NDArray[Any]], NDArray[Any]]:
    """Return the quickest map from ids to positions. ``most`` bounds ids that are dense."""
    if most is None:
        return nodes.searchsorted
    if int(nodes[-1]) - int(nodes[0]) == len(nodes) - 1:
        return lambda ids: ids - int(nodes[0])
    first, last = np.searchsorted(nodes, [0, most + 1])
    position = np.empty(most + 1, np.min_scalar_type(len(nodes)))
    position[nodes[first:last]] = np.arange(first, last)
    return position.take


def _union(names: list[str], ranks: Ranks) -> set[str]:
    """Return all ranks' names. Each rank in turn adds those that are still missing."""
    found: set[str] = set()
    for turn in range(ranks.size):
        new = [name for name in names if name not in found] if turn == ranks.rank else []
        found.update(*ranks.share(new))
    return found


def _number_text(parts: list[Part], names: list[str], ranks: Ranks) -> Numbered:
    scanned = [part for part in parts if not part.is_coded]
    integers = _distinct(
        np.concatenate(
            [np.empty(0, np.int64), *(e for p in scanned for e in (p.sources, p.targets))]
        )
    )
    spelled = [*names, *map(str, integers.tolist())]
    nodes = sorted(_union(spelled, ranks))
    index = dict(zip(nodes, range(len(nodes)), strict=True))
    position = np.fromiter(map(index.__getitem__, spelled), np.int64, len(spelled))

    def place(ids: NDArray[Any], is_coded: bool) -> NDArray[np.int64]:
        return position[ids if is_coded else len(names) + np.searchsorted(integers, ids)]

    sources = np.concatenate([position[:0], *(place(p.sources, p.is_coded) for p in parts)])
    targets = np.concatenate([position[:0], *(place(p.targets, p.is_coded) for p in parts)])
    parts.clear()
    return object_array(nodes), sources, targets


def _distinct(ids: NDArray[Any]) -> NDArray[Any]:
    # np.unique hashes integers, which is several times slower when most are distinct.
    ids = np.sort(ids)
    return np.concatenate([ids[:1], ids[1:][ids[1:] != ids[:-1]]])
