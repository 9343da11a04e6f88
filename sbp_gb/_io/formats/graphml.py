"""GraphML. Nested graphs are flattened."""

from __future__ import annotations

from typing import Any

from ..files.source import Source
from ..rules.edges import Edges
from ..rules.records import Typed, typed
from ..rules.request import Request
from ..rules.roles import declared_direction
from .markup import Document


def read_graphml(source: Source, request: Request) -> Edges:
    """Return the edges of the file's one graph."""
    document = _GraphML(source, request)
    # igraph writes n0, n1, ... as ids, and the user's own as an attribute.
    is_serial = all(node.key == f"n{k}" for k, node in enumerate(document.nodes))
    return document.graph([data.get("name") for _, data in document.nodes] if is_serial else None)


class _GraphML(Document):
    format = "GraphML"

    def __init__(self, source: Source, request: Request) -> None:
        self._keys: dict[str | None, dict[str, str]] = {}
        self._defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        self._is_undirected: list[bool] = []  # of each graph that is open
        super().__init__(source, request)

    def start(self, tag: str, attributes: dict[str, str], data: dict[str, Any]) -> str:
        if self.open and self.open[-1][0] in ("data", "", "yEd"):
            if tag == "Geometry" and (owner := self._owner())[0] == "node":
                owner[2].update({axis: Typed(attributes.get(axis, "")) for axis in "xy"})
            return "yEd" if tag in ("NodeLabel", "EdgeLabel") else ""  # another program's tags
        is_undirected = any(self._is_undirected[-1:])
        if tag == "key":
            self._keys[attributes.get("id")] = attributes
        elif tag == "graph":
            own = declared_direction(attributes.get("edgedefault"), self.name, self.request)
            self._is_undirected.append(is_undirected if own is None else not own)
            if len(self.open) == 1:
                self.n_graphs, self.directed = self.n_graphs + 1, own
        elif tag == "hyperedge":
            self.refuse("hyperedges are not supported; replace each by a node and plain edges")
        elif tag == "node":
            self.add_node(attributes, data)
        elif tag == "edge":
            own = declared_direction(attributes.get("directed"), self.name, self.request)
            self.add_edge(attributes, data, is_undirected if own is None else not own)
        data.update(self._defaults.get(tag, {}))
        return tag

    def end(self, tag: str, attributes: dict[str, str], text: str) -> None:
        if tag == "graph":
            self._is_undirected.pop()
        elif tag == "yEd" and text.strip():
            self._owner()[2].setdefault("label", text.strip())
        elif tag == "data":
            key = attributes.get("key")
            self._store(self._keys.get(key, {"id": str(key)}), text, self.open[-1][2])
        elif tag == "default":
            key_ = self.open[-1][1]
            for owner, defaults in self._defaults.items():
                if key_.get("for", "all") in (owner, "all"):
                    self._store(key_, text, defaults)

    def _owner(self) -> tuple[str, dict[str, str], dict[str, Any]]:
        return next(element for element in self.open[::-1] if element[0] not in ("data", "", "yEd"))

    def _store(self, key: dict[str, str], text: str, data: dict[str, Any]) -> None:
        if "yfiles.type" not in key:  # which holds a drawing
            data[key.get("attr.name", key.get("id", ""))] = typed(text, key.get("attr.type"))
