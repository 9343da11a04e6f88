import json

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import KDTree

import sbp_gb as sbp
from sbp_gb._communities.likeness import NEIGHBOURS, nearest
from sbp_gb._runtime.keys import Keys
from sbp_gb.cli import main

TRUTH = np.arange(600) // 150


@pytest.fixture(scope="module")
def graph():
    """Weak groups, of which the first five nodes have no edge."""
    graph = nx.empty_graph(600)
    graph.add_edges_from(nx.planted_partition_graph(4, 150, 0.025, 0.005, seed=0).edges)
    graph.remove_edges_from([*graph.edges(range(5))])
    return graph


@pytest.fixture(scope="module")
def words():
    is_own = np.arange(200) % 4 == TRUTH[:, None]
    drawn = np.random.default_rng(0).random(is_own.shape) < np.where(is_own, 0.2, 0.04)
    return sparse.csr_array(drawn, dtype=float)


def ami(result):
    return sbp.evaluate(TRUTH, result.labels).ami


def test_words_find_the_groups_and_place_isolated_nodes(graph, words):
    result = sbp.communities(graph, features=words, rng=0)
    assert ami(sbp.communities(graph, rng=0)) < 0.4 < 0.85 < ami(result)
    assert result.labels[:5].tolist().count(np.bincount(result.labels[:150]).argmax()) >= 4
    H = sbp.description_length(graph, result, objective="assortative", features=words)
    assert result.description_length == pytest.approx(H)
    assert result.feature_savings["features"] > 100
    assert any("not connected, because of features" in text for text in result.remarks)
    twice = sbp.communities(graph, features={"a": words, "b": words}, rng=0)
    assert np.array_equal(twice.labels, result.labels)


def test_words_count_even_where_the_edges_suggest_no_groups(words):
    faint = nx.planted_partition_graph(4, 150, 0.024, 0.012, seed=0)
    assert sbp.communities(A := nx.to_scipy_sparse_array(faint, range(600)), rng=0).sizes[0] > 590
    assert ami(sbp.communities(A, features=words, rng=0)) > 0.8


def test_an_embedding_helps_too(graph):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(4, 40))[TRUTH] + 2 * rng.normal(size=(600, 40))
    assert ami(sbp.communities(graph, features=points, rng=0)) > 0.8


def test_features_that_say_nothing_are_left_out_and_change_nothing(graph, words):
    graph, rng = graph.copy(), np.random.default_rng(1)
    nx.set_node_attributes(graph, {i: f"n{i}" for i in graph}, "name")
    bursts = words[rng.permutation(600)].multiply(rng.geometric(0.2, words.shape)).tocsr()
    plain = sbp.communities(graph, rng=0)
    for features in bursts, "name", rng.normal(size=(600, 30)), np.full(600, np.nan):
        result = sbp.communities(graph, features=features, rng=0)
        assert np.array_equal(result.labels, plain.labels)
        assert any("left out" in text for text in result.remarks)
        H = sbp.description_length(graph, result, objective="assortative")
        assert result.description_length == plain.description_length == pytest.approx(H)


def test_known_labels_are_spread_and_keep_their_names(graph, words):
    names = np.array([*"wxyz"])[TRUTH]
    fixed = {i: names[i] for i in range(5, 600, 15)}
    for features, least in (None, 0.5), (words, 0.93):
        result = sbp.communities(graph, fixed=fixed, n_blocks=4, features=features, rng=0)
        guesses = np.array([result.block_names[block] for block in result.labels])
        assert (guesses == names).mean() > least
        assert all(guesses[i] == fixed[i] for i in fixed)


@pytest.mark.parametrize("degree", [0, 6])
def test_features_that_only_the_known_labels_vouch_for_are_used(words, degree):
    noise, fixed = nx.gnm_random_graph(600, 300 * degree, 0), dict(enumerate(TRUTH))
    fixed = {i: fixed[i] for i in range(0, 600, 5)}
    assert ami(sbp.communities(noise, features=words, fixed=fixed, n_blocks=4, rng=0)) > 0.75


def test_most_of_the_nearest_points_are_found():
    points = np.random.default_rng(0).normal(size=(1500, 4))
    found = nearest(points, Keys(0))[1].reshape(1500, -1)
    exact = KDTree(points).query(points, NEIGHBOURS + 1)[1][:, 1:]
    assert (found[:, :, None] == exact[:, None]).sum() > 0.85 * exact.size


def test_the_command_takes_features(graph, words, tmp_path, capsys):
    nx.write_gml(graph, path := tmp_path / "graph.gml")
    sparse.save_npz(bag := tmp_path / "words.npz", words)
    assert main(["communities", str(path), "--features", str(bag), "--json", "--seed", "0"]) == 0
    assert sum(json.loads(capsys.readouterr().out)["feature_savings"].values()) > 100
