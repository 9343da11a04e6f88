"""What each constant of `communities` is for: fits in which its rule is switched off."""

from __future__ import annotations

import warnings
from contextlib import nullcontext
from functools import partial
from math import inf
from statistics import mean
from typing import Any, NamedTuple

import sbp_gb as sbp

from .ablation import switched_off
from .bench import Record
from .graphs import Store
from .groups import CHOSEN_ON, CLASSIC, OTHERS
from .summary import Runs, Table
from .untimed import Fit, Task

_ALL_RULES = "all rules"
_REAL = CHOSEN_ON | CLASSIC
_GRAPHS = _REAL | {
    name: case for name, case in OTHERS.items() if "100,000" not in name and "10,000" not in name
}


class Rule(NamedTuple):
    name: str
    constant: str  # its path in the package
    off: Any


def _never(graph: Any) -> bool:
    return False


RULES = (
    Rule("Join along strong links without a test", "_communities.joining.STRONG", inf),
    Rule("Test the other links, and the shuffles", "_communities.evidence.SIGNIFICANCE", 1e300),
    Rule("Keep modularity below resolution 1", "_communities.finest.KEPT", 0),
    Rule("Cut large groups from above", "_communities.finest.LARGE_GROUPS", inf),
    Rule("Stop a cloud at a bottleneck", "_communities.joining.BORDER", 0.01),
    Rule("Join a cloud at all", "_communities.joining.LARGEST", 0),
    Rule("Leave a cloud that is nearly all the graph", "_communities.joining.LARGEST", 1),
    Rule("Ask a cloud for like degrees", "_communities.joining.EVEN", 0),
    Rule("Draw in heavy weights", "_communities.weights.SPREAD", inf),
    Rule("Keep a dense graph's strongest edges", "_communities.weights.NEAREST", inf),
    Rule("Sweep a dense graph's nodes again", "_search.below.is_dense", _never),
)


def tasks(shrink: float) -> list[Task]:
    return [
        Task(graph, rule.name if rule else _ALL_RULES, partial(_fitted, graph, rule), seed)
        for graph in [*_GRAPHS][:: round(shrink)]
        for rule in (None, *RULES)
        for seed in range(2)
    ]


def table(runs: Runs) -> Table:
    rows = [["Rule", "Constant", "Mean AMI lost, real graphs", "Most lost", "On", "Most gained"]]
    for rule in RULES:
        lost = {
            graph: mean(own.of(_ALL_RULES).values("ami")) - mean(own.of(rule.name).values("ami"))
            for graph, own in runs.by("graph").items()
            if own.of(_ALL_RULES).values("ami") and own.of(rule.name).values("ami")
        }
        if real := [lost[graph] for graph in lost if graph in _REAL]:
            most = max(lost, key=lost.__getitem__)
            figures = f"{mean(real):+.3f}", f"{lost[most]:.3f}", most * (lost[most] >= 5e-4)
            name = f"`{rule.constant.split('.')[-1]}`"
            rows.append([rule.name, name, *figures, f"{max(-min(lost.values()), 0):.3f}"])
    return rows


def _fitted(graph: str, rule: Rule | None, store: Store, fit: Fit, seed: int) -> Record:
    with warnings.catch_warnings(action="ignore", category=sbp.InputWarning):
        (given, truth), communities = _GRAPHS[graph](store), sbp.communities
        with switched_off(rule.constant, rule.off) if rule else nullcontext():
            result = communities(given, rng=seed, threads=1, progress=False)
    is_linked = ~result.isolated
    return {"ami": sbp.evaluate(truth[is_linked], result.labels[is_linked]).ami}
