"""What each constant of `communities` is for: fits in which its rule is switched off."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from math import inf
from statistics import mean
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

import sbp_gb as sbp

from . import planted
from .ablation import switched_off
from .bench import Record
from .catalogue import SLASHDOT
from .edges import EdgeArrays
from .graphs import Store
from .groups import CHOSEN_ON, CLASSIC, OTHERS, Case, gaussians, labelled
from .summary import Runs, Table
from .untimed import Fit, Task


def _records(store: Store) -> Case:
    """300 entities of 2 to 8 records, most of whose pairs are linked, and 30 false links."""
    rng = np.random.default_rng(0)
    truth = np.arange(300).repeat(rng.integers(2, 9, 300))
    is_linked = (truth[:, None] == truth) & (rng.random((len(truth),) * 2) < 0.7)
    is_linked[tuple(rng.integers(len(truth), size=(2, 60)))] = True
    return sparse.csr_array(np.triu(is_linked, 1) + np.triu(is_linked, 1).T, dtype=float), truth


def _twins(name: str, store: Store) -> Case:
    A, truth = labelled(name, store)
    return sparse.block_diag([A, A], "csr"), np.r_[truth, truth + truth.max() + 1]


def _heavy_tail(store: Store) -> Case:
    edges = planted.dense(0, 600, 10, 0.2, 0.01)
    weights = np.random.default_rng(0).lognormal(0, 3, len(edges.sources))
    return sparse.csr_array(replace(edges, weights=weights).matrix()), edges.truth


def _dense(*shape: Any) -> Callable[[Store], Case]:
    return lambda _: (sparse.csr_array((edges := planted.dense(0, *shape)).matrix()), edges.truth)


_ALL_RULES = "all rules"
_GRAPHS = (
    CHOSEN_ON
    | CLASSIC
    | {
        name: case
        for name, case in OTHERS.items()
        if "100,000" not in name and "10,000" not in name
    }
)
_GRAPHS |= {
    "Slashdot": lambda store: (
        EdgeArrays.load(store.arrays(SLASHDOT, 0)).simple(False).matrix(),
        None,
    ),
    "linked records": _records,
    "two social networks": partial(_twins, "fb-caltech"),
    "two sets of images": partial(_twins, "usps-knn"),
    "planted groups with heavy random weights": _heavy_tail,
    "20 dense groups": _dense(400, 20, 0.8, 0.15),
    "2 weak groups": _dense(2_000, 2, 0.008, 0.002),
    "6 weak groups": _dense(180, 6, 0.35, 0.07),
    "4 Gaussians that overlap": partial(gaussians, 4_000, 8, 2.5),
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
    Rule("Ask for strong links in many dimensions", "_communities.joining.FLAT", 0),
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
    rows = [["Rule", "Constant", "Most AMI lost", "On", "Most gained", "Most modularity lost"]]
    for rule in RULES:
        if lost := _lost(runs, rule, "ami"):
            most, Q = (
                max(lost, key=lost.__getitem__),
                max(_lost(runs, rule, "modularity").values(), default=0),
            )
            figures = f"{lost[most]:.3f}", most * (lost[most] >= 5e-4)
            figures += f"{abs(min(0, *lost.values())):.3f}", f"{max(Q, 0):.3f}"
            rows.append([rule.name, f"`{rule.constant.split('.')[-1]}`", *figures])
    return rows


def _lost(runs: Runs, rule: Rule, figure: str) -> dict[str, float]:
    both = {
        graph: [own.of(name).values(figure) for name in (_ALL_RULES, rule.name)]
        for graph, own in runs.by("graph").items()
    }
    return {graph: mean(on) - mean(off) for graph, (on, off) in both.items() if on and off}


def _fitted(graph: str, rule: Rule | None, store: Store, fit: Fit, seed: int) -> Record:
    with warnings.catch_warnings(action="ignore", category=sbp.InputWarning):
        (given, truth), communities = _GRAPHS[graph](store), sbp.communities
        with switched_off(rule.constant, rule.off) if rule else nullcontext():
            result = communities(given, rng=seed, threads=1, progress=False)
    is_linked = ~result.isolated
    ami = None if truth is None else sbp.evaluate(truth[is_linked], result.labels[is_linked]).ami
    return {"ami": ami, "modularity": result.modularity}
