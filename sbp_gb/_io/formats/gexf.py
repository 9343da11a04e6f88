"""Gephi's GEXF, 1.0 to 1.3. Nested nodes are flattened, and all times are taken together."""

from __future__ import annotations

from typing import Any

from ..files.source import Source
from ..rules.columns import find
from ..rules.edges import Edges
from ..rules.records import as_number
from ..rules.request import Request
from .markup import NUMERIC_TYPES, Document


def read_gexf(source: Source, request: Request) -> Edges:
    """Return the edges of the file's graph, whatever its namespace."""
    document = _GEXF(source, request)
    if any("weight" in edge.attributes for edge in document.edges):
        for edge in document.edges:
            edge.attributes.setdefault("weight", 1.0)  # the format's default, which Gephi omits
    if document.changing and find([*document.changing], request.weight) is not None:
        request.note(
            f"{source.name}: some edges' {request.weight!r} changes over time, and the last value "
            "was used. Export one period, or the sums"
        )
    return document.graph()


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
                data["weight"] = as_number(attributes["weight"])
            self.add_edge(attributes, data, not self._is_directed(attributes.get("type")))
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
            self.directed = self._is_directed(attributes.get("defaultedgetype") or "undirected")
        return tag

    def end(self, tag: str, attributes: dict[str, str], text: str) -> None:
        if tag == "default" and self.open[-1][0] == "attribute":
            owner = self.open[-2][1].get("class", "")
            self._store(owner, self.open[-1][1].get("id", ""), text, self._defaults.get(owner, {}))

    def _is_directed(self, kind: str | None) -> bool:
        if not kind:
            return self.directed
        # The early drafts say "dir", "sim" (simple) and "dou" (double).
        if (start := kind.strip().lower()[:3]) not in ("dir", "und", "mut", "sim", "dou"):
            self.refuse(f"the edge type {kind!r:.40} is not directed, undirected or mutual")
        return start == "dir"

    def _store(self, owner: str, key: str, text: str, data: dict[str, Any]) -> str:
        column = self._columns.get((owner, key), {})
        title = column.get("title", key)
        title = "weight" if title.lower() == "weight" else title
        is_number = owner == "edge" and column.get("type") in NUMERIC_TYPES
        data[title] = as_number(text) if is_number else text
        return title
