"""The formats in XML: GraphML, and Gephi's GEXF from 1.0 to 1.3. Nested graphs are flattened."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..._runtime.errors import InputError
from ..files.source import Source, whole_text
from ..rules.columns import find
from ..rules.edges import Edges
from ..rules.limits import MAX_NESTING
from ..rules.records import Typed, edges_of_records, typed
from ..rules.request import Request
from ..rules.roles import declared_direction

# Whether a type of edge in GEXF has a direction. The short words are those of the early drafts.
_TYPES = dict.fromkeys(["undirected", "mutual", "sim", "dou", "simple", "double"], False)
_TYPES |= {"directed": True, "dir": True}
_FOREIGN = {"data", "Geometry", "NodeLabel", "EdgeLabel", ""}  # in GraphML's data, as yEd has them
Path = list[Element]  # the elements that are open, from the root down


def read_graphml(source: Source, request: Request) -> Edges:
    """Return the edges of the file's one graph."""
    name, edges, two_way = source.name, [], []
    keys: dict[str | None, dict[str, str]] = {}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    direction = cache(partial(declared_direction, name=name, request=request))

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

    def add_key(key: Element, *_: Any) -> None:
        keys[key.get("id")] = key.attrib
        for owner, default in product(defaults, key.findall("default")):
            if key.get("for", "all") in (owner, "all"):
                store(key.attrib, default, defaults[owner])

    def add_edge(edge: Element, path: Path, line: int) -> None:
        edges.append((edge.get("source"), edge.get("target"), data_of(edge), line))
        own = direction(edge.get("directed"))
        for parent in reversed(path):
            own = direction(parent.get("edgedefault")) if own is None else own
        two_way.append(own is False)

    graph = _parsed(source, "GraphML", {"key": add_key, "edge": add_edge})
    nodes = [(node.attrib["id"], data_of(node)) for node in graph.iter("node")]
    # igraph writes n0, n1, ... as ids, and the user's own as an attribute.
    is_serial = all(key == f"n{k}" for k, (key, _) in enumerate(nodes))
    labels = [data.get("name") for _, data in nodes] if is_serial else None
    directed = direction(graph.get("edgedefault"))
    return edges_of_records(
        nodes, edges, name, request, labels, directed=directed, two_way=two_way, adds_nodes=True
    )


def read_gexf(source: Source, request: Request) -> Edges:
    """Return the edges of the file's graph, with all of its times taken together."""
    name, edges, own_directions = source.name, [], []
    columns: dict[tuple[str, str], dict[str, str]] = {}  # by owner and id
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    changing = set[str]()  # edge attributes that have several values

    def store(owner: str, key: str, text: str, data: dict[str, Any]) -> str:
        column = columns.get((owner, key), {})
        title = column.get("title", key).replace("networkx_key", "key")
        title = "weight" if key == "weight" and title.lower() == key else title  # Gephi's own
        data[title] = typed(text, column.get("type"))
        return title

    def data_of(owner: Element, **own: str | None) -> dict[str, Any]:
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

    def add_column(column: Element, path: Path, _: int) -> None:
        owner, key = path[-1].get("class", ""), column.get("id", "")
        columns[owner, key] = column.attrib
        for default in column.findall("default"):
            store(owner, key, default.text or "", defaults.get(owner, {}))

    def add_edge(edge: Element, _: Path, line: int) -> None:
        get, word = edge.get, edge.get("type", "").strip().lower()
        users = get("type") if word and word not in _TYPES else None  # NetworkX puts one here
        data = data_of(
            edge, label=get("label"), weight=get("weight"), kind=get("kind") or None, type=users
        )
        edges.append((get("source"), get("target"), data, line))
        own_directions.append(word)

    graph = _parsed(source, "GEXF", {"attribute": add_column, "edge": add_edge})
    nodes = [(v.attrib["id"], data_of(v, label=v.get("label"))) for v in graph.iter("node")]
    default = graph.get("defaultedgetype", "").strip().lower()
    if (directed := _TYPES.get(default)) is None:
        declared_direction(default, name, request)
    two_way = [not _TYPES.get(word, directed) for word in own_directions]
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


def _parsed(source: Source, format: str, takers: dict[str, Callable[..., None]]) -> Element:
    """Return the one graph, without namespaces and within the limits.

    An element with a tag in ``takers`` is not kept, but handed over with its path and its line.
    """
    builder, parser, path, lines = TreeBuilder(), expat.ParserCreate(), Path(), []

    def refuse(cause: str) -> NoReturn:
        raise InputError(f"{source.name}, line {parser.CurrentLineNumber}: {cause}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if len(path) >= MAX_NESTING:
            refuse(f"elements nest past the limit of {MAX_NESTING}")
        if not path and tag != format.lower():
            refuse(f"this is <{tag}>, not {format}; export GraphML, GEXF or an edge list")
        if path and path[-1].tag in _FOREIGN:  # another program's tags
            tag = tag if tag in _FOREIGN else ""
        elif tag == "node" and "id" not in attributes:
            refuse("the node has no id; give it one")
        elif tag == "hyperedge":
            refuse("hyperedges are not supported; replace each by a node and plain edges")
        path.append(builder.start(tag, attributes))
        lines.append(parser.CurrentLineNumber)

    def end(_: str) -> None:
        element, line = builder.end(path.pop().tag), lines.pop()
        if take := takers.get(element.tag):
            take(element, path, line)
            del path[-1][-1]

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    parser.EntityDeclHandler = lambda *_: refuse("XML entities are not allowed")
    try:
        parser.Parse(whole_text(source).lstrip(), True)
    except expat.ExpatError as error:
        refuse(f"the XML is broken ({expat.ErrorString(error.code)})")
    finally:  # the handlers would keep the tree alive
        parser.StartElementHandler = parser.EntityDeclHandler = None
    if len(graphs := builder.close().findall("graph")) != 1:
        raise InputError(f"{source.name} holds {len(graphs)} {format} graphs; expected one")
    return graphs[0]
