"""Files as Gephi, Cytoscape, R and Pajek write them, and what else passes for a list of edges."""

import ast
import io
import json
import re
import warnings

import networkx as nx
import pytest

from sbp_gb import InputError, InputWarning, read_graph

ARCS = {("a", "b"): 1, ("a", "c"): 1, ("c", "d"): 1}
WEIGHTED = {("a", "b"): 2, ("b", "c"): 1}
NODES = '<nodes><node id="a"/><node id="b"><nodes><node id="c"/></nodes></node></nodes>'
ELEMENTS = [{"data": {"id": id_}} for id_ in "abc"]
ELEMENTS += [{"data": {"source": u, "target": v, "weight": w}} for (u, v), w in WEIGHTED.items()]


@pytest.mark.parametrize(
    "text",
    [
        f'<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed">{NODES}<edges><edge '
        'source="a" target="b" weight="2.0"/><edge source="b" target="c"/></edges></graph></gexf>',
        '<?xml version="1.0"?><!-- 1.0 --><g:gexf xmlns:g="x"><g:graph><attributes class="edge">'
        '<attribute id="0" title="Weight" type="float"><default>1</default></attribute>'
        f'</attributes>{NODES}<edges><edge source="a" target="b" type="dir"><attvalues><attvalue '
        'id="0" value="2"/></attvalues></edge><edge source="b" target="c" type="dir"/></edges>'
        "</g:graph></g:gexf>",
        'nodedef> name VARCHAR,label VARCHAR\r\na,\'O\'Neil, Ann\'\r\nb,"B, ""b"""\r\n'
        "edgedef> node1,node2,weight DOUBLE default 1,directed BOOLEAN\r\n'a',b,2.0,true\r\n"
        "b,c,,true\r\n",
        json.dumps(ELEMENTS),
        json.dumps({"elements": {"nodes": ELEMENTS[:3], "edges": ELEMENTS[3:]}}),
        '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": [{"source": 0, '
        '"target": 1, "weight": 2}, {"source": 1, "target": 2, "weight": 1}]}',
        'SUID,interaction,name,weight\n7,pp,a (pp) b,2\n8,binds to,"b (binds to) c",1\n',
        "SUID\tinteraction\tname\tweight\n7\tpp\ta (pp) b\t2\n8\tpp\tb (pp) c\t1\n",
        '"from" "to" "weight"\n"1" "a" "b" 2\n"5" "b" "c" 1\n',
        '"" "from" "to" "weight"\n"1" "a" "b" 2\n"2" "b" "c" 1\n',
        "Calls\nfrom\tto\tweight\n1\ta\tb\t2\n2\tb\tc\t1\n",
        "subject,predicate,object,weight\na,knows,b,2\nb,likes,c,1\n",
        '# x\n*Network n\n*Description "Two\nlines"\n*Date "1/1"\n*Vertices\n0 "a"\n5 "&#98;"\n'
        '7 "c" 0.1 0.2 ic Red\n*Links\n0 5 2 c Blue\n5 7 c Red l "x"\n',
        "*Partition p\n*Vertices 3\n1\n1\n2\n*Network n\n*Vertices 3\n1 a\n2 b\n3 c\n*Arcs\n"
        "1: 1 2 2\n*Arcslist\n2 -3\n*Vector v\n*Vertices 3\n0.5\n1\n2\n",
    ],
)
def test_each_programs_export_gives_the_same_graph(saved, arcs, text):
    assert arcs(read_graph(saved(text))) == WEIGHTED


@pytest.mark.parametrize("version", ["1.1draft", "1.2draft", "1.3"])
def test_gexf_keeps_directions_attributes_and_isolated_nodes(saved, version):
    G = nx.MultiGraph([(1, 2, {"calls": 2}), (1, 2, {"calls": 3})])
    G.add_node(9)
    nx.write_gexf(G, file := io.BytesIO(), version=version)
    graph = read_graph(saved(file.getvalue()), weight="calls")
    assert (graph.nodes.tolist(), graph.directed, graph.total_weight) == ([1, 2, 9], False, 5)


def test_json_ids_keep_their_types(saved):
    G = nx.Graph([((0, 1), "7"), ("7", 7)])
    assert read_graph(saved(json.dumps(nx.node_link_data(G)))).nodes.tolist() == [*G]


def test_json_is_read_as_graphology_and_vosviewer_read_it(saved, arcs):
    nodes = [{"key": "a", "attributes": {"x": 1}}, {"key": "b"}]
    graphology = {"nodes": nodes, "edges": [{"key": "e", "source": "a", "target": "b"}]}
    assert arcs(read_graph(saved(json.dumps(graphology)))) == {("a", "b"): 1}
    items = [{"id": "1", "label": "a"}, {"id": 2, "label": "b"}]
    network = {"items": items, "links": [{"source_id": 1, "target_id": "2", "strength": 2}]}
    assert arcs(read_graph(saved(json.dumps({"network": network})))) == {
        ("a", "b"): 2,
        ("b", "a"): 2,
    }


