import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._io import as_graph
from tests.explorer.reading import data_of
from tests.planted import result_with, tree


def saved(view, path):
    view.save(path)
    return data_of(path)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_degrees_are_those_of_networkx(kind, tmp_path):
    graph = kind(nx.karate_club_graph())
    graph.add_weighted_edges_from([(0, 0, 3), (1, 33, 2)])
    clubs = dict(graph.nodes(data="club"))
    data = saved(sbp.explore(graph, clubs), tmp_path / "x.html")
    within = graph.edge_subgraph((u, v) for u, v in graph.edges if clubs[u] == clubs[v])
    for column, part in ("weights", graph), ("inside", within):
        assert data["nodes"][column] == [part.degree(node, "weight") for node in graph]
    assert data["levels"][0]["names"] == ["Mr. Hi", "Officer"]


def test_when_links_are_too_many_each_block_keeps_its_heaviest(tmp_path, monkeypatch):
    monkeypatch.setattr("sbp_gb._explorer.content._MOST_LINKS", 10)
    A = np.triu(np.random.default_rng(0).permutation(100).reshape(10, 10) + 1, 1)
    [level] = saved(sbp.explore(as_graph(A, directed=True), range(10)), tmp_path / "x.html")[
        "levels"
    ]
    assert level["omitted"] == 35
    assert set((A + A.T).max(axis=1)) <= set(level["weights"])
    assert level["leaving"] == A.sum(axis=1).tolist()


def test_100000_nodes_in_25000_blocks_take_under_20_mb(tmp_path):
    graph, [labels] = tree([25_000], 4, [1, 10], ids=[f"user {k:x}" for k in range(100_000)])
    view = sbp.explore(graph, result_with(graph, labels))
    view.save(tmp_path / "x.html")
    assert (tmp_path / "x.html").stat().st_size < len(view._repr_html_()) < 20e6


def test_signed_values_on_two_sides_count_as_edges(tmp_path):
    ratings, read = (
        np.array([[-1.0, 2, 0], [3, -4, 5]]),
        {"weight_model": "normal", "bipartite": True},
    )
    result = result_with(as_graph(ratings, **read), [0, 0, 1, 1, 1], types=[*"uuvvv"], **read)
    data = saved(sbp.explore(ratings, result), tmp_path / "x.html")
    assert (data["nodes"]["weights"], data["types"]) == ([2, 3, 2, 2, 1], ["u", "v"])


def test_a_wrong_suffix_is_named(tmp_path):
    with pytest.raises(sbp.InputError, match=r"must end in \.html"):
        sbp.explore(nx.path_graph(2), [0, 1]).save(tmp_path / "x.png")


@pytest.mark.parametrize(
    ("graph", "totals"),
    [
        (nx.Graph([(0, 1), (1, 2)]), "and 2 edges."),
        (nx.MultiGraph([(0, 1), (0, 1), (1, 2)]), "3 edges, which join 2 pairs"),
        (np.diag([2, 3], 1), "weights, which come to 5"),
    ],
)
def test_two_totals_come_with_their_reason(graph, totals):
    assert totals in repr(sbp.explore(graph, [0, 0, 1]))


def test_blocks_of_isolated_nodes_go_and_the_others_keep_their_numbers(tmp_path):
    graph = nx.empty_graph("xy")
    graph.add_edges_from(["ab", "bc", "cd"])
    levels = [0, 2, 1, 1, 3, 3], [0, 1, 1, 1, 2, 2]
    data = saved(sbp.explore(graph, levels, names="wxyz"), tmp_path / "x.html")
    assert data["nodes"]["blocks"] == [-1, -1, 0, 0, 1, 1]
    assert [(level["names"], level["numbers"], level["partners"]) for level in data["levels"]] == [
        (["x", "z"], [1, 3], [[1], [0]]),
        (["1", "2"], [1, 2], [[1], [0]]),
    ]


def test_the_page_holds_only_the_attributes_that_it_shows(tmp_path):
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, {node: f"secret {node}" for node in graph}, "phone")
    for by, held in (None, ["club"]), ([], []):
        data = saved(sbp.explore(graph, dict(graph.nodes(data="club")), by=by), tmp_path / "x.html")
        assert [attribute["name"] for attribute in data["attributes"]] == held
        assert "secret" not in str(data)


def test_the_communities_of_a_graph_without_edges_are_refused():
    graph = nx.empty_graph(3)
    with pytest.raises(sbp.InputError, match="no blocks to explore"):
        sbp.explore(graph, sbp.communities(graph, rng=0))


def test_the_page_says_that_communities_merge_the_layers():
    graph = nx.ring_of_cliques(3, 6)
    nx.set_edge_attributes(graph, {edge: "ab"[sum(edge) % 2] for edge in graph.edges}, "kind")
    view = sbp.explore(graph, sbp.communities(graph, layer="kind", rng=0))
    assert "layers are shown as one" in repr(view)
