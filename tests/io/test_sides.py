"""Bipartite graphs."""

import io

import graphblas as gb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from sbp_gb import InputError, InputWarning, read_graph
from sbp_gb._data.graph import sides_of
from sbp_gb._io import as_graph

B = np.array([[1, 2, 0, 0], [0, 0, 3, 0]])
WHOLE = np.block([[np.zeros((2, 2)), B], [B.T, np.zeros((4, 4))]]).tolist()


def sides(graph):
    assert (graph.bipartite, graph.directed) == (True, False)
    n_left = (sides_of(graph) == "left").sum()
    assert (sides_of(graph)[n_left:] == "right").all()
    return graph.nodes[:n_left].tolist(), graph.nodes[n_left:].tolist()


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, gb.Matrix.from_dense, pd.DataFrame])
def test_the_rows_and_columns_of_a_matrix_are_the_sides(form):
    graph = as_graph(form(B), bipartite=True)
    assert sides(graph) == (["left-0", "left-1"], [f"right-{k}" for k in range(4)])
    assert graph.adjacency.to_dense(0).tolist() == WHOLE


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
@pytest.mark.parametrize("matrix", [B, B.T, np.array([[1, 2], [2, 0]])])
def test_a_matrix_market_file_may_be_rectangular(saved, form, matrix):
    scipy.io.mmwrite(file := io.BytesIO(), form(matrix))
    graph, R = read_graph(saved(file.getvalue()), bipartite=True), len(matrix)
    assert graph.adjacency.to_dense(0)[:R, R:].tolist() == matrix.tolist()
    assert sides(graph)[1][0] == "right-1"


def test_a_pivot_table_keeps_its_labels_and_its_empty_cells_are_no_edges():
    rows = pd.DataFrame({"doc": [*"aab"], "word": [*"xyz"], "n": [1, 2, 3]})
    table = rows.pivot(index="doc", columns="word", values="n")
    for weight, total in ("weight", 6), (None, 3):
        graph = as_graph(table, bipartite=True, weight=weight)
        assert (sides(graph), graph.total_weight) == (([*"ab"], [*"xyz"]), total)
    with pytest.raises(InputError, match="bipartite=True"):
        as_graph(table)


def test_a_table_of_numbers_with_a_plain_index_is_told_by_its_values():
    with pytest.warns(InputWarning, match="read as a matrix"):
        graph = as_graph(pd.DataFrame(B, columns=[*"wxyz"]), bipartite=True)
    assert sides(graph) == ([0, 1], [*"wxyz"])
    narrow = pd.DataFrame(B.T / 2)
    assert as_graph(narrow, bipartite=True, weight_model="normal").n_nodes == 6


RATINGS = "userId,movieId,rating,timestamp\n1,1,4,9\n1,2,5,9\n2,1,3,9\n"


@pytest.mark.parametrize("load", [lambda path: path, pd.read_csv])
def test_two_kinds_of_heading_over_shared_ids_name_the_way_out(saved, load):
    ratings = load(saved(RATINGS))
    with pytest.warns(InputWarning) as caught:
        as_graph(ratings, weight="rating")
    assert any("bipartite=True" in str(warning.message) for warning in caught)
    with pytest.warns(InputWarning, match="taken as the source"):
        graph = as_graph(ratings, weight="rating", bipartite=True, self_loops=False)
    assert sides(graph) == (["left-1", "left-2"], ["right-1", "right-2"])
    assert graph.total_weight == 12


@pytest.mark.parametrize("pair", ["follower_id,followee_id", "user1,user2", "fromId,toId", "u,v"])
def test_headings_of_one_kind_do_not_suggest_two_sides(saved, pair):
    source, target = pair.split(",")
    assert read_graph(saved(f"{pair}\n1,2\n2,3\n"), source=source, target=target).n_nodes == 3


def test_sides_that_share_no_id_keep_their_ids(saved):
    assert sides(read_graph(saved("9 1\n7 2\n"), bipartite=True)) == ([7, 9], [1, 2])
    konect = saved("% bip\n1 1\n2 1\n")
    assert not read_graph(konect).bipartite
    for graph in read_graph(konect, bipartite=True), as_graph(read_graph(konect), bipartite=True):
        assert sides(graph) == (["left-1", "left-2"], ["right-1"])


def test_a_graph_of_listed_nodes_shows_its_sides_by_an_attribute_or_by_its_edges(saved):
    G = nx.Graph()
    G.add_nodes_from((n, {"bipartite": int(n in "xyz")}) for n in "xaybzc")
    G.add_edges_from(["ax", "ay", "by", "cz"])
    nx.write_graphml(G, graphml := io.BytesIO())
    files = saved(graphml.getvalue()), saved("\n".join(nx.generate_gml(G)), "gml")
    for obj in G, igraph.Graph.from_networkx(G), *files:
        assert sides(as_graph(obj, bipartite=True)) == ([*"abc"], [*"xyz"])
    assert sides(as_graph(nx.path_graph(4), bipartite=True)) == ([0, 2], [1, 3])
    pajek = saved("*Vertices 4 2\n*Edges\n3 1\n1 4\n")
    assert sides(read_graph(pajek, bipartite=True)) == ([1, 2], [3, 4])
    G.add_edge("a", "b")
    for bad, cause in [
        (G, "within one side"),
        (nx.cycle_graph(3), "odd length"),
        (nx.Graph(["ab", "bc", "de"]), "several parts"),
    ]:
        with pytest.raises(InputError, match=cause):
            as_graph(bad, bipartite=True)


def test_a_graph_remembers_its_sides_and_converts_where_it_can():
    graph = as_graph(B, bipartite=True)
    assert as_graph(graph) is graph
    assert sides(as_graph(graph, weight=None)) == sides(graph)
    assert sides_of(as_graph(graph, bipartite=False)) is None
    square = as_graph(np.array([[1, 2], [3, 0]]))
    assert as_graph(square, bipartite=True).n_edges == 3
    with pytest.raises(InputError, match="read the source again"):
        as_graph(as_graph(nx.path_graph(3)), bipartite=True)
    with pytest.raises(InputError, match="is undirected"):
        as_graph(graph, directed=True)
    with pytest.raises(InputError, match="bipartite=True"):
        as_graph(B)
