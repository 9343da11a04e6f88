"""The graphs that programs are run on, and a store that prepares each one once."""

from __future__ import annotations

import hashlib
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from graphblas import select
from scipy.sparse import csgraph

import sbp_gb as sbp
from sbp_gb import _generator as _generate
from sbp_gb._generator.files import challenge_paths, write_challenge
from sbp_gb._io import align_labels, atomic_write

from . import planted
from .edges import EdgeArrays, listed

SMALLEST = 100  # nodes that shrinking leaves
SMALLEST_PLANTED = 500  # which is room for a few of LFR's groups
TOP_UP = 0.001  # the share of the edges that a "top-up" stream holds back for its second stage


@dataclass(frozen=True)
class Generated:
    """A hard graph of some size, or a preset. Each seed draws another."""

    name: str
    n_nodes: int | None = None
    preset: str | None = None
    stream: str | None = None  # one of the generator's, or "top-up"


@dataclass(frozen=True)
class Planted:
    """A graph from a function of `planted`. It is drawn once, and every seed gets that draw."""

    name: str
    function: str
    n_nodes: int
    options: tuple[tuple[str, Any], ...] = ()


@dataclass(frozen=True)
class Stored:
    """A graph in a file, or a stream in several. Relative paths start at the public data."""

    name: str
    files: tuple[str, ...]
    truth: str | None = None
    self_loops: bool = True
    undirected: bool = False  # each pair once, without weights
    largest_component: bool = False
    weight_model: str = "counts"  # for any other, the file is a CSV of numbers under a heading


Source = Generated | Planted | Stored


class Unavailable(Exception):
    """A public graph, or the library that draws a graph, is not on this machine."""


@dataclass(frozen=True)
class Store:
    """Keeps prepared graphs in ``folder``, each with ``shrink`` times fewer nodes than named."""

    folder: Path
    data: Path | None = None
    shrink: float = 1

    def arrays(self, source: Source, seed: int) -> Path:
        """Return the file of the graph's `EdgeArrays`, making it if need be."""
        here = Path(__file__)
        inputs = [here, here.with_name("edges.py")]
        if isinstance(source, Stored):
            inputs += map(self._find, filter(None, (*source.files, source.truth)))
        if isinstance(source, Planted):
            inputs += [here.with_name("planted.py"), here.with_name("shapes.py")]
        if isinstance(source, Generated) or getattr(source, "function", "").startswith("hard"):
            inputs += sorted(Path(_generate.__file__).parent.glob("*.py"))
        draw = seed if isinstance(source, Generated) else None
        stamps = [_digest(file, file.stat().st_mtime_ns) for file in inputs]
        key = hashlib.sha256(repr((source, draw, float(self.shrink), stamps)).encode()).hexdigest()
        path = self.folder / f"{key[:16]}.npz"
        if not path.exists():
            edges = self._make(source, seed)
            self.folder.mkdir(parents=True, exist_ok=True)
            with atomic_write(path) as file:
                np.savez(file, **vars(edges))
        return path

    def edge_list(self, source: Source, seed: int) -> Path:
        """Return the graph as a file in the challenge's layout, with ids from 1."""
        arrays = self.arrays(source, seed)
        path = challenge_paths(arrays.with_suffix(""))[0]
        if not path.exists():
            edges = EdgeArrays.load(arrays)
            if edges.weight_model == "counts":
                write_challenge(path, edges.graph(), edges.truth)
            else:
                with atomic_write(path) as file:
                    rows = np.c_[edges.sources + 1, edges.targets + 1, edges.weights]
                    np.savetxt(file, rows, ("%d", "%d", "%.17g"), "\t")
        return path

    def shrunk(self, n_nodes: int) -> int:
        return min(n_nodes, max(SMALLEST, round(n_nodes / self.shrink)))

    def _find(self, name: str) -> Path:
        if self.data is None and not Path(name).is_absolute():
            raise Unavailable("set SBP_GB_DATA to the folder of public graphs")
        path = Path(self.data or "", name)
        if not path.exists():
            raise Unavailable(f"{path.name} was not found")
        return path

    def _make(self, source: Source, seed: int) -> EdgeArrays:
        if isinstance(source, Generated):
            return self._draw(source, seed)
        if isinstance(source, Stored):
            return self._read(source)
        draw = getattr(planted, source.function)
        least = min(source.n_nodes, SMALLEST_PLANTED)
        try:
            return draw(0, max(least, self.shrunk(source.n_nodes)), **dict(source.options))
        except ModuleNotFoundError as missing:
            raise Unavailable(f"{missing.name} is not installed") from missing

    def _draw(self, source: Generated, seed: int) -> EdgeArrays:
        stream = None if source.stream == "top-up" else source.stream
        n_nodes = source.n_nodes and self.shrunk(source.n_nodes)
        graph, truth = sbp.generate(n_nodes, preset=source.preset, stream=stream, rng=seed)
        edges = _flattened(graph if stream else [graph], truth)
        if source.stream == "top-up":
            E = len(edges.sources)
            late = np.random.default_rng(seed).choice(E, max(1, round(E * TOP_UP)), replace=False)
            edges.stages[late] = 1
        return self._cut(edges) if source.preset else edges.trimmed()

    def _read(self, source: Stored) -> EdgeArrays:
        if source.weight_model != "counts":
            return self._cut(_with_values(self._find(source.files[0]), source.weight_model))
        with warnings.catch_warnings():
            if not Path(source.files[0]).is_absolute():  # the public files' quirks are known
                warnings.simplefilter("ignore", sbp.InputWarning)
            stages = [sbp.read_graph(self._find(file)) for file in source.files]
            edges = _flattened(stages, source.truth and self._find(source.truth))
        if not source.self_loops:
            edges = edges.take(edges.sources != edges.targets)
        if source.undirected:
            edges = edges.simple(directed=False)
        return self._cut(_largest_component(edges) if source.largest_component else edges)

    def _cut(self, edges: EdgeArrays) -> EdgeArrays:
        """Shrink a graph of fixed size to the subgraph on its highest-degree nodes."""
        kept = np.zeros(edges.n_nodes, bool)
        kept[np.argsort(-edges.degrees(), kind="stable")[: self.shrunk(edges.n_nodes)]] = True
        return edges.take(kept[edges.sources] & kept[edges.targets]).trimmed()


