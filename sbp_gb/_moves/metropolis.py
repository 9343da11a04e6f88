"""Batched Metropolis-Hastings: Algorithm 2 of Kao et al. 2017."""

from __future__ import annotations

import numpy as np

from .._algebra.arrays import Ints
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from .._runtime.threads import each
from .._scorers.scorer import exact_changes, luck_of
from .proposal import hastings_ratios, largest_ratios, propose, proposer_of


def metropolis_step(
    model: Blockmodel, nodes: Ints, beta: float, keys: Keys, *, may_empty: bool = False
) -> Ints:
    """Propose a move for each of ``nodes`` from the same state, and return those that moved.

    A batch of one node keeps detailed balance for exp(−βS); a larger one is approximate.
    """
    graph, luck = model.graph, luck_of(keys, beta)
    graph.poll()
    batcher, proposer, exact = (
        model.node_batcher(),
        proposer_of(model),
        model.objective.changes(model),
    )

    def visit(chunk: Ints) -> tuple[Ints, Ints]:
        batch = batcher(chunk)
        s = propose(proposer, batch, luck)
        change = exact_changes(exact, batch, s)[:, 0]
        # accept with probability min(1, exp(−β ΔS) p(s→r) / p(r→s)), without overflow
        needed = keys.uniform(~chunk) * np.exp(np.minimum(beta * change, 700))
        s[needed > largest_ratios(proposer, batch)] = -1  # which spares most of the ratios
        accepted = needed < hastings_ratios(proposer, batch, s)
        return chunk[accepted], s[accepted, 0]

    visits = each(visit, graph.chunks(graph.own(nodes)))
    movers, targets = graph.exchange([v[0] for v in visits], [v[1] for v in visits])
    return model.move(movers, targets, may_empty=may_empty)
