import math

import networkx as nx
import pytest

from sbp_gb._algebra.sharding import shard_of
from sbp_gb._io import as_graph
from sbp_gb._moves.triangles import community_size
from sbp_gb._runtime.keys import Keys


def size_in(graph):
    return community_size(shard_of(as_graph(graph)), Keys(0))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("n_communities", "size"), [(100, 30), (10, 300)])
def test_the_size_of_closed_communities_is_told_from_triangles(n_communities, size, directed):
    p = (4 if directed else 8) / size
    graph = nx.planted_partition_graph(n_communities, size, p, 0, seed=0, directed=directed)
    assert size / 1.5 < size_in(graph) < size * 1.5


@pytest.mark.parametrize(
    "make",
    [
        lambda: nx.gnm_random_graph(2000, 10_000, seed=0),
        lambda: nx.complete_bipartite_graph(20, 30),
        lambda: nx.star_graph(50),
        lambda: nx.path_graph(2),
    ],
)
def test_no_more_triangles_than_chance_point_to_no_small_communities(make):
    graph = make()
    assert size_in(graph) == math.inf or size_in(graph) > len(graph)
