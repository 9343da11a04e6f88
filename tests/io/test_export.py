from xml.etree import ElementTree

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._io import as_graph
from tests.planted import result_with

READERS = {"graphml": nx.read_graphml, "gexf": nx.read_gexf}
both_formats = pytest.mark.parametrize("suffix", READERS)


def written(folder, suffix, graph, partition):
    sbp.write_graph(folder / f"g.{suffix}", graph, partition)
    return READERS[suffix](folder / f"g.{suffix}")


def column(graph, name):
    return [value for _, value in graph.nodes(data=name)]


@both_formats
def test_networkx_reads_back_the_blocks_and_the_attributes_it_had(suffix, tmp_path):
    club = nx.karate_club_graph()
    club.nodes[0].update(age=41, share=0.25, left=True, label="the teacher", big=2**40)
    club.nodes[1].update(share=np.int8(1), tags=["a", "b"], far=-np.inf)
    club.edges[0, 1].update(note='a <b> & "c"\r\n')
    before = club.copy()
    result = sbp.partition(club, n_blocks=2, rng=0)
    back = written(tmp_path, suffix, club, result)
    assert nx.utils.graphs_equal(club, before)
    assert column(back, "block") == result.labels.tolist()
    assert club.nodes[0].items() <= back.nodes["0"].items()
    assert back.nodes["0"]["left"] is True
    assert {"share": 1.0, "tags": "['a', 'b']", "far": -np.inf}.items() <= back.nodes["1"].items()
    assert "age" not in back.nodes["1"]
    assert (back.is_directed(), len(back.edges)) == (False, 78)
    assert all(d.items() <= back.edges[str(u), str(v)].items() for u, v, d in club.edges(data=True))


def test_igraph_reads_back_its_own_graph(tmp_path):
    graph = igraph.Graph([(0, 1), (0, 1), (1, 2), (2, 2)], directed=True)
    graph["title"], graph.vs["name"], graph.es["score"] = "t", list("cab"), [0.5, -1, 2, 3]
    sbp.write_graph(tmp_path / "g.graphml", graph, {"a": 0, "b": 1, "c": 1})
    back = igraph.Graph.Read_GraphML(str(tmp_path / "g.graphml"))
    assert (back.get_edgelist(), back.is_directed()) == (graph.get_edgelist(), True)
    assert (back["title"], back.vs["name"], back.vs["block"]) == ("t", list("cab"), [1, 0, 1])
    assert back.es["score"] == graph.es["score"]


@both_formats
def test_parallel_edges_and_each_level_are_written(suffix, tmp_path):
    graph = nx.MultiDiGraph([(0, 1), (0, 1), (2, 3), (3, 4)])
    back = written(tmp_path, suffix, graph, np.array([[0, 0, 1, 1, 2], [0, 0, 1, 1, 1]]))
    assert sorted(back.edges()) == [("0", "1"), ("0", "1"), ("2", "3"), ("3", "4")]
    assert (column(back, "block"), column(back, "level_1")) == ([0, 0, 1, 1, 2], [0, 0, 1, 1, 1])


@both_formats
def test_a_table_is_written_as_the_fit_read_it(suffix, tmp_path):
    table = pd.DataFrame({"source": list("aabc"), "target": list("bbcc"), "calls": [1, 2, 4, 8]})
    result = sbp.partition(table, directed=False, weight="calls", rng=0)
    result.save(tmp_path / "r.sbp")
    back = written(tmp_path, suffix, table, tmp_path / "r.sbp")
    assert not back.is_directed()
    assert sorted(back.edges(data="weight")) == [("a", "b", 3), ("b", "c", 4), ("c", "c", 8)]


@both_formats
def test_each_signed_value_and_each_type_is_written(suffix, tmp_path):
    table = pd.DataFrame({"source": [2, 1, 1, 1], "target": [1, 2, 1, 2], "weight": [0, 3, -1, 2]})
    read = {"weight_model": "normal", "bipartite": True}
    graph = as_graph(table, **read)
    result = result_with(graph, [0, 1, 2, 2], types=["user", "user", "film", "film"], **read)
    back = written(tmp_path, suffix, table, result)
    assert column(back, "block_type") == ["user", "user", "film", "film"]
    listed = [(f"left-{u}", f"right-{v}", value) for u, v, value in table.to_numpy().tolist()]
    assert sorted(back.edges(data="weight")) == sorted(listed)


@both_formats
def test_an_attribute_named_block_is_kept_under_another_name(suffix, tmp_path):
    graph = nx.stochastic_block_model([2, 2], [[1, 0], [0, 1]])
    with pytest.warns(sbp.InputWarning, match="'input_block'"):
        back = written(tmp_path, suffix, graph, list("xyyy"))
    assert (column(back, "block"), column(back, "input_block")) == (list("xyyy"), [0, 0, 1, 1])
    assert column(written(tmp_path, suffix, graph, [0, 0, 1, 1]), "input_block") == [None] * 4


@both_formats
@given(
    st.lists(
        st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]) | st.just("\n")),
        min_size=2,
        max_size=5,
        unique=True,
    )
)
def test_any_text_comes_back_as_an_id(suffix, tmp_path_factory, ids):
    back = written(tmp_path_factory.mktemp("ids"), suffix, nx.path_graph(ids), range(len(ids)))
    assert list(back.nodes(data="block")) == [(id_, k) for k, id_ in enumerate(ids)]


def test_what_xml_cannot_hold_is_escaped(tmp_path):
    assert list(written(tmp_path, "gexf", nx.Graph([("a\0", "b")]), [0, 1])) == [r"a\x00", "b"]


@pytest.mark.parametrize(
    ("name", "partition", "message"),
    [
        ("g.gml", [0, 0, 0], r"\.gexf .* \.graphml"),
        ("g.gexf", [0, 0], "2 entries for 3 nodes"),
        ("g.gexf", [0, 0, 1], "1 and '1' would both"),
        ("g.gexf", np.array([[0, 0, 1], [0, 1, 1]]), "level 1 divides"),
    ],
)
def test_a_refusal_leaves_the_old_file(name, partition, message, tmp_path):
    (tmp_path / name).write_text("old")
    with pytest.raises(sbp.InputError, match=message):
        sbp.write_graph(tmp_path / name, nx.path_graph([1, "1", 2]), partition)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("directed", [True, False])
def test_signs_are_written_as_weights_and_as_kinds(tmp_path, directed):
    rows = [("a", "b", 2.5), ("a", "b", -1), ("b", "c", -3), ("b", "c", -4)]
    graph = as_graph(rows, weight_model="sign", directed=directed)
    sbp.write_graph(path := tmp_path / "g.gexf", graph, [0, 0, 1])
    edges = [edge.attrib for edge in ElementTree.parse(path).findall(".//{*}edge")]
    assert sorted((e["source"], float(e["weight"]), e["kind"]) for e in edges) == [
        ("a", -1, "negative"),
        ("a", 1, "positive"),
        *[("b", -1, "negative")] * 2,
    ]
