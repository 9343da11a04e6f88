"""The default search: grow on a sample, then on the whole graph, and anneal if need be."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._algebra.derived import subgraph
from .._algebra.shard import Shard
from .._data.settings import SplitMerge
from .._moves.merge import merge_similar
from .._moves.metropolis import metropolis_step
from .._moves.regroup import move_groups
from .._moves.sweep import GREEDY, settle
from .._moves.triangles import community_size
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from .annealing import anneal
from .below import communities
from .constraints import starting_model, within
from .evidence import follow_evidence
from .growth import Growth, grow, revisit
from .levels import refitted, with_levels
from .run import Notes, Outcome, Run
from .sampling import choose_sample, extended

# The early rounds run on this share of the nodes, those of highest degree, and on no fewer than
# SAMPLE_NODES. A smaller sample misses more small blocks, which the whole graph must then find.
SAMPLE_SHARE, SAMPLE_NODES = 0.1, 4000
# A sample with a lower mean degree shows too little to be worth its time.
SAMPLE_DEGREE = 12
# The sample is left once a round raises B by less than this share: the whole graph has the rest.
SAMPLE_GROWTH = 0.4
# Greedy growth is enough where few nodes are in doubt, and few lie in blocks that still have a cut
# that beats noise. Planted graphs with a mean degree of 20 or more stay under half of these
# shares, and real graphs pass them.
DOUBT, UNEXPLAINED = 0.1, 0.25
# On a graph with fewer entries than this, annealing is too cheap to leave out.
# A hierarchy resolves groups that are too small for walks to show, so its limit is higher.
SMALL, SMALL_NESTED = 30_000, 300_000
# The search starts from below if triangles point to communities of at most this many nodes.
SMALL_COMMUNITIES = 1000
# Where a model must put several communities into each of this many blocks, merges pair them off
# badly. Blocks then trade whole communities, at these β over a community's mean degree.
TRADING_BLOCKS = 100
# That is so once merges leave less than this share of the communities as blocks.
CROWDED = 0.9
TRADING_BETAS = np.r_[np.geomspace(50, 500, 24), GREEDY, GREEDY]
# The levels are refitted up to this often, while that gains this many nats for each block.
MOST_REFITS, REFIT_GAIN = 3, 0.5
FINISH_BETAS = 2.0, 4.0, 8.0


def split_merge(run: Run, graph: Shard, start: Outcome | None, settings: SplitMerge) -> Outcome:
    """Return the best partition of the graph, from a start or from one block."""
    if start is None and community_size(graph, run.keys / "triangles") <= SMALL_COMMUNITIES:
        start = run.step("start from below", graph, partial(_from_below, run, graph))
    growth = grow(run, start or _from_sample(run, graph) or _one_block(run, graph))
    swept = run.step("sweep", graph, partial(revisit, growth.outcome))
    grown = grow(run, swept, swept.notes.changed).outcome
    return refine(run, Growth(grown, growth.unexplained), settings.effort)


def _from_below(run: Run, graph: Shard, keys: Keys, _: Notes) -> Blockmodel:
    groups = communities(graph, keys)
    model = with_levels(Blockmodel(graph, run.objective, groups), keys)
    if run.objective.communities_only:
        return model
    merged = merge_similar(model, 1, model.B)
    if TRADING_BLOCKS <= merged.B < CROWDED * model.B:
        traded, mean_degree = merged.copy(), 2 * graph.E / model.B
        move_groups(traded, groups, keys / "trade", TRADING_BETAS / mean_degree)
        return min(merged, traded, key=lambda m: m.H)
    return merged


def refine(run: Run, growth: Growth, effort: float) -> Outcome:
    """Hand over from the guide to the user's objective. With any ``effort``, anneal and finish."""
    graph = growth.outcome.graph
    best = run.step("merge", graph, partial(_merge, run, growth.outcome))
    if not effort:
        return best
    # The guide says little about one block, about the degree prior, or about a B that is imposed.
    unguided = run.objective.parts_by_degree or run.limits.least > growth.outcome.B

    def is_rough(outcome: Outcome) -> bool:
        doubt = max(outcome.notes.doubt / DOUBT, growth.unexplained / UNEXPLAINED)
        return doubt * max(effort, 1) > 1

    best, lead, is_weak = follow_evidence(run, best, is_rough)
    if lead:
        best = min(best, anneal(run, lead, effort, patient=is_weak), key=lambda o: o.H)
    is_small = graph.n_entries < (SMALL_NESTED if run.objective.upper else SMALL)
    if unguided or is_small or is_rough(best):
        best = anneal(run, best, effort, patient=is_weak)
    elif run.objective.upper:  # which annealing refits as it goes
        best = run.step("levels", graph, partial(_refit, best))
    return min(best, run.step("finish", graph, partial(_finish, best)), key=lambda o: o.H)


def _one_block(run: Run, graph: Shard) -> Outcome:
    return run.step("start", graph, lambda *_: starting_model(graph, run.objective.guide))


def _from_sample(run: Run, graph: Shard) -> Outcome | None:
    size = max(SAMPLE_NODES, int(SAMPLE_SHARE * graph.N))
    if 3 * size > graph.N:
        return None
    sample = subgraph(graph, choose_sample(graph, size, "highest-degree", run.keys / "sample"))
    if sample.n_entries < SAMPLE_DEGREE * sample.N or sample.N == graph.N:
        return None
    grown = grow(run, _one_block(run, sample), least_growth=SAMPLE_GROWTH).outcome
    return run.step("extend", graph, partial(_extend, grown, graph))


def _extend(sampled: Outcome, graph: Shard, keys: Keys, _: Notes) -> Blockmodel:
    model = extended(sampled, graph)
    settle(model, keys, [GREEDY])
    return model


def _merge(run: Run, start: Outcome, keys: Keys, notes: Notes) -> Blockmodel:
    model = within(with_levels(start.model(run.objective), keys), run.limits, keys / "merge")
    settle(model, keys / "sweep", [GREEDY] * 4)
    notes.doubt = model.doubt
    return model


def _refit(start: Outcome, keys: Keys, _: Notes) -> Blockmodel:
    model = start.model()
    for turn in range(MOST_REFITS):
        H, model = model.H, refitted(model, keys / turn)
        if H - model.H < REFIT_GAIN * model.B:
            break
    return model


def _finish(start: Outcome, keys: Keys, _: Notes) -> Blockmodel:
    """Anneal the nodes in doubt with Algorithm 2, and leave them in their best blocks."""
    model = start.model()
    nodes = model.doubtful()
    for step, beta in enumerate(FINISH_BETAS):
        metropolis_step(model, nodes, beta, keys / step)
    settle(model, keys / "settle", [GREEDY] * 4)
    return model
