import graphblas as gb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sbp_gb import InputError, InputWarning
from sbp_gb._io import as_graph, read_edges

A = np.array([[1, 2, 0, 0], [0, 0, 3, 0], [4, 0, 0, 0], [0, 0, 0, 0]])
FORMS = [np.array, np.float16, sparse.csr_matrix, pd.DataFrame]
FORMS += [getattr(sparse, f"{name}_array") for name in ("coo", "csc", "lil", "dok", "dia", "bsr")]
FORMS += [gb.Matrix.from_dense, lambda A: gb.Matrix.from_dense(A.T.copy(), missing_value=0).T]


def dense(graph):
    return graph.adjacency.to_dense(0).tolist()


@pytest.mark.parametrize("form", FORMS)
def test_any_matrix_gives_its_entries_and_keeps_isolated_nodes(form):
    assert dense(as_graph(form(A))) == A.tolist()
    assert dense(as_graph(form(-A), weight=None)) == (A > 0).tolist()
    assert as_graph(form(A)).n_edges == 4


def test_a_symmetric_matrix_is_that_undirected_graph():
    graph = as_graph(A, directed=False)
    assert dense(graph) == (A + A.T - np.diag(A.diagonal())).tolist()
    assert (graph.n_edges, graph.total_weight) == (4, 10)
    assert dense(as_graph(graph.adjacency, directed=False)) == dense(graph)


def test_a_graph_is_copied_only_to_be_changed():
    graph = as_graph(A)
    both = as_graph(graph, directed=False)
    assert as_graph(graph) is as_graph(graph, directed=True) is graph
    assert dense(as_graph(both, directed=True)) == dense(both)
    assert dense(as_graph(both, weight=None)) == (A + A.T > 0).tolist()
    assert dense(graph) == A.tolist()


def test_a_matrix_with_repeats_and_stored_zeros_is_left_as_it_was():
    entries = sparse.coo_array(([1.0, 2.0, 0.0], ([1, 1, 0], [0, 0, 1])))
    assert dense(as_graph(entries)) == [[0, 0], [3, 0]]
    assert dense(as_graph(entries, weight=None)) == [[0, 0], [1, 0]]
    assert (entries.data.tolist(), entries.data.flags.writeable) == ([1, 2, 0], True)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_and_igraph_keep_ids_direction_and_repeats(kind):
    ids = [(0, 1), "a", 7, "7", frozenset("x"), 10**30]
    G = kind()
    G.add_nodes_from(ids)
    G.add_weighted_edges_from([((0, 1), "a", 2), ((0, 1), "a", 3), (7, "7", 1), (7, 7, 4)], "n")
    for graph in as_graph(G, weight="n"), as_graph(igraph.Graph.from_networkx(G), weight="n"):
        assert (graph.nodes.tolist(), graph.directed) == (ids, G.is_directed())
        assert dense(graph) == nx.to_numpy_array(G, weight="n").tolist()
    with pytest.warns(InputWarning, match="'n' were left out"):
        assert as_graph(G).total_weight == G.number_of_edges()


@pytest.mark.parametrize(
    "ids",
    [[5, 10**15], ["007", "7"], [1, "1"], [2**63, 2**63 + 1], [*pd.date_range("2020", periods=2)]],
)
def test_a_table_keeps_its_ids(arcs, ids):
    table = pd.DataFrame({"Weight": [1, 2], "Target": [ids[1]] * 2, "Source": ids})
    before = table.copy()
    assert arcs(as_graph(table)) == {(ids[0], ids[1]): 1, (ids[1], ids[1]): 2}
    assert table.equals(before)


def test_a_table_without_headings_is_source_target_and_weight(arcs):
    assert arcs(as_graph(pd.DataFrame([("a", "b", 2)]))) == {("a", "b"): 2}


def test_an_empty_batch_has_no_edges():
    for empty in pd.DataFrame(columns=["source", "target"]), nx.Graph(), np.zeros((2, 2)):
        assert len(read_edges(empty).sources) == 0


BAD = {
    "no edges": np.zeros((3, 3)),
    "is square": np.ones((3, 2)),
    r"entry \(0, 0\): the weight -1 is negative": -A,
    "not a number": np.full((2, 2), np.nan),
    "not a real number": A * 1j,
    "isolated nodes": gb.Matrix.from_coo([0], [1], 1, nrows=2**50, ncols=2**50),
    r"edge \(1, 2\): the weight 'heavy'": nx.Graph([(1, 2, {"weight": "heavy"})]),
    r"row 1 \(from 0\): 'target' is missing": pd.DataFrame({"source": [1, 2], "target": [2, None]}),
    "needs a source and a target": pd.DataFrame({"source": [1]}),
    "cannot read a graph from a list": [(1, 2)],
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_object_is_refused_with_its_cause(message):
    with pytest.raises(InputError, match=message):
        as_graph(BAD[message])
