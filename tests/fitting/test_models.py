"""The assortative and nested models, values and types find what was planted."""

import numpy as np
import pytest

import sbp_gb as sbp
from benchmarks import planted


def fit(edges, **arguments):
    return sbp.partition(edges.graph(), rng=0, **edges.arguments(), **arguments)


def nmi(edges, result):
    return sbp.evaluate(edges.truth, result.labels).nmi


@pytest.mark.parametrize("objective", ["assortative", "nested"])
def test_every_clique_of_a_ring_is_a_block(objective):
    result = fit(ring := planted.ring(), objective=objective)
    assert (result.n_blocks, nmi(ring, result), result.remarks) == (200, 1, ())


def test_the_football_conferences_have_the_best_known_length(data):
    result = sbp.partition(data / "real/football.gml", objective="assortative", weight=None, rng=0)
    assert result.description_length < 1765.5


@pytest.mark.parametrize(
    ("make", "objective"),
    [
        (planted.random_graph, "assortative"),
        (planted.random_bipartite, "assortative"),
        (planted.random_graph, "nested"),
    ],
)
def test_random_edges_are_one_block(make, objective):
    result = fit(make(n_nodes=1000), objective=objective)
    assert (result.n_blocks, len(result.levels), result.normalized_description_length) == (1, 1, 1)
    assert ('objective="nested"' in result.remarks[0]) == (objective == "assortative")


def test_a_planted_tree_is_described_about_as_briefly_as_by_its_own_hierarchy():
    tree = planted.tree()
    result, levels = fit(tree, objective="nested"), [tree.truth // k for k in (1, 4, 16)]
    assert nmi(tree, result) >= 0.99
    H = sbp.description_length(tree.graph(), levels, objective="nested")
    assert result.description_length <= H * (1 + 1e-5)


def test_blocks_that_only_the_weights_show_are_found_in_any_unit():
    edges, scaled = (planted.in_the_weights(unit=unit) for unit in (1, 1000))
    result, other = fit(edges), fit(scaled)
    assert nmi(edges, result) >= 0.95
    assert other.labels.tolist() == result.labels.tolist()
    assert other.normalized_description_length == pytest.approx(
        result.normalized_description_length
    )
    change = other.description_length - result.description_length
    assert change == pytest.approx(len(edges.weights) * np.log(1000))
    assert min(p.description_length for p in other.history) == pytest.approx(
        other.description_length, abs=1
    )


def test_values_that_are_noise_give_one_block():
    result = fit(planted.in_the_weights(n_nodes=600, contrast=0))
    assert result.n_blocks == 1
    assert "their values" in result.remarks[0]


def test_correlations_give_their_factors():
    edges = planted.correlations()
    free = fit(edges)
    assert len({*zip(free.labels, edges.truth, strict=True)}) == free.n_blocks
    assert nmi(edges, fit(edges, n_blocks=6)) == 1


def test_topics_are_found_among_documents_and_words():
    result = fit(corpus := planted.topics(), objective="nested")
    assert result.n_blocks == 12
    assert nmi(corpus, result) > 0.99
    assert sorted(result.block_types) == [0] * 6 + [1] * 6


@pytest.mark.parametrize("weight_model", ["counts", "lognormal"])
def test_the_normalized_length_compares_with_one_block_for_each_type(weight_model):
    corpus = planted.topics(n_nodes=420)
    graph, model = corpus.graph(), {"objective": "nested", "types": corpus.types}
    result = sbp.partition(graph, weight_model=weight_model, rng=0, **model)
    H_1 = sbp.description_length(graph, corpus.types, weight_model=weight_model, **model)
    counted = "weight" if weight_model == "counts" else None
    T = sbp.description_length(graph, corpus.types, weight=counted, **model)
    for level in map(result.at_level, range(len(result.levels))):
        expected = 1 - (H_1 - level.description_length) / T
        assert level.normalized_description_length == pytest.approx(expected)
