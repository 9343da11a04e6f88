"""GraphRAG's hierarchy of small clusters, by sbp-gb and by graspologic-native."""

from __future__ import annotations

import csv
import time
from collections import defaultdict
from functools import partial
from typing import Any

from sbp_gb._runtime.resources import working
from sbp_gb.graphrag import hierarchical_communities

from .bench import Record
from .graphs import Store
from .summary import Runs, Table, number
from .tools import _installed
from .untimed import Fit, Task

OURS, PEER = "hierarchical_communities", "graspologic-native"
MOST_NODES = 10  # in a final cluster, which is GraphRAG's default
SEEDS = 5
_COLUMNS = {
    "cpu_seconds": ("Seconds", None),
    "n_levels": ("Levels", ".0f"),
    "n_top": ("Clusters of level 0", ".0f"),
    "top_modularity": ("Their modularity", ".3f"),
    "n_final": ("Final clusters", ".0f"),
    "final_modularity": ("Their modularity", ".3f"),
    "largest": ("Largest", ".0f"),
    "n_single": ("Of one node", ".0f"),
    "n_disconnected": ("Not connected", ".0f"),
}


def tasks(shrink: float) -> list[Task]:
    return [
        Task("entities", program, partial(_measure, program), seed)
        for seed in range(SEEDS)
        for program in (OURS, PEER)
    ]


def _measure(program: str, store: Store, fit: Fit, seed: int) -> Record:
    with store._find("more/entities.csv").open(encoding="utf-8", newline="") as file:
        edges = [
            (row["source"], row["target"], float(row["weight"])) for row in csv.DictReader(file)
        ]
    if program == OURS:
        run = partial(hierarchical_communities, edges, MOST_NODES, seed)
    else:
        leiden = _installed("graspologic_native").hierarchical_leiden
        run = partial(leiden, edges, max_cluster_size=MOST_NODES, seed=seed)
    with working(1):
        run()  # which compiles ours
        started = time.process_time()
        records = run()
        return {"cpu_seconds": time.process_time() - started, **figures(edges, records)}


def figures(edges: list[tuple[str, str, float]], records: list[Any]) -> Record:
    """Return the sizes and the weighted modularity of the coarsest and of the final clusters."""
    nx, clusters = _installed("networkx"), defaultdict(set)
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(edges)
    for record in records:
        clusters[record.cluster, record.level, record.is_final_cluster].add(record.node)
    top = [nodes for (_, level, _), nodes in clusters.items() if level == 0]
    final = [nodes for (_, _, is_final), nodes in clusters.items() if is_final]
    return {
        "n_levels": 1 + max(record.level for record in records),
        "n_top": len(top),
        "top_modularity": nx.community.modularity(graph, top),
        "n_final": len(final),
        "final_modularity": nx.community.modularity(graph, final),
        "largest": max(map(len, final)),
        "n_single": sum(len(nodes) == 1 for nodes in final),
        "n_disconnected": sum(not nx.is_connected(graph.subgraph(nodes)) for nodes in final),
    }


def table(runs: Runs) -> Table:
    return [["Program", *(heading for heading, _ in _COLUMNS.values())]] + [
        [program, *(number(own.median(name), form) for name, (_, form) in _COLUMNS.items())]
        for program, own in runs.by("program").items()
    ]
