"""How well `communities` finds known groups, beside Leiden and Infomap, with no option given."""

from __future__ import annotations

import random
import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from statistics import mean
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
_HARD = "challenge/static/static_highOverlap_highBlockSizeVar_5000_nodes"
# What a newcomer would pass, and each node's group.
Case = tuple[Any, Any]


def _file(name: str, truth: str, store: Store) -> Case:
    """``truth`` is a file of labels, or an attribute."""
    path = store._find(name)
    graph = sbp.read_graph(path)
    if truth in graph.attributes:
        return path, align_labels(graph.attributes[truth], graph.nodes)
    return path, align_labels(store._find(truth), graph.nodes, ignore_unknown=True)


def labelled(name: str, store: Store) -> Case:
    with np.load(store._find(f"labelled/{name}.graph.npz")) as file:
        edges, truth = file["edges"], np.unique(file["labels"], return_inverse=True)[1]
    A = sparse.csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(len(truth),) * 2)
    return A + A.T, truth


def _ring(store: Store) -> Case:
    networkx = _installed("networkx")
    ring = networkx.ring_of_cliques(300, 6)
    return networkx.to_scipy_sparse_array(ring, dtype=float), np.arange(1800) // 6


def _moons(store: Store) -> Case:
    moons = _installed("sklearn.datasets").make_moons(2000, noise=0.06, random_state=0)
    return _of_edges(planted.nearest_neighbours(*moons))


def _blobs(store: Store) -> Case:
    blobs = _installed("sklearn.datasets").make_blobs(2000, centers=10, random_state=0)
    return _of_edges(planted.nearest_neighbours(*blobs))


def _dense(store: Store) -> Case:
    return _of_edges(planted.dense())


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


def gaussians(n_points: int, dimensions: int, gap: float, store: Store) -> Case:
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


def _named(names: str) -> dict[str, Callable[[Store], Case]]:
    return {name: partial(labelled, name) for name in names.split()}


# No constant may be chosen on these. The README's figure is theirs alone.
HELD_OUT = _named("amazon-photo coauthor-cs fb-reed pubmed wiki yeast-collins")
CHOSEN_ON = _named("acm blogcatalog dblp-citations fb-caltech pbmc68k-reduced usps-knn")
CLASSIC: dict[str, Callable[[Store], Case]] = {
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
        f"4 Gaussians, {n:,} points in {d} dimensions": partial(gaussians, n, d, 12)
        for n, d in [*product((1_000, 10_000, 100_000), (2, 8)), (10_000, 50)]
    },
    "4 Gaussians that touch, in 8 dimensions": partial(gaussians, 4_000, 8, 4),
    "LFR 20,000": partial(_planted, "lfr", 20_000),
    "LFR 100,000": partial(_planted, "lfr", 100_000),
    "ring of 300 cliques of 6": _ring,
    "two moons": _moons,
    "10 Gaussians that overlap": _blobs,
    "dense planted groups": _dense,
    "official hard 5,000": partial(_file, f"{_HARD}.tsv", f"{_HARD}_truePartition.tsv"),
}
LABELLED = HELD_OUT | CHOSEN_ON | CLASSIC
_SETS = {
    "held out": HELD_OUT,
    "chosen on": CHOSEN_ON,
    "both of those": HELD_OUT | CHOSEN_ON,
    "classic, also chosen on": CLASSIC,
}


def tasks(shrink: float) -> list[Task]:
    cases = LABELLED | OTHERS
    return [
        Task(name, program, partial(_measured, cases[name], program), seed)
        for name, program in product(cases, PROGRAMS)
        for seed in range(1 if "Gaussians" in name else 3)
        if program != INFOMAP or "100,000" not in name  # it takes too long
    ]


def table(runs: Runs) -> Table:
    rows = [["Graph", *PROGRAMS]]
    for graph, on in runs.by("graph").items():
        cells = [
            f"{mean(own.values('ami')):.3f} ({own.median('n_blocks'):,.0f})"
            if own.values("ami")
            else ""
            for own in map(on.of, PROGRAMS)
        ]
        rows.append([graph, *cells])
    return rows


def scored_by_all(runs: Runs, graphs: Iterable[str] = HELD_OUT) -> list[list[Runs]]:
    """Return the runs of each program, for each of the graphs on which all have a score."""
    cells = ([runs.on(graph).of(program) for program in PROGRAMS] for graph in graphs)
    return [row for row in cells if all(cell.values("ami") for cell in row)]


def summary(runs: Runs) -> Table:
    rows = [["Real graphs", *PROGRAMS, "Ours less Leiden's", "On the worst graph"]]
    for name, graphs in _SETS.items():
        if known := [[mean(x.values("ami")) for x in row] for row in scored_by_all(runs, graphs)]:
            means = (f"{mean(column):.3f}" for column in zip(*known, strict=True))
            gaps = [ours - leiden for ours, leiden, _ in known]
            rows.append([f"{len(known)} {name}", *means, f"{mean(gaps):+.3f}", f"{min(gaps):+.3f}"])
    return rows


def noise_tasks(shrink: float) -> list[Task]:
    kinds = "even degrees", "uneven degrees", "random weights"
    seeds = range(max(round(100 / shrink), 1))
    return [Task(kind, OURS, partial(_noise, kind), seed) for kind in kinds for seed in seeds]


def noise_table(runs: Runs) -> Table:
    rows = [
        [x, own.count(), str(sum(own.values("divided")))] for x, own in runs.by("graph").items()
    ]
    return [["Random graphs with", "Graphs", "Divided"], *rows]


def _noise(kind: str, store: Store, fit: Fit, seed: int) -> Record:
    """Each has 60 to 5,000 nodes, and a mean degree from 2 to 20."""
    networkx, rng = _installed("networkx"), np.random.default_rng(1000 + seed)
    N, k = int(60 * (5000 / 60) ** rng.random()), 2 * 10 ** rng.random()
    degrees = (1 + rng.pareto(2, N)).clip(max=N**0.5) if kind == "uneven degrees" else np.ones(N)
    graph = networkx.expected_degree_graph(k * degrees / degrees.mean(), seed, selfloops=False)
    if kind == "random weights":
        weights = rng.lognormal(0, 3 * rng.random(), graph.number_of_edges())
        networkx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    result = sbp.communities(graph, rng=seed, threads=1, progress=False)
    return {"divided": result.n_blocks > networkx.number_connected_components(graph)}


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
            labels, seconds = by_a_peer(program, A.nrows, A.select("triu").new().to_coo(), seed)
    is_linked = A.reduce_rowwise().new().to_dense(0) > 0
    ami = sbp.evaluate(truth[is_linked], labels[is_linked]).ami
    return {"n_blocks": len(set(labels[is_linked])), "fit_seconds": seconds, "ami": ami}


def by_a_peer(program: str, N: int, edges: Any, seed: int) -> tuple[np.ndarray, float]:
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
