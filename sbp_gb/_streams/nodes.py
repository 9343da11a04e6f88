"""Find a batch's nodes among those that a stream has seen, and append the others."""

from __future__ import annotations

from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._algebra.arrays import Ints
from .._data.ids import id_list, object_array, positions_of
from .._runtime.errors import InputError


def join_nodes(
    known: NDArray[Any], ids: NDArray[Any], from_file: bool
) -> tuple[NDArray[Any], Ints]:
    """Return the known nodes followed by the new ones, and the position of each of ``ids``."""
    if not len(known):
        return ids.copy(), np.arange(len(ids))
    if not len(ids):
        return known, np.arange(0)
    if known.dtype != ids.dtype or ids.dtype.hasobject:
        old, new = id_list(known), id_list(ids)
        are_digits = (isinstance(id_, str) and id_.isdecimal() for id_ in old)
        if from_file and ids.dtype.kind == "i" and any(are_digits):
            new = [str(id_) for id_ in new]  # a file of mixed ids gave text, and so must this one
        _check_kinds(old, new)
        known, ids = object_array(old), object_array(new)
    positions = positions_of(ids, known)
    unseen = np.flatnonzero(positions < 0)
    positions[unseen] = len(known) + np.arange(len(unseen))
    return np.concatenate([known, ids[unseen]]), positions


def _check_kinds(old: list[Any], new: list[Any]) -> None:
    kinds = set(map(_kind, set(map(type, old))))
    strangers = {type_ for type_ in set(map(type, new)) if _kind(type_) not in kinds}
    if strangers:
        example = next(id_ for id_ in reversed(new) if type(id_) in strangers)
        raise InputError(
            f"this batch has node ids of another type than the earlier ones: {example!r} is "
            f"{_kind(type(example))}, and {old[0]!r} was {_kind(type(old[0]))}. The same node "
            "would count as two; give every batch the same type of id"
        )


def _kind(type_: type) -> str:
    if issubclass(type_, Number):
        return "a number"
    return "text" if issubclass(type_, str) else f"a {type_.__name__}"
