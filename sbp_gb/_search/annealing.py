"""The thorough part of the default search, for graphs on which greedy moves get stuck.

A round splits every block whether or not that pays, lets the halves settle, merges what should not
have been split, moves whole groups of nodes, and cools. It starts from the best partition so far,
so a round that ends higher costs only its time.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from .._moves.regroup import regroup
from .._moves.spectral import PICKING, cuts_by_edges, cuts_by_neighbours
from .._moves.split import best_cuts, split, surplus_of
from .._moves.subgraphs import Subgraphs
from .._moves.sweep import GREEDY, settle, sweep
from .._objectives.blockmodel import Blockmodel, plainest
from .._runtime.keys import Keys
from .constraints import within
from .levels import refitted
from .run import Limits, Notes, Outcome, Run

# The β of each sweep after the splits, on each contracted graph, and after the group moves.
SPLIT_BETAS = np.geomspace(1, 3, 5)
GROUP_BETAS = 0.5, 1.0, 2.0
COOLING_BETAS = np.geomspace(1, 3, 4)
GROUP_LEVELS = 3
# Group moves take a third of a round, and are left out once they move less than this share of the
# nodes. That is so on planted graphs, where no small group holds itself in place.
REGROUPED = 0.015
# A round counts as progress if it adds this share to what the partition saves over one block.
PROGRESS = 0.003
# The search ends after this many rounds in a row without progress: one for each kind of split.
PATIENCE = 3
# The first few rounds bring most of the gain, and on a large graph each takes seconds.
MOST_ROUNDS, MOST_LARGE_ROUNDS, LARGE_ENTRIES = 10, 4, 1_000_000


def anneal(run: Run, start: Outcome, effort: float, first_patience: int) -> Outcome:
    """Go on in rounds while they make progress, of which ``first_patience`` may fail to."""
    graph, best, left = start.graph, start, math.ceil(first_patience * effort)
    one_block = plainest(graph, run.objective).H
    rounds = MOST_ROUNDS if graph.n_entries < LARGE_ENTRIES else MOST_LARGE_ROUNDS
    regrouping = True
    for turn in range(math.ceil(rounds * effort)):
        outcome = run.step("anneal", graph, partial(_round, run, best, turn, regrouping))
        regrouping = outcome.notes.regrouped >= REGROUPED / effort
        progress = PROGRESS / effort * abs(one_block - outcome.H) + 1e-6 < best.H - outcome.H
        best, left = _lower(best, outcome), math.ceil(PATIENCE * effort) if progress else left - 1
        if left <= 0:
            break
    return best


def _lower(a: Outcome, b: Outcome) -> Outcome:
    return b if b.H < a.H else a


def _round(
    run: Run, start: Outcome, turn: int, regrouping: bool, keys: Keys, notes: Notes
) -> Blockmodel:
    model = _split_all(start.model(), turn, keys / "split")
    # A small block pays only once it has cooled, so the most promising one is kept until then.
    return _relax(run, model, min(start.B + 1, model.B), regrouping, keys, notes)


def _split_all(model: Blockmodel, turn: int, keys: Keys) -> Blockmodel:
    """Cut every block: by its edges in two, then in four, then by its neighbours, in turn."""
    everyone = np.ones(model.B, bool)
    if turn % 3 == 2 and not model.objective.communities_only:
        with Subgraphs(model, everyone, masked=False) as rows:
            return split(model, cuts_by_neighbours(rows, keys), everyone[:, None] & PICKING)
    with Subgraphs(model, everyone) as subgraphs:
        Y = cuts_by_edges(subgraphs, keys)
        return split(model, Y, best_cuts(surplus_of(subgraphs, Y), 1 + turn % 3, -np.inf))


def _relax(
    run: Run, model: Blockmodel, kept: int, regrouping: bool, keys: Keys, notes: Notes
) -> Blockmodel:
    """Sweep, merge to no fewer than ``kept`` blocks, move groups, cool, and merge again."""
    free = model.graph.free
    for step, beta in enumerate(SPLIT_BETAS):
        sweep(model, free, keys / "apart" / step, beta)
    model = within(model, Limits(*(max(end, kept) for end in run.limits)), keys / "merge")
    moves = model.n_moves
    if regrouping and model.B > 1:
        regroup(model, keys / "regroup", GROUP_LEVELS, GROUP_BETAS)
    notes.regrouped = (model.n_moves - moves) / model.graph.N
    for step, beta in enumerate(COOLING_BETAS):
        sweep(model, free, keys / "cool" / step, beta)
    settle(model, keys / "settle", [GREEDY] * 4)
    merged = within(model, run.limits, keys / "merge again")
    if merged.B != model.B:
        merged.in_doubt[:] = True
        settle(merged, keys / "settle again", [GREEDY] * 3)
    return refitted(merged, keys / "levels")
