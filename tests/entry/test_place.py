import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from tests.graphs import planted

pytestmark = pytest.mark.filterwarnings("error::sbp_gb.InputWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def result():
    return sbp.partition(cliques(), rng=0)


def cliques():
    graph = nx.disjoint_union_all(map(nx.complete_graph, (8, 12, 10)))
    graph.add_node("idle")
    return graph


@pytest.mark.parametrize("rates", [np.eye(3) * 15 + 1, np.roll(np.eye(3), 1, 0) * 15 + 1])
def test_held_out_nodes_join_the_block_of_their_kind(rates):
    A, truth = planted(rates, 60)
    graph = nx.from_numpy_array(A, create_using=nx.DiGraph)
    result = sbp.partition(graph.subgraph(node for node in graph if node % 6), rng=0)
    expected = {node: result.block_of(60 * truth[node] + 1) for node in range(0, 180, 6)}
    assert sbp.place(graph, result) == expected


def test_the_numbering_holds_when_a_block_has_gone_and_new_nodes_follow_each_other(result):
    graph = cliques()
    graph.remove_nodes_from(range(8, 20))
    graph.add_edges_from([("a", 0), ("a", 1), ("b", "a"), ("idle", 25), ("c", "idle")])
    assert sbp.place(graph, result) == {"a": 2, "b": 2, "c": 1}
    assert sbp.place(cliques(), result) == {}


def test_nodes_out_of_reach_are_reported(result):
    graph = cliques()
    graph.add_edge("a", "b")
    nx.add_path(graph, [0, *range(100, 110)])
    with pytest.warns(sbp.InputWarning, match="4 of the 12 new nodes, such as 'a'"):
        placed = sbp.place(graph, result)
    assert placed == dict.fromkeys(["a", "b", 108, 109], 0) | dict.fromkeys(range(100, 108), 2)


def test_a_graph_without_the_old_edges_is_refused_or_doubted(result):
    with pytest.raises(sbp.InputError, match="old edges together with the new"):
        sbp.place(nx.Graph([("a", 0), ("a", 1)]), result)
    with pytest.warns(sbp.InputWarning, match="pass the old edges too"):
        sbp.place(nx.Graph([("a", 0), (0, 1), (8, 9)]), result)


def test_a_new_node_stays_among_its_own_type():
    graph = nx.disjoint_union(*[nx.complete_bipartite_graph(9, 7)] * 2)
    types = dict(graph.nodes(data="bipartite"))
    result = sbp.partition(graph, types=types, rng=0)
    graph.add_edges_from([("a", 25), ("a", 26), ("b", 0)])
    placed = sbp.place(graph, result, types=types | {"a": 0, "b": 1})
    assert placed == {"a": result.block_of(16), "b": result.block_of(9)}
    for wrong, message in [
        (None, "pass them as types="),
        (types | {"a": 0, "b": 2}, "no block of the type 2"),
        (types | {"a": 0, "b": 1, 0: 1}, "node 0 had another type"),
    ]:
        with pytest.raises(sbp.InputError, match=message):
            sbp.place(graph, result, types=wrong)
