"""Extend a partition of some nodes to the others, by their edges to the placed ones."""

from __future__ import annotations

import numpy as np

from ..model.algebra import Ints, one_hot
from ..model.blockmodel import Blockmodel
from ..model.neighbours import Batch, neighbour_counts
from ..model.shard import Shard
from .scores import can_score, move_scores, score_width

# Nodes further than this from every placed one join the largest block, and are left to the sweeps.
MOST_HOPS = 8


def extend(known: Blockmodel, graph: Shard, labels: Ints) -> Ints:
    """Return ``labels`` with a block for each -1, given the model of the other nodes."""
    labels = labels.copy()
    for _ in range(MOST_HOPS):
        waiting = np.flatnonzero(labels < 0)
        if not len(waiting):
            break
        gamma = one_hot(labels, known.B, graph.W.dtype.np_type)
        found, chosen = [], []
        for chunk in graph.chunks(graph.own(waiting), score_width(known)):
            batch = neighbour_counts(graph, gamma, chunk, labels[chunk])
            reached = np.diff(batch.indptr) > 0
            if reached.any():
                found.append(chunk[reached])
                chosen.append(_likeliest(known, batch)[reached])
        gamma.clear()
        nodes, blocks = graph.exchange(found, chosen)
        if not len(nodes):
            break
        labels[nodes] = blocks
    labels[labels < 0] = known.sizes.argmax()
    return labels


def _likeliest(known: Blockmodel, batch: Batch) -> Ints:
    """Return the block that explains each row best or, among very many, that it touches most."""
    n = len(batch.nodes)
    rows = np.repeat(np.arange(n), np.diff(batch.indptr))
    if can_score(known):
        seen = np.array([np.bincount(rows, k, n) for k in batch.counts.T])
        return move_scores(known, batch._replace(degrees=seen, loops=np.zeros(n))).argmax(axis=1)
    order = np.lexsort((batch.counts.sum(axis=1), rows))
    return batch.columns[order[batch.indptr[1:] - 1]]
