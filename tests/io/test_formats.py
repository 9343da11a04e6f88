import contextlib
import gzip
import io
import json
import subprocess
import sys
import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from sbp_gb import InputError, InputWarning, read_graph
from sbp_gb._io import read_labels

MARKET = "%%MatrixMarket matrix coordinate real general\n"
WRITERS = {
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "pajek": nx.write_pajek,
    "gexf": nx.write_gexf,
    "json": lambda G, file: file.write(json.dumps(nx.node_link_data(G)).encode()),
    "cyjs": lambda G, file: file.write(json.dumps(nx.cytoscape_data(G)).encode()),
    "npy": lambda G, file: np.save(file, np.asfortranarray(nx.to_numpy_array(G))),
    "text": lambda G, file: nx.to_pandas_adjacency(G).to_csv(file),
    "xlsx": lambda G, file: nx.to_pandas_edgelist(G).to_excel(file, engine="openpyxl"),
    "parquet": lambda G, file: nx.to_pandas_edgelist(G).to_parquet(file),
    "npz": lambda G, file: sparse.save_npz(file, nx.to_scipy_sparse_array(G)),
    "market": lambda G, file: scipy.io.mmwrite(file, nx.to_scipy_sparse_array(G)),
    "dense": lambda G, file: scipy.io.mmwrite(file, nx.to_numpy_array(G)),
    "edges": nx.write_edgelist,
}
NAMES = ["Zoë", "007", "a&b", "7", "lonely"]


def written(name, G):
    WRITERS[name](G, file := io.BytesIO())
    return file.getvalue()


def example(kind, rows=((0, 1, 2), (1, 2, 1), (1, 2, 3), (3, 3, 1))):
    G = kind()
    G.add_nodes_from(NAMES)
    G.add_weighted_edges_from((NAMES[u], NAMES[v], w) for u, v, w in rows)
    return G


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.filterwarnings("ignore")
@settings(max_examples=12)
@given(
    rows=st.lists(st.tuples(*[st.integers(0, 3)] * 2, st.integers(1, 9)), min_size=1),
    kind=st.sampled_from([nx.MultiDiGraph, nx.MultiGraph]),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_what_other_libraries_write_reads_back_equal(saved, name, rows, kind, pack):
    G = example(kind, [*rows, (0, 1, 1)])
    declares = name in ("gml", "graphml", "pajek", "gexf", "json", "cyjs")
    with warnings.catch_warnings(action="ignore"):
        path = saved(pack(written(name, G)))
        graph = read_graph(path, directed=None if declares else G.is_directed())
    is_matrix = name in ("npz", "market", "dense", "npy")
    nodes = NAMES if is_matrix else graph.nodes.tolist()
    assert graph.directed == G.is_directed()
    assert nodes == NAMES or not declares
    assert np.array_equal(graph.adjacency.to_dense(0), nx.to_numpy_array(G, nodes))


@pytest.mark.parametrize("format", ["gml", "graphml", "pajek"])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_what_igraph_writes_keeps_its_names(tmp_path, arcs, format):
    g = igraph.Graph([(0, 1), (2, 1)], directed=True, edge_attrs={"weight": [2, 3]})
    g.vs["id" if format == "pajek" else "name"] = g.vs["name"] = ["a", "b c", "d"]
    g.write(str(tmp_path / "g"), format)
    assert arcs(read_graph(tmp_path / "g")) == {("a", "b c"): 2, ("d", "b c"): 3}


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 3\n*Arcslist\n1 2 3\n",
        "*Network n\n*vertices 3\n*Matrix\n0 1 1\n0 0 0\n0 0 0\n",
        '*Vertices 3\n*Arcs :1 "likes"\n1 2 c Blue\n1 3 1 c Red\n',
        "%%MatrixMarket matrix coordinate pattern general\r\n%\r\n\r\n3 3 2\r\n1 2\r\n01 3",
        "graph [ directed 1 node [id 1] node [id 2] node [id 3] # three\n"
        "edge [source 1 target 2 graphics [w 3]] edge [source 1 target 3] ]",
        '<graphml><key id="w" for="edge" attr.name="weight"><default>1</default></key><graph>'
        '<edge source="1" target="2"/><edge source="1" target="3"/></graph></graphml>',
    ],
)
def test_the_formats_other_forms_are_read(saved, arcs, text):
    assert arcs(read_graph(saved(text))) == {(1, 2): 1, (1, 3): 1}


