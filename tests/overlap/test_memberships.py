import math
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import sbp_gb as sbp
from benchmarks.overlap import planted, shared_f1
from sbp_gb._data.graph import sides_of
from sbp_gb._io import as_graph
from tests.planted import result_with


def started(A, truth, directed=False, own_blocks=False):
    """Return the graph, and a hard partition that may give each mixture a block of its own."""
    labels = np.zeros(A.shape[0], int)
    for block, group in enumerate(truth):
        labels[[*group]] = own_blocks * labels[[*group]] + 2**block
    graph = as_graph(A, directed=directed)
    return graph, result_with(graph, labels)


@pytest.mark.parametrize(
    ("options", "floor"),
    [({}, 0.9), ({"second": 0.3}, 0.8), ({"directed": True}, 0.9), ({"n_blocks": 3}, 0.9)],
)
@pytest.mark.parametrize("own_blocks", [False, True])
def test_shared_nodes_are_found_and_their_own_blocks_dropped(options, floor, own_blocks):
    A, truth = planted(1, 2000, **options)
    found = sbp.memberships(*started(A, truth, options.get("directed", False), own_blocks))
    assert found.shares.shape == (2000, len(truth))
    assert shared_f1(truth, found) > floor
    assert sbp.evaluate(truth, found).best_match_f1 > 0.95
    second = np.sort(found.shares[found.shared].toarray())[:, -2]
    assert second.mean() == pytest.approx(options.get("second", 0.4), abs=0.05)


def test_a_fit_of_a_generated_graph_gains_from_its_memberships():
    graph, truth = sbp.generate(1000, n_blocks=6, overlap="low", shared=0.2, rng=0)
    result = sbp.partition(graph, rng=0)
    found = sbp.memberships(graph, result)
    assert shared_f1(truth, found) > 0.85
    assert sbp.evaluate(truth, found).overlapping_nmi > sbp.evaluate(truth, result).overlapping_nmi


@pytest.mark.parametrize(
    ("n_blocks", "mixing"), [(8, 0.1), (20, 0.4), (2, 0.25), (3, 0.95), (2, 1)]
)
def test_a_graph_without_overlap_has_few_shared_nodes(n_blocks, mixing):
    A, truth = planted(2, 1500, n_blocks, shared=0, mixing=mixing)
    found = sbp.memberships(*started(A, truth))
    assert found.shares.shape[1] == n_blocks
    assert found.shared.mean() < 0.02


def test_close_blocks_of_a_hierarchy_share_no_nodes():
    rates = 0.002 + np.kron(np.eye(4), np.full((3, 3), 0.04)) + 0.15 * np.eye(12)
    graph = as_graph(nx.stochastic_block_model([80] * 12, rates, seed=0))
    found = sbp.memberships(graph, result_with(graph, graph.nodes // 80))
    assert found.shares.shape[1] == 12
    assert found.shared.mean() < 0.02


def test_the_unit_of_the_weights_does_not_matter():
    A, truth = planted(3, 1000, 5, directed=True)
    A.data = np.random.default_rng(0).integers(1, 4, A.nnz).astype(float)
    one, many = (sbp.memberships(*started(A * unit, truth, True)) for unit in (1, 1024))
    assert shared_f1(truth, one) > 0.85
    np.testing.assert_allclose(one.shares.toarray(), many.shares.toarray())


def test_a_node_of_a_bipartite_graph_stays_on_its_side():
    A = np.kron(np.eye(2), np.ones((15, 15)))
    A[0] = 1
    graph = as_graph(sparse.csr_array(A), bipartite=True)
    result = result_with(graph, np.arange(60) // 15, types=sides_of(graph), bipartite=True)
    found = sbp.memberships(graph, result)
    assert np.flatnonzero(found.shared).tolist() == [0]
    assert [result.block_types[r] for r in found.shares[[0]].indices] == ["left", "left"]


def test_it_says_which_description_is_shorter_and_gives_the_shares_anyway():
    clear = sbp.memberships(*started(*planted(0, 1000)))
    noisy = sbp.memberships(*started(*planted(0, 1000, 3, mixing=0.2), own_blocks=True))
    assert clear.description_length < clear.hard_description_length
    assert "these groups are the shorter" in repr(clear)
    assert "the hard partition is the shorter" in repr(noisy)
    assert noisy.shared.mean() > 0.05


def test_every_form_tells_the_same_by_id():
    graph = nx.compose(nx.complete_graph("abcdefghijk"), nx.complete_graph("klmnopqrstu"))
    graph.add_node("alone")
    read = as_graph(graph)
    result = result_with(read, [node > "k" for node in read.nodes])
    shuffled = nx.Graph(sorted(graph.edges, reverse=True))
    shuffled.add_node("alone")
    found = pickle.loads(pickle.dumps(sbp.memberships(shuffled, result)))
    assert found.communities() == [set("abcdefghijk"), set("klmnopqrstu")]
    table = found.to_pandas()
    assert (list(table), len(table)) == (["node", "block", "share"], 22)
    assert sbp.evaluate(table, found).overlapping_nmi == pytest.approx(1)
    assert table[table.node == "k"].share.tolist() == pytest.approx([0.5, 0.5], abs=0.05)


def test_a_small_faint_block_and_a_large_plain_one_are_both_kept():
    rates = [[0.02, 0.015], [0.015, 0.3]]
    graph = as_graph(nx.stochastic_block_model([1000, 30], rates, seed=0))
    assert sbp.memberships(graph, result_with(graph, graph.nodes // 1000)).shares.shape[1] == 2


def test_another_graph_or_no_result_is_refused():
    graph = as_graph(nx.path_graph(5))
    with pytest.raises(sbp.InputError, match="no label for 1 of the 6"):
        sbp.memberships(nx.path_graph(6), result_with(graph, [0, 0, 0, 1, 1]))
    with pytest.raises(sbp.InputError, match="what partition returned"):
        sbp.memberships(graph, [0, 0, 0, 1, 1])


@settings(max_examples=40)
@given(
    st.lists(st.tuples(*[st.integers(0, 7)] * 2, st.integers(1, 9)), min_size=1, max_size=40),
    st.lists(st.integers(0, 4), min_size=8, max_size=8),
    st.sampled_from([nx.MultiGraph, nx.MultiDiGraph]),
)
def test_any_start_on_any_small_graph_gives_rows_that_add_up(edges, labels, kind):
    given = nx.empty_graph(8, kind)
    given.add_weighted_edges_from(edges)
    graph = as_graph(given)
    found = sbp.memberships(graph, result_with(graph, labels))
    assert found.shares.sum(axis=1) == pytest.approx([min(given.degree(i), 1) for i in range(8)])
    assert found.shares.data.min() >= 0.1
    assert all(found.communities())
    assert math.isfinite(found.description_length + found.hard_description_length)
