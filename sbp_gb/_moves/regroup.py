"""Moves of whole groups of nodes, as sweeps on a contracted graph.

On a sparse graph a clique or a dangling tree holds itself in place, since its first node to leave
pays for all. Contracted to one node it moves in one step, scored by the same exact ΔS.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._algebra.arrays import Ints, cells_of, renumbered
from .._algebra.derived import contraction
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from .merge import join_sets
from .subgraphs import Subgraphs
from .sweep import sweep


def regroup(model: Blockmodel, keys: Keys, levels: int, betas: Sequence[float]) -> None:
    """Contract up to ``levels`` times, and sweep each contracted graph, the coarsest first."""
    groups = tight_groups(model, keys / "groups")
    if not 2 * model.B <= groups.max() < model.graph.N - 1:
        return
    coarse = contracted(model, groups)
    if levels > 1:
        regroup(coarse, keys / "coarser", levels - 1, betas)
    for step, beta in enumerate(betas):
        sweep(coarse, coarse.graph.free, keys / step, beta)
    model.follow(coarse, groups)
    coarse.graph.W.clear()


def contracted(model: Blockmodel, groups: Ints) -> Blockmodel:
    """Return the same partition on the graph of ``groups``, none of which spans two blocks."""
    labels = np.empty(groups.max() + 1, np.int64)
    labels[groups] = model.labels
    coarse, layers = contraction(model.graph, groups), tuple(X.copy() for X in model.layers)
    return Blockmodel(coarse, model.objective, labels, layers=layers, parents=model.parents)


def tight_groups(model: Blockmodel, keys: Keys) -> Ints:
    """Tie each node to the neighbour in its block that depends on it most; return the groups."""
    graph = model.graph
    nodes = np.arange(graph.N)
    pull = (1 + keys.uniform(nodes)) / np.sqrt(graph.total_degrees.clip(min=np.finfo(float).tiny))
    tied, partners = [], []
    with Subgraphs(model, np.ones(model.B, bool)) as subgraphs:
        for chunk, tile in zip(subgraphs.chunks, subgraphs.tiles, strict=True):
            rows, columns, weights = cells_of(tile.dup())
            rows, strength = rows % len(chunk), weights * pull[columns]
            strongest = np.zeros(len(chunk))
            np.maximum.at(strongest, rows, strength)
            best = strength == strongest[rows]
            tied.append(chunk[rows[best]])
            partners.append(columns[best])
    return renumbered(join_sets(*graph.exchange(tied, partners), graph.N, np.zeros(graph.N, bool)))
