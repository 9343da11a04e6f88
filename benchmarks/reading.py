"""Time and peak memory of `read_graph` on integer edge lists, beside `pandas.read_csv`.

Run it as ``python -m benchmarks.reading [quick]``. Peak memory is read from Linux's /proc.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

ROWS = (2_400_000, 24_000_000)
MEAN_DEGREE = 24  # as in the challenge's graphs
REPEATS = 3

# Imports are outside the time and inside the memory. Each ends with the result still held.
READERS = {
    "read_graph": ("from sbp_gb._io import read_graph", "read_graph(path)"),
    "pandas": ("import pandas", "pandas.read_csv(path, sep='\\t', header=None)"),
}
_SCRIPT = """
import json, os, re, sys, time
{}
path, start = sys.argv[1], time.perf_counter()
held = {}
seconds = time.perf_counter() - start
status = open("/proc/self/status").read() if os.path.exists("/proc/self/status") else ""
mb = {{key: int(kb) * 1024 / 1e6 for key, kb in re.findall(r"(Vm\\w+):\\s+(\\d+)", status)}}
print(json.dumps({{"seconds": seconds, "peak_mb": mb.get("VmHWM"), "held_mb": mb.get("VmRSS")}}))
"""


def run(quick: bool) -> dict[str, Any]:
    """Return the fastest of a few fresh processes for each size, order of rows and reader."""
    import pandas

    cases = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.tsv")
        for n_rows in (n // 10 for n in ROWS) if quick else ROWS:
            for order in "sorted", "shuffled":
                write_edges(path, n_rows, shuffled=order == "shuffled")
                best = dict(zip(READERS, fastest([(name, path) for name in READERS]), strict=True))
                ratio = best["read_graph"]["seconds"] / best["pandas"]["seconds"]
                cases.append({"rows": n_rows, "order": order, **best, "time_ratio": ratio})
    return {"pandas_version": pandas.__version__, "repeats": REPEATS, "cases": cases}


def write_edges(path: Path, n_rows: int, shuffled: bool) -> None:
    """Write distinct random edges as the challenge does: source, target and 1, with ids from 1."""
    rng, N = np.random.default_rng(0), n_rows // MEAN_DEGREE
    gaps = rng.random(n_rows).cumsum()
    pairs = (gaps / gaps[-1] * (N * N - n_rows)).astype(np.int64) + np.arange(n_rows)
    if shuffled:
        rng.shuffle(pairs)
    with path.open("w") as file:
        for part in np.array_split(pairs, n_rows // 100_000 + 1):
            ends = np.column_stack(np.divmod(part, N)) + 1
            file.write("%d\t%d\t1\n" * len(part) % tuple(ends.ravel().tolist()))


def fastest(reads: list[tuple[str, Path]]) -> list[dict[str, Any]]:
    """Return each reader's best run on its file. They take turns, so a slow spell falls on all."""
    runs = [[measure(*read) for read in reads] for _ in range(REPEATS)]
    return [min(own, key=lambda one: one["seconds"]) for own in zip(*runs, strict=True)]


def measure(reader: str, path: Path) -> dict[str, Any]:
    command = [sys.executable, "-c", _SCRIPT.format(*READERS[reader]), str(path)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


if __name__ == "__main__":
    print(json.dumps(run(quick="quick" in sys.argv), indent=1))
