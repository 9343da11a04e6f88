"""What layers find that their sum hides, and what they cost in time and memory."""

from __future__ import annotations

import gc
import time
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sbp_gb as sbp
from sbp_gb._io import as_graph
from sbp_gb._runtime.machine import peak_memory
from sbp_gb._runtime.resources import release_memory

from .bench import Record
from .graphs import Store
from .summary import Runs, Table
from .untimed import Fit, Task

PROGRAM = "layers"
REAL = {
    "CS-Aarhus": ("CS-Aarhus_multiplex", False),
    "Lazega": ("Lazega-Law-Firm_multiplex", True),
}


def hidden(
    seed: int, n_nodes: int = 2000, n_blocks: int = 6, degree: float = 30, copies: int = 1
) -> tuple[Any, dict[int, int]]:
    """Return a uniform random graph whose layers alone show its blocks, and those blocks.

    A fifth of the edges are in a layer of noise. Of the rest, those inside a block and 5% of the
    others are in the first layer. Each of the three is then dealt at random into ``copies``.
    """
    rng, E = np.random.default_rng(seed), int(n_nodes * degree / 2)
    ends = np.unique(np.sort(rng.integers(n_nodes, size=(E, 2)), axis=1), axis=0)
    u, v = ends[ends[:, 0] != ends[:, 1]].T
    truth = rng.integers(n_blocks, size=n_nodes)
    is_first = (truth[u] == truth[v]) | (rng.random(len(u)) < 0.05)
    layers = np.where(rng.random(len(u)) < 0.2, 2, 1 - is_first)
    layers = layers * copies + rng.integers(copies, size=len(u))
    return pd.DataFrame({"source": u, "target": v, "layer": layers}), dict(enumerate(truth))


def tasks(shrink: float) -> list[Task]:
    cases: dict[str, Any] = {
        "planted layers": partial(_on_hidden, 1),
        "the same in 12 layers": partial(_on_hidden, 4),
        "hard 200,000 in 3 random layers": partial(_on_hard, 200_000, 3),
        "hard 20,000 in 100 random layers": partial(_on_hard, 20_000, 100),
    }
    for name, model in product(REAL, ("shared", "independent")):
        cases[f"{name}, {model}"] = partial(_on_real, name, model)
    return [
        Task(name, PROGRAM, case, seed)
        for name, case in cases.items()
        for seed in range(1 if name.startswith("hard") else 3)
    ]


def table(runs: Runs) -> Table:
    columns = {"n_blocks": ("Blocks", ".0f"), "nmi": ("NMI", ".3f"), "H": ("H", ",.1f")}
    columns["cpu_seconds"] = "CPU seconds", ".2f"
    columns["time_ratio"] = "Time / without layers", ".2f"
    columns["added_mb"] = "Memory, MB", ".0f"
    columns["memory_ratio"] = "Memory / without layers", ".2f"
    rows = [["Graph", *(heading for heading, _ in columns.values())]]
    for graph, on in runs.by("graph").items():
        medians = [(on.median(name), form) for name, (_, form) in columns.items()]
        rows.append([graph, *("" if x is None else format(x, form) for x, form in medians)])
    return rows


def _measured(graph: sbp.Graph, truth: Any, fit: Fit, **arguments: Any) -> Record:
    """The time is of a second fit, once the first has compiled what it needs."""
    fit(graph, **arguments)
    started = time.process_time()
    result = fit(graph, **arguments)
    record = {"cpu_seconds": time.process_time() - started, "n_blocks": result.n_blocks}
    if truth is None:
        return record | {"H": result.description_length}
    return record | {"nmi": sbp.evaluate(truth, result).nmi}


def _peak(graph: sbp.Graph, fit: Fit, seed: int) -> float | None:
    """Return what a fit adds to the resident memory, where Linux lets its peak be reset.

    tracemalloc would not do: it misses the freeing of arrays that NumPy takes from GraphBLAS.
    """
    gc.collect()
    release_memory()
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return None
    before = peak_memory() or 0
    fit(graph, rng=seed)
    return (peak_memory() or 0) - before


def _on_hidden(copies: int, store: Store, fit: Fit, seed: int) -> Record:
    edges, truth = hidden(seed, store.shrunk(2000), copies=copies)
    graph = as_graph(edges, layer="layer", directed=False)
    return _measured(graph, truth, fit, objective="microcanonical", rng=seed)


def _on_hard(n_nodes: int, n_layers: int, store: Store, fit: Fit, seed: int) -> Record:
    plain, truth = sbp.generate(store.shrunk(n_nodes), rng=seed)
    u, v, _ = plain.adjacency.to_coo()
    edges = pd.DataFrame({"source": plain.nodes[u], "target": plain.nodes[v]})
    edges["layer"] = np.random.default_rng(seed).integers(n_layers, size=len(u))
    graph = as_graph(edges, layer="layer", directed=True)
    # The smaller fit goes first, because a large one leaves the allocator more wasteful.
    without, summed = _measured(plain, truth, fit, rng=seed), _peak(plain, fit, seed)
    record, layered = _measured(graph, truth, fit, rng=seed), _peak(graph, fit, seed)
    record["time_ratio"] = record["cpu_seconds"] / without["cpu_seconds"]
    record["added_mb"] = layered and layered / 1e6
    return record | ({"memory_ratio": layered / summed} if layered and summed else {})


def _on_real(name: str, model: str, store: Store, fit: Fit, seed: int) -> Record:
    stem, directed = REAL[name]
    graph = sbp.read_graph(store._find(f"more/{stem}.edges"), layer=0, directed=directed)
    return _measured(graph, None, fit, objective="microcanonical", layer_model=model, rng=seed)
