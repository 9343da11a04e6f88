import datetime as dt
import gzip
import json
import subprocess
import sys

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import sbp_gb as sbp
from sbp_gb._io import as_graph

ATTRIBUTES = {
    "type": ["x y", "007", "é"],
    "key": [3, 1, 2],
    "Weight": [0.5, np.nan, 2.0],
    "member": [True, False, True],
}


def people():
    G = nx.Graph([("ann", "bo"), ("bo", "cy")])
    for key, values in ATTRIBUTES.items():
        nx.set_node_attributes(G, {n: v for n, v in zip(G, values, strict=True) if v == v}, key)
    return G


def check(graph, expected=ATTRIBUTES):
    np.testing.assert_equal({k: v.tolist() for k, v in graph.attributes.items()}, expected)


@pytest.mark.parametrize(
    "write",
    [
        nx.write_gml,
        nx.write_graphml,
        nx.write_gexf,
        lambda G, path: path.write_text(json.dumps(nx.node_link_data(G))),
        lambda G, path: path.write_text(json.dumps(nx.cytoscape_data(G))),
        lambda G, path: ig.Graph.from_networkx(G, "name").write_graphml(str(path)),
        lambda G, path: path.write_text(
            "nodedef>name VARCHAR,type VARCHAR,key INT,Weight DOUBLE,member BOOLEAN\n"
            "ann,x y,3,0.5,true\nbo,007,1,,false\ncy,é,2,2,true\nedgedef>a,b\nann,bo\nbo,cy\n"
        ),
    ],
)
def test_attributes_come_from_every_format_and_are_written_back(write, tmp_path):
    write(people(), tmp_path / "graph")
    check(graph := sbp.read_graph(tmp_path / "graph"))
    for name in "out.gexf", "out.graphml":
        sbp.write_graph(tmp_path / name, graph, [0, 0, 1])
        check(sbp.read_graph(tmp_path / name), {"block": [0, 0, 1], **ATTRIBUTES})


def test_attributes_come_from_objects():
    check(as_graph(people()))
    check(as_graph(ig.Graph.from_networkx(people())))


def test_positions_go_through_gexf(tmp_path):
    G, path = nx.path_graph(2), tmp_path / "out.gexf"
    G.add_nodes_from([(0, {"viz": {"position": {"x": 1, "y": 2, "z": 0}}}), (1, {"pos": (3, 4)})])
    sbp.write_graph(path, G, [0, 1])
    graph = sbp.read_graph(path)
    assert [graph.attributes[axis].tolist() for axis in "xy"] == [[1, 3], [2, 4]]
    sbp.write_graph(path, graph, [0, 1])
    assert nx.read_gexf(path).nodes["1"]["viz"]["position"] == {"x": 3, "y": 4, "z": 0}


def test_yeds_labels_can_be_the_ids(saved):
    node = '<node id="n{}"><data key="d"><y:ShapeNode><y:NodeLabel>{}</y:NodeLabel></y:ShapeNode>'
    nodes = "".join(node.format(*pair) + "</data></node>" for pair in enumerate(["Ann", "Bo"]))
    key, edge = '<key id="d" yfiles.type="nodegraphics"/>', '<edge source="n0" target="n1"/>'
    graph = sbp.read_graph(
        saved(f"<graphml>{key}<graph>{nodes}{edge}</graph></graphml>"), node_id="label"
    )
    assert (graph.nodes.tolist(), graph.attributes) == (["Ann", "Bo"], {})


