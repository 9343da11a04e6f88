"""The loops against the formulas, evaluated on dense matrices."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import xlogy

from sbp_gb._data.graph import graph_from_edges
from sbp_gb.reference._blockmodel import Blockmodel, Network
from sbp_gb.reference._moves import merge, propose, sweep
from sbp_gb.reference._oracle import score_merge, score_move

TOY_LABELS = [0, 0, 0, 1, 1, 1, 1]
either_direction = pytest.mark.parametrize("directed", [True, False])


def toy(directed):
    """Seven nodes with a repeated edge, two self-loops and an isolated node."""
    sources = np.array([0, 0, 1, 2, 2, 3, 4, 5, 5, 2, 3])
    targets = np.array([1, 1, 2, 0, 2, 4, 5, 3, 5, 3, 0])
    return graph_from_edges(np.arange(7), sources, targets, directed=directed)


@st.composite
def states(draw):
    N, B = draw(st.integers(2, 7)), draw(st.integers(2, 4))
    node = st.integers(0, N - 1)
    edges = draw(st.lists(st.tuples(node, node, st.floats(0.1, 9)), min_size=1, max_size=20))
    columns = map(np.array, zip(*edges, strict=True))
    graph = graph_from_edges(np.arange(N), *columns, directed=draw(st.booleans()))
    return graph, np.array(draw(st.lists(st.integers(0, B - 1), min_size=N, max_size=N))), B


def dense(graph):
    A = graph.adjacency.to_dense(0.0)
    return A if graph.directed else A + np.diag(A.diagonal())


def counts(graph, labels, B):
    gamma = np.eye(B)[labels]
    return gamma.T @ dense(graph) @ gamma


def entropy(graph, labels, B):
    M = counts(graph, labels, B)
    S = xlogy(M, np.outer(M.sum(1), M.sum(0))).sum() - xlogy(M, M).sum()
    return S if graph.directed else S / 2


def proposal_probabilities(graph, labels, B, i):
    A, M = dense(graph), counts(graph, labels, B)
    if graph.directed:
        A, M = A + A.T, M + M.T
    if not A[i].any():
        return np.full(B, 1 / B)
    return A[i] / A[i].sum() @ ((M + 1) / (M.sum(1, keepdims=True) + B))[labels]


@pytest.mark.parametrize(
    ("directed", "two_blocks", "one_block"),
    [(True, 37.55388358361873, 29.818879797456002), (False, 43.75389274633383, 37.443498783615404)],
)
def test_description_length_has_the_known_values(directed, two_blocks, one_block):
    network = Network(toy(directed))
    assert Blockmodel(network, TOY_LABELS, 2).description_length() == pytest.approx(
        two_blocks, 1e-9
    )
    assert Blockmodel(network, [0] * 7, 1).description_length() == pytest.approx(one_block, 1e-9)


@given(states())
def test_every_move_is_scored_as_the_dense_formulas_score_it(state):
    graph, labels, B = state
    for i, s in product(range(graph.n_nodes), range(B)):
        moved = np.where(np.arange(graph.n_nodes) == i, s, labels)
        move = score_move(graph, labels, B, i, s)
        forward = proposal_probabilities(graph, labels, B, i)[s]
        backward = proposal_probabilities(graph, moved, B, i)[labels[i]]
        change = entropy(graph, moved, B) - entropy(graph, labels, B)
        assert move.delta_entropy == pytest.approx(change, abs=1e-9)
        assert move.hastings_ratio == pytest.approx(backward / forward, rel=1e-9)
        expected = counts(graph, moved, B) - counts(graph, labels, B)
        np.testing.assert_allclose(move.delta_counts, expected, atol=1e-9)


@given(states())
def test_every_merge_is_scored_as_the_recomputed_change(state):
    graph, labels, B = state
    for r, s in product(range(B), repeat=2):
        change = entropy(graph, np.where(labels == r, s, labels), B) - entropy(graph, labels, B)
        assert score_merge(graph, labels, B, r, s) == pytest.approx(change, abs=1e-9)


@given(states())
def test_sweeps_keep_the_counts_and_report_their_change(state):
    graph, labels, B = state
    model, rng = Blockmodel(Network(graph), labels, B), np.random.default_rng(0)
    change = sum(sweep(model, rng, beta=0.1)[0] for _ in range(10))
    M = counts(graph, model.labels, B)
    for stored, expected in ((model.rows, M), (model.columns, M.T)):
        assert stored == [pytest.approx({t: x for t, x in enumerate(row) if x}) for row in expected]
    after = entropy(graph, model.labels, B)
    assert change == pytest.approx(after - entropy(graph, labels, B), abs=1e-9)


@either_direction
@pytest.mark.parametrize("node", [2, 3, 6])
def test_proposals_are_drawn_with_the_probabilities_that_hastings_assumes(directed, node):
    graph, labels = toy(directed), [0, 0, 1, 2, 2, 2, 1]
    model, rng = Blockmodel(Network(graph), labels, 3), np.random.default_rng(0)
    drawn = [propose(model, model.node_links(node), labels[node], rng) for _ in range(20_000)]
    expected = proposal_probabilities(graph, labels, 3, node)
    np.testing.assert_allclose(np.bincount(drawn) / len(drawn), expected, atol=0.012)


@either_direction
def test_the_chain_visits_labellings_as_often_as_the_posterior_says(directed):
    sources, targets = np.array([0, 0, 1, 2, 3, 3]), np.array([0, 1, 2, 3, 3, 1])
    graph = graph_from_edges(np.arange(4), sources, targets, directed=directed)
    model, rng = Blockmodel(Network(graph), [0, 0, 1, 1], 2), np.random.default_rng(0)
    visits = Counter()
    for _ in range(15_000):
        sweep(model, rng, beta=1.0)
        visits[tuple(model.labels)] += 1
    labellings = [b for b in product(range(2), repeat=4) if len(set(b)) == 2]
    posterior = np.exp([-entropy(graph, list(b), 2) for b in labellings])
    seen = np.array([visits[b] for b in labellings]) / visits.total()
    np.testing.assert_allclose(seen, posterior / posterior.sum(), atol=0.02)


@given(states())
def test_merges_can_always_halve_the_blocks(state):
    N = state[0].n_nodes
    merged = merge(Blockmodel(Network(state[0]), range(N), N), N // 2, np.random.default_rng(0))
    assert set(merged.labels) == set(range(N // 2))
