import numpy as np
import pytest
from graphblas import Matrix, binary

import sbp_gb as sbp
from sbp_gb._overlap.length import overlap_terms
from tests.lengths import OF_LAYERS
from tests.planted import result_with

SMALL = "undirected_simple directed_multi_loops undirected_full_layers directed_full_layers"


@pytest.mark.parametrize("name", SMALL.split())
def test_labelled_edges_have_their_length(name):
    case = OF_LAYERS[name]
    labels = np.array(case["overlapping"]["ends"])
    N, B = case["n_nodes"], labels.max() + 1
    ends = np.array(case["edges"]) * B + labels
    ends = ends if case["directed"] else np.sort(ends, axis=1)
    A = Matrix.from_coo(*ends.T, np.ones(len(ends)), nrows=N * B, ncols=N * B, dup_op=binary.plus)
    terms = overlap_terms(A, np.tile(np.arange(B), (N, 1)), case["directed"])
    assert {**terms, "total": sum(terms.values())} == pytest.approx(case["overlapping"]["H"])


def test_a_hard_partition_has_its_length(data):
    case, graph = OF_LAYERS["football"], sbp.read_graph(data / "real/football.gml")
    found = sbp.memberships(graph, result_with(graph, case["levels"][0]))
    assert found.hard_description_length == pytest.approx(case["overlapping"]["H"]["total"])
