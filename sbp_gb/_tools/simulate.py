"""`simulate`: a random graph that has nothing of the real one but its degrees and its blocks."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._algebra.arrays import Ints
from .._data.graph import Graph, edges_of, gathered, ranks_of, reading_of, with_other_edges
from .._fitting.arguments import working_on
from .._io.partitions.blocks import partitioned
from .._io.rules.weights import MEASURED, UNWEIGHTED
from .._moves.swaps import swapped
from .._runtime.errors import InputError
from .._runtime.keys import Seed, as_seed

_SWEEPS = 10  # in each, every end of an edge is offered one swap
_MOST_REPEATS = 50_000_000  # a count of n is n edges, and each takes about 100 bytes


def simulate(graph: Any, result: Any, rng: Seed = None) -> Graph:
    """Return a random graph with the same degrees, and the same counts between blocks.

    It is a null model: what the real graph has and this one lacks, the blocks do not explain.
    Edges swap ends within a block, ten times over, in time linear in the total weight. No swap
    makes a self-loop, nor a repeated edge unless the graph has some. Self-loops stay where they
    are, and under a weight model each edge takes its value along. Each layer is shuffled by itself.

    Parameters
    ----------
    graph
        The graph that was partitioned, in any form that `partition` takes. Counts must be whole.
    result
        What `partition` returned, or a partition in any other form.
    rng
        A seed or a NumPy generator.

    Returns
    -------
    Graph
        It has the nodes, attributes, direction and sides of ``graph``.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> graph, truth = sbp.generate(300, rng=0)
    >>> null = sbp.simulate(graph, truth, rng=0)
    >>> round(sbp.description_length(null, truth) - sbp.description_length(graph, truth))
    0
    """
    with working_on(graph):
        graph, blocks = partitioned(graph, result)
        generator = np.random.default_rng(ranks_of(graph).share(as_seed(rng))[0])
        graph = gathered(graph)
        layers, listed = reading_of(graph).layers, reading_of(graph).listed
        parts = (
            [[x[span] for x in layers[2:]] for span in layers.spans()]
            if layers
            else [edges_of(graph)]
        )
        shuffled = [_shuffled(part, blocks.labels, graph.directed, generator) for part in parts]
        ends = np.concatenate(shuffled)
        codes = np.arange(len(parts)).repeat([*map(len, shuffled)])
        rows, columns = (np.sort(ends, axis=1) if layers and not graph.directed else ends).T
        return with_other_edges(graph, (rows, columns, np.ones(len(ends))), listed, codes)


def _shuffled(pairs: Any, labels: Ints, directed: bool, generator: np.random.Generator) -> Ints:
    """Return the two ends of each edge, E x 2, given the joined pairs and their counts."""
    i, j, counts = pairs
    if (counts % 1).any() or counts.sum() - len(counts) > _MOST_REPEATS:
        fault = "are fractional" if (counts % 1).any() else f"add up to {counts.sum():.3g}"
        raise InputError(
            f"simulate moves edges one by one, and reads weights as counts, but these {fault}. If "
            f"they are measurements, fit with {MEASURED}; or ignore them with {UNWEIGHTED}"
        )
    ends, may_repeat = np.c_[i, j].repeat(counts.astype(int), axis=0), (counts[i != j] > 1).any()
    is_free = ends[:, 0] != ends[:, 1]
    free = ends[is_free]
    # Two ends can be swapped if they are in one block and, if directed, of one kind.
    kinds = 2 * labels[free] + [0, directed]
    ends[is_free] = swapped(
        free, kinds, _SWEEPS, generator, directed=directed, may_repeat=may_repeat
    )
    return ends
