"""Groups from edges and node features together, and from a few known labels."""

from __future__ import annotations

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import mean
from typing import Any

import numpy as np
from scipy import sparse

import sbp_gb as sbp

from .bench import Record
from .graphs import Store
from .groups import by_a_peer, labelled
from .job import peak_megabytes
from .summary import ABSENT, Runs, Table, number, ratio
from .tools import _installed
from .untimed import Fit, Task

HELD_OUT = "amazon-photo", "coauthor-cs", "wiki"  # no constant may be chosen on these
WITH_WORDS = *HELD_OUT, "acm", "blogcatalog", "dblp-citations"
OURS, SHUFFLED, BY_EDGES = "with features", "with shuffled features", "without features"
LEIDEN, WITH_NEAREST, K_MEANS = "Leiden on the edges", "Leiden with neighbours", "k-means"
GROUPS = OURS, SHUFFLED, BY_EDGES, LEIDEN, WITH_NEAREST, K_MEANS
KNOWN = "Right by edges", "Right with features"
N_KNOWN = 20  # labels for each group, or half of a smaller one


def tasks(shrink: float) -> list[Task]:
    return [
        Task(graph, program, partial(_measured, graph, program), seed)
        for graph in (*WITH_WORDS, "pbmc68k-reduced")[:: round(shrink)]
        for program in (*GROUPS, *KNOWN)
        for seed in range(3)
    ]


def table(runs: Runs) -> Table:
    rows = _means(runs, GROUPS, "ami")
    rows[0].append("Our time over Leiden's")
    for row in rows[1:]:
        ours, theirs = (runs.on(row[0]).of(x).median("fit_seconds") for x in (OURS, LEIDEN))
        row.append(number(ours / theirs) if ours and theirs else "")
    return rows


def known_table(runs: Runs) -> Table:
    return _means(runs, KNOWN, "accuracy")


def headline(runs: Runs) -> list[str] | None:
    cells = [[runs.on(graph).of(program) for graph in HELD_OUT] for program in (OURS, LEIDEN)]
    if not all(cell.values("ami") for column in cells for cell in column):
        return None
    ours, leiden = (
        f"{number(sum(x.median('fit_seconds') for x in column))} s, "
        f"AMI {mean(mean(x.values('ami')) for x in column):.2f}"
        for column in cells
    )
    case = f"{len(HELD_OUT)} of those, with words on the nodes", "`communities(features=)`"
    return [*case, "Mean AMI with the known groups", ours, ABSENT, ABSENT, leiden]


def _means(runs: Runs, programs: tuple[str, ...], figure: str) -> Table:
    sets = {graph: (graph,) for graph in runs.by("graph")}
    sets |= {"The first three, held out": HELD_OUT, "The six with words": WITH_WORDS}
    rows = [["Graph", *(program[0].upper() + program[1:] for program in programs)]]
    for name, graphs in sets.items():
        cells = ([runs.on(graph).of(x).values(figure) for graph in graphs] for x in programs)
        rows.append([name, *(f"{mean(map(mean, x)):.3f}" if all(x) else ABSENT for x in cells)])
    return rows


