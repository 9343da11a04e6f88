import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import load_digits, make_blobs
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import sbp_gb as sbp
from sbp_gb.sklearn import BlockClustering

RING, CLIQUES = nx.to_numpy_array(nx.ring_of_cliques(24, 6)), np.arange(144) // 6


@parametrize_with_checks([BlockClustering()])
def test_it_passes_the_estimator_checks(estimator, check):
    check(estimator)


def test_it_finds_digits_at_the_end_of_a_pipeline():
    points, truth = load_digits(n_class=5, return_X_y=True)
    pipeline = make_pipeline(PCA(20, random_state=0), BlockClustering(random_state=0))
    labels = pipeline.set_params(blockclustering__n_clusters=5).fit_predict(points)
    assert pipeline[-1].n_clusters_ == len(set(labels)) == 5
    assert ami(truth, labels) > 0.75


def test_it_infers_the_number_of_blobs_in_many_dimensions():
    points, truth = make_blobs(400, 20, centers=5, random_state=0)
    assert ami(truth, BlockClustering(random_state=0).fit_predict(points)) > 0.95


@pytest.mark.parametrize(
    ("matrix", "directed", "weight_model"),
    [
        (RING + 50 * np.eye(144), False, "counts"),
        (sparse.coo_matrix(RING * np.random.default_rng(0).uniform(size=144)), True, "rank"),
        (RING * (0.5 + 1e-9 * np.tri(144)), False, "counts"),  # equal weights have no ranks
    ],
)
def test_a_precomputed_matrix_is_the_graph(matrix, directed, weight_model):
    result = BlockClustering(affinity="precomputed", random_state=0).fit(matrix).result_
    assert (result.directed, result.settings["weight_model"]) == (directed, weight_model)
    assert result.n_edges == RING.sum() / (1 if directed else 2)
    assert result.block_matrix.sum() == RING.sum()
    assert ami(CLIQUES, result.labels) > 0.9


def test_new_points_join_the_cluster_of_their_blob():
    points, truth = make_blobs(300, 20, centers=3, random_state=0)
    fit = BlockClustering(3, random_state=0).fit(points[:200])
    cluster_of = dict(zip(truth, fit.labels_, strict=False))
    assert fit.predict(points[200:]).tolist() == [cluster_of[blob] for blob in truth[200:]]


@pytest.mark.parametrize("scale", [1, np.random.default_rng(0).uniform(1, 2, size=144)])
def test_new_rows_of_a_precomputed_matrix_join_their_neighbours(scale):
    fit = BlockClustering(24, affinity="precomputed", random_state=0).fit(RING * scale)
    assert np.array_equal(fit.predict((RING * scale)[3::6]), fit.labels_[3::6])


def test_a_level_of_a_nested_fit_gives_the_labels():
    fit = BlockClustering(affinity="precomputed", objective="nested", level=1, random_state=0)
    assert np.array_equal(fit.fit_predict(RING), fit.result_.levels[1])
    assert fit.n_clusters_ < fit.result_.n_blocks
    assert np.array_equal(fit.predict(RING[3::6]), fit.labels_[3::6])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"affinity": "rbf"}, "unknown affinity"),
        ({"affinity": "precomputed"}, "a row and a column for each point"),
        ({"n_clusters": 11}, "only 10 points"),
        ({"n_clusters": 0}, "n_clusters must be"),
        ({"n_neighbors": 0}, "n_neighbors must be"),
        ({"weight_model": "gamma"}, "unknown weight_model"),
        ({"level": 1}, 'needs objective="nested"'),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(sbp.InputError, match=cause):
        BlockClustering(**settings).fit(np.eye(10, 3))


def test_the_adapters_load_on_demand_and_name_their_extras():
    program = """
import sys, pytest
from sbp_gb import *
import sbp_gb
assert not {"sklearn", "scanpy", "anndata"} & {*sys.modules}
sys.modules.update(sklearn=None, anndata=None)
with pytest.raises(ImportError, match=r"sbp-gb\\[sklearn\\]"):
    sbp_gb.sklearn
with pytest.raises(ImportError, match=r"sbp-gb\\[scanpy\\]"):
    sbp_gb.scanpy.blocks(None)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_default_finds_clouds_whole_and_predicts_them():
    points, truth = make_blobs(1000, centers=[[0, 0], [14, 0]], random_state=0)
    fit = BlockClustering(random_state=0, n_jobs=-2).fit(points[:900])
    assert ami(truth, np.r_[fit.labels_, fit.predict(points[900:])]) == pytest.approx(1)
    assert BlockClustering(objective="assortative", random_state=0).fit(points).n_clusters_ > 6
    with pytest.raises(sbp.InputError, match='need objective="communities"'):
        BlockClustering(objective="nested", resolution=2).fit(points)


@pytest.mark.parametrize(
    "options", [{"max_size": 4}, {"hierarchy": True}, {"init": CLIQUES // 2}, {"resolution": 200}]
)
def test_the_options_of_communities_are_passed_on(options):
    fit = BlockClustering(affinity="precomputed", random_state=0, **options).fit(RING)
    direct = sbp.communities(RING, directed=False, rng=fit.result_.seed, **options)
    assert fit.result_.settings == direct.settings
    assert np.array_equal(fit.result_.levels, direct.levels)
    assert np.array_equal(fit.labels_, direct.labels)


def test_a_level_above_max_size_gives_the_labels():
    fit = BlockClustering(affinity="precomputed", max_size=5, level=1, random_state=0).fit(RING)
    assert fit.result_.sizes.max() <= 5
    assert ami(CLIQUES, fit.labels_) == pytest.approx(1)
