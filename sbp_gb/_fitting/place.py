"""`place`: blocks for the nodes that came after a fit."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from graphblas import Matrix, Vector, binary, semiring

from .._algebra.arrays import Flags, Ints, of, to_array
from .._algebra.shard import Shard
from .._algebra.sharding import free_shard, shard_of
from .._data.graph import Graph, gathered, own_edges, ranks_of, reading_of
from .._data.ids import id_list, positions_of
from .._data.result import Result
from .._io import as_graph
from .._io.partitions.blocks import parents_of, reading_like
from .._moves.sweep import GREEDY, sweep
from .._objectives.blockmodel import Blockmodel
from .._objectives.features import placed_by_features
from .._runtime.errors import InputError, warn
from .._runtime.keys import Keys
from .._search.constraints import starting_model
from .arguments import Types, as_types, working_on
from .features import features_of
from .fitted import as_result
from .isolated import Linked
from .problem import Problem, subject_of

_MOST_HOPS = 8  # as far as the search extends a partition
_SWEEPS = 4  # of the new nodes, if they have features


def place(graph: Any, result: Result, *, types: Any = None, features: Any = ...) -> dict[Any, int]:
    """Return a block of the result for each node of the graph that the result lacks.

    The old nodes stay where they are, and no block is added. A new node takes the block that best
    explains its edges to the old ones. One that links only to new nodes follows those, for up to
    eight steps. Any others join the largest block of their type, with a warning. O(E).

    Given a result of `communities`, a new node joins one of its neighbours' communities: the one
    that most exceeds chance in its share of the node's edges. Weights count by their ranks.

    Parameters
    ----------
    graph
        The graph with both its old and its new edges, in any form that `partition` takes.
    result
        What `partition` or `communities` returned for the earlier graph.
    types
        The type of every node, if the fit was given ``types``.
    features
        The features of all the nodes, old and new, if the fit had any that are not the graph's own
        attributes. They count beside a new node's edges, and place one that has none.

    Returns
    -------
    {node: block}, in the result's numbering.

    Examples
    --------
    >>> import networkx as nx, sbp_gb as sbp
    >>> graph = nx.barbell_graph(8, 0)
    >>> result = sbp.partition(graph, rng=0)
    >>> graph.add_edges_from([("new", 9), ("new", 10)])
    >>> sbp.place(graph, result), result.block_of(9)
    ({'new': 1}, 1)
    """
    result = as_result(result, "result")
    with working_on(graph):
        graph = as_graph(graph, **reading_like(result, graph))
        rows = positions_of(graph.nodes, result.nodes, by_spelling=True)
        if not (is_new := rows < 0).any():
            return {}
        if (by_modularity := "resolution" in result.settings) and types is not None:
            raise InputError("the result was fitted without types; leave types out")
        problem = Problem(graph, result.settings, ranks_of(graph), as_types(types, graph))
        blocks, largest = (_by_neighbours if by_modularity else _by_model)(problem, result, rows)
        if features := features_of(result, graph, features):
            blocks = _with_features(replace(problem, features=features), result, blocks, is_new)
    is_placed = blocks >= 0
    if len(lost := graph.nodes[is_new & ~is_placed]):
        warn(
            f"{len(lost):,} of the {is_new.sum():,} new nodes, such as {id_list(lost[:1])[0]!r}, "
            f"are not within {_MOST_HOPS} edges of a fitted node, so they were put in the largest "
            "block. To give them blocks of their own, fit again with the result as init="
        )
    blocks = np.where(is_placed, blocks, largest)[is_new]
    return dict(zip(id_list(graph.nodes[is_new]), blocks.tolist(), strict=True))


def _by_model(problem: Problem, result: Result, rows: Ints) -> tuple[Ints, Ints]:
    """Return each node's block, or -1 if it is out of reach, and the largest that it may join."""
    # The block of a node that was isolated says nothing, so it goes by its edges too.
    given = np.where((rows < 0) | result.isolated[rows], -1, result.labels[rows])
    largest = _largest_blocks(result, problem.graph, problem.types, given)
    with subject_of(problem, rounded=True) as subject:
        _check_old_edges(subject.shard, given >= 0, result)
        is_reached = _reached(subject.shard, given >= 0)
        found = starting_model(subject.shard, problem.objective, given).labels
    numbers = np.full(found.max() + 1, -1)
    np.maximum.at(numbers, found, given)
    return np.where(is_reached, numbers[found], -1), largest


def _with_features(problem: Problem, result: Result, blocks: Ints, is_new: Flags) -> Ints:
    """Place the nodes that are out of reach, and sweep the other new ones under the whole model."""
    with subject_of(problem, rounded=True) as subject:
        shard = subject.shard
        linked = Linked(shard, np.flatnonzero((blocks >= 0) & (shard.total_degrees > 0)))
        levels = linked.restricted(np.array([of(result.labels, x)[blocks] for x in result.levels]))
        model = Blockmodel(linked.graph, problem.objective, levels[0], parents=parents_of(levels))
        numbers, blocks = np.unique(blocks[linked.nodes]), blocks.copy()
        for step in range(_SWEEPS):
            sweep(model, np.flatnonzero(is_new[linked.nodes]), Keys(step), GREEDY)
        blocks[linked.nodes] = numbers[model.labels]
        linked.free()
        return placed_by_features(shard.features, blocks, shard.types)


