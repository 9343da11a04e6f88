"""GDF, of GUESS and Gephi: a table of nodes and a table of edges, each under typed headings."""

from __future__ import annotations

import re
from typing import Any

from ..._runtime.errors import InputError
from ..files.source import Source, whole_text
from ..rules.edges import Edges
from ..rules.records import TYPES, EdgeRecord, NodeRecord, edges_of_records, typed
from ..rules.request import Request, excerpt

_FIELD = re.compile(
    r""",\s*+(?:'((?>(?:[^'\\]++|\\.|'(?!\s*+(?:,|$)))*))'|"((?>(?:[^"]++|"")*))"|([^,]*))"""
    r"""\s*+(?=,|$)"""
)
_HEADING = re.compile(
    rf"(?i)(.*?)(?:\s+((?:var)?char|text|string|date(?:time)?|{TYPES})\b"
    r"(?:\([\d,]+\))?(?:\s+default\s+(.*))?)?"
)
_SECTION = re.compile(r"(?i)\s*(node|edge)def\s*>(.*)")


def read_gdf(source: Source, request: Request) -> Edges:
    """Return the edges. The first column of the nodes, ``name``, holds the ids."""
    name, section = source.name, ""
    nodes: list[NodeRecord] = []
    records: list[EdgeRecord] = []
    headings: list[tuple[str, str, str]] = []  # name, type, default
    for line, text in enumerate(whole_text(source).split("\n"), 1):
        if not text.strip() or (text.startswith("#") and (not section or text[1:2] == " ")):
            continue
        if start := _SECTION.match(text):
            section, headings = start[1].lower(), [*map(_heading, _fields(start[2]))]
            continue
        fields, n_keys = _fields(text), 1 + (section == "edge")
        if not section:
            raise InputError(f"{name}, line {line}: expected 'nodedef>', which GDF starts with")
        if len(fields) < n_keys or not all(fields[:n_keys]) or any(fields[len(headings) :]):
            raise InputError(
                f"{name}, line {line} does not fit the {len(headings)} headings of the {section}s: "
                f"{excerpt(text)}. Complete or remove the row, and quote any text with a comma"
            )
        data: dict[str, Any] = {}
        for k, (title, kind, default) in enumerate(headings):
            if value := (fields[k] if k < len(fields) else "") or default:
                data[title] = typed(value, kind)
        if section == "node":
            nodes.append((fields[0], data))
        else:
            others = {title: data.get(title) for title, _, _ in headings[2:] if title in data}
            records.append((fields[0], fields[1], others, line))
    if any("directed" in data for _, _, data, _ in records):
        for _, _, data, _ in records:
            data.setdefault("directed", "false")
    return edges_of_records(nodes, records, name, request, adds_nodes=True)


def _fields(text: str) -> list[str]:
    if "'" not in text and '"' not in text:
        return [*map(str.strip, text.split(","))]
    return [
        re.sub(r"[\\']'", "'", single) + double.replace('""', '"') + plain.strip()
        for single, double, plain in _FIELD.findall(f",{text}")
    ]


def _heading(field: str) -> tuple[str, str, str]:
    title, kind, default = _HEADING.fullmatch(field[:500]).groups("")  # type: ignore[union-attr]
    title = title.strip("'\"")
    return (
        title.lower() if title.lower() == "directed" else title,
        kind.lower(),
        default.strip("'\""),
    )
