"""Edge lists: the challenge's TSV, SNAP, CSV, Gephi's edge table and KONECT."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from .._runtime.errors import InputError
from .edges import Edges
from .layout import find_layout, konect_mark
from .request import Request
from .sides import by_column, note_two_kinds
from .source import Source
from .table import read_table

# Text that would pass for a table: how it starts, what it is, and the way out.
_NOT_TABLES = [
    (rb'\{\s*"|\[\s*[\[{]', "JSON; load it with NetworkX or pandas and pass that object"),
    (
        rb'(strict\s+)?(di)?graph(\s+(\w+|"[^"]*"))?\s*\{\s',
        "Graphviz DOT; load it with NetworkX and pass that object",
    ),
    (rb"version https://git-lfs\.", "a Git LFS pointer; fetch the file with `git lfs pull`"),
]


def read_edge_list(source: Source, request: Request) -> Edges:
    """Return this rank's share of the rows."""
    for start, advice in _NOT_TABLES:
        if re.match(start, source.head[source.start :].lstrip()):
            raise InputError(f"{source.name} looks like {advice}")
    layout = find_layout(source, request)
    edges = read_table(source, layout, request) if layout else Edges(*np.empty((3, 0), np.int64))
    if edges.nodes.dtype.hasobject:
        _note_twins(edges.nodes.tolist(), source.name, request)
    mark = konect_mark(source)
    if mark == "bip":
        # Both sides of a KONECT graph count from 1.
        return by_column(edges, source.name, request, apart=not request.bipartite)
    if layout:
        note_two_kinds(edges, layout.headings, source.name, request)
    return replace(edges, directed=mark == "asym") if mark else edges


def _note_twins(nodes: list[str], name: str, request: Request) -> None:
    """Point out 7 beside 7.0, which comes of saving one column of ids as floats."""
    if twins := {node[:-2] for node in nodes if node.endswith(".0")}.intersection(nodes):
        twin = min(twins)
        request.note(
            f"{name} has both {twin!r} and '{twin}.0', which were read as different nodes. If they "
            "are one, save both columns as integers"
        )
