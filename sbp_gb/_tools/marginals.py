"""How sure each node's block is."""

from __future__ import annotations

from typing import Any

import numpy as np
from graphblas import Matrix, binary
from scipy import sparse

from .._algebra.arrays import Ints, one_hot, to_rows
from .._data.graph import ranks_of
from .._data.result import Result
from .._fitting.arguments import as_types, working_on
from .._fitting.features import features_of
from .._fitting.fitted import as_result
from .._fitting.isolated import Linked
from .._fitting.problem import Problem, subject_of
from .._io import as_graph
from .._io.partitions.blocks import given_types, parents_of, reading_like, rows_in
from .._moves.metropolis import metropolis_step
from .._moves.sweep import random_batches
from .._objectives.blockmodel import Blockmodel
from .._runtime.errors import check_count
from .._runtime.keys import Keys, Seed, as_seed


def marginals(
    graph: Any,
    result: Result,
    *,
    sweeps: int,
    rng: Seed = None,
    batches: int = 16,
    features: Any = ...,
) -> sparse.csr_array:
    """Return each node's posterior chance of being in each of the result's blocks.

    The chances are the mean of Γ over Metropolis-Hastings sweeps at β = 1, which start from the
    result and keep its objective, its number of blocks and any hierarchy above them. O(sweeps x E).
    Nothing is known of a node without an edge, so in each sweep it takes the block of a random node
    of its type that has one.

    This is no measure of stability. The sampler stays near the result, so a node can score above
    0.9 although fits with other seeds put it elsewhere. `consensus` measures that.

    Parameters
    ----------
    graph
        The graph that was partitioned, in any form that `partition` takes.
    sweeps
        How often each node is offered a move. A few hundred tell sure nodes from doubtful ones.
    batches
        The nodes of a batch move at the same time, which is approximate. With as many batches as
        nodes the sampler is exact, and slow.
    features
        The fit's features, if they are not the graph's own attributes.

    Returns
    -------
    scipy.sparse.csr_array
        An N x B array whose rows follow ``result.nodes`` and sum to one.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> graph, _ = sbp.generate(500, n_blocks=4, overlap="low", size_variation="low", rng=0)
    >>> chances = sbp.marginals(graph, sbp.partition(graph, rng=0), sweeps=5, rng=0)
    >>> chances.shape, bool(chances.max(axis=1).mean() > 0.9)
    ((500, 4), True)
    """
    sweeps, batches = check_count("sweeps", sweeps), check_count("batches", batches)
    result = as_result(result, "result")
    with working_on(graph):
        graph = as_graph(graph, **reading_like(result, graph))
        rows, types = rows_in(result, graph, "result"), as_types(given_types(result), graph)
        features = features_of(result, graph, features)
        problem = Problem(graph, result.settings, ranks_of(graph), types, features)
        keys, levels = Keys(problem.ranks.share(as_seed(rng))[0]), np.array(result.levels)[:, rows]
        with subject_of(problem, rounded=True) as subject:
            linked, labels = Linked(subject.shard), levels[0]
            blocks, levels = np.unique(labels[linked.nodes]), linked.restricted(levels)
            parents = parents_of(levels)
            model = Blockmodel(linked.graph, problem.objective, levels[0], parents=parents)
            visits = Matrix(float, graph.n_nodes, result.n_blocks)
            for step in range(sweeps):
                for batch in random_batches(linked.graph.free, batches, keys / step / "batch"):
                    metropolis_step(model, batch, 1.0, keys / step)
                labels[linked.nodes] = blocks[model.labels]
                isolated, peers = _peers(linked, keys / step / "isolated")
                labels[isolated] = labels[peers]
                visits(binary.plus) << (gamma := one_hot(labels, result.n_blocks))
                gamma.clear()
            linked.free()
        indptr, columns, counts = to_rows(visits)
        shape = graph.n_nodes, result.n_blocks
        return sparse.csr_array((counts / sweeps, columns, indptr), shape)[np.argsort(rows)]


def _peers(linked: Linked, keys: Keys) -> tuple[Ints, Ints]:
    """Return the isolated nodes whose type has linked ones, and one of those at random for each."""
    types, isolated = linked.whole.types, np.flatnonzero(linked.whole.total_degrees == 0)
    if not len(isolated):
        return isolated, isolated
    by_type = linked.nodes[np.argsort(types[linked.nodes], kind="stable")]
    counts = np.bincount(types[by_type], minlength=types.max() + 1)
    isolated = isolated[counts[types[isolated]] > 0]
    first, count = (np.cumsum(counts) - counts)[types[isolated]], counts[types[isolated]]
    return isolated, by_type[first + (keys.uniform(isolated) * count).astype(np.int64)]
