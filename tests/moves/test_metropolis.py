from itertools import product

import numpy as np
import pytest
from hypothesis import given

from sbp_gb._moves import metropolis
from sbp_gb._moves.metropolis import metropolis_step
from sbp_gb._moves.proposal import hastings_ratios, largest_ratios, proposer_of
from sbp_gb._moves.sweep import random_batches
from sbp_gb._runtime.keys import Keys
from sbp_gb.reference._oracle import score_merge, score_move
from tests.oracle import Case, cases, dense_counts, predicted_merges, predicted_moves


@pytest.mark.parametrize("directed", [True, False])
def test_single_node_batches_visit_labellings_as_often_as_the_posterior_says(directed):
    case = Case(3, [0, 0, 1, 2, 2], [0, 1, 2, 2, 1], [1, 2, 1, 1, 1], [0, 1, 1], directed)
    states = list(product(range(2), repeat=3))
    posterior = np.exp([case.H() - case.H(np.array(state), 2) for state in states])
    model, visits = case.model(), dict.fromkeys(states, 0)
    for step in range(4500):
        metropolis_step(model, np.array([step % 3]), 1.0, Keys(0) / step, may_empty=True)
        visits[tuple(model.labels)] += 1
    # Swapping the two labels changes nothing, so each labelling is pooled with its mirror image.
    seen, posterior = np.array([*visits.values()]) / 4500, posterior / posterior.sum()
    np.testing.assert_allclose(seen + seen[::-1], 2 * posterior, atol=0.035)
    assert np.ptp(2 * posterior) > 0.15


@given(cases(objectives=["challenge"]))
def test_the_matrix_form_agrees_with_the_loop_reference(case):
    model, nodes = case.model(), np.arange(len(case.A))
    targets = (case.labels + 1) % case.B
    change = predicted_moves(model, nodes, targets)
    ratio = hastings_ratios(proposer_of(model), model.node_batcher()(nodes), targets[:, None])
    assert (ratio <= largest_ratios(proposer_of(model), model.node_batcher()(nodes))).all()
    close = {"rel": 1e-9, "abs": 1e-12 * case.H()}
    for i, s in enumerate(targets):
        expected = score_move(case.graph, case.labels, case.B, i, s)
        moved = model.copy()
        moved.move(nodes[i : i + 1], targets[i : i + 1], may_empty=True)
        assert change[i] == pytest.approx(expected[0], **close)
        assert ratio[i] == pytest.approx(expected[1], rel=1e-9)
        assert dense_counts(moved) - dense_counts(model) == pytest.approx(expected[2], **close)
    merge = predicted_merges(model, nodes[:1], nodes[1:2])[0]
    assert merge == pytest.approx(score_merge(case.graph, case.labels, case.B, 0, 1), **close)


@pytest.mark.parametrize("n_batches", [1, 3, 300, 5000])
def test_batches_hold_every_node_once(n_batches):
    batches = random_batches(np.arange(1000), n_batches, Keys(0))
    assert sorted(np.concatenate(batches)) == list(range(1000))
    assert len(batches) <= n_batches
    assert n_batches < 1000 or {len(batch) for batch in batches} == {1}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("change", "ratio", "moves"), [(-1e9, 1e12, True), (1e9, 1e12, False), (-1e9, 0.0, False)]
)
def test_extreme_proposals_are_decided_without_overflow(monkeypatch, change, ratio, moves):
    monkeypatch.setattr(
        metropolis, "exact_changes", lambda parts, batch, s: np.where(s < 0, np.inf, change)
    )
    monkeypatch.setattr(metropolis, "hastings_ratios", lambda _, batch, s: ratio * (s[:, 0] >= 0))
    model = Case(3, [0, 1, 2], [1, 2, 0], [1, 1, 1], [0, 1, 1], True).model()
    for step in range(10):
        metropolis_step(model, np.arange(3), 3.0, Keys(0) / step, may_empty=True)
    assert (model.n_moves > 0) == moves
