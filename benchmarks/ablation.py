"""What each rule of the default search is for: fits in which it is switched off."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from math import inf
from statistics import mean
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import sbp_gb as sbp

from . import catalogue as c
from .bench import Record
from .graphs import Source, Store
from .recovery import drawn
from .shapes import Shape, shapes
from .summary import Runs, Table, number, ratio
from .untimed import Fit, Task

_FLAT, _WEAK = "challenge", "microcanonical"
_HARD, _MILLION = c.hard(200_000), c.hard(1_000_000)
_SEEDS = {_MILLION.name: 1, c.CNR.name: 1, c.SLASHDOT.name: 2}  # and three for any other graph


class Rule(NamedTuple):
    name: str
    constant: str  # its path in the package
    off: Any
    graph: Source | Shape
    objective: str = _FLAT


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
        Rule("Build levels at once", "_search.levels.RATIO", inf, c.GRQC, "nested"),
        Rule("Allow failed rounds", "_search.split_merge.PATIENCE", 0, c.INTERNET),
        Rule("Allow more on small graphs", "_search.split_merge.SMALL", 0, c.GRQC, "assortative"),
        Rule("Repeat a way that pays", "_search.split_merge.AGAIN", inf, c.INTERNET, "nested"),
        Rule("Squeeze by a fifth", "_search.rounds.SQUEEZED", 1, c.INTERNET, "assortative"),
        Rule("Move groups", "_moves.regroup.STALLED", 0, c.GRQC),
        Rule("Compare all rows of M", "_moves.partners.COMPARED_BLOCKS", 0, c.WIKI, "nested"),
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
        (rule.graph.name, name, seed): partial(_fitted, rule, is_off)
        for rule in rules()[:: round(shrink)]
        for seed in range(_SEEDS.get(rule.graph.name, 3))
        for name, is_off in ((rule.objective, False), (rule.name, True))
    }
    return [Task(graph, name, fit, seed) for (graph, name, seed), fit in found.items()]


def table(runs: Runs) -> Table:
    rows = [["Rule", "Constant", "Graph", "Objective", "Saving lost", "Time without / with"]]
    for rule in rules():
        on, off = (runs.on(rule.graph.name).of(name) for name in (rule.objective, rule.name))
        if off:
            kept, slower = (_over(off, on, figure) for figure in ("saving", "cpu_seconds"))
            lost = off.outcome("saving") if kept is None else f"{1 - kept:+.2%}"
            names = rule.name, f"`{rule.constant.split('.')[-1]}`", rule.graph.name, rule.objective
            rows.append([*names, lost, number(slower, ".2f")])
    return rows


@contextmanager
def switched_off(constant: str, off: Any) -> Iterator[None]:
    """Set a constant, in its own module and in those that have imported it."""
    path, name = f"sbp_gb.{constant}".rsplit(".", 1)
    value = getattr(import_module(path), name)
    with ExitStack() as stack:
        for module_name, module in [*sys.modules.items()]:
            if module_name.startswith("sbp_gb._") and vars(module).get(name) is value:
                stack.enter_context(patch.object(module, name, off))
        yield


def _fitted(rule: Rule, is_off: bool, store: Store, fit: Fit, seed: int) -> Record:
    edges, fit = drawn(rule.graph, store, 0), partial(fit, objective=rule.objective, rng=seed)
    graph = edges.graph()
    plain = sbp.description_length(graph, np.zeros(edges.n_nodes, int), objective=rule.objective)
    fit(sbp.generate(200, rng=0)[0])  # which loads the kernels
    with switched_off(rule.constant, rule.off) if is_off else ExitStack():
        started = time.process_time()
        result = fit(graph)
    seconds = time.process_time() - started
    return {"saving": plain - result.description_length, "cpu_seconds": seconds}


def _over(above: Runs, below: Runs, figure: str) -> float | None:
    both = above.values(figure), below.values(figure)
    return ratio(*map(mean, both)) if all(both) else None
