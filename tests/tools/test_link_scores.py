from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._io import as_graph
from tests.planted import result_with

N = 9
LEVELS = np.array([[0, 0, 0, 1, 1, 2, 3, 3, 4], [0, 0, 0, 0, 0, 1, 2, 2, 2]])
TYPES = np.array(list("aaaaaabbb"))
PAIRS = np.array([*product(range(N), repeat=2)])


def counts(seed, directed):
    """Repeats, loops, empty cells and a node without edges."""
    A = np.random.default_rng(seed).poisson(0.4, (N, N))
    A[0, 0], A[:3, 3:5], A[3:5, :3], A[8], A[:, 8] = 2, 0, 0, 0, 0
    return A if directed else np.triu(A) + np.triu(A, 1).T


def all_scores(A, directed, levels, types=None, **settings):
    graph = as_graph(A, directed=directed)
    result = result_with(graph, *levels, types=types, **settings)
    return sbp.link_scores(A, result, PAIRS).reshape(N, N)


@given(st.integers(0, 1000), st.booleans())
def test_the_challenge_objective_expects_the_degree_corrected_rates(seed, directed):
    A, gamma = counts(seed, directed), np.eye(5)[LEVELS[0]]
    U = A if directed else A + np.diag(A.diagonal())
    M = gamma.T @ U @ gamma
    out, into = (k / np.maximum(gamma @ gamma.T @ k, 1) for k in (U.sum(axis=1), U.sum(axis=0)))
    expected = np.outer(out, into) * (gamma @ M @ gamma.T) / (1 + np.eye(N) * (not directed))
    assert all_scores(A, directed, LEVELS[:1]) == pytest.approx(expected)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    ("objective", "depth", "types"),
    [
        (sbp.Microcanonical("uniform"), 1, None),
        (sbp.Microcanonical("uncorrected"), 1, TYPES),
        (sbp.Assortative("uniform"), 1, None),
        (sbp.Nested("uniform"), 2, None),
        (sbp.Nested("uncorrected"), 2, TYPES),
    ],
)
def test_a_score_is_what_one_more_edge_there_would_cost(objective, depth, types, directed):
    """P(A + ij) / P(A) is the chance of the next edge, times the (E + 1) / (A_ij + 1) orders."""
    A, levels = counts(0, directed), tuple(LEVELS[:depth])
    scores = all_scores(A, directed, levels, types, objective=objective)
    E = A.sum() if directed else np.triu(A).sum()

    def H(X):
        return sbp.description_length(
            X, levels, objective=objective, directed=directed, types=types
        )

    for i, j in (0, 0), (0, 1), (0, 3), (5, 1), (2, 6), (5, 5), (7, 8), (8, 8):
        more = A.copy()
        more[i, j] += 1
        more[j, i] += not directed and i != j
        chance = np.exp(H(A) - H(more)) * (A[i, j] + 1) / (E + 1)
        assert scores[i, j] == pytest.approx(E * chance)


@given(
    st.integers(0, 1000),
    st.booleans(),
    st.sampled_from(["challenge", "microcanonical", "assortative", "nested"]),
    st.sampled_from([LEVELS, np.zeros((1, N), int)]),
)
def test_the_scores_add_up_to_the_edges(seed, directed, objective, levels):
    A = counts(seed, directed)
    levels = levels[: 1 + (objective == "nested")]
    scores = all_scores(A, directed, levels, objective=objective)
    if objective != "challenge":
        assert scores.min() > 0
    if not directed:
        assert scores == pytest.approx(scores.T)
        scores, A = np.triu(scores), np.triu(A)
    assert scores.sum() == pytest.approx(A.sum())


@pytest.mark.parametrize("objective", ["challenge", "microcanonical", "nested"])
def test_no_edge_is_expected_within_a_side(objective):
    table = np.kron(np.eye(2), np.ones((6, 5)))
    result = sbp.partition(table, bipartite=True, objective=objective, rng=0)
    scores = sbp.link_scores(table, result, product(result.nodes, repeat=2)).reshape(22, 22)
    assert not scores[:12, :12].any()
    assert not scores[12:, 12:].any()
    assert scores[:12, 12:].sum() == pytest.approx(60)


@pytest.fixture(scope="module")
def named():
    graph = nx.relabel_nodes(nx.ring_of_cliques(3, 8), lambda node: ("n", node))
    return graph, sbp.partition(graph, rng=0)


def test_pairs_and_nodes_are_matched_by_id_in_any_spelling(named):
    graph, result = named
    pairs = [(("n", 2), ("n", 3)), (("n", 2), ("n", 12)), (("n", 0), ("n", 1))]
    expected = sbp.link_scores(graph, result, pairs)
    assert expected[0] > 10 * expected[1]
    for spelling in iter(pairs), pd.DataFrame(pairs), [*map(list, pairs)]:
        assert sbp.link_scores(graph, result, spelling).tolist() == expected.tolist()
    backwards = nx.Graph([*graph.edges][::-1])
    assert sbp.link_scores(backwards, result, pairs).tolist() == expected.tolist()
    assert sbp.link_scores(graph, result, []).shape == (0,)


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        ([(("n", 0), "x")], "'x', which is not a node"),
        ((0, 1), "holds 0"),
        (["ab"], "holds 'ab'"),
        ([(0, 1, 2)], r"holds \(0, 1, 2\)"),
        ([([0], [1])], "cannot be a node"),
        (np.zeros((2, 3)), "two columns"),
        (None, "NoneType"),
    ],
)
def test_bad_pairs_are_refused(named, pairs, cause):
    with pytest.raises(sbp.InputError, match=cause):
        sbp.link_scores(*named, pairs)


def test_another_graph_or_plain_labels_are_refused(named):
    graph, result = named
    with pytest.raises(sbp.InputError, match="other edges"):
        sbp.link_scores(nx.complete_graph(graph.nodes), result, [])
    with pytest.raises(sbp.InputError, match="what partition returned"):
        sbp.link_scores(graph, result.labels, [])
