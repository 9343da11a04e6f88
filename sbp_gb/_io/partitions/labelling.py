"""The one conversion from any spelling of a partition to ids and labels, or to a graph's nodes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._data.attributes import is_missing
from ..._data.ids import id_array, id_list, positions_of
from ..._data.result import Result
from ..._runtime.errors import InputError, warn
from ..objects.any_object import as_table, igraph_ids, is_instance
from ..rules.columns import usual_pair
from ..rules.text import NO_VALUE
from ..tables.typed import Columns
from .partition_reader import note_unlabelled, paired, read_labels

_FORMS = (
    "an array of labels, a {node: label} mapping, a pandas Series, a table of node and block, a "
    "list of sets, an igraph clustering, a Result or a path"
)


class Labelling(NamedTuple):
    """A label for each of ``ids``, or for each position if the spelling names no nodes."""

    ids: NDArray[Any] | None
    values: NDArray[Any]
    ordered: bool = True  # whether the order means something, so that an array may be laid on it

    def encoded(self, name: str) -> tuple[tuple[Any, ...], NDArray[np.int64]]:
        """Return the distinct labels, sorted if they can be, and each one's code; −1 for none."""
        if self.values.dtype.kind in "biuU":
            unique, codes = np.unique(self.values, return_inverse=True)
            return tuple(unique.tolist()), codes.astype(np.int64, copy=False)
        items = self.values.tolist()
        try:
            distinct = [label for label in dict.fromkeys(items) if not is_missing(label)]
        except TypeError as error:
            raise InputError(
                f"{name} holds something that cannot be a label ({error}); labels are single "
                "numbers or names"
            ) from error
        with suppress(TypeError):
            distinct = sorted(distinct)
        code = {label: k for k, label in enumerate(distinct)}
        plain = tuple(x.item() if isinstance(x, np.generic) else x for x in distinct)
        return plain, np.array([code.get(label, -1) for label in items], np.int64)


def as_labelling(partition: Any, name: str = "labels") -> Labelling:
    """Convert a partition in any spelling. ``name`` is what messages call it."""
    if isinstance(partition, Labelling):
        return partition
    labelling = _converted(partition, name)
    values = labelling.values
    if values.dtype.kind in "OU":
        values = np.array([v in (-1, "-1") for v in values if isinstance(v, Real | str)]) * -1
    if values.dtype.kind in "if" and (n := np.count_nonzero(values == -1)):
        warn(
            f"{name} has the label -1 for {n:,} nodes, which was read as a label like any other. "
            'If it means "unknown", as in scikit-learn, put None or NaN in its place'
        )
    return labelling


def _converted(partition: Any, name: str) -> Labelling:
    if isinstance(partition, str | os.PathLike):
        partition = read_labels(partition)
    if isinstance(partition, Result):
        return Labelling(partition.nodes, partition.labels)
    if isinstance(partition, Mapping):
        return Labelling(id_array(partition), id_array(partition.values()), _ascends(partition))
    if table := as_table(partition):
        ids, values, _ = _of_table(table, name)
        labels = [
            None if is_missing(v) or (isinstance(v, str) and v in NO_VALUE) else v
            for v in values.tolist()
        ]
        note_unlabelled(labels, name)
        return Labelling(ids, id_array(labels))
    if is_instance(partition, "pandas", "Series"):
        return _of_columns(partition.index, partition, name)
    if is_instance(partition, "igraph", "Clustering"):
        return _of_clustering(partition)
    if is_instance(partition, "polars", "Series") or hasattr(partition, "to_pylist"):
        # As an array, integers beside a blank would be floats.
        listed = getattr(partition, "to_pylist", None) or partition.to_list
        return Labelling(None, id_array(listed()))
    if hasattr(partition, "__array__"):
        return _of_array(np.asarray(partition), name)
    if isinstance(partition, Iterable) and not isinstance(partition, bytes):
        items = list(partition)
        if items and all(isinstance(item, Set | list | range | np.ndarray) for item in items):
            return _of_groups(items, name)
        if not isinstance(partition, Set):
            return Labelling(None, id_array(items))
    raise InputError(f"{name} must be {_FORMS}, not {type(partition).__name__}")


def _of_columns(nodes: Any, labels: Any, name: str) -> Labelling:
    labelled = paired(nodes.tolist(), labels.tolist(), name)
    return Labelling(id_array(labelled), id_array(labelled.values()))


