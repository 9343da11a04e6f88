import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._data.settings import METHODS
from tests.graphs import easy
from tests.oracle import cases

GRAPH, TRUTH = easy()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("n_blocks", "found"), [(2, 2), (7, 7), ((2, 9), 4), ((6, 9), 6)])
def test_the_number_of_blocks_is_the_best_one_allowed(method, n_blocks, found):
    assert sbp.partition(GRAPH, method=method, n_blocks=n_blocks, rng=0).n_blocks == found


@pytest.mark.parametrize("method", METHODS)
def test_fixed_nodes_stay_together_and_apart_against_the_evidence(method):
    first, second = (GRAPH.nodes[block == TRUTH].tolist() for block in np.unique(TRUTH)[:2])
    fixed = {first[0]: "a", second[0]: "a", first[1]: "b"}
    result = sbp.partition(GRAPH, method=method, fixed=fixed, rng=0)
    block = result.to_dict()
    assert block[first[0]] == block[second[0]] != block[first[1]]
    # Top-down may cut a community in two, since it never merges, but none may mix communities.
    assert sbp.evaluate(TRUTH, result).pairwise_precision > 0.95


@settings(max_examples=60)
@given(cases(objectives=["challenge", "microcanonical"]), st.sampled_from([*METHODS]), st.data())
def test_any_constraints_that_can_be_met_are_met(case, method, data):
    N = len(case.A)
    fixed = data.draw(st.dictionaries(st.integers(0, N - 1), st.integers(0, 2)))
    groups = len(set(fixed.values()))
    B = data.draw(st.integers(max(groups, 1), N - len(fixed) + groups))
    init = data.draw(st.sampled_from([None, case.labels, {0: 5}]))
    arguments = {"method": method, "objective": case.objective, "fixed": fixed, "init": init}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = sbp.partition(case.graph, n_blocks=B, rng=0, **arguments)
    assert result.n_blocks == B
    assert result.description_length == pytest.approx(case.H(result.labels), rel=1e-9, abs=1e-9)
    pairs = {(label, result.labels[node]) for node, label in fixed.items()}
    assert len(pairs) == len({block for _, block in pairs}) == groups


@pytest.mark.parametrize("method", METHODS)
def test_a_result_is_never_worse_than_its_start(method):
    graph = nx.les_miserables_graph()
    start = sbp.partition(graph, method=sbp.SplitMerge(effort=0.1), rng=1)
    result = sbp.partition(graph, method=method, init=start, rng=0)
    assert result.description_length <= start.description_length + 1e-9


@pytest.mark.parametrize("method", METHODS)
def test_a_poor_or_partial_start_is_improved(method):
    init = dict.fromkeys(GRAPH.nodes[:200].tolist(), "all")
    assert sbp.evaluate(TRUTH, sbp.partition(GRAPH, method=method, init=init, rng=0)).accuracy > 0.9


def test_more_restarts_are_never_worse():
    graph, method = nx.les_miserables_graph(), sbp.TopDown(split="random", max_sweeps=2)
    results = [sbp.partition(graph, method=method, restarts=k, rng=0) for k in (1, 2, 4)]
    lengths = [result.description_length for result in results]
    assert lengths == sorted(lengths, reverse=True)
    assert len(results[0].history) < len(results[1].history) < len(results[2].history)
