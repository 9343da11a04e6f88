"""The thorough part of the default search, for graphs on which greedy moves get stuck.

A round splits every block whether or not that pays, lets the halves settle, merges what should not
have been split, moves whole groups of nodes, and cools. It starts from the best partition so far,
so a round that ends higher costs only its time.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Flags, Floats
from .._moves.regroup import regroup
from .._moves.spectral import PICKING, cuts_by_edges, cuts_by_neighbours
from .._moves.split import best_cuts, split, surplus_of
from .._moves.subgraphs import Subgraphs
from .._moves.sweep import GREEDY, settle, sweep
from .._moves.walks import walks
from .._objectives.blockmodel import Blockmodel, plainest
from .._runtime.keys import Keys
from .constraints import within
from .levels import refitted
from .run import Limits, Notes, Outcome, Run

# The β of each sweep after the splits, on each contracted graph, and after the group moves.
SPLIT_BETAS = np.array([1, 1.7, 3])
GROUP_BETAS = np.array([0.6, 1.5])
COOLING_BETAS = np.array([1.2, 1.8, 3])
# Rounds leave groups where chance put them, so the groups get these cold sweeps after the last.
LAST_GROUP_BETAS = np.array([4, GREEDY])
# Below this β a sweep visits every node, and above it only those in doubt.
WARM = 2.5
# The sweeps in which blocks even out, after merges that did not pay
EVENING_BETAS = np.ones(3)
# With less than this share of its edges inside, a block is no community.
FEW_INSIDE = 0.15
GROUP_LEVELS = 3
# Group moves take a third of a round, and are left out once they move less than this share of the
# nodes. That is so on planted graphs, where no small group holds itself in place.
REGROUPED = 0.015
# A round counts as progress if it adds this share to what the partition saves over one block,
# or this many nats for each node. Rounds differ by about √N nats by chance, so the share must come
# to that much, unless the structure is so weak that it only ever gains slowly.
PROGRESS, PROGRESS_PER_NODE = 0.005, 0.035
# A graph is rough once annealing has brought this share of all savings. Its rounds stay warm, and
# two may fail in a row, or one for each kind of split once as many have made progress. On others
# each round is colder than the last, by this share of the first one's β, and one failure ends it.
ROUGH, COOLING = 0.07, 0.5
# A hierarchy's rounds take about three times as long, so it must have gained more.
ROUGH_NESTED = 0.2
# Merges are stuck if a round fails with this many times the blocks. Where blocks must be of like
# volume, none can merge until others do. Later rounds are then held to these multiples of the best
# B, each for as long as it brings gains.
STUCK, CAPS = 1.25, (0.8, 1.05)
# The first few rounds bring most of the gain, and on a large graph each takes seconds.
MOST_ROUNDS, MOST_LARGE_ROUNDS, LARGE_ENTRIES = 16, 2, 1_000_000


def anneal(run: Run, start: Outcome, effort: float, *, patient: bool = False) -> Outcome:
    """Go on in rounds while they make progress. If ``patient``, the graph counts as rough."""
    graph, best, failed, coldness, regrouping = start.graph, start, 0, 1.0, True
    caps: tuple[float, ...] = ()
    gains = 0  # the rounds that have made progress
    rough_share = ROUGH_NESTED if run.objective.upper else ROUGH
    one_block = plainest(graph, run.objective).H
    chance = 0 if patient else math.sqrt(graph.N)
    is_large = graph.n_entries >= LARGE_ENTRIES
    for turn in range(math.ceil((MOST_LARGE_ROUNDS if is_large else MOST_ROUNDS) * effort)):
        most = math.ceil(caps[0] * best.B) if caps else graph.N
        plan = Round(SPLITS[turn % len(SPLITS)], coldness, regrouping, most)
        outcome = run.step("anneal", graph, partial(_round, run, best, plan))
        if outcome.H > best.H and (caps[1:] or (not caps and outcome.B > STUCK * best.B)):
            caps = caps[1:] or CAPS
            continue
        regrouping = outcome.notes.regrouped >= REGROUPED / effort
        saved = abs(one_block - outcome.H)
        least = min(max(PROGRESS * saved, chance), PROGRESS_PER_NODE * graph.N) / effort
        failed = 0 if least + 1e-6 < best.H - outcome.H else failed + 1
        best, gains = min(best, outcome, key=lambda o: o.H), gains + (not failed)
        rough = patient or bool(caps) or rough_share * saved < start.H - best.H
        patience = len(SPLITS) if patient or caps else min(max(gains, 2), len(SPLITS))
        if failed >= effort * (patience if rough else 1):
            break
        coldness += COOLING / effort * (bool(failed) / 2 if rough else 1)
    if is_large or not regrouping or best.B == 1:
        return best
    return min(best, run.step("regroup", graph, partial(_last_regroup, best)), key=lambda o: o.H)


class Round(NamedTuple):
    split: Callable[[Blockmodel, Keys], Blockmodel]
    coldness: float  # multiplies every β
    regrouping: bool
    most: int  # the blocks that it may keep


def _round(run: Run, start: Outcome, plan: Round, keys: Keys, notes: Notes) -> Blockmodel:
    """Split, sweep, merge, move groups, cool, and merge again."""
    model = start.model()
    if plan.most >= start.B:
        model = plan.split(model, keys / "split")
        _cool(model, plan.coldness * SPLIT_BETAS, keys / "apart")
    # A small block pays only once it has cooled, so the most promising one is kept until then.
    kept = min(start.B + 1, model.B, plan.most)
    least, most = (max(end, kept) for end in run.limits)
    model = within(model, Limits(least, max(least, min(most, plan.most))), keys / "merge")
    if plan.most < start.B:
        _cool(model, EVENING_BETAS, keys / "even out")
    moves = model.n_moves
    if plan.regrouping and model.B > 1:
        regroup(model, keys / "regroup", GROUP_LEVELS, plan.coldness * GROUP_BETAS)
    notes.regrouped = (model.n_moves - moves) / model.graph.N
    _cool(model, plan.coldness * COOLING_BETAS, keys / "cool")
    settle(model, keys / "settle", [GREEDY] * 2)
    merged = within(model, run.limits, keys / "merge again")
    if merged.B != model.B:
        merged.in_doubt[:] = True
        settle(merged, keys / "settle again", [GREEDY] * 2)
    return refitted(merged, keys / "levels")


def _last_regroup(start: Outcome, keys: Keys, _: Notes) -> Blockmodel:
    model = start.model()
    regroup(model, keys, GROUP_LEVELS, LAST_GROUP_BETAS)
    model.in_doubt[:] = True
    settle(model, keys / "settle", [GREEDY] * 2)
    return model


def _cool(model: Blockmodel, betas: Floats, keys: Keys) -> None:
    """Sweep all nodes while it is warm, since a node that is sure at one step may not stay so."""
    for step, beta in enumerate(betas):
        nodes = model.graph.free if not step or beta < WARM else model.doubtful()
        model.in_doubt[sweep(model, nodes, keys / step, beta)] = True


def _split_by_edges(most: int, model: Blockmodel, keys: Keys) -> Blockmodel:
    return split(model, *_edge_cuts(model, keys, most))


def _split_by_shape(model: Blockmodel, keys: Keys) -> Blockmodel:
    """Cut by walks; and communities by their inner edges, other blocks by their neighbours."""
    Y, taken = _edge_cuts(model, keys, 1)
    outward = model.counts.diagonal < FEW_INSIDE * model.degrees[0]
    outward &= not model.objective.communities_only
    with Subgraphs(model, np.ones(model.B, bool), masked=False) as rows:
        if model.degrees[:, outward].sum() > FEW_INSIDE * model.degrees.sum():
            Y = np.where(outward[model.labels, None], cuts_by_neighbours(rows, keys), Y)
            taken[outward] = PICKING
        cuts, evidence = walks(rows, keys / "walks")
    return split(model, np.hstack([Y, cuts]), np.hstack([taken, best_cuts(evidence, 1, 0)]))


def _split_by_neighbours(model: Blockmodel, keys: Keys) -> Blockmodel:
    if model.objective.communities_only:
        return _split_by_edges(1, model, keys)
    everyone = np.ones(model.B, bool)
    with Subgraphs(model, everyone, masked=False) as rows:
        return split(model, cuts_by_neighbours(rows, keys), everyone[:, None] & PICKING)


def _edge_cuts(model: Blockmodel, keys: Keys, most: int) -> tuple[Flags, Flags]:
    """Return cuts by the edges inside blocks, and each block's best few."""
    with Subgraphs(model, np.ones(model.B, bool)) as subgraphs:
        Y = cuts_by_edges(subgraphs, keys)
        return Y, best_cuts(surplus_of(subgraphs, Y), most, -np.inf)


# The rounds take these in turn.
SPLITS = _split_by_shape, _split_by_neighbours, partial(_split_by_edges, 2)
