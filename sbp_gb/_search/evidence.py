"""The rule by which the default search stops growing: no block shows a cut that pays.

Walks say whether a block has structure left. A true cut may still not pay alone: telling two
halves apart can cost more than it saves, while telling sixty groups apart does not. So the search
looks ahead. It goes on cutting for as long as the walks find more, and only then asks for payment.
"""

from __future__ import annotations

import math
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
from .run import Notes, Outcome, Run

# Sweeps at β = 1 after a cut. They sample the posterior, and so sharpen only what is no noise.
WARM_SWEEPS = 4
# Looking ahead ends once the new blocks cost this many nats for each node. Beyond that it is
# their price that keeps cuts from paying, and more cuts only raise it.
DEAREST = 0.3
# Blocks are cut in several ways at once, up to about this many parts.
MOST_PARTS = 256


def follow_evidence(run: Run, start: Outcome) -> Outcome:
    """Cut blocks until none has a cut that pays, or until the limit on B is far behind."""
    while not run.limits.is_overshot_by(start.B):
        start = run.step("probe", start.graph, partial(_probe, start))
        if not start.notes.paid:
            break
    return start


def _probe(start: Outcome, keys: Keys, notes: Notes) -> Blockmodel:
    model = ahead = start.model(start.objective.judge)
    while _price(ahead) - _price(model) < DEAREST * model.graph.N:
        keys /= "deeper"
        B, ahead = ahead.B, cut_by_walks(ahead, keys)
        if ahead.B == B:
            break
        nodes = ahead.doubtful()
        for step in range(WARM_SWEEPS):
            sweep(ahead, nodes, keys / step, 1.0)
        trial = ahead.copy()
        settle(trial, keys / "cool", [2.0, GREEDY])
        trial = merge_similar(trial, 1, trial.B)
        settle(trial, keys / "settle", [GREEDY] * 2)
        if trial.H < model.H:
            notes.paid = trial.B > model.B
            return trial
    return model


def cut_by_walks(model: Blockmodel, keys: Keys) -> Blockmodel:
    """Return the model with the cuts that there is evidence for: by edges, or by their values."""
    everyone, most = np.ones(model.B, bool), max(1, int(math.log2(MOST_PARTS / model.B)))
    found = []
    for layer in range(model.graph.n_layers):
        with Subgraphs(model, everyone, masked=False, layer=layer) as rows:
            found.append(walks(rows, keys / layer))
    cuts, evidence = (np.hstack(arrays) for arrays in zip(*found, strict=True))
    taken = best_cuts(evidence, min(most, found[0].cuts.shape[1]), 0)
    return split(model, cuts, taken) if taken.any() else model


def _price(model: Blockmodel) -> float:
    return float(Guide().count_cost(model, model.blocks_by_type))
