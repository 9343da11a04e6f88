"""Graphs given as nodes and edges that each carry attributes, by a file or by a library."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..._data.attributes import attributes_of
from ..._data.ids import id_array
from ..._runtime.errors import InputError
from .columns import find, listed
from .edges import Edges, mixed_edges
from .layers import coded_layers, with_layers
from .request import Request
from .roles import Roles, note_unused, roles_of, two_way_of
from .sides import declared_sides
from .text import typed_ids
from .weights import checked_weights, note_missing

NodeRecord = tuple[Any, dict[str, Any]]  # the key by which a file's edges name it, and attributes
EdgeRecord = tuple[Any, Any, dict[str, Any], int]  # its ends' keys, its attributes and its line
# What the formats call their flags and numbers.
TYPES = "bool(?:ean)?|(?:tiny|small|big)?int(?:eger)?|long|short|byte|float|double|real"
TYPES += "|(?:big)?decimal"
_NAMES = ("id", "key", "label", "name", "_nx_name", "value")  # attributes that may repeat the ids


class Typed(str):
    """Text that a file declares to be a number or a flag. As an id, it keeps its spelling."""


def typed(value: Any, kind: Any) -> Any:
    """Return a value, marked if it is text and its declared type is a number's or a flag's."""
    return Typed(value) if isinstance(value, str) and re.fullmatch(TYPES, str(kind)) else value


def with_edge_attributes(
    edges: Edges,
    records: Sequence[Mapping[Any, Any]],
    name: str,
    where: Callable[[int], str],
    request: Request,
    is_settled: bool = False,
) -> Edges:
    """Return the edges with the weights and directions that their attributes give them.

    An edge without a weight counts 1. With ``is_settled``, the input has its own way to tell each
    edge's direction, so an attribute does not change it.
    """
    if not records:
        return edges
    keys = [*{key: None for record in records for key, v in record.items() if v is not None}]

    def values(k: int) -> list[Any]:
        return [record.get(keys[k]) for record in records]

    for wanted in None if request.weight == "weight" else request.weight, request.layer:
        if wanted is not None and find(keys, wanted) is None:
            raise InputError(f"{name} has no edge attribute {wanted!r}; it has {listed(keys)}")
    roles = roles_of(keys, values, (-1, -1), name, replace(request, source=None, target=None))
    note_unused(keys, values, roles, name, request)
    if roles.weight is not None:
        given = values(roles.weight)
        note_missing(sum(value is None for value in given), len(given), name, request)
        weights = checked_weights((1 if v is None else v for v in given), where, request)
        edges = replace(edges, weights=weights)
    if roles.layer is not None:
        edges = with_layers(edges, *coded_layers([*map(_value, values(roles.layer))], where))
    if roles.direction is None:
        return edges
    two_way = two_way_of(keys[roles.direction], values(roles.direction), edges.directed is False)
    if not is_settled:
        return mixed_edges(edges, two_way, name, request)
    if (two_way != (not edges.directed if edges.two_way is None else edges.two_way)).any():
        request.note(
            f"{name}: the attribute {keys[roles.direction]!r} gives some edges another direction "
            "than they have, and was left out. Pass directed=True or False to change it for all"
        )
    return edges


def with_kinds(edges: Edges, title: str, kinds: list[Any], name: str, request: Request) -> Edges:
    """Return the edges of a format whose only edge attribute is their kind, in layers if asked."""
    if request.layer is None:
        note_unused([title], lambda _: kinds, Roles(-1, -1), name, replace(request, weight=None))
        return edges
    if find([title], request.layer) is None:
        raise InputError(f"{name} has no edge attribute {request.layer!r}; it has {title!r}")
    return with_layers(edges, *coded_layers(kinds, lambda k: f"{name}, edge {k + 1}"))


def with_node_attributes(
    edges: Edges, records: Sequence[Mapping[Any, Any]], request: Request
) -> Edges:
    """Return the edges with their nodes' attributes, and with the sides that these may give."""
    values = [{key: _value(value) for key, value in record.items()} for record in records]
    attributes, ids = attributes_of(values), [*map(str, edges.nodes)]
    for key in attributes.keys() & {*_NAMES, request.node_id}:
        if [*map(str, attributes[key])] == ids:
            del attributes[key]
    is_right = declared_sides(records) if request.bipartite else None
    return replace(edges, attributes=attributes, is_right=is_right, lists_nodes=True)


def _value(text: Any) -> Any:
    if not isinstance(text, Typed):
        return text
    for kind in int, float:
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False, "": None}.get(text.strip().lower(), str(text))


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
    directed: bool | None = None,
    two_way: list[bool] | None = None,
    adds_nodes: bool = False,
    unit: str = "line",
    is_text: bool = True,
) -> Edges:
    """Return the edges between a file's nodes, which are named by ``labels`` if they can be.

    ``directed`` is what the file declares, and ``two_way`` which edges it marks as undirected. With
    ``adds_nodes``, an edge may mention a node that is not declared. ``unit`` is what an edge's
    number counts, and ``is_text`` says that the keys have no types of their own.
    """
    position = {key: k for k, (key, _) in enumerate(nodes)}
    if len(position) < len(nodes):
        key = Counter(key for key, _ in nodes).most_common(1)[0][0]
        raise InputError(f"{name} declares the node {key!r:.60} twice; give each its own id")
    mentioned = [end for edge in records for end in edge[:2]]
    if adds_nodes:
        added = [key for key in dict.fromkeys(mentioned) if key is not None and key not in position]
        position.update(zip(added, range(len(nodes), len(nodes) + len(added)), strict=True))
        nodes = nodes + [(key, {}) for key in added]
        labels = labels and labels + [None] * len(added)
    ends = np.array([position.get(end, -1) for end in mentioned], np.int64).reshape(-1, 2)

    def where(k: int) -> str:
        return f"{name}, {unit} {records[k][3]}"

    if (ends < 0).any():
        k, side = np.argwhere(ends < 0)[0]
        end = records[k][side]
        raise InputError(
            f"{where(k)}: the edge's {('source', 'target')[side]} "
            + ("is missing" if end is None else f"{end!r:.60} is not a node that the file declares")
            + "; correct or remove the edge"
        )
    keys = typed_ids([*position]) if is_text else [*position]
    ids = id_array(_node_ids(nodes, keys, labels, name, request))
    edges = Edges(ids, ends[:, 0], ends[:, 1], directed=directed)
    if two_way is not None:
        edges = mixed_edges(edges, np.array(two_way, bool), name, request)
    attributes = [data for _, _, data, _ in records]
    edges = with_edge_attributes(edges, attributes, name, where, request, two_way is not None)
    return with_node_attributes(edges, [data for _, data in nodes], request)


def _node_ids(
    nodes: list[NodeRecord], keys: Any, labels: list[Any] | None, name: str, request: Request
) -> Any:
    if request.node_id is None:
        if nodes and {"SUID", "name"} <= nodes[0][1].keys():
            names = [str(data.get("name")) for _, data in nodes]
            if len(set(names)) == len(names):
                request.note(
                    f"{name}: the nodes have Cytoscape's own numbers as ids, such as {keys[0]!r} "
                    f"for {names[0]!r:.60}. To use the names, pass node_id='name'; "
                    "to confirm, node_id='id'"
                )
        return preferred_ids(keys, labels, name, request) if labels else keys
    if request.node_id == "id":
        return keys
    titles = [*{title: None for _, data in nodes for title in data}]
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
                "own, or leave out node_id="
            )
    return typed_ids([*owners])
