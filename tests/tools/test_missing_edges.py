from dataclasses import replace
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._fitting.answer import scored
from sbp_gb._fitting.arguments import as_types
from sbp_gb._fitting.problem import Problem
from sbp_gb._io import as_graph
from sbp_gb._tools import link_scores

OBJECTIVES = ["challenge", "assortative", "microcanonical", "nested", sbp.Nested("uncorrected")]


def result_of(graph, levels, objective):
    labels = levels if "nested" in str(objective).lower() else levels[0]
    chosen = {"objective": objective, "bipartite": graph.bipartite}
    return scored(Problem(graph, chosen, types=as_types(None, graph), seed=0), labels, "given")[0]


@settings(max_examples=80)
@given(st.integers(0, 2**32), st.sampled_from(OBJECTIVES), st.booleans(), st.booleans())
def test_the_lists_are_those_of_scoring_every_pair(seed, objective, directed, bipartite):
    rng, bipartite = np.random.default_rng(seed), bipartite and objective != "assortative"
    n = rng.integers(3, 20)
    A = rng.poisson(rng.choice([0.05, 0.3, 2]), (n, n)) + np.eye(n, k=n - 1, dtype=int)
    if bipartite:
        graph = as_graph(A, bipartite=True)
    else:
        graph = as_graph(A if directed else A + A.T, directed=directed)
    N, A = graph.n_nodes, graph.adjacency.to_dense(fill_value=0)
    labels = rng.integers(rng.integers(1, 13), size=N) + 12 * (np.arange(N) >= n)
    result = result_of(graph, np.array([labels, labels // 2, labels // 6]), objective)
    order = rng.permutation(N)
    result = replace(result, nodes=result.nodes[order], labels=result.labels[order])

    ids, top = graph.nodes.tolist(), int(rng.choice([1, 3, 30, 2000]))
    pairs = [*(permutations if graph.directed else combinations)(range(N), 2)]
    scores = sbp.link_scores(graph, result, [(ids[i], ids[j]) for i, j in pairs])
    is_edge = np.array([A[pair] > 0 for pair in pairs])
    for table, best, joined in [
        (sbp.missing_edges(graph, result, top), -np.sort(-scores[~is_edge & (scores > 0)]), False),
        (sbp.unexpected_edges(graph, result, top), np.sort(scores[is_edge]), True),
    ]:
        listed = [(source, target) for source, target, _ in table]
        assert table["score"] == pytest.approx(best[:top].tolist(), rel=1e-9)
        assert table["score"] == pytest.approx(sbp.link_scores(graph, result, listed).tolist())
        assert all(a != b and (A[ids.index(a), ids.index(b)] > 0) == joined for a, b in listed)
        assert len({*map(tuple if graph.directed else frozenset, listed)}) == len(listed)


@pytest.mark.parametrize("objective", ["assortative", "microcanonical"])
def test_a_billion_tied_pairs_are_not_listed(objective):
    N = 50_000
    graph = as_graph([(k, k + 1) for k in range(0, N, 2)], directed=False)
    result = result_of(graph, [np.arange(N) // 2], objective)
    table = sbp.missing_edges(graph, result, top=50)
    assert table["score"] == pytest.approx([sbp.link_scores(graph, result, [(0, 2)])[0]] * 50)


def test_the_candidates_grow_as_the_graph_does_when_edges_have_all_the_best_scores(monkeypatch):
    counts, best_pairs = [], link_scores.best_pairs

    def counted(patches, K, directed):
        counts[-1] += K
        return best_pairs(patches, K, directed)

    monkeypatch.setattr(link_scores, "best_pairs", counted)
    for B in 50, 100, 200:
        graph = as_graph(nx.ring_of_cliques(B, 6))
        counts.append(0)
        sbp.missing_edges(graph, result_of(graph, [np.arange(6 * B) // 6], "challenge"), top=5)
    assert np.divide(counts[1:], counts[:-1]) == pytest.approx(2, rel=0.05)


def test_another_graph_and_a_bad_count_are_refused():
    result = result_of(as_graph(nx.path_graph(5)), [[0, 0, 0, 1, 1]], "challenge")
    for tool in sbp.missing_edges, sbp.unexpected_edges:
        with pytest.raises(sbp.InputError, match="other edges"):
            tool(nx.cycle_graph(5), result)
        with pytest.raises(sbp.InputError, match="top must be"):
            tool(nx.path_graph(5), result, top=0)
