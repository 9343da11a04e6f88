from itertools import permutations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import sparse

import sbp_gb as sbp
from sbp_gb._statistics.ordering import best_places, forward_share


def ranked(N, E, share, seed=0):
    """A graph in which this share of the edges lead to the higher node."""
    rng = np.random.default_rng(seed)
    ends = np.sort(rng.integers(N, size=(2, E)), axis=0)
    ends = np.where(rng.random(E) < share, ends, ends[::-1])
    return sparse.csr_array((np.ones(E), tuple(ends)), (N, N))


def most_forward(M):
    return max(np.triu(M[np.ix_(x, x)], 1).sum() for x in permutations(range(len(M))))


@settings(max_examples=30)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=40))
def test_the_order_of_few_blocks_is_the_best_of_all(edges):
    A, M, blocks = np.zeros((10, 10)), np.zeros((5, 5)), np.arange(10) % 5
    for i, j in edges:
        A[i, j] += 1
        M[i % 5, j % 5] += i % 5 != j % 5
    found = sbp.order(A, blocks)
    assert np.triu(M[np.ix_(found.blocks, found.blocks)]).sum() == most_forward(M)
    assert found.forward == most_forward(M) / M.sum() if M.any() else np.isnan(found.forward)
    assert [found.blocks[k] for k in found.ranks] == blocks.tolist()


@pytest.mark.parametrize("share", [1, 0.9])
def test_the_order_of_a_thousand_blocks_is_as_good_as_the_hidden_one(share):
    M, hidden = ranked(1000, 10_000, share), np.random.default_rng(0).permutation(1000)
    M = M[hidden][:, hidden]
    assert forward_share(M, best_places(M)) >= forward_share(M, hidden)


def test_p_is_that_of_all_ways_to_reverse_the_edges():
    edges = [(0, 2, 1), (1, 3, 1), (0, 3, 2), (2, 4, 1), (3, 5, 3), (1, 4, 1), (5, 0, 1)]
    best = []
    for turns in product([1, -1], repeat=len(edges)):
        M = np.zeros((3, 3))
        for (i, j, weight), turn in zip(edges, turns, strict=True):
            M[(i // 2, j // 2)[::turn]] += weight
        best.append(most_forward(M))
    graph = nx.DiGraph((i, j, {"weight": weight}) for i, j, weight in edges)
    p = sbp.order(graph, {node: node // 2 for node in graph}).p
    assert p == pytest.approx(np.mean(np.array(best) >= best[0]), rel=0.5)


@pytest.mark.parametrize("B", [5, 30])
def test_p_is_uniform_if_directions_are_random_whatever_the_unit_of_weight(B):
    p = np.array([sbp.order(9 * ranked(90, 600, 0.5, k), np.arange(90) % B).p for k in range(100)])
    assert (p <= 0.05).sum() <= 9
    assert 38 <= (p <= 0.5).sum() <= 62


def test_a_fit_finds_a_hidden_ranking_and_says_so():
    graph = nx.from_scipy_sparse_array(ranked(400, 6000, 0.9), create_using=nx.DiGraph)
    result = sbp.partition(graph, objective="nested", rng=0)
    backwards = nx.DiGraph()
    backwards.add_nodes_from(reversed(range(400)))
    backwards.update(graph)
    found = sbp.order(backwards, result)
    assert np.corrcoef(found.ranks, result.nodes)[0, 1] > 0.85
    assert found.p < 1e-10
    assert f"have an order: {found.forward:.1%}" in result.remarks[-1]
    ax = sbp.plot.block_matrix(result, order=True, ax=Figure().subplots())
    assert [int(label.get_text()) for label in ax.get_yticklabels()] == found.blocks


def test_an_undirected_graph_is_refused():
    with pytest.raises(sbp.InputError, match="directed=True"):
        sbp.order(nx.path_graph(4), [0, 0, 1, 1])
    with pytest.raises(sbp.InputError, match="directed=True"):
        sbp.plot.block_matrix([0, 0, 1, 1], graph=nx.path_graph(4), order=True)