def _by_neighbours(problem: Problem, result: Result, rows: Ints) -> tuple[Ints, Ints]:
    """Do as `_by_model`, by modularity. A model would take light edges to lead out of a block."""
    graph = problem.graph
    is_stray = result.isolated & (result.sizes[result.labels] > 1)  # its block says nothing
    labels = np.where((rows < 0) | is_stray[rows], -1, result.labels[rows])
    _check_old_edges(shard := shard_of(graph, ranks_of(graph)), labels >= 0, result)
    free_shard(shard, graph)
    A = _strengths(gathered(graph))
    k = to_array(A.reduce_rowwise().new())
    for _ in range(_MOST_HOPS):
        known, waiting = np.flatnonzero(labels >= 0), np.flatnonzero(labels < 0)
        gamma = Matrix.from_coo(known, labels[known], 1.0, nrows=len(k), ncols=result.n_blocks)
        # K = AΓ
        i, s, K = semiring.plus_times(A[waiting, :].new() @ gamma).new().to_coo()
        if not len(K):
            break
        i, d = waiting[i], np.bincount(labels[known], k[known])
        order = np.lexsort((k[i] * d[s] / k.sum() - K, i))
        best = order[np.unique(i[order], return_index=True)[1]]
        labels[i[best]] = s[best]
    A.clear()
    return labels, np.zeros_like(labels)


def _strengths(graph: Graph) -> Matrix:
    """Return A + Aᵀ, with the edges' ranks for weights if they have values."""
    (i, j, weights), N = own_edges(graph), graph.n_nodes
    if (values := reading_of(graph).listed) is not None:
        i, j = (end.repeat(weights.astype(np.intp)) for end in (i, j))
        ordered = np.sort(values)
        weights = ordered.searchsorted(values) + ordered.searchsorted(values, "right")
    both_ways = np.r_[i, j], np.r_[j, i], np.r_[weights, weights]
    return Matrix.from_coo(*both_ways, float, nrows=N, ncols=N, dup_op=binary.plus)


def _largest_blocks(result: Result, graph: Graph, types: Types, given: Ints) -> Ints:
    """Return the largest block of each node's type, or refuse other types than the fit's."""
    if (result.block_types is None) != (types.names is None):
        way_out = "leave types out" if result.block_types is None else "pass them as types="
        raise InputError(
            f"the result was fitted {'without' if types.names else 'with'} types; {way_out}"
        )
    of_blocks = result.block_types or (None,) * result.n_blocks
    firsts = {name: r for r, name in reversed([*enumerate(of_blocks)])}
    if strangers := [name for name in types.names or () if name not in firsts]:
        raise InputError(f"the result has no block of the type {strangers[0]!r}; fit again")
    largest = np.array([firsts[name] for name in types.names or [None]])[types.codes]
    fitted = np.array([firsts[name] for name in of_blocks])[given]
    if len(changed := graph.nodes[(given >= 0) & (fitted != largest)]):
        raise InputError(
            f"the node {id_list(changed[:1])[0]!r} had another type or side in the fit; give the "
            "old nodes the types that they had"
        )
    return largest


def _check_old_edges(graph: Shard, is_old: Flags, result: Result) -> None:
    near = _neighbours_among(graph, is_old)
    if result.n_edges and not near[is_old].any():
        raise InputError(
            "the graph has no edge between two nodes of the result, whose ids are such as "
            f"{id_list(result.nodes[:1])[0]!r}; pass the old edges together with the new"
        )
    if 2 * (kept := int(near[is_old].sum()) // 2) < result.n_edges - is_old.sum():
        warn(
            f"the graph has about {kept:,} edges between the result's nodes, and the fit had "
            f"{result.n_edges:,}. New nodes are placed by these, so pass the old edges too"
        )


def _reached(graph: Shard, is_old: Flags) -> Flags:
    """Return the nodes that are near an old one."""
    is_reached = is_old.copy()
    for _ in range(_MOST_HOPS):
        if is_reached.all():
            break
        is_reached |= _neighbours_among(graph, is_reached) > 0
    return is_reached


def _neighbours_among(graph: Shard, is_chosen: Flags) -> Ints:
    """Return how many of each node's edges, in or out, have a chosen node at the other end."""
    x = Vector.from_dense(is_chosen.astype(np.int64))
    counts = to_array(semiring.plus_second[np.int64](graph.W @ x).new())
    x.clear()
    return graph.ranks.sum(counts.reshape(-1, graph.N).sum(axis=0))
