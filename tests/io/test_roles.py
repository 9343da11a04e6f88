"""What becomes of an edge's other columns, whoever wrote them."""

import io
import json
import re
import warnings
from types import SimpleNamespace

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import rustworkx as rx

from sbp_gb import InputError, InputWarning, read_graph
from sbp_gb._io import as_graph
from sbp_gb._io.tables import table as _table

RING = [*zip("abcdef", "bcdefa", strict=True), ("b", "a")]


def frame(G):
    rows = [{"source": u, "target": v, **data} for u, v, data in G.edges(data=True)]
    return pd.DataFrame(rows)


def of_igraph(G):
    return ig.Graph.from_networkx(G, vertex_attr_hashable="name")


def of_rustworkx(G):
    g = rx.networkx_converter(G)
    texts = {"edge_attrs": lambda data: {k: str(v) for k, v in data.items()}}
    return rx.node_link_json(g, node_attrs=lambda name: {"name": name}, **texts)


WRITERS = {
    "networkx": lambda G, path: G,
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "edgelist": nx.write_edgelist,
    "comma edgelist": lambda G, path: nx.write_edgelist(G, path, delimiter=","),
    "tab edgelist": lambda G, path: nx.write_edgelist(G, path, delimiter="\t"),
    "node-link": lambda G, path: path.write_text(json.dumps(nx.node_link_data(G))) and None,
    "cytoscape": lambda G, path: path.write_text(json.dumps(nx.cytoscape_data(G))) and None,
    "rustworkx": lambda G, path: path.write_text(of_rustworkx(G)) and None,
    "igraph": lambda G, path: of_igraph(G),
    "igraph graphml": lambda G, path: of_igraph(G).write_graphml(str(path)),
    "pairs": lambda G, path: [*G.edges(data=True)],
    "pandas": lambda G, path: frame(G),
    "indexed": lambda G, path: frame(G).set_index(["source", "target"]),
    "csv": lambda G, path: frame(G).to_csv(path),
    "parquet": lambda G, path: frame(G).to_parquet(path),
    "polars": lambda G, path: pl.from_pandas(frame(G)),
    "arrow": lambda G, path: pa.Table.from_pandas(frame(G)),
}
NUMBERS, KINDS = [2, 3, 4, 5, 6, 7, 8], ["similar", "friend"] * 3 + ["direct"]


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(
    ("key", "values", "warning"),
    [
        ("weight", NUMBERS, None),
        ("Weight", NUMBERS, None),
        ("id", NUMBERS, None),
        ("key", NUMBERS, None),
        ("remark", [*"tuvwxyz"], None),
        ("count", NUMBERS, "numbers in 'count' .* weight='count'"),
        ("type", KINDS, "kinds of edge in 'type'"),
        ("layer", [1, 1, 1, 2, 2, 2, 2], "kinds of edge in 'layer'"),
    ],
)
def test_an_attribute_is_the_weight_or_gets_one_warning_or_changes_nothing(
    writer, key, values, warning, tmp_path, arcs
):
    G, path = nx.DiGraph(), tmp_path / "graph"
    G.add_edges_from((u, v, {key: value}) for (u, v), value in zip(RING, values, strict=True))
    written = WRITERS[writer](G, path)
    with warnings.catch_warnings(record=True, action="always") as caught:
        if written is None:
            graph = read_graph(path, node_id="name" if writer == "rustworkx" else None)
        else:
            graph = as_graph(written)
    weights = values if key.lower() == "weight" else [1] * 7
    assert (arcs(graph), graph.directed) == (dict(zip(RING, weights, strict=True)), True)
    assert len(caught) == bool(warning)
    if warning:
        assert re.search(warning, str(caught[0].message))


@pytest.mark.parametrize("scanned", [False, True])
def test_kinds_are_found_below_the_first_rows_and_beside_the_weights(saved, monkeypatch, scanned):
    monkeypatch.setattr(_table, "SCAN_FROM_BYTES", 0 if scanned else 2**30)
    table = pd.DataFrame({"source": range(3000), "target": 0, "weight": 2, "year": range(3000)})
    table["via"] = ["mail"] * 2500 + ["phone"] * 500
    for form in table, saved(table.to_csv(index=False)):
        with pytest.warns(InputWarning, match="'year' were left out.*'via'.*'phone'") as caught:
            assert as_graph(form, directed=True).total_weight == 6000
        assert len(caught) == 1


