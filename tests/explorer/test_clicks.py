"""The saved page, used as a reader would use it."""

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from tests.planted import result_with, tree

pytest.importorskip("selenium")
from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import Select, WebDriverWait

ODD = ["<b>bold</b> &amp; </script>", "<a href='#'>Zoë</a> $x$ %{y}"]


class Reader:
    def __init__(self, browser):
        self.browser = browser

    def open(self, view, path):
        view.save(path)
        self.browser.get(path.as_uri())
        self.wait_for("Whole graph")

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def text(self, selector):
        return self.all(selector)[0].text

    def rows(self, table):
        return self.browser.execute_script(
            f"return [...document.querySelectorAll('#{table} tr')].slice(1)"
            ".map((row) => [...row.cells].map((cell) => cell.textContent))"
        )

    def wait_for(self, title):
        WebDriverWait(self.browser, 60, 0.05).until(lambda _: self.text("#title") == title)

    def click_tile(self, name):
        labels = self.all("#tiles .slice text")
        [label] = [
            x for x in labels if f"<b>{name}</b>" in (x.get_attribute("data-unformatted") or "")
        ]
        ActionChains(self.browser).move_to_element(label).click().perform()

    def matrix(self):
        """Return the rows' names and the weights that the heat map shows."""
        names, z = self.browser.execute_script(
            "const {data, layout} = document.getElementById('matrix');"
            "return [layout.yaxis.ticktext, data[0].z]"
        )
        return names, np.nan_to_num(10 ** np.array(z, float))


@pytest.fixture
def reader(browser):
    yield Reader(browser)
    # Errors of the script are logged here, and so is any attempt to use the network.
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


@pytest.fixture(scope="module")
def nested():
    ids = [*ODD, *(f"node {k}" for k in range(2, 240))]
    graph, levels = tree([3, 2, 2], 20, [4, 2, 1, 1], directed=True, ids=ids)
    return graph, result_with(graph, *levels, types=np.where(levels[2], "cats", "dogs"))


def test_a_reader_drills_down_to_a_blocks_members_and_links_and_back(reader, nested, tmp_path):
    graph, result = nested
    reader.open(sbp.explore(graph, result), tmp_path / "x.html")
    block, group, top = (int(level[100]) for level in result.levels)
    steps = [f"Level 2, group {top}", f"Level 1, group {group}", f"Block {block}"]
    for name, title in zip((top, group, block), steps, strict=True):
        reader.click_tile(name)
        reader.wait_for(title)
    assert [step.text for step in reader.all("#path button")] == ["Whole graph", *steps]
    assert reader.text("#facts").startswith(f"20 nodes of type {result.block_types[block]};")

    A = graph.adjacency.to_dense(fill_value=0)
    degrees = np.where(result.labels == block, A.sum(axis=0) + A.sum(axis=1), -1)
    best = np.argsort(-degrees, kind="stable")[:20]
    reader.all("#members > button")[0].click()
    assert [row[:2] for row in reader.rows("members")] == [
        [graph.nodes[i], f"{degrees[i]:.0f}"] for i in best
    ]
    links = [link for link in result.links() if block in link[:2]][:10]
    shown = [(float(weight), float(ratio[:-2])) for _, weight, ratio in reader.rows("links")]
    assert np.array(shown) == pytest.approx(np.array([link[2:] for link in links]), rel=0.01)
    reader.all("#links td button")[0].click()
    reader.wait_for(f"Block {links[0].source + links[0].target - block}")

    reader.all("#path button")[0].click()
    reader.wait_for("Whole graph")
    for scope, level in enumerate([2, 1, 0]):
        Select(reader.all("#scope")[0]).select_by_index(scope)
        names, cells = reader.matrix()
        order = [*map(int, names)]
        assert cells == pytest.approx(result.at_level(level).block_matrix[order][:, order])
    area = reader.all("#matrix .nsewdrag")[0]
    last_row = int(area.size["height"] * 0.46)
    ActionChains(reader.browser).move_to_element_with_offset(area, 0, last_row).click().perform()
    reader.wait_for(f"Block {order[-1]}")


def test_names_are_found_and_stay_text(reader, tmp_path):
    graph = nx.relabel_nodes(nx.barbell_graph(4, 0), {3: ODD[0], 4: ODD[1]})
    reader.open(sbp.explore(graph, [0] * 4 + [1] * 4, names=["<i>x</i>", "y"]), tmp_path / "x.html")
    assert reader.matrix()[1] == pytest.approx(np.array([[6, 1], [1, 6]]))
    drawn = reader.all("#tiles")[0].get_attribute("textContent")
    assert all(text in drawn for text in ("<i>x</i>", ODD[0][:20], ODD[1][:20]))
    [search] = reader.all("#search")
    search.send_keys("ZOE")
    reader.all("#matches button")[0].click()
    reader.wait_for("Block y")
    assert reader.text("#node") == f"{ODD[1]} is number 1 here by edges: 4, with 75% in its block."
    search.clear()
    search.send_keys("</script>\n")
    reader.wait_for("Block <i>x</i>")
    assert reader.text("#members .found td") == ODD[0]
    assert reader.all("#tiles a, td a, #node a, body b, body i") == []
    search.send_keys("?")
    assert reader.text("#matches") == "Nothing has this name."


def test_a_block_among_thousands_is_reached_by_page_or_by_node(reader, tmp_path):
    graph, [labels] = tree([3_000], 2, [1, 1])
    result = result_with(graph, labels)
    reader.open(sbp.explore(graph, result), tmp_path / "x.html")
    reader.all("#pager button")[1].click()
    reader.click_tile(150)
    reader.wait_for("Block 150")
    reader.all("#search")[0].send_keys("599\n")  # also a part of 1599, 5990, ...
    reader.wait_for(f"Block {result.block_of(599)}")
    Select(reader.all("#scope")[0]).select_by_visible_text("All 3,000 blocks here")
    cells = reader.matrix()[1]
    assert (len(cells), np.triu(cells).sum()) == (150, pytest.approx(graph.total_weight))


def test_a_single_block_opens(reader, tmp_path):
    reader.open(sbp.explore(nx.path_graph(3), [0, 0, 0]), tmp_path / "x.html")
    reader.click_tile(0)
    reader.wait_for("Block 0")
    assert reader.text("#links") == "None."


def test_two_views_work_side_by_side_in_a_notebooks_output(reader, nested, tmp_path):
    views = [sbp.explore(nested[0], nested[1].at_level(level)) for level in (1, 2)]
    page = tmp_path / "notebook.html"
    page.write_text('<meta charset="utf-8">' + "".join(v._repr_html_() for v in views), "utf-8")
    reader.browser.get(page.as_uri())
    for frame, title in enumerate(["Level 1, group 1", "Block 1"]):
        reader.browser.switch_to.frame(frame)
        reader.wait_for("Whole graph")
        reader.click_tile(1)
        reader.wait_for(title)
        reader.browser.switch_to.default_content()
