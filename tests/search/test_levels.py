import numpy as np
import pytest
from hypothesis import given

import sbp_gb as sbp
from sbp_gb._algebra import counts
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._runtime.keys import Keys
from sbp_gb._search import run
from sbp_gb._search.levels import refitted, with_levels
from tests.oracle import OBJECTIVES, cases
from tests.planted import tree

NESTED = OBJECTIVES["nested distributed"]


@pytest.mark.parametrize("improve", [with_levels, refitted])
@given(case=cases(("nested distributed",), typed=True))
def test_new_levels_keep_the_blocks_and_types_and_are_no_worse(improve, case):
    case.labels = np.unique(case.labels, return_inverse=True)[1]
    case.B, case.parents = case.labels.max() + 1, ()
    model = improve(case.model(), Keys(0))
    assert model.labels.tolist() == case.labels.tolist()
    assert case.H(parents=model.parents) <= case.H() + 1e-9 * abs(case.H())
    labels = case.labels
    for parents in model.parents:
        labels = parents[labels]
        assert len({*zip(labels, case.types, strict=True)}) == len({*labels})


@pytest.fixture(scope="module", params=[False, True], ids=["undirected", "directed"])
def planted(request):
    graph, (blocks, groups) = tree([6, 6], 30, [8, 4, 1], directed=request.param)
    return Blockmodel(shard_of(graph), NESTED, blocks), groups


def test_the_groups_above_planted_blocks_are_found(planted):
    flat, groups = planted
    model = refitted(with_levels(flat, Keys(0)), Keys(1))
    assert sbp.evaluate(groups, model.parents[0][model.labels]).accuracy == 1


def test_a_level_that_says_nothing_is_dropped_or_mended(planted):
    flat, _ = planted
    right = flat.copy(parents=(np.arange(36) // 6,))
    padded = flat.copy(parents=(np.arange(36), np.arange(36) // 6))
    assert refitted(padded, Keys(0)).H <= right.H + 1e-6 < padded.H


@pytest.mark.parametrize("improve", [with_levels, refitted])
def test_a_flat_objective_gets_no_levels(planted, improve):
    assert improve(planted[0].copy(OBJECTIVES["microcanonical"]), Keys(0)).parents == ()


def test_forgetting_the_counts_of_many_blocks_changes_no_fit(monkeypatch):
    graph = tree([4, 4], 30, [8, 4, 1])[0]
    monkeypatch.setattr(counts, "FULL_SIZE", 25)
    monkeypatch.setattr(counts, "FULL_CELLS", 0)
    kept = sbp.partition(graph, objective="nested", rng=0)
    monkeypatch.setattr(run, "MANY_BLOCKS", 0)
    forgotten = sbp.partition(graph, objective="nested", rng=0)
    assert forgotten.labels.tolist() == kept.labels.tolist()
    assert forgotten.description_length == kept.description_length
