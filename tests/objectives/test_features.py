"""The cost of features, against stored values."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from sbp_gb._io import as_graph
from sbp_gb._io.features import as_features
from sbp_gb._objectives.features import feature_costs

EXPECTED = json.loads((Path(__file__).parents[1] / "lengths/features.json").read_text())
GRAPH = as_graph(nx.ring_of_cliques(3, 8))
GIVEN = {
    name: case.get("categories") or sparse.csr_array(case["counts"])
    for name, case in EXPECTED["cases"].items()
}


def test_costs_and_their_alphas_are_the_stored_ones():
    features, labels = as_features(GIVEN, GRAPH), np.array(EXPECTED["blocks"])
    costs, plain = feature_costs(features, labels), feature_costs(features, 0 * labels)
    for name, case in EXPECTED["cases"].items():
        assert costs[name].cost == pytest.approx(case["cost"], rel=1e-9)
        assert costs[name].alpha == (case["alpha"] or np.inf)
        assert costs[name].saving == pytest.approx(plain[name].cost - case["cost"], abs=1e-9)


def test_a_feature_that_no_node_has_costs_nothing():
    features = as_features([None] * 24, GRAPH)
    assert feature_costs(features, np.arange(24) // 8) == {"features": (0, 0, np.inf)}
