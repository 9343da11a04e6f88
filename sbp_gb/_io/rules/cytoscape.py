"""Cytoscape's edge tables, which hold both ends in one column, as "ann (interacts with) bob"."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._data.ids import id_array
from ..._runtime.errors import InputError
from .columns import find, usual_pair
from .edges import Edges
from .request import Request
from .roles import Cells
from .text import typed_ids

_INTERACTION = re.compile(r"(?<=.)(?=(\s\((?:[^()]|\([^()]*\))*\)\s).)")


def joined_ends(
    headings: Sequence[Any], first_cells: Cells, request: Request
) -> tuple[tuple[int, int], tuple[str, ...]] | None:
    """Return a Cytoscape table's one column for both ends, and its kinds of interaction."""
    if (request.source, request.target) != (None, None) or usual_pair(headings):
        return None
    kind = find(headings, "interaction")
    for k in find(headings, "name"), find(headings, "shared name"):
        if k is None or not (cells := first_cells(k)):
            continue
        n_joined = sum(bool(_INTERACTION.search(str(cell))) for cell in cells)
        if n_joined == len(cells) or (n_joined and kind is not None):
            kinds = () if kind is None else first_cells(kind)
            return (k, k), tuple({f" ({word}) " for word in kinds})
    return None


def with_ends_apart(edges: Edges, interactions: Sequence[str], name: str) -> Edges:
    """Return the edges between the nodes that the edges' names hold."""
    ends: list[str] = []
    known = {*interactions}
    for text in map(str.strip, map(str, edges.nodes.tolist())):
        cuts = [*_INTERACTION.finditer(text)]
        cuts = [cut for cut in cuts if cut[1] in known] or cuts
        if len(cuts) != 1:
            raise InputError(
                f"{name}: the edge's name {text!r:.80} is not plainly 'source (interaction) "
                "target'; export the network as GraphML or SIF, or add source and target columns"
            )
        ends += text[: cuts[0].start(1)], text[cuts[0].end(1) :]
    names = sorted({*ends})
    nodes, order = np.unique(id_array(typed_ids(names)), return_inverse=True)
    position = dict(zip(names, order.tolist(), strict=True))
    pairs = np.array([*map(position.__getitem__, ends)], np.int64).reshape(-1, 2)[edges.sources]
    return replace(edges, nodes=nodes, sources=pairs[:, 0], targets=pairs[:, 1])
