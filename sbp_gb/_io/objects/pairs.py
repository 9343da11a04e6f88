"""Iterables of pairs, or of triples with a weight or a dictionary of attributes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from ..._data.ids import id_array
from ..._runtime.errors import InputError
from ..rules.edges import Edges
from ..rules.records import with_edge_attributes
from ..rules.request import Request
from ..rules.text import is_number
from .frames import numbered

_NAME = "the list of edges"
_WITHOUT_KEYS = "the graph itself, or G.edges(data=True)"


def edges_of_pairs(items: Iterable[Any], request: Request) -> Edges:
    """Return the edges in their order. The nodes are sorted, as a table's are."""
    rows = [_row(item, k) for k, item in enumerate(items)]
    view = type(items).__name__ if type(items).__module__.startswith("networkx") else ""
    if view.endswith("MultiEdgeView") or (request.weight is not None and _has_keys(rows, request)):
        rows = [row[:2] for row in rows]
    if len(rows) == 3 and all(type(row) is list and len(row) == 3 for row in rows):
        request.note(
            "the 3 x 3 list was read as three weighted edges. If it is an adjacency matrix, pass "
            "numpy.array(rows); to confirm, make each row a tuple"
        )
    # A bare third item is the weight, under whatever name was asked for.
    key = "weight" if request.weight == 2 else request.weight
    attributes = [
        row[-1] if len(row) > 2 and isinstance(row[-1], Mapping) else {key: _third(row)}
        for row in rows
    ]
    ends = (id_array([_plain(row[side]) for row in rows]) for side in (0, 1))
    edges = Edges(*numbered(next(ends), next(ends), _NAME))
    if view:
        edges = replace(edges, directed=view.startswith(("Out", "In")), lists_nodes=True)
    where, request = f"{_NAME}, item {{}} (from 0)".format, replace(request, weight=key)
    return with_edge_attributes(edges, attributes, _NAME, where, request, is_settled=bool(view))


def _row(item: Any, k: int) -> Sequence[Any]:
    if isinstance(item, np.ndarray | set | frozenset):
        item = item.tolist() if isinstance(item, np.ndarray) else tuple(item)
    is_row = isinstance(item, Sequence) and not isinstance(item, str | bytes)
    if not is_row or not (len(item) in (2, 3) or (len(item) == 4 and isinstance(item[3], Mapping))):
        raise InputError(
            f"{_NAME}, item {k} (from 0): {item!r:.60} is not (source, target) or (source, target, "
            "weight). Give an adjacency matrix as a NumPy array, and named fields as a table"
        )
    return item


def _third(row: Sequence[Any]) -> Any:
    return row[2] if len(row) > 2 else None


def _plain(id_: Any) -> Any:
    if hasattr(id_, "shape") and not isinstance(id_, np.generic):
        raise InputError(
            f"{_NAME} has a {type(id_).__name__} where a node's id belongs. Give the edges as "
            "pairs of plain ids, as tensor.tolist() makes them, or as an adjacency matrix"
        )
    return id_.item() if isinstance(id_, np.integer | np.str_) else id_


def _has_keys(rows: list[Sequence[Any]], request: Request) -> bool:
    """Return whether the third items count each pair's edges from 0, as a multigraph's keys do."""
    thirds = [*map(_third, rows)]
    if rows and all(isinstance(third, str) for third in thirds) and not is_number(thirds[0]):
        raise InputError(
            f"{_NAME} has {thirds[0]!r:.40} where a weight belongs. If that is a label or a "
            f"multigraph's key, pass weight=None, {_WITHOUT_KEYS}"
        )
    if request.weight == 2 or not rows:
        return False
    if any(len(row) != 3 for row in rows) or not all(isinstance(t, Integral) for t in thirds):
        return False
    seen: Counter[str] = Counter()
    for source, target, third in rows:
        if third != seen[pair := repr((source, target))]:
            if not request.is_measured and 2 * thirds.count(0) >= len(thirds):
                request.note(
                    f"the third items of {_NAME} were read as weights, and most are 0, which is no "
                    f"edge. If they are a multigraph's keys, pass {_WITHOUT_KEYS}"
                )
            return False
        seen[pair] += 1
    request.note(
        f"the third items of {_NAME} look like a multigraph's keys, and were left out. To use its "
        f"weights, pass {_WITHOUT_KEYS}; if the items are weights, pass weight=2"
    )
    return True
