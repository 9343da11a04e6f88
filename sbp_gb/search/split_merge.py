"""The default search: grow on a sample, grow on the whole graph, and anneal what is in doubt."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._keys import Keys
from .._settings import SplitMerge
from ..model.blockmodel import Blockmodel, one_block_length
from ..model.objective import Objective
from ..model.shard import Shard
from ..moves.metropolis import metropolis_step
from ..moves.sweep import GREEDY, settle
from .annealing import PATIENCE, P, anneal
from .constraints import starting_model, within
from .growth import grow
from .run import Notes, Outcome, Run
from .sampling import choose_sample, extended

SAMPLE_SHARE, SAMPLE_NODES, SAMPLE_DEGREE = P("SS", 0.1), P("SN", 4000), 12
DOUBT = P("DOUBT", 0.04)
FINISH_BETAS = 2.0, 4.0, 8.0


def split_merge(run: Run, graph: Shard, start: Outcome | None, settings: SplitMerge) -> Outcome:
    start = start or _from_sample(run, graph) or _one_block(run, graph)
    return refine(run, grow(run, start), settings)


def refine(run: Run, grown: Outcome, settings: SplitMerge, *, anneals=True, warm=False) -> Outcome:
    graph = grown.graph
    best = run.step("merge", graph, partial(_merge, run, grown))
    if anneals and (best.B == 1 or best.notes["doubt"] > DOUBT / settings.effort):
        one_block = one_block_length(graph, run.objective)
        best = anneal(
            run, best, one_block, settings.effort, PATIENCE if run.objective or best.B == 1 else 1
        )
    return min(best, run.step("finish", graph, partial(_finish, best)), key=lambda o: o.H)


def _one_block(run: Run, graph: Shard) -> Outcome:
    return run.step("start", graph, lambda *_: starting_model(graph, Objective.GUIDE))


def _from_sample(run: Run, graph: Shard) -> Outcome | None:
    size = max(SAMPLE_NODES, int(SAMPLE_SHARE * graph.N))
    if 3 * size > graph.N:
        return None
    sample = graph.subgraph(choose_sample(graph, size, "highest-degree", run.keys / "sample"))
    if sample.n_entries < SAMPLE_DEGREE * sample.N:
        return None
    grown = grow(run, _one_block(run, sample))

    def extend(keys: Keys, notes: Notes) -> Blockmodel:
        model = extended(grown, graph)
        settle(model, keys, [GREEDY] * P("ES", 2))
        return model

    return run.step("extend", graph, extend)


def _merge(run: Run, start: Outcome, keys: Keys, notes: Notes) -> Blockmodel:
    model = within(start.model(run.objective), run.limits, keys / "merge")
    settle(model, keys / "sweep", [GREEDY] * 4)
    notes["doubt"] = float(model.in_doubt.mean())
    return model


def _finish(start: Outcome, keys: Keys, notes: Notes) -> Blockmodel:
    model = start.model()
    nodes = np.flatnonzero(model.in_doubt & (model.graph.pins < 0))
    for step, beta in enumerate(FINISH_BETAS):
        metropolis_step(model, nodes, beta, keys / step)
    settle(model, keys / "settle", [GREEDY] * 4)
    return model
