"""The one place that decides whether a table, as text or in memory, is a matrix or lists edges."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..rules.columns import find, usual_pair
from ..rules.request import Request
from ..rules.sides import BIPARTITE, name_two_kinds

_ID = re.compile(r"(?i:[\W_]id)$|I[dD]$")
_WIDE = 12  # more columns, all of numbers, than a list of edges is likely to have
_SPARSE = 0.35  # a larger share of zeros than a list of edges is likely to have


class Top(NamedTuple):
    """The first rows of a table of numbers whose row labels, if any, are not its headings."""

    A: NDArray[np.float64]
    is_square: bool
    has_header: bool
    has_labels: bool
    has_text_labels: bool


def heads_edges(headings: Sequence[Any], has_corner: bool = False) -> bool:
    """Return whether headings are those of edges. With a corner, they may name any nodes."""
    firsts = [*map(str, headings[:2])] if len(headings) > 1 and not has_corner else ["", ""]
    is_two_kinds = name_two_kinds(*firsts) or all(map(_ID.search, firsts))
    return bool(usual_pair(headings)) or find(headings, "weight") is not None or is_two_kinds


def is_matrix(top: Top, name: str, request: Request, as_edges: str, as_matrix: str) -> bool:
    """Decide by the numbers. Where the table could be either, note how to say which it is."""
    A, is_square, (R, C) = top.A, top.is_square, top.A.shape
    if C < 3:
        return False
    with np.errstate(invalid="ignore"):
        is_plain = is_square and bool(
            not A.diagonal().any() or (A[:, :R] == 0).mean() > 0.5 or np.allclose(A[:, :R], A.T[:R])
        )
    if is_plain and C > 3:
        return True
    ends = A[:, : 2 - top.has_text_labels]
    if C == 3 and not (top.has_header or top.has_labels):  # which is how edges are usually listed
        is_likely, is_square = (
            False,
            is_square and (not A.diagonal().any() or {*ends.flat} == {0, 1}),
        )
    else:
        is_likely = is_plain or C > _WIDE or bool((ends != np.rint(ends)).any())
        is_likely |= bool((A == 0).mean() > _SPARSE and (ends == 0).any(axis=0).all())
        is_likely |= top.has_text_labels and top.has_header and (is_square or request.bipartite)
    if is_likely and (is_square or request.bipartite):
        request.note(
            f"{name} was read as a matrix. If its rows are edges, {as_edges}; to confirm, "
            f"{as_matrix}"
        )
        return True
    if is_likely or is_square:
        request.note(
            f"{name} could be an adjacency matrix, but its rows were read as edges. If it is one, "
            f"{as_matrix}{f' and {BIPARTITE}' * (not is_square)}; to confirm, {as_edges}"
        )
    return False
