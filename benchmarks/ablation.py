"""What each rule of the default search is for: fits in which it is switched off."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from itertools import product
from math import inf
from statistics import geometric_mean, mean
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import sbp_gb as sbp

from . import catalogue as c
from . import search
from .bench import Record
from .graphs import Source, Store
from .recovery import drawn
from .shapes import Shape, shapes
from .summary import ABSENT, Runs, Table, number, ratio
from .untimed import Fit, Task

_FLAT, _WEAK = "challenge", "microcanonical"
_HARD, _MILLION = c.hard(200_000), c.hard(1_000_000)
_SEEDS = {_MILLION.name: 1, c.CNR.name: 1, c.SLASHDOT.name: 2}  # and three for any other graph


class Rule(NamedTuple):
    name: str
    constant: str  # its path in the package
    off: Any
    graph: Source | Shape | None = None  # a general rule is tried on the small real graphs
    objective: str | None = _FLAT

    @property
    def cases(self) -> list[tuple[Source | Shape, str]]:
        objectives = [self.objective] if self.objective else search.OBJECTIVES
        return [*product([self.graph] if self.graph else search.SMALL, objectives)]


def rules() -> list[Rule]:
    weak = shapes()
    return [
        Rule("Start from below", "_search.starts.MANY_COMMUNITIES", inf, c.lfr(20_000)),
        Rule("Grow on a sample", "_search.starts.SAMPLE_SHARE", 1, _HARD),
        Rule("Cut only new blocks again", "_search.growth.CHANGED", 1e-9, _MILLION),
        Rule("Cut disturbed blocks again", "_search.growth.DISTURBED", inf, _MILLION),
        Rule("Try cuts that nearly pay", "_search.growth.PRICE_SHARE", 1, _MILLION),
        Rule("Keep hubs with leaves", "_moves.spectral.LAZINESS", 0, c.CNR, "assortative"),
        Rule("Overshoot", "_search.starts.OVERSHOOT", (0, 0), c.SLASHDOT),
        Rule("Build levels at once", "_search.levels.RATIO", inf, None, "nested"),
        Rule("Allow failed rounds", "_search.split_merge.PATIENCE", 0, None, None),
        Rule("Repeat a perturbation that pays", "_search.split_merge.AGAIN", inf, None, None),
        Rule("The same, on a large graph", "_search.split_merge.AGAIN", inf, c.SLASHDOT, None),
        Rule("Squeeze by a fifth", "_search.rounds.SQUEEZED", 1, None, None),
        Rule("Move groups", "_moves.regroup.STALLED", 0, None, None),
        Rule("Move groups of groups", "_moves.regroup.DEPTH", 0, None, None),
        Rule("Compare all rows of M", "_moves.partners.COMPARED_BLOCKS", 0, None, None),
        Rule("Follow a cheap weak cut", "_search.cuts.DEAREST", 0, weak[28], _WEAK),
        Rule("Follow blocks that survive", "_search.cuts.SURVIVING", inf, weak[93], _WEAK),
        Rule("Sharpen a blind cut", "_search.cuts.BLIND_SWEEPS", 0, weak[155], _WEAK),
        Rule("Make several cuts at once", "_search.cuts.MOST_PARTS", 1, weak[144], _WEAK),
        Rule("Limit their price", "_search.cuts.AFFORDABLE", inf, weak[14], _WEAK),
        Rule("End a slow drift", "_search.cuts.DRIFT", 0, weak[46], _WEAK),
        Rule("Walk less on strong structure", "_search.cuts.STRONG", inf, _HARD),
    ]


def tasks(shrink: float) -> list[Task]:
    """Return each fit without a rule, and once for each graph and objective, that with them all."""
    found = {
        (graph.name, name, seed): partial(_fitted, rule, graph, objective, is_off)
        for rule in rules()[:: round(shrink)]
        for graph, objective in rule.cases[:: round(shrink)]
        for seed in range(_SEEDS.get(graph.name, 3 if rule.graph else 2))
        for name, is_off in ((objective, False), (f"{rule.name}, {objective}", True))
    }
    return [Task(graph, name, fit, seed) for (graph, name, seed), fit in found.items()]


def table(runs: Runs) -> Table:
    rows = [["Rule", "Constant", "Graph", "Objective", "Saving lost", "At worst"]]
    rows[0].append("Time without / with")
    for rule in rules():
        kept, slower = [], []
        for graph, objective in rule.cases:
            on, off = map(runs.on(graph.name).of, (objective, f"{rule.name}, {objective}"))
            if (share := _over(off, on, "saving")) is not None:
                kept.append(share)
                slower.append(_over(off, on, "cpu_seconds"))
        if kept:
            where = rule.graph.name if rule.graph else "four real graphs"
            names = rule.name, f"`{rule.constant.split('.')[-1]}`", where, rule.objective or "three"
            worst = f"{1 - min(kept):+.2%}" if len(kept) > 1 else ABSENT
            time_ratio = number(geometric_mean(slower), ".2f")
            rows.append([*names, f"{1 - mean(kept):+.2%}", worst, time_ratio])
    return rows


@contextmanager
def switched_off(constant: str, off: Any) -> Iterator[None]:
    """Set a constant, in its own module and in any that has imported it. Kernels keep theirs."""
    path, name = f"sbp_gb.{constant}".rsplit(".", 1)
    value = getattr(import_module(path), name)
    with ExitStack() as stack:
        for module_name, module in [*sys.modules.items()]:
            if module_name.startswith("sbp_gb._") and vars(module).get(name) is value:
                stack.enter_context(patch.object(module, name, off))
        yield


def _fitted(
    rule: Rule,
    source: Source | Shape,
    objective: str,
    is_off: bool,
    store: Store,
    fit: Fit,
    seed: int,
) -> Record:
    edges, fit = drawn(source, store, 0), partial(fit, objective=objective, rng=seed)
    graph = edges.graph()
    plain = sbp.description_length(graph, np.zeros(edges.n_nodes, int), objective=objective)
    fit(sbp.generate(200, rng=0)[0])  # which loads the kernels
    with switched_off(rule.constant, rule.off) if is_off else ExitStack():
        started = time.process_time()
        result = fit(graph)
    seconds = time.process_time() - started
    return {"saving": plain - result.description_length, "cpu_seconds": seconds}


def _over(above: Runs, below: Runs, figure: str) -> float | None:
    both = above.values(figure), below.values(figure)
    return ratio(*map(mean, both)) if all(both) else None
