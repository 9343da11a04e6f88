"""A partition from a file: a table of nodes and labels, or a saved Result."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import Any

from ..._data.result import Result
from ..._runtime.errors import InputError, warn
from ..files.atomic import PathLike
from ..files.source import open_source
from ..formats.registry import check_table
from ..rules.request import Request
from ..rules.text import NO_VALUE, typed_ids
from ..stored.archive import is_archive
from ..stored.partition_table import FORMULA
from ..stored.result_file import load_result
from ..tables.layout import find_layout
from ..tables.table import read_table


def saved_result(path: Any) -> Result | None:
    """Return the Result in a file, or None if this is no path of a saved result."""
    with suppress(OSError):
        if isinstance(path, str | os.PathLike) and os.path.isfile(path) and is_archive(path):
            return load_result(path)
    return None


def read_labels(path: PathLike) -> dict[Any, Any]:
    """Return {node: label} from a table of nodes and labels, or from a saved `Result`.

    The nodes of a table are integers if all of them are, and otherwise text; so are its labels.
    A label that is blank, NA or the like is None.
    """
    if result := saved_result(path):
        return result.to_dict()
    request = Request(weight=None)
    with open_source(path, request) as source:
        check_table(source, "nodes and labels")
        layout = find_layout(source, request, labels=True)
        rows = read_table(source, layout, request) if layout else None
    if not layout or not rows or not len(rows.sources):
        raise InputError(f"{source.name} has no rows of a node and its label")
    nodes, labels = (rows.nodes[column].tolist() for column in (rows.sources, rows.targets))
    if rows.nodes.dtype.hasobject:
        if layout.separator == ",":
            nodes = [n[1:] if n.startswith("'") and FORMULA.match(n) else n for n in nodes]
        given = [label for label in dict.fromkeys(labels) if label not in NO_VALUE]
        typed = dict(zip(given, typed_ids(given), strict=True))
        nodes, labels = typed_ids(nodes), [*map(typed.get, labels)]
    labelled = paired(nodes, labels, source.name)
    request.warn()
    note_unlabelled([*labelled.values()], source.name)
    return labelled


def note_unlabelled(labels: list[Any], name: str) -> None:
    """Count the nodes of a table that have None for a label."""
    if n_missing := sum(label is None for label in labels):
        warn(
            f"{name} has a blank, NA or the like for {n_missing:,} of its {len(labels):,} nodes, "
            "which were read as having no label. To confirm, remove their rows"
        )


def paired(nodes: Any, labels: Any, name: str) -> dict[Any, Any]:
    """Return {node: label}, or refuse a node that has two labels."""
    labelled = dict(zip(nodes, labels, strict=True))
    if len(labelled) < len(nodes):
        for node, label in zip(nodes, labels, strict=True):
            # Lists compare by identity first, which pandas' NA needs.
            if type(labelled[node]) is not type(label) or [labelled[node]] != [label]:
                raise InputError(
                    f"{name} gives the node {node!r} both {label!r} and {labelled[node]!r}; a "
                    f"node is in one block, so do not list node {node!r} twice"
                )
    return labelled
