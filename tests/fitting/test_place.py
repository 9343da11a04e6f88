import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._io import as_graph
from tests.graphs import planted
from tests.planted import result_with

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


def test_a_newcomer_with_light_edges_joins_its_neighbours_community():
    rng, graph = np.random.default_rng(0), nx.ring_of_cliques(4, 10)
    for u, v, edge in graph.edges(data=True):
        edge["weight"] = rng.uniform(5, 10) if u // 10 == v // 10 else rng.uniform(0.1, 1)
    result = sbp.communities(graph, rng=0)
    graph.add_weighted_edges_from((100 + u, u, 0.01) for u in range(40))
    graph.add_weighted_edges_from([("torn", 3, 0.01), ("torn", 4, 0.01), ("torn", 25, 20)])
    expected = {100 + u: result.block_of(u) for u in range(40)}
    assert sbp.place(graph, result) == expected | {"torn": result.block_of(25)}


@given(st.integers(0, 2**32), st.booleans(), st.sampled_from(["rank", "counts"]))
def test_a_newcomer_never_joins_a_community_without_a_neighbour(seed, directed, weight_model):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(30, 20, seed, directed)  # with islands and isolated nodes
    labels = rng.integers(8, size=30)
    labels[[*nx.isolates(graph)]] = 8 + np.arange(nx.number_of_isolates(graph))
    settings = {"objective": "assortative", "resolution": 1, "simple": True}
    result = result_with(as_graph(graph), labels, **settings, weight_model=weight_model)
    links = {new: rng.choice(30, rng.integers(1, 4)).tolist() for new in range(30, 40)}
    for new, olds in links.items():
        graph.add_edges_from((new, old)[:: rng.choice([1, -1])] for old in olds)
    graph.add_edge(40, 30)
    nx.set_edge_attributes(
        graph, {edge: int(rng.integers(1, 99)) for edge in graph.edges}, "weight"
    )
    placed = sbp.place(graph, result)
    assert all(placed[new] in map(result.block_of, olds) for new, olds in links.items())
    assert placed[40] == placed[30]
