"""The rule by which the default search stops growing: no block shows a cut that pays.

Walks say whether a block has structure left. A true cut may still not pay alone: telling two
halves apart can cost more than it saves, while telling sixty groups apart does not. So the search
looks ahead. It goes on cutting for as long as the walks find more, and only then asks for payment.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .._moves.pairing import merge_similar
from .._moves.split import best_cuts, split
from .._moves.subgraphs import Subgraphs
from .._moves.sweep import GREEDY, settle, sweep
from .._moves.walks import walks
from .._objectives.blockmodel import Blockmodel
from .._objectives.guide import Guide
from .._runtime.keys import Keys
from .constraints import within
from .levels import refitted
from .run import Notes, Outcome, Run

# Sweeps at β = 1 after a cut. They sample the posterior, and so sharpen only what is no noise.
WARM_SWEEPS = 4
# Looking ahead ends once the new blocks cost this many nats for each node. Beyond that it is
# their price that keeps cuts from paying, and more cuts only raise it.
DEAREST = 0.3
# Blocks are cut in several ways at once, up to about this many parts.
MOST_PARTS = 256
# A cut saves at most ln 2 for each edge. Those made at once may cost this share of that.
PRICE_SHARE = 0.1
# Annealing cuts by walks too, so it takes over once B grows by less than this factor.
BRISK_GROWTH = 1.5


def follow_evidence(run: Run, best: Outcome, will_anneal: Callable[[Outcome], bool]) -> Outcome:
    """Cut blocks for as long as that pays, and leaves more of them."""
    while run.limits.most > best.B:
        B, best = best.B, run.step("probe", best.graph, partial(_probe, run, best))
        if B * (BRISK_GROWTH if will_anneal(best) else 1) >= best.B:
            break
    return best


def _probe(run: Run, start: Outcome, keys: Keys, notes: Notes) -> Blockmodel:
    model, notes.doubt = start.model(), start.notes.doubt
    trial = _looked_ahead(model.copy(model.objective.judge), keys)
    if trial is None:
        return model
    if trial.objective is not model.objective or not run.limits.allow(trial.B):
        trial = within(trial.copy(model.objective), run.limits, keys / "merge")
    settle(trial, keys / "settle", [GREEDY] * 2)
    trial = refitted(trial, keys / "levels")
    if trial.H >= model.H:
        return model
    notes.doubt = trial.doubt
    return trial


def _looked_ahead(model: Blockmodel, keys: Keys) -> Blockmodel | None:
    """Return a partition of lower H that cuts lead to, if they do."""
    ahead = model
    while _price(ahead) - _price(model) < DEAREST * model.graph.N:
        keys /= "deeper"
        B, ahead = ahead.B, cut_by_walks(ahead, keys)
        if ahead.B == B:
            break
        nodes = ahead.doubtful()
        for step in range(WARM_SWEEPS):
            sweep(ahead, nodes, keys / step, 1.0)
            nodes = ahead.doubtful()
        trial = ahead.copy()
        settle(trial, keys / "cool", [2.0, GREEDY])
        trial = merge_similar(trial, 1, trial.B, np.arange(trial.B) >= model.B)
        settle(trial, keys / "settle", [GREEDY])
        if trial.H < model.H:
            return trial
    return None


def cut_by_walks(model: Blockmodel, keys: Keys) -> Blockmodel:
    """Return the model with the cuts that there is evidence for: by edges, or by their values."""
    everyone, most = np.ones(model.B, bool), max(1, int(math.log2(MOST_PARTS / model.B)))
    affordable = PRICE_SHARE * model.graph.E * math.log(2)
    while most > 1 and _price(model, 2**most) - _price(model) > most * affordable:
        most -= 1
    found = []
    for layer in range(model.graph.n_layers):
        with Subgraphs(model, everyone, masked=False, layer=layer) as rows:
            found.append(walks(rows, keys / layer))
    cuts, evidence = (np.hstack(arrays) for arrays in zip(*found, strict=True))
    taken = best_cuts(evidence, min(most, found[0].cuts.shape[1]), 0)
    return split(model, cuts, taken) if taken.any() else model


def _price(model: Blockmodel, parts: int = 1) -> float:
    return float(Guide().count_cost(model, parts * model.blocks_by_type))