TABLE = pd.DataFrame(
    {
        "zip": ["01234", "9", "10"],
        "Id": [30, 7, 1],
        "team": ["a, b", "c", None],
        "size": [1.5, 2, 3],
    }
)
FORMS = {
    "pandas": lambda path: TABLE,
    "indexed": lambda path: TABLE.set_index("Id"),
    "unnamed index": lambda path: TABLE.set_index("Id").rename_axis(None),
    "polars": lambda path: pl.from_pandas(TABLE),
    "csv": TABLE.to_csv,
    "other heading": lambda path: (
        TABLE.rename(columns={"Id": "who"}).iloc[:, [1, 0, 2, 3]].to_csv(path, index=False)
    ),
    "german": lambda path: TABLE.to_csv(path, sep=";", decimal=",", encoding="utf-16", index=False),
    "r": lambda path: TABLE.to_csv(path, sep=" ", na_rep="NA", index_label=False),
    "titled": lambda path: (
        path.write_bytes(gzip.compress(b"My nodes\n\n# 2024\n" + TABLE.to_csv().encode())) and None
    ),
    "parquet": TABLE.to_parquet,
    "workbook": lambda path: TABLE.to_excel(path, engine="openpyxl"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_of_nodes_is_matched_by_id_and_adds_isolated_nodes(form, saved, tmp_path, arcs):
    nodes = FORMS[form](path := tmp_path / "nodes.xlsx")
    graph = sbp.read_graph(saved("1 30\n"), nodes=path if nodes is None else nodes)
    assert (graph.nodes.tolist(), arcs(graph)) == ([1, 30, 7], {(1, 30): 1})
    check(graph, {"zip": ["10", "01234", "9"], "team": [None, "a, b", "c"], "size": [3, 1.5, 2]})


def test_a_table_of_nodes_says_what_does_not_match(saved):
    edges = saved("a b\nb c\n")
    with pytest.warns(sbp.InputWarning, match="no row for 1 of the nodes, such as 'b'"):
        graph = sbp.read_graph(edges, nodes=saved("c 2\na 1\n", "nodes"))
    check(graph, {"column_2": [1, np.nan, 2]})
    for text, cause in [
        ("id,x\na,1\na,2\n", "'a' twice"),
        ("id,x\nz,1\n", "no column with the graph's ids"),
        ("id,x\na,1\nb,2\nc,3,4\n", "line 4 has more fields"),
        ("", "no rows"),
    ]:
        with pytest.raises(sbp.InputError, match=cause):
            sbp.read_graph(edges, nodes=saved(text, "nodes"))


def test_errors_among_numbers_are_missing_and_a_total_is_pointed_out(saved):
    table = saved("id,n,word\na,#DIV/0!,nil\nb,2,x\nTotal,2,\n", "nodes")
    with pytest.warns(sbp.InputWarning, match="'Total' was read as a node"):
        graph = sbp.read_graph(saved("a b\n"), nodes=table)
    check(graph, {"n": [np.nan, 2, 2], "word": ["nil", "x", None]})


def test_the_command_reads_a_table_of_nodes(saved, tmp_path):
    edges, nodes = saved("a b\nb c\n"), saved("id,n\nc,1\nb,2\na,3\nd,4\n", "nodes")
    options = "--method", "reference", "--nodes", nodes, "--export", tmp_path / "out.graphml"
    subprocess.run([sys.executable, "-m", "sbp_gb", "partition", edges, *options], check=True)
    written = nx.read_graphml(tmp_path / "out.graphml")
    assert dict(written.nodes(data="n")) == {"a": 3, "b": 2, "c": 1, "d": 4}


def test_attributes_follow_their_nodes_to_their_sides(saved):
    table = pd.DataFrame({"node": [*"abz"], "n": [1, 2, 3]})
    with pytest.warns(sbp.InputWarning, match="put left"):
        graph = sbp.read_graph(saved("b a\n"), nodes=table, bipartite=True)
    assert (graph.nodes.tolist(), graph.attributes["n"].tolist()) == ([*"bza"], [2, 3, 1])


@pytest.mark.parametrize("write", ["to_csv", "to_excel", "to_parquet"])
def test_iso_dates_in_a_file_are_the_dates_of_the_table(saved, tmp_path, write):
    columns = {"id": [1, 2], "day": [dt.date(2024, 2, 29), None], "code": ["2024-13-01", "x"]}
    table = pd.DataFrame(
        columns | {"seen": pd.to_datetime(["2024-01-31 08:30", "2023-01-01 00:00"])}
    )
    getattr(table, write)(path := tmp_path / "nodes.xlsx", index=False)
    expected = sbp.read_graph(saved("1 2\n"), nodes=table).attributes
    check(sbp.read_graph(saved("1 2\n"), nodes=path), {k: v.tolist() for k, v in expected.items()})


def test_a_column_of_lists_is_kept(saved, tmp_path):
    columns = {"id": [1, 2], "tags": [[*"abcd"], []], "place": [[0, 1], None]}
    pd.DataFrame(columns).to_parquet(path := tmp_path / "nodes")
    for table in path, pd.read_parquet(path), pl.DataFrame(columns), pd.DataFrame(columns):
        graph = sbp.read_graph(saved("1 2\n"), nodes=table)
        check(graph, {"tags": [(*"abcd",), ()], "place": [(0, 1), None]})


def test_attributes_whose_names_are_spelled_alike_are_both_kept(tmp_path):
    G = nx.Graph([("a", "b")])
    G.add_nodes_from("ab", **{"1": "text"})
    nx.set_node_attributes(G, 7, 1)
    expected = {"1": ["text"] * 2, "1_2": [7, 7]}
    check(as_graph(G), expected)
    sbp.write_graph(path := tmp_path / "out.graphml", G, [0, 1])
    check(sbp.read_graph(path), {"block": [0, 1], **expected})
