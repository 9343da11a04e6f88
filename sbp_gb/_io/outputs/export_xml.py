"""The text of GraphML and GEXF files, a line at a time, so that a large graph needs no tree."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, NamedTuple
from xml.sax.saxutils import escape, quoteattr

import numpy as np
from numpy.typing import NDArray

from ..._data.attributes import names_apart
from ..._data.ids import id_list
from ..._runtime.errors import InputError

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'
_GEXF = "http://www.gexf.net/1.2draft"
# As Java spells them, since Gephi and Cytoscape are written in it.
_NOT_FINITE = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}


class Annotated(NamedTuple):
    """What is written. An attribute of nodes or edges is a column, with None where one lacks it."""

    nodes: NDArray[Any]
    ends: Iterable[tuple[int, int]]  # positions in nodes
    directed: bool
    of_graph: dict[Any, Any]
    of_nodes: dict[Any, list[Any]]
    of_edges: dict[Any, list[Any]]
    layers: list[Any] | None = None  # each edge's
    description: str = ""  # for whoever opens the file


class _Column(NamedTuple):
    key: str
    name: str
    type: str  # GraphML's name for it
    texts: list[str | None]


def xml_text(value: Any) -> str:
    """Return a value as text, with Python's escapes for the characters that XML cannot hold."""
    return _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], str(value))


def graphml(graph: Annotated) -> Iterator[str]:
    """Yield the lines of a GraphML file."""
    scopes = {
        "graph": _typed({name: [value] for name, value in graph.of_graph.items()}, "g"),
        "node": _typed(graph.of_nodes, "v"),
        "edge": _typed(graph.of_edges, "e"),
    }

    def data(scope: str, k: int) -> str:
        held = _held(scopes[scope], k)
        return "".join(f'<data key="{key}">{escape(text, _RETURN)}</data>' for key, text in held)

    yield f'{_HEAD}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield f"<desc>{escape(graph.description)}</desc>\n"
    for scope, columns in scopes.items():
        for key, name, kind, _ in columns:
            name = quoteattr(name)
            yield f'<key id="{key}" for="{scope}" attr.name={name} attr.type="{kind}"/>\n'
    yield f'<graph edgedefault="{_direction(graph)}">{data("graph", 0)}\n'
    ids = _quoted_ids(graph.nodes)
    for k, id_ in enumerate(ids):
        yield f"<node id={id_}>{data('node', k)}</node>\n"
    for k, (i, j) in enumerate(graph.ends):
        yield f"<edge source={ids[i]} target={ids[j]}>{data('edge', k)}</edge>\n"
    yield "</graph>\n</graphml>\n"


def gexf(graph: Annotated) -> Iterator[str]:
    """Yield the lines of a GEXF 1.2 file, which has no place for the graph's own attributes."""
    scopes = {"node": _typed(graph.of_nodes, "v"), "edge": _typed(graph.of_edges, "e")}
    # These three have places of their own in the format.
    labels = _take(scopes["node"], "label", ["string"])
    weights = _take(scopes["edge"], "weight", ["int", "long", "double"])
    edge_ids = next((c.texts for c in scopes["edge"] if c.name == "id"), None)
    if edge_ids and (None in edge_ids or len(set(edge_ids)) < len(edge_ids)):
        edge_ids = None

    def values(scope: str, k: int) -> str:
        held = _held(scopes[scope], k)
        inner = "".join(f'<attvalue for="{key}" value={quoteattr(text)}/>' for key, text in held)
        return inner and f"<attvalues>{inner}</attvalues>"

    yield f'{_HEAD}<gexf xmlns="{_GEXF}" xmlns:viz="{_GEXF}/viz" version="1.2">\n'
    yield f"<meta><description>{escape(graph.description)}</description></meta>\n"
    yield f'<graph mode="static" defaultedgetype="{_direction(graph)}">\n'
    for scope, columns in scopes.items():
        if columns:
            yield f'<attributes class="{scope}" mode="static">\n'
            for key, name, kind, _ in columns:
                kind = "integer" if kind == "int" else kind
                yield f'<attribute id="{key}" title={quoteattr(name)} type="{kind}"/>\n'
            yield "</attributes>\n"
    yield "<nodes>\n"
    ids = _quoted_ids(graph.nodes)
    for k, id_ in enumerate(ids):
        label = quoteattr(own) if labels and (own := labels[k]) is not None else id_
        inner = values("node", k) + _position(graph.of_nodes, k)
        yield f"<node id={id_} label={label}>{inner}</node>\n"
    yield "</nodes>\n<edges>\n"
    for k, (i, j) in enumerate(graph.ends):
        id_ = quoteattr(str(edge_ids[k])) if edge_ids else f'"{k}"'
        weight = f' weight="{weights[k]}"' if weights and weights[k] is not None else ""
        # Gephi merges the edges between two nodes unless their kinds differ.
        kind = f" kind={quoteattr(xml_text(graph.layers[k]))}" if graph.layers else ""
        ends = f"source={ids[i]} target={ids[j]}"
        yield f"<edge id={id_} {ends}{weight}{kind}>{values('edge', k)}</edge>\n"
    yield "</edges>\n</graph>\n</gexf>\n"


