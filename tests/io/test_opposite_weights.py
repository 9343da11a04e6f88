"""Weights of which the smallest mean the strongest tie."""

import warnings

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from sbp_gb import InputWarning
from sbp_gb._io import as_graph
from sbp_gb._io.rules.distances import look_like_distances


@pytest.fixture(autouse=True)
def _fractions_are_expected(_unexpected_warnings_fail):
    warnings.filterwarnings("ignore", "some weights")


def points(n, dimensions):
    rng = np.random.default_rng(n)
    return 2 * rng.normal(size=(3, dimensions))[np.arange(n) % 3] + rng.normal(size=(n, dimensions))


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cityblock", "cosine"])
@pytest.mark.parametrize(("n", "dimensions"), [(12, 2), (60, 5), (200, 100)])
def test_distances_are_told_from_the_similarities_made_of_them(metric, n, dimensions):
    D = squareform(pdist(points(n, dimensions), metric))
    for matrix, model in (D, "counts"), (np.triu(D), "rank"):
        with pytest.raises(InputWarning, match="looks like distances"):
            as_graph(matrix, directed=False, weight_model=model)
    assert look_like_distances(as_graph(D, directed=True, weight_model="normal"))
    for S in D.max() - D, np.exp(-D / D.mean()):
        for self_loops in True, False:
            assert not look_like_distances(as_graph(S, directed=False, self_loops=self_loops))


@pytest.mark.parametrize("mean", [3, 100])
def test_random_counts_between_all_pairs_are_no_distances(mean):
    counts = 1 + np.random.default_rng(0).poisson(mean, 60 * 59 // 2)
    assert not look_like_distances(as_graph(squareform(counts), directed=False))


@pytest.mark.parametrize("model", ["counts", "rank"])
def test_e_values_are_told_from_small_weights(model):
    def ring(weights):
        edges = [(k, (k + 1) % len(weights), weight) for k, weight in enumerate(weights)]
        return as_graph(edges, directed=False, weight_model=model)

    with pytest.warns(InputWarning, match="e-values.*the 2 of weight 0 were dropped"):
        ring([0, 0, 1e-150, 1e-30, 1e-5, 0.01])
    assert ring([0, 0, 1e-14, 3e-14, 1e-12, 2e-12]).n_edges == 4
    assert ring([0, 0, 1e-17, 0.2, 0.5, 0.7, 0.9]).n_edges == 5
