"""The formats in XML: GraphML, and Gephi's GEXF from 1.0 to 1.3. Nested graphs are flattened."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..._runtime.errors import InputError
from ..files.source import Source, whole_text
from ..rules.columns import find
from ..rules.edges import Edges
from ..rules.limits import MAX_NESTING
from ..rules.records import EdgeRecord, Typed, edges_of_records, typed
from ..rules.request import Request
from ..rules.roles import declared_direction

# Whether a type of edge in GEXF has a direction. The short words are those of the early drafts.
_TYPES = dict.fromkeys(["undirected", "mutual", "sim", "dou", "simple", "double"], False)
_TYPES |= {"directed": True, "dir": True}
_LINE = " line"  # an edge's place in the file, under a name that no attribute can have


def read_graphml(source: Source, request: Request) -> Edges:
    """Return the edges of the file's one graph."""
    name, (root, graph) = source.name, _parsed(source, "GraphML")
    keys = {key.get("id"): key.attrib for key in root.iter("key")}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}

    def store(key: dict[str, str], item: Element, data: dict[str, Any]) -> None:
        if "yfiles.type" not in key:  # which holds a drawing
            title = key.get("attr.name", key.get("id", ""))
            data[title] = typed(item.text or "", key.get("attr.type"))

    def data_of(owner: Element) -> dict[str, Any]:
        data = {**defaults[owner.tag]}
        for item in owner.findall("data"):
            for part in item.iter() if len(item) else ():  # yEd's
                if part.tag == "Geometry" and owner.tag == "node":
                    data |= {axis: Typed(part.get(axis, "")) for axis in "xy"}
                elif part.tag in ("NodeLabel", "EdgeLabel") and (text := (part.text or "").strip()):
                    data.setdefault("label", text)
            store(keys.get(item.get("key"), {"id": str(item.get("key"))}), item, data)
        return data

    def walk(parent: Element, directed: bool) -> Iterator[tuple[Element, bool]]:
        """Yield the elements, each with the direction that it declares or inherits."""
        for element in (child for child in parent if child.tag != "data"):
            word = element.get("edgedefault" if element.tag == "graph" else "directed")
            own = None if element.tag == "node" else declared_direction(word, name, request)
            yield element, directed if own is None else own
            yield from walk(
                element, own if own is not None and element.tag == "graph" else directed
            )

    nodes, edges, two_way = [], [], []
    for key in root.iter("key"):
        for owner in defaults:
            for default in key.findall("default") * (key.get("for", "all") in (owner, "all")):
                store(key.attrib, default, defaults[owner])
    for element, is_directed in walk(root, True):
        if element.tag == "node":
            nodes.append((element.attrib["id"], data_of(element)))
        elif element.tag == "edge":
            edges.append(_record(element, data_of(element)))
            two_way.append(not is_directed)
    # igraph writes n0, n1, ... as ids, and the user's own as an attribute.
    is_serial = all(key == f"n{k}" for k, (key, _) in enumerate(nodes))
    labels = [data.get("name") for _, data in nodes] if is_serial else None
    directed = declared_direction(graph.get("edgedefault"), name, request)
    return edges_of_records(
        nodes, edges, name, request, labels, directed=directed, two_way=two_way, adds_nodes=True
    )


