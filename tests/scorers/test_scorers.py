"""Every way to score gives the change that the dense formulas give, or checks it exactly."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import planted
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._moves.sweep import GREEDY, sweep
from sbp_gb._objectives import objective
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._runtime.keys import Keys
from sbp_gb._scorers.scorer import NO_LUCK, best_other, luck_of
from tests.oracle import OBJECTIVES, SEPARABLE, cases, in_single_precision

FLAT_LAYERS = [f"{name} {kind}" for name in SEPARABLE for kind in ("shared", "independent")]
NESTED_LAYERS = ["nested distributed shared", "nested distributed independent", "upper shared"]


def chosen(model):
    return model.objective.scorer(model).choose(
        model.node_batcher()(np.arange(model.graph.N)), NO_LUCK
    )


@given(cases([*SEPARABLE, "microcanonical uncorrected", *FLAT_LAYERS]))
def test_one_product_gives_the_change_of_every_move(case):
    model, nodes = case.model(), np.arange(len(case.A))
    scores = model.objective.scorer(model).scores(model.node_batcher()(nodes))
    for i in nodes:
        expected = [case.change(i, s) for s in range(case.B)]
        predicted = scores[i, case.labels[i]] - scores[i, : case.B]
        np.testing.assert_allclose(predicted, expected, 1e-6, in_single_precision(case, i))


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize(
    "name",
    ["nested distributed", "challenge valued", "challenge featured", "upper", *NESTED_LAYERS],
)
@given(st.data())
def test_a_move_that_would_be_made_gains_what_was_scored(name, listed, data):
    case = data.draw(cases([name], typed=True))
    model = case.model()
    if name.startswith("nested") and not listed and not model.parents:
        return  # only ln q is then approximate, as in the next test
    with pytest.MonkeyPatch.context() as patch:
        for limit in ("SCORED_BLOCKS", "SCORED_WITH_LAYERS") * listed:
            patch.setattr(objective, limit, 0)
        targets, gains, _ = chosen(model)
    for i in np.flatnonzero((gains > 0) & (model.sizes[case.labels] > 1)):
        assert model.types[targets[i]] == case.types[i]
        expected = -case.change(i, targets[i])
        assert gains[i] == pytest.approx(expected, abs=in_single_precision(case, i))


@pytest.mark.parametrize("name", ["microcanonical distributed", "assortative distributed"])
@pytest.mark.parametrize("directed", [False, True])
def test_the_tangents_of_an_outline_are_close_on_blocks_of_some_size(name, directed):
    edges = planted.Shape("communities", 600, 6, degree=12, share=0.6, directed=directed).draw()
    model = Blockmodel(shard_of(edges.graph()), OBJECTIVES[name], edges.truth)
    targets, gains, _ = chosen(model)
    for i in np.flatnonzero(targets >= 0)[:40]:
        moved = model.copy()
        moved.move(np.array([i]), targets[[i]])
        assert gains[i] == pytest.approx(model.H - moved.H, abs=0.05, rel=0.01)


@given(cases([*SEPARABLE, *FLAT_LAYERS]))
def test_sequential_greedy_sweeps_leave_no_improving_move(case):
    model, nodes = case.model(), np.arange(len(case.A))
    while len(sweep(model, nodes, Keys(model.n_moves), GREEDY, len(nodes))):
        pass
    case.labels = model.labels
    for i in nodes[model.sizes[model.labels] > 1]:
        assert min(case.change(i, s) for s in range(case.B)) > -2 * in_single_precision(case, i)


def test_a_finite_temperature_draws_from_the_softmax():
    n, row = 20_000, np.array([0.0, 1.0, -0.5], np.float32)
    own, luck = np.zeros(n, np.int64), luck_of(Keys(0), 2.0)
    targets, gains, chance = best_other(np.tile(row, (n, 1)), own, np.arange(n), luck)
    weights, drawn = np.exp(2 * row), np.where(gains + chance > 0, targets, own)
    np.testing.assert_allclose(np.bincount(drawn) / n, weights / weights.sum(), atol=0.01)


@pytest.mark.parametrize("size", [1, 2, 7])
def test_a_score_in_single_precision_does_not_depend_on_the_chunk(size):
    edges = planted.Shape("mixture", 300, 8, degree=60, share=0.5, directed=True).draw()
    model = Blockmodel(shard_of(edges.graph()), OBJECTIVES["challenge"], edges.truth)
    scorer, batcher, nodes = model.objective.scorer(model), model.node_batcher(), np.arange(280)
    parts = [scorer.scores(batcher(chunk)) for chunk in nodes.reshape(-1, size)]
    np.testing.assert_array_equal(np.concatenate(parts), scorer.scores(batcher(nodes)))
