"""How well `communities` finds known groups, beside Leiden and Infomap, with no option given."""

from __future__ import annotations

import random
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from statistics import mean, median
from typing import Any

import numpy as np
from scipy import sparse

import sbp_gb as sbp
from sbp_gb._io import align_labels, as_graph

from . import planted
from .bench import Record
from .edges import EdgeArrays
from .graphs import Store
from .summary import Runs, Table
from .tools import _installed
from .untimed import Fit, Task

OURS, LEIDEN, INFOMAP = PROGRAMS = "communities", "Leiden", "Infomap"
# What a newcomer would pass, and each node's group, or None to leave the answer unscored.
Case = tuple[Any, Any]


def _file(name: str, truth: str | None, store: Store) -> Case:
    """``truth`` is a file of labels, or an attribute."""
    path = store._find(name)
    graph = sbp.read_graph(path)
    if truth is None:
        return path, None
    if truth in graph.attributes:
        return path, align_labels(graph.attributes[truth], graph.nodes)
    return path, align_labels(store._find(truth), graph.nodes, ignore_unknown=True)


def _karate(weight: str | None, store: Store) -> Case:
    networkx = _installed("networkx")
    club = networkx.karate_club_graph()
    truth = np.array([side == "Officer" for _, side in club.nodes(data="club")], int)
    return networkx.to_scipy_sparse_array(club, weight=weight, dtype=float), truth


def _of_edges(edges: EdgeArrays) -> Case:
    return sparse.csr_array(edges.matrix()), edges.truth


def _digits(store: Store) -> Case:
    points, truth = _installed("sklearn.datasets").load_digits(return_X_y=True)
    n = store.shrunk(len(truth))
    return _of_edges(planted.nearest_neighbours(points[:n], truth[:n], 10))


