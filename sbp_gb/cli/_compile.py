"""``sbp-gb compile``: small fits that between them reach the kernels of large ones."""

from __future__ import annotations

import json
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .._data.settings import DEGREES, METHODS, MODELS, OBJECTIVES, SplitMerge
from .._fitting.communities import communities
from .._fitting.partition import partition
from .._generator import generate
from .._io import read_graph
from .._io.tables.table import SCAN_FROM_BYTES
from .._runtime.compile import cache_folder, on_compile, unsaved
from .._runtime.errors import InputError
from ._console import Failure, say, tell

# More blocks than a byte can number, and than are all scored for each node.
_MANY_BLOCKS = 600
# Further rounds would reach no other kernel.
_QUICK = SplitMerge(effort=0.1)


def run(options: Namespace) -> None:
    started, compiled = time.perf_counter(), list[None]()
    token = on_compile.set(lambda: compiled.append(None))
    try:
        _read_a_large_table()
        for objective in [options.objective] if options.objective else OBJECTIVES:
            _check_saved()
            tell(f"compiling for the {objective} objective")
            if objective == "assortative":
                _find_communities()
            for arguments in _fits(objective):
                with suppress(InputError):  # not every objective serves every graph and method
                    partition(**arguments, directed=True, rng=0, threads=1, progress=False)
        _check_saved()
    finally:
        on_compile.reset(token)
    seconds, folder = time.perf_counter() - started, cache_folder()
    if options.json:
        say(json.dumps({"compiled": len(compiled), "seconds": seconds, "folder": folder}))
    elif compiled:
        say(f"Compiled {len(compiled)} kernels in {seconds:.0f} s. They are kept under {folder}")
    else:
        say("The cache had every kernel already.")


def _check_saved() -> None:
    if unsaved:
        way_out = "Set NUMBA_CACHE_DIR to a folder that you can write to"
        way_out = way_out if isinstance(unsaved[0], OSError) else "Upgrade sbp-gb"
        raise Failure(f"the compiled kernels cannot be kept ({unsaved[0]}). {way_out}")


def _read_a_large_table() -> None:
    row = "1000001\t1000002\n"
    with TemporaryDirectory() as folder:
        file = Path(folder, "edges.tsv")
        file.write_text(row * (SCAN_FROM_BYTES // len(row)) + "1\t2\n" * 9)
        read_graph(file, directed=True)


def _find_communities() -> None:
    """Random graphs reach the shuffles and the cuts, with whole weights and with others."""
    pairs = np.random.default_rng(0).integers(400, size=(1600, 2)).tolist()
    for edges in pairs, [(u, v, 1 + (u + v) % 3) for u, v in pairs]:
        communities(edges, directed=False, rng=0, threads=1, progress=False)


def _fits(objective: str) -> Iterator[dict[str, Any]]:
    """Yield the arguments of `partition` for each kind of graph, model and method."""
    planted, truth = generate(150, n_blocks=4, overlap="low", rng=0)
    few = planted.adjacency.to_coo(values=False)[:2]
    groups = np.arange(4 * _MANY_BLOCKS).reshape(-1, 4)
    many = np.repeat(groups, 4), np.tile(groups, 4).ravel()
    edges = np.column_stack(few).astype(int).tolist()
    for ends, n_blocks in (few, None), (many, _MANY_BLOCKS):
        for graph in _graphs(np.column_stack(ends).astype(int).tolist()):
            for model in _models(objective):
                yield {**graph, "objective": model, "n_blocks": n_blocks, "method": _QUICK}
    yield {"graph": planted, "objective": objective, "method": _QUICK, "features": truth}
    for method in METHODS:
        yield {"graph": edges, "objective": objective, "method": method}


def _models(objective: str) -> Iterator[Any]:
    if objective not in MODELS:
        yield objective
        return
    for degrees in DEGREES:
        with suppress(InputError):
            yield MODELS[objective](degrees=degrees)


def _graphs(edges: list[list[int]]) -> Iterator[dict[str, Any]]:
    def weighted(unit: float) -> list[tuple[int, int, float]]:
        return [(u, v, unit * (1 + (u + v) % 3)) for u, v in edges]

    yield {"graph": edges}
    yield {"graph": weighted(1), "weight_model": "normal"}
    yield {"graph": weighted(1 << 20), "weight_model": "counts"}  # too heavy for single precision
    for layer_model in "shared", "independent":
        yield {"graph": {"a": edges, "b": edges[::2]}, "layer_model": layer_model}
