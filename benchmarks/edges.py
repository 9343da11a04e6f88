"""The plain arrays from which every program builds its own graph. Importing needs only NumPy."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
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
    types: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # empty if there is one
    weight_model: str = "counts"

    @staticmethod
    def load(path: Path | str) -> EdgeArrays:
        with np.load(path) as stored:
            arrays = {name: stored[name] for name in stored}
        return EdgeArrays(**{name: a if a.ndim else a.item() for name, a in arrays.items()})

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

    def trimmed(self) -> EdgeArrays:
        """Leave out the nodes that have no edge, which an edge list could not name."""
        used = self.degrees() > 0
        at = np.cumsum(used, dtype=np.int32) - 1
        return replace(
            self,
            sources=at[self.sources],
            targets=at[self.targets],
            truth=self.truth[used],
            types=self.types[used] if len(self.types) else self.types,
        )

    def simple(self, directed: bool) -> EdgeArrays:
        """Return each pair of nodes once, with no self-loop, weight or node without an edge."""
        ends = np.stack([self.sources, self.targets]).astype(np.int64)
        first, second = ends if directed else (ends.min(axis=0), ends.max(axis=0))
        pairs = np.unique((first * self.n_nodes + second)[first != second])
        return listed(*np.divmod(pairs, self.n_nodes), self.truth, directed, types=self.types)

    def arguments(self) -> dict[str, Any]:
        """Return what `sbp_gb.partition` must be told beside `graph`."""
        told = {"types": self.types} if len(self.types) else {}
        if self.weight_model != "counts":
            told.update(weight_model=self.weight_model, directed=self.directed)
        return told

    def matrix(self) -> Any:
        """Return the adjacency as a SciPy array, which is symmetric if the graph is undirected."""
        from scipy.sparse import coo_array

        rows, columns = self.sources, self.targets
        entries = self.weights if self.weighted else np.ones(len(rows))
        if not self.directed:
            rows, columns, entries = np.r_[rows, columns], np.r_[columns, rows], np.tile(entries, 2)
        return coo_array((entries, (rows, columns)), shape=(self.n_nodes,) * 2)

    def graph(self) -> Any:
        """Return the `sbp_gb.Graph` of the nodes that have an edge, with ids from 1.

        Edges with values give their `matrix`, which `partition` reads under their weight model.
        """
        if self.weight_model != "counts":
            return self.matrix()
        from sbp_gb._data.graph import graph_from_edges

        used, ends = self.degrees() > 0, (self.sources, self.targets)
        if not used.all():
            at = np.cumsum(used) - 1
            ends = at[self.sources], at[self.targets]
        weights = self.weights if self.weighted else None
        return graph_from_edges(np.flatnonzero(used) + 1, *ends, weights, directed=self.directed)


def listed(
    sources: np.ndarray,
    targets: np.ndarray,
    truth: np.ndarray,
    directed: bool = False,
    weights: np.ndarray | None = None,
    **more: Any,
) -> EdgeArrays:
    """Return edges that all arrive at once, without the nodes that have none."""
    weights = np.empty(0) if weights is None else weights.astype(float)
    stages = np.zeros(len(sources), np.int8)
    return EdgeArrays(sources, targets, weights, stages, truth, directed, **more).trimmed()
