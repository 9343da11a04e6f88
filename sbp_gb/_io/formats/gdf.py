"""GDF, of GUESS and Gephi: a table of nodes and a table of edges, each under typed headings."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..._runtime.errors import InputError
from ..files.source import Source, whole_text
from ..rules.edges import Edges, mixed_edges
from ..rules.records import EdgeRecord, NodeRecord, as_number, edges_of_records
from ..rules.request import Request, excerpt

_FIELD = re.compile(
    r""",\s*+(?:'((?>(?:[^'\\]++|\\.|'(?!\s*+(?:,|$)))*))'|"((?>(?:[^"]++|"")*))"|([^,]*))"""
    r"""\s*+(?=,|$)"""
)
_HEADING = re.compile(
    r"(?i)(.*?)(?:\s+(varchar|text|boolean|(?:tiny|small|big)?int(?:eger)?|long|float|double)\b"
    r"(?:\(\d+\))?(?:\s+default\s+(.*))?)?"
)
_SECTION = re.compile(r"(?i)\s*(node|edge)def\s*>(.*)")


def read_gdf(source: Source, request: Request) -> Edges:
    """Return the edges. The first column of the nodes, ``name``, holds the ids."""
    name, section = source.name, ""
    nodes: list[NodeRecord] = []
    records: list[EdgeRecord] = []
    headings: list[tuple[str, str, str]] = []  # name, type, default
    for line, text in enumerate(whole_text(source, request).split("\n"), 1):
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
                is_text = section == "node" or k < 2 or kind in ("varchar", "text", "boolean")
                data[title] = value if is_text else as_number(value)
        if section == "node":
            nodes.append(NodeRecord(fields[0], data))
        else:
            records.append(EdgeRecord(fields[0], fields[1], data, line))
    edges = edges_of_records(nodes, records, name, request, adds_nodes=True)
    if not any("directed" in edge.attributes for edge in records):
        return edges
    marks = (str(edge.attributes.get("directed")).lower() for edge in records)
    return mixed_edges(edges, np.array([m not in ("true", "1", "1.0") for m in marks]), request)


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
