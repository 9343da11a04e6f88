"""Fits with features and with known labels."""

import enum
import pickle

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._objectives import features as part
from tests.oracle import feature_costs

N = 240
TRUTH = np.arange(N) % 3


def planted(inside=0.06, between=0.03, n_isolated=0):
    """A graph whose groups each prefer ten of thirty words."""
    rng = np.random.default_rng(0)
    A = np.triu(rng.random((N, N)) < np.where(TRUTH[:, None] == TRUTH, inside, between), 1)
    A[:, N - n_isolated :] = False
    words = rng.poisson(np.where(np.arange(30) // 10 == TRUTH[:, None], 1.0, 0.04))
    return nx.from_numpy_array(A + A.T, edge_attr=None), words


def nmi(result):
    return sbp.evaluate(TRUTH, result.labels).nmi


@pytest.mark.parametrize("objective", ["challenge", "microcanonical", "assortative", "nested"])
def test_words_find_the_groups_that_the_edges_cannot(objective):
    graph, words = planted(n_isolated=6)
    assert sbp.partition(graph, objective=objective, rng=0).n_blocks == 1
    result = sbp.partition(graph, objective=objective, features=words, rng=0)
    assert nmi(result) > 0.95
    assert np.array_equal(result.labels[-6:], result.labels[:6])
    costs = feature_costs(words, result.labels)
    assert result.terms["features"] == pytest.approx(costs.min())
    assert result.feature_savings == {"features": pytest.approx(costs[0] - costs.min())}
    edges = sbp.description_length(graph, result, objective=objective, features=None)
    whole = sbp.description_length(graph, result, objective=objective, features=words)
    assert result.description_length == pytest.approx(edges + costs.min()) == whole
    assert result.normalized_description_length < 1


def test_a_sparse_tally_and_shortlists_find_them_too(monkeypatch):
    monkeypatch.setattr(part, "FULL_SIZE", 0)
    graph, words = planted(n_isolated=6)
    assert nmi(sbp.partition(graph, features=words, rng=0)) > 0.95
    monkeypatch.setattr("sbp_gb._objectives.objective.SCORED_BLOCKS", 1)
    assert nmi(sbp.partition(graph, features=words, rng=0, sample=0.6)) > 0.95


def test_threads_do_not_change_a_fit_with_features(monkeypatch):
    monkeypatch.setattr("sbp_gb._search.run.ENTRIES_PER_THREAD", 100)
    monkeypatch.setattr("sbp_gb._algebra.shard.THREAD_ENTRIES", 50)
    graph, words = planted()
    fits = [sbp.partition(graph, features=words, rng=0, threads=n) for n in (1, 2)]
    one, two = ([x.description_length for x in fit.history] for fit in fits)
    assert one == two


@pytest.mark.parametrize("seed", range(4))
def test_one_known_label_for_each_group_names_the_right_block(seed):
    graph, words = planted()
    result = sbp.partition(graph, features=words, fixed={0: 0, 1: 1, 2: 2}, rng=seed)
    assert np.mean([result.block_names.get(r) for r in result.labels] == TRUTH) > 0.95


def test_ids_and_noise_save_nothing_and_change_no_block():
    graph, _ = planted(0.3, 0.01)
    given = {"name": [f"n{k}" for k in range(N)], "noise": np.arange(N) // 3 % 2}
    result = sbp.partition(graph, features=given, rng=0)
    assert nmi(result) == pytest.approx(1)
    assert result.feature_savings == {"name": 0, "noise": 0}
    assert "'name' and 'noise' saved nothing" in " ".join(result.remarks)


@pytest.fixture(scope="module")
def teams():
    graph, _ = planted(0.3, 0.01)
    for name in "team", "floor":
        nx.set_node_attributes(graph, dict(enumerate(TRUTH.tolist())), name)
    return graph, sbp.partition(graph, features={"side": "team"}, rng=0)


def test_named_features_are_kept_in_the_settings(teams, tmp_path):
    graph, result = teams
    result.save(tmp_path / "r.sbp")
    loaded = sbp.Result.load(tmp_path / "r.sbp")
    assert (loaded.feature_savings, loaded.terms) == (result.feature_savings, result.terms)
    again = sbp.partition(graph, rng=loaded.seed, **loaded.settings)
    assert again.description_length == result.description_length
    assert sbp.description_length(graph, loaded) == pytest.approx(result.description_length)
    assert sbp.consensus(graph, [loaded, again])[0].terms == pytest.approx(result.terms)


def test_a_fitted_feature_is_not_offered_as_evidence(teams):
    graph, result = teams
    assert "merely repeat the feature 'side'" in " ".join(result.remarks)
    table = sbp.describe(graph, result)
    assert "floor" in table.columns
    assert "team" not in table.columns
    for table in sbp.describe(graph, result, "team"), sbp.enrichment(graph, result, "team"):
        assert "fitted to team" in " ".join(table.remarks)


def test_describe_lists_each_blocks_telling_words():
    graph, words = planted()
    table = sbp.describe(graph, TRUTH, features={"words": np.c_[np.zeros(N), words]})
    assert [[(k - 1) // 10 for k in row] for row in table["telling (words)"]] == [
        [r] * 3 for r in range(3)
    ]


def test_the_tools_take_the_features_again():
    graph, words = planted()
    old = graph.subgraph(range(N - 30))
    result = sbp.partition(old, features=words[:-30], rng=0)
    graph = graph.copy()
    graph.remove_edges_from([*graph.edges(N - 1)])
    placed = sbp.place(graph, result, features=words)
    assert placed == {node: result.block_of(node % 3) for node in range(N - 30, N)}
    held = sbp.support(old, result, fits=2, rng=0, features=words[:-30])
    assert min(held.blocks["support"]) > 0.9
    assert (
        sbp.marginals(old, result, sweeps=5, rng=0, features=words[:-30]).max(axis=1).mean() > 0.98
    )
    with pytest.warns(sbp.InputWarning, match="Pass features= again"):
        sbp.description_length(old, result)


def test_compare_scores_every_row_with_the_features():
    graph, words = planted(n_isolated=6)
    ranking = sbp.compare(graph, "microcanonical", {"truth": TRUTH}, rng=0, features=words)
    for H, labels in (ranking["truth"].description_length, TRUTH), (ranking.one_block, 0 * TRUTH):
        expected = sbp.description_length(graph, labels, objective="microcanonical", features=words)
        assert pytest.approx(expected) == H
    assert ranking["microcanonical"].description_length < ranking.one_block


def test_a_checkpoint_resumes_only_with_the_same_features(tmp_path):
    (graph, words), path = planted(), tmp_path / "c"

    def stop(phase):
        if phase.name == "features":
            raise KeyboardInterrupt

    with pytest.raises(sbp.Interrupted):
        sbp.partition(graph, features=words, rng=0, checkpoint=path, progress=stop)
    for other in None, words[::-1]:
        with pytest.raises(sbp.InputError, match="another value of features"):
            sbp.partition(graph, features=other, rng=0, checkpoint=path)
    resumed = sbp.partition(graph, features=words, rng=0, checkpoint=path)
    whole = sbp.partition(graph, features=words, rng=0)
    assert [x.description_length for x in resumed.history] == [
        x.description_length for x in whole.history
    ]


def test_the_papers_methods_refuse_features_before_reading_the_graph():
    with pytest.raises(sbp.InputError, match="cannot serve features"):
        sbp.partition("no such file", method="bottom-up", features="team")


@pytest.mark.parametrize("fit", [sbp.partition, sbp.communities])
def test_blocks_of_fixed_nodes_keep_the_users_labels(fit, tmp_path):
    result = fit(nx.ring_of_cliques(4, 8), fixed={30: "b", 0: ("a", 1), 9: None}, rng=0)
    names = {result.block_of(30): "b", result.block_of(0): ("a", 1)}
    result.save(tmp_path / "r.sbp")
    for copy in result, sbp.Result.load(tmp_path / "r.sbp"), pickle.loads(pickle.dumps(result)):
        assert copy.block_names == names
    assert fit(nx.ring_of_cliques(4, 8), rng=0).block_names == {}


def test_a_label_that_cannot_be_stored_is_saved_as_text(tmp_path):
    label = enum.Enum("Side", "LEFT").LEFT
    sbp.communities(nx.ring_of_cliques(4, 8), fixed={0: label}, rng=0).save(tmp_path / "r.sbp")
    assert [*sbp.Result.load(tmp_path / "r.sbp").block_names.values()] == ["Side.LEFT"]
