"""The thorough part of the default search, for graphs on which greedy moves get stuck."""

from __future__ import annotations

import math
import os
from functools import partial

import numpy as np

from .._keys import Keys
from ..model.blockmodel import Blockmodel
from ..moves.regroup import regroup
from ..moves.spectral import cuts_by_edges, cuts_by_neighbours
from ..moves.split import Subgraphs, split
from ..moves.sweep import GREEDY, settle, sweep
from .constraints import within
from .run import Notes, Outcome, Run


def P(n, v):
    return type(v)(os.environ.get(n, v))


SPLIT_SWEEPS, COOLING_SWEEPS = P("N1", 3), P("N2", 6)
SPLIT_BETA = 1.5
COOLING = 1.0, 3.0
GROUP_BETAS = 0.5, 1.0, 2.0
LEVELS = 3
GAIN = P("GAIN", 0.003)
PATIENCE = P("PAT", 3)
MOST_ROUNDS = P("MR", 12)


def anneal(run: Run, start: Outcome, one_block: float, effort: float, patience: int) -> Outcome:
    """Shake the best partition in rounds, until ``patience`` in a row have gained next to nothing."""
    best, left = start, math.ceil(patience * effort)
    for turn in range(math.ceil(MOST_ROUNDS * effort)):
        outcome = run.step("anneal", best.graph, partial(_round, run, best, turn))
        gained = GAIN / effort * abs(one_block - outcome.H) + 1e-6 < best.H - outcome.H
        left = math.ceil(PATIENCE * effort) if gained else left - 1
        best = min(best, outcome, key=lambda o: o.H)
        if left <= 0:
            break
    return best


def _round(run: Run, start: Outcome, turn: int, keys: Keys, notes: Notes) -> Blockmodel:
    model = _shaken(start.model(), turn, keys / "split")
    free = model.graph.free
    for step in range(SPLIT_SWEEPS):
        sweep(model, free, keys / "apart" / step, SPLIT_BETA)
    model = within(model, run.limits, keys / "merge")
    if model.B > 1:
        regroup(model, keys / "regroup", LEVELS, GROUP_BETAS)
        for step, beta in enumerate(np.geomspace(*COOLING, COOLING_SWEEPS)):
            sweep(model, free, keys / "cool" / step, beta)
        settle(model, keys / "settle", [GREEDY] * 4)
    return within(model, run.limits, keys / "merge again")


def _shaken(model: Blockmodel, turn: int, keys: Keys) -> Blockmodel:
    kind = P("KINDS", "end")
    kind = kind[turn % len(kind)]
    if kind == "d":
        labels = np.where(model.in_doubt & (model.graph.pins < 0), model.B, model.labels)
        keep = np.unique(model.labels, return_index=True)[1]
        labels[keep] = model.labels[keep]
        model = model.with_labels(labels)
        if labels.max() + 1 == model.B and (labels == model.B - 1).sum() > 1:
            with Subgraphs(model, np.arange(model.B) == model.B - 1) as S:
                Y = cuts_by_edges(S, keys)
            model = split(model, Y[:, 1:] @ np.array([1, 2, 4]))
        return model
    with Subgraphs(model, np.ones(model.B, bool), masked=kind == "e") as subgraphs:
        Y = (cuts_by_edges if kind == "e" else cuts_by_neighbours)(subgraphs, keys)
    c = P("COLS", 1)
    return split(model, Y[:, [0, 3][:c]] @ (1 << np.arange(c)) if c else Y[:, 3].astype(int))
