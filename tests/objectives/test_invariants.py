"""Every objective: its H is the dense formula's, and a predicted change is the recomputed one."""

import importlib
import pkgutil
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sbp_gb import _objectives
from sbp_gb._algebra import counts
from sbp_gb._objectives import distributed, features
from sbp_gb._objectives.objective import Objective
from sbp_gb._scorers.scorer import exact_changes
from tests.oracle import OBJECTIVES, cases, predicted_merges, predicted_moves

# A flat model has one M, so one of them is enough to test the change from full to sparse.
MIXED = ["challenge", *(name for name, objective in OBJECTIVES.items() if objective.upper)]
every_objective = pytest.mark.parametrize(
    ("storage", "name"),
    [*product(["full", "sparse"], OBJECTIVES), *product(["mixed"], MIXED)],
    indirect=["storage"],
    scope="module",
)
few = settings(max_examples=20)


@pytest.fixture(scope="module")
def storage(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.param != "full":
            patch.setattr(counts, "FULL_CELLS", 0)
            # As with thousands of blocks, only the coarse levels of a mixed hierarchy are full.
            patch.setattr(counts, "FULL_SIZE", 4 if request.param == "mixed" else 0)
        if request.param == "sparse":
            for name in "FULL_SIZE", "FULL_SHARE":
                patch.setattr(distributed, name, 0)
            patch.setattr(features, "FULL_SIZE", 0)
        yield


def close_to(expected, case):
    return pytest.approx(expected, rel=1e-9, abs=1e-12 * abs(case.H()) + 1e-7)


def assert_is_exact(model, case):
    expected = case.H(model.labels, parents=model.parents)
    assert sum(model.objective.terms(model).values()) == close_to(expected, case)
    searched = model.H - model.penalty + model.objective.constant(model.graph)
    assert searched == close_to(expected, case)


def possible_moves(model):
    """Pairs of a node and another block of its type, for nodes that are not alone in theirs."""
    allowed = (model.graph.types[:, None] == model.types) & (
        model.labels[:, None] != range(model.B)
    )
    return np.nonzero(allowed & (model.sizes[model.labels] > model.graph.sizes)[:, None])


def assert_many_targets_agree(model, nodes, targets, expected, case):
    """A row with several targets shares the cost of leaving among them."""
    distinct, first, rows = np.unique(nodes, return_index=True, return_inverse=True)
    listed, places = np.full((len(distinct), model.B), -1), np.arange(len(nodes)) - first[rows]
    listed[rows, places] = targets
    found = exact_changes(model.objective.changes(model), model.node_batcher()(distinct), listed)
    assert found[rows, places] == close_to(expected, case)
    assert np.isposinf(found[listed < 0]).all()


def predicted_merge(model, r, s):
    r, s = np.array([r]), np.array([s])
    return predicted_merges(model, r, s)[0] + model.objective.dropping(model, r)[1]


def test_no_objective_is_left_out_of_these_tests():
    for module in pkgutil.iter_modules(_objectives.__path__):
        importlib.import_module(f"{_objectives.__name__}.{module.name}")
    classes = Objective.__subclasses__()
    for cls in classes:
        classes += cls.__subclasses__()
    assert set(classes) == set(map(type, OBJECTIVES.values()))


@every_objective
@few
@given(st.data())
def test_a_moves_predicted_change_is_the_recomputed_one(storage, name, data):
    case = data.draw(cases([name], typed=True))
    model = case.model()
    for _ in range(2):  # the second time, from statistics that a batch of moves has updated
        assert_is_exact(model, case)
        nodes, targets = possible_moves(model)
        if len(nodes):
            expected = [*map(case.change, nodes, targets)]
            assert predicted_moves(model, nodes, targets) == close_to(expected, case)
            assert_many_targets_agree(model, nodes, targets, expected, case)
            nodes, first = np.unique(nodes, return_index=True)
            model.move(nodes[:3], targets[first[:3]])
            case.labels = model.labels.copy()


@every_objective
@few
@given(st.data())
def test_a_groups_predicted_change_is_the_recomputed_one(storage, name, data):
    case = data.draw(cases([name], typed=True))
    groups = np.unique(2 * case.labels + np.arange(len(case.A)) % 2, return_inverse=True)[1]
    coarse = case.model().contracted(groups)
    nodes, targets = possible_moves(coarse)
    if len(nodes):
        expected = [case.change(groups == i, s) for i, s in zip(nodes, targets, strict=True)]
        assert predicted_moves(coarse, nodes, targets) == close_to(expected, case)


@every_objective
@few
@given(st.data())
def test_a_merges_predicted_change_is_the_recomputed_one(storage, name, data):
    case = data.draw(cases([name], typed=True))
    model = case.model()
    pairs = np.argwhere((model.types[:, None] == model.types) & ~np.eye(model.B, dtype=bool))
    for r, s in data.draw(st.permutations(pairs.tolist()))[:4]:
        merged = model.merged(np.where(np.arange(model.B) == r, s, np.arange(model.B)))
        assert_is_exact(merged, case)
        expected = case.H(merged.labels, parents=merged.parents) - case.H()
        expected += case.held(merged.labels, case.labels)
        assert predicted_merge(model, r, s) == close_to(expected, case)


@every_objective
@few
@given(st.data())
def test_a_split_changes_as_much_as_the_merge_that_undoes_it_predicts(storage, name, data):
    case = data.draw(cases([name], typed=True))
    model, r = case.model(), np.bincount(case.labels).argmax()
    labels = case.labels.copy()
    labels[np.flatnonzero(labels == r)[1::2]] = case.B
    if labels.max() == case.B:
        divided = model.with_labels(labels)
        assert_is_exact(divided, case)
        expected = case.H(labels, parents=divided.parents) - case.H()
        expected -= case.held(case.labels, labels)
        assert -predicted_merge(divided, case.B, r) == close_to(expected, case)