def test_a_dictionary_is_read_as_its_attributes_are_in_memory(saved, arcs):
    G = nx.DiGraph()
    G.add_edge(1, 2, note="'weight': 9, x", more={"a": 1, "weight": 8}, cost=np.float64(2.5))
    G.add_edge(2, 3, cost=4, weight=3)
    nx.write_edgelist(G, file := io.BytesIO())
    path = saved(file.getvalue())
    with pytest.warns(InputWarning, match="not whole"):
        assert arcs(read_graph(path, weight="cost")) == {(1, 2): 2.5, (2, 3): 4}
    with pytest.raises(InputError, match="1 of 2 edges have no weight"):
        read_graph(path, weight_model="normal")


NODES = [{"key": "a"}, {"key": "b"}, {"key": "c"}]
AB, BC = {"source": "a", "target": "b"}, {"source": "b", "target": "c"}
GML = 'graph [ directed 1 node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ]'


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"nodes": NODES, "edges": [AB, BC | {"undirected": True}]}),
        GML + " edge [ source 0 target 1 ] edge [ source 1 target 2 directed 0 ] ]",
        "nodedef>name\nedgedef>node1 VARCHAR,node2 VARCHAR,directed BOOL\na,b,true\nb,c,false\n",
        "from,to,directed\na,b,True\nb,c,False\n",
        "Source,Target,Type\na,b,Directed\nb,c,Undirected\n",
    ],
)
def test_each_edges_own_direction_is_followed(saved, arcs, text):
    with pytest.warns(InputWarning, match="both directed and undirected"):
        assert arcs(read_graph(saved(text))) == {("a", "b"): 1, ("b", "c"): 1, ("c", "b"): 1}


def test_a_direction_that_is_contradicted_or_unknown_gets_a_warning(saved, tmp_path):
    G = nx.DiGraph([(1, 2, {"type": "undirected"})])
    with pytest.warns(InputWarning, match="'type' gives some edges another direction"):
        assert as_graph(G).directed
    nx.write_gexf(G, tmp_path / "graph")
    with pytest.warns(InputWarning, match="declared directed, but each edge is marked as undir"):
        read_graph(tmp_path / "graph")
    with pytest.warns(InputWarning, match="direction as 'both', which is not understood"):
        read_graph(saved(json.dumps({"directed": "both", "links": [AB]})))
    with pytest.warns(InputWarning, match="'direction=both', which is not understood"):
        read_graph(saved("from,to,direction\na,b,both\n"))
    graphology = {"options": {"type": "undirected"}, "nodes": NODES, "edges": [AB]}
    assert not read_graph(saved(json.dumps(graphology))).directed


def test_konects_word_for_the_weights_is_heeded(saved, arcs):
    ratings = saved("% bip weighted\n1 1 0\n1 2 4\n2 1 5\n")
    with pytest.warns(InputWarning, match="ratings.*weight_model"):
        assert read_graph(ratings).n_edges == 2
    assert read_graph(ratings, weight_model="normal").n_edges == 3
    events = saved("% sym dynamic\n1 2 +1 10\n2 3 +1 11\n2 1 -1 12\n")
    for weight in "weight", None:
        with pytest.warns(InputWarning, match="what remains"):
            assert arcs(read_graph(events, weight=weight)) == {(2, 3): 1, (3, 2): 1}
    with pytest.warns(InputWarning, match="'fuzzy', which is not understood"):
        read_graph(saved("% sym fuzzy\n1 2 3\n"))


def test_a_first_column_of_layers_gets_advice_that_works(saved):
    path = saved("".join(f"{1 + k // 4} {k} {(k + 1) % 8} 1\n" for k in range(8)))
    with pytest.warns(InputWarning, match="source=1, target=2, weight=3"):
        read_graph(path, directed=True)
    for weight in "weight", 3:
        with pytest.warns(InputWarning, match="looks like layers"):
            graph = read_graph(path, directed=True, source=1, target=2, weight=weight)
        assert (graph.n_nodes, graph.n_edges, graph.total_weight) == (8, 8, 8)


CX = [
    {"numberVerification": [{"longNumber": 281474976710655}]},
    {"nodes": [{"@id": 5, "n": "a"}]},
    {"edges": [{"@id": 9, "s": 5, "t": 6, "i": "binds"}]},
    {"nodes": [{"@id": 6, "n": "b"}]},
    {"nodeAttributes": [{"po": 6, "n": "size", "v": "3", "d": "integer"}]},
    {"edgeAttributes": [{"po": 9, "n": "weight", "v": "2.0", "d": "double"}]},
]
CX2 = [
    {"CXVersion": "2.0"},
    {"attributeDeclarations": [{"nodes": {"name": {"a": "n"}}, "edges": {"weight": {"v": 2}}}]},
    {"nodes": [{"id": 0, "v": {"n": "a"}}, {"id": 1, "v": {"n": "b", "size": 3}}]},
    {"edges": [{"id": 0, "s": 0, "t": 1}]},
]
ITEMS = [{"id": 1, "label": "a"}, {"id": 2, "label": "b", "weights": {"size": 3}}]
VOS = {"network": {"items": ITEMS, "links": [{"source_id": 1, "target_id": 2, "strength": 2}]}}


