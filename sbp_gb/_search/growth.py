"""The fast part of the default search: split every block, sweep, merge, and again."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._algebra.arrays import Flags
from .._moves.merge import merge_similar
from .._moves.spectral import cuts_by_edges
from .._moves.split import best_cuts, split, surplus_of
from .._moves.subgraphs import Subgraphs
from .._moves.sweep import GREEDY, settle, sweep
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from .run import Notes, Outcome, Run

# A block is cut again if at least this share of it comes from blocks that have just been cut,
CHANGED = 0.25
# or if a sweep of the whole graph has brought it this share of its nodes.
DISTURBED = 0.03
# A cut must pay this share of a block's price from its inner edges; the rest may lie outside.
PRICE_SHARE = 0.5
# Among thousands of blocks some cut always pays. Growth ends once it adds only this share to B.
TRICKLE = 0.005


def grow(run: Run, start: Outcome, chosen: list[int] | None = None) -> Outcome:
    """Split the chosen blocks, or all, and then their parts, for as long as that pays."""
    current = start
    chosen = list(range(start.B)) if chosen is None else chosen
    while chosen and not run.limits.is_overshot_by(current.B):
        B, current = current.B, run.step("split", current.graph, partial(_split, current, chosen))
        chosen = current.notes.changed if (1 + TRICKLE) * B < current.B else []
    return current


def revisit(start: Outcome, keys: Keys, notes: Notes) -> Blockmodel:
    """Sweep every node, since one that was sure may not be now that there are new blocks."""
    model = start.model()
    before = model.narrow_labels.copy()
    model.in_doubt[:] = True
    settle(model, keys, [GREEDY] * 2)
    arrivals = np.bincount(model.narrow_labels[model.narrow_labels != before], minlength=model.B)
    notes.changed = np.flatnonzero(arrivals > DISTURBED * model.sizes).tolist()
    return model


def _split(start: Outcome, chosen: list[int], keys: Keys, notes: Notes) -> Blockmodel:
    model = start.model(start.objective.guide)
    with Subgraphs(model, np.isin(np.arange(model.B), chosen)) as subgraphs:
        Y = cuts_by_edges(subgraphs, keys)
        surplus = surplus_of(subgraphs, Y)
    price = model.objective.price(model)
    return _try(model, Y, best_cuts(surplus, Y.shape[1], PRICE_SHARE * price), keys, notes)


def _try(model: Blockmodel, Y: Flags, taken: Flags, keys: Keys, notes: Notes) -> Blockmodel:
    """Split, sweep and merge; keep the outcome if H has fallen, and note which blocks are new."""
    notes.changed = []
    if taken.any():
        trial = split(model, Y, taken)
        # The cuts are nearly right, so one batch is enough to show what belongs together.
        trial.in_doubt[sweep(trial, trial.doubtful(), keys / "sweep", GREEDY, 1)] = True
        in_cut_block = (taken.sum(axis=1) > 0)[model.narrow_labels]
        trial = merge_similar(trial, 1, trial.B, _parts(trial, in_cut_block))
        if trial.H < model.H:
            new = _parts(trial, in_cut_block) & (trial.B > model.B)
            notes.changed = np.flatnonzero(new).tolist()
            model = trial
    return model


def _parts(model: Blockmodel, in_cut_block: Flags) -> Flags:
    """Return which blocks count as parts of those that have just been cut."""
    return (
        np.bincount(model.narrow_labels[in_cut_block], minlength=model.B) >= CHANGED * model.sizes
    )