def test_infomaps_links_within_layers_are_layers(saved, arcs):
    graph = read_graph(saved("*Vertices 3\n*Intra\n# layer node node\n7 1 2 3\n9 2 3\n"))
    assert (graph.layers, arcs(graph)) == ((7, 9), {(1, 2): 3, (2, 3): 1})


def test_a_nested_graph_has_its_own_default_direction(saved, arcs):
    text = (
        '<graphml><graph edgedefault="directed"><node id="a"><graph edgedefault="undirected">'
        '<edge source="b" target="c"/></graph></node><edge source="a" target="b"/>'
        "</graph></graphml>"
    )
    assert arcs(read_graph(saved(text), directed=True)).keys() == {*map(tuple, ["ab", "bc", "cb"])}


def test_sif_and_adjacency_lists_keep_lone_nodes(saved, arcs):
    for path, format in [
        (saved("a pp b c\nc pp d\ne\n", "usual"), None),
        (saved("a\tis near\tb\tc\nc\tis near\td\ne\n", "odd.sif"), None),
        (saved("\n".join(["a b c", "c d", "e"]), "list.adjlist"), None),
        (saved("a: b, c\nc: d\ne:\n", "colons"), "adjacency-list"),
    ]:
        graph = read_graph(path, format=format)
        assert (arcs(graph), graph.nodes.tolist()) == (ARCS, [*"abcde"])
    G = nx.gnm_random_graph(300, 900, seed=0)
    nx.write_adjlist(G, file := io.BytesIO())
    assert read_graph(saved(file.getvalue()), directed=False).n_edges == 900


def test_a_cytoscape_name_is_cut_at_its_own_interaction(saved, arcs):
    text = "interaction,name\npp,a (human) x (pp) b (mouse)\n"
    assert arcs(read_graph(saved(text))) == {("a (human) x", "b (mouse)"): 1}


@pytest.mark.parametrize("between", [0, 300])
def test_a_row_without_a_weight_counts_one(saved, arcs, between):
    rows = "1 2\n" * (between + 1) + "2 3 4\n"
    with pytest.warns(InputWarning, match=f"{between + 1} of {between + 2} edges have no weight"):
        assert arcs(read_graph(saved(rows))) == {(1, 2): between + 1, (2, 3): 4}
    assert read_graph(saved(rows), weight=None).total_weight == between + 2
    assert read_graph(saved(f"% asym\n{rows}3 1 2 1600000000\n")).total_weight == between + 7
    with pytest.raises(InputError, match="needs a value on each"):
        read_graph(saved(rows), weight_model="normal")


CYTOSCAPE = (
    '<graphml><graph><node id="10"><data key="SUID">10</data><data key="name">a</data></node>'
    '<node id="12"><data key="SUID">12</data><data key="name">b</data></node>'
    '<edge source="10" target="12"/></graph></graphml>'
)
PATH = "".join(f"{k} {k + 1}\n" for k in range(6))
NUMBERED = "".join(f"{k},{u},{v}\n" for k, (u, v) in enumerate(["12", "21", "13", "14", "23"]))
# Each input; the warning about it; and the nodes and total weight after each piece of its advice.
ADVICE = [
    (CYTOSCAPE, "Cytoscape's own", [([*"ab"], 1), ([10, 12], 1)]),
    ("1 2 1600000000\n", "Unix times", [([1, 2], 16e8), ([1, 2], 1)]),
    ("1 2 1600000000123\n", "Unix times", [([1, 2], 1600000000123), ([1, 2], 1)]),
    (PATH, "no edge has its reverse", [([*range(7)], 6)] * 2),
    ("a knows b\nb knows c\n", "names a relation", [(["a", "b", "knows"], 2), ([*"abc"], 2)]),
    (NUMBERED, "counts up", [([1, 2, 3, 4], 10), ([0, 1, 2, 3, 4], 13)]),
    ("0 1 2\n1 0\n2\n", "adjacency list", [([0, 1, 2], 3)]),
    (
        "from to neighborhood fusion combined_score\na b 0 0 900\n",
        "were left out",
        [([*"ab"], 900), None, ([*"ab"], 1)],
    ),
]