def _of_table(table: Columns, name: str) -> Labelling:
    if len(table.headings) == 1:
        index, labels = table.labels, table.column(0)[0]
        return Labelling(None, labels) if index is None else _of_columns(index, labels, name)
    pair, is_pair = usual_pair(table.headings, labels=True), len(table.headings) == 2
    if not pair and (not is_pair or len({*table.column(0)[0]}) < table.n_rows):
        raise InputError(
            f"{name} needs the columns node and block, or only two columns of which the first "
            f"lists each node once; it has {table.headings}"
        )
    (nodes, no_node), (labels, no_label) = map(table.column, pair or (0, 1))
    rows = ~(no_node & no_label)
    return _of_columns(nodes[rows], labels[rows], name)


def _of_clustering(clustering: Any) -> Labelling:
    """Name the vertices as a graph's are named when it is read, or leave them to their order."""
    labels, graph = id_array(clustering.membership), getattr(clustering, "graph", None)
    return Labelling(None if graph is None else igraph_ids(graph), labels)


def _of_array(array: NDArray[Any], name: str) -> Labelling:
    if array.ndim == 1:
        are_sets = array.dtype.hasobject and all(isinstance(item, Set) for item in array)
        return _of_groups(list(array), name) if are_sets and len(array) else Labelling(None, array)
    if array.shape[1:] == (2,):
        nodes = array[:, 0]
        are_ids = nodes.dtype.kind != "f" or not (nodes % 1).any()
        if are_ids and len(set(nodes.tolist())) == len(nodes):
            return _of_columns(nodes, array[:, 1], name)
    raise InputError(
        f"{name} has shape {array.shape}; give one label for each node, or two columns of which "
        "the first lists each node once"
    )


def _of_groups(groups: list[Any], name: str) -> Labelling:
    """Read the members of each block or, if whole sets repeat, each node's set as its label."""
    members = [id_list(g) if isinstance(g, np.ndarray) else g for g in groups]
    try:
        if all(isinstance(group, Set) and group for group in groups):
            frozen = {key: frozenset(g) for key, g in {id(g): g for g in groups}.items()}
            if len(set(frozen.values())) < len(groups):
                return Labelling(None, id_array([frozen[id(group)] for group in groups]))
        blocks = [block for block, group in enumerate(members) for _ in group]
        labelled = paired([node for group in members for node in group], blocks, name)
    except TypeError as error:
        raise InputError(f"{name} lists something that cannot be a node ({error})") from error
    # Sets have no order, so an array can be laid on them only if their ids are its positions.
    ordered = all(position in labelled for position in range(len(labelled)))
    ids = range(len(labelled)) if ordered else labelled
    return Labelling(id_array(ids), id_array([labelled[id_] for id_ in ids]), ordered)


def _ascends(keys: Iterable[Any]) -> bool:
    try:
        return all(a < b for a, b in pairwise(keys))
    except TypeError:
        return False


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
        Anything that `as_labelling` takes, or what it returned. Labels that name their nodes are
        matched by id, and a plain sequence is in the order of ``nodes``. An id that matches no
        node is matched by its spelling, so the text "7" finds the integer 7.
    partial
        Give -1 to a node that has no label (or None or NaN), instead of refusing.
    ignore_unknown
        Skip ids that are not among the nodes, instead of refusing.
    name
        What messages call the labels.
    """
    given = as_labelling(labels, name)
    if given.ids is None:
        if len(given.values) != len(nodes):
            raise InputError(
                f"{name} has {len(given.values):,} entries for {len(nodes):,} nodes; give one for "
                "each node, or a mapping from node to label"
            )
        codes = given.encoded(name)[1]
    else:
        positions = positions_of(given.ids, nodes, by_spelling=True)
        known = positions >= 0
        _check_strangers(given, known, nodes, ignore_unknown, name)
        codes = np.full(len(nodes), -1)
        codes[positions[known]] = Labelling(None, given.values[known]).encoded(name)[1]
    if not partial and (missing := codes < 0).any():
        raise InputError(
            f"{name} has no label for {missing.sum():,} of the {len(nodes):,} nodes, such as "
            f"{id_list(nodes[missing])[0]!r}; label every node"
        )
    return codes


def _check_strangers(
    given: Labelling, known: NDArray[np.bool_], nodes: NDArray[Any], allowed: bool, name: str
) -> None:
    assert given.ids is not None
    if allowed and known.any():
        return
    pairs = zip(id_list(given.ids[~known]), given.values[~known].tolist(), strict=True)
    if unknown := [id_ for id_, label in pairs if not is_missing(label)]:
        raise InputError(
            f"{name} has {len(unknown):,} ids that are not nodes of the graph, such as "
            f"{unknown[0]!r}, where the graph has ids such as {id_list(nodes[:1])[0]!r}; use the "
            "graph's ids"
        )
