import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import sbp_gb as sbp
from sbp_gb._algebra.network import components
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._data.graph import graph_from_edges
from tests.graphs import easy

KARATE = nx.to_numpy_array(nx.karate_club_graph())
RING = nx.to_numpy_array(nx.ring_of_cliques(4, 10))


def remarks(graph, **arguments):
    return " ".join(sbp.partition(graph, rng=0, **arguments).remarks)


@pytest.mark.parametrize(
    "graph",
    [easy()[0], RING, KARATE, nx.les_miserables_graph(), np.kron(np.eye(3), np.ones((9, 9)))],
)
def test_an_ordinary_fit_has_no_remark(graph):
    assert remarks(graph) == ""


def test_one_block_is_explained_unless_it_was_asked_for():
    assert "n_blocks=2" in remarks(nx.karate_club_graph(), weight=None)
    assert remarks(KARATE, weight=None, n_blocks=1) == ""


@pytest.mark.parametrize("objective", ["challenge", "nested"])
def test_one_block_suggests_the_nested_model_unless_that_was_fitted(objective):
    text = remarks(nx.complete_graph(9), objective=objective)
    assert text.startswith("One block")
    assert ('objective="nested"' in text) == (objective != "nested")


@pytest.mark.filterwarnings("ignore:some weights")
@pytest.mark.parametrize(
    ("A", "words"),
    [
        (KARATE * 10, "multiple of 10."),
        (RING * 2, "multiple of 2."),
        (RING * (900 + np.add.outer(range(40), range(40))), "average 939 "),
        (RING / 100, "average 0.01 "),
    ],
)
def test_the_scale_of_weights_is_pointed_out(A, words):
    text = remarks(A, n_blocks=4)
    assert words in text
    assert 'weight_model="lognormal"' in text


@pytest.mark.parametrize(("directed", "total"), [(False, "984"), (True, "1,168")])
def test_heavy_self_loops_are_counted(directed, total):
    text = remarks(RING + 20 * np.eye(40), directed=directed, n_blocks=4)
    assert text.startswith(f"Self-loops hold 800 of the total weight of {total}.")


def test_blocks_that_join_unconnected_parts_are_pointed_out():
    text = remarks(nx.caveman_graph(10, 5))
    assert "10 unconnected parts" in text
    assert 'objective="assortative"' in text


def test_a_fit_near_the_resolution_limit_names_the_model_that_goes_further():
    assert "√E = 68," in remarks(nx.ring_of_cliques(100, 10))


@given(st.integers(1, 60), st.integers(1, 60), st.booleans(), st.integers(0, 999))
def test_connected_parts_are_those_that_scipy_finds(N, E, directed, seed):
    ends = np.random.default_rng(seed).integers(N, size=(2, E))
    parts = components(shard_of(graph_from_edges(np.arange(N), *ends, directed=directed)), N)
    A = sparse.coo_array((np.ones(E), tuple(ends)), shape=(N, N))
    assert sbp.evaluate(connected_components(A, directed=False)[1], parts).nmi == 1


def test_repeated_rows_are_pointed_out_unless_they_are_few():
    rows = [*nx.ring_of_cliques(4, 10).edges]
    result = sbp.partition(rows * 3 + rows[:92], directed=False, weight=None, n_blocks=4, rng=0)
    assert result.remarks[0].startswith("Each joined pair is listed 3.5 times")
    assert "undirected, repeated;" in repr(result)
    assert remarks(rows + rows[:20], directed=False, n_blocks=4) == ""


def test_stars_that_do_not_pay_are_pointed_out():
    stars = nx.cycle_graph(12)
    stars.add_edges_from((leaf % 12, leaf) for leaf in range(12, 312))
    assert "leaves: 300 of 312" in remarks(stars, objective="assortative")
    for seed in range(3):
        told = sbp.partition(stars, objective="assortative", n_blocks=12, rng=seed)
        assert told.to_dict() == {node: told.block_of(node % 12) for node in stars}
    assert "leaves" not in remarks(nx.complete_graph(9), objective="assortative")
