"""GraphML. Nested graphs are flattened."""

from __future__ import annotations

from typing import Any

from ..files.source import Source
from ..rules.edges import Edges
from ..rules.records import as_number
from ..rules.request import Request
from .markup import NUMERIC_TYPES, Document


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
        if self.open and self.open[-1][0] in ("data", ""):
            return ""  # an application's own elements
        is_undirected = any(self._is_undirected[-1:])
        if tag == "key":
            self._keys[attributes.get("id")] = attributes
        elif tag == "graph":
            own = attributes.get("edgedefault")
            self._is_undirected.append(own == "undirected" if own else is_undirected)
            if len(self.open) == 1:
                self.n_graphs, self.directed = self.n_graphs + 1, own != "undirected"
        elif tag == "hyperedge":
            self.refuse("hyperedges are not supported; replace each by a node and plain edges")
        elif tag == "node":
            self.add_node(attributes, data)
        elif tag == "edge":
            own = attributes.get("directed")
            self.add_edge(attributes, data, own in ("false", "0") if own else is_undirected)
        data.update(self._defaults.get(tag, {}))
        return tag

    def end(self, tag: str, attributes: dict[str, str], text: str) -> None:
        if tag == "graph":
            self._is_undirected.pop()
        elif tag == "data":
            key = attributes.get("key")
            self._store(
                self._keys.get(key, {"id": str(key)}), text, self.open[-1][0], self.open[-1][2]
            )
        elif tag == "default":
            key_ = self.open[-1][1]
            for owner, defaults in self._defaults.items():
                if key_.get("for", "all") in (owner, "all"):
                    self._store(key_, text, owner, defaults)

    def _store(self, key: dict[str, str], text: str, owner: str, data: dict[str, Any]) -> None:
        is_number = key.get("attr.type") in NUMERIC_TYPES and owner != "node"
        data[key.get("attr.name", key.get("id", ""))] = as_number(text) if is_number else text
