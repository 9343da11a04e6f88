"""Graphs with two sides: which side each node is on, and what the nodes are then called."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._data.attributes import attributes_at
from ..._data.ids import id_list, object_array
from ..._runtime.errors import InputError
from .edges import Edges
from .request import Request

BIPARTITE = "bipartite=True"
SIDE_ATTRIBUTES = ("bipartite", "type")  # NetworkX's and igraph's
_SIDES = {"0": False, "0.0": False, "false": False, "1": True, "1.0": True, "true": True}
# Headings that name a kind of thing, and words that name a part in a link between like things.
_KIND = re.compile(
    r"(user|customer|item|movie|film|product|book|song|artist|doc|document|word|term|tag|author"
    r"|paper|actor|gene|disease|drug|plant|pollinator|species|site|person|event)s?"
)
_ROLE = re.compile(
    r"source|target|src|dst|dest|^from|^to(?![a-z])|start|end|origin|parent|child|friend|follow"
    r"|send|receiv|recipient|call|citing|cited|head|tail|left|right|first|second|other|neighbo"
)


def joined_ids(left: NDArray[Any], right: NDArray[Any], apart: bool = False) -> NDArray[Any]:
    """Return both sides' ids: as they are, or as left-ID and right-ID if the sides share one."""
    if left.dtype.kind == right.dtype.kind == "i":
        if not apart and not np.isin(left, right).any():
            return np.concatenate([left, right])
    elif not apart:
        ids = id_list(left), id_list(right)
        # 1 and "1" would be one id in a written partition.
        if set(ids[0]).isdisjoint(ids[1]) and set(map(str, ids[0])).isdisjoint(map(str, ids[1])):
            return object_array(ids[0] + ids[1])
    names = [*map("left-{}".format, id_list(left)), *map("right-{}".format, id_list(right))]
    if len(set(names)) < len(names):
        raise InputError("a side has ids that are spelled alike, such as 1 and '1'; use one type")
    return object_array(names)


def declared_sides(nodes: Sequence[Any]) -> NDArray[np.bool_] | None:
    """Return which nodes are on the right, if an attribute that all of them have says so."""
    for key in SIDE_ATTRIBUTES:
        marks = [str(attributes.get(key)).lower() for attributes in nodes]
        if len(kinds := sorted(set(marks))) == 2 and "none" not in kinds:
            sides = _SIDES if _SIDES.keys() >= {*kinds} else {k: k != marks[0] for k in kinds}
            return np.array([sides[mark] for mark in marks])
    return None


def two_sided(edges: Edges, name: str, request: Request) -> Edges:
    """Return undirected edges over the left side's nodes and then the right side's."""
    is_right = edges.is_right
    if is_right is None and edges.lists_nodes and edges.directed is False:
        is_right = _coloured(edges, name)
    if is_right is None:
        return by_column(edges, name, request)
    inside = np.flatnonzero(is_right[edges.sources] == is_right[edges.targets])
    if request.ranks.any(len(inside) > 0):
        ends = edges.nodes[np.r_[edges.sources[inside[:1]], edges.targets[inside[:1]]]]
        raise InputError(
            f"{name} has an edge within one side, {tuple(id_list(ends))!r:.100}; remove it, or "
            "give the sides as types= instead of bipartite"
        )
    if (is_right[1:] < is_right[:-1]).any():
        order = np.argsort(is_right, kind="stable")
        place = np.argsort(order)
        edges = replace(
            edges,
            nodes=edges.nodes[order],
            attributes=attributes_at(edges.attributes, order),
            sources=place[edges.sources],
            targets=place[edges.targets],
        )
    return replace(edges, is_right=np.sort(is_right), directed=False, two_way=None)


def by_column(edges: Edges, name: str, request: Request, apart: bool = False) -> Edges:
    """Return the edges with their sources as the left side and their targets as the right."""
    left, right = _used(edges, request)
    if n_idle := np.count_nonzero(idle := ~(left | right)):
        request.note(f"{name}: {n_idle:,} nodes have no edge to show their side, and were put left")
        left |= idle
    n_left = int(np.count_nonzero(left))
    nodes = joined_ids(edges.nodes[left], edges.nodes[right], apart)
    index = np.int32 if len(nodes) < 2**31 else np.int64
    return replace(
        edges,
        nodes=nodes,
        attributes=attributes_at(edges.attributes, np.r_[left.nonzero()[0], right.nonzero()[0]]),
        sources=(np.cumsum(left, dtype=index) - 1)[edges.sources],
        targets=(np.cumsum(right, dtype=index) + (n_left - 1))[edges.targets],
        is_right=np.arange(len(nodes)) >= n_left,
        directed=False,
        two_way=None,
    )


def note_two_kinds(edges: Edges, headings: Sequence[Any], name: str, request: Request) -> None:
    """Point out columns such as userId and movieId, whose equal ids were read as one node."""
    if request.bipartite or not name_two_kinds(*map(str, headings)):
        return
    left, right = _used(edges, request)
    if (shared := left & right).any():
        id_ = id_list(edges.nodes[shared][:1])[0]
        request.note(
            f"{name}: {headings[0]} {id_!r} and {headings[1]} {id_!r} were read as one node. If "
            f"the columns hold two kinds of thing, pass {BIPARTITE}; if not, head them source and "
            "target"
        )


def name_two_kinds(*headings: str) -> bool:
    """Return whether two headings name different kinds of thing."""
    stems = []
    for heading in headings:
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]+", " ", heading).lower().strip()
        stem = re.sub(r"^id | ?(id|idx|key|no)$", "", words)
        is_kind = _KIND.fullmatch(stem) or _KIND.fullmatch(words)
        if not is_kind and (stem == words or len(stem) < 2 or _ROLE.search(stem)):
            return False
        stems.append(stem[:4])
    return stems[0] != stems[1]


def _used(edges: Edges, request: Request) -> NDArray[np.bool_]:
    """Return which nodes are a source, and which a target, on any rank."""
    used = np.zeros((2, len(edges.nodes)), np.int32)
    used[0, edges.sources] = used[1, edges.targets] = 1
    return request.ranks.sum(used) > 0


def _coloured(edges: Edges, name: str) -> NDArray[np.bool_] | None:
    """Return the sides of an undirected graph, or None if the order of its edges' ends has them."""
    from scipy.sparse.csgraph import connected_components

    if not np.isin(edges.sources, edges.targets).any():
        return None
    # In the graph that joins each node to its neighbours' twins, a side and the other side's twins
    # are one component.
    N, sources, targets = len(edges.nodes), edges.sources, edges.targets
    ends = np.r_[sources, targets], np.r_[targets, sources] + N
    twins = sparse.coo_array((np.ones(len(ends[0]), bool), ends), (2 * N, 2 * N))
    n_parts, part = connected_components(twins, directed=False)
    if (part[:N] == part[N:]).any():
        raise InputError(f"{name} has a cycle of odd length, so not two sides; leave out bipartite")
    if n_parts > 2:
        raise InputError(
            f"{name} is undirected and in several parts, so its edges do not show each node's "
            "side. Give the nodes an attribute 'bipartite' of 0 or 1, or pass types="
        )
    return part[:N] != part[0]