def _gaussians(n_points: int, dimensions: int, gap: float, store: Store) -> Case:
    """Four unit Gaussians, with their centres at the corners of a square whose side is ``gap``."""
    nearest = _installed("sklearn.neighbors").kneighbors_graph
    rng, n = np.random.default_rng(0), store.shrunk(n_points)
    points, truth = rng.normal(size=(n, dimensions)), rng.integers(4, size=n)
    points[:, :2] += gap * np.c_[truth // 2, truth % 2]
    A = sparse.csr_array(nearest(points, 15))
    return A.maximum(A.T), truth


def _planted(function: str, n_nodes: int, store: Store) -> Case:
    _installed("networkit" if function == "lfr" else "networkx")
    return _of_edges(getattr(planted, function)(0, max(store.shrunk(n_nodes), 500)))


# The summary is over these alone, so that graphs of our own making cannot carry it.
LABELLED: dict[str, Callable[[Store], Case]] = {
    "karate": partial(_karate, None),
    "karate, weighted": partial(_karate, "weight"),
    "football": partial(_file, "real/football.gml", "gt"),
    "email-Eu-core": partial(
        _file, "real/email-Eu-core.txt.gz", "real/email-Eu-core-department-labels.txt"
    ),
    "polblogs": partial(_file, "real/polblogs.gml", "value"),
    "Cora": partial(_file, "real/cora_edgelist.txt", "real/cora_labels.txt"),
    "Cora, retrieval": partial(_file, "more/cora-retrieval.gml", "gt"),
    "news": partial(_file, "more/news-3-topics.gml", "gt"),
    "school contacts": partial(_file, "more/school-contacts.csv.gz", "more/school-nodes.csv"),
    "digits, 10 nearest": _digits,
}
OTHERS: dict[str, Callable[[Store], Case]] = {
    **{
        f"4 Gaussians, {n:,} points in {d} dimensions": partial(_gaussians, n, d, 12)
        for n, d in [*product((1_000, 10_000, 100_000), (2, 8)), (10_000, 50)]
    },
    "4 Gaussians that touch, in 8 dimensions": partial(_gaussians, 4_000, 8, 4),
    "LFR 20,000": partial(_planted, "lfr", 20_000),
    "ring of cliques": partial(_planted, "ring", 1_600),
    "DBLP": partial(_file, "more/com-dblp.tsv.gz", None),
}


def tasks(shrink: float) -> list[Task]:
    cases = LABELLED | OTHERS
    if shrink > 1:
        del cases["DBLP"]
    return [
        Task(name, program, partial(_measured, cases[name], program), seed)
        for name, program in product(cases, PROGRAMS)
        for seed in range(3 if name in LABELLED else 1)
        if program != INFOMAP or not (name == "DBLP" or "100,000" in name)  # it takes too long
    ]


def table(runs: Runs) -> Table:
    rows = [["Graph", *PROGRAMS, "Time / Leiden's"]]
    for graph, on in runs.by("graph").items():
        cells = []
        for program in PROGRAMS:
            ami, B = (on.of(program).median(figure) for figure in ("ami", "n_blocks"))
            cells.append(
                "" if B is None else ("" if ami is None else f"{ami:.2f} ") + f"({B:,.0f})"
            )
        ours, theirs = (on.of(program).median("fit_seconds") for program in (OURS, LEIDEN))
        rows.append([graph, *cells, f"{ours / theirs:.1f}" if ours and theirs else ""])
    return rows


def scored_by_all(runs: Runs) -> list[list[Runs]]:
    """Return the runs of each program, for each labelled graph on which all have a score."""
    cells = ([runs.on(graph).of(program) for program in PROGRAMS] for graph in LABELLED)
    return [row for row in cells if all(cell.values("ami") for cell in row)]


def summary(runs: Runs) -> Table:
    if not (known := [[cell.median("ami") for cell in row] for row in scored_by_all(runs)]):
        return []
    columns = [*zip(*known, strict=True)]
    gaps = [[a - b for a, b in zip(column, columns[1], strict=True)] for column in columns]
    return [
        [f"On {len(known)} graphs with known groups", *PROGRAMS],
        ["Mean adjusted mutual information", *(f"{mean(column):.2f}" for column in columns)],
        ["The median graph, less Leiden's", *(f"{median(gap):+.2f}" for gap in gaps)],
        ["The worst graph, less Leiden's", *(f"{min(gap):+.2f}" for gap in gaps)],
    ]


def _measured(
    case: Callable[[Store], Case], program: str, store: Store, fit: Fit, seed: int
) -> Record:
    """Times are of one thread, without reading. Isolated nodes are not scored."""
    with warnings.catch_warnings(action="ignore", category=sbp.InputWarning):
        given, truth = case(store)
        A = as_graph(given, directed=False).adjacency
        if program == OURS:
            for _ in range(2):  # the first compiles or loads this graph's kernels
                result = sbp.communities(given, rng=seed, threads=1, progress=False)
            labels, seconds = result.labels, result.seconds
        else:
            labels, seconds = _by_a_peer(program, A.nrows, A.select("triu").new().to_coo(), seed)
    is_linked = A.reduce_rowwise().new().to_dense(0) > 0
    record = {"n_blocks": len(set(labels[is_linked])), "fit_seconds": seconds}
    if truth is not None:
        score = _installed("sklearn.metrics").adjusted_mutual_info_score
        record["ami"] = score(truth[is_linked], labels[is_linked])
    return record


def _by_a_peer(program: str, N: int, edges: Any, seed: int) -> tuple[np.ndarray, float]:
    """Leiden maximises modularity until it converges, and Infomap has two levels."""
    sources, targets, weights = (column.tolist() for column in edges)
    if program == LEIDEN:
        graph = _installed("igraph").Graph(N, [*zip(sources, targets, strict=True)])
        random.seed(seed)  # igraph draws from Python's generator
        started = time.perf_counter()
        found = graph.community_leiden("modularity", weights=weights, n_iterations=-1)
        return np.array(found.membership), time.perf_counter() - started
    search = _installed("infomap").Infomap(two_level=True, silent=True, seed=seed + 1)
    search.add_links([*zip(sources, targets, weights, strict=True)])
    started = time.perf_counter()
    search.run()
    seconds, modules = time.perf_counter() - started, search.get_modules()
    return np.array([modules.get(node, 0) for node in range(N)]), seconds
