"""Node-link JSON, as NetworkX, Cytoscape, Gephi, rustworkx, D3, NDEx and VOSviewer write it."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from typing import Any

import numpy as np

from ..._runtime.errors import InputError
from ..files.source import Source, whole_text
from ..rules.columns import find
from ..rules.edges import Edges
from ..rules.limits import MAX_NESTING
from ..rules.records import NodeRecord, edges_of_records, typed
from ..rules.request import Request
from ..rules.roles import declared_direction

_NOT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*"?|[^"\[\]{}]++')
_SHAPE = (
    "node-link JSON has 'nodes' and 'links' or 'edges', or Cytoscape's 'elements'. Load other JSON "
    "with NetworkX or pandas and pass that object"
)
_CX_MARKS = {"CXVersion", "numberVerification", "metaData"}


def read_node_link(source: Source, request: Request) -> Edges:
    """Return the edges. Ids keep their JSON types, and a list becomes a tuple."""
    name = source.name
    document = _load(whole_text(source), name)
    try:
        document = _as_node_link(document, request)
    except (AttributeError, LookupError, TypeError) as error:
        raise InputError(f"{name} is not valid as CX or VOSviewer's JSON ({error!r})") from error
    listed, links = _tables(document, name)
    header = document if isinstance(document, dict) else {}
    key = next((k for k in ("id", "key") if listed and all(k in node for node in listed)), None)
    is_from = links and "from" in links[0] and "source" not in links[0]
    ends = ("from", "to") if is_from else ("source", "target")
    records = [
        (_id(link.pop(ends[0], None), name), _id(link.pop(ends[1], None), name), link, k)
        for k, link in enumerate(links, 1)
    ]
    labels = None
    nodes: list[NodeRecord]
    if key is None and all(type(end) is int for edge in records for end in edge[:2]):
        # D3's links point at positions in the list of nodes.
        nodes = [(k, node) for k, node in enumerate(listed)]
        labels = [node.get("name") for node in listed] if listed else None
    elif key is None and not all("name" in node for node in listed):
        raise InputError(f"{name} has a node without an 'id'; give each one")
    else:
        nodes = [(_id(node[key or "name"], name), node) for node in listed]
        if isinstance(title := header.get("named_by"), str):
            labels = [node.get(title) for node in listed] or None
    for node in listed if key == "id" else ():
        del node["id"]
    options = header.get("options")  # Graphology's, which Gephi and Sigma use
    word = header.get("directed", options.get("type") if isinstance(options, dict) else None)
    is_text = bool(nodes) and (isinstance(document, list) or "elements" in document)
    if is_text:  # Cytoscape's ids are, but NetworkX leaves the edges' ends as they were
        nodes = [(str(key), data) for key, data in nodes]
        records = [(str(u), str(v), link, k) for u, v, link, k in records]
    return edges_of_records(
        nodes,
        records,
        name,
        request,
        labels,
        directed=declared_direction(word, name, request),
        adds_nodes=not nodes,
        unit="edge",
        is_text=is_text,
    )


def _load(text: str, name: str) -> Any:
    brackets = np.frombuffer(_NOT_BRACKETS.sub("", text).encode(), np.uint8)
    if np.cumsum(np.where(np.isin(brackets, [*b"[{"]), 1, -1)).max(initial=0) > MAX_NESTING:
        raise InputError(f"{name}: lists nest past the limit of {MAX_NESTING}")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        way_out = "correct it, or export it again"
        if error.msg == "Extra data":
            way_out = "load JSON Lines with pandas.read_json(path, lines=True) and pass that table"
        raise InputError(
            f"{name}, line {error.lineno}: the JSON is broken ({error.msg}); {way_out}"
        ) from error
    except ValueError as error:
        raise InputError(f"{name}: the JSON is broken ({error})") from error


def _tables(document: Any, name: str) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the nodes and the edges, each as a flat dictionary."""
    parts = document.get("elements", document) if isinstance(document, dict) else document
    if isinstance(parts, list):
        items = _flat(parts, name)
        is_edge = [{"source", "target"} <= i.keys() or {"from", "to"} <= i.keys() for i in items]
        nodes = [item for item, edge in zip(items, is_edge, strict=True) if not edge]
        if any(is_edge):
            return nodes, [item for item, edge in zip(items, is_edge, strict=True) if edge]
    if not isinstance(parts, dict) or not parts.keys() & {"links", "edges"}:
        raise InputError(f"{name} is JSON of an unknown kind; {_SHAPE}")
    nodes = parts.get("nodes", [])
    if isinstance(nodes, list):
        nodes = [{"id": node} if isinstance(node, str | int) else node for node in nodes]
    return _flat(nodes, name), _flat(parts.get("links") or parts.get("edges", []), name)


