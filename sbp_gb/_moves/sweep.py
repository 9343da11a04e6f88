"""The sweep: every node takes its best block, or draws one from exp(−βΔS) when β is finite."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Flags, Floats, Ints
from .._algebra.neighbours import Batch
from .._objectives.blockmodel import Blockmodel
from .._runtime.compile import kernel
from .._runtime.keys import Keys
from .._runtime.threads import each
from .crowds import admitted
from .metropolis import random_batches
from .rating import Rater

GREEDY = math.inf
# Fewer batches make fewer calls, and let more neighbours move at the same time.
BATCHES = 2
# A move must gain this many nats, so that rounding errors move nobody.
LEAST_GAIN = 1e-6
# A block whose chance is below exp(−this) of the best one's is not drawn.
NEGLIGIBLE = 12.0
# A node is in doubt if its best block leads its second by fewer nats than this. Later sweeps visit
# only those, so a higher value costs time and a lower one leaves nodes misplaced.
SURE = 4.0
# While blocks are still being born, it must lead by this much more for each of its edges. A node
# whose own community has no block yet can lead by a few edges, but not by many.
SURE_PER_EDGE = 0.6
# A block's degree drifts by about this share, which a stiff objective charges to each edge.
DRIFT = 0.2
# Sweeping stops once it moves no more than this share of the graph's nodes.
SETTLED = 0.0002

# exp(−x) in small steps, and then zero: looking it up takes a fifth as long.
_STEPS = 128
_WEIGHTS = np.r_[np.exp(-np.arange(NEGLIGIBLE * _STEPS) / _STEPS), 0]


class Visit(NamedTuple):
    movers: Batch
    targets: Ints
    gains: Floats  # under a stiff objective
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
    graph, rater = model.graph, None
    moved, doubtful = [nodes[:0]], [nodes[:0]]
    for members in random_batches(nodes, n_batches, keys / "batch"):
        graph.poll()
        model.prepare()
        # Pointers take a pass over M to make, and one batch hardly changes them.
        keeps = rater is not None and not rater.scores_all and model.objective.reads == "all"
        rater = rater if rater and keeps else Rater(model)
        chunks = graph.chunks(graph.own(members), rater.width)
        visits = each(partial(_visit, rater, keys, beta), chunks)
        doubtful += [visit.doubtful for visit in visits]
        known = [visit.movers for visit in visits]
        movers, targets = graph.exchange([K.nodes for K in known], [v.targets for v in visits])
        if not may_empty:
            taken = admitted(model, movers, targets, _slack(model, visits, beta), keys / "queue")
            movers, targets = movers[taken], targets[taken]
        moved.append(model.move(movers, targets, known, may_empty=may_empty))
    model.in_doubt[nodes] = False
    model.in_doubt[graph.ranks.concatenate(np.concatenate(doubtful))] = True
    return np.concatenate(moved)


def _visit(rater: Rater, keys: Keys, beta: float, nodes: Ints) -> Visit:
    batch = rater.model.node_batch(nodes)
    scores, blocks = rater.scores(batch)
    x = np.empty(0) if beta == GREEDY else keys.uniform(nodes)
    own = batch.blocks if blocks is None else np.zeros(len(nodes), np.int64)
    # A draw uses up the scores. A stiff objective lists them, the node's own block's being zero.
    listed = scores.copy() if rater.model.objective.stiffness else scores
    chosen, margins = choose(scores, own, beta, x)
    leaving = np.flatnonzero(chosen != own)
    targets = chosen[leaving] if blocks is None else blocks[leaving, chosen[leaving]]
    doubtful = nodes[is_doubtful(rater.model, batch, margins)]
    return Visit(batch.take(leaving), targets, listed[leaving, chosen[leaving]], doubtful)


def is_doubtful(model: Blockmodel, batch: Batch, margins: Floats) -> Flags:
    """Return which nodes' best blocks lead their second best by too little to be left alone."""
    objective = model.objective
    per_edge = SURE_PER_EDGE if objective.is_guide else DRIFT * objective.stiffness
    return margins < SURE + per_edge * batch.degrees.sum(axis=0)


def settle(model: Blockmodel, keys: Keys, betas: Iterable[float]) -> None:
    """Sweep the nodes in doubt at each β in turn, until a greedy sweep moves next to none."""
    for step, beta in enumerate(betas):
        nodes = model.doubtful()
        moved = sweep(model, nodes, keys / step, beta)
        model.in_doubt[moved] = True
        if beta == GREEDY and len(moved) <= SETTLED * model.graph.N:
            break


def _slack(model: Blockmodel, visits: list[Visit], beta: float) -> Floats:
    """Return what each move gains, and what chance allows it to lose, in node order."""
    if not model.objective.stiffness:
        return np.empty(0)
    steps = [np.rint(visit.gains.clip(0, _STEPS**2) * _STEPS).astype(np.int64) for visit in visits]
    return (
        model.graph.exchange([visit.movers.nodes for visit in visits], steps)[1] / _STEPS + 1 / beta
    )


def choose(scores: Floats, sources: Ints, beta: float, x: Floats) -> tuple[Ints, Floats]:
    """Return each row's arg-max, or a draw from its softmax, and the lead of its best entry."""
    chosen, margins = sources.copy(), np.empty(len(sources))
    _choose(scores, float(beta), x, _WEIGHTS, chosen, margins)
    return chosen, margins


@kernel
def _choose(
    scores: Floats, beta: float, x: Floats, weights: Floats, chosen: Ints, margins: Floats
) -> None:
    n, width = scores.shape
    for i in range(n):
        best, first, second = 0, -np.inf, -np.inf
        for s in range(width):
            score = scores[i, s]
            if score > second:
                if score > first:
                    best, first, second = s, score, first
                else:
                    second = score
        margins[i] = first - second
        if beta == GREEDY or beta * margins[i] > NEGLIGIBLE:
            if chosen[i] < 0 or first > scores[i, chosen[i]] + LEAST_GAIN:
                chosen[i] = best
            continue
        total, rate = 0.0, beta * _STEPS
        for s in range(width):
            total += weights[np.uint32(min((first - scores[i, s]) * rate + 0.5, len(weights) - 1))]
            scores[i, s] = total
        s = 0
        while scores[i, s] <= x[i] * total:
            s += 1
        chosen[i] = s
