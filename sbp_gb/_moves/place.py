"""Extend a partition of some nodes to the others, by their edges to the placed ones."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._algebra.arrays import Flags, Ints, group_sums, row_of_entry
from .._algebra.gamma import Gamma, gamma_of
from .._algebra.neighbours import node_rows
from .._algebra.shard import Shard
from .._objectives.blockmodel import Blockmodel
from .._runtime.threads import each
from .rating import Rater
from .sweep import GREEDY, choose, is_doubtful

# Nodes further than this from every placed one join the largest block of their type.
MOST_HOPS = 8


def extend(known: Blockmodel, graph: Shard, labels: Ints) -> tuple[Ints, Flags]:
    """Give a block to each node labelled -1, by the model of the others.

    Return the labels, and which of the new ones are in doubt. Every type must have a block.
    """
    labels, in_doubt = labels.copy(), labels < 0
    rater = Rater(known)
    for _ in range(MOST_HOPS):
        waiting = np.flatnonzero(labels < 0)
        if not len(waiting):
            break
        gamma = gamma_of(labels, known.B)
        chunks = graph.chunks(graph.own(waiting), rater.width)
        parts = each(partial(_place, rater, graph, gamma), chunks)
        found, chosen, sure = ([part[k] for part in parts] for k in range(3))
        nodes, blocks = graph.exchange(found, chosen)
        if not len(nodes):
            break
        labels[nodes] = blocks
        in_doubt[graph.ranks.concatenate(np.concatenate([nodes[:0], *sure]))] = False
    largest, order = np.zeros(len(graph.type_sizes), np.int64), known.sizes.argsort(kind="stable")
    largest[known.types[order]] = order
    labels[labels < 0] = largest[graph.types[labels < 0]]
    return labels, in_doubt


def _place(rater: Rater, graph: Shard, gamma: Gamma, nodes: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the nodes that their edges place, their blocks, and those that are not in doubt."""
    n, batch = len(nodes), node_rows(graph, gamma, nodes, np.full(len(nodes), -1))
    rows = row_of_entry(batch.indptr)
    seen = np.array([group_sums(rows, k, n) for k in batch.counts.T])
    partly = batch._replace(degrees=seen, loops=np.zeros_like(batch.loops))
    if rater.scores_all:
        blocks, margins = choose(rater.rough_scores(partly), batch.blocks, GREEDY, np.empty(0))
    else:
        blocks, margins = rater.shortlist(partly, 1).blocks[:, 0], np.zeros(n)
    reached = (np.diff(batch.indptr) > 0) & (blocks >= 0)
    return (
        nodes[reached],
        blocks[reached],
        nodes[reached & ~is_doubtful(rater.model, batch, margins)],
    )
