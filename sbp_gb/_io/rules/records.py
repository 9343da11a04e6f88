"""Graphs given as nodes and edges that each carry attributes, by a file or by a library."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._data.attributes import attributes_of
from ..._data.ids import id_array
from ..._runtime.errors import InputError
from .columns import find, note_left_out
from .edges import Edges
from .request import Request
from .sides import declared_sides
from .text import typed_ids
from .weights import checked_weights, note_missing


class NodeRecord(NamedTuple):
    """A node of a file, under the key by which edges refer to it."""

    key: Any
    attributes: dict[str, Any]


class EdgeRecord(NamedTuple):
    """An edge of a file, by the keys of its ends."""

    source: Any
    target: Any
    attributes: dict[str, Any]
    line: int


def as_number(text: str) -> float | str:
    """Return text as a number if it is one, and otherwise as it is."""
    try:
        return float(text)
    except ValueError:
        return text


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


def preferred_ids(keys: Sequence[Any], labels: Sequence[Any], name: str, request: Request) -> Any:
    """Return a file's labels if they tell all its nodes apart, and otherwise its keys."""
    if None not in labels and len({*map(str, labels)}) == len(labels):
        return typed_ids([*map(str, labels)])
    if any(labels):
        request.note(f"{name}: some nodes' labels are missing or repeated, so their ids were used")
    return keys


def edges_of_records(
    nodes: list[NodeRecord],
    records: list[EdgeRecord],
    name: str,
    request: Request,
    labels: list[Any] | None = None,
    *,
    adds_nodes: bool = False,
    unit: str = "line",
    is_text: bool = True,
) -> Edges:
    """Return the edges between a file's nodes, which are named by ``labels`` if they can be.

    With ``adds_nodes``, an edge may mention a node that is not declared. ``unit`` is what an edge's
    number counts, and ``is_text`` says that the keys have no types of their own.
    """
    position = {node.key: k for k, node in enumerate(nodes)}
    if len(position) < len(nodes):
        key = Counter(node.key for node in nodes).most_common(1)[0][0]
        raise InputError(f"{name} declares the node {key!r:.60} twice; give each its own id")
    mentioned = [end for edge in records for end in edge[:2]]
    if adds_nodes:
        added = [key for key in dict.fromkeys(mentioned) if key is not None and key not in position]
        position.update(zip(added, range(len(nodes), len(nodes) + len(added)), strict=True))
        nodes = nodes + [NodeRecord(key, {}) for key in added]
        labels = labels and labels + [None] * len(added)
    ends = np.array([position.get(end, -1) for end in mentioned], np.int64).reshape(-1, 2)

    def where(k: int) -> str:
        return f"{name}, {unit} {records[k].line}"

    if (ends < 0).any():
        k, side = np.argwhere(ends < 0)[0]
        end = records[k][side]
        raise InputError(
            f"{where(k)}: the edge's {('source', 'target')[side]} "
            + ("is missing" if end is None else f"{end!r:.60} is not a node that the file declares")
            + "; correct or remove the edge"
        )
    weights = attribute_weights([edge.attributes for edge in records], name, where, request)
    keys = typed_ids([*position]) if is_text else [*position]
    ids = id_array(_node_ids(nodes, keys, labels, name, request))
    is_right = declared_sides([node.attributes for node in nodes]) if request.bipartite else None
    edges = Edges(ids, ends[:, 0], ends[:, 1], weights, is_right=is_right, lists_nodes=True)
    attributes = attributes_of([node.attributes for node in nodes])
    spelled = [*map(str, ids)]
    kept = {k: v for k, v in attributes.items() if k != "id" and [*map(str, v)] != spelled}
    return replace(edges, attributes=kept)


def _node_ids(
    nodes: list[NodeRecord], keys: Any, labels: list[Any] | None, name: str, request: Request
) -> Any:
    if request.node_id is None:
        if nodes and {"SUID", "name"} <= nodes[0].attributes.keys():
            names = [str(node.attributes.get("name")) for node in nodes]
            if len(set(names)) == len(names):
                request.note(
                    f"{name}: the nodes have Cytoscape's own numbers as ids, such as {keys[0]!r} "
                    f"for {names[0]!r:.60}. To use the names, pass node_id='name' "
                    "(--node-id name); to confirm, node_id='id'"
                )
        return preferred_ids(keys, labels, name, request) if labels else keys
    if request.node_id == "id":
        return keys
    titles = [*{title: None for node in nodes for title in node.attributes}]
    if (column := find(titles, request.node_id)) is None:
        have = ", ".join(map(repr, dict.fromkeys(["id", *titles[:12]])))
        raise InputError(f"{name} has no node attribute {request.node_id!r}; it has {have}")
    owners: dict[str, Any] = {}
    for key, attributes in nodes:
        value = attributes.get(titles[column])
        if value in (None, "") or owners.setdefault(str(value), key) != key:
            fault = "no" if value in (None, "") else f"the node {owners[str(value)]!r:.60}'s"
            raise InputError(
                f"{name}: the node {key!r:.60} has {fault} {titles[column]!r}; give each node its "
                "own, or leave out node_id (--node-id)"
            )
    return typed_ids([*owners])
