import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from sklearn import metrics

import sbp_gb as sbp
from sbp_gb._statistics.contingency import contingency

# Table I of Kao et al. 2017
CELLS = [30, 2, 0, 1, 20, 3]
TRUTH, FOUND = np.repeat(list("AAABBB"), CELLS), np.repeat(list("ABCABC"), CELLS)


def test_the_papers_example_has_its_known_scores():
    expected = {
        "accuracy": 50 / 56,
        "pairwise_precision": 0.899856938483548,
        "pairwise_recall": 0.8147668393782384,
        "information_precision": 0.5690099117506068,
        "information_recall": 0.709235192785899,
        "rand": 0.8616883116883117,
        "adjusted_rand": 0.7234428590217894,
        "nmi": 0.6352651843580983,
        "block_precision": (30 / 31, 20 / 22, 0),
        "block_recall": (30 / 32, 20 / 24),
    }
    scores = sbp.evaluate(TRUTH, FOUND)
    for name, value in expected.items():
        assert scores[name] == pytest.approx(value, rel=1e-9)
    assert (scores.truth_blocks, scores.blocks) == (("A", "B"), ("A", "B", "C"))
    assert contingency(TRUTH, FOUND).counts.toarray().ravel().tolist() == CELLS


def assert_agrees_with_scikit_learn(truth, found):
    scores = sbp.evaluate(truth, found)
    table = metrics.cluster.contingency_matrix(truth, found)
    (_, false), (missed, both) = metrics.pair_confusion_matrix(truth, found)
    expected = {
        "accuracy": table[linear_sum_assignment(table, maximize=True)].sum() / len(truth),
        "pairwise_precision": both / (both + false) if both + false else 1,
        "pairwise_recall": both / (both + missed) if both + missed else 1,
        "ami": metrics.adjusted_mutual_info_score(truth, found),
        "rand": metrics.rand_score(truth, found),
        "adjusted_rand": metrics.adjusted_rand_score(truth, found),
        "information_precision": metrics.completeness_score(truth, found),
        "information_recall": metrics.homogeneity_score(truth, found),
        "nmi": metrics.normalized_mutual_info_score(truth, found, average_method="geometric"),
    }
    assert {name: scores[name] for name in expected} == pytest.approx(expected, abs=1e-9)
    correct = scores.accuracy * len(truth)
    assert table.sum(0) @ scores.block_precision == pytest.approx(correct)
    assert table.sum(1) @ scores.block_recall == pytest.approx(correct)


@settings(max_examples=60)
@given(st.integers(1, 80), st.integers(1, 12), st.integers(1, 12), st.integers(0, 999))
def test_random_partitions_score_as_in_scikit_learn(n, true_blocks, found_blocks, seed):
    rng = np.random.default_rng(seed)
    assert_agrees_with_scikit_learn(*(rng.integers(B, size=n) for B in (true_blocks, found_blocks)))


@pytest.mark.parametrize("truth", [[0, 0, 0, 0], [0, 1, 2, 3], [0, 0, 1, 1]])
@pytest.mark.parametrize("found", [[5, 5, 5, 5], [3, 2, 1, 0], [0, 1, 0, 1]])
def test_one_block_and_singletons_score_as_in_scikit_learn(truth, found):
    assert_agrees_with_scikit_learn(truth, found)


def test_pair_counts_do_not_overflow_on_many_nodes():
    nodes = np.arange(300_000)
    truth, found = nodes // 100_000, nodes // 160_000
    expected = metrics.adjusted_rand_score(truth, found)
    assert sbp.evaluate(truth, found).adjusted_rand == pytest.approx(expected, rel=1e-9)


