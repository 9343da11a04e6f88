"""Node attributes, as one typed array for each name."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence, Set
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .ids import id_list, object_array

Attributes = Mapping[str, NDArray[Any]]
_PLAIN = (bytes, Number, dt.date, dt.time, dt.timedelta, np.datetime64, np.timedelta64)
_COORDINATES = 3  # a longer array on a node is an embedding, which is not copied


def is_missing(value: Any) -> bool:
    """Tell None, NaN, which is unequal to itself, and pandas' NA, which compares to NA."""
    same = value == value
    return value is None or not (isinstance(same, bool | np.bool_) and same)


def attribute_array(values: Iterable[Any]) -> NDArray[Any]:
    """Return booleans, integers, floats with NaN for the missing, or objects with None for them."""
    items, shared = list(values), {}
    for k, value in enumerate(items):
        if type(value) not in (str, int, bool):
            # Generators give every member of a community the same set.
            if id(value) not in shared:
                shared[id(value)] = value, _plain(value)
            items[k] = shared[id(value)][1]
    kinds = {*map(type, items)}
    if kinds == {bool}:
        return np.array(items, bool)
    if kinds <= {int, float, type(None)}:
        limit = 2**63 if kinds == {int} else 2**53
        if all(-limit <= value < limit for value in items if type(value) is int):
            return np.array(items, np.int64 if kinds == {int} else np.float64)
    return object_array(items)


def attributes_of(records: Sequence[Mapping[Any, Any]]) -> dict[str, NDArray[Any]]:
    """Return the attributes of nodes that each have a mapping. One that no node has is left out."""
    names = dict.fromkeys(name for record in records for name in record)
    arrays = (attribute_array(record.get(name) for record in records) for name in names)
    named = zip(names_apart(names), arrays, strict=True)
    return {name: array for name, array in named if not all(map(is_missing, array))}


def names_apart(names: Iterable[Any]) -> list[str]:
    """Return names as text. Of two that are spelled alike, as 1 and "1" are, the later gets _2."""
    apart: dict[str, None] = {}
    for name in map(str, names):
        while name in apart:
            name += "_2"
        apart[name] = None
    return [*apart]


def attributes_at(attributes: Attributes, positions: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """Return the attributes of the nodes at some positions. A node at −1 has none."""
    if (positions >= 0).all():
        return {name: array[positions] for name, array in attributes.items()}
    padded = {name: object_array([*id_list(array), None]) for name, array in attributes.items()}
    return {name: attribute_array(array[positions]) for name, array in padded.items()}


def _plain(value: Any, is_member: bool = False) -> Any:
    """Return a value that can be hashed and pickled, or None if it is missing or a structure."""
    if isinstance(value, np.ndarray):
        value = value.tolist() if value.size <= _COORDINATES else None
    elif isinstance(value, np.generic) and value.dtype.kind not in "mM":
        value = value.item()
    if isinstance(value, list | tuple | Set):
        kind = frozenset if isinstance(value, Set) else tuple
        return None if is_member else kind(_plain(member, True) for member in value)
    if isinstance(value, Mapping) or is_missing(value):
        return None
    for base in bool, int, float:  # and not a subclass, which a pickle might not find
        if isinstance(value, base):
            return base(value)
    return value if isinstance(value, _PLAIN) else str(value)
