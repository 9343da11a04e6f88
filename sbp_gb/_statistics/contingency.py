"""Match two labellings node by node, and count how their blocks overlap."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._data.ids import positions_of
from .._io.partitions.labelling import Labelling, as_labelling
from .._runtime.errors import InputError, warn


class Contingency(NamedTuple):
    """``counts[t, b]`` nodes are in both ``truth_blocks[t]`` and the found ``blocks[b]``."""

    counts: sparse.csr_array
    truth_blocks: tuple[Any, ...]
    blocks: tuple[Any, ...]


def contingency(truth: Any, labels: Any) -> Contingency:
    """Return the sparse table of the nodes that both labellings cover."""
    true, found = common_nodes(_filled(truth, "truth"), _filled(labels, "labels"), (truth, labels))
    (truth_blocks, rows), (blocks, columns) = true.encoded("truth"), found.encoded("labels")
    if not (known := (rows >= 0) & (columns >= 0)).all():
        if not known.any():
            raise InputError("no node has a label in both truth and labels, so none can be scored")
        for given, codes, name in (truth, rows, "truth"), (labels, columns, "labels"):
            is_table = isinstance(given, str | os.PathLike) or hasattr(given, "columns")
            if codes.min() < 0 and not is_table:  # a table's were counted as it was read
                message = f"{name} has no label for {np.sum(codes < 0):,} nodes; they are skipped"
                warn(message)
        return contingency(*(Labelling(None, side.values[known]) for side in (true, found)))
    counts = sparse.csr_array((np.ones(len(rows), np.int64), (rows, columns)))
    return Contingency(counts, truth_blocks, blocks)


def common_nodes(true: Labelling, found: Labelling, given: Any) -> tuple[Labelling, Labelling]:
    """Return each side's labels of the nodes that both have. ``given`` has the user's forms."""
    if true.ids is None or found.ids is None:
        _check_positions(true, found)
        return true, found
    from_file = any(isinstance(form, str | os.PathLike) for form in given)
    match = positions_of(found.ids, true.ids, by_spelling=from_file)
    if not (shared := match >= 0).any():
        raise InputError(
            f"truth and labels have no node in common: truth has ids such as "
            f"{true.ids[:3].tolist()}, and labels has {found.ids[:3].tolist()}; use the same ids, "
            "of the same type, in both"
        )
    if not shared.all() and len(true.ids) == len(found.ids) and any(map(_has_row_numbers, given)):
        warn(
            "a Series' index 0, 1, 2, ... was read as node ids, and only some of them match; "
            "pass its .to_numpy() to match by position"
        )
    return Labelling(None, true.values[match[shared]]), Labelling(None, found.values[shared])


def _filled(partition: Any, name: str) -> Labelling:
    labelling = as_labelling(partition, name)
    if not len(labelling.values):
        raise InputError(f"{name} is empty, so there is nothing to score")
    return labelling


def _has_row_numbers(partition: Any) -> bool:
    is_series = hasattr(partition, "iloc") and partition.ndim == 1
    return is_series and np.array_equal(partition.index, np.arange(len(partition)))


def _check_positions(true: Labelling, found: Labelling) -> None:
    """Refuse to match by position unless the positions can only mean one thing."""
    way_out = "give both with node ids, as in dict(zip(graph.nodes, array))"
    if len(true.values) != len(found.values):
        raise InputError(
            f"truth has {len(true.values):,} nodes and labels has {len(found.values):,}, and an "
            f"array can only be matched by position; {way_out}"
        )
    if not (true.ordered and found.ordered):
        raise InputError(
            "an array has no node ids and the other partition's ids are not in ascending order, "
            f"so it is unclear which label is whose; {way_out}"
        )
