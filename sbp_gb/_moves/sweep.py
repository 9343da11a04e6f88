"""The sweep: every node takes its best block, or draws one from exp(−βΔS) when β is finite."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._algebra.counts import SparseCounts
from .._algebra.neighbours import Batch, Known, out_rows
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import kernel
from .._runtime.keys import Keys
from .._runtime.threads import each
from .._scorers.scorer import Choice, Luck, Scorer, luck_of
from .crowds import SLACK_STEPS, admitted

GREEDY = math.inf
# Fewer batches make fewer calls, and let more neighbours move at the same time. Nodes that are
# fewer than this share of the graph are seldom neighbours, and make one batch.
BATCHES, FEW_NODES = 2, 0.03
# A move must gain this many nats, and this many more for each edge, so that rounding moves nobody.
LEAST_GAIN, ROUNDING = 1e-6, 1e-5
# A node is in doubt if its block leads the next by fewer nats than this. Later sweeps visit only
# those, so a higher value costs time and a lower one leaves nodes misplaced.
SURE = 4.0


class Visit(NamedTuple):
    """What the nodes of one chunk have decided."""

    movers: Known
    targets: Ints
    slack: Ints
    doubtful: Ints


def sweep(
    model: Blockmodel,
    nodes: Ints,
    keys: Keys,
    beta: float,
    n_batches: int = BATCHES,
    *,
    may_empty: bool = False,
) -> Ints:
    """Visit ``nodes`` in random batches; a batch moves at once. Return the nodes that moved.

    Neighbours that move together can swap for ever, which drawing new batches each time prevents.
    """
    graph, luck, moved, doubtful = model.graph, luck_of(keys, beta), [nodes[:0]], [nodes[:0]]
    n_batches = 1 if len(nodes) < FEW_NODES * graph.N else n_batches
    for members in random_batches(nodes, n_batches, keys / "batch"):
        graph.poll()
        scorer = model.objective.scorer(model)
        visit = partial(_visit, model.node_batcher(), scorer, luck, model.objective.drift)
        own = graph.own(members)
        if isinstance(model.counts, SparseCounts):  # so that M's rows stay in the cache
            own = own[np.argsort(model.narrow_labels[own], kind="stable")]
        visits = each(visit, graph.chunks(own, scorer.width))
        doubtful += [visit.doubtful for visit in visits]
        known = [v.movers for v in visits if len(v.targets)]
        movers, targets, slack = graph.exchange(
            [k.nodes for k in known], [v.targets for v in visits], [v.slack for v in visits]
        )
        if not may_empty:
            taken = admitted(model, movers, targets, slack, scorer.stiffness, luck)
            movers, targets = movers[taken], targets[taken]
        moved.append(model.move(movers, targets, known, may_empty=may_empty))
    model.in_doubt[nodes] = False
    model.in_doubt |= graph.marked(doubtful)
    return np.concatenate(moved)


def settle(model: Blockmodel, keys: Keys, betas: Iterable[float]) -> None:
    """Sweep the nodes in doubt at each β in turn, until a greedy sweep moves none."""
    for step, beta in enumerate(betas):
        moved = sweep(model, model.doubtful(), keys / step, beta)
        if beta == GREEDY and not len(moved):
            break


def random_batches(nodes: Ints, n_batches: int, keys: Keys) -> list[Ints]:
    """Deal ``nodes`` at random into batches, and return those that are not empty."""
    if n_batches == 1 or not len(nodes):
        return [nodes] * bool(len(nodes))
    if n_batches >= len(nodes):
        return list(nodes[np.argsort(keys.bits(nodes)), None])
    dealt, ends = np.empty_like(nodes), np.zeros(n_batches + 1, np.int64)
    _deal(nodes, luck_of(keys, 1.0), ends, dealt)
    return [dealt[a:b] for a, b in pairwise([0, *ends[:-1].tolist()]) if a < b]


def _visit(
    batcher: Callable[[Ints], Batch], scorer: Scorer, luck: Luck, drift: float, nodes: Ints
) -> Visit:
    batch, lists = batcher(nodes), np.empty((4, len(nodes) + 1), np.int64)
    choice = scorer.choose(batch, luck)
    n_movers, n_doubtful = _decide(nodes, batch.degrees, choice, luck.temperature, drift, lists)
    movers, targets, slack = lists[:3, :n_movers]
    return Visit(out_rows(batch, movers), targets, slack, lists[3, :n_doubtful])


@kernel
def _decide(
    nodes: Ints, degrees: Floats, choice: Choice, temperature: float, drift: float, lists: Ints
) -> tuple[int, int]:
    m = n = 0
    for i in range(len(nodes)):
        gain, k = choice.gains[i], degrees[0, i] + (len(degrees) - 1) * degrees[-1, i]
        moves = gain + choice.luck[i] > LEAST_GAIN + ROUNDING * k
        # A move may lose its gain, and what chance allows, to the moves ahead of it.
        slack = (min(max(gain, 0.0), 1e6) + temperature) * SLACK_STEPS
        lists[0, m], lists[1, m], lists[2, m], lists[3, n] = i, choice.targets[i], slack, nodes[i]
        m, n = m + moves, n + (moves | (gain > -SURE - drift * k))
    return m, n


@kernel
def _deal(nodes: Ints, luck: Luck, ends: Ints, dealt: Ints) -> None:
    """Sort the nodes by batch, and leave the end of each batch in ``ends``."""
    n_batches = len(ends) - 1
    for node in nodes:
        ends[luck.below(node, n_batches) + 1] += 1
    for b in range(n_batches):
        ends[b + 1] += ends[b]
    for node in nodes:
        b = luck.below(node, n_batches)
        dealt[ends[b]] = node
        ends[b] += 1
