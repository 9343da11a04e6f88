"""Where the default search starts: from one block above, or from single nodes below."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from .._algebra.buffers import release
from .._algebra.derived import subgraph
from .._algebra.shard import Shard
from .._moves.sweep import GREEDY, settle, sweep
from .._moves.triangles import community_size
from .._objectives.blockmodel import Blockmodel, plainest
from .._objectives.guide import Guide
from .._objectives.objective import SCORED_BLOCKS, Objective
from .._runtime.keys import Keys
from .below import DENSE, is_dense, start_from_below
from .constraints import starting_model
from .cuts import WARM, by_neighbours, by_walks, sharpen
from .growth import grow, revisit
from .run import Notes, Outcome, Run
from .sampling import choose_sample, extended

# Its last argument, 1 or more, multiplies what a sweep must gain for another to follow.
Start = Callable[[Run, Shard, float], Outcome]

# Growth begins on this share of the nodes, those of highest degree, and on no fewer than
# SAMPLE_NODES. A smaller sample misses more small blocks, which the whole graph must then find.
SAMPLE_SHARE, SAMPLE_NODES = 0.1, 4000
# The search starts from below if triangles point to this many communities or more, of at most
# this many nodes, as on CA-GrQc, DBLP and LFR graphs.
MANY_COMMUNITIES, SMALL_COMMUNITIES = 20, 1000
# With this share of the nodes in doubt, greedy moves get stuck. Real graphs have more, and planted
# ones with a mean degree of 20 far fewer.
DOUBT = 0.25
# Growth then overshoots, up to this many blocks for √E, which Slashdot needs. The second number is
# for a hierarchy, which resolves more.
OVERSHOOT = 0.1, 0.3
# Warm sweeps follow while each gains this share of the saving.
SORTING = 0.002


def starts(run: Run, graph: Shard, attempt: int) -> list[Start]:
    """Return the starts in the order in which to try them. Each restart begins with another."""
    found: list[Start] = [from_above]
    if run.objective.communities_only:
        found = [from_above, _unguided] if is_dense(graph) else [_unguided, from_above]
    # Cuts find few of a dense graph's communities, and none that do not pay, such as stars.
    needs_more = run.objective.communities_only and run.limits.least > 1
    found += [from_below] * (is_dense(graph) or needs_more or graph.N < SAMPLE_NODES)
    if has_small_communities(graph, run.keys / "triangles"):
        found = [*dict.fromkeys([from_below, *found])]
    if attempt % 2:
        found = [from_above if found[0] is from_below else from_below, found[0]]
    return found


def has_small_communities(graph: Shard, keys: Keys) -> bool:
    return community_size(graph, keys) <= min(SMALL_COMMUNITIES, graph.N / MANY_COMMUNITIES)


def from_below(run: Run, graph: Shard, strictness: float) -> Outcome:
    def work(keys: Keys, _: Notes) -> Blockmodel:
        # A hierarchy resolves smaller blocks than the model that chooses among the groups.
        finer = run.objective.upper is not None
        labels = start_from_below(graph, keys, run.limits.least, finer=finer)
        return Blockmodel(graph, run.objective, labels)

    return run.step("start from below", graph, work)


def from_above(run: Run, graph: Shard, strictness: float) -> Outcome:
    """Cut blocks while that pays under the guide, and then look further if need be."""
    grown, for_communities = _grown(run, graph, Guide()), run.objective.communities_only
    if grown.B == plainest(graph, Guide()).B:
        # Pieces of one community could not merge again among blocks that are evened out.
        judge = Guide() if for_communities else run.objective.guide
        return run.step("walks", graph, lambda keys, _: by_walks(grown.model(judge), keys))
    if grown.notes.doubt > DOUBT and not for_communities:
        return run.step("overshoot", graph, partial(_overshoot, run, grown, strictness))
    return grown


def _unguided(run: Run, graph: Shard, strictness: float) -> Outcome:
    """Where roles matter more than communities, as on Slashdot, the guide's blocks are none."""
    return _grown(run, graph, run.objective)


def _grown(run: Run, graph: Shard, objective: Objective) -> Outcome:
    return _from_sample(run, graph, objective) or grow(run, _one_block(run, graph, objective))


def _overshoot(run: Run, start: Outcome, strictness: float, keys: Keys, _: Notes) -> Blockmodel:
    """Halve the largest blocks, whether or not that pays, and let the nodes sort themselves."""
    model, graph = start.model(run.objective), start.graph
    plain, share = plainest(graph, run.objective).H, OVERSHOOT[run.objective.upper is not None]
    # Shortlists would miss most of the moves that sort the nodes.
    most = min(int(share * math.sqrt(graph.n_entries / 2)), SCORED_BLOCKS)
    least = strictness * SORTING * abs(plain - model.H)
    while most > model.B and not run.limits.is_overshot_by(model.B):
        largest = (-model.degrees.sum(axis=0)).argsort(kind="stable").argsort() < most - model.B
        whole, model = model, by_neighbours(model, keys := keys / "again", largest)
        if model is whole:
            break
        for step in range(2):
            sweep(model, graph.free, keys / step, WARM)
    sharpen(model, keys, plain, least)
    return model


def _one_block(run: Run, graph: Shard, objective: Objective) -> Outcome:
    return run.step("start", graph, lambda *_: starting_model(graph, objective))


def _from_sample(run: Run, graph: Shard, objective: Objective) -> Outcome | None:
    size = max(SAMPLE_NODES, int(SAMPLE_SHARE * graph.N))
    if 3 * size > graph.N:
        return None
    sample = subgraph(graph, choose_sample(graph, size, "highest-degree", run.keys / "sample"))
    if sample.n_entries < 0.6 * DENSE * sample.N or sample.N == graph.N:
        return None
    grown = grow(run, _one_block(run, sample, objective))
    if graph.more_planes:
        grown = run.step("extend", graph, partial(_by_edges_alone, run, grown, graph))
    else:
        grown = grow(run, run.step("extend", graph, partial(_extend, grown, graph)))
    release(*sample.matrices)  # or they would wait for the garbage collector
    swept = run.step("sweep", graph, partial(revisit, grown))
    return grow(run, swept, swept.notes.changed)


def _by_edges_alone(run: Run, sampled: Outcome, graph: Shard, keys: Keys, _: Notes) -> Blockmodel:
    """Extend and grow without the further planes, which multiply the work and make no cut."""
    bare = Run(graph.bare(), run.objective, run.limits, keys, run.threads, run.should_stop)
    sampled = replace(sampled, graph=sampled.graph.bare(), planes=None)
    grown = grow(bare, bare.step("extend", bare.graph, partial(_extend, sampled, bare.graph)))
    return Blockmodel(graph, grown.objective, grown.model().labels)


def _extend(sampled: Outcome, graph: Shard, keys: Keys, _: Notes) -> Blockmodel:
    model = extended(sampled, graph)
    settle(model, keys, [GREEDY])
    return model
