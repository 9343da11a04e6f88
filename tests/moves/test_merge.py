import numpy as np
import pytest
from hypothesis import given

import sbp_gb as sbp
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._moves.merge import join_sets, merge_across, merge_similar, merge_to, priced
from sbp_gb._moves.partners import similar
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._objectives.challenge import Challenge
from sbp_gb._runtime.keys import Keys
from tests.oracle import cases


@pytest.fixture(scope="module")
def halved():
    """Four communities, each cut in two at random."""
    graph, truth = sbp.generate(800, n_blocks=4, overlap="low", size_variation="low", rng=1)
    labels = 2 * np.unique(truth, return_inverse=True)[1] + np.arange(800) % 2
    return Blockmodel(shard_of(graph), Challenge(), labels), truth


@pytest.mark.parametrize(
    "merge",
    [
        lambda model: merge_similar(model, 1, 8),
        lambda model: merge_to(model, 4, 10, Keys(0)),
        lambda model: merge_across(model, np.arange(8) % 2),
    ],
)
def test_merges_rejoin_what_belongs_together(halved, merge):
    assert sbp.evaluate(halved[1], merge(halved[0]).labels).accuracy == 1


def test_the_halves_of_a_fresh_cut_are_tried_with_each_other_however_many_blocks_there_are():
    graph, blocks = sbp.generate(6000, rng=0)[0], np.arange(6000) % 600
    whole = Blockmodel(shard_of(graph), Challenge(), blocks)
    cut = whole.with_labels(blocks + 600 * (np.arange(6000) >= 3000))
    tried = priced(cut, np.arange(1200), similar(cut))
    assert set(tried.blocks[abs(tried.blocks - tried.partners) == 600] % 600) == set(range(600))


@given(cases())
def test_merges_reach_the_count_that_is_asked_for(case):
    for B in range(1, case.B):
        assert merge_to(case.model(), B, 3, Keys(0)).B == B
        assert merge_similar(case.model(), B, B).B == B


def test_sets_join_through_chains_but_never_two_pinned_ones():
    pinned = np.array([True, False, False, True, False])
    sets = join_sets(np.array([0, 1, 2, 4]), np.array([1, 2, 3, 3]), 9, pinned)
    assert sets.tolist() == [2, 2, 2, 3, 3]
