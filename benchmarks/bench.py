"""Carry out a study's trials: take turns, score every program alike, and repeat no run."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array

import sbp_gb as sbp

from . import baseline
from .edges import EdgeArrays
from .graphs import Source, Store, Unavailable
from .job import objective_named
from .launch import Workers, without_paths
from .programs import Program

Record = dict[str, Any]
# A graph, and the number of seeds that each program gets on it.
Trial = tuple[Source, dict[Program, int]]

SCORES = ("nmi", "pairwise_precision", "pairwise_recall")
# No program minimises the second objective on larger graphs, and scoring it takes time.
_MICROCANONICAL_EDGES = 200_000
_TIMES = ("seconds", "load_seconds", "phases")


@dataclass
class Bench:
    store: Store
    threads: int
    time_limit: float
    seeds: int | None = None  # in place of every count in the trials
    revision: str = baseline.REVISION
    workers: Workers = field(default_factory=Workers)
    _made: dict[tuple[Path, Program, int], Record] = field(default_factory=dict)

    def run(self, source: Source, seeds: dict[Program, int]) -> Iterator[Record]:
        """Yield a record for each run. A program that times out or cannot run gets no more."""
        counts = {program: self.seeds or count for program, count in seeds.items()}
        for seed in range(max(counts.values())):
            due = [program for program, count in counts.items() if seed < count]
            first = seed % max(len(due), 1)  # no program always goes first
            for program in due[first:] + due[:first]:
                record = {"graph": source.name, "program": program.name, "seed": seed}
                try:
                    record.update(self._once(source, program, seed))
                except Unavailable as missing:
                    record.update(status="skipped", reason=str(missing))
                if record["status"] in ("timed out", "skipped"):
                    del counts[program]
                yield record

    def _once(self, source: Source, program: Program, seed: int) -> Record:
        arrays, threads = self.store.arrays(source, seed), program.threads or self.threads
        key = arrays, replace(program, name="", threads=threads), seed
        if key not in self._made:
            graph = self.store.edge_list(source, seed) if program.reads_file else arrays
            release = None
            if program.baseline:
                release = baseline.extracted(self.revision, self.store.folder.parent)
            limits = threads, self.time_limit
            attempt = partial(self.workers.run, program, graph, seed, *limits, release)
            figures, labels = attempt()
            # Compiling happens once after an install, and adds to a run's time and memory.
            if program.timed and figures.get("compile_seconds", 0) > figures.get("seconds", 0) / 50:
                figures, labels = attempt()
            if figures["status"] == "ok":
                figures.update(_scored(arrays, labels, program.objective), threads=threads)
            if release:
                figures["version"] = release.name
            left_out = ("compile_seconds", *(() if program.timed else _TIMES))
            self._made[key] = {name: x for name, x in figures.items() if name not in left_out}
        return self._made[key]


def score(arrays: Path, labels: np.ndarray | None, objective: str = "challenge") -> Record:
    """Return the graph's size, and how well any program's labels, or levels, fit it and its truth.

    "H" is by ``objective``. "normalized" is by eq. 4, and "microcanonical" has uniform degrees.
    """
    edges, length, one_block = _loaded(arrays)
    scores: Record = {"n_nodes": edges.n_nodes, "n_edges": len(edges.sources)}
    if labels is None:
        return scores
    blocks, first, codes = np.unique(
        np.atleast_2d(labels)[0], return_index=True, return_inverse=True
    )
    levels = np.atleast_2d(labels) if objective == "nested" else codes
    scores.update(n_blocks=len(blocks), H=length(levels, objective=objective_named(objective)))
    scores["digest"] = hashlib.sha256(first[codes].tobytes()).hexdigest()[:16]
    if one_block and objective in ("challenge", "microcanonical"):
        H = scores["H"] if objective == "challenge" else length(codes)
        scores["normalized"] = H / one_block
        if scores["n_edges"] <= _MICROCANONICAL_EDGES and not (edges.weights % 1).any():
            scores["microcanonical"] = length(codes, objective="microcanonical")
    if (known := edges.truth >= 0).any():
        measured = sbp.evaluate(edges.truth[known], codes[known])
        scores.update({name: measured[name] for name in SCORES})
        shared = coo_array((np.ones(known.sum()), (codes[known], edges.truth[known]))).tocsr()
        scores["purity"] = float(shared.max(axis=1).sum() / known.sum())
    return scores


def _scored(arrays: Path, labels: np.ndarray | None, objective: str) -> Record:
    try:
        return score(arrays, labels, objective)
    except sbp.InputError as error:  # such as a block of a peer's that mixes types
        return {"status": "failed", "reason": without_paths(f"not scored: {error}")}


@lru_cache(maxsize=1)
def _loaded(arrays: Path) -> tuple[EdgeArrays, Callable[..., float], float | None]:
    """Return the edges, their H as a function of labels, and for a plain graph one block's H."""
    edges = EdgeArrays.load(arrays)
    length = partial(sbp.description_length, edges.graph(), **edges.arguments())
    return edges, length, None if edges.arguments() else length(np.zeros(edges.n_nodes, int))
