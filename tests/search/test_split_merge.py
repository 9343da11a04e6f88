import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from tests.graphs import planted


def test_an_official_hard_graph_fits_as_well_as_the_papers_program(data):
    path = data / "challenge/static/static_highOverlap_highBlockSizeVar_1000_nodes.tsv"
    graph = sbp.read_graph(path)
    lengths = [sbp.partition(graph, rng=seed).normalized_description_length for seed in range(5)]
    assert np.median(lengths) <= 0.9506


def test_a_large_hard_graph_is_recovered_through_a_sample_and_one_round():
    graph, truth = sbp.generate(20_000, rng=3)
    result = sbp.partition(graph, rng=0)
    assert sbp.evaluate(truth, result).nmi >= 0.98
    assert result.history[0].n_nodes < graph.n_nodes == result.history[-1].n_nodes
    assert [phase.name for phase in result.history[-2:]] == ["merge", "walks"]


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("pairs", [1, 3])
def test_bipartite_structure_is_recovered(pairs, directed):
    A, truth = planted(np.kron(np.eye(pairs) + 0.05, [[0, 8], [8, 0]]), 120)
    result = sbp.partition(A if directed else A + A.T, directed=directed, rng=0)
    assert sbp.evaluate(truth, result).accuracy > 0.99


@pytest.mark.parametrize("length", [3, 4, 5, 8, 12])
def test_a_directed_cycle_of_blocks_is_recovered(length):
    A, truth = planted(10 * np.roll(np.eye(length), 1, axis=1) + 0.1, 100)
    assert sbp.evaluate(truth, sbp.partition(A, rng=0)).accuracy > 0.99


def test_structure_that_lies_only_in_the_weights_is_found():
    A, truth = planted(200 * (np.eye(3) + 0.5), 30)
    assert sbp.evaluate(truth, sbp.partition(A + 1, rng=0)).accuracy == 1


@pytest.mark.parametrize("objective", ["challenge", "microcanonical"])
@pytest.mark.parametrize(("mean_degree", "directed"), [(4, False), (8, True), (30, False)])
def test_a_random_graph_is_one_block(mean_degree, directed, objective):
    graph = nx.gnm_random_graph(1000, 500 * mean_degree, seed=1, directed=directed)
    result = sbp.partition(graph, objective=objective, rng=0)
    assert (result.n_blocks, result.normalized_description_length) == (1, 1)
    assert "no structure" in repr(result)


def test_many_small_cliques_get_a_start_from_below():
    graph = nx.ring_of_cliques(30, 12)
    result = sbp.partition(graph, objective="microcanonical", rng=0)
    truth = np.arange(360) // 12
    assert "start from below" in {phase.name for phase in result.history}
    assert (
        result.description_length
        <= sbp.description_length(graph, truth, objective="microcanonical") + 1e-6
    )
