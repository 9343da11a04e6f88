"""Graphs given as nodes and edges that each carry attributes, by a file or by a library."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.ids import id_array
from .._runtime.errors import InputError
from .columns import find, note_left_out
from .edges import Edges
from .request import Request
from .sides import declared_sides
from .text import typed_ids
from .weights import checked_weights, note_missing


class EdgeRecord(NamedTuple):
    """An edge of a file, by the keys of its ends."""

    source: Any
    target: Any
    attributes: Mapping[str, Any]
    line: int


def attribute_weights(
    attributes: Sequence[Mapping[Any, Any]],
    name: str,
    where: Callable[[int], str],
    request: Request,
) -> NDArray[np.float64] | None:
    """Return the weights from each edge's attributes. An edge that has none counts 1."""
    if request.weight is None or not attributes:
        return None
    examples = {k: v for edge in attributes for k, v in edge.items() if v is not None}
    keys = [*examples]
    position = find(keys, request.weight)
    if position is None and request.weight != "weight":
        have = ", ".join(map(repr, keys[:12])) or "none"
        raise InputError(f"{name} has no edge attribute {request.weight!r}; it has {have}")
    if position is None:
        numeric = (k for k, v in examples.items() if isinstance(v, Real) and type(v) is not bool)
        note_left_out(numeric, name, request)
        return None
    values = [edge.get(keys[position]) for edge in attributes]
    note_missing(sum(value is None for value in values), len(values), name, request)
    return checked_weights((1 if value is None else value for value in values), where, request)


def preferred_ids(
    keys: Sequence[str], labels: Sequence[str | None], name: str, request: Request
) -> NDArray[Any]:
    """Return a file's labels if they tell all its nodes apart, and otherwise its keys."""
    if None not in labels and len(set(labels)) == len(labels):
        return id_array(typed_ids([*map(str, labels)]))
    if any(labels):
        request.note(f"{name}: some nodes' labels are missing or repeated, so their ids were used")
    return id_array(typed_ids(keys))


def edges_of_records(
    keys: Sequence[str],
    nodes: NDArray[Any],
    attributes: Sequence[Mapping[str, Any]],
    records: list[EdgeRecord],
    name: str,
    request: Request,
) -> Edges:
    """Return the edges between nodes that a file has declared under ``keys``."""
    position = dict(zip(keys, range(len(keys)), strict=True))
    if len(position) < len(keys):
        key = Counter(keys).most_common(1)[0][0]
        raise InputError(f"{name} declares the node {key!r:.60} twice; give each its own id")
    ends = np.array([[position.get(end, -1) for end in edge[:2]] for edge in records], np.int64)
    ends = ends.reshape(-1, 2)

    def where(k: int) -> str:
        return f"{name}, line {records[k].line}"

    if (ends < 0).any():
        k, side = np.argwhere(ends < 0)[0]
        end = records[k][side]
        raise InputError(
            f"{where(k)}: the edge's {('source', 'target')[side]} "
            + ("is missing" if end is None else f"{end!r:.60} is not a node that the file declares")
            + "; correct or remove the edge"
        )
    weights = attribute_weights([edge.attributes for edge in records], name, where, request)
    is_right = declared_sides(attributes) if request.bipartite else None
    return Edges(nodes, ends[:, 0], ends[:, 1], weights, is_right=is_right, lists_nodes=True)
