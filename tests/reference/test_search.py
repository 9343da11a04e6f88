import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._data.graph import graph_from_edges
from sbp_gb.reference._blockmodel import Blockmodel, Network
from sbp_gb.reference._search import next_block_count


@pytest.fixture(scope="module")
def planted():
    return sbp.generate(120, n_blocks=3, overlap=0.1, size_variation=0, degree_range=(8, 20), rng=0)


@pytest.mark.parametrize("directed", [True, False])
def test_planted_blocks_are_recovered_with_weights_loops_and_an_isolated_node(planted, directed):
    rows, columns, _ = planted[0].adjacency.to_coo()
    rows, columns = (np.append(ends.astype(int), [0, 5]) for ends in (rows, columns))
    weights = np.random.default_rng(0).uniform(0.5, 1.5, len(rows))
    graph = graph_from_edges(np.arange(1, 122), rows, columns, weights, directed=directed)
    result = sbp.reference.partition(graph, rng=0)
    assert (result.n_blocks, result.directed) == (3, directed)
    assert sbp.evaluate(planted[1], result.labels[:-1]).accuracy > 0.98


def test_the_result_reports_its_own_score_and_the_phases_that_led_to_it(planted):
    result, network = sbp.reference.partition(planted[0], rng=0), Network(planted[0])
    H = Blockmodel(network, result.labels, result.n_blocks).description_length()
    one_block = Blockmodel(network, [0] * 120, 1).description_length()
    assert result.description_length == pytest.approx(H)
    assert result.normalized_description_length == pytest.approx(H / one_block)
    first = [(phase.name, phase.n_blocks) for phase in result.history[:4]]
    assert first == [("merge", 60), ("sweep", 60), ("merge", 30), ("sweep", 30)]
    assert min(phase.description_length for phase in result.history[1::2]) == pytest.approx(H)


def test_the_recorded_seed_repeats_the_run(planted):
    first = sbp.reference.partition(planted[0], rng=np.random.default_rng(5))
    again = sbp.reference.partition(planted[0], rng=first.seed)
    assert [phase.moves for phase in first.history] == [phase.moves for phase in again.history]
    np.testing.assert_array_equal(first.labels, again.labels)


@pytest.mark.parametrize(
    "matrix", [np.ones((1, 1)), np.eye(2, k=1), np.random.default_rng(0).random((60, 60)) < 0.1]
)
def test_a_graph_without_structure_is_one_block(matrix):
    result = sbp.reference.partition(matrix.astype(float), rng=0)
    assert (result.n_blocks, result.normalized_description_length) == (1, pytest.approx(1))


@given(st.integers(1, 5000), st.integers(1, 5000))
def test_golden_section_finds_the_minimum_of_a_valley_in_few_steps(a, b):
    best, N = sorted((a, b))
    H = {N: N - best}
    while (B := next_block_count(H)) is not None:
        assert B not in H
        H[B] = abs(B - best)
    assert best in H
    assert len(H) <= 4 + 2 * np.log2(N)


@pytest.mark.parametrize(
    ("directed", "expected"), [(True, 68909.48495718633), (False, 74250.21908233293)]
)
def test_the_official_partition_has_its_known_description_length(data, directed, expected):
    stem = data / "challenge/static/static_highOverlap_highBlockSizeVar_1000_nodes"
    edges = np.loadtxt(f"{stem}.tsv", dtype=int) - 1
    truth = np.loadtxt(f"{stem}_truePartition.tsv", dtype=int) - 1
    graph = graph_from_edges(np.arange(1000), edges[:, 0], edges[:, 1], directed=directed)
    model = Blockmodel(Network(graph), truth[np.argsort(truth[:, 0]), 1], 11)
    assert model.description_length() == pytest.approx(expected, rel=1e-9)
