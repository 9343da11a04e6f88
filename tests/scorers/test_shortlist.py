import numpy as np
import pytest
from hypothesis import given

from benchmarks.shapes import Shape
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._scorers.shortlist import pointers_of, shortlist
from tests.oracle import OBJECTIVES, cases


def shortlist_of(model, nodes, length):
    pointers = pointers_of(model.counts, model.degrees, model.types)
    return shortlist(pointers, model.node_batcher()(nodes), length, np.inf)


@given(cases(("challenge", "nested distributed", "assortative distributed"), typed=True))
def test_a_shortlist_has_other_blocks_of_the_nodes_type_once(case):
    model, nodes = case.model(), np.arange(len(case.labels))
    for node, blocks in zip(nodes, shortlist_of(model, nodes, 3), strict=True):
        listed = blocks[: np.count_nonzero(blocks >= 0)].tolist()
        alike = set(case.labels[case.types == case.types[node]]) | {*range(case.B)} - {*case.labels}
        assert set(listed) <= alike - {case.labels[node]}
        assert len(set(listed)) == len(listed)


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
    first = shortlist_of(model, strays, 2)[:, 0]
    assert (first == edges.truth[strays]).mean() > 0.95
