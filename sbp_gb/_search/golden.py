"""Top-down and bottom-up SBP: one golden-section search over B, entered from either end."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from .._algebra.shard import Shard
from .._data.settings import BottomUp, TopDown
from .._moves.merge import merge_to
from .._moves.snowball import snowball_cuts
from .._objectives.blockmodel import Blockmodel
from .._runtime.keys import Keys
from .constraints import split_to, starting_model
from .run import Limits, Notes, Outcome, Run
from .schedule import LOOSE, TIGHT, sweep_until_settled

GOLDEN = (math.sqrt(5) - 1) / 2
MERGE_SHARE, SPLIT_FACTOR = 0.5, 1.5  # of the papers' own programs
# H can rise with the first few splits before it falls, so top-down looks at least this far.
LOOK_AHEAD = 8
# The search ends once the bracket is this share of B. Inside it, H varies more by luck than by B.
RESOLUTION = 0.12
# With more than this many cells of M for each edge, sweeps only fit noise, which the next merge
# undoes. A few of them still repair what the last merge did.
NOISE_CELLS, NOISE_SWEEPS = 4, 2


def golden_search(
    run: Run,
    graph: Shard,
    start: Outcome | None,
    settings: TopDown | BottomUp,
    *,
    bracket_only: bool = False,
) -> Outcome:
    """Bracket the best B, then narrow the bracket (Kao et al., section III-C)."""
    limits, upward = run.limits.on(graph), isinstance(settings, TopDown)
    share = settings.first_merge if isinstance(settings, BottomUp) and not start else MERGE_SHARE
    if start is None:
        labels = None if upward else np.arange(graph.N)
        start = run.step("start", graph, lambda *_: starting_model(graph, run.objective, labels))
    tried = [start]  # in order of B
    del start
    edges = max(graph.E, graph.n_entries / 2)
    while True:
        B, bracketed = _next_count(tried, limits, upward, share, edges)
        if B is None or (bracketed and bracket_only):
            return _best(tried, limits)
        below, above = [o for o in tried if o.B < B], [o for o in tried if o.B > B]
        source = below[-1] if below and (upward or not above) else above[0]
        batch_entries = graph.n_entries // settings.batches
        source = run.step(
            "split" if source.B < B else "merge", graph, partial(_resize, source, B, settings)
        )
        sweeps = settings
        if not (upward or bracketed) and limits.least < B and NOISE_CELLS * edges < B * B:
            sweeps = replace(settings, max_sweeps=min(settings.max_sweeps, NOISE_SWEEPS))
        work = partial(_sweep, source, sweeps, TIGHT if bracketed else LOOSE)
        outcome = run.step("sweep", graph, work, batch_entries=batch_entries)
        tried = _worth_keeping([*below, outcome, *above], outcome, limits, upward)
        share = MERGE_SHARE
        del below, above, source, work


def _worth_keeping(
    tried: list[Outcome], latest: Outcome, limits: Limits, upward: bool
) -> list[Outcome]:
    """Return the best, its neighbours, and the far end of a look ahead."""
    at = tried.index(_best(tried, limits))
    others = [o for o in tried if o is not latest]
    if not upward and tried[at] is latest and _best(others, limits).B < latest.B < others[-1].B:
        # It has found structure that the fits of fewer blocks lack, so they bound it no more.
        return tried[at : at + 2]
    far_end = tried[-1 if upward else 0]
    return [o for i, o in enumerate(tried) if abs(i - at) <= 1 or o is far_end]


def _best(tried: list[Outcome], limits: Limits) -> Outcome:
    return min(tried, key=lambda o: (max(limits.least - o.B, o.B - limits.most, 0), o.H))


def _next_count(
    tried: list[Outcome], limits: Limits, upward: bool, merge_share: float, edges: float
) -> tuple[int | None, bool]:
    """Return the B to try next, or None at the end, and whether the best B is bracketed."""
    best, (least, most) = _best(tried, limits), limits
    counts = [outcome.B for outcome in tried]
    # With more cells of M than edges, H follows how much noise the sweeps have fitted, not B.
    if counts[0] > least and (counts[0] == best.B or (not upward and counts[0] ** 2 > edges)):
        B = max(least, min(round(counts[0] * (1 - merge_share)), counts[0] - 1))
        return (most if B < most < counts[0] else B), False
    if counts[-1] < most and (counts[-1] == best.B or (upward and counts[-1] < LOOK_AHEAD)):
        B = min(most, math.ceil(counts[-1] * SPLIT_FACTOR))
        return (least if counts[-1] < least < B else B), False
    low = max([least - 1, *(B for B in counts if B < best.B)])
    high = min([most + 1, *(B for B in counts if B > best.B)])
    if high - low <= max(2, RESOLUTION * best.B):
        return None, True
    if high - best.B >= best.B - low:
        return best.B + max(1, round((high - best.B) * (1 - GOLDEN))), True
    return best.B - max(1, round((best.B - low) * (1 - GOLDEN))), True


def _resize(
    start: Outcome, B: int, settings: TopDown | BottomUp, keys: Keys, _: Notes
) -> Blockmodel:
    if B < start.B:
        return merge_to(start.model(), B, settings.proposals, keys)
    splits = settings if isinstance(settings, TopDown) else TopDown()
    cuts = partial(
        snowball_cuts, splitter=splits.split, seeds=splits.seeds, n_proposals=settings.proposals
    )
    return split_to(start.model(), B, cuts, keys)


def _sweep(
    start: Outcome, settings: TopDown | BottomUp, tolerance: float, keys: Keys, _: Notes
) -> Blockmodel:
    model = start.model()
    sweep_until_settled(model, settings, tolerance, keys)
    return model
