"""The default search: the better of a few starts, and then rounds for as long as they pay."""

from __future__ import annotations

from functools import partial

from .._algebra.shard import Shard
from .._data.settings import SplitMerge
from .._moves.sweep import GREEDY, sweep
from .._objectives.blockmodel import Blockmodel, plainest
from .._runtime.keys import Keys
from .below import is_dense
from .constraints import starting_model
from .cuts import STIRRED, WEAK
from .levels import with_levels
from .rounds import (
    FEATURES,
    FINISH,
    MERGE,
    PERTURBATIONS,
    REFIT,
    SETTLE,
    SPLIT,
    SQUEEZE,
    WALKS,
    Round,
    one_round,
)
from .run import Notes, Outcome, Run
from .starts import DOUBT, from_below, starts

# A round's cost is the cube root of its work: the graph's entries, and this many for its calls.
CALLS = 100_000
# A round pays if it adds this share, times its cost, to what the partition saves over one block.
PROGRESS = 0.0025
# With no effort, a round must pay this many times over.
STRICTEST = 10
# What the rounds that fail in a row may cost on a hard graph. The Internet graph needs four.
PATIENCE = 5.0
# Repeat a perturbation that gained this many times the threshold. At 1, each would be repeated
# until it failed, and where one failure ends the search, as on cnr-2000, no other would be tried.
AGAIN = 2.0
# Another cut by features follows one that has added this share to the saving.
FEATURE_PROGRESS = 0.03


def strictness_of(effort: float) -> float:
    """Return the factor by which the effort raises what a step must gain."""
    return (1 + 1 / STRICTEST) / (effort + 1 / STRICTEST)


def split_merge(
    run: Run, graph: Shard, start: Outcome | None, settings: SplitMerge, attempt: int = 0
) -> Outcome:
    """Return the best partition of the graph, from a start or from nothing."""
    # Communities that have been cut too often seldom merge again until they are squeezed.
    rounds = (
        [WALKS, SQUEEZE, *PERTURBATIONS[:-1]]
        if run.objective.communities_only
        else [WALKS, *PERTURBATIONS]
    )
    if start is None:
        best, is_from_below = _best_start(
            run, graph, attempt, strictness_of(min(settings.effort, 1))
        )
        # Small communities leave nothing for walks to find, unless they have come to little.
        # If few nodes are in doubt, cuts without evidence would only be undone.
        if is_from_below and _saving(run, best) > WEAK * graph.N:
            rounds = [SPLIT, *PERTURBATIONS] if best.notes.doubt < STIRRED else [*PERTURBATIONS]
    else:
        best = settled(run, start)
    if graph.features:
        best = _by_features(run, best)
    if not settings.effort:  # a start on weak structure is too poor to end with
        is_weak = _saving(run, best) < WEAK * graph.N
        return improved(run, best, 0, [*PERTURBATIONS]) if is_weak else best
    # More effort goes on from where the default ends, so it never ends higher.
    best = improved(run, best, min(settings.effort, 1), rounds)
    return (
        improved(run, best, settings.effort, [*PERTURBATIONS, WALKS])
        if settings.effort > 1
        else best
    )


def _best_start(run: Run, graph: Shard, attempt: int, strictness: float) -> tuple[Outcome, bool]:
    """Try the starts until one is good enough. Return the best, and whether it is from below."""
    best, is_from_below = None, False
    for begin in starts(run, graph, attempt):
        found = settled(run, begin(run, graph, strictness))
        if best is None or found.H < best.H:
            best, is_from_below = found, begin is from_below
        saving = _saving(run, best)
        if run.objective.communities_only:
            if saving > WEAK * graph.N and best.notes.doubt < DOUBT:
                break
        elif saving > WEAK * graph.N * is_dense(graph):
            break
    assert best is not None
    return best, is_from_below


def _by_features(run: Run, best: Outcome) -> Outcome:
    """Cut the blocks by their nodes' features, for as long as that adds much to the saving."""
    while True:
        before, best = best, min(best, _round(run, best, FEATURES), key=lambda o: o.H)
        if FEATURE_PROGRESS * abs(_saving(run, best)) >= before.H - best.H:
            break
    if len(best.graph.pinned):
        rehoused = run.step("rehouse", best.graph, partial(_rehoused, run, best))
        best = min(best, rehoused, key=lambda o: o.H)
    return best


def _rehoused(run: Run, start: Outcome, keys: Keys, _: Notes) -> Blockmodel:
    """Let fixed nodes choose their blocks anew. A cut may have left them with the wrong group."""
    model, graph = start.model(), start.graph
    sweep(model, graph.pinned, keys, GREEDY)
    model = starting_model(graph, run.objective, model.labels, model.parents)
    return one_round(model, MERGE, run.limits, keys)


def _saving(run: Run, outcome: Outcome) -> float:
    return plainest(outcome.graph, run.objective).H - outcome.H


def settled(run: Run, start: Outcome) -> Outcome:
    """Hand a start over to the run's objective and limits."""
    kind = SETTLE if start.notes.doubt > DOUBT else MERGE

    def work(keys: Keys, _: Notes) -> Blockmodel:
        model = with_levels(start.model(run.objective), keys / "levels")
        return one_round(model, kind, run.limits, keys)

    return run.step(kind.name, start.graph, work)


def improved(run: Run, best: Outcome, effort: float, rounds: list[Round]) -> Outcome:
    """Make rounds until too many in a row have failed to pay. A failure costs only its time."""
    graph, plain = best.graph, plainest(best.graph, run.objective)
    cost = (1 + graph.n_entries * len(graph.planes) ** 0.5 / CALLS) ** (1 / 3)
    failures, doubt, last = 0, 0.0, REFIT
    while True:
        kind, before = rounds[0], best
        best = min(_round(run, best, kind), best, key=lambda o: o.H)  # a tie keeps any new doubt
        saving, doubt = max(abs(plain.H - best.H), 1e-9), max(doubt, best.notes.doubt)
        earned = (before.H - best.H) / (PROGRESS * cost * saving)
        if is_blind := kind in PERTURBATIONS:
            last = FINISH
        if earned >= strictness_of(effort):
            failures = 0
        else:
            # A graph is hard if a third of its nodes are in doubt, or each saves under three nats.
            # One that shows no structure counts as hard only if its rounds cost next to nothing.
            weakness = graph.N / saving if best.B > plain.B else graph.n_entries < CALLS
            hardness = min(3 * (doubt + weakness), 1)
            if (failures := failures + is_blind) >= round(effort * hardness * PATIENCE / cost):
                break
        # Where many nodes are in doubt, the other rounds pay more than a second one of walks.
        # Cuts that need evidence return only if they have gained something.
        if earned < AGAIN or (kind is WALKS and doubt > DOUBT):
            rounds = rounds[1:] + [kind] * bool(is_blind or earned > 0)
    if effort and (last is FINISH or run.objective.upper):
        best = min(_round(run, best, last), best, key=lambda o: o.H)
    return best


def _round(run: Run, start: Outcome, kind: Round) -> Outcome:
    return run.step(
        kind.name, start.graph, lambda keys, _: one_round(start.model(), kind, run.limits, keys)
    )