def test_blocks_too_many_for_a_dense_table_are_scored():
    nodes = np.arange(200_000)
    assert sbp.evaluate(nodes, nodes // 2).accuracy == 0.5


def test_renamed_blocks_score_exactly_one():
    truth = np.random.default_rng(0).integers(30, size=1000)
    scores = sbp.evaluate(truth, truth * 7 % 31)
    assert {value for value in scores.values() if isinstance(value, float)} == {1.0}


@pytest.mark.parametrize("form", [dict, pd.Series])
@pytest.mark.parametrize("name", [int, str, lambda node: (node, "x")])
def test_only_common_nodes_are_scored_and_they_are_matched_by_id(form, name):
    truth = {name(node): node % 2 for node in [1, 2, 3, 4, 5]}
    found = {name(node): node % 2 for node in [9, 5, 3, 4, 2, 8]}
    scores = sbp.evaluate(form(truth), form(found))
    assert (scores.n_nodes, scores.accuracy) == (4, 1)


def test_a_result_is_matched_by_id_with_a_mapping_and_by_position_with_an_array():
    result = sbp.reference.partition(np.kron(np.eye(2), np.ones((6, 6))), rng=0)
    assert sbp.evaluate({11: "b", 0: "a", 6: "b", 1: "a", 99: "c"}, result).nmi == 1
    assert sbp.evaluate([4] * 6 + [2] * 6, result).nmi == 1
    assert sbp.evaluate(result.to_pandas()[::-2], result).nmi == 1


def test_a_mapping_with_ascending_keys_is_matched_to_an_array_in_that_order():
    assert sbp.evaluate([0, 0, 1], {1: "a", 2: "a", 5: "b"}).nmi == 1


def test_row_numbers_that_match_only_some_ids_are_pointed_out():
    with pytest.warns(sbp.InputWarning, match="to_numpy"):
        assert sbp.evaluate(pd.Series([0, 0, 1]), {1: 0, 2: 0, 3: 1}).n_nodes == 2


def test_any_hashable_is_a_label_and_unequal_ones_stay_apart():
    scores = sbp.evaluate([1, "1", (1, 2), frozenset([1]), 2**70, 1], [0, 1, 2, 3, 4, 0])
    assert scores.nmi == 1
    assert json.loads(json.dumps(scores.to_dict()))["truth_blocks"][:3] == [1, "1", "(1, 2)"]


def test_scores_are_immutable_readable_and_portable():
    scores = sbp.evaluate(TRUTH, FOUND)
    assert scores.nmi == scores["nmi"] == json.loads(json.dumps(scores.to_dict()))["nmi"]
    assert pickle.loads(pickle.dumps(scores)) == scores
    assert ["nmi", "0.6353"] in [line.split() for line in str(scores).splitlines()]
    with pytest.raises(AttributeError):
        scores.nmi = 1
    with pytest.raises(TypeError):
        scores["nmi"] = 1


@pytest.mark.parametrize(
    ("truth", "found", "cause"),
    [
        ([0, 1], [0, 1, 1], "2 nodes and labels has 3"),
        ({1: 0}, {"1": 0}, "no node in common"),
        ([], [], "empty"),
        (np.zeros((2, 2)), [0, 1], "shape"),
        (np.array([0, np.nan]), [None, 1], "no node has a label in both"),
        (pd.Series([None, None], dtype="string"), [0, 1], "no node has a label in both"),
        ([{0}, 1], [0, 1], "cannot be a label"),
        ([{"a"}, {"b"}], [0, 1], "which label is whose"),
        ("truth.tsv", [0], "truth.tsv"),
        (3, [0], "not int"),
        (pd.Series([0, 1], index=[4, 4]), {4: 0}, "node 4 twice"),
        ([0, 1], {2: 0, 1: 1}, "ascending"),
    ],
)
def test_bad_input_is_refused_with_its_cause(truth, found, cause):
    with pytest.raises(sbp.InputError, match=cause):
        sbp.evaluate(truth, found)


def test_ami_is_scikit_learns_where_only_likely_overlaps_are_summed():
    rng = np.random.default_rng(0)
    truth = rng.choice(6, 20_000, p=[0.7, 0.2, 0.05, 0.03, 0.019, 0.001])
    found = np.where(rng.random(20_000) < 0.1, truth, rng.geometric(0.2, 20_000))
    expected = metrics.adjusted_mutual_info_score(truth, found)
    assert sbp.evaluate(truth, found).ami == pytest.approx(expected, abs=1e-10)
