"""GraphML, through expat. Nested graphs are flattened."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any
from xml.parsers import expat

import numpy as np

from .._runtime.errors import InputError
from .edges import Edges, mixed_edges
from .limits import MAX_NESTING
from .records import EdgeRecord, edges_of_records, preferred_ids
from .request import Request
from .source import Source
from .text import decode, is_utf8, whole_text

_NUMERIC = ("int", "long", "float", "double")


def read_graphml(source: Source, request: Request) -> Edges:
    """Return the edges of the file's one graph."""
    name = source.name
    document = _Document(name)
    try:
        document.parser.Parse(_text(source, request).lstrip(), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{name}, line {error.lineno}: the XML is broken ({cause})") from error
    if document.n_graphs != 1:
        raise InputError(f"{name} holds {document.n_graphs} GraphML graphs; expected one")
    # GraphML's readers add the nodes that only edges mention.
    ends = (end for edge in document.edges for end in edge[:2] if end is not None)
    declared = {key for key, _ in document.nodes}
    nodes = document.nodes + [(key, {}) for key in dict.fromkeys(ends) if key not in declared]
    keys = [key for key, _ in nodes]
    # igraph writes n0, n1, ... as ids, and the user's own as an attribute.
    is_serial = all(key == f"n{k}" for k, key in enumerate(keys))
    labels = [str(data["name"]) if is_serial and "name" in data else None for _, data in nodes]
    ids = preferred_ids(keys, labels, name, request)
    edges = edges_of_records(keys, ids, [data for _, data in nodes], document.edges, name, request)
    edges = replace(edges, directed=document.directed)
    return mixed_edges(edges, np.array(document.two_way, bool), request)


def _text(source: Source, request: Request) -> str:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", source.head)
    if declared and not is_utf8(decode(content := source.read(0))):
        with suppress(LookupError, UnicodeError):
            return content.decode(declared[1].decode())
    return whole_text(source, request)


class _Document:
    """Collects nodes and edges as expat meets them."""

    def __init__(self, name: str) -> None:
        self.name, self.n_graphs, self.directed = name, 0, True
        self.nodes: list[tuple[str, dict[str, Any]]] = []
        self.edges: list[EdgeRecord] = []
        self.two_way: list[bool] = []
        self._keys: dict[str | None, dict[str, str]] = {}
        self._defaults: dict[str, Any] = {}
        self._open: list[tuple[str, dict[str, str], dict[str, Any]]] = []  # tag, attributes, data
        self._characters: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._characters.append
        self.parser.EntityDeclHandler = lambda *_: self._refuse("XML entities are not allowed")

    def _refuse(self, cause: str) -> None:
        raise InputError(f"{self.name}, line {self.parser.CurrentLineNumber}: {cause}")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        data: dict[str, Any] = {}
        if len(self._open) >= MAX_NESTING:
            self._refuse(f"elements nest past the limit of {MAX_NESTING}")
        if not self._open and tag != "graphml":
            self._refuse(f"this is <{tag}>, not GraphML; export GraphML, GML or an edge list")
        if any(outer == "data" for outer, _, _ in self._open):
            tag = ""  # an application's own elements
        if tag == "key":
            self._keys[attributes.get("id")] = attributes
        elif tag == "graph" and len(self._open) == 1:
            self.n_graphs += 1
            self.directed = attributes.get("edgedefault") != "undirected"
        elif tag == "hyperedge":
            self._refuse("hyperedges are not supported; replace each by a node and plain edges")
        elif tag == "node":
            if "id" not in attributes:
                self._refuse("the node has no id; give it one")
            self.nodes.append((attributes["id"], data))
        elif tag == "edge":
            data.update(self._defaults)
            ends = attributes.get("source"), attributes.get("target")
            self.edges.append(EdgeRecord(*ends, data, self.parser.CurrentLineNumber))
            own = attributes.get("directed")
            self.two_way.append(own in ("false", "0") if own else not self.directed)
        self._open.append((tag, attributes, data))
        self._characters.clear()

    def _end(self, _: str) -> None:
        tag, attributes, _data = self._open.pop()
        if tag == "data":
            key = attributes.get("key")
            self._store(self._keys.get(key, {"id": str(key)}), self._open[-1][2])
        elif tag == "default" and self._open[-1][1].get("for", "all") in ("edge", "all"):
            self._store(self._open[-1][1], self._defaults)

    def _store(self, key: dict[str, str], data: dict[str, Any]) -> None:
        value: Any = "".join(self._characters)
        if key.get("attr.type") in _NUMERIC and key.get("for") != "node":
            with suppress(ValueError):
                value = float(value)
        data[key.get("attr.name", key.get("id", ""))] = value
