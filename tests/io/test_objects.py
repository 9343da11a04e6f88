import io
import pickle

import graphblas as gb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.io
from scipy import sparse

from sbp_gb import InputError, InputWarning, read_graph
from sbp_gb._io import align_labels, as_graph, read_edges
from sbp_gb._io.objects.any_object import is_layered
from sbp_gb._runtime.private import mend_printing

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
    [[5, 10**15], ["007", "7"], [1, "2"], [2**63, 2**63 + 1], [*pd.date_range("2020", periods=2)]],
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
    "cannot read a graph from a dict": {1: [2]},
    r"item 1 \(from 0\): 'bc' is not": [(1, 2), "bc"],
    "as a NumPy array": np.eye(4).tolist(),
    "multigraph's key": [(1, 2, "first")],
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_object_is_refused_with_its_cause(message):
    with pytest.raises(InputError, match=message):
        as_graph(BAD[message])


@pytest.mark.parametrize("labels", [[*"abcd"], [3, 1, 2, 0], [10, 20, 30, 40]])
def test_an_adjacency_table_is_one_when_read_back(labels):
    text = pd.DataFrame(A, labels, labels).to_csv()
    tables = [pd.read_csv(io.StringIO(text), index_col=k) for k in (0, None)]
    for table in *tables, tables[0][::-1], pl.read_csv(text.encode()):
        graph = as_graph(table)
        assert (graph.nodes.tolist(), dense(graph)) == (labels, A.tolist())


def test_a_three_by_three_table_says_how_it_was_read():
    with pytest.warns(InputWarning, match="read as an adjacency matrix"):
        assert dense(as_graph(pd.DataFrame(A[:3, :3]))) == A[:3, :3].tolist()
    with pytest.warns(InputWarning, match="read as rows of edges"):
        assert as_graph(pd.DataFrame([(5, 6, 1), (6, 7, 2), (7, 5, 3)])).total_weight == 6


def test_an_empty_cell_of_a_pivot_table_is_no_edge(arcs):
    rows = pd.DataFrame({"u": [*"abc"], "v": [*"bca"], "n": [1, 2, 3]})
    table = rows.pivot(index="u", columns="v", values="n")
    assert arcs(as_graph(table, weight=None)) == {("a", "b"): 1, ("b", "c"): 1, ("c", "a"): 1}
    with pytest.warns(InputWarning, match="same label are one node"):
        graph = as_graph(rows[:2].pivot(index="u", columns="v", values="n"))
    assert arcs(graph) == {("a", "b"): 1, ("b", "c"): 2}


@pytest.mark.parametrize("weight", ["weight", None])
@pytest.mark.parametrize("dtype", [float, int, bool])
def test_zeros_and_repeats_mean_the_same_in_matrix_market_and_scipy(saved, weight, dtype):
    entries = sparse.coo_array((np.array([1, 1, 0, 1], dtype), ([1, 1, 0, 0], [0, 0, 1, 0])))
    scipy.io.mmwrite(file := io.BytesIO(), entries, symmetry="general")
    expected = [[1, 0], [2 if weight else 1, 0]]
    for obj in entries, saved(file.getvalue()):
        assert dense(as_graph(obj, weight=weight)) == expected


@pytest.mark.parametrize("kind", [pl.DataFrame, pl.LazyFrame, pa.table, pa.RecordBatch.from_pydict])
def test_polars_and_arrow_tables_read_as_pandas_does(arcs, kind):
    columns = {"weight": [2, 3], "to": ["b", "c"], "from": ["a", "b"]}
    assert arcs(as_graph(kind(columns))) == {("a", "b"): 2, ("b", "c"): 3}
    with pytest.raises(InputError, match=r"row 1 \(from 0\): 'to' is missing"):
        as_graph(kind({"from": [1, 2], "to": [2, None]}))


def test_pairs_and_triples_are_edges(arcs):
    G = nx.DiGraph([(1, 2, {"weight": 2}), (2, (0, 1), {"weight": 3})])
    for edges in G.edges(data=True), [*G.edges(data="weight")], iter(G.edges(data=True)):
        assert arcs(as_graph(edges)) == {(1, 2): 2, (2, (0, 1)): 3}
    graph = as_graph(zip(np.array([7, 5]), np.array([5, 6]), strict=True))
    assert (graph.nodes.dtype, arcs(graph)) == (np.int64, {(7, 5): 1, (5, 6): 1})
    assert not as_graph(nx.path_graph(9).edges()).directed


def test_a_multigraphs_keys_are_not_weights(arcs):
    G = nx.MultiDiGraph([(1, 2, {"weight": 5}), (1, 2, {"weight": 5}), (2, 3, {"weight": 5})])
    with pytest.warns(InputWarning, match="multigraph's keys"):
        assert arcs(as_graph([*G.edges])) == {(1, 2): 2, (2, 3): 1}
    assert arcs(as_graph(G.edges)) == {(1, 2): 2, (2, 3): 1}
    assert arcs(as_graph([*G.edges], weight=2)) == {(1, 2): 1}
    assert as_graph([*G.edges(keys=True, data=True)]).total_weight == 15


def test_a_graph_has_only_the_weights_that_it_was_read_with():
    graph = as_graph([(1, 2, {"calls": 2, "cost": 9})], weight="calls")
    assert as_graph(graph, weight="calls") is graph
    with pytest.raises(InputError, match="read the source again with weight='cost'"):
        as_graph(graph, weight="cost")
    assert repr(graph) == "<Graph: 2 nodes, 1 directed edges, weighted>"
    assert repr(as_graph([(1, 2), (1, 2)])).endswith("unweighted>")


