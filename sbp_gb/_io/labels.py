"""Labellings, whatever form they come in, matched to a graph's nodes by id."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.ids import id_list
from .._data.result import Result
from .._runtime.errors import InputError
from .archive import is_archive
from .atomic import PathLike
from .columns import usual_pair
from .layout import find_layout
from .objects import is_instance
from .partition_table import FORMULA
from .request import Request
from .source import open_source
from .table import read_table
from .text import typed_ids


def read_labels(path: PathLike) -> dict[Any, Any]:
    """Return {node: label} from a table of nodes and labels, or from a saved `Result`.

    The nodes of a table are integers if all of them are, and otherwise text; so are its labels.
    """
    with suppress(OSError):
        if os.path.isfile(path) and is_archive(path):
            return Result.load(path).to_dict()
    request = Request(weight=None)
    with open_source(path) as source:
        layout = find_layout(source, request, labels=True)
        rows = read_table(source, layout, request) if layout else None
    if not layout or not rows or not len(rows.sources):
        raise InputError(f"{source.name} has no rows of a node and its label")
    nodes, labels = (rows.nodes[column].tolist() for column in (rows.sources, rows.targets))
    if rows.nodes.dtype.hasobject:
        if layout.separator == ",":
            nodes = [n[1:] if n.startswith("'") and FORMULA.match(n) else n for n in nodes]
        nodes, labels = typed_ids(nodes), typed_ids(labels)
    labelled = _paired(nodes, labels, source.name)
    request.warn()
    return labelled


def labels_by_id(labels: Any, name: str = "labels") -> Mapping[Any, Any] | None:
    """Return {node: label} for a labelling that names its nodes, and None for a plain sequence."""
    if isinstance(labels, str | os.PathLike):
        return read_labels(labels)
    if isinstance(labels, Result):
        return labels.to_dict()
    if is_instance(labels, "pandas", "DataFrame"):
        pair = usual_pair(labels.columns.tolist(), labels=True)
        if not pair:
            raise InputError(f"{name} needs the columns node and block, or to be a Series")
        labels = labels.set_index(labels.columns[pair[0]])[labels.columns[pair[1]]]
    if is_instance(labels, "pandas", "Series"):
        labels = labels.dropna()
        return _paired(labels.index.tolist(), labels.tolist(), name)
    if isinstance(labels, list | tuple) and labels and isinstance(labels[0], set | frozenset):
        blocks = [block for block, members in enumerate(labels) for _ in members]
        return _paired([node for members in labels for node in members], blocks, name)
    return labels if isinstance(labels, Mapping) else None


def align_labels(
    labels: Any,
    nodes: NDArray[Any],
    *,
    partial: bool = False,
    ignore_unknown: bool = False,
    name: str = "labels",
) -> NDArray[np.int64]:
    """Return a code from 0 for each node's label, in the labels' sorted order if they have one.

    Parameters
    ----------
    labels
        A Result, mapping, pandas Series, list of sets or path, which are matched by id, or a plain
        sequence in the order of ``nodes``. An id that matches no node is matched by its spelling,
        so the text "7" finds the integer 7.
    partial
        Give -1 to a node that has no label (or None or NaN), instead of refusing.
    ignore_unknown
        Skip ids that are not among the nodes, instead of refusing.
    name
        What messages call the labels.
    """
    if isinstance(labels, Result) and id_list(labels.nodes) == id_list(nodes):
        return labels.labels.copy()
    by_id = labels_by_id(labels, name)
    if by_id is None:
        values = _in_order(labels, len(nodes), name)
    else:
        values = _by_id(by_id, id_list(nodes), ignore_unknown, name)
    codes = _codes(values, name)
    if not partial and (missing := codes < 0).any():
        raise InputError(
            f"{name} has no label for {missing.sum():,} of the {len(nodes):,} nodes, such as "
            f"{id_list(nodes[missing])[0]!r}; label every node"
        )
    return codes


def _paired(nodes: Any, labels: Any, name: str) -> dict[Any, Any]:
    labelled = dict(zip(nodes, labels, strict=True))
    if len(labelled) < len(nodes):
        for node, label in zip(nodes, labels, strict=True):
            if labelled[node] != label:
                raise InputError(
                    f"{name} gives the node {node!r} both {label!r} and {labelled[node]!r}; a "
                    "node is in one block, so keep one"
                )
    return labelled


def _in_order(labels: Any, N: int, name: str) -> Any:
    if getattr(labels, "ndim", 1) != 1 or not hasattr(labels, "__len__") or isinstance(labels, set):
        raise InputError(f"{name} must be a Result, a mapping, a path or one label for each node")
    if len(labels) != N:
        raise InputError(
            f"{name} has {len(labels):,} entries for {N:,} nodes; give one for each node, or a "
            "mapping from node to label"
        )
    return labels


def _by_id(
    labels: Mapping[Any, Any], nodes: list[Any], ignore_unknown: bool, name: str
) -> list[Any]:
    values = [*map(labels.get, nodes)]
    known = set(nodes)
    strangers = [id_ for id_ in labels if id_ not in known]
    if strangers:
        free = [k for k, node in enumerate(nodes) if node not in labels]
        spellings = Counter(str(nodes[k]) for k in free)
        position = {text: k for k in free if spellings[text := str(nodes[k])] == 1}
        unknown = [id_ for id_ in strangers if str(id_) not in position]
        if unknown and (not ignore_unknown or len(unknown) == len(labels)):
            raise InputError(
                f"{name} has {len(unknown):,} ids that are not nodes of the graph, such as "
                f"{unknown[0]!r}, where the graph has ids such as {nodes[0]!r}; use the graph's ids"
            )
        for id_ in strangers:
            if str(id_) in position:
                values[position[str(id_)]] = labels[id_]
    return values


def _codes(values: Any, name: str) -> NDArray[np.int64]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "biu":
        return np.unique(values, return_inverse=True)[1].astype(np.int64, copy=False)
    values = values.tolist() if isinstance(values, np.ndarray) else values
    try:
        distinct = [
            label for label in dict.fromkeys(values) if label is not None and label == label
        ]
    except TypeError as error:
        raise InputError(f"{name} must be single numbers or names ({error})") from error
    with suppress(TypeError):
        distinct = sorted(distinct)
    code = {label: k for k, label in enumerate(distinct)}
    return np.array([code.get(label, -1) for label in values], np.int64)
