"""Carry out a study's trials: take turns, score every program alike, and repeat no run."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import sbp_gb as sbp

from .edges import EdgeArrays
from .graphs import Source, Store, Unavailable
from .launch import launch
from .programs import Program

Record = dict[str, Any]
# A graph, and the number of seeds that each program gets on it.
Trial = tuple[Source, dict[Program, int]]

SCORES = ("nmi", "pairwise_precision", "pairwise_recall")
# No program minimises the second objective on larger graphs, and scoring it takes seconds.
_MICROCANONICAL_EDGES = 2_000_000


@dataclass
class Bench:
    store: Store
    threads: int
    time_limit: float
    seeds: int | None = None  # in place of every count in the trials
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
            attempt = partial(launch, program, graph, seed, threads, self.time_limit)
            figures, labels = attempt()
            if figures.get("compile_seconds"):  # which happens once after an install
                figures, labels = attempt()
            if figures["status"] == "ok":
                figures.update(score(arrays, labels), threads=threads)
                figures["edges_per_second"] = figures["n_edges"] / figures["seconds"]
            self._made[key] = figures
        return self._made[key]


def score(arrays: Path, labels: np.ndarray | None) -> Record:
    """Return the graph's size, and how well any program's labels fit it and its truth."""
    graph, truth, one_block, whole_weights = _loaded(arrays)
    scores: Record = {"n_nodes": graph.n_nodes, "n_edges": graph.n_edges}
    if labels is None:
        return scores
    blocks, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    H = sbp.description_length(graph, codes)
    scores.update(n_blocks=len(blocks), description_length=H, normalized=H / one_block)
    scores["digest"] = hashlib.sha256(first[codes].tobytes()).hexdigest()[:16]
    if whole_weights and graph.n_edges <= _MICROCANONICAL_EDGES:
        scores["microcanonical"] = sbp.description_length(graph, codes, objective="microcanonical")
    if (known := truth >= 0).any():
        measured = sbp.evaluate(truth[known], codes[known])
        scores.update({name: measured[name] for name in SCORES})
    return scores


@lru_cache(maxsize=1)
def _loaded(arrays: Path) -> tuple[sbp.Graph, np.ndarray, float, bool]:
    edges = EdgeArrays.load(arrays)
    graph = edges.graph()
    one_block = sbp.description_length(graph, np.zeros(graph.n_nodes, int))
    return graph, edges.truth, one_block, not (edges.weights % 1).any()
