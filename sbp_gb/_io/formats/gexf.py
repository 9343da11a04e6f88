"""Gephi's GEXF, 1.0 to 1.3. Nested nodes are flattened, and all times are taken together."""

from __future__ import annotations

from typing import Any

from ..files.source import Source
from ..rules.columns import find
from ..rules.edges import Edges
from ..rules.records import Typed, typed
from ..rules.request import Request
from ..rules.roles import declared_direction
from .markup import Document

# Whether a type of edge has a direction. The short words are those of the early drafts.
_TYPES = dict.fromkeys(["undirected", "mutual", "sim", "dou", "simple", "double"], False)
_TYPES |= {"directed": True, "dir": True}


def read_gexf(source: Source, request: Request) -> Edges:
    """Return the edges of the file's graph, whatever its namespace."""
    document = _GEXF(source, request)
    records = [edge.attributes for edge in document.edges]
    weights = {record["weight"] for record in records if "weight" in record}
    is_default = weights <= {"1", "1.0"} and any(map(_has_own_weight, records))
    for record in records if weights else ():
        record.setdefault("weight", 1.0)  # the format's default, which Gephi omits
        if is_default:
            del record["weight"]
    for record in records if any("kind" in record for record in records) else ():
        record.setdefault("kind", "default")
    if document.changing and find([*document.changing], request.weight) is not None:
        request.note(
            f"{source.name}: some edges' {request.weight!r} changes over time, and the last value "
            "was used. Export one period, or the sums"
        )
    return document.graph()


def _has_own_weight(record: dict[str, Any]) -> bool:
    return any(key != "weight" == key.lower() for key in record)


class _GEXF(Document):
    format = "GEXF"

    def __init__(self, source: Source, request: Request) -> None:
        self.changing: set[str] = set()  # edge attributes that have several values
        self._columns: dict[tuple[str, str], dict[str, str]] = {}  # by owner and id
        self._defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        self._given: set[str] = set()  # the current edge's attributes
        super().__init__(source, request)

    def start(self, tag: str, attributes: dict[str, str], data: dict[str, Any]) -> str:
        if tag in self._defaults:
            data.update(self._defaults[tag])
            if "label" in attributes:
                data["label"] = attributes["label"]
        if tag == "edge":
            if "weight" in attributes:
                data["weight"] = attributes["weight"]
            if attributes.get("kind"):
                data["kind"] = attributes["kind"]
            kind = attributes.get("type", "")
            if (
                kind and kind.strip().lower() not in _TYPES
            ):  # NetworkX puts a user's own "type" here
                data["type"] = kind
            self.add_edge(attributes, data, not _TYPES.get(kind.strip().lower(), self.directed))
            self._given.clear()
        elif tag == "node":
            self.add_node(attributes, data)
        elif tag == "attvalue" and len(self.open) > 1:
            owner, _, values = self.open[-1 - (self.open[-1][0] == "attvalues")]
            key = attributes.get("for", attributes.get("id", ""))  # 1.0 has "id"
            title = self._store(owner, key, attributes.get("value", ""), values)
            if owner == "edge":
                (self.changing if title in self._given else self._given).add(title)
        elif tag == "attribute":
            self._columns[self.open[-1][1].get("class", ""), attributes.get("id", "")] = attributes
        elif tag == "graph":
            self.n_graphs += 1
            kind = attributes.get("defaultedgetype", "").strip().lower()
            self.directed = _TYPES.get(kind)
            if self.directed is None:
                declared_direction(kind, self.name, self.request)
        elif tag == "position" and self.open[-1][0] == "node":
            for axis in "xy":
                self.open[-1][2].setdefault(axis, Typed(attributes.get(axis, "")))
        return tag

    def end(self, tag: str, attributes: dict[str, str], text: str) -> None:
        if tag == "default" and self.open[-1][0] == "attribute":
            owner = self.open[-2][1].get("class", "")
            self._store(owner, self.open[-1][1].get("id", ""), text, self._defaults.get(owner, {}))

    def _store(self, owner: str, key: str, text: str, data: dict[str, Any]) -> str:
        column = self._columns.get((owner, key), {})
        title = column.get("title", key).replace("networkx_key", "key")
        title = "weight" if key == "weight" and title.lower() == key else title  # Gephi's own
        data[title] = typed(text, column.get("type"))
        return title
