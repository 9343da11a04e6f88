"""The default search: the better of a few starts, and then rounds for as long as they pay."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

from .._algebra.shard import Shard
from .._data.settings import SplitMerge
from .._objectives.blockmodel import Blockmodel, plainest
from .._runtime.keys import Keys
from .levels import polished, with_levels
from .rounds import FINISH, MERGE, SETTLE, WALKS, WAYS, Way, one_round
from .run import Notes, Outcome, Run
from .starts import DOUBT, from_below, starts

# A round pays if it adds this share to what the partition saves over one block. The share grows
# with the cube root of the round's work: the graph's entries, and this many for its calls.
PROGRESS, CALLS = 0.003, 100_000
# With no effort, a round must pay this many times over.
HASTE = 10
# The rounds in a row that may fail on a rough graph. The Internet graph and Slashdot need them.
PATIENCE = 2.5
# A graph is rough if a third of its nodes are in doubt, or rounds have brought a third of the
# saving, or it has under three times this many entries, when rounds are too cheap to leave out.
SMALL = 5_000
# A way to shake that pays this many times over goes again.
AGAIN = 2.0


@dataclass
class Purse:
    """The rule for stopping. A round costs one, and earns its gain over the least that pays."""

    effort: float
    credit: float = math.inf

    def settle(self, earned: float, roughness: float) -> None:
        """Credit is capped, so that early gains do not pay for many failures."""
        earned *= (self.effort + 1 / HASTE) / (1 + 1 / HASTE)
        patience = self.effort * PATIENCE * min(3 * roughness, 1)
        self.credit = min(self.credit - 1 + earned, max(patience, min(earned, 1)))

    @property
    def is_empty(self) -> bool:
        return self.credit < 0.5


def split_merge(
    run: Run, graph: Shard, start: Outcome | None, settings: SplitMerge, attempt: int = 0
) -> Outcome:
    """Return the best partition of the graph, from a start or from nothing."""
    best, ways = None if start is None else settled(run, start), [WALKS, *WAYS]
    for begin in () if best else starts(run, graph, attempt):
        found = settled(run, begin(run, graph))
        if best is None or found.H < best.H:
            best, ways = found, [WALKS] * (begin is not from_below) + [*WAYS]
        if best.H < plainest(graph, run.objective).H and (
            best.notes.doubt < DOUBT or not run.objective.communities_only
        ):
            break
    assert best is not None
    # More effort goes on from where the default ends, so it never ends higher.
    best = improved(run, best, min(settings.effort, 1), ways)
    return improved(run, best, settings.effort, [*WAYS, WALKS]) if settings.effort > 1 else best


def settled(run: Run, start: Outcome) -> Outcome:
    """Hand a start over to the run's objective and limits."""
    way = SETTLE if start.notes.doubt > DOUBT else MERGE

    def work(keys: Keys, _: Notes) -> Blockmodel:
        model = with_levels(start.model(run.objective), keys / "levels")
        return one_round(model, way, run.limits, keys)

    return run.step(way.name, start.graph, work)


def improved(run: Run, best: Outcome, effort: float, ways: list[Way]) -> Outcome:
    """Make rounds from the best partition so far, so that one that fails costs only its time."""
    graph, purse, first, is_shaken = best.graph, Purse(effort), best.H, False
    one_block = plainest(graph, run.objective).H
    least = PROGRESS * (1 + graph.n_entries / CALLS) ** (1 / 3)
    while not purse.is_empty:
        way, before = ways[0], best
        best = _better(run, best, way)
        saving, is_shaken = max(abs(one_block - best.H), 1e-9), is_shaken or way is not WALKS
        earned = (before.H - best.H) / (least * saving)
        roughness = best.notes.doubt + (first - best.H) / saving + SMALL / (graph.n_entries + 1)
        purse.settle(earned, roughness)
        if earned < AGAIN:  # walks return only on a graph where rounds have paid
            ways = ways[1:] + [way] * (way is not WALKS or first > best.H)
    if is_shaken and effort:
        best = _better(run, best, FINISH)
    if run.objective.upper and effort:
        start = best
        best = run.step("levels", graph, lambda keys, _: polished(start.model(), keys))
    return best


def _better(run: Run, best: Outcome, way: Way) -> Outcome:
    outcome = run.step(way.name, best.graph, partial(_round, run, best, way))
    return min(best, outcome, key=lambda o: o.H)


def _round(run: Run, start: Outcome, way: Way, keys: Keys, _: Notes) -> Blockmodel:
    return one_round(start.model(), way, run.limits, keys)