@pytest.mark.parametrize(("document", "directed"), [(CX, True), (CX2, True), (VOS, False)])
def test_cx_and_vosviewer_give_names_weights_and_attributes(saved, arcs, document, directed):
    graph = read_graph(saved(json.dumps(document)))
    assert (arcs(graph)["a", "b"], graph.n_edges, graph.directed) == (2, 1, directed)
    np.testing.assert_equal(dict(graph.attributes), {"size": [np.nan, 3]})


@pytest.mark.parametrize("text", ['{"graph": {"nodes": {}}}', '[{"a": 1}]', "[[1, 2]]", "[1, 2]"])
def test_unknown_json_is_not_said_to_have_no_edges(saved, text):
    with pytest.raises(InputError, match="node-link JSON has"):
        read_graph(saved(text, "graph.json"))


@pytest.mark.parametrize("labels", [[*"abcde"], range(5)])
@pytest.mark.parametrize("index_name", [None, "who"])
def test_a_parquet_matrix_keeps_the_labels_of_its_rows(tmp_path, labels, index_name):
    table = pd.DataFrame(np.roll(np.diag([1, 2, 3, 4, 5]), 1, 1), labels, [*map(str, labels)])
    table.rename_axis(index_name)[::-1].to_parquet(tmp_path / "graph")
    graph = read_graph(tmp_path / "graph", directed=True)
    ids = [*map(str, graph.nodes)]
    expected = table.set_axis(table.columns).loc[ids, ids]
    assert graph.adjacency.to_dense(fill_value=0).tolist() == expected.to_numpy().tolist()


def test_a_sheet_may_have_merged_cells_two_headers_and_a_total(tmp_path, arcs):
    path, edges = tmp_path / "book.xlsx", {("a", "b"): 1, ("a", "c"): 2, ("b", "c"): 3}
    pd.Series(edges, name="weight").rename_axis(["source", "target"]).to_excel(path)
    assert arcs(read_graph(path)) == edges
    rows = [[None, None, "Visual", "Other"], ["Vertex 1", "Vertex 2", "Color", "Edge Weight"]]
    pd.DataFrame(rows).to_excel(path, index=False, header=False)
    with pytest.raises(InputError, match="has no edges"):
        read_graph(path)
    rows += [[*pair, None, weight] for pair, weight in edges.items()] + [[None, None, None, 6]]
    pd.DataFrame(rows).to_excel(path, index=False, header=False)
    with pytest.warns(InputWarning) as caught:
        assert arcs(read_graph(path)) == edges
    assert "1 rows have neither a source nor a target" in str(caught[-1].message)


def test_grouped_and_unusually_typed_tables_are_read(arcs):
    table = pd.DataFrame({"u": [1, 1, 2], "v": [2, 2, 3]})
    sizes, edges = table.groupby(["u", "v"]).size(), {(1, 2): 2, (2, 3): 1}
    with pytest.warns(InputWarning, match="'u' was taken as the source"):
        assert arcs(as_graph(sizes)) == arcs(as_graph(sizes.to_frame("weight"))) == edges
    table.columns = ["source", "target"]
    assert arcs(as_graph(pl.from_pandas(table).cast(pl.Int128))) == edges
    views = pa.DictionaryArray.from_arrays([0, 1], pa.array(["a", "b"], pa.string_view()))
    assert as_graph(pa.table({"source": views, "target": views[::-1]}), directed=True).n_edges == 2


def test_an_edge_index_is_read_and_other_tensors_are_refused(arcs):
    ends, weights = np.array([[0, 3], [3, 1]]), np.array([2.0, 5.0])
    graph = as_graph(SimpleNamespace(edge_index=ends, edge_weight=weights, num_nodes=5))
    assert (graph.n_nodes, arcs(graph)) == (5, {(0, 3): 2, (3, 1): 5})
    with pytest.raises(InputError, match="ndarray where a node's id belongs"):
        as_graph([("x", weights), ("edge_index", ends)])


@pytest.mark.parametrize(
    ("twin", "cause"), [("ANN", "letter case"), ("ａｎｎ", "width"), (1, "'1' and 1|1 and '1'")]
)
def test_ids_that_look_alike_get_a_warning(twin, cause):
    with pytest.warns(InputWarning, match=cause):
        assert as_graph(pd.DataFrame({"source": ["ann", "1"], "target": [twin] * 2})).n_nodes == 3
