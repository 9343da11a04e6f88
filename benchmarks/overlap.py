"""How well `memberships` finds overlap, and what it costs beside the hard fit that it follows."""

from __future__ import annotations

import random
import time
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

import sbp_gb as sbp
from sbp_gb._io import as_graph

from .bench import Record
from .graphs import Store
from .summary import Runs, Table
from .untimed import Fit, Task

PROGRAM = "memberships"
# Each kind's options for `planted`.
KINDS: dict[str, dict[str, Any]] = {
    "even": {},
    "uneven": {"second": 0.3},
    "no overlap": {"shared": 0},
}


def planted(
    seed: int,
    n_nodes: int,
    n_blocks: int = 8,
    shared: float = 0.2,
    second: float = 0.5,
    mixing: float = 0.1,
    directed: bool = False,
) -> tuple[sparse.csr_array, list[set[int]]]:
    """Mean degree 20. A shared node has the share ``second`` of its edges in a second block."""
    rng, N, B = np.random.default_rng(seed), n_nodes, n_blocks
    first = rng.integers(B, size=N)
    other = np.where(rng.random(N) < shared, (first + rng.integers(1, B, N)) % B, first)
    nodes, blocks = np.tile(np.arange(N), 2), np.r_[first, other]
    parts = np.repeat([1 - second, second], N)
    ends = rng.choice(2 * N, 10 * N, p=parts / N)
    wanted = (blocks[ends] + (rng.random(10 * N) < mixing) * rng.integers(1, B, 10 * N)) % B
    sources, targets = nodes[ends], np.empty_like(ends)
    for r in range(B):
        chances = parts * (blocks == r)
        targets[wanted == r] = rng.choice(nodes, (wanted == r).sum(), p=chances / chances.sum())
    A = sparse.csr_array((sources != targets, (sources, targets)), shape=(N, N))
    truth = [set(nodes[blocks == r].tolist()) for r in range(B)]
    return ((A if directed else A + A.T) > 0).astype(float), truth


def shared_f1(truth: list[set[Any]], found: Any) -> float:
    """Return the F1 score of the nodes that are marked as shared."""
    nodes, counts = np.unique([node for group in truth for node in group], return_counts=True)
    true, marked = nodes[counts > 1], found.nodes[found.shared]
    return 2 * len(np.intersect1d(true, marked)) / max(len(true) + len(marked), 1)


def tasks(shrink: float) -> list[Task]:
    cases: dict[str, Any] = {}
    for n_nodes, kind in product((2_000, 100_000), [*KINDS, "hard"]):
        cases[f"{kind}, {n_nodes:,} nodes"] = partial(_on_planted, kind, n_nodes)
    cases |= {"Facebook circles": _on_circles, "DBLP": _on_dblp}
    return [Task(name, PROGRAM, cases[name], seed) for name, seed in product(cases, range(3))]


def table(runs: Runs) -> Table:
    columns = {"shared": "Nodes shared", "shared_f1": "F1 of the shared nodes"}
    columns |= {"f1": "Best-match F1", "hard_f1": "The hard fit's", "leiden_f1": "Leiden's"}
    columns["time_ratio"] = "Time / the hard fit's"
    rows = [["Graph", *columns.values()]]
    for graph, on in runs.by("graph").items():
        medians = map(on.median, columns)
        rows.append([graph, *("" if x is None else f"{x:.3f}" for x in medians)])
    return rows


def _measured(graph: sbp.Graph, truth: Any, fit: Fit, seed: int) -> tuple[Record, Any]:
    """Both times are CPU times, after a small run that has compiled and imported what they need."""
    small = sbp.generate(300, rng=0)[0]
    sbp.memberships(small, fit(small, rng=0))
    started = time.process_time()
    result = fit(graph, rng=seed)
    fitted = time.process_time()
    found = sbp.memberships(graph, result, threads=1)
    ratio = (time.process_time() - fitted) / (fitted - started)
    record = {"time_ratio": ratio, "shared": float(found.shared.mean())}
    if truth:
        record["f1"] = sbp.evaluate(truth, found).best_match_f1
        if sum(map(len, truth)) > len(set().union(*truth)):
            record["hard_f1"] = sbp.evaluate(truth, result).best_match_f1
    return record, found


def _on_planted(kind: str, n_nodes: int, store: Store, fit: Fit, seed: int) -> Record:
    if kind == "hard":
        graph, truth = sbp.generate(store.shrunk(n_nodes), shared=0.2, rng=seed)
    else:
        A, truth = planted(seed, store.shrunk(n_nodes), **KINDS[kind])
        graph = as_graph(A, directed=False)
    record, found = _measured(graph, truth, fit, seed)
    return record | ({} if kind == "no overlap" else {"shared_f1": shared_f1(truth, found)})


def _on_circles(store: Store, fit: Fit, seed: int) -> Record:
    import igraph

    path = store._find("more/facebook-348.tsv")
    rows = np.loadtxt(store._find("more/facebook-348-circles.tsv"), int)
    circles = [set(rows[rows[:, 1] == k, 0].tolist()) for k in np.unique(rows[:, 1])]
    graph = sbp.read_graph(path, directed=False)
    random.seed(seed)  # igraph draws from Python's generator
    leiden = igraph.Graph(np.loadtxt(path, int).tolist()).community_leiden("modularity")
    labels = {node: leiden.membership[node] for node in graph.nodes.tolist()}
    record = _measured(graph, circles, fit, seed)[0]
    return record | {"leiden_f1": sbp.evaluate(circles, labels).best_match_f1}


def _on_dblp(store: Store, fit: Fit, seed: int) -> Record:
    graph = sbp.read_graph(store._find("more/com-dblp.tsv.gz"), directed=False)
    kept = graph.nodes[: store.shrunk(graph.n_nodes)]
    return _measured(graph.subgraph(kept), None, fit, seed)[0]
