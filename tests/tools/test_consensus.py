import pickle
from statistics import median

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._io import as_graph
from tests.graphs import planted
from tests.planted import result_with, tree

RING = as_graph(nx.ring_of_cliques(4, 6))
CLIQUES = np.arange(24) // 6


def test_it_beats_the_median_fit_near_the_limit_of_detection():
    A, truth = planted(0.8 + 2.2 * np.eye(4), 300)
    graph = as_graph(A)
    fits = [sbp.partition(graph, n_blocks=4, rng=seed) for seed in range(7)]
    result, agreement = sbp.consensus(graph, fits)
    single = median(sbp.evaluate(truth, fit).nmi for fit in fits)
    assert 0.05 < single < sbp.evaluate(truth, result).nmi
    is_sure = agreement == 1
    sure, doubtful = (sbp.evaluate(truth[x], result.labels[x]).nmi for x in (is_sure, ~is_sure))
    assert sure > doubtful + 0.1


def test_fits_that_split_merge_or_stray_are_outvoted():
    split, merged, astray = CLIQUES.copy(), CLIQUES.copy(), CLIQUES.copy()
    split[:2], merged[18:], astray[7] = 4, 2, 3
    fits = [result_with(RING, labels) for labels in (split, merged, astray)]
    result, agreement = sbp.consensus(RING, fits)
    assert result.labels.tolist() == CLIQUES.tolist()
    assert agreement[[0, 1, 7]] == pytest.approx(2 / 3)
    assert (agreement < 1).sum() == 2 + 6 + 1
    assert result.description_length == pytest.approx(sbp.description_length(RING, CLIQUES))
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize("typed", [False, True])
def test_copies_of_a_nested_fit_give_that_fit(typed):
    graph, levels = tree([4, 3], 12, [6, 2, 0])
    reading = {"objective": "nested", "types": levels[1] == 0 if typed else None}
    fit = sbp.partition(graph, rng=0, **reading)
    result, agreement = sbp.consensus(graph, [fit] * 3)
    assert len(fit.levels) > 1
    assert np.array_equal(result.levels, fit.levels)
    assert (agreement == 1).all()
    assert (result.block_types, result.settings) == (fit.block_types, fit.settings)
    assert np.array_equal(result.block_matrix, fit.block_matrix)
    for own, theirs in (result, fit), (result.at_level(1), fit.at_level(1)):
        assert dict(own.terms) == pytest.approx(dict(theirs.terms))
        normalized = theirs.normalized_description_length
        assert own.normalized_description_length == pytest.approx(normalized)


def test_isolated_nodes_do_not_decide_which_blocks_match():
    graph = nx.ring_of_cliques(4, 6)
    graph.add_nodes_from(range(24, 100))
    fits = [result_with(as_graph(graph), np.r_[CLIQUES, [home] * 76]) for home in range(3)]
    result, agreement = sbp.consensus(graph, fits)
    assert (agreement[:24] == 1).all()
    assert result.n_blocks == 4
    alone = sbp.description_length(RING, CLIQUES) / sbp.description_length(RING, 0 * CLIQUES)
    assert result.normalized_description_length == pytest.approx(alone)


def test_fits_are_matched_by_id_and_the_shortest_breaks_a_tie():
    graph = nx.relabel_nodes(nx.ring_of_cliques(4, 6), str)
    backwards = nx.Graph([*graph.edges][::-1])
    poor, good = (sbp.partition(x, n_blocks=B, rng=0) for x, B in ((graph, 2), (backwards, 4)))
    result, _ = sbp.consensus(graph, [poor, good])
    assert sbp.evaluate(good, result).nmi == pytest.approx(1)


def test_what_cannot_vote_is_refused():
    fit = result_with(RING, CLIQUES)
    directed = result_with(as_graph(RING.adjacency, directed=True), CLIQUES)
    smaller = result_with(as_graph(nx.path_graph(6)), CLIQUES[:6])
    for results, cause in [
        ([], "one or more fits"),
        (fit, "one or more fits"),
        ([fit, CLIQUES], r"results\[1\] must be what partition returned"),
        ([fit, directed], r"results\[1\] was fitted with directed=True"),
        ([fit, smaller], r"results\[1\] has no label for 18"),
    ]:
        with pytest.raises(sbp.InputError, match=cause):
            sbp.consensus(RING, results)
