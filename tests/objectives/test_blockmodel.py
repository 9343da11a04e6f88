import gc
import weakref

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbp_gb._algebra import counts, gamma, shard
from sbp_gb._algebra.arrays import as_full, from_rows, one_hot
from sbp_gb._algebra.buffers import release
from sbp_gb._algebra.equations import neighbour_counts
from sbp_gb._objectives import blockmodel, hierarchy
from tests.oracle import Case, block_counts, cases, dense_counts

NESTED = "nested distributed", "nested distributed shared"


@pytest.fixture(scope="module", params=["packed", "full", "sparse"], autouse=True)
def storage(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gamma, "WORDS_PER_ENTRY", 100 * (request.param == "packed"))
        if request.param == "sparse":
            patch.setattr(counts, "FULL_SIZE", 0)
            patch.setattr(counts, "FULL_CELLS", 0)
            patch.setattr(gamma, "CACHED_NODES", 0)
            patch.setattr(shard, "CHUNK_ENTRIES", 7)
        yield


def assert_matches(model, case, labels):
    M = block_counts(case.A, labels, model.B)
    np.testing.assert_array_equal(model.labels, labels)
    np.testing.assert_allclose(dense_counts(model), M, rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose(model.degrees[0], M.sum(1), atol=1e-12)
    np.testing.assert_allclose(model.degrees[-1], M.sum(0), atol=1e-12)
    H = model.H + model.objective.constant(model.graph)
    assert pytest.approx(case.H(labels, model.B), rel=1e-9, abs=1e-9) == H


@given(cases())
def test_counts_and_description_length_match_the_dense_formulas(case):
    assert_matches(case.model(), case, case.labels)


@given(cases(), st.integers(0, 99))
def test_counts_stay_exact_through_batches_of_moves(case, seed):
    rng, model, labels = np.random.default_rng(seed), case.model(), case.labels.copy()
    for share in (0.2, 0.4, 1.0, 0.2):
        nodes = np.flatnonzero(rng.random(len(labels)) < share)
        labels[nodes] = (labels[nodes] + rng.integers(1, case.B, len(nodes))) % case.B
        model.move(nodes, labels[nodes], may_empty=True)
        assert_matches(model, case, labels)


@given(cases(NESTED), st.integers(0, 99), st.sampled_from([0, 2]))
def test_the_upper_levels_stay_exact_while_changes_are_carried_up(case, seed, most_recounted):
    rng, model, labels = np.random.default_rng(seed), case.model(), case.labels.copy()
    assert_matches(model, case, labels)
    kept = model.statistic(hierarchy.UpperCounts)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hierarchy, "CARRIED_BLOCKS", most_recounted)
        patch.setattr(blockmodel, "RECOUNTED", 1)
        for _ in range(3):
            nodes = np.flatnonzero(rng.random(len(labels)) < 0.3)
            labels[nodes] = (labels[nodes] + rng.integers(1, case.B, len(nodes))) % case.B
            model.move(nodes, labels[nodes], may_empty=True)
            assert_matches(model, case, labels)
    assert model.statistic(hierarchy.UpperCounts) is kept


@given(cases())
def test_a_block_that_everyone_leaves_keeps_one_node(case):
    model, nodes = case.model(), np.flatnonzero(case.labels == 0)
    moved = model.move(nodes, np.ones_like(nodes))
    assert (model.labels == 0).sum() == 1
    assert len(moved) == len(nodes) - 1


@given(cases())
def test_merging_and_splitting_keep_the_counts_exact(case):
    target = np.arange(case.B) // 2
    merged = case.model().merged(2 * target)
    assert_matches(merged, case, target[case.labels])
    labels = merged.labels.copy()
    labels[-1] = merged.B
    assert_matches(merged.with_labels(labels), case, labels)


@pytest.mark.parametrize("directed", [True, False])
def test_whole_counts_stay_exact_beside_a_huge_weight(directed):
    rng, weights = np.random.default_rng(0), np.r_[2e12, np.ones(199)]
    ends = np.c_[[0, 1], rng.integers(40, size=(2, 199))]
    case = Case(40, *ends, weights, np.arange(40) % 4, directed)
    model, labels = case.model(), case.labels.copy()
    for _ in range(12):
        nodes = np.r_[0, rng.integers(2, 40)]
        labels[nodes] = (labels[nodes] + rng.integers(1, 4, 2)) % 4
        model.move(nodes, labels[nodes], may_empty=True)
        np.testing.assert_array_equal(dense_counts(model), block_counts(case.A, labels, 4))


@given(cases())
def test_a_copy_is_independent(case):
    model = case.model()
    model.copy().move(np.array([0]), np.array([1]), may_empty=True)
    assert_matches(model, case, case.labels)


@pytest.mark.filterwarnings("error")
def test_a_model_in_a_reference_cycle_is_collected_quietly():
    model = Case(3, [0, 1], [1, 2], [1, 1], [0, 1, 1], True).model()
    model.itself, seen = model, weakref.ref(model)
    del model
    gc.collect()
    assert seen() is None


def test_a_sparse_product_is_no_bitmap_whatever_its_matrix_held_before():
    A = from_rows(np.arange(0, 2001, 10), np.tile(np.arange(10), 200), 100, np.arange(1.0, 2001))
    identity = one_hot(np.arange(100), 100)
    release(as_full(np.ones((1, 1))))
    assert neighbour_counts(A, identity).ss.format == "csr"
