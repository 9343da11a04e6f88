"""What a table's columns are, by their headings or else by their first values."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from ..._runtime.errors import InputError
from .request import Request
from .text import is_number

# Pairs of usual headings, in order of preference and as `folded` writes them.
_ENDS = [
    ("source src from start origin sender", "target dst dest destination to end tgt trg receiver"),
    ("subject", "object"),
    ("node1 id1 vertex1 nodea", "node2 id2 vertex2 nodeb"),
]
NODE_IDS = ["node", "nodeid", "id", "vertex", "vertexid", "name", "nodes"]
_LABELLED = [
    (
        " ".join(NODE_IDS),
        "block blockid community communityid cluster clusterid modularityclass partition "
        "membership truth class group department category label labels",
    )
]
_WEIGHTS = ["weight", "weights", "edgeweight"]
# The kinds of interaction that Cytoscape's manual and Pathway Commons use.
_INTERACTION = re.compile(
    r"(?i)p[pdrm]|rc|cr|gl|mp|ppi|interacts([ _-]with)?|activat(es|ion)|binds"
    r"|inhibit(s|ion)|regulates|(controls|consumption|catalysis)-[a-z-]+"
    r"|(in-complex|reacts)-with|neighbor-of|chemical-affects|used-to-produce"
)


def folded(heading: Any) -> str:
    """Return a heading without case, punctuation or spaces."""
    return re.sub(r"[\W_]", "", str(heading)).casefold()


def find(headings: Sequence[Any], wanted: Hashable) -> int | None:
    """Return the position of a heading: the exact one, or else one that differs only in style."""
    if wanted in headings:
        return headings.index(wanted)
    plain = [*map(folded, headings)]
    for name in _WEIGHTS if wanted == "weight" else [folded(wanted)]:
        if isinstance(wanted, str) and name and name in plain:
            return plain.index(name)
    return None


def position_of(headings: Sequence[Any], wanted: Hashable) -> int | None:
    """Return the column that a caller has named by its heading, or else by its position."""
    found = None if wanted is None else find(headings, wanted)
    if found is None and type(wanted) is int and 0 <= wanted < len(headings):
        return wanted
    return found


def usual_pair(headings: Sequence[Any], labels: bool = False) -> tuple[int, int] | None:
    """Return the positions of a usual pair of headings, such as source and target."""
    plain = [*map(folded, headings)]
    suffixes = [""] if labels else ["", "id", "node", "nodeid"]
    for sides in _LABELLED if labels else _ENDS:
        for suffix in suffixes:
            first, second = (
                [plain.index(word + suffix) for word in side.split() if word + suffix in plain]
                for side in sides
            )
            if first and second:
                return first[0], second[0]
    return None


def choose_ends(
    headings: Sequence[Any],
    first_cells: Callable[[int], Sequence[Any]],
    name: str,
    request: Request,
) -> tuple[int, int]:
    """Return the source and target columns of a table that has headings, and note any guess."""
    source, target, weight, layer = named_columns(headings, name, request)
    if weight is None and request.weight is not None:
        weight = find(headings, "weight")
    if source is None or target is None:
        usual = usual_pair(headings) or ()
        others = [k for k, heading in enumerate(headings) if folded(heading)]
        taken = source, target, weight, layer
        free = [k for k in dict.fromkeys([*usual, *others]) if k not in taken]
        if len(free) < (source is None) + (target is None):
            raise InputError(
                f"{name} needs a source and a target column, and has {listed(headings)}"
            )
        if not usual and source is None and target is None and len(free) > 2:
            free = _likely_ends(headings, free, first_cells)
        source = free.pop(0) if source is None else source
        target = free.pop(0) if target is None else target
        if not usual:
            request.note(
                f"{name} has the headings {listed([h for h in headings if h != ''])}; "
                f"{headings[source]!r} was taken as the "
                f"source and {headings[target]!r} as the target. Confirm or change that with "
                "source= and target=, which as positions from 0 also say "
                "that there is no header"
            )
    return source, target


def _likely_ends(
    headings: Sequence[Any], free: list[int], first_cells: Callable[[int], Sequence[Any]]
) -> list[int]:
    """Return the first two columns, unless one numbers the rows or names a relation."""
    cells = [[*map(str, first_cells(k))] for k in free[:3]]
    is_numbered = counts_up(cells[0]) and {*cells[0]}.isdisjoint(cells[1])
    if re.fullmatch(r"unnamed0", folded(headings[free[0]])) or (
        is_numbered and not {*cells[1]}.isdisjoint(cells[2])
    ):
        return free[1:]
    if len({*map(len, cells)}) == 1 and is_relation([*zip(*cells, strict=True)]):
        return [free[0], free[2]]
    return free


def named_columns(headings: Sequence[Any], name: str, request: Request) -> list[int | None]:
    """Return the source, target, weight and layer that the caller gave by heading or position."""
    weight = None if request.weight == "weight" else request.weight
    positions = []
    for wanted in request.source, request.target, weight, request.layer:
        position = position_of(headings, wanted)
        if position is None and wanted is not None:
            raise InputError(f"{name} has no column {wanted!r}; it has {listed(headings)}")
        if position is not None and position in positions:
            raise InputError(f"the column {wanted!r} is named twice; name different columns")
        positions.append(position)
    return positions


def listed(headings: Sequence[Any]) -> str:
    """Return the first headings, for a message."""
    return ", ".join(f"{heading!r:.40}" for heading in headings[:12]) or "none"


def counts_up(values: Sequence[Any]) -> bool:
    """Return whether values are 0, 1, 2, ... or 1, 2, 3, ..., as row numbers are."""
    spelled = [*map(str, values)]
    return any(spelled == [*map(str, range(first, first + len(values)))] for first in (0, 1))


def are_interactions(rows: Sequence[Sequence[str]]) -> bool:
    """Return whether every row's second field is one of SIF's usual words, and no node."""
    middles = {row[1] for row in rows}
    are_usual = middles == {"interaction"} or all(map(_INTERACTION.fullmatch, middles))
    return are_usual and middles.isdisjoint(row[0] for row in rows)


def is_relation(rows: Sequence[Sequence[str]]) -> bool:
    """Return whether rows are a node, a relation and other nodes, as in "ann knows bob"."""
    firsts, middles = {row[0] for row in rows}, {row[1] for row in rows}
    lasts = {field for row in rows for field in row[2:3]}
    if not rows or any(map(is_number, middles)) or middles & (firsts | lasts):
        return False
    are_nodes = bool(firsts & lasts) and not all(map(is_number, lasts))
    return are_interactions(rows) or (are_nodes and len(middles) < len(rows))