def _quoted_ids(nodes: NDArray[Any]) -> list[str]:
    ids = [xml_text(node) for node in id_list(nodes)]
    if len(set(ids)) < len(ids):
        text = Counter(ids).most_common(1)[0][0]
        a, b, *_ = (node for node, id_ in zip(id_list(nodes), ids, strict=True) if id_ == text)
        raise InputError(
            f"the nodes {a!r} and {b!r} would both be written as {text!r}, since these formats "
            "hold ids as text; rename one of them"
        )
    return [*map(quoteattr, ids)]


def _position(columns: dict[Any, list[Any]], k: int) -> str:
    """Return the tag that places a node, if its attributes have two finite coordinates."""
    own = {key: columns[key][k] for key in ("x", "y", "pos", "viz") if key in columns}
    place: Any
    for place in own, own.get("pos"), own.get("viz"):
        with suppress(LookupError, TypeError, ValueError):
            place = place.get("position", place) if isinstance(place, dict) else place
            x, y = (place["x"], place["y"]) if isinstance(place, dict) else place[:2]
            if np.isfinite([x, y]).all():
                return f'<viz:position x="{float(x)}" y="{float(y)}" z="0.0"/>'
    return ""


def _direction(graph: Annotated) -> str:
    return "directed" if graph.directed else "undirected"


def _held(columns: list[_Column], k: int) -> list[tuple[str, str]]:
    return [(column.key, text) for column in columns if (text := column.texts[k]) is not None]


def _take(columns: list[_Column], name: str, types: list[str]) -> list[str | None] | None:
    for k, column in enumerate(columns):
        if column.name == name and column.type in types:
            return columns.pop(k).texts
    return None


def _typed(columns: dict[Any, list[Any]], prefix: str) -> list[_Column]:
    typed = []
    for k, (name, values) in enumerate(zip(names_apart(columns), columns.values(), strict=True)):
        kind = _type_of([value for value in values if value is not None])
        texts = [None if value is None else _SPELL[kind](value) for value in values]
        typed.append(_Column(f"{prefix}{k}", xml_text(name), kind, texts))
    return typed


def _type_of(values: list[Any]) -> str:
    """Return the narrowest type that holds every value. What is no number or flag is text."""
    kinds = set(map(type, values))
    if kinds <= {bool, np.bool_}:
        return "boolean"
    if bool in kinds or np.timedelta64 in kinds:
        return "string"
    if all(issubclass(kind, Integral) for kind in kinds):
        most = max(-int(min(values)) - 1, int(max(values)))
        return "int" if most < 2**31 else "long" if most < 2**63 else "string"
    return "double" if all(issubclass(kind, Real) for kind in kinds) else "string"


def _double(value: Any) -> str:
    text = repr(float(value))
    return _NOT_FINITE.get(text, text)


def _string(value: Any) -> str:
    # NumPy would abridge a long array.
    return xml_text(value.tolist() if isinstance(value, np.ndarray) else value)


_RETURN = {"\r": "&#13;"}  # a parser turns a bare one into a line feed
_SPELL: dict[str, Any] = {
    "boolean": lambda flag: "true" if flag else "false",
    "int": lambda number: str(int(number)),
    "long": lambda number: str(int(number)),
    "double": _double,
    "string": _string,
}
