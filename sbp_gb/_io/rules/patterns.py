"""What a column's first values show it to be, when its heading does not."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from .text import is_number

# The kinds of interaction that Cytoscape's manual and Pathway Commons use.
_INTERACTION = re.compile(
    r"(?i)p[pdrm]|rc|cr|gl|mp|ppi|interacts([ _-]with)?|activat(es|ion)|binds"
    r"|inhibit(s|ion)|regulates|(controls|consumption|catalysis)-[a-z-]+"
    r"|(in-complex|reacts)-with|neighbor-of|chemical-affects|used-to-produce"
)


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