def test_self_loops_can_be_left_out_and_their_nodes_stay(arcs):
    graph = as_graph([(1, 1), (2, 3)], self_loops=False)
    assert (graph.nodes.tolist(), arcs(graph)) == ([1, 2, 3], {(2, 3): 1})
    assert as_graph(as_graph(A), self_loops=False).total_weight == 9


@pytest.mark.parametrize("options", [{}, {"directed": False}, {"weight_model": "normal"}])
def test_reading_needs_no_autocompute(options):
    ring = [(k, (k + 1) % 9, k + 1) for k in range(9)] + [(1, 0, 2), (0, 1, 1), (3, 3, 1)]
    with gb.config.set(autocompute=False):
        graph = pickle.loads(pickle.dumps(as_graph(ring, **options)))
        assert as_graph(graph, weight=None, self_loops=False).n_edges == graph.n_edges - 1


def test_read_graph_sends_an_object_on_to_partition():
    with pytest.raises(InputError, match=r"path of a file, not ndarray.*to partition directly"):
        read_graph(np.eye(3))


@pytest.mark.parametrize("first", [1, 1_500_000_000_000_000_001, 2**64 - 3])
@pytest.mark.parametrize("form", ["arrow", "polars", "nullable", "backed", "category", "parquet"])
def test_a_blank_row_leaves_integer_ids_as_they_are(tmp_path, first, form):
    a, b, c = range(first, first + 3)
    ends = {"source": [a, None, b], "target": [b, None, c]}
    table = pa.table({name: pa.array(ids, pa.uint64()) for name, ids in ends.items()})
    nullable = pd.DataFrame({name: pd.array(ids, "UInt64") for name, ids in ends.items()})
    nullable.to_parquet(path := tmp_path / "edges.parquet")
    forms = {"arrow": table, "polars": pl.from_arrow(table), "nullable": nullable, "parquet": path}
    forms["backed"] = table.to_pandas(types_mapper=pd.ArrowDtype)
    forms["category"] = pd.DataFrame(ends, dtype=object).astype("category")
    with pytest.warns(InputWarning, match="were skipped"):
        assert repr(as_graph(forms[form]).nodes.tolist()) == repr([a, b, c])


def test_ids_that_pandas_made_floats_are_integers_again_unless_it_rounded_them():
    with pytest.warns(InputWarning, match="were skipped"):
        graph = as_graph(pd.read_csv(io.StringIO("source,target\n1,2\n,\n")))
    assert repr(graph.nodes.tolist()) == "[1, 2]"
    with pytest.warns(InputWarning, match="can merge nodes"):
        as_graph(pd.DataFrame({"source": [1.5e18], "target": [2.0]}))


@pytest.mark.parametrize("kind", [pa.table, pl.DataFrame])
def test_a_blank_leaves_large_labels_and_their_nodes_apart(kind):
    ids = [2**60, 2**60 + 1, 2**60 + 2]
    table = kind({"node": ids, "block": [*ids[:2], None]})
    assert align_labels(table["block"], np.array(ids), partial=True).tolist() == [0, 1, -1]
    with pytest.warns(InputWarning, match="no label"):
        assert align_labels(table, np.array(ids[::-1]), partial=True).tolist() == [-1, 1, 0]


def test_minus_one_among_text_labels_is_pointed_out(saved):
    with pytest.warns(InputWarning, match="label -1 for 2 nodes"):
        align_labels(saved("node,label\n0,T\n1,-1\n2,-1\n"), np.arange(3))


def test_views_of_edges_and_matrices_of_keys_are_not_layers():
    for obj in nx.DiGraph(A).edges, sparse.dok_array(A):
        graph = as_graph(obj, weight=None)
        assert (is_layered(obj), graph.layers, graph.n_edges) == (False, (), 4)


class Data:
    """As PyTorch Geometric's, which iterates over its attributes."""

    edge_index = None

    def __init__(self, **attributes):
        vars(self).update(attributes)

    def __iter__(self):
        return iter(vars(self).items())


class BFloat16:
    dtype = "torch.bfloat16"

    def __array__(self, *_, **__):
        raise TypeError("Got unsupported ScalarType BFloat16")

    def float(self):
        return np.array([2, 3], np.float32)


def test_pytorch_geometrics_objects_are_read_or_refused():
    data = Data(edge_index=np.array([[0, 1], [1, 2]]), edge_attr=BFloat16())
    assert as_graph(data, weight="edge_attr").total_weight == 5
    with pytest.raises(InputError, match="no edge_index"):
        as_graph(Data(num_nodes=3, name="x"))
    with pytest.raises(InputError, match="to_homogeneous"):
        as_graph(type("HeteroData", (), {"edge_types": []})())


def test_the_adjacency_matrix_prints_where_pandas_3_would_break_that(monkeypatch):
    def read_only(*_, **__):
        raise ValueError("assignment destination is read-only")

    monkeypatch.setattr("graphblas.core.formatting._update_matrix_dataframe", read_only)
    monkeypatch.setattr("graphblas.core.formatting.has_pandas", True)
    monkeypatch.setattr("importlib.metadata.version", lambda _: "3.0.0")
    mend_printing.cache_clear()
    assert "nvals" in repr(as_graph(A).adjacency)
