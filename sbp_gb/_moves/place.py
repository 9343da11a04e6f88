"""Extend a partition of some nodes to the others, by their edges to the placed ones."""

from __future__ import annotations

import numpy as np

from .._algebra.arrays import Flags, Floats, Ints, group_sums
from .._algebra.gamma import gamma_of
from .._algebra.neighbours import Batch, node_rows
from .._algebra.shard import Shard
from .._objectives.blockmodel import Blockmodel
from .scores import can_score, move_scores, score_width
from .sweep import GREEDY, choose, is_doubtful

# Nodes further than this from every placed one join the largest block, and are left to the sweeps.
MOST_HOPS = 8


def extend(known: Blockmodel, graph: Shard, labels: Ints) -> tuple[Ints, Flags]:
    """Give a block to each node labelled -1, by the model of the others.

    Return the labels, and which of the new ones are in doubt.
    """
    labels, in_doubt = labels.copy(), labels < 0
    for _ in range(MOST_HOPS):
        waiting = np.flatnonzero(labels < 0)
        if not len(waiting):
            break
        gamma = gamma_of(labels, known.B)
        found, chosen, sure = [], [], [waiting[:0]]
        for chunk in graph.chunks(graph.own(waiting), score_width(known)):
            batch = node_rows(graph, gamma, chunk, labels[chunk])
            reached = np.diff(batch.indptr) > 0
            if reached.any():
                blocks, margins = _likeliest(known, batch)
                found.append(chunk[reached])
                chosen.append(blocks[reached])
                sure.append(chunk[reached & ~is_doubtful(known, batch, margins)])
        nodes, blocks = graph.exchange(found, chosen)
        if not len(nodes):
            break
        labels[nodes] = blocks
        in_doubt[graph.ranks.concatenate(np.concatenate(sure))] = False
    labels[labels < 0] = known.sizes.argmax()
    return labels, in_doubt


def _likeliest(known: Blockmodel, batch: Batch) -> tuple[Ints, Floats]:
    """Return the block that explains each row best or, among very many, that it touches most."""
    n = len(batch.nodes)
    rows = np.repeat(np.arange(n), np.diff(batch.indptr))
    if can_score(known):
        seen = np.array([group_sums(rows, k, n) for k in batch.counts.T])
        scores = move_scores(known, batch._replace(degrees=seen, loops=np.zeros_like(batch.loops)))
        return choose(scores, batch.blocks, GREEDY, np.zeros(n))
    order = np.lexsort((batch.counts.sum(axis=1), rows))
    return batch.columns[order[batch.indptr[1:] - 1]], np.zeros(n)
