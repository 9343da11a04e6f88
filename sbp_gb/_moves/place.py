"""Extend a partition of some nodes to the others, by their edges to the placed ones."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._algebra.arrays import Flags, Ints, group_sums, row_of_entry
from .._algebra.gamma import Gamma, gammas_of
from .._algebra.neighbours import node_rows
from .._algebra.shard import Shard
from .._objectives.blockmodel import Blockmodel
from .._runtime.threads import each
from .._scorers.scorer import Scorer
from .sweep import SURE

# Nodes further than this from every placed one join the largest block of their type.
MOST_HOPS = 8


def extend(known: Blockmodel, graph: Shard, labels: Ints) -> tuple[Ints, Flags]:
    """Give a block to each node labelled -1, by the model of the others.

    Return the labels, and which of the new ones are in doubt. Every type must have a block.
    """
    labels, in_doubt = labels.copy(), labels < 0
    scorer = known.objective.scorer(known)
    for _ in range(MOST_HOPS):
        if not (is_waiting := labels < 0).any():
            break
        work = partial(
            _place, scorer, known.objective.drift, graph, gammas_of(graph, labels, known.B)
        )
        # Twice one more than a node's block, plus one if it is sure. The ranks' add up.
        codes = np.zeros(graph.N, np.min_scalar_type(2 * known.B + 1))
        waiting = np.flatnonzero(is_waiting & graph.owned)
        for nodes, blocks, is_sure in each(work, graph.chunks(waiting, scorer.width)):
            codes[nodes] = 2 * (blocks + 1) + is_sure
        if not (codes := graph.ranks.sum(codes)).any():
            break
        np.copyto(labels, codes // 2 - 1, "unsafe", codes > 0)
        in_doubt &= (codes % 2 == 0) | bool(graph.features)  # which have had no say yet
    largest, order = np.zeros(len(graph.type_sizes), np.int64), known.sizes.argsort(kind="stable")
    largest[known.types[order]] = order
    waiting = np.flatnonzero(labels < 0)
    labels[waiting] = largest[graph.types[waiting]]
    return labels, in_doubt


def _place(
    scorer: Scorer, drift: float, graph: Shard, gammas: tuple[Gamma, ...], nodes: Ints
) -> tuple[Ints, Ints, Flags]:
    """Return the nodes that their edges place, their blocks, and whether each is sure."""
    n, batch = len(nodes), node_rows(graph, gammas, nodes, np.full(len(nodes), -1))
    rows = row_of_entry(batch.indptr[: graph.sides * n + 1])
    seen = group_sums(rows, batch.counts[: len(rows)], graph.sides * n).reshape(-1, n)
    partly = batch._replace(degrees=seen, loops=np.zeros_like(batch.loops))
    blocks, leads = scorer.place(partly)
    reached = seen.any(axis=0) & (blocks >= 0)
    sure = leads > SURE + drift * batch.degrees.sum(axis=0)
    return nodes[reached], blocks[reached], sure[reached]