BAD = {
    "is square": MARKET + "2 3 1\n1 2 1\n",
    "declares 2 entries but has 1": MARKET + "2 2 2\n1 2 1\n",
    "line 4: the index 3 is not from 1 to 2": MARKET + "2 2 2\n1 2 1\n1 3 1\n",
    "line 3: the weight -1 is negative": MARKET + "2 2 1\n1 2 -1\n",
    "declares 1,000,000,000,000 nodes": MARKET + f"{10**12} {10**12} 1\n1 2 1\n",
    "lacks a Matrix Market header": "%%MatrixMarket vector\n",
    "declares 2,000,000,000 nodes": "*Vertices 2000000000\n*Edges\n1 2\n",
    "line 3: '4' is not a vertex": "*Vertices 3\n*Edges\n1 4\n",
    "line 2: the edge's target '9' is not": "graph [ node [id 1]\nedge [source 1 target 9] ]",
    "declares the node '1' twice": "graph [ node [id 1] node [id 1] ]",
    "it is truncated": "graph [ node [id 1]",
    "lists nest past": "graph [" + " a [" * 1000,
    "elements nest past": "<graphml>" + "<a>" * 1000,
    "entities are not allowed": '<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>',
    "line 2: the XML is broken": "<graphml>\n<graph>",
    "not GraphML": "<?xml version='1.0'?><svg/>",
    "not readable as Parquet": b"PAR1\x15\x04",
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_is_refused_with_its_cause(saved, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(BAD[message]))


with warnings.catch_warnings(action="ignore"):
    SEEDS = [written(name, example(nx.MultiDiGraph)) for name in WRITERS]
SEEDS += [b"", b'Source;Target;Type;weight\n1;"b";Directed;1,5\n', b"% bip\n1\t2\t3\n2\t1\t1\n"]
SEEDS += [b"nodedef>name\na\nedgedef>node1,node2,weight INT\na,'b',2\n", b"a pp b c\nb pp c\nd\n"]
SEEDS += [b"1 2 3 4\n2 3\n3\n", b"interaction,name\npp,a (pp) b\n", b'"u" "v"\n"1" 1 2\n"2" 2 3\n']
NOISE = st.binary(max_size=30) | st.text('01 \t\r\n,;"#%*[]<>{}.-a', max_size=12).map(str.encode)


@settings(max_examples=500)
@given(st.sampled_from(SEEDS), st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 9), NOISE)))
def test_arbitrary_bytes_give_a_graph_or_an_input_error(saved, content, edits):
    for at, length, noise in edits:
        at %= len(content) + 1
        content = content[:at] + noise + content[at + length :]
    for read in read_graph, read_labels:
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            read(saved(content))


def test_an_edge_list_needs_no_extra_and_parquet_names_its_own(saved):
    table = io.BytesIO()
    pd.DataFrame({"source": [1], "target": [2]}).to_parquet(table)
    script = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys('pandas pyarrow networkx igraph mpi4py'.split()))\n"
        "import sbp_gb\n"
        "for path in sys.argv[1:]: print(sbp_gb.read_graph(path))"
    )
    paths = saved("a b\n", "text"), saved(table.getvalue())
    run = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True)
    assert "2 nodes" in run.stdout
    assert "sbp-gb[parquet]" in run.stderr


@pytest.mark.parametrize(
    ("name", "options", "counts", "warning"),
    [
        ("soc-Slashdot0902.txt.gz", {}, (82_168, 948_464, 948_464, True), None),
        ("Wiki-Vote.txt", {}, (7_115, 103_689, 103_689, True), None),
        ("CA-GrQc.txt", {}, (5_242, 28_980, 28_980, True), "both directions"),
        ("CA-GrQc.txt", {"directed": False}, (5_242, 14_496, 14_496, False), "counted once"),
        ("email-Eu-core.txt.gz", {}, (1_005, 25_571, 25_571, True), None),
        ("cora_edgelist.txt", {}, (2_708, 5_429, 5_429, True), None),
        ("polblogs.gml", {}, (1_490, 19_089 - 65, 19_089, True), None),
        ("soc-sign-bitcoinalpha.csv", {}, (3_783, 24_186, 24_186, True), "Rating"),
        ("karate.mtx", {}, (34, 78, 78, False), None),
        ("celegansneural.mtx", {}, (297, 2_345, 8_819, True), None),
        ("west0067.mtx", {"weight": None}, (67, 294, 294, True), None),
        ("out.sociopatterns-infectious", {}, (410, 2_765, 17_298, False), None),
        ("out.moreno_crime_crime", {}, (829 + 551, 1_476, 1_476, False), None),
        ("USAir97.net", {"weight": None}, (332, 2_126, 2_126, False), None),
        ("davisedge.csv", {}, (32, 89, 89, True), "no edge has its reverse"),
    ],
)
def test_public_files_have_their_published_counts(data, name, options, counts, warning):
    with pytest.warns(InputWarning, match=warning) if warning else contextlib.nullcontext():
        graph = read_graph(data / "real" / name, **options)
    assert (graph.n_nodes, graph.n_edges, graph.total_weight, graph.directed) == counts


def test_public_files_with_negative_weights_are_refused(data):
    for name, weight in ("west0067.mtx", "weight"), ("soc-sign-bitcoinalpha.csv", "Rating"):
        with pytest.raises(InputError, match=r"line \d+.*negative.*weight=None"):
            read_graph(data / "real" / name, weight=weight)


def test_nested_graphml_inherits_directions_and_defaults_and_keeps_yeds_labels(saved, arcs):
    path = saved(
        """<graphml xmlns:y="y"><key id="d" for="node" yfiles.type="nodegraphics"/>
        <key id="w" for="edge" attr.name="weight"><default>2</default></key>
        <graph edgedefault="directed"><node id="a">
          <data key="d"><y:node><y:NodeLabel>Ann<y:LabelModel/></y:NodeLabel></y:node></data>
          <graph edgedefault="undirected"><node id="b"/><edge source="b" target="c"/></graph></node>
        <edge source="a" target="b"><data key="w">5</data></edge></graph></graphml>"""
    )
    graph = read_graph(path, directed=True)
    assert arcs(graph) == {("a", "b"): 5, ("b", "c"): 2, ("c", "b"): 2}
    assert graph.attributes["label"].tolist() == ["Ann", None, None]
