"""How far batched Metropolis-Hastings strays from the posterior: `python -m benchmarks.batching`.

The graph is small enough to enumerate. Labels are interchangeable, so the measure is the chance
that two nodes share a block.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from sbp_gb._algebra.sharding import shard_of
from sbp_gb._data.graph import graph_from_edges
from sbp_gb._moves.metropolis import metropolis_step
from sbp_gb._moves.sweep import random_batches
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._objectives.challenge import Challenge
from sbp_gb._runtime.keys import Keys

# Two cliques of four nodes, joined by two edges.
EDGES = [(c + i, c + j) for c in (0, 4) for i in range(4) for j in range(i)] + [(0, 4), (1, 5)]
N, SWEEPS = 8, 8000


def together(labellings: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    return np.average(labellings[:, :, None] == labellings[:, None, :], axis=0, weights=weights)


def main() -> None:
    graph = shard_of(graph_from_edges(np.arange(N), *np.array(EDGES).T, directed=False))
    states = np.array([*product(range(2), repeat=N)])[1:-1]  # both blocks are in use
    lengths = np.array([Blockmodel(graph, Challenge(), state).H for state in states])
    exact = together(states, np.exp(lengths.min() - lengths))
    for batches in (N, 4, 2, 1):
        model, visited = Blockmodel(graph, Challenge(), np.arange(N) // 4), []
        for sweep in range(SWEEPS):
            for batch in random_batches(graph.free, batches, Keys(0) / sweep / "batch"):
                metropolis_step(model, batch, 1.0, Keys(0) / sweep)
            visited.append(model.labels.copy())
        error = np.abs(together(np.array(visited)) - exact).max()
        print(f"{batches} batches: largest error {error:.3f}", flush=True)


if __name__ == "__main__":
    main()
