"""The default search finds blocks of any shape, and none in noise."""

import pytest

import sbp_gb as sbp
from benchmarks import planted
from benchmarks.shapes import Shape

SHAPES = [
    Shape("partners", 4000, 8, degree=8, signal=3),
    Shape("partners", 4000, 16, degree=12, signal=5, directed=True, equal=False),
    Shape("mixture", 4000, 8, degree=8, signal=3),
    Shape("cycle", 4000, 6, degree=8, signal=3, directed=True),
    Shape("cycle", 3000, 3, degree=12, signal=3, directed=True),
    Shape("cycle", 3000, 6, degree=12, signal=4, directed=True, equal=False),
    Shape("core-periphery", 4000, 4, degree=12, signal=5),
]


@pytest.mark.parametrize("objective", ["challenge", "microcanonical"])
@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.name)
def test_a_fit_is_as_short_as_one_that_starts_from_the_truth(shape, objective):
    edges = shape.draw()
    graph, settings = edges.graph(), {"objective": objective, "rng": 0}
    informed = sbp.partition(graph, init=edges.truth, **settings)
    found = sbp.partition(graph, **settings)
    assert informed.normalized_description_length < 0.995
    assert found.description_length <= 1.001 * informed.description_length


@pytest.mark.parametrize("objective", ["challenge", "microcanonical", "assortative", "nested"])
def test_a_sparse_random_graph_is_one_block(objective):
    graph = planted.random_graph(n_nodes=4000, degree=5).graph()
    assert sbp.partition(graph, objective=objective, rng=0).n_blocks == 1
