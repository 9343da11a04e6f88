"""Moves of whole groups of nodes, as sweeps on a contracted graph.

On a sparse graph a clique or a dangling tree holds itself in place, since its first node to leave
pays for all. Contracted to one node it moves in one step, scored by the same exact ΔS.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from graphblas import Matrix

from .._algebra.arrays import Ints, as_full, from_rows, renumbered, to_rows
from .._algebra.buffers import release
from .._algebra.equations import strongest_ties
from .._algebra.shard import Shard
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from .._runtime.threads import each
from .merge import join_sets
from .sweep import sweep

# Strengths are compared on a logarithmic scale with this many steps for each factor of e.
_STEPS = 1024
# Contracting ends once the contracted graphs together have this many times the graph's entries.
DEPTH = 1.5
# A contraction that keeps more than this share of the nodes has stalled, and is not made.
STALLED = 0.8


def regroup(
    model: Blockmodel, keys: Keys, betas: Sequence[float], budget: float | None = None
) -> None:
    """Contract again and again, and sweep each contracted graph, the coarsest first."""
    groups = tight_groups(model, keys / "groups")
    if not 2 * model.B <= groups.max() < STALLED * model.graph.N:
        return
    coarse = model.contracted(groups)
    entries = coarse.graph.n_entries
    budget = (DEPTH * model.graph.n_entries if budget is None else budget) - entries
    if entries < budget:
        regroup(coarse, keys / "coarser", betas, budget)
    for step, beta in enumerate(betas):
        sweep(coarse, coarse.doubtful(), keys / step, beta)
    model.follow(coarse, groups)


def tight_groups(model: Blockmodel, keys: Keys) -> Ints:
    """Tie each node to the neighbour that depends on it most, and return the groups.

    If that neighbour is in another block, the node is tied to those of its own that have the same.
    """
    graph, N, labels = model.graph, model.graph.N, model.labels
    nodes = np.arange(N)
    pull = (1 + keys.uniform(nodes)) / np.sqrt(graph.total_degrees.clip(min=np.finfo(float).tiny))
    # A whole number whose last digit, in base N, is the node: the largest names its own column.
    ranking = as_full((np.rint(_STEPS * np.log(pull)) * N + nodes)[:, None])
    found = each(partial(_strongest, graph, ranking), graph.chunks(graph.own(nodes), work=1 / 4))
    release(ranking)
    tied, partners = graph.exchange([pair[0] for pair in found], [pair[1] for pair in found])
    loose = np.flatnonzero(labels[tied] != labels[partners])
    _, first, kin = np.unique(partners[loose] * model.B + labels[tied[loose]], True, True)
    partners[loose] = tied[loose[first][kin]]
    return renumbered(join_sets(tied, partners, N, np.zeros(N, bool)))


def _strongest(graph: Shard, ranking: Matrix, nodes: Ints) -> tuple[Ints, Ints]:
    """Return the nodes that have a neighbour, and the strongest: max_j (ln w_ij + ln pull_j)."""
    R = graph.rows(nodes)
    if not graph.W.ss.is_iso:
        indptr, columns, w = to_rows(R)
        R = from_rows(indptr, columns, graph.N, np.rint(_STEPS * np.log(w)) * graph.N)
    best = strongest_ties(R, ranking, weighted=not graph.W.ss.is_iso)
    release(R)
    indptr, _, values = to_rows(best)
    ranks = np.full(len(indptr) - 1, -np.inf)
    ranks[indptr[1:] > indptr[:-1]] = values
    ranks = ranks.reshape(-1, len(nodes)).max(axis=0)
    return nodes[ranks > -np.inf], ranks[ranks > -np.inf].astype(np.int64) % graph.N
