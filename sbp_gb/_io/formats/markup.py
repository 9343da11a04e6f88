"""Reading XML through expat, within the limits that GraphML and GEXF share."""

from __future__ import annotations

from typing import Any, NoReturn
from xml.parsers import expat

from ..._runtime.errors import InputError
from ..files.source import Source, whole_text
from ..rules.edges import Edges
from ..rules.limits import MAX_NESTING
from ..rules.records import EdgeRecord, NodeRecord, edges_of_records
from ..rules.request import Request

PROLOG = rb"(?>(?s:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*+>)*)"


class Document:
    """Collects one graph's nodes and edges as expat meets them. A format says what each tag is."""

    format: str

    def __init__(self, source: Source, request: Request) -> None:
        self.name, self.request, self.n_graphs = source.name, request, 0
        self.directed: bool | None = None  # as the graph's own tag declares it
        self.nodes: list[NodeRecord] = []
        self.edges: list[EdgeRecord] = []
        self.two_way: list[bool] = []
        self.open: list[tuple[str, dict[str, str], dict[str, Any]]] = []  # tag, attributes, data
        self._characters: list[str] = []
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters.append
        self._parser.EntityDeclHandler = lambda *_: self.refuse("XML entities are not allowed")
        try:
            self._parser.Parse(whole_text(source).lstrip(), True)
        except expat.ExpatError as error:
            self.refuse(f"the XML is broken ({expat.ErrorString(error.code)})")
        finally:
            del self._parser  # its handlers would keep every record alive
        if self.n_graphs != 1:
            raise InputError(
                f"{self.name} holds {self.n_graphs} {self.format} graphs; expected one"
            )

    def start(self, tag: str, attributes: dict[str, str], data: dict[str, Any]) -> str:
        """Take in an opening tag, and return the name that it stays open under."""
        raise NotImplementedError

    def end(self, tag: str, attributes: dict[str, str], text: str) -> None:
        """Take in a closing tag and the text before it."""
        raise NotImplementedError

    def refuse(self, cause: str) -> NoReturn:
        """Raise an error at the current line."""
        raise InputError(f"{self.name}, line {self._parser.CurrentLineNumber}: {cause}")

    def add_node(self, attributes: dict[str, str], data: dict[str, Any]) -> None:
        """Keep a node. Its data may still be filled in."""
        if "id" not in attributes:
            self.refuse("the node has no id; give it one")
        self.nodes.append(NodeRecord(attributes["id"], data))

    def add_edge(self, attributes: dict[str, str], data: dict[str, Any], two_way: bool) -> None:
        """Keep an edge. Its data may still be filled in."""
        ends = attributes.get("source"), attributes.get("target")
        self.edges.append(EdgeRecord(*ends, data, self._parser.CurrentLineNumber))
        self.two_way.append(two_way)

    def graph(self, labels: list[Any] | None = None) -> Edges:
        """Return the edges, over the declared nodes and any that only edges mention."""
        listed = self.nodes, self.edges, self.name, self.request, labels
        return edges_of_records(
            *listed, directed=self.directed, two_way=self.two_way, adds_nodes=True
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if len(self.open) >= MAX_NESTING:
            self.refuse(f"elements nest past the limit of {MAX_NESTING}")
        if not self.open and tag != self.format.lower():
            self.refuse(f"this is <{tag}>, not {self.format}; export GraphML, GEXF or an edge list")
        data: dict[str, Any] = {}
        self.open.append((self.start(tag, attributes, data), attributes, data))
        self._characters.clear()

    def _end(self, _: str) -> None:
        tag, attributes, _data = self.open.pop()
        self.end(tag, attributes, "".join(self._characters))
        self._characters.clear()
