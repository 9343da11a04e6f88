"""What the page says and hands over means what a reader takes it to mean."""

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from tests.planted import tree

pytest.importorskip("selenium")
from selenium.webdriver import Keys

HALVES = [0] * 4 + [1] * 4


def test_a_block_is_handed_over_with_its_isolated_nodes(reader, tmp_path):
    graph = nx.barbell_graph(4, 0)
    graph.add_nodes_from("xyz")
    reader.show(sbp.explore(graph, ([*HALVES, 0, 0, 2], [0] * 10 + [1])), tmp_path)
    assert reader.downloaded(tmp_path / "whole-graph.csv")[-1] == ["z", "2", "1", "0"]
    reader.tile("Block 0").click()
    assert "also given 2 isolated nodes" in reader.text("#facts")
    rows = reader.downloaded(tmp_path / "block-0.csv")
    assert rows[-2:] == [["x", "0", "0", "0"], ["y", "0", "0", "0"]]
    assert reader.copied() == [row[0] for row in rows[1:]] == [*"3012xy"]
    assert reader.text("#done") == "Copied 6 names, 2 of them isolated."
    reader.search("block 2", Keys.ENTER)
    assert reader.texts("#members .marked td") == ["z", "2"]


def test_the_share_inside_is_called_one_of_edge_ends(reader, tmp_path):
    reader.show(sbp.explore(nx.barbell_graph(4, 0), HALVES), tmp_path)
    assert "share of its edge ends" in reader.text("#roles")
    reader.tile("Block 0").click()
    assert f"{12 / 13:.0%} of its edge ends inside" in reader.text("#facts")


@pytest.mark.parametrize(("weight", "unit"), [("weight", "joined pairs"), (None, "edges")])
def test_communities_count_pairs_and_the_page_says_so(weight, unit, reader, tmp_path):
    contacts = nx.MultiGraph(nx.ring_of_cliques(3, 8))
    contacts.add_edges_from([(0, 1), (2, 3)] * 9)
    result = sbp.communities(contacts, weight=weight, rng=0)
    reader.show(sbp.explore(contacts, result), tmp_path)
    assert "count each joined pair once" in reader.text("#summary")
    assert {reader.cell(k, k, 3)[1] for k in range(3)} == {f"{unit}: 28"}
    reader.tile("Block 0").click()
    assert f"most {unit} with" in reader.text("#facts")


def test_a_download_has_no_formula_and_no_two_columns_of_one_name(reader, tmp_path):
    formulas, harmless = ["=1+1", "+a", "-1+1", "@b", " =c"], ["-1.5", "a=b", "d;=e"]
    by = {name: ["=x"] * 8 for name in ("degree", "degree_attribute", "node", "=y")}
    view = sbp.explore(nx.cycle_graph(formulas + harmless), HALVES, names=["=r", "s"], by=by)
    reader.show(view, tmp_path)
    heading, *rows = reader.downloaded(tmp_path / "whole-graph.csv")
    renamed = ["degree_attribute", "degree_attribute_attribute", "node_attribute", "'=y"]
    assert heading == ["node", "block", "degree", *renamed]
    assert [row[0] for row in rows] == [f"'{name}" for name in formulas] + harmless
    assert rows[0][1:] == ["'=r", "2", *["'=x"] * 4]
    assert "formula" in reader.text("#done")


def test_a_number_finds_the_node_and_then_the_block(reader, tmp_path):
    reader.show(sbp.explore(nx.ring_of_cliques(4, 6), np.arange(24) // 6), tmp_path)
    assert reader.matches("2")[:3] == ["Node 2", "Block 2", "Node 12"]
    assert [reader.matches(text)[0] for text in ("node 2", "block 2")] == ["Node 2", "Block 2"]
    reader.search("2", Keys.ENTER)
    assert reader.text("#node").startswith("Node 2 is in Block 0")


def test_a_search_ignores_strokes_and_the_order_of_words(reader, tmp_path):
    sought = {
        "soren": "Søren",
        "jorg muller": "Müller, Jörg",
        "walesa": "Lech Wałęsa",
        "GAUSS carl": "Carl Friedrich Gauß",
        "cagri": "Çağrı",
        "ærø": "Aero",
    }
    reader.show(sbp.explore(nx.path_graph([*sought.values(), "Jörg", "Müller"]), HALVES), tmp_path)
    assert [reader.matches(text) for text in sought] == [[name] for name in sought.values()]


@pytest.mark.parametrize("width", [1200, 500])
def test_the_tiles_of_a_deep_hierarchy_say_their_level(width, reader, tmp_path):
    reader.show(sbp.explore(*tree([4] * 4, 4, [3, 1, 1, 1, 1])), tmp_path, width=width)
    names = reader.texts("#tiles .tile > span:first-child")
    assert len(names) == 64
    assert all(name.startswith(("Level 1, group ", "L1:")) for name in names)
    assert "group of level 1" in reader.text("#tiles-note")


def test_a_graph_that_was_read_gives_the_page_its_files_name(reader, tmp_path):
    nx.write_gml(nx.barbell_graph(4, 0), path := tmp_path / "<b>bells.gml")
    reader.show(sbp.explore(sbp.read_graph(path), HALVES), tmp_path)
    assert reader.text("h1") == reader.browser.title == "Blocks of <b>bells.gml"


def test_thousands_of_islands_do_not_crowd_out_the_linked_blocks(reader, tmp_path):
    graph = nx.ring_of_cliques(5, 20)
    graph.add_edges_from((k, k + 1) for k in range(100, 4_100, 2))
    graph.add_nodes_from(range(4_100, 7_100))
    labels = np.repeat(np.arange(5_005), [20] * 5 + [2] * 2_000 + [1] * 3_000)
    reader.show(sbp.explore(graph, labels), tmp_path)
    assert sorted(reader.texts("#row-names button")) == [*"01234"]
    assert "leaves out 2,000 blocks" in reader.text("#matrix-note")
    assert reader.cell(0, 0, 5)[1] == "edges: 190"
    reader.choose("#scope", "2,005 blocks")
    assert "A cell adds up 14 x 14 blocks" in reader.text("#matrix-note")
    reader.search("4099", Keys.ENTER)
    assert reader.marked_tiles() == ["Block 2004"]
    assert "No edge joins it" in reader.text("#facts")
    reader.search("7099", Keys.ENTER)
    assert reader.texts("#members .marked td") == ["7099", "5004"]
