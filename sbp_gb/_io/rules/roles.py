"""The one place that decides what an edge's other columns are, for files and objects alike.

A reader offers every column or attribute that it found. `roles_of` picks those that are used, and
`note_unused` points out any other that could have changed the graph. A new role is a field of
`Roles`, a line in `roles_of`, and an array of `Edges` that the three kinds of reader fill: text
tables in `parse_rows`, typed columns in `edges_of_columns`, and records in `with_edge_attributes`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .columns import find, folded, listed, named_columns
from .request import Request
from .text import NO_VALUE, is_number
from .weights import MEASURED, UNWEIGHTED

Cells = Callable[[int], Sequence[Any]]  # for a column's position, its values or a sample of them
FEW_KINDS = 20  # a column of text with more values holds names or remarks, not kinds of edge
# Whether an edge has a direction, by the heading of a column and its value.
_WORDS = {"directed": True, "undirected": False, "mutual": False}
_FLAGS = {w: k > 3 for k, w in enumerate(["false", "no", "0", "0.0", "true", "yes", "1", "1.0"])}
_DIRECTIONS = {
    **dict.fromkeys(["type", "edgetype", "direction"], _WORDS),
    "directed": _FLAGS,
    "undirected": {word: not flag for word, flag in _FLAGS.items()},
}
_NEVER_WEIGHTS = re.compile(r"|id|edgeid|key|suid|networkxkey|unnamed\d+")
_NEVER_KINDS = re.compile(r"|selected|shared(name|interaction)")  # Cytoscape's
_LIKE_KINDS = re.compile(r"layer|type|kind|relation")
# Of other columns of numbers, the one to suggest: by the first of these that its heading matches.
_LIKE_WEIGHTS = [
    "combined",
    "weight|count|freq|strength",
    "score|rating|value|amount|corr|similar",
    "^(?!.*(time|date|year|id$))",
    "",
]


class Roles(NamedTuple):
    """Positions in a row. A table of labels has its nodes as source and its labels as target."""

    source: int
    target: int
    weight: int | None = None
    direction: int | None = None
    layer: int | None = None


def roles_of(
    headings: Sequence[Any], cells: Cells, ends: tuple[int, int], name: str, request: Request
) -> Roles:
    """Return the columns that are used, given those of the ends."""
    weight, layer = named_columns(headings, name, request)[2:]
    if weight is None and request.weight is not None and find(headings, "weight") != layer:
        weight = find(headings, "weight")
    others = (k for k in range(len(headings)) if k not in (*ends, weight, layer))
    direction = next((k for k in others if _is_direction(headings[k], cells, k)), None)
    return Roles(*ends, weight, direction, layer)


def two_way_of(heading: Any, values: Iterable[Any], otherwise: bool = False) -> NDArray[np.bool_]:
    """Return which edges a column of directions declares to have none."""
    words, spelled = _DIRECTIONS[folded(heading)], [*map(str, values)]
    two_way = {text: not words.get(_word(text), not otherwise) for text in {*spelled}}
    return np.fromiter(map(two_way.__getitem__, spelled), bool, len(spelled))


def declared_direction(word: Any, name: str, request: Request) -> bool | None:
    """Return whether a header says that the graph is directed, and note a word that is unknown."""
    directed = (_WORDS | _FLAGS).get(_word(word))
    if directed is None and word not in (None, "", "mixed"):
        request.note(
            f"{name} gives its direction as {word!r:.40}, which is not understood. Pass "
            "directed=True or False"
        )
    return directed


def note_unused(
    headings: Sequence[Any], cells: Cells, roles: Roles, name: str, request: Request
) -> None:
    """Say in one note which other columns could be the weights, or tell kinds of edge apart."""
    numeric, kinds = [], {}
    for k, heading in enumerate(headings):
        given = [] if k in roles or heading == request.time else [*filter(_is_value, cells(k))]
        if not (distinct := [*dict.fromkeys(given)]):
            continue
        if len(distinct) == 1 and re.fullmatch("(un)?directed.*|direction", folded(heading)):
            declared_direction(f"{heading}={distinct[0]}", name, request)
        is_numeric = all(map(_is_numeral, distinct))
        is_few = 1 < len(distinct) <= FEW_KINDS and len(distinct) < len(given)
        if is_few and (not is_numeric or _LIKE_KINDS.search(folded(heading))):
            kinds[heading] = distinct
        elif is_numeric and (roles.weight is None or len(distinct) > 1):
            numeric.append(heading)
    numeric = [heading for heading in numeric if not _NEVER_WEIGHTS.fullmatch(folded(heading))]
    kinds = {h: values for h, values in kinds.items() if not _NEVER_KINDS.fullmatch(folded(h))}
    sentences = []
    if numeric and request.weight == "weight":  # otherwise the caller has chosen
        sentences.append(_of_numbers(numeric, roles.weight is not None, request))
    if kinds and roles.layer is None:
        best = max(kinds, key=lambda heading: bool(_LIKE_KINDS.search(folded(heading))))
        way_out = "To fit one kind, keep only its edges"
        if not request.is_measured and request.time is None:
            way_out = f"To fit them as layers, pass layer={best!r}"
        sentences.append(
            f"{'The' if sentences else 'the'} kinds of edge in {listed([*kinds])}, such as "
            f"{' and '.join(f'{value!r:.40}' for value in kinds[best][:2])}, were not told apart. "
            + way_out
        )
    if sentences:
        request.note(f"{name}: {'. '.join(sentences)}")


def _of_numbers(headings: list[Any], is_weighted: bool, request: Request) -> str:
    best = next(h for like in _LIKE_WEIGHTS for h in headings if re.search(like, folded(h)))
    way_out = f"weight={best!r}"
    left_out = f"the numbers in {listed(headings)} were left out"
    if is_weighted:
        return f"{left_out}. To use them in place of the weights, pass {way_out}"
    if request.weight_model == "counts":
        way_out += f", with {MEASURED} if they are measurements; to confirm, {UNWEIGHTED}"
    return f"{left_out}, and every edge counts 1. To use them as weights pass {way_out}"


def _is_direction(heading: Any, cells: Cells, k: int) -> bool:
    if (words := _DIRECTIONS.get(folded(heading))) is None:
        return False
    values = {*map(_word, filter(_is_value, cells(k)))}
    if words is _WORDS:  # "mutual" alone may be a kind of friendship
        return not values.isdisjoint(["directed", "undirected"])
    return bool(values) and values <= words.keys()


def _word(value: Any) -> str:
    return str(value).strip('" \t\r\n').lower()


def _is_value(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip() not in NO_VALUE
    return isinstance(value, Number | np.bool_) and bool(value == value)


def _is_numeral(value: Any) -> bool:
    return is_number(value) if isinstance(value, str) else not isinstance(value, bool | np.bool_)
