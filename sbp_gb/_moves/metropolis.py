"""Batched Metropolis-Hastings: Algorithm 2 of Kao et al. 2017."""

from __future__ import annotations

import numpy as np

from .._algebra.arrays import Ints
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from .change import changes_of, gathered
from .proposal import hastings_ratios, propose

# Copying out the nodes that propose to leave pays only if they are fewer than this share.
WORTH_TAKING = 0.75


def metropolis_step(
    model: Blockmodel, nodes: Ints, beta: float, keys: Keys, *, may_empty: bool = False
) -> Ints:
    """Propose a move for each of ``nodes`` from the same state, and return those that moved.

    A batch of one node keeps detailed balance for exp(−βS); a larger one is approximate.
    """
    graph = model.graph
    graph.poll()
    movers, targets = [], []
    for chunk in graph.chunks(graph.own(nodes)):
        if graph.ranks.size == 1:  # ranks poll together, and have unequal numbers of chunks
            graph.poll()
        batch = model.node_batch(chunk)
        s = propose(model, batch, keys)
        s = np.where(model.types[s] == graph.types[chunk], s, batch.blocks)
        leaving = np.flatnonzero(s != batch.blocks)
        if len(leaving):
            if len(leaving) < WORTH_TAKING * len(s):
                batch, s = batch.take(leaving), s[leaving]
            M = gathered(model, batch, s)
            change, ratio = changes_of(model, batch, s, M), hastings_ratios(model, batch, s, M)
            # accept with probability min(1, exp(−β ΔS) p(s→r) / p(r→s)), without overflow
            bar = (keys / "accept").uniform(batch.nodes) * np.exp(np.minimum(beta * change, 700))
            accepted = (bar < ratio) & (s != batch.blocks)
            movers.append(batch.nodes[accepted])
            targets.append(s[accepted])
    return model.move(*graph.exchange(movers, targets), may_empty=may_empty)


def random_batches(nodes: Ints, n_batches: int, keys: Keys) -> list[Ints]:
    """Deal ``nodes`` at random into batches, and return those that are not empty."""
    if n_batches >= len(nodes):
        return list(nodes[np.argsort(keys.bits(nodes)), None])
    batch = keys.integers(nodes, n_batches).astype(np.min_scalar_type(n_batches))
    ends = np.cumsum(np.bincount(batch))[:-1]
    return list(filter(len, np.split(nodes[np.argsort(batch, kind="stable")], ends)))
