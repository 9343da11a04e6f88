"""The golden-section search over the number of blocks (Kao et al. 2017, section III-C)."""

from __future__ import annotations

from time import perf_counter
from typing import Any

import numpy as np
from scipy import sparse

from .._data.graph import Graph, division_of, matrix_of, reading_of
from .._data.levels import by_size
from .._data.result import Phase, Result, make_result
from .._io import as_graph
from .._runtime.errors import InputError
from .._runtime.keys import Seed, as_seed
from ._blockmodel import Blockmodel, Network
from ._moves import merge, sweep

# The constants of the challenge's published program.
MAX_SWEEPS = 100
WINDOW = 3  # sweeps over which the change of H is averaged
TOLERANCE, BRACKETED_TOLERANCE = 5e-4, 1e-4
GOLDEN = (3 - 5**0.5) / 2


def partition(graph: Any, *, rng: Seed = None) -> Result:
    """Partition a graph by the challenge's baseline algorithm, one node at a time.

    From a block for each node, it alternates greedy merges with Metropolis-Hastings sweeps, and
    finds by golden section the B that minimises eq. 4 of Kao et al. 2017,
    H = E h(B²/E) + N ln B − Σ M_rs ln(M_rs / (d_r,out d_s,in)). It is meant for checking and
    comparison on a few thousand nodes; `sbp_gb.partition` is the one to use.

    Parameters
    ----------
    graph
        Anything that `sbp_gb.partition` takes. It is directed unless it declares otherwise. Nodes
        without an edge take no part in the search, and join the largest block.
    rng
        A seed, a NumPy Generator, or None for a fresh seed.

    Returns
    -------
    Result

    Examples
    --------
    >>> import numpy as np
    >>> import sbp_gb as sbp
    >>> two_cliques = np.kron(np.eye(2), np.ones((6, 6)))
    >>> sbp.reference.partition(two_cliques, rng=0).labels
    array([0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1])
    """
    seed = as_seed(rng)
    graph = as_graph(graph)
    if division_of(graph):
        raise InputError("the reference runs in one process; read the graph without comm=")
    if graph.layers:
        raise InputError("the reference has no layers or signs; use sbp_gb.partition")
    if graph.weight_model != "counts" or graph.bipartite:
        raise InputError(
            "the reference follows the challenge, which has neither a weight model nor two sides; "
            "read the graph without them, or use sbp_gb.partition"
        )
    started = perf_counter()
    network = Network(graph)
    linked = [i for i, links in enumerate(network.links) if any(links)]
    core = Network(
        Graph(graph.nodes[linked], matrix_of(graph)[linked, linked].new(), graph.directed)
    )
    found, history = _search(core, np.random.default_rng(seed))
    one_block = Blockmodel(core, [0] * core.N, 1).description_length()
    labels = np.full(network.N, by_size(np.array(found.labels))[0])
    labels[linked] = found.labels
    model, n_isolated = Blockmodel(network, labels, found.B), network.N - core.N
    remark = f"Isolated nodes, of which there are {n_isolated:,}, were put in the largest block."
    counts = sparse.dok_array((model.B, model.B))
    for r, row in enumerate(model.rows):
        for s, count in row.items():
            counts[r, s] = count
    return make_result(
        labels,
        counts.tocsr(),
        nodes=graph.nodes,
        isolated=~np.isin(np.arange(network.N), linked),
        description_length=model.description_length(),
        normalized_description_length=found.description_length() / one_block,
        remarks=[f"{remark} Leave them out when you read the blocks."] if n_isolated else [],
        directed=graph.directed,
        n_edges=graph.n_edges,
        history=tuple(history),
        weighted=reading_of(graph).weighted,
        converged=True,
        seed=seed,
        settings={"method": "reference", "objective": "challenge"},
        seconds=perf_counter() - started,
    )


def _search(network: Network, rng: np.random.Generator) -> tuple[Blockmodel, list[Phase]]:
    """Return the best blockmodel found, and the phases that led to it."""
    N = network.N
    labels = {N: list(range(N))}  # for each B tried
    H = {N: Blockmodel(network, labels[N], N).description_length()}
    history: list[Phase] = []

    def record(name: str, model: Blockmodel, moves: int, started: float) -> float:
        length = model.description_length()
        history.append(Phase(name, model.B, length, moves, perf_counter() - started, N))
        return length

    while (B := next_block_count(H)) is not None:
        bracketed = min(H) < _best(H)
        started = perf_counter()
        above = min(tried for tried in H if tried > B)
        model = merge(Blockmodel(network, labels[above], above), B, rng)
        length = record("merge", model, above - B, started)

        started = perf_counter()
        tolerance = BRACKETED_TOLERANCE if bracketed else TOLERANCE
        moves = _sweep_until_settled(model, tolerance * abs(length), rng)
        labels[B], H[B] = model.labels, record("sweep", model, moves, started)
    return Blockmodel(network, labels[_best(H)], _best(H)), history


def next_block_count(H: dict[int, float]) -> int | None:
    """Return the B to try after those in ``H``, or None once the best has no untried neighbour."""
    best = _best(H)
    if best == min(H) and best > 1:
        return best // 2
    below = best - max((tried for tried in H if tried < best), default=best)
    above = min((tried for tried in H if tried > best), default=best) - best
    if max(below, above) <= 1:
        return None
    return best + round(GOLDEN * above) if above > below else best - round(GOLDEN * below)


def _best(H: dict[int, float]) -> int:
    return min(H, key=lambda B: (H[B], B))


def _sweep_until_settled(model: Blockmodel, tolerance: float, rng: np.random.Generator) -> int:
    """Sweep until the mean change of H over the last few is within tolerance; count the moves."""
    changes, moves = [], 0
    for _ in range(MAX_SWEEPS):
        change, moved = sweep(model, rng)
        changes.append(change)
        moves += moved
        if len(changes) >= WINDOW and abs(sum(changes[-WINDOW:])) / WINDOW <= tolerance:
            break
    return moves
