"""The time of `communities` on all cores, beside Leiden's, PLM's and the last release's.

Each program runs in a process of its own: ``python group_speed.py PROGRAM GRAPHS.npz...``.
"""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter
from typing import Any

import numpy as np
from scipy import sparse

OURS, RELEASE, LEIDEN, PLM = PROGRAMS = "communities", "420e895", "Leiden", "PLM"
EGOS, MILLION = "100 ego networks", "LFR 1,000,000"
_EGOS_OF = "fb-caltech", "fb-reed", "amazon-photo", "coauthor-cs", "blogcatalog"


def run(quick: bool) -> dict[str, Any]:
    """Return each program's median seconds over three seeds, or one on the largest."""
    from . import baseline, catalogue
    from .edges import EdgeArrays
    from .graphs import Store, Unavailable
    from .launch import ROOT

    large = catalogue.SLASHDOT, catalogue.DBLP, catalogue.CNR, *map(catalogue.lfr, (10**5, 10**6))
    data, found = os.environ.get("SBP_GB_DATA"), {}
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder), Path(data) if data else None)
        for source in [catalogue.lfr(2_000)] if quick else [*large, None]:
            try:
                edges = source and EdgeArrays.load(store.arrays(source, 0)).simple(False)
                matrices = [edges.matrix()] if edges else _ego_networks(store)
                homes = {OURS: ROOT, LEIDEN: ROOT, PLM: ROOT}
                if source is None:
                    homes[RELEASE] = baseline.extracted(RELEASE, Path(folder))
            except Unavailable:
                continue
            files = [f"{folder}/{k}.npz" for k in range(len(matrices))]
            for file, A in zip(files, matrices, strict=True):
                sparse.save_npz(file, sparse.csr_array(A, dtype=float), compressed=False)
            name = source.name if source else EGOS
            found[name] = {program: _launched(program, homes[program], files) for program in homes}
    return found


def _ego_networks(store: Any) -> list[Any]:
    """Return the graphs among the neighbours of nodes that have 30 to 300."""
    from .groups import labelled

    rng, found = np.random.default_rng(1), []
    for A, _ in (labelled(name, store) for name in _EGOS_OF):
        k = np.diff(A.indptr)
        for ego in rng.choice(np.flatnonzero((k >= 30) & (k <= 300)), 20, replace=False):
            found.append(A[friends := A[[ego]].indices][:, friends])
    return found


def _launched(program: str, home: Path, files: list[str]) -> dict[str, float] | None:
    command, environment = [sys.executable, "-P", __file__], os.environ | {"PYTHONPATH": str(home)}
    done = subprocess.run([*command, program, *files], env=environment, capture_output=True)
    return None if done.returncode else json.loads(done.stdout)


def _timed(program: str, A: Any, seed: int) -> float:
    """Return the seconds from the program's own form of the graph to its answer."""
    if program in (OURS, RELEASE):
        import sbp_gb
        from sbp_gb._io import as_graph

        graph, started = as_graph(A, directed=False), perf_counter()
        sbp_gb.communities(graph, rng=seed, progress=False)
        return perf_counter() - started
    i, j = sparse.triu(A).nonzero()
    if program == LEIDEN:
        import igraph

        graph, started = igraph.Graph(A.shape[0], np.c_[i, j]), perf_counter()
        graph.community_leiden("modularity")
        return perf_counter() - started
    import networkit

    graph = networkit.Graph(A.shape[0])
    graph.addEdges((i.astype(np.uint64), j.astype(np.uint64)))
    started = perf_counter()
    networkit.community.PLM(graph, refine=True).run()
    return perf_counter() - started


def _measure(program: str, files: list[str]) -> dict[str, float]:
    matrices = [*map(sparse.load_npz, files)]
    for A in matrices[:: 1 + len(files) // 20]:  # which loads or compiles the kernels
        _timed(program, A[:3000][:, :3000], 0)
    seeds = range(3 if len(files) == 1 and matrices[0].shape[0] < 10**6 else 1)
    seconds = median(sum(_timed(program, A, seed) for A in matrices) for seed in seeds)
    status = Path("/proc/self/status")
    peak = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
    return {"seconds": seconds, "peak_mb": int(peak[1]) * 1024 / 1e6 if peak else 0.0}


def table(data: dict[str, Any]) -> list[list[str]]:
    from .summary import number, ratio

    rows, large = [["Graph", "Seconds", *(f"Over {x}'s" for x in (LEIDEN, PLM, RELEASE))]], []
    rows[0].append("Peak of the process, MB")
    for name, runs in data.items():
        ours, *others = ((runs.get(x) or {}).get("seconds") for x in (OURS, LEIDEN, PLM, RELEASE))
        ratios = [ratio(ours, other) for other in others]
        large += [ratios[:2]] * (name not in (EGOS, MILLION) and all(ratios[:2]))
        rows.append([name, *map(number, [ours, *ratios, (runs[OURS] or {}).get("peak_mb")])])
    if len(large) > 1:
        means = (number(geometric_mean(column)) for column in zip(*large, strict=True))
        rows.insert(1 + len(large), ["The geometric mean of those", "", *means, "", ""])
    return rows


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(_measure(sys.argv[1], sys.argv[2:])))
