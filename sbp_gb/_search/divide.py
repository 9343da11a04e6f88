"""Divide-and-conquer SBP, the baseline that EDiSt is compared with (Wanye et al. 2023, alg. 3)."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import numpy as np

from .._algebra.arrays import Ints
from .._algebra.derived import collected, subgraph
from .._algebra.shard import Shard
from .._data.settings import BottomUp, DivideAndConquer
from .._moves.merge import merge_across
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from .constraints import starting_model
from .golden import golden_search
from .run import Limits, Notes, Outcome, Run, Stop

# Partial results are joined in pairs until this many are left, as in the paper.
JOINED_PARTS = 4


def divide_and_conquer(
    run: Run, graph: Shard, start: Outcome | None, settings: DivideAndConquer
) -> Outcome:
    """Partition round-robin subgraphs apart, join their blocks, and finish on the root."""
    n_parts = min(settings.parts or graph.ranks.size, graph.N)
    start = start or run.step("divide", graph, partial(_divide, run, graph, n_parts))
    return run.step("conquer", graph, partial(_conquer, run, start))


def _divide(run: Run, graph: Shard, n_parts: int, keys: Keys, _: Notes) -> Blockmodel:
    members = [np.arange(part, graph.N, n_parts) for part in range(n_parts)]
    held = [
        collected(subgraph(graph, m), part % graph.ranks.size) for part, m in enumerate(members)
    ]
    nodes, blocks = [], []
    for part, piece in enumerate(held):
        if piece is not None:
            labels = _alone(run, piece, Limits(1, piece.N), None, keys / part)
            nodes.append(members[part])
            blocks.append(labels * n_parts + part)
    graph.poll()
    model = starting_model(graph, run.objective, graph.exchange(nodes, blocks)[1])
    parts = np.arange(graph.N) % n_parts
    while parts.max() >= JOINED_PARTS:
        part_of_block = np.empty(model.B, np.int64)
        part_of_block[model.labels] = parts
        model, parts = merge_across(model, part_of_block), parts // 2
    return model


def _conquer(run: Run, start: Outcome, keys: Keys, _: Notes) -> Blockmodel:
    graph, nodes, blocks = start.graph, [], []
    labels, whole = start.model().labels, collected(graph, 0)
    if whole is not None:
        nodes, blocks = [np.arange(graph.N)], [_alone(run, whole, run.limits, labels, keys)]
    graph.poll()
    return Blockmodel(graph, run.objective, graph.exchange(nodes, blocks)[1])


def _alone(run: Run, graph: Shard, limits: Limits, labels: Ints | None, keys: Keys) -> Ints:
    """Return the labels that this rank finds by itself: from nothing, only until B is bracketed."""
    if graph.E == 0:
        return starting_model(graph, run.objective).labels
    alone = Run(graph, run.objective, limits, keys, run.threads, run.should_stop)
    with suppress(Stop):  # the ranks stop together, at their next poll
        start = None
        if labels is not None:
            start = alone.step(
                "start", alone.graph, lambda *_: Blockmodel(alone.graph, run.objective, labels)
            )
        best = golden_search(alone, alone.graph, start, BottomUp(), bracket_only=labels is None)
        return best.model().labels
    return np.zeros(graph.N, np.int64)
