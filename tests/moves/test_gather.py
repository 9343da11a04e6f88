from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._algebra.network import components, network_of, pieces
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._communities.evidence import shuffled
from sbp_gb._io import as_graph
from sbp_gb._moves import gather
from sbp_gb._moves.gather import Rule, gathered
from sbp_gb._objectives.assortative import length_of_groups, length_of_one
from sbp_gb._runtime.keys import Keys

seeded = settings(max_examples=25, deadline=None, derandomize=True)


def drawn(seed, directed):
    graph = nx.gnm_random_graph(24, 20 + seed % 60, seed, directed)
    graph.add_edge(3, 3)
    return graph, network_of(shard_of(as_graph(graph)))


def sets(labels):
    return [set(np.flatnonzero(labels == r).tolist()) for r in np.unique(labels)]


@seeded
@given(st.integers(0, 999), st.booleans(), st.sampled_from([0.5, 1, 2]))
def test_sweeps_leave_no_move_that_raises_modularity(seed, directed, resolution):
    graph, net = drawn(seed, directed)
    labels = net.singles
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gather, "SETTLED", 0)
        for step in range(6):
            labels = gathered(net, labels, Rule(resolution), Keys(step))
    Q = nx.community.modularity(graph, sets(labels), resolution=resolution)
    for i, j in graph.to_undirected().edges:
        for mover, host in (i, j), (j, i):
            moved = np.where(net.singles == mover, labels[host], labels)
            assert nx.community.modularity(graph, sets(moved), resolution=resolution) < Q + 1e-9
    share = net.contracted(labels).surplus.sum() / net.d.sum()
    assert share == pytest.approx(nx.community.modularity(graph, sets(labels)))


@seeded
@given(st.integers(0, 999))
def test_a_rule_keeps_parents_sizes_and_fixed_nodes(seed):
    net = drawn(seed, False)[1]
    net = net._replace(graph=replace(net.graph, pins=np.r_[0, 1, np.full(22, -1)]))
    labels = gathered(net, net.singles, Rule(0.1, net.singles % 2, 4, least=9), Keys(seed))
    assert all(len({i % 2 for i in group}) == 1 and len(group) <= 4 for group in sets(labels))
    assert 9 <= labels.max() + 1 < 24


@seeded
@given(st.integers(0, 999), st.booleans())
def test_parts_and_pieces_are_those_of_networkx(seed, directed):
    graph, net = drawn(seed, directed)
    graph, labels = graph.to_undirected(), net.singles % 3
    assert sorted(map(sorted, sets(components(net.graph)))) == sorted(
        map(sorted, nx.connected_components(graph))
    )
    expected = (part for r in sets(labels) for part in nx.connected_components(graph.subgraph(r)))
    assert sorted(map(sorted, sets(pieces(net.graph, labels)))) == sorted(map(sorted, expected))


def test_the_length_of_groups_differs_as_the_assortative_h_does():
    graph, labels = nx.ring_of_cliques(6, 5), np.arange(30) // 10
    net, model = network_of(shard_of(as_graph(graph))), sbp.Assortative("uniform")
    H, one = (sbp.description_length(graph, x, objective=model) for x in (labels, 0 * labels))
    own = length_of_groups(net.contracted(labels).graph) - length_of_one(net.graph)
    assert own == pytest.approx(H - one)


@pytest.mark.parametrize("may_turn", [True, False])
def test_shuffles_keep_degrees_parts_and_weights_and_few_edges(may_turn):
    graph = nx.disjoint_union(nx.ring_of_cliques(10, 5), nx.barabasi_albert_graph(50, 3, 0))
    (i, j), parts = np.array(graph.edges).T, np.arange(100) // 50
    weights = 1.0 + np.arange(len(i))
    found = shuffled(np.c_[i, j], weights, parts, 3, not may_turn, Keys(0))
    for a, b, w in [*zip(*(x.reshape(4, -1) for x in found), strict=True)][1:]:
        copy = nx.Graph(zip((a := a % 100).tolist(), (b := b % 100).tolist(), strict=True))
        assert dict(copy.degree) == dict(graph.degree)
        assert nx.number_of_selfloops(copy) == 0
        assert (parts[a] == parts[b]).all()
        assert sorted(w) == sorted(weights) != w.tolist()
        assert may_turn or sorted(a) == sorted(i)
        assert nx.intersection(copy, graph).number_of_edges() < 0.3 * len(i)
