"""The fast part of the default search: split every block, sweep, merge, and again."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.special import xlogy

from .._keys import Keys
from ..model.algebra import Flags, Ints
from ..model.blockmodel import Blockmodel
from ..model.counts import FULL_BLOCKS
from ..model.objective import Objective, model_cost
from ..moves.merge import merge_similar
from ..moves.spectral import cuts_by_edges, cuts_by_neighbours
from ..moves.split import Subgraphs, split
from ..moves.sweep import GREEDY, settle
from .run import Notes, Outcome, Run

# A block is cut again if at least this share of it comes from blocks that have just been cut.
CHANGED = 0.25
# A cut must pay this share of a block's price from its inner edges; the rest may lie outside.
PRICE_SHARE = 0.5
# A block with fewer inner edges than this times what its degree predicts is no plain community,
# so its inner edges may hide nothing of its structure.
ASSORTATIVE = 1.5
# Under a limit on B, growth overshoots it this many times, and merges then choose what to keep.
OVERSHOOT = 4
MOST_ROUNDS = 40


def grow(run: Run, start: Outcome, chosen: list[int] | None = None) -> Outcome:
    """Split the chosen blocks, or all, and then their parts, for as long as the guide's H falls."""
    current, name = start, "split"
    chosen = list(range(start.B)) if chosen is None else chosen
    for _ in range(MOST_ROUNDS):
        if OVERSHOOT * run.limits.most < current.B:
            break
        if chosen:
            name, work = "split", partial(_split_by_edges, current, chosen)
        elif current.notes.get("opaque") and name == "split":
            name, work = "split by neighbours", partial(_split_by_neighbours, current)
        else:
            break
        current = run.step(name, current.graph, work)
        chosen = current.notes["changed"]
    return current


def _split_by_edges(start: Outcome, chosen: list[int], keys: Keys, notes: Notes) -> Blockmodel:
    model = start.model(Objective.GUIDE)
    flags, n = np.isin(np.arange(model.B), chosen), model.sizes[:, None]
    with Subgraphs(model, flags) as subgraphs:
        Y = cuts_by_edges(subgraphs, keys)
        gains, marked = subgraphs.gains(Y)
    # A cut is more than noise if it saves more than it takes to say who is on which side.
    gains -= xlogy(n, n) - xlogy(marked, marked) - xlogy(n - marked, n - marked)
    price = np.diff(model_cost(model.objective, model.graph, model.B + np.arange(2)))[0]
    worth = flags[:, None] & (gains > PRICE_SHARE * price)
    # Each cut that is taken can double a block, so large B allows only the best few.
    allowed = max(1, int(np.log2(FULL_BLOCKS / model.B)))
    worth &= np.argsort(np.argsort(-gains, axis=1, kind="stable"), axis=1) < allowed
    parts = (Y & worth.take(model.labels, axis=0)) @ (1 << np.arange(Y.shape[1]))
    return _try(model, parts, keys, notes)


def _split_by_neighbours(start: Outcome, keys: Keys, notes: Notes) -> Blockmodel:
    model = start.model(Objective.GUIDE)
    with Subgraphs(model, np.ones(model.B, bool), masked=False) as rows:
        Y = cuts_by_neighbours(rows, keys)
    return _try(model, (Y[:, 0] + 2 * Y[:, -1]) * _opaque(model)[model.labels], keys, notes)


def _try(model: Blockmodel, parts: Ints, keys: Keys, notes: Notes) -> Blockmodel:
    """Split, sweep and merge; keep the outcome if H has fallen, and note which blocks are new."""
    notes["changed"] = []
    if parts.any():
        trial = split(model, parts)
        was_cut = (trial.sizes[: model.B] < model.sizes)[model.labels]
        settle(trial, keys / "sweep", [GREEDY] * 2)
        trial = merge_similar(trial, 1, trial.B, keys / "merge")
        if trial.H < model.H:
            if trial.B > model.B:
                new = np.bincount(trial.labels, was_cut) >= CHANGED * trial.sizes
                notes["changed"] = np.flatnonzero(new).tolist()
            model = trial
    notes["opaque"] = bool(_opaque(model).any())
    return model


def _opaque(model: Blockmodel) -> Flags:
    d = model.degrees
    return model.counts.diagonal * d[0].sum() < ASSORTATIVE * d[0] * d[-1]
