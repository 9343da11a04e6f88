from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._data.graph import graph_from_edges


def edges(graph):
    rows, columns, weights = graph.adjacency.to_coo()
    ids = graph.nodes
    return list(zip(ids[rows].tolist(), ids[columns].tolist(), weights.tolist(), strict=True))


def star(ids, directed=True):
    """The first node points at the others and at itself, with unequal weights."""
    n = len(ids)
    weights = 1 + np.arange(n) / n
    return graph_from_edges(ids, np.zeros(n, int), np.arange(n), weights, directed=directed)


@given(
    st.sampled_from(["emerging", "snowball"]),
    st.integers(2, 50),
    st.integers(1, 8),
    st.sampled_from([None, True, False]),
)
def test_stages_hold_each_edge_of_the_static_graph_once(stream, N, n_stages, directed):
    host = None if directed is None else star(np.arange(5), directed)
    request = {"degree_range": (1, 3), "embed_in": host, "rng": N}
    whole, blocks = sbp.generate(N, **request)
    stages, truth = sbp.generate(N, stream=stream, stages=n_stages, **request)
    assert len(stages) == n_stages
    assert sorted(edge for stage in stages for edge in edges(stage)) == sorted(edges(whole))
    assert sum(stage.n_edges for stage in stages) == whole.n_edges
    assert truth == (blocks if host else dict(zip(whole.nodes, blocks, strict=True)))
    for stage in stages:
        assert stage.directed == whole.directed
        assert set(stage.nodes) == {node for edge in edges(stage) for node in edge[:2]}


def test_emerging_stages_are_equal_samples_from_all_over_the_graph():
    stages, _ = sbp.generate(1000, stream="emerging", rng=0)
    assert np.ptp([stage.n_edges for stage in stages]) <= 1
    for stage in stages:
        assert np.mean([source for source, _, _ in edges(stage)]) == pytest.approx(500, abs=40)


def test_a_snowball_grows_breadth_first_by_equal_shares_of_the_nodes():
    request = {"degree_range": (5, 6), "rng": 0}
    whole = nx.DiGraph(edge[:2] for edge in edges(sbp.generate(200, **request)[0]))
    distances = dict(nx.all_pairs_shortest_path_length(whole.to_undirected()))
    seen, starts = nx.DiGraph(), set(whole)
    for k, stage in enumerate(sbp.generate(200, stream="snowball", **request)[0], 1):
        seen.add_edges_from(edge[:2] for edge in edges(stage))
        assert len(seen) == min(20 * k, len(whole))
        assert set(seen.edges) == set(whole.subgraph(seen).edges)
        for start in list(starts):
            reach = max(distances[start][node] for node in seen)
            if any(distances[start][node] < reach for node in whole if node not in seen):
                starts.remove(start)
    assert starts


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    "ids",
    [
        np.array([-4, 1, 2, 120], np.int8),
        np.array(["1", "generated-1", "_generated-2"]),
        np.array([1, "a", (1, 2), 2.5], object),
    ],
)
def test_embedding_keeps_the_host_and_gives_the_truth_of_the_new_nodes_only(ids, directed):
    host = star(ids, directed)
    whole, truth = sbp.generate(100, embed_in=host, rng=0)
    assert whole.directed == directed
    assert whole.nodes.tolist() == [*ids.tolist(), *truth]
    assert len(set(whole.nodes.tolist())) == len(ids) + 100
    assert [e for e in edges(whole) if e[0] not in truth and e[1] not in truth] == edges(host)
    assert directed or whole.adjacency.isequal(whole.adjacency.T.new())
    scores = sbp.evaluate(truth, {node: truth.get(node, 0) for node in whole.nodes.tolist()})
    assert (scores.n_nodes, scores.nmi) == (100, 1)


def test_bridges_are_as_many_as_asked_and_favour_nodes_by_degree():
    host, _ = sbp.generate(2000, rng=1)
    whole, truth = sbp.generate(2000, embed_in=host, coupling=0.5, rng=0)
    kinds = Counter((source in truth, target in truth) for source, target, _ in edges(whole))
    for bridges in (kinds[True, False], kinds[False, True]):
        assert bridges == pytest.approx(0.25 * kinds[True, True], rel=0.05)
    A = whole.adjacency.to_dense(False, bool).astype(np.int8)
    tiles = (A + A.T).reshape(2, 2000, 2, 2000).sum(axis=3)
    for part in (0, 1):
        assert np.corrcoef(tiles[part, :, 0], tiles[part, :, 1])[0, 1] > 0.85


def test_a_host_whose_ids_leave_no_room_is_refused():
    with pytest.raises(sbp.InputError, match="renumber"):
        sbp.generate(10, embed_in=star(np.array([0, 2**63 - 5])))
