import numpy as np
import pytest
from hypothesis import given

from benchmarks.shapes import Shape
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._moves.shortlist import best_of, lister
from sbp_gb._objectives.blockmodel import Blockmodel
from tests.oracle import OBJECTIVES, cases


@given(cases(("challenge", "nested distributed", "assortative distributed"), typed=True))
def test_a_shortlist_has_other_blocks_of_the_nodes_type_once_and_best_first(case):
    model, nodes = case.model(), np.arange(len(case.labels))
    shortlist = lister(model)(model.node_batch(nodes), 3)
    for node, blocks, scores in zip(nodes, *shortlist, strict=True):
        listed = blocks[: np.count_nonzero(blocks >= 0)].tolist()
        alike = set(case.labels[case.types == case.types[node]]) | {*range(case.B)} - {*case.labels}
        assert set(listed) <= alike - {case.labels[node]}
        assert len(set(listed)) == len(listed)
        assert scores.tolist() == sorted(scores, reverse=True)


@pytest.mark.parametrize(
    ("kind", "directed", "objective"),
    [
        ("communities", False, "assortative distributed"),
        ("communities", True, "challenge"),
        ("partners", False, "challenge"),
        ("cycle", True, "microcanonical"),
    ],
)
def test_a_misplaced_node_is_pointed_to_its_own_kind(kind, directed, objective):
    edges = Shape(kind, 3000, 60, degree=16, share=0.8, directed=directed).draw()
    labels, strays = edges.truth.copy(), np.arange(0, edges.n_nodes, 30)
    labels[strays] = (labels[strays] + 7) % 60
    model = Blockmodel(shard_of(edges.graph()), OBJECTIVES[objective], labels)
    first = lister(model)(model.node_batch(strays), 2).blocks[:, 0]
    assert (first == edges.truth[strays]).mean() > 0.95


@given(cases())
def test_the_best_of_all_scores_are_those_that_a_sort_finds(case):
    N = len(case.labels)
    scores = np.random.default_rng(0).normal(size=(N, case.B))
    found = best_of(scores, case.model().node_batch(np.arange(N)), 3).blocks
    for row, own, blocks in zip(scores, case.labels, found, strict=True):
        others = [s for s in np.argsort(-row) if s != own]
        assert blocks.tolist() == [*others, -1, -1][:3]
