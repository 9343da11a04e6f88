"""NDEx's CX and CX2, and VOSviewer's JSON, each rewritten as a node-link document."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from ..rules.columns import find
from ..rules.records import typed
from ..rules.request import Request

_CX_MARKS = {"CXVersion", "numberVerification", "metaData"}


def as_node_link(document: Any, request: Request) -> dict[str, Any] | None:
    """Return a document in one of these dialects as node-link JSON, and None for any other."""
    if isinstance(document, dict):
        network = document.get("network")
        is_vosviewer = isinstance(network, dict) and "links" in network
        return _of_vosviewer(network, request) if is_vosviewer else None
    if not isinstance(document, list) or not all(isinstance(part, dict) for part in document):
        return None
    is_cx = any(part.keys() & _CX_MARKS or isinstance(part.get("edges"), list) for part in document)
    aspects: dict[str, list[Any]] = defaultdict(list)  # one may come in several fragments
    for part in document if is_cx else ():
        for aspect, elements in part.items():
            aspects[aspect] += elements if isinstance(elements, list) else []
    return _of_cx(aspects) if is_cx else None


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


def _of_cx(aspects: dict[str, list[Any]]) -> dict[str, Any]:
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
