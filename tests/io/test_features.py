"""Every form of ``features=``, and the refusals."""

import graphblas as gb
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import sbp_gb as sbp
from sbp_gb._io import as_graph
from sbp_gb._io.features import as_features, features_setting

IDS = [*"abcdefgh"]
COLOURS = ["red", "blue", None, "red", "blue", "red", "green", "red"]
ONE_HOT = [[c == kind for kind in ("blue", "green", "red")] for c in COLOURS]
BAG = np.array([[2, 0, 0, 0], [0, 0, 1, 3]] * 4)


@pytest.fixture(scope="module")
def graph():
    G = nx.path_graph(IDS)
    nx.set_node_attributes(G, dict(zip(IDS, COLOURS, strict=True)), "colour")
    nx.set_node_attributes(G, {id_: k / 2 for k, id_ in enumerate(IDS)}, "height")
    return as_graph(G)


def only(features, graph):
    (feature,) = as_features(features, graph).values()
    return feature


@pytest.mark.parametrize(
    "given",
    [
        "colour",
        ["colour"],
        ["colour", "colour"],
        COLOURS,
        np.array(COLOURS),
        pd.Categorical(COLOURS),
        pd.Series(COLOURS, IDS)[::-1],
        pd.DataFrame({"colour": COLOURS, "node": IDS})[::-1],
        pd.DataFrame({"colour": [*COLOURS, "pink"]}, [*IDS, "stranger"]),
        {"paint": dict(zip(IDS, COLOURS, strict=True))},
        {"one": "colour", "recoded": [5, 7, None, 5, 7, 5, 1, 5]},
    ],
)
def test_a_category_is_read_alike_in_every_form(graph, given):
    feature = only(given, graph)
    assert feature.kinds == ("blue", "green", "red")
    assert np.array_equal(feature.counts.toarray(), ONE_HOT)


@pytest.mark.parametrize(
    "form", [np.array, np.float16, sparse.coo_matrix, np.ndarray.tolist, list, gb.Matrix.from_dense]
)
def test_a_matrix_that_is_mostly_zeros_is_a_bag(graph, form):
    feature = only(form(BAG), graph)
    assert feature.is_bag
    assert feature.kinds == (0, 2, 3)
    assert np.array_equal(feature.counts.toarray(), BAG[:, [0, 2, 3]])


def test_fractions_in_a_bag_count_once_and_the_matrix_is_not_changed(graph):
    X = sparse.csr_array(BAG / 2)
    X[0, 0] = np.nan
    assert only(X, graph).counts.sum(axis=1).tolist() == [0, 2, 1, 2, 1, 2, 1, 2]
    assert X.nnz == 12
    assert X[1, 3] == 1.5


def test_lists_of_tags_are_a_bag(graph):
    feature = only([("x", "y"), ("y",), None, ()] * 2, graph)
    assert feature.kinds == ("x", "y")
    assert feature.counts.toarray().tolist() == [[1, 1], [0, 1], [0, 0], [0, 0]] * 2


def test_numbers_are_cut_into_four_bins_that_ties_share(graph):
    assert only("height", graph).counts.indices.tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    tied = only([0.1, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, np.nan], graph)
    assert tied.counts.toarray().tolist() == [[1, 0]] + [[0, 1]] * 6 + [[0, 0]]


def test_whole_numbers_are_categories_up_to_twenty_values_or_if_declared():
    graph, values = as_graph(nx.path_graph(42)), np.arange(42)
    forms = values % 20, values % 21, pd.DataFrame({"x": pd.Categorical(values % 21)})
    assert [len(only(form, graph).kinds) for form in forms] == [20, 4, 21]


def test_dates_are_binned_and_a_column_of_ages_is_not_taken_for_ids():
    table = pd.DataFrame(
        {"age": np.arange(40) * 7 % 40 + 20, "day": pd.date_range("2020", periods=40)}
    )
    with pytest.warns(sbp.InputWarning, match="the index was taken as the ids"):
        features = as_features(table, as_graph(nx.path_graph(40)))
    assert np.array_equal(features["day"].counts.indices, np.arange(40) // 10)
    assert np.array_equal(features["age"].counts.indices, (table["age"] - 20) // 10)


def test_a_slip_among_numbers_is_pointed_out():
    with pytest.warns(sbp.InputWarning, match="text such as 'about 3'"):
        as_features([*np.arange(11) / 2, "about 3"], as_graph(nx.path_graph(12)))


def test_each_column_of_an_embedding_is_a_feature(graph):
    X = np.random.default_rng(0).normal(size=(8, 3))
    features = as_features({"pca": X, "hue": "colour"}, graph)
    assert [*features] == ["pca[0]", "pca[1]", "pca[2]", "hue"]
    assert [feature.group for feature in features.values()] == ["pca"] * 3 + [None]
    assert np.array_equal(features["pca[1]"].dense, X)
    assert np.array_equal(features["pca[1]"].counts.indices, X[:, 1].argsort().argsort() // 2)


def test_files_hold_a_table_or_a_matrix(graph, tmp_path):
    pd.DataFrame({"id": IDS, "colour": COLOURS})[1:].to_csv(tmp_path / "n.csv", index=False)
    with pytest.warns(sbp.InputWarning, match="no row for 1 of the nodes, such as 'a'"):
        assert np.array_equal(only(tmp_path / "n.csv", graph).counts.toarray()[1:], ONE_HOT[1:])
    np.save(tmp_path / "x.npy", BAG)
    sparse.save_npz(tmp_path / "x.npz", sparse.csr_array(BAG))
    assert only([str(tmp_path / name) for name in ("x.npy", "x.npz")], graph).counts.sum() == 24


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (BAG[:7], "7 rows for 8 nodes"),
        (BAG.T, "transpose it"),
        ("color", "it has 'colour'"),
        (pd.DataFrame({"colour": COLOURS}), "no column with the graph's ids"),
        (pd.Series(COLOURS), "the graph has ids such as"),
        (pd.Series(COLOURS, ["a"] * 8), "twice"),
        (dict(zip(IDS, COLOURS, strict=True)), "maps nodes to values"),
        ([np.inf] + [1.0] * 7, "infinite"),
        (sparse.csr_array(np.where(BAG, np.inf, 0)), "infinite"),
        (BAG.astype(str), "needs real numbers"),
        (np.zeros((8, 2, 2)), "shape"),
        (BAG * 1e17, "too many"),
        (3, "not int"),
    ],
)
def test_bad_features_are_refused(graph, given, message):
    with pytest.raises(sbp.InputError, match=message):
        as_features(given, graph)


def test_settings_hold_only_the_names_of_attributes(graph):
    assert features_setting(["colour", "height"], graph) == {"features": ("colour", "height")}
    assert features_setting({"a": "colour", "b": BAG}, graph) == {}
