import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp


def two_cliques_and_a_go_between():
    graph = nx.disjoint_union(nx.complete_graph(9), nx.complete_graph(9))
    graph.add_edges_from([(18, 0), (18, 9), (1, 10), (2, 11)])
    return graph


@pytest.mark.parametrize("objective", ["challenge", "microcanonical"])
def test_a_node_between_two_equal_blocks_is_the_only_one_in_doubt(objective):
    graph = two_cliques_and_a_go_between()
    result = sbp.partition(graph, objective=objective, n_blocks=2, rng=0)
    chances = sbp.marginals(graph, result, sweeps=400, batches=2, rng=0).toarray()
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    np.testing.assert_allclose(chances[18], 0.5, atol=0.1)
    assert (chances[np.arange(18), result.labels[:18]] > 0.95).all()


def test_rows_follow_the_results_nodes_whatever_the_graphs_order():
    graph = two_cliques_and_a_go_between()
    result = sbp.partition(graph, n_blocks=2, rng=0)
    shuffled = nx.Graph()
    shuffled.add_nodes_from(np.roll(np.arange(19), 5).tolist())
    shuffled.add_edges_from(graph.edges)
    chances = sbp.marginals(shuffled, result, sweeps=5, rng=0).toarray()
    np.testing.assert_array_equal(chances.argmax(axis=1)[:18], result.labels[:18])


def test_the_result_of_another_graph_is_refused():
    result = sbp.partition(nx.path_graph(5), rng=0)
    with pytest.raises(sbp.InputError, match="result"):
        sbp.marginals(nx.path_graph(6), result, sweeps=1)
