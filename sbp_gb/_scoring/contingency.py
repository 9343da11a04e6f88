"""Match two labellings node by node, and count how their blocks overlap."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._data.ids import id_array, id_list
from .._data.result import Result
from .._runtime.errors import InputError, InputWarning

_FORMS = "an array of labels, a {node: label} mapping, a pandas Series or a Result"


@dataclass(frozen=True)
class Contingency:
    """``counts[t, b]`` nodes are in both ``truth_blocks[t]`` and the found ``blocks[b]``."""

    counts: sparse.csr_array
    truth_blocks: tuple[Any, ...]
    blocks: tuple[Any, ...]


def contingency(truth: Any, labels: Any) -> Contingency:
    """Return the sparse table of the nodes that both labellings cover."""
    (truth_ids, true), (ids, found) = _unpack("truth", truth), _unpack("labels", labels)
    if truth_ids is None or ids is None:
        _check_positions(truth, labels, len(true), len(found))
    else:
        in_truth, in_labels = _common(truth_ids, ids)
        if len(in_truth) < len(true) == len(found) and any(map(_has_row_numbers, (truth, labels))):
            warnings.warn(
                "a Series' index 0, 1, 2, ... was read as node ids, and only some of them match; "
                "pass its .to_numpy() to match by position",
                InputWarning,
                stacklevel=3,
            )
        true, found = true[in_truth], found[in_labels]
    (truth_blocks, rows), (blocks, columns) = _encode("truth", true), _encode("labels", found)
    counts = sparse.csr_array((np.ones(len(rows), np.int64), (rows, columns)))
    return Contingency(counts, truth_blocks, blocks)


def _is_pandas(labelling: Any) -> bool:
    return hasattr(labelling, "iloc")


def _has_row_numbers(labelling: Any) -> bool:
    is_series = _is_pandas(labelling) and labelling.ndim == 1
    return is_series and np.array_equal(labelling.index, np.arange(len(labelling)))


def _unpack(name: str, labelling: Any) -> tuple[NDArray[Any] | None, NDArray[Any]]:
    """Return a labelling's node ids, if it has any, and its labels."""
    ids = None
    if _is_pandas(labelling) and list(getattr(labelling, "columns", [])) == ["node", "block"]:
        labelling = labelling.set_index("node")["block"]  # what Result.to_pandas returns
    if isinstance(labelling, Result):
        ids, values = labelling.nodes, labelling.labels
    elif isinstance(labelling, Mapping):
        ids, values = id_array(labelling.keys()), id_array(labelling.values())
    elif _is_pandas(labelling):
        if not labelling.index.is_unique:
            repeated = labelling.index[labelling.index.duplicated()].tolist()[0]
            raise InputError(f"{name} lists node {repeated!r} twice; keep one label for each node")
        ids, values = labelling.index.to_numpy(), labelling.to_numpy()
    elif hasattr(labelling, "__array__"):
        values = np.asarray(labelling)
    elif isinstance(labelling, Iterable) and not isinstance(labelling, str | bytes | Set):
        values = id_array(list(labelling))
    else:
        is_path = isinstance(labelling, str | os.PathLike)
        hint = "; `sbp-gb evaluate` scores files" if is_path else ""
        raise InputError(f"{name} must be {_FORMS}, not {type(labelling).__name__}{hint}")
    if values.ndim != 1:
        raise InputError(f"{name} has shape {values.shape}; give one label for each node")
    if not len(values):
        raise InputError(f"{name} is empty, so there is nothing to score")
    return ids, values


def _check_positions(truth: Any, labels: Any, n_true: int, n_found: int) -> None:
    """Refuse to match by position unless the positions can only mean one thing."""
    way_out = "give both with node ids, as in dict(zip(graph.nodes, array))"
    if n_true != n_found:
        raise InputError(
            f"truth has {n_true:,} nodes and labels has {n_found:,}, and an array can only be "
            f"matched by position; {way_out}"
        )
    for labelling in (truth, labels):
        if isinstance(labelling, Mapping) and not _ascends(labelling):
            raise InputError(
                "an array has no node ids and the mapping's keys are not in ascending order, so "
                f"it is unclear which label is whose; {way_out}"
            )


def _ascends(keys: Iterable[Any]) -> bool:
    try:
        return all(a < b for a, b in pairwise(keys))
    except TypeError:
        return False


def _common(truth_ids: NDArray[Any], ids: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the positions, on each side, of the ids that both have."""
    if truth_ids.dtype.kind == ids.dtype.kind == "i":
        _, in_truth, in_labels = np.intersect1d(truth_ids, ids, True, return_indices=True)
    else:
        position = {node: i for i, node in enumerate(id_list(truth_ids))}
        match = np.array([position.get(node, -1) for node in id_list(ids)])
        in_labels = np.flatnonzero(match >= 0)
        in_truth = match[in_labels]
    if not len(in_truth):
        raise InputError(
            f"truth and labels have no node in common: truth has ids such as "
            f"{truth_ids[:3].tolist()}, and labels has {ids[:3].tolist()}; use the same ids, of "
            "the same type, in both"
        )
    return in_truth, in_labels


def _encode(name: str, values: NDArray[Any]) -> tuple[tuple[Any, ...], NDArray[Any]]:
    """Return the distinct labels, sorted if they can be, and each node's position among them."""
    if values.dtype.kind in "biufU":
        unique, codes = np.unique(values, return_inverse=True)
        distinct = unique.tolist()
    else:
        items = values.tolist()
        try:
            distinct = list(dict.fromkeys(items))
        except TypeError as error:
            raise InputError(
                f"{name} holds something that cannot be a label ({error}); give {_FORMS}"
            ) from error
        with suppress(TypeError):
            distinct = sorted(distinct)
        code = {label: i for i, label in enumerate(distinct)}
        codes = np.fromiter(map(code.__getitem__, items), np.int64)
        distinct = [x.item() if isinstance(x, np.generic) else x for x in distinct]
    # NaN is unequal to itself, and pandas' NA compares to NA.
    if any(label is None or (label == label) is not True for label in distinct):
        raise InputError(f"{name} has a missing label (None or NaN); leave those nodes out")
    return tuple(distinct), codes
