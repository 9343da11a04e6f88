from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import sbp_gb as sbp
from sbp_gb._io import as_graph


def dense(graph):
    return graph.adjacency.to_dense(fill_value=0)


@given(st.integers(0, 2**32), st.booleans(), st.booleans())
def test_degrees_counts_loops_and_simplicity_are_kept(seed, directed, simple):
    rng = np.random.default_rng(seed)
    N = rng.integers(2, 40)
    A = rng.poisson(rng.choice([0.05, 0.3, 1]), (N, N)) + np.eye(N, k=1, dtype=int)
    A = (A if directed else A + A.T).clip(max=1 if simple else None)
    labels = rng.integers(rng.integers(1, 4), size=N)
    gamma, graph = np.eye(3)[labels], as_graph(A, directed=directed)
    null = sbp.simulate(graph, labels, rng=seed)
    R = dense(null)
    assert null.directed == directed
    for kept in np.diag, lambda X: X.sum(0), lambda X: X.sum(1), lambda X: gamma.T @ X @ gamma:
        np.testing.assert_array_equal(kept(R), kept(A))
    assert not simple or R.max() == 1
    np.testing.assert_array_equal(R, dense(sbp.simulate(graph, labels, rng=seed)))


def test_all_simple_graphs_with_the_degrees_are_equally_likely():
    graph, rng = as_graph(nx.cycle_graph(5)), np.random.default_rng(0)
    counts = Counter(dense(sbp.simulate(graph, [0] * 5, rng)).tobytes() for _ in range(240))
    assert len(counts) == 12  # the ways to seat five at a round table, in either direction
    assert chisquare([*counts.values()]).pvalue > 0.001


def test_nothing_else_of_the_graph_is_left():
    lattice = nx.watts_strogatz_graph(2000, 10, 0)
    R = dense(sbp.simulate(lattice, np.arange(2000) // 1000, rng=0))
    assert (R * nx.to_numpy_array(lattice)).sum() / R.sum() < 0.02  # chance gives 10 / 1,000


def test_values_stay_between_their_blocks_and_sides_and_attributes_are_kept():
    rng = np.random.default_rng(0)
    A = (rng.random((20, 30)) < 0.2) * np.where(np.arange(20) < 10, -1.5, 2.5)[:, None]
    graph, labels = (
        as_graph(A, bipartite=True, weight_model="normal"),
        np.arange(50).clip(0, 20) // 10,
    )
    null = sbp.simulate(graph, labels, rng=0)
    assert (null.bipartite, null.weight_model) == (True, "normal")
    assert (dense(null) != dense(graph)).any()
    assert sbp.description_length(null, labels) == pytest.approx(
        sbp.description_length(graph, labels)
    )
    assert "club" in sbp.simulate(nx.karate_club_graph(), [0] * 34).attributes


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
@pytest.mark.parametrize(("weight", "fault"), [(0.5, "are fractional"), (1e9, "add up to 2e")])
def test_weights_that_cannot_be_single_edges_are_refused(weight, fault):
    with pytest.raises(sbp.InputError, match=f"{fault}.*weight_model"):
        sbp.simulate([("a", "b", weight), ("b", "c", weight)], [0, 0, 0])