def read_gexf(source: Source, request: Request) -> Edges:
    """Return the edges of the file's graph, with all of its times taken together."""
    name, graph = source.name, _parsed(source, "GEXF")[1]
    columns: dict[tuple[str, str], dict[str, str]] = {}  # by owner and id
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    changing = set[str]()  # edge attributes that have several values

    def store(owner: str, key: str, text: str, data: dict[str, Any]) -> str:
        column = columns.get((owner, key), {})
        title = column.get("title", key).replace("networkx_key", "key")
        title = "weight" if key == "weight" and title.lower() == key else title  # Gephi's own
        data[title] = typed(text, column.get("type"))
        return title

    def data_of(owner: Element, own: dict[str, Any]) -> dict[str, Any]:
        data = defaults[owner.tag] | {k: v for k, v in own.items() if v is not None}
        given = set[str]()
        for part in owner:
            if part.tag == "position" and owner.tag == "node":
                data |= {axis: Typed(part.get(axis, "")) for axis in "xy" if axis not in data}
            for item in part.iter("attvalue") if part.tag.startswith("attvalue") else ():
                key = item.get("for", item.get("id", ""))  # 1.0 has "id"
                title = store(owner.tag, key, item.get("value", ""), data)
                (changing if title in given and owner.tag == "edge" else given).add(title)
        return data

    for group in graph.iter("attributes"):
        for column in group.iter("attribute"):
            owner, key = group.get("class", ""), column.get("id", "")
            columns[owner, key] = column.attrib
            for default in column.findall("default"):
                store(owner, key, default.text or "", defaults.get(owner, {}))
    word = graph.get("defaultedgetype", "").strip().lower()
    if (directed := _TYPES.get(word)) is None:
        declared_direction(word, name, request)
    nodes = [
        (node.attrib["id"], data_of(node, {"label": node.get("label")}))
        for node in graph.iter("node")
    ]
    edges, two_way = [], []
    for edge in graph.iter("edge"):
        own = {"label": edge.get("label"), "weight": edge.get("weight")}
        own["kind"], word = edge.get("kind") or None, edge.get("type", "").strip().lower()
        if word and word not in _TYPES:  # NetworkX puts a user's own "type" here
            own["type"] = edge.get("type")
        edges.append(_record(edge, data_of(edge, own)))
        two_way.append(not _TYPES.get(word, directed))
    _fill_in([data for _, _, data, _ in edges])
    if find([*changing], request.weight) is not None:
        request.note(
            f"{name}: some edges' {request.weight!r} changes over time, and the last value was "
            "used. Export one period, or the sums"
        )
    return edges_of_records(
        nodes, edges, name, request, directed=directed, two_way=two_way, adds_nodes=True
    )


def _fill_in(records: list[dict[str, Any]]) -> None:
    """Add GEXF's own defaults, which Gephi omits. They give way to a user's column of weights."""
    titles = {title for record in records for title in record}
    weights = {record["weight"] for record in records if "weight" in record}
    gives_way = weights <= {"1", "1.0"} and any(t != "weight" == t.lower() for t in titles)
    for record in records:
        if gives_way:
            record.pop("weight", None)
        elif weights:
            record.setdefault("weight", 1.0)
        if "kind" in titles:
            record.setdefault("kind", "default")


def _record(edge: Element, data: dict[str, Any]) -> EdgeRecord:
    return (edge.get("source"), edge.get("target"), data, int(edge.attrib[_LINE]))


def _parsed(source: Source, format: str) -> tuple[Element, Element]:
    """Return the root and its one graph, without namespaces and within the limits."""
    builder, parser, path = TreeBuilder(), expat.ParserCreate(), list[str]()

    def refuse(cause: str) -> NoReturn:
        raise InputError(f"{source.name}, line {parser.CurrentLineNumber}: {cause}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag := tag.rpartition(":")[2])
        if len(path) > MAX_NESTING:
            refuse(f"elements nest past the limit of {MAX_NESTING}")
        if path[0] != format.lower():
            refuse(f"this is <{tag}>, not {format}; export GraphML, GEXF or an edge list")
        if tag == "edge":
            attributes[_LINE] = str(parser.CurrentLineNumber)
        elif tag == "node" and "id" not in attributes and "data" not in path:
            refuse("the node has no id; give it one")
        elif tag == "hyperedge":
            refuse("hyperedges are not supported; replace each by a node and plain edges")
        builder.start(tag, attributes)

    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda _: builder.end(path.pop())
    parser.EntityDeclHandler = lambda *_: refuse("XML entities are not allowed")
    try:
        parser.Parse(whole_text(source).lstrip(), True)
    except expat.ExpatError as error:
        refuse(f"the XML is broken ({expat.ErrorString(error.code)})")
    finally:  # the handlers would keep the tree alive
        parser.StartElementHandler = parser.EntityDeclHandler = None
    root = builder.close()
    if len(graphs := root.findall("graph")) != 1:
        raise InputError(f"{source.name} holds {len(graphs)} {format} graphs; expected one")
    return root, graphs[0]
