"""Bring any partition into line with the fixed nodes and the limits on B."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._algebra.arrays import Flags, Ints, ranked_in_groups, renumbered
from .._algebra.derived import subgraph
from .._algebra.shard import Shard
from .._moves.merge import merge_similar
from .._moves.place import extend
from .._moves.spectral import cuts_by_edges
from .._moves.split import best_cuts, gains_of, split
from .._moves.subgraphs import Subgraphs
from .._objectives.blockmodel import Blockmodel, Parents, inherited, plainest
from .._objectives.guide import Guide
from .._objectives.objective import Objective
from .._runtime.keys import Keys
from .run import Limits


def starting_model(
    graph: Shard, objective: Objective, labels: Ints | None = None, parents: Parents = ()
) -> Blockmodel:
    """Return the model of ``labels``, or of one block. Nodes labelled -1 go by their edges.

    Each group of fixed nodes takes the block of its first node, or a new one if another group has.
    A block of several types is divided by type. ``parents`` is a hierarchy over the labels.
    """
    if labels is None and not len(graph.pinned):
        return plainest(graph, objective)
    given, types = np.zeros(graph.N, np.int64) if labels is None else labels, graph.types
    labels = np.where(given < 0, -1, given * len(graph.type_sizes) + types)
    pinned = np.flatnonzero(graph.pins >= 0)
    if len(pinned):
        _, first, groups = np.unique(graph.pins[pinned], return_index=True, return_inverse=True)
        homes = labels[pinned[first]]
        homeless = np.ones(len(homes), bool)
        homeless[np.unique(homes, return_index=True)[1]] = False
        homeless |= homes < 0
        homes[homeless] = labels.max() + 1 + np.arange(homeless.sum())
        labels[pinned] = homes[groups]
    unplaced = (np.bincount(types, labels >= 0) == 0)[types]  # a type that has no block yet
    labels[unplaced] = labels.max() + 1 + types[unplaced]
    placed = np.flatnonzero(labels >= 0)
    labels[placed] = renumbered(labels[placed])
    if len(placed) < graph.N:
        known = Blockmodel(subgraph(graph, placed), Guide(), labels[placed])
        labels, _ = extend(known, graph, labels)
    origins = np.full(labels.max() + 1, -1)
    np.maximum.at(origins, labels, given)
    model = Blockmodel(graph, objective, labels)
    return (
        model.copy(parents=_by_type(inherited(parents, origins), model.types)) if parents else model
    )


def _by_type(parents: Parents, types: Ints) -> Parents:
    """Return the hierarchy with each upper block that mixes types divided by type."""
    divided, old, n_types = [], np.arange(len(types)), int(types.max()) + 1
    for level in parents:
        keys, groups = np.unique(level[old] * n_types + types, return_inverse=True)
        old, types = np.divmod(keys, n_types)
        divided.append(groups)
    return tuple(divided)


def within(model: Blockmodel, limits: Limits, keys: Keys) -> Blockmodel:
    """Merge while H falls or B is too high, and split while B is too low."""
    least, most = limits.on(model.graph)
    return split_to(merge_similar(model, least, most), least, cuts_by_edges, keys)


def split_to(
    model: Blockmodel, B: int, cuts: Callable[[Subgraphs, Keys], Flags], keys: Keys
) -> Blockmodel:
    """Make each block's best cut, best blocks first, until there are B (Wanye et al., alg. 3)."""
    while model.B < B:
        keys /= "again"
        with Subgraphs(model, model.sizes > 1) as subgraphs:
            Y = cuts(subgraphs, keys)
            gains, marked = gains_of(subgraphs, Y)
        sizes = model.sizes[:, None]
        # ΔH of the subgraph in two blocks against one, of which the labels cost n ln 2
        change = np.where((marked > 0) & (marked < sizes), sizes * np.log(2) - gains, np.inf)
        best = change.min(axis=1)
        chosen = np.zeros(model.B, bool)
        chosen[np.argsort(best, kind="stable")[: min(B - model.B, np.isfinite(best).sum())]] = True
        divided = split(model, Y, chosen[:, None] & best_cuts(-change, 1, -np.inf))
        model = divided if divided.B > model.B else _peel(model, B)
    return model


def _peel(model: Blockmodel, B: int) -> Blockmodel:
    """Give single nodes blocks of their own, where no cut is to be had."""
    free, labels = model.graph.free, model.labels.copy()
    is_first = ranked_in_groups(labels[free], free) == 0
    spare = free[~is_first | model.pinned_blocks[labels[free]]][: B - model.B]
    labels[spare] = model.B + np.arange(len(spare))
    return model.with_labels(labels)