def _measured(graph: str, program: str, store: Store, fit: Fit, seed: int) -> Record:
    """Isolated nodes are not scored, since the edges alone could not place them."""
    (A, truth), rng = labelled(graph, store), np.random.default_rng(seed)
    X = sparse.csr_array(
        sparse.load_npz(store._find(f"labelled/{graph}.features.npz")), dtype=float
    )
    is_scored, options = A.sum(axis=1) > 0, {"rng": seed, "threads": 1, "progress": False}
    if program in KNOWN:
        members = (rng.permutation(np.flatnonzero(truth == k)) for k in range(truth.max() + 1))
        known = np.concatenate([nodes[: min(N_KNOWN, 1 + len(nodes) // 2)] for nodes in members])
        options |= {
            "fixed": {int(i): int(truth[i]) for i in known},
            "n_blocks": int(truth.max()) + 1,
        }
        result = sbp.communities(A, features=X if program == KNOWN[1] else None, **options)
        is_scored[known] = False
        guesses = np.array([*result.block_names.values()])[result.labels]
        return {"accuracy": float((guesses == truth)[is_scored].mean())}
    if program in (LEIDEN, WITH_NEAREST, K_MEANS):
        labels, seconds = _by_a_peer(program, A, X, truth.max() + 1, seed)
    else:
        given = {OURS: X, SHUFFLED: X[rng.permutation(len(truth))]}.get(program)
        for _ in range(1 + (program == OURS)):  # the first compiles or loads the kernels
            started = time.perf_counter()
            labels = sbp.communities(A, features=given, **options).labels
            seconds = time.perf_counter() - started
    return {"ami": sbp.evaluate(truth[is_scored], labels[is_scored]).ami, "fit_seconds": seconds}


def _by_a_peer(program: str, A: Any, X: Any, K: int, seed: int) -> tuple[np.ndarray, float]:
    """Words are reduced to 32 dimensions by TF-IDF and an SVD, and k-means is told the true K."""
    if program != LEIDEN and X.min() >= 0:
        X = _installed("sklearn.feature_extraction.text").TfidfTransformer().fit_transform(X)
        X = _installed("sklearn.decomposition").TruncatedSVD(32, random_state=seed).fit_transform(X)
        X = _installed("sklearn.preprocessing").normalize(X)
    elif program != LEIDEN:
        X = X.toarray()
    if program == K_MEANS:
        return _installed("sklearn.cluster").KMeans(K, n_init=3, random_state=seed).fit_predict(
            X
        ), 0
    if program == WITH_NEAREST:
        nearest = sparse.csr_array(_installed("sklearn.neighbors").kneighbors_graph(X, 15))
        A = A + (both := nearest.maximum(nearest.T)) * (A.sum() / both.sum())
    U = sparse.triu(A).tocoo()
    return by_a_peer("Leiden", A.shape[0], (U.row, U.col, U.data), seed)


def growth(quick: bool) -> dict[str, Any]:
    """Return the seconds and peak memory of a fit, at two sizes of a planted graph."""
    sizes, spawn = (500, 5_000) if quick else (50_000, 500_000), get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        return {f"{N:,}": pool.submit(_planted, N).result() for N in sizes}


def growth_table(data: dict[str, Any]) -> Table:
    rows = [[N, *map(number, own.values())] for N, own in data.items()]
    small, large = data.values()
    ratios = (number(ratio(large[name], small[name])) for name in ("seconds", "peak_mb"))
    return [["Nodes", "Seconds", "Peak of the process, MB", "AMI"], *rows, ["Ratio", *ratios, ""]]


def _planted(N: int) -> Record:
    """50 groups at mean degree 10, with half the edges inside and 50 of 5,000 words a node."""
    for n in 2_000, N:  # the first loads the kernels
        rng, truth = np.random.default_rng(0), np.arange(n) % 50
        i, j = rng.integers(n, size=(2, 5 * n))
        j = np.where(rng.random(5 * n) < 0.5, j - truth[j] + truth[i], j)
        A = sparse.csr_array((np.ones(5 * n), (i, j)), (n, n))
        words = rng.integers(5_000, size=(n, 50))
        words[:, :10] += truth[:, None] - words[:, :10] % 50
        X = sparse.csr_array((np.ones(50 * n), words.ravel(), 50 * np.arange(n + 1)))
        started = time.perf_counter()
        result = sbp.communities(A, features=X, directed=False, weight=None, rng=0, progress=False)
        seconds = time.perf_counter() - started
    ami = sbp.evaluate(truth, result.labels).ami
    return {"seconds": seconds, "peak_mb": peak_megabytes(), "ami": ami}
