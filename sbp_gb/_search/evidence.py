"""The rule by which the default search stops growing: no block shows a cut that pays.

Walks say whether a block has structure left. A true cut may still not pay alone: telling two
halves apart can cost more than it saves, while telling sixty groups apart does not. So the search
looks ahead. It goes on cutting for as long as the walks find more, and only then asks for payment.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .._algebra.arrays import Flags
from .._moves.merge import merge_similar
from .._moves.profiles import profiles
from .._moves.split import best_cuts, split
from .._moves.subgraphs import Subgraphs
from .._moves.sweep import GREEDY, settle, sweep
from .._moves.walks import walks
from .._objectives.blockmodel import Blockmodel, plainest
from .._objectives.guide import Guide
from .._runtime.keys import Keys
from .constraints import within
from .growth import TRICKLE
from .levels import refitted
from .run import Notes, Outcome, Run

# Sweeps after a cut are a little colder than the posterior. That sharpens what is no noise, and
# is too warm to freeze noise in. H drifts slowly, so it is judged over a span of them.
WARM, SPAN = 1.2, 3
# In haste they end when one adds less than this share to what the partition saves over one block.
SHARPENING = 0.01
# They always end when a span gains less than this share of H.
NEGLIGIBLE = 2e-5
# A sweep that moves this share of the nodes unsettles the others, so the next one visits all.
STIRRED = 0.05
# Structure is faint while it saves fewer nats than this for each node. It allows no haste,
# and gets more sweeps.
FAINT, MOST_SWEEPS, MOST_FAINT_SWEEPS = 0.5, 16, 100
# Cuts that pay are followed by more while they add this share to the savings.
PROGRESS = 0.1
# Cuts that do not are followed until the new blocks cost this many nats for each node, or on
# faint structure for as long as the blocks that survive merging grow by this factor.
DEAREST, SURVIVING = 0.3, 1.25
# Blocks are cut in up to this many ways at once, into up to about this many parts in all.
MOST_CUTS, MOST_PARTS = 4, 256
# A cut saves at most ln 2 for each edge. Those made at once may cost this share of that.
PRICE_SHARE = 0.1
# If the changed blocks hold more than this share of the nodes, all blocks are walked again: those
# of a partner may show only together with it.
MANY = 0.25
# Walks have fallen quiet if their last cuts raised B by less than this factor. If the structure
# then saves fewer nats than WEAK for each node, blocks are cut without evidence, at most so often.
# Such cuts go on without paying only while they raise B by more than the same factor.
QUIET, WEAK, MOST_GUESSES = 1.5, 2.0, 6
# A cut without evidence starts as noise, and gets this many warm sweeps before H must drift down.
BLIND_SWEEPS = 8


class Evidence(NamedTuple):
    best: Outcome
    lead: Outcome | None  # more blocks, which hold together but do not pay until they are annealed
    is_weak: bool


def follow_evidence(run: Run, best: Outcome, is_rough: Callable[[Outcome], bool]) -> Evidence:
    """Cut blocks for as long as that pays and leaves more, or until annealing takes over."""
    due, is_weak = list(range(best.B)), False
    while due and run.limits.most > best.B:
        found = run.step("probe", best.graph, partial(_probe, run, best, due, is_rough(best)))
        is_weak |= found.notes.is_weak
        if found.H >= best.H:
            return Evidence(best, found if found.notes.is_lead else None, is_weak)
        has_grown = (1 + TRICKLE) * best.B < found.B
        due = found.notes.changed if has_grown and not is_rough(found) else []
        best = found
    return Evidence(best, None, is_weak)


def _probe(
    run: Run, start: Outcome, due: list[int], hasty: bool, keys: Keys, notes: Notes
) -> Blockmodel:
    model, notes.doubt = start.model(), start.notes.doubt
    objective, plain = model.objective, _plain_length(model)
    judged = model.copy(objective.scout if _is_plain(model) else objective.judge)
    trial = _looked_ahead(judged, np.isin(np.arange(model.B), due), hasty, keys, notes)
    if trial is judged:
        return model
    if trial.objective is not objective or not run.limits.allow(trial.B):
        trial = within(trial.copy(objective), run.limits, keys / "merge")
    settle(trial, keys / "settle", [GREEDY] * 2)
    notes.doubt, notes.changed = trial.doubt, np.flatnonzero(_changed(model, trial)).tolist()
    # Under a stiff objective, blocks that do not merge again are no sign of structure.
    is_telling = _is_plain(model) or not objective.stiffness
    notes.is_lead = is_telling and trial.H >= model.H and _is_lead(model, trial, plain)
    return refitted(trial, keys / "levels")


def _looked_ahead(
    model: Blockmodel, due: Flags, hasty: bool, keys: Keys, notes: Notes
) -> Blockmodel:
    """Return the best partition that cuts lead to, or failing that a lead, or the model itself.

    If it is ``hasty``, it leaves small gains to the annealing that follows.
    """
    ahead = best = last = model
    plain, is_quiet = _plain_length(model), True
    while (cut := cut_by_walks(ahead, due, keys := keys / "deeper")) is not ahead:
        saved = abs(plain - best.H)
        if saved < FAINT * model.graph.N:
            _sharpen(cut, keys / "warm", MOST_FAINT_SWEEPS, 0)
        else:
            _sharpen(cut, keys / "warm", MOST_SWEEPS, SHARPENING * saved * hasty)
        due, trial = _changed(ahead, cut), _cooled(cut, model.B, keys)
        pays = PROGRESS * saved + 1e-6 < best.H - trial.H
        is_cheap = _price(cut) - _price(model) < DEAREST * model.graph.N
        is_promising = is_cheap or _is_lead(last, trial, plain)
        best, last = min(best, trial, key=lambda m: m.H), trial
        if not (pays or (best is model and is_promising)):
            is_quiet = cut.B < QUIET * ahead.B
            break
        ahead = cut
    found = last if best is model else best
    if is_quiet and found.B > model.B and not model.objective.communities_only:
        notes.is_weak = _is_weak(found, plain)
        found = _guessed(found, plain, keys / "guess")
    return found if found.H < model.H or _is_lead(model, found, plain) else model


def _guessed(model: Blockmodel, plain: float, keys: Keys) -> Blockmodel:
    """Cut every block of a weak structure, for as long as new blocks pay or hold together.

    Contrasts that are each too weak for walks to show can still sharpen one another.
    """
    best = model
    for _ in range(MOST_GUESSES):
        if not _is_weak(best, plain):
            break
        cut = cut_by_walks(model, np.ones(model.B, bool), keys := keys / "again", blindly=True)
        if cut is model:
            break
        for step in range(BLIND_SWEEPS):
            sweep(cut, cut.graph.free, keys / "blind" / step, WARM)
        _sharpen(cut, keys / "warm", MOST_FAINT_SWEEPS, 0)
        before, model = model, _cooled(cut, 0, keys)
        best = min(best, model, key=lambda m: m.H)
        growth = model.B / before.B
        if growth <= (1 if best is model else QUIET):
            break
    return best


def _cooled(cut: Blockmodel, first_new: int, keys: Keys) -> Blockmodel:
    """Return a settled copy, in which the blocks from ``first_new`` on have merged if that pays."""
    trial = cut.copy()
    settle(trial, keys / "cool", [2.0, GREEDY])
    trial = merge_similar(trial, 1, trial.B, np.arange(trial.B) >= first_new)
    settle(trial, keys / "settle", [GREEDY])
    return trial


def _sharpen(model: Blockmodel, keys: Keys, most: int, least_gain: float) -> None:
    """Make warm sweeps while each gains enough, or without that bound, while H drifts down."""
    graph, lengths, nodes = model.graph, [model.H], model.doubtful()
    for step in range(most):
        moved = sweep(model, nodes, keys / step, WARM)
        model.in_doubt[moved] = True
        lengths.append(model.H)
        span = 1 if least_gain else max(SPAN, step // SPAN)
        enough = max(least_gain, math.sqrt(len(moved)), NEGLIGIBLE * model.H)
        if step >= span and lengths[-1 - span] - lengths[-1] <= enough:
            break
        nodes = graph.free if len(moved) > STIRRED * graph.N else model.doubtful()


def cut_by_walks(model: Blockmodel, due: Flags, keys: Keys, *, blindly: bool = False) -> Blockmodel:
    """Return the model with the cuts that there is evidence for: by edges, or by their values.

    ``blindly`` takes each block's best cut instead, whatever the evidence.
    """
    if not due.any():
        return model
    due = due | (model.sizes[due].sum() > MANY * model.graph.N or bool(model.graph.more_layers))
    most = min(max(1, int(math.log2(MOST_PARTS / model.B))), MOST_CUTS)
    affordable = PRICE_SHARE * model.graph.E * math.log(2)
    while most > 1 and _price(model, 2**most) - _price(model) > most * affordable:
        most -= 1
    found = []
    for layer in range(len(model.graph.layers)):
        with Subgraphs(model, due, masked=False, layer=layer) as rows:
            found.append(walks(rows, keys / layer))
            if not layer and model.B > 1 and not model.objective.communities_only:
                found.append(profiles(rows, keys / "profiles"))
    cuts, evidence = (np.hstack(arrays) for arrays in zip(*found, strict=True))
    taken = best_cuts(evidence, 1, -np.inf) if blindly else best_cuts(evidence, most, 0)
    divided = split(model, cuts, taken) if taken.any() else model
    return divided if divided.B > model.B else model  # fixed nodes may hold a block together


def _changed(old: Blockmodel, new: Blockmodel) -> Flags:
    """Return which new blocks differ from the old ones, or have lost a part to a new block."""
    cells, counts = np.unique(new.labels * old.B + old.labels, return_counts=True)
    blocks, origins = np.divmod(cells, old.B)
    same = counts > (1 - STIRRED) * np.maximum(new.sizes[blocks], old.sizes[origins])
    # A few nodes that stand out can hide all other structure until they are cut off.
    parted = origins[~same & (2 * counts > new.sizes[blocks])]
    return np.bincount(blocks, same & ~np.isin(origins, parted), new.B) == 0


def _is_lead(old: Blockmodel, new: Blockmodel, plain: float) -> bool:
    """``plain`` is the H of one block."""
    is_faint = max(abs(plain - old.H), abs(plain - new.H)) < FAINT * old.graph.N
    return is_faint and new.B >= SURVIVING * old.B


def _is_weak(model: Blockmodel, plain: float) -> bool:
    return bool(abs(plain - model.H) < WEAK * model.graph.N)


def _is_plain(model: Blockmodel) -> bool:
    return bool(model.blocks_by_type.max() == 1)


def _plain_length(model: Blockmodel) -> float:
    return plainest(model.graph, model.objective).H


def _price(model: Blockmodel, parts: int = 1) -> float:
    return float(Guide().count_cost(model, parts * model.blocks_by_type))
