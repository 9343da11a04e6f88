import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from tests.graphs import planted, without_loops


def official(data, n_nodes):
    return data / f"challenge/static/static_highOverlap_highBlockSizeVar_{n_nodes}_nodes.tsv"


@pytest.mark.parametrize(("n_nodes", "bar"), [(1000, 0.9506), (5000, 0.9301)])
def test_official_hard_graphs_fit_as_well_as_the_papers_program(data, n_nodes, bar):
    graph = sbp.read_graph(official(data, n_nodes))
    lengths = [sbp.partition(graph, rng=seed).normalized_description_length for seed in range(5)]
    assert np.median(lengths) <= bar


@pytest.mark.parametrize(
    ("name", "challenge", "microcanonical"),
    [
        ("email-Eu-core.txt.gz", 0.9360, 73_122),
        ("cora_edgelist.txt", 0.9432, 38_551),
        ("CA-GrQc.txt", 0.8001, 141_797),
    ],
)
def test_real_graphs_fit_as_well_as_the_best_peer(data, name, challenge, microcanonical):
    graph = without_loops(data / "real" / name)
    assert sbp.partition(graph, rng=0).normalized_description_length <= challenge
    result = sbp.partition(graph, objective="microcanonical", rng=0)
    assert result.description_length <= microcanonical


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


def test_more_effort_finds_a_block_that_barely_pays_for_itself(data):
    # graph-tool's best partitions of this graph have 14 blocks, and one of them saves 20 nats.
    path = official(data, 5000)
    settings = {"objective": "microcanonical", "method": sbp.SplitMerge(effort=3)}
    found = [sbp.partition(path, rng=seed, **settings) for seed in range(3)]
    assert np.median([result.n_blocks for result in found]) == 14
