"""The default search: the better of a few starts, and then rounds for as long as they pay."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

from .._algebra.shard import Shard
from .._data.settings import SplitMerge
from .._moves.sweep import GREEDY, sweep
from .._objectives.blockmodel import Blockmodel, plainest
from .._runtime.keys import Keys
from .below import is_dense
from .constraints import starting_model
from .cuts import WEAK
from .levels import with_levels
from .rounds import FEATURES, FINISH, MERGE, PERTURBATIONS, SETTLE, SQUEEZE, WALKS, Round, one_round
from .run import Notes, Outcome, Run
from .starts import DOUBT, from_below, starts

# A round's cost is the cube root of its work: the graph's entries, and this many for its calls.
CALLS = 100_000
# A round pays if it adds this share, times its cost, to what the partition saves over one block.
PROGRESS = 0.003
# With no effort, a round must pay this many times over.
STRICTEST = 10
# What rounds that fail in a row may cost on a hard graph. The Internet graph needs three of them.
PATIENCE = 4.0
# A graph is that hard if a third of its nodes are in doubt, or its blocks save under three nats
# for each node, or it has under three times this many entries, when rounds cost next to nothing.
SMALL = 5_000
# Repeat a perturbation that gained this many times the threshold.
AGAIN = 2.0
# Another cut by features follows one that has added this share to the saving.
FEATURE_PROGRESS = 0.03


@dataclass
class Budget:
    """The rule for stopping. A round costs about one, and earns its gain over what pays."""

    effort: float
    credit: float = math.inf

    def settle(self, earned: float, patience: float, cost: float = 1.0) -> None:
        """Credit is capped, so that early gains do not pay for many failures."""
        earned /= self.strictness
        self.credit = min(self.credit - cost + earned, max(self.effort * patience, min(earned, 1)))

    @property
    def strictness(self) -> float:
        """The factor by which the effort raises what a step must gain."""
        return (1 + 1 / STRICTEST) / (self.effort + 1 / STRICTEST)

    @property
    def is_empty(self) -> bool:
        return self.credit < 0.5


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
            run, graph, attempt, Budget(min(settings.effort, 1)).strictness
        )
        # Small communities leave nothing for walks to find, unless they have come to little.
        if is_from_below and _saving(run, best) > WEAK * graph.N:
            rounds = [*PERTURBATIONS]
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
    """Make rounds for as long as they pay. One that fails costs only its time."""
    graph, budget, is_perturbed = best.graph, Budget(effort), False
    plain = plainest(graph, run.objective)
    cost, doubt = (1 + graph.n_entries / CALLS) ** (1 / 3), 0.0
    while not budget.is_empty:
        kind, before = rounds[0], best
        best = min(_round(run, best, kind), best, key=lambda o: o.H)
        is_perturbed |= kind is not WALKS
        saving, doubt = max(abs(plain.H - best.H), 1e-9), max(doubt, best.notes.doubt)
        earned = (before.H - best.H) / (PROGRESS * cost * saving)
        hardness = doubt + (best.B > plain.B) * graph.N / saving + SMALL / (graph.n_entries + 1)
        budget.settle(earned, PATIENCE / cost * min(3 * hardness, 1), kind.cost)
        if earned < AGAIN:  # walks return only if they have gained something
            rounds = rounds[1:] + [kind] * (kind is not WALKS or earned > 0)
    if effort and (is_perturbed or run.objective.upper):
        best = min(_round(run, best, FINISH), best, key=lambda o: o.H)
    return best


def _round(run: Run, start: Outcome, kind: Round) -> Outcome:
    return run.step(
        kind.name, start.graph, lambda keys, _: one_round(start.model(), kind, run.limits, keys)
    )