@pytest.mark.parametrize(("text", "warning", "outcomes"), ADVICE)
def test_following_a_warnings_advice_ends_the_warning(saved, text, warning, outcomes):
    def read(**options):
        with warnings.catch_warnings(record=True, action="always") as caught:
            graph = read_graph(saved(text), **options)
        return graph, [str(w.message) for w in caught if warning in str(w.message)]

    [message] = read()[1]
    value = r"""(?:'\w+'|"[\w-]+"|\w+)"""
    pieces = re.findall(rf"\w+={value}(?:, target=\d)?", message)
    for piece, outcome in zip(pieces, outcomes, strict=True):
        if outcome:
            keywords = ast.parse(f"f({piece})").body[0].value.keywords
            graph, left = read(**{k.arg: ast.literal_eval(k.value) for k in keywords})
            assert ((graph.nodes.tolist(), graph.total_weight), left) == (outcome, [])


@pytest.mark.parametrize(
    ("text", "warning", "n_nodes"),
    [
        ("Ann Lee,Bo\nAnn\xa0Lee,Cy\n", r"'Ann Lee' and 'Ann\\xa0Lee'", 4),
        ("3 5\n0 1\n1 0\n1 2\n2 0\n2 1\n", "fits the numbers of nodes and edges", 5),
        ("Id,Label\nann,Annie\n", "headed like a table of nodes", 4),
        ("1,2\n1E+00,3\n", r"both '1' and '1E\+00'", 4),
        ("1,2\n1.23457E+11,3\n", "line 2: .* rounded", 4),
        ("from,to,note\n1,2,n/a\n2,3,x\n3,n/a,y\n", "line 4: 'n/a' stands among integer", 4),
    ],
)
def test_doubtful_ids_stay_as_they_are_with_a_warning(saved, text, warning, n_nodes):
    with pytest.warns(InputWarning, match=warning):
        assert read_graph(saved(text)).n_nodes == n_nodes


def test_snaps_header_says_the_direction(saved):
    assert not read_graph(saved(f"# Undirected graph: x.txt\n# From\tTo\n{PATH}")).directed
    assert read_graph(saved(f"# A path\n# Directed graph: x.txt\n{PATH}")).directed
    assert read_graph(saved(f"{PATH}6 5\n")).directed


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("DL n=3\nformat = edgelist1\ndata:\n1 2\n", {}, "UCINET"),
        ("c a graph\np edge 3 2\ne 1 2\ne 2 3\n", {}, "DIMACS"),
        ("# a\nb 2\nc 1\n# b\nc 3\n", {}, "LGL"),
        ("3 2\n2\n1 3\n2\n", {}, "METIS"),
        ("% weighted\n4 2 1\n2 5\n1 5 3 7\n2 7\n\n", {}, "METIS"),
        ("3 2 011 2\n1 1 2 5\n1 1 1 5 3 7\n1 1 2 7\n", {}, "METIS"),
        (
            "300 299\n" + "\n".join(["2", *(f"{k} {k + 2}" for k in range(1, 299)), "299"]),
            {},
            "METIS",
        ),
        ("(mclheader\nmcltype matrix\n)\n(mclmatrix\nbegin\n0 1:0.5 $\n)\n", {}, "MCL"),
        ("1 ann\n2 bob\n#\n1 2\n", {}, "Trivial Graph Format"),
        ("// made by hand\ngraph {a -- b}\n", {}, "Graphviz"),
        ("[(1, 2),\n(2, 3)]\n", {}, "Python's tuples"),
        ("#\n0 2\n1 {}\n2 {}\n", {}, "multiline"),
        ('{"source": 1, "target": 2}\n{"source": 2, "target": 3}\n', {}, "JSON Lines"),
        ('{"nodes": ' + "[" * 5000, {}, "nest past"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}', {}, "edge 1: .* 2 is"),
        ("<gexf>" + "<a>" * 200, {}, "nest past"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><gexf>&a;</gexf>', {}, "entities are not allowed"),
        ("nodedef>name\na\nedgedef>node1,node2\na\n", {}, "line 4 does not fit"),
        ("*Vertices 2\n*Multilayer\n1 1 1 2 1\n", {}, "Infomap's multilayer"),
        ("*Vertices 2\n*States\n1 1\n*Links\n1 1\n", {}, "Infomap's state"),
        (
            b"\x93NUMPY\x01\x00\x46\x00{'descr':'<f8','fortran_order':False,'shape':(99999,99999)}"
            + b" " * 20,
            {},
            "damaged",
        ),
        ("a pp b\nb c\n", {"format": "sif"}, "line 2"),
        ("1 2\n", {"node_id": "name"}, "no node attribute"),
        (CYTOSCAPE, {"node_id": "title"}, "it has 'id', 'SUID', 'name'"),
        (CYTOSCAPE.replace(">b<", ">a<"), {"node_id": "name"}, "give each node its own"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(text), **options)
