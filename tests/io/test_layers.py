"""Every way to give layers makes the same graph."""

import io

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._data.graph import reading_of
from sbp_gb._io import as_graph

ROWS = [(1, 2, "mail", 2), (2, 3, "mail", 1), (1, 2, "call", 1), (3, 3, "call", 3), (4, 1, "é", 1)]
FRAME = pd.DataFrame(ROWS, columns=["source", "target", "kind", "weight"])


def rows_of(graph):
    names, *columns = reading_of(graph).layers
    nodes = graph.nodes.tolist()
    return {
        (int(nodes[u]), int(nodes[v]), names[c], w) for c, u, v, w in zip(*columns, strict=True)
    }


def multigraph():
    return nx.from_pandas_edgelist(FRAME, edge_attr=True, create_using=nx.MultiDiGraph)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.csv", lambda path: FRAME.to_csv(path, index=False, quoting=1)),
        ("a.tsv", lambda path: FRAME.iloc[:, ::-1].to_csv(path, sep="\t", encoding="utf-16")),
        ("a.parquet", FRAME.to_parquet),
        ("a.graphml", lambda path: nx.write_graphml(multigraph(), path)),
        ("a.gml", lambda path: nx.write_gml(multigraph(), path)),
        ("a.edgelist", lambda path: nx.write_edgelist(multigraph(), path)),
    ],
)
def test_a_file_gives_its_layers(name, write, tmp_path):
    write(tmp_path / name)
    graph = sbp.read_graph(tmp_path / name, layer="kind", directed=True)
    assert (rows_of(graph), graph.layers) == ({*ROWS}, ("call", "mail", "é"))
    assert (graph.n_edges, graph.total_weight) == (4, 8)


def test_an_object_or_a_mapping_gives_its_layers(tmp_path):
    for source in FRAME, FRAME.astype({"kind": "category"}), multigraph():
        assert rows_of(as_graph(source, layer="kind", directed=True)) == {*ROWS}
    (tmp_path / "call.txt").write_text("1 2 1\n3 3 3\n")
    mapping = {"mail": [(1, 2, 2), (2, 3, 1)], "call": tmp_path / "call.txt", "none": nx.DiGraph()}
    graph = as_graph(mapping | {"é": nx.DiGraph([(4, 1)])})
    assert (rows_of(graph), graph.layers) == ({*ROWS}, ("mail", "call", "é"))
    assert rows_of(graph.subgraph([2, 3])) == {ROWS[1], ROWS[3]}
    assert rows_of(as_graph(graph, self_loops=False, weight=None)) == {
        (u, v, kind, 1) for u, v, kind, _ in ROWS if u != v
    }


def test_a_first_column_of_layers_is_named_by_its_position(tmp_path):
    (path := tmp_path / "a.edges").write_text("1 1 2 1\n1 2 3 5\n2 1 3 1\n")
    graph = sbp.read_graph(path, layer=0, directed=True)
    assert rows_of(graph) == {(1, 2, 1, 1), (2, 3, 1, 5), (1, 3, 2, 1)}


def test_each_layer_is_folded_by_itself():
    ring = nx.cycle_graph(8)
    graph = as_graph({"matrix": nx.to_numpy_array(ring), "graph": ring}, directed=False)
    assert rows_of(graph) == {(u, v, name, 1) for u, v in ring.edges for name in graph.layers}
    crossed = pd.DataFrame({"source": [0, 1], "target": [1, 0], "layer": ["a", "b"]})
    assert as_graph(crossed, layer="layer", directed=False).total_weight == 2


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
@given(st.integers(0, 2**32), st.booleans())
def test_signs_are_two_layers_under_any_later_reading(seed, directed):
    rng = np.random.default_rng(seed)
    A = np.triu(rng.integers(-2, 3, (6, 6)) / 2)
    A[0, 1] = 1
    graph = as_graph(A, weight_model="sign", directed=True)
    graph = as_graph(graph, directed=directed, self_loops=False)
    signs = ["negative", "positive"]
    pairs = np.argwhere(np.triu(A, 1))
    assert rows_of(graph) == {(u, v, signs[int(A[u, v] > 0)], 1) for u, v in pairs}


@pytest.mark.parametrize(
    ("source", "layer", "words"),
    [
        (FRAME.assign(kind=["a", "a", None, "b", "b"]), "kind", "row 2.*layer is missing"),
        (FRAME.assign(kind=range(5)), "kind", "5 layers for 5 edges"),
        (nx.Graph([(0, 1, {"kind": ["a"]})]), "kind", "cannot name a layer"),
        (nx.path_graph(3), "kind", "no edge attribute 'kind'"),
        (np.ones((4, 4)), "kind", "no column 'kind'"),
        ({"a": FRAME}, "kind", "in layers already"),
        ({0: [1, 2]}, None, "entry 0 cannot be one layer"),
    ],
)
def test_bad_layers_are_refused(source, layer, words):
    with pytest.raises(sbp.InputError, match=words):
        as_graph(source, layer=layer)


def test_a_missing_layer_is_refused_with_its_line(tmp_path):
    (path := tmp_path / "a.csv").write_text("source,target,kind\n1,2,a\n2,3,\n")
    with pytest.raises(sbp.InputError, match="line 3: the layer is missing"):
        sbp.read_graph(path, layer="kind")


def test_the_warning_of_kinds_names_the_option():
    with pytest.warns(sbp.InputWarning, match=r"layer='kind'"):
        as_graph(FRAME, directed=True)


def test_layers_that_are_spelled_nearly_alike_get_a_warning():
    with pytest.warns(sbp.InputWarning, match="'Mail' and 'mail' were read as two layers"):
        as_graph(FRAME.replace("call", "Mail"), layer="kind", directed=True)


def test_a_layers_name_is_drawn_as_text():
    names = ["US$ 5% / CA$ 7%", "b"]
    graph = as_graph({name: [(0, 1), (1, 2), (2, 0)] for name in names}, directed=True)
    ax = sbp.plot.block_matrix([0, 0, 1], graph=graph, layer=names[0])
    ax.figure.savefig(io.BytesIO())
    assert names[0] in ax.get_title()
    plt.close(ax.figure)
