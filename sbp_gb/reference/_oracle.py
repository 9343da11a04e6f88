"""What the reference computes for one proposal, for comparison with the matrix form."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.graph import Graph
from ._blockmodel import Blockmodel, Network
from ._moves import count_change, entropy_change, hastings_ratio


class Move(NamedTuple):
    """The effect of moving one node."""

    delta_entropy: float  # the change of the description length at fixed B
    hastings_ratio: float  # p(s→r) / p(r→s)
    delta_counts: NDArray[np.float64]  # ΔM, or Δe if the graph is undirected; B x B


def score_move(graph: Graph, labels: Iterable[int], B: int, node: int, block: int) -> Move:
    """Return the effect of moving the node at position ``node`` to ``block``."""
    model = Blockmodel(Network(graph), labels, B)
    r, s, links = model.labels[node], int(block), model.node_links(node)
    delta_counts = np.zeros((B, B))
    if r == s:
        return Move(0.0, 1.0, delta_counts)
    change = count_change(links, r, s)
    for cell, weight in change.items():
        delta_counts[cell] = weight
    delta = entropy_change(model, links, r, s, change)
    return Move(delta, hastings_ratio(model, links, r, s, change), delta_counts)


def score_merge(graph: Graph, labels: Iterable[int], B: int, r: int, s: int) -> float:
    """Return ΔS for moving all of block r into block s, without the terms in B."""
    model = Blockmodel(Network(graph), labels, B)
    links = model.block_links(r)
    return 0.0 if r == s else entropy_change(model, links, r, s, count_change(links, r, s))
