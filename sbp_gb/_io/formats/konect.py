"""KONECT's edge lists, whose first line says what the edges and their weights are."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..rules.edges import Edges
from ..rules.request import Request
from ..rules.sides import by_column
from ..rules.weights import MEASURED, UNWEIGHTED

_COUNTS = ("", "unweighted", "positive", "posweighted", "multiposweighted", "dynamic")
_VALUES = ("weighted", "multiweighted", "signed", "multisigned")


def as_declared(edges: Edges, words: tuple[str, str], name: str, request: Request) -> Edges:
    """Return the edges with the direction or the sides that the first line declares."""
    shape, weights = words
    if weights not in _COUNTS + _VALUES:
        request.note(f"{name} declares its weights as {weights!r:.40}, which is not understood")
    elif weights in _VALUES and request.weight == "weight" and request.weight_model == "counts":
        request.note(
            f"{name} declares that its weights are ratings, but they were read as counts of edges, "
            f"so a rating of 0 is no edge. Pass {MEASURED}, or {UNWEIGHTED}"
        )
    if shape == "bip":  # both sides count from 1
        return by_column(edges, name, request, apart=not request.bipartite)
    return replace(edges, directed=shape == "asym")


def remaining(events: Edges, is_symmetric: bool, name: str, request: Request) -> Edges:
    """Return the edges of a dynamic graph that were added (+1) more often than removed (−1)."""
    ends = np.array([events.sources, events.targets])
    pairs, which = np.unique(
        np.sort(ends, 0) if is_symmetric else ends, axis=1, return_inverse=True
    )
    is_left = np.bincount(which.ravel(), events.values) > 0
    if (events.values < 0).any():
        request.note(f"{name} adds and removes edges; the graph is what remains at its end")
    return Edges(events.nodes, pairs[0, is_left], pairs[1, is_left])