def _flattened(stages: list[sbp.Graph], truth: Any) -> EdgeArrays:
    whole = len(stages) == 1
    nodes = stages[0].nodes if whole else np.unique(np.concatenate([s.nodes for s in stages]))
    parts = []
    for number, stage in enumerate(stages):
        at = np.arange(len(nodes)) if whole else np.searchsorted(nodes, stage.nodes)
        at, A = at.astype(np.int32), stage.adjacency
        rows, columns, weights = (A if stage.directed else select.triu(A).new()).to_coo()
        A.clear()
        parts.append((at[rows], at[columns], weights, np.full(len(rows), number, np.int8)))
    sources, targets, weights, numbers = map(np.concatenate, zip(*parts, strict=True))
    if truth is None:
        blocks = np.full(len(nodes), -1)
    else:
        blocks = align_labels(truth, nodes, partial=True, ignore_unknown=True, name="the truth")
    weights = weights if (weights != 1).any() else np.empty(0)
    return EdgeArrays(sources, targets, weights, numbers, blocks, stages[0].directed)


def _with_values(path: Path, weight_model: str) -> EdgeArrays:
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    nodes, ends = np.unique(rows[:, :2].T, return_inverse=True)
    unknown = np.full(len(nodes), -1)
    return listed(*ends.reshape(2, -1), unknown, True, rows[:, 2], weight_model=weight_model)


def _largest_component(edges: EdgeArrays) -> EdgeArrays:
    parts = csgraph.connected_components(edges.matrix(), directed=False)[1]
    return edges.take(parts[edges.sources] == np.bincount(parts).argmax()).trimmed()


@cache
def _digest(file: Path, modified: int) -> str:
    """Return a hash of the contents, so that a fresh checkout finds the graphs already made."""
    with file.open("rb") as contents:
        return hashlib.file_digest(contents, "sha256").hexdigest()
