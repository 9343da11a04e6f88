import sys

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


def test_a_missing_extra_and_a_wrong_suffix_are_named(tmp_path, monkeypatch):
    with pytest.raises(sbp.InputError, match=r"must end in \.html"):
        sbp.explore(nx.path_graph(2), [0, 1]).save(tmp_path / "x.png")
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    with pytest.raises(ImportError, match=r"\[explore\]"):
        sbp.explore(nx.path_graph(2), [0, 1])
