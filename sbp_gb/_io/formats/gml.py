"""GML. NetworkX refuses, and igraph alters, real files with repeated edges or non-ASCII names."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..._runtime.errors import InputError
from ..files.source import Source, whole_text
from ..rules.edges import Edges
from ..rules.limits import MAX_NESTING
from ..rules.records import EdgeRecord, NodeRecord, edges_of_records
from ..rules.request import Request, excerpt
from ..rules.text import is_number, unescaped

_TOKEN = re.compile(r'\n|#.*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_Entries = list[tuple[str, Any, int]]  # key; text, or a list of entries; line


def read_gml(source: Source, request: Request) -> Edges:
    """Return the edges of the file's one graph. Nodes are named by their labels if they can be."""
    name = source.name
    entries = _parse(whole_text(source, request), name)
    graphs = [value for key, value, _ in entries if key == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise InputError(f"{name} holds {len(graphs)} 'graph [ ... ]' sections; GML needs one")
    labels, nodes, records, directed = [], [], [], False
    for key, value, line in graphs[0]:
        if isinstance(value, str):
            directed = value != "0" if key == "directed" else directed
            continue
        fields = {k: v for k, v, _ in value if isinstance(v, str)}
        if key == "node":
            if "id" not in fields:
                raise InputError(f"{name}, line {line}: the node has no id; give it one")
            nodes.append(NodeRecord(fields["id"], {k: _typed(v) for k, v in fields.items()}))
            labels.append(fields.get("label", fields.get("name")))
        elif key == "edge":
            ends = fields.pop("source", None), fields.pop("target", None)
            numbers = {k: float(v) for k, v in fields.items() if "," not in v and is_number(v)}
            records.append(EdgeRecord(*ends, fields | numbers, line))
    edges = edges_of_records(nodes, records, name, request, labels)
    return replace(edges, directed=directed)


def _typed(text: str) -> Any:
    if "," in text or not is_number(text):
        return text
    return (
        int(text)
        if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text)
        else text
        if text.isdigit()
        else float(text)
    )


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
            value = unescaped(value.strip('"'))
            open_lists[-1].append((key, value, line))
        elif len(open_lists) > MAX_NESTING:
            raise InputError(f"{name}, line {line}: lists nest past the limit of {MAX_NESTING}")
        else:
            open_lists.append([])
            open_lists[-2].append((key, open_lists[-1], line))
    if len(open_lists) > 1:
        raise InputError(f"{name} ends inside a '[ ... ]' list; it is truncated")
    return open_lists[0]
