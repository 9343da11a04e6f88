"""Hierarchical communities for GraphRAG, in the place of graspologic's ``hierarchical_leiden``."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ._data.ids import id_list
from ._data.result import Result
from ._fitting.communities import communities
from ._runtime.errors import check_count
from ._runtime.keys import Seed

__all__ = ["hierarchical_communities"]


class HierarchicalCluster(NamedTuple):
    """A node's cluster at one level."""

    node: Any
    cluster: int
    parent_cluster: int | None
    level: int
    is_final_cluster: bool


def hierarchical_communities(
    edges: Any, max_cluster_size: int = 10, random_seed: Seed = 0
) -> list[HierarchicalCluster]:
    """Find communities, and divide each one that is too large until none is.

    This is `communities` with ``max_size``, in the records that graspologic's
    ``hierarchical_leiden`` returns.

    Parameters
    ----------
    edges
        (source, target, weight) rows, or any other graph that `communities` takes. Direction is
        ignored.
    max_cluster_size
        The most nodes in a final cluster. To meet it, a hub's leaves may be parted from the hub.
    random_seed
        The ``rng`` of `communities`.

    Returns
    -------
    list
        A named tuple for each node and level, by level. Its ``level`` is 0 for the coarsest, which
        is the reverse of `Result.levels`. No two levels share a ``cluster`` number.
        ``parent_cluster`` is the node's cluster one level up, or None at level 0. A ``node`` has
        no record below the one in which ``is_final_cluster`` is true.

    Examples
    --------
    >>> import networkx as nx
    >>> from sbp_gb.graphrag import hierarchical_communities
    >>> edges = [(f"n{u}", f"n{v}", 1.0) for u, v in nx.ring_of_cliques(6, 8).edges]
    >>> hierarchical_communities(edges)[0]
    HierarchicalCluster(node='n0', cluster=0, parent_cluster=None, level=0, is_final_cluster=True)
    """
    max_size = check_count("max_cluster_size", max_cluster_size)
    result = communities(edges, max_size=max_size, directed=False, rng=random_seed, progress=False)
    return [*_records(result)]


def _records(result: Result) -> Iterator[HierarchicalCluster]:
    """Walk down the hierarchy, and skip the levels at which a node's group stays as it was."""
    levels = np.array(result.levels[::-1])
    sizes = np.array([np.bincount(labels)[labels] for labels in levels])
    is_new = np.diff(sizes, axis=0, prepend=0) != 0
    depths, parents, n_clusters = is_new.cumsum(axis=0) - 1, np.full(levels.shape[1], None), 0
    for depth in range(depths.max() + 1):
        level, nodes = np.nonzero(is_new & (depths == depth))
        groups = level * levels.shape[1] + levels[level, nodes]
        clusters = n_clusters + np.unique(groups, return_inverse=True)[1]
        ids, is_final = id_list(result.nodes[nodes]), (depths[-1, nodes] == depth).tolist()
        columns = ids, clusters.tolist(), parents[nodes], [depth] * len(ids), is_final
        yield from map(HierarchicalCluster, *columns)
        parents[nodes], n_clusters = clusters, clusters.max() + 1
