import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._data.graph import reading_of
from sbp_gb._io import as_graph

FORMATS = Path(__file__).parents[1] / "formats"


def club(kind=nx.Graph):
    G = kind(nx.karate_club_graph())
    G.add_edge(3, 3, weight=2)
    G.add_node("alone", age=7, degree="PhD", call=lambda: 0)
    return G


def test_attributes_are_typed_aligned_and_pickled():
    graph = pickle.loads(pickle.dumps(as_graph(club())))
    assert graph.attributes["club"][[0, 33, 34]].tolist() == ["Mr. Hi", "Officer", None]
    np.testing.assert_array_equal(graph.attributes["age"], [np.nan] * 34 + [7])
    assert as_graph(graph, directed=True).attributes.keys() == graph.attributes.keys()


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("weight_model", ["counts", "normal"])
def test_a_subgraph_is_the_graph_of_networkxs_subgraph(kind, weight_model):
    G, ids = club(kind), [33, 3, 2, 1, "alone", 8, 2]
    part = as_graph(G, weight_model=weight_model).subgraph(ids)
    G.remove_nodes_from(set(G) - set(ids))
    expected = as_graph(G, weight_model=weight_model)
    assert (repr(part), part.nodes.tolist()) == (repr(expected), list(G))
    assert part.adjacency.isequal(expected.adjacency)
    np.testing.assert_equal(reading_of(part).listed, reading_of(expected).listed)
    np.testing.assert_equal(dict(part.attributes), dict(expected.attributes))


def test_a_subgraph_keeps_sides_takes_flags_and_refuses_strangers():
    graph = as_graph(nx.davis_southern_women_graph(), bipartite=True)
    assert repr(graph.subgraph(np.arange(32) % 2 == 0)).startswith("<Graph: 9 + 7 nodes")
    for nodes in ["E1", "nobody"], "E1", [], [["E1"]], np.zeros(32, bool):
        with pytest.raises(sbp.InputError):
            graph.subgraph(nodes)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_table_of_a_result_describes_each_node(kind, tmp_path):
    G = club(kind)
    sbp.partition(G, rng=0, n_blocks=2).save(tmp_path / "result.sbp")
    result = sbp.Result.load(tmp_path / "result.sbp")
    assert result.nodes[result.isolated].tolist() == ["alone"]
    shuffled = kind()
    shuffled.add_nodes_from([*G.nodes(data=True)][::-1])
    shuffled.add_edges_from(G.edges(data=True))
    table = result.to_pandas(shuffled).set_index("node")
    assert table.degree.to_dict() == dict(G.degree(weight="weight"))
    within = G.subgraph(result.members(result.block_of(3))).degree(3, weight="weight")
    assert table.inside[3] == pytest.approx(within / table.degree[3])
    assert table.loc["alone", ["isolated", "degree_attribute"]].tolist() == [True, "PhD"]


def test_stored_results_have_the_isolated_nodes_that_they_recorded():
    old, new = (sbp.Result.load(FORMATS / f"result-{version}.sbp") for version in (2, 3))
    assert old.isolated.tolist() == [False] * len(old.nodes)
    assert new.nodes[new.isolated].tolist() == ["alone"]


def test_the_kept_pickles_of_a_graph_open_with_the_attributes_that_they_had():
    old, new = (FORMATS / name for name in ("nested/graph.pickle", "graph-attributes.pickle"))
    assert pickle.loads(old.read_bytes()).attributes == {}
    assert pickle.loads(new.read_bytes()).attributes["team"].tolist() == ["red", None]


def test_a_graph_knows_how_many_rows_were_repeats():
    rows = [(0, 1), (0, 1), (1, 0), (1, 2)]
    assert reading_of(as_graph(rows, directed=True)).repeated_share == 0.25
    assert reading_of(as_graph(rows[:2] + rows[3:] * 2, directed=False)).repeated_share == 0.5
    assert reading_of(as_graph(club())).repeated_share == 0