def _flat(items: Any, name: str) -> list[dict[str, Any]]:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{name} does not list its nodes and edges as objects; {_SHAPE}")
    flat, is_graphology = [], any(isinstance(item.get("attributes"), dict) for item in items)
    for item in items:
        if isinstance(item.get("data"), dict) and not item.keys() & {"id", "source", "from"}:
            place = item.get("position")  # Cytoscape's
            item = place | item["data"] if isinstance(place, dict) else item["data"]
        elif is_graphology and "key" in item and "id" not in item:
            item["id"] = item.pop("key")
        for part in "attributes", "data":
            item = item.pop(part) | item if isinstance(item.get(part), dict) else item
        flat.append(item)
    return flat


def _id(value: Any, name: str) -> Any:
    if isinstance(value, dict):  # a force layout puts the node itself in place of its id
        if "id" not in value:
            raise InputError(f"{name} has an object where a node's id belongs; {_SHAPE}")
        return _id(value["id"], name)
    return tuple(_id(part, name) for part in value) if isinstance(value, list) else value


def _as_node_link(document: Any, request: Request) -> Any:
    """Rewrite NDEx's CX and CX2 and VOSviewer's JSON, and return any other document as it is."""
    network = document.get("network") if isinstance(document, dict) else None
    if isinstance(network, dict) and "links" in network:
        return _of_vosviewer(network, request)
    if not isinstance(document, list) or not all(isinstance(part, dict) for part in document):
        return document
    is_cx = any(part.keys() & _CX_MARKS or isinstance(part.get("edges"), list) for part in document)
    return _of_cx(document) if is_cx else document


def _of_vosviewer(network: Any, request: Request) -> dict[str, Any]:
    renamed = {"source_id": "source", "target_id": "target"}
    if find(["strength"], request.weight) is None:
        renamed["strength"] = "weight"
    links = [{renamed.get(k, k): v for k, v in link.items()} for link in network["links"]]
    nodes = [
        item | {k: v for group in ("weights", "scores") for k, v in item.get(group, {}).items()}
        for item in network.get("items", [])
    ]
    ids = {str(node["id"]): node["id"] for node in nodes if "id" in node}  # it takes 1 for "1"
    for link in links:
        link.update({k: ids.get(str(link[k]), link[k]) for k in ("source", "target") if k in link})
    return {"nodes": nodes, "links": links, "directed": False, "named_by": "label"}


def _of_cx(parts: list[dict[str, Any]]) -> dict[str, Any]:
    aspects: dict[str, list[Any]] = defaultdict(list)  # one may come in several fragments
    for aspect, elements in (item for part in parts for item in part.items()):
        aspects[aspect] += elements if isinstance(elements, list) else []
    tables = {}
    for kind in "nodes", "edges":
        # CX2 declares each attribute's alias and default, and CX lists attributes apart.
        declared = {
            k: v for d in aspects["attributeDeclarations"] for k, v in d.get(kind, {}).items()
        }
        names = {about.get("a", title): title for title, about in declared.items()}
        defaults = {title: about["v"] for title, about in declared.items() if "v" in about}
        own = {"n": "name", "r": "represents", "i": "interaction", "x": "x", "y": "y"}
        rows, by_id = list[Any](), dict[Any, Any]()
        for element in aspects[kind]:
            row = defaults | {own[k]: v for k, v in element.items() if k in own}
            row |= {names.get(k, k): v for k, v in element.get("v", {}).items()}
            rows.append(by_id.setdefault(element.get("@id", len(rows)), row))
        for item in aspects[f"{kind[:-1]}Attributes"]:
            for owner in item["po"] if isinstance(item["po"], list) else [item["po"]]:
                by_id[owner][item["n"]] = typed(item.get("v"), item.get("d"))
        for place in aspects["cartesianLayout"] if kind == "nodes" else ():
            by_id[place["node"]].update(x=place["x"], y=place["y"])
        tables[kind] = zip(rows, aspects[kind], strict=True)
    return {
        "nodes": [row | {"id": e["@id"] if "@id" in e else e["id"]} for row, e in tables["nodes"]],
        "links": [row | {"source": e["s"], "target": e["t"]} for row, e in tables["edges"]],
        "named_by": "name",
    }
