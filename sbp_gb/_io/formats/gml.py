"""GML. NetworkX refuses, and igraph alters, real files with repeated edges or non-ASCII names."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from ..._runtime.errors import InputError
from ..files.source import Source, whole_text
from ..rules.edges import Edges
from ..rules.limits import MAX_NESTING
from ..rules.records import Typed, edges_of_records
from ..rules.request import Request, excerpt
from ..rules.roles import declared_direction
from ..rules.text import unescaped

_TOKEN = re.compile(r'\n|#.*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_Entries = list[tuple[str, Any, int]]  # key; text, or a list of entries; line


def read_gml(source: Source, request: Request) -> Edges:
    """Return the edges of the file's one graph. Nodes are named by their labels if they can be."""
    name = source.name
    entries = _parse(whole_text(source), name)
    graphs = [value for key, value, _ in entries if key == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise InputError(f"{name} holds {len(graphs)} 'graph [ ... ]' sections; GML needs one")
    labels, nodes, records = [], [], []
    directed: bool | None = False
    for key, value, line in graphs[0]:
        if isinstance(value, str):
            if key == "directed":
                directed = declared_direction(value, name, request)
            continue
        fields = {k: v for k, v, _ in value if isinstance(v, str)}
        if key == "node":
            if "id" not in fields:
                raise InputError(f"{name}, line {line}: the node has no id; give it one")
            drawing = [e for k, v, _ in value if k == "graphics" and type(v) is list for e in v]
            place = {k: v for k, v, _ in drawing if k in ("x", "y") and isinstance(v, str)}
            nodes.append((str(fields.pop("id")), place | fields))
            labels.append(fields.get("label", fields.get("name")))
        elif key == "edge":
            ends = fields.pop("source", None), fields.pop("target", None)
            records.append((*ends, fields, line))
    return edges_of_records(nodes, records, name, request, labels, directed=directed)


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] not in "\n#":
            yield token, line
        line += token.count("\n")


def _parse(text: str, name: str) -> _Entries:
    open_lists: list[_Entries] = [[]]
    tokens = _tokens(text)
    for key, line in tokens:
        if key == "]" and len(open_lists) > 1:
            open_lists.pop()
            continue
        value, _ = next(tokens, ("]", line))
        if key[0] in '[]"' or value == "]":
            raise InputError(f"{name}, line {line}: expected a key and a value at {excerpt(key)}")
        if value != "[":
            value = unescaped(value.strip('"')) if value[0] == '"' else Typed(unescaped(value))
            open_lists[-1].append((key, value, line))
        elif len(open_lists) > MAX_NESTING:
            raise InputError(f"{name}, line {line}: lists nest past the limit of {MAX_NESTING}")
        else:
            open_lists.append([])
            open_lists[-2].append((key, open_lists[-1], line))
    if len(open_lists) > 1:
        raise InputError(f"{name} ends inside a '[ ... ]' list; it is truncated")
    return open_lists[0]
