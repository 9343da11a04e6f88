"""The plain arrays from which every program builds its own graph. Importing needs only NumPy."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np


@dataclass(frozen=True)
class EdgeArrays:
    """Edges between the nodes 0..N-1, an undirected one listed once."""

    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray  # empty if all are 1
    stages: np.ndarray  # when each edge arrives in a stream
    truth: np.ndarray  # each node's block, or -1
    directed: bool

    @staticmethod
    def load(path: Path | str) -> EdgeArrays:
        with np.load(path) as stored:
            return EdgeArrays(**{**stored, "directed": bool(stored["directed"])})

    @property
    def n_nodes(self) -> int:
        return len(self.truth)

    @property
    def weighted(self) -> bool:
        return len(self.weights) > 0

    def degrees(self) -> np.ndarray:
        N = self.n_nodes
        return np.bincount(self.sources, minlength=N) + np.bincount(self.targets, minlength=N)

    def take(self, keep: np.ndarray) -> EdgeArrays:
        """Return some of the edges, on the same nodes."""
        return replace(
            self,
            sources=self.sources[keep],
            targets=self.targets[keep],
            weights=self.weights[keep] if self.weighted else self.weights,
            stages=self.stages[keep],
        )

    def graph(self) -> Any:
        """Return the `sbp_gb.Graph` of the nodes that have an edge, with ids from 1."""
        from sbp_gb._data.graph import graph_from_edges

        used, ends = self.degrees() > 0, (self.sources, self.targets)
        if not used.all():
            at = np.cumsum(used) - 1
            ends = at[self.sources], at[self.targets]
        weights = self.weights if self.weighted else None
        return graph_from_edges(np.flatnonzero(used) + 1, *ends, weights, directed=self.directed)
