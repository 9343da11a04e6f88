"""`align`: block ids that last from one result to the next."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._algebra.arrays import Ints
from .._data.ids import id_list, positions_of
from .._data.result import Result
from .._fitting.fitted import as_results
from .._runtime.errors import InputError
from .._streams.stages import Stage, next_stage


def align(results: Iterable[Result]) -> list[Ints]:
    """Return each result's labels under block ids that last from one result to the next.

    Blocks are matched as a `Stream`'s are: one to one, by the nodes that they share with the
    blocks of the result before. A block keeps an id if the two share at least half of the smaller
    one, and otherwise gets one that was never used. Only the nodes that have an edge in both
    results count, so nodes may come and go.

    Parameters
    ----------
    results
        What `partition` returned, in order: for example, a fit of each year's graph.

    Returns
    -------
    For each result, an array with the lasting id of each node's block, in the order of its
    ``nodes``. The first is that result's ``labels``.

    Examples
    --------
    >>> import networkx as nx, sbp_gb as sbp
    >>> graph = nx.ring_of_cliques(2, 8)
    >>> before = sbp.partition(graph, rng=0)
    >>> graph.add_edges_from((16, node) for node in range(8, 16))
    >>> after = sbp.partition(graph, rng=0)
    >>> before.block_of(8), after.block_of(8)
    (1, 0)
    >>> [int(ids[8]) for ids in sbp.align([before, after])]
    [1, 1]
    """
    results = as_results(results)
    return [np.array(x.ids)[y.labels] for x, y in zip(stages_of(results), results, strict=True)]


def stages_of(results: list[Result]) -> tuple[Stage, ...]:
    """Return the results as a stream's stages, with their lasting ids and the flows between."""
    stages: tuple[Stage, ...] = ()
    for k, result in enumerate(results):
        last = results[k - 1] if k else result
        places = positions_of(result.nodes, last.nodes, by_spelling=True)
        is_shared = (places >= 0) & ~result.isolated & ~last.isolated[places]
        if not is_shared.any():
            raise InputError(
                f"results {k - 1} and {k} share no node that has an edge, so their blocks cannot "
                f"be matched; they have ids such as {id_list(last.nodes[:1])[0]!r} and "
                f"{id_list(result.nodes[:1])[0]!r}"
            )
        labels = np.r_[result.labels[is_shared], result.labels[~is_shared]]
        stages += (next_stage(stages, last.labels[places[is_shared]], labels),)
    return stages
