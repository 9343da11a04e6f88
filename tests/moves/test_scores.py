import numpy as np
from hypothesis import given

from sbp_gb._moves.scores import move_scores
from sbp_gb._moves.sweep import GREEDY, choose, sweep
from sbp_gb._runtime.keys import Keys
from tests.oracle import cases


@given(cases())
def test_scores_give_the_exact_change_of_every_move(case):
    model, nodes = case.model(), np.arange(len(case.A))
    scores = move_scores(model, model.node_batch(nodes))
    expected = [[case.change(i, s) for s in range(case.B)] for i in nodes]
    predicted = scores[nodes, case.labels, None] - scores
    np.testing.assert_allclose(predicted, expected, rtol=1e-9, atol=1e-12 * abs(case.H()) + 1e-8)


@given(cases())
def test_sequential_greedy_sweeps_leave_no_improving_move(case):
    model, nodes = case.model(), np.arange(len(case.A))
    while len(sweep(model, nodes, Keys(model.n_moves), GREEDY, len(nodes))):
        pass
    case.labels = model.labels
    movable = nodes[model.sizes[model.labels] > 1]
    assert all(case.change(i, s) > -1e-5 for i in movable for s in range(case.B))


def test_a_finite_temperature_draws_from_the_softmax():
    n, row = 20_000, np.array([0.0, 1.0, -0.5])
    x = Keys(0).uniform(np.arange(n))
    chosen, margins = choose(np.tile(row, (n, 1)), np.zeros(n, np.int64), 2.0, x)
    weights = np.exp(2 * row)
    np.testing.assert_allclose(np.bincount(chosen) / n, weights / weights.sum(), atol=0.01)
    assert set(margins) == {1.0}
