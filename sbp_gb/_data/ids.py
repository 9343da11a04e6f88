"""Arrays of users' node ids: matching them, and a JSON spelling that keeps their types."""

from __future__ import annotations

import datetime as dt
import json
from collections import Counter
from collections.abc import Callable, Collection
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import InputError, require

# tag: (type, to JSON, from JSON). The tags are part of the stored format.
_TAGGED: dict[str, tuple[type, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "int": (int, hex, lambda text: int(text, 16)),
    "float": (float, float.hex, float.fromhex),
    "complex": (complex, repr, complex),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "tuple": (tuple, lambda ids: [*map(_spell, ids)], lambda ids: tuple(map(_restore, ids))),
    "frozenset": (
        frozenset,
        lambda ids: [*map(_spell, ids)],
        lambda ids: frozenset(map(_restore, ids)),
    ),
    "date": (dt.date, dt.date.isoformat, dt.date.fromisoformat),
    "time": (dt.time, dt.time.isoformat, dt.time.fromisoformat),
    "datetime": (dt.datetime, dt.datetime.isoformat, dt.datetime.fromisoformat),
    "timedelta": (
        dt.timedelta,
        lambda span: [span.days, span.seconds, span.microseconds],
        lambda parts: dt.timedelta(*parts),
    ),
    "decimal": (Decimal, str, Decimal),
    "fraction": (Fraction, lambda id_: [*id_.as_integer_ratio()], lambda pair: Fraction(*pair)),
    "uuid": (UUID, str, UUID),
}
_TAGS = {kind: tag for tag, (kind, _, _) in _TAGGED.items()}


def object_array(ids: Collection[Any]) -> NDArray[Any]:
    """Return a one-dimensional array of the objects themselves, even if they are tuples."""
    return np.fromiter(ids, object, len(ids))


def id_array(ids: Collection[Any]) -> NDArray[Any]:
    """Return ids as int64 if they are all Python ints that fit, and as objects otherwise."""
    if all(type(id_) is int and -(2**63) <= id_ < 2**63 for id_ in ids):
        return np.fromiter(ids, np.int64, len(ids))
    return object_array(ids)


def id_list(ids: NDArray[Any]) -> list[Any]:
    """Return the ids as Python objects. ``tolist`` alone would turn NumPy's dates into ints."""
    return list(ids) if ids.dtype.kind in "mM" else ids.tolist()


def positions_of(
    ids: NDArray[Any], among: NDArray[Any], *, by_spelling: bool = False
) -> NDArray[np.int64]:
    """Return the position of each id ``among`` distinct others, or −1 if it is not there.

    With ``by_spelling``, an id that has no equal finds the one unmatched id that is written as it
    is. Each file types its own ids, so 7 in one may be "7" in another.
    """
    if len(among) and ids.dtype == among.dtype and not ids.dtype.hasobject:
        order = np.argsort(among, kind="stable")
        positions = order[np.searchsorted(among, ids, sorter=order).clip(max=len(among) - 1)]
        return np.where(among[positions] == ids, positions, -1)
    sought, known = id_list(ids), id_list(among)
    places = dict(zip(known, range(len(known)), strict=True))
    positions = np.array([places.get(id_, -1) for id_ in sought], np.int64)
    if by_spelling and len(strangers := np.flatnonzero(positions < 0)):
        free = np.setdiff1d(np.arange(len(known)), positions).tolist()
        spellings = Counter(str(known[k]) for k in free)
        places = {text: k for k in free if spellings[text := str(known[k])] == 1}
        positions[strangers] = [places.pop(str(sought[k]), -1) for k in strangers]
    return positions


def encode_ids(ids: NDArray[Any]) -> bytes:
    """Return JSON from which `decode_ids` makes equal ids of the same types."""
    return json.dumps([*map(_spell, ids)], separators=(",", ":")).encode()


def decode_ids(text: bytes) -> NDArray[Any]:
    """Undo `encode_ids`."""
    return object_array([*map(_restore, json.loads(text))])


def storable(label: Any) -> Any:
    """Return a label, or its text if it is of a type that cannot be stored."""
    try:
        _spell(label)
    except InputError:
        return str(label)
    return label


def _spell(id_: Any) -> Any:
    kind = type(id_)
    if id_ is None or kind in (str, bool) or (kind is int and abs(id_) < 2**53):
        return id_
    if kind in _TAGS:
        return [_TAGS[kind], _TAGGED[_TAGS[kind]][1](id_)]
    if isinstance(id_, np.generic) and not isinstance(id_, np.void):
        held = np.array([id_])
        return ["numpy", [held.dtype.str, held.tobytes().hex()]]
    if kind.__name__ == "Timestamp" and kind.__module__.startswith("pandas"):
        return ["timestamp", id_.isoformat()]
    raise InputError(
        f"the node {id_!r} is a {kind.__name__}, which cannot be stored without pickle; "
        "use numbers, text, dates or tuples of them as ids, or pickle the object yourself"
    )


def _restore(stored: Any) -> Any:
    if not isinstance(stored, list):
        return stored
    tag, value = stored
    if tag == "numpy":
        return np.frombuffer(bytes.fromhex(value[1]), value[0])[0]
    if tag == "timestamp":
        return require("pandas", "pandas", "loading ids that are Timestamps").Timestamp(value)
    return _TAGGED[tag][2](value)
