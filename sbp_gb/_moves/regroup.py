"""Moves of whole groups of nodes, as sweeps on a contracted graph.

On a sparse graph a clique or a dangling tree holds itself in place, since its first node to leave
pays for all. Contracted to one node it moves in one step, scored by the same exact ΔS.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from graphblas import Matrix, Vector, binary, semiring, unary

from .._algebra.arrays import Floats, Ints, renumbered
from .._algebra.buffers import release
from .._algebra.derived import contraction
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from .merge import join_sets
from .subgraphs import Subgraphs
from .sweep import sweep

# Strengths are compared on a logarithmic scale with this many steps for each factor of e.
_STEPS = 1024


def regroup(model: Blockmodel, keys: Keys, levels: int, betas: Floats) -> None:
    """Contract up to ``levels`` times, and sweep each contracted graph, the coarsest first."""
    groups = tight_groups(model, keys / "groups")
    if not 2 * model.B <= groups.max() < model.graph.N - 1:
        return
    coarse = contracted(model, groups)
    if levels > 1:
        regroup(coarse, keys / "coarser", levels - 1, betas)
    _sweep_groups(model, coarse, groups, keys, betas)


def move_groups(model: Blockmodel, groups: Ints, keys: Keys, betas: Floats) -> None:
    """Sweep the given groups of nodes, none of which spans two blocks."""
    _sweep_groups(model, contracted(model, groups), groups, keys, betas)


def _sweep_groups(
    model: Blockmodel, coarse: Blockmodel, groups: Ints, keys: Keys, betas: Floats
) -> None:
    for step, beta in enumerate(betas):
        sweep(coarse, coarse.graph.free, keys / step, beta)
    model.follow(coarse, groups)


def contracted(model: Blockmodel, groups: Ints) -> Blockmodel:
    """Return the same partition on the graph of ``groups``, none of which spans two blocks."""
    labels = np.empty(groups.max() + 1, np.int64)
    labels[groups] = model.labels
    coarse, layers = contraction(model.graph, groups), model.copy().known_layers
    return Blockmodel(
        coarse, model.objective, labels, model.B, layers, model.parents, model.totals.copy()
    )


def tight_groups(model: Blockmodel, keys: Keys) -> Ints:
    """Tie each node to the neighbour in its block that depends on it most; return the groups.

    Nodes without such a neighbour are tied to those in their block that have the same one outside.
    """
    graph, N = model.graph, model.graph.N
    nodes = np.arange(N)
    pull = (1 + keys.uniform(nodes)) / np.sqrt(graph.total_degrees.clip(min=np.finfo(float).tiny))
    # A whole number whose last digit, in base N, is the node: the largest names its own column.
    ranking = Vector.from_dense(np.rint(_STEPS * np.log(pull)) * N + nodes)
    with Subgraphs(model, np.ones(model.B, bool)) as subgraphs:
        inner = [*map(partial(_strongest, ranking), subgraphs.chunks, subgraphs.tiles)]
    tied, partners = graph.exchange([pair[0] for pair in inner], [pair[1] for pair in inner])
    outer = []
    for chunk in graph.chunks(graph.own(np.delete(nodes, tied))):
        outer.append(_strongest(ranking, chunk, R := graph.rows(chunk)))
        release(R)
    loose, anchors = graph.exchange([pair[0] for pair in outer], [pair[1] for pair in outer])
    _, first, kin = np.unique(anchors * model.B + model.labels[loose], True, True)
    tied, partners = np.r_[tied, loose], np.r_[partners, loose[first][kin]]
    ranking.clear()
    return renumbered(join_sets(tied, partners, N, np.zeros(N, bool)))


def _strongest(ranking: Vector, nodes: Ints, R: Matrix) -> tuple[Ints, Ints]:
    """Return the nodes that have an entry in their rows R, and the column of the strongest."""
    N = R.ncols
    if R.ss.is_iso:
        best = semiring.max_second[float](R @ ranking).new()
    else:
        # max_j (ln w_ij + ln pull_j), in the ranking's steps
        ln_w = unary.log[float](R).new()
        ln_w << ln_w.apply(binary.times, right=float(_STEPS))
        ln_w << unary.round(ln_w)
        ln_w << ln_w.apply(binary.times, right=float(N))
        best = semiring.max_plus(ln_w @ ranking).new()
        release(ln_w)
    ranks = best.to_dense(fill_value=-np.inf).reshape(-1, len(nodes)).max(axis=0)
    best.clear()
    return nodes[ranks > -np.inf], (ranks[ranks > -np.inf] % N).astype(np.int64)
