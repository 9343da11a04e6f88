from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import sbp_gb as sbp
from benchmarks.shapes import Shape
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._io import as_graph
from sbp_gb._moves.merge import merge_similar
from sbp_gb._objectives.blockmodel import Blockmodel
from tests.oracle import OBJECTIVES, cases


@given(cases(("challenge", "microcanonical", "microcanonical distributed"), typed=True))
def test_free_merges_never_lengthen_the_description_or_mix_types(case):
    labels = merge_similar(case.model(), 1, case.B).labels
    assert case.H(labels) <= case.H() + 1e-9 * abs(case.H())
    assert len({*zip(labels, case.types, strict=True)}) == len({*labels})
    assert len({*zip(labels, case.labels, strict=True)}) == len({*case.labels})


@pytest.mark.parametrize("pieces", [3, 40])  # all pairs are compared, and too many for that
@pytest.mark.parametrize(
    ("kind", "objective"),
    [
        ("communities", "microcanonical"),
        ("partners", "challenge"),
        ("cycle", "microcanonical"),
    ],
)
def test_the_pieces_of_planted_blocks_are_put_together_again(kind, objective, pieces):
    edges = Shape(kind, 3200, 8, degree=40, share=0.9, directed=kind == "cycle").draw()
    labels = edges.truth * pieces + np.arange(edges.n_nodes) % pieces
    model = Blockmodel(shard_of(edges.graph()), OBJECTIVES[objective], labels)
    assert sbp.evaluate(edges.truth, merge_similar(model, 1, 24).labels).accuracy > 0.98


@pytest.mark.parametrize("objective", ["challenge", "assortative distributed"])
def test_blocks_that_share_no_edge_merge_if_they_must_but_never_two_fixed_ones(objective):
    graph, pins = shard_of(as_graph(nx.caveman_graph(300, 3))), np.full(900, -1)
    pins[[0, 3, 6]] = range(3)
    model = Blockmodel(replace(graph, pins=pins), OBJECTIVES[objective], np.arange(900) // 3)
    merged = merge_similar(model, 3, 3)
    assert sorted(merged.labels[[0, 3, 6]]) == [*range(merged.B)] == [0, 1, 2]


def test_pieces_of_communities_find_each_other_when_only_the_diagonal_counts():
    edges = Shape("communities", 6400, 100, degree=30, share=0.9).draw()
    labels = edges.truth * 3 + np.arange(edges.n_nodes) % 3
    model = Blockmodel(shard_of(edges.graph()), OBJECTIVES["assortative distributed"], labels)
    assert sbp.evaluate(edges.truth, merge_similar(model, 1, 300).labels).accuracy > 0.98
