"""The saved page, used as a reader would use it."""

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._data.result import details_of
from sbp_gb._io import as_graph
from tests.planted import result_with, tree

pytest.importorskip("selenium")
from selenium.webdriver import Keys

ODD = ['<b>bold</b>, "&amp;" </script>', "<a href='#'>Zoë</a> $x$ %{y}"]
N_LINKED, N_ISOLATED = 12 * 70, 30


@pytest.fixture(scope="module")
def fit():
    """Three levels of 12, 4 and 2 blocks, whose teams are the middle one, and isolated nodes."""
    ids = [ODD[0], "NotreDame", "5", *(f"node {k}" for k in range(3, N_LINKED))]
    planted, levels = tree([3, 2, 2], 70, [4, 2, 1, 1], directed=True, ids=ids)
    graph = nx.DiGraph()
    graph.add_nodes_from((id_, {"team": "abcd"[k]}) for id_, k in zip(ids, levels[1], strict=True))
    graph.add_nodes_from((f"loner {k}" for k in range(N_ISOLATED)), team="z")
    graph.add_edges_from((ids[i], ids[j]) for i, j in np.transpose(planted.adjacency.to_coo()[:2]))
    levels = [np.r_[level, np.zeros(N_ISOLATED, int)] for level in levels]
    return graph, result_with(as_graph(graph), *levels)


@pytest.fixture(scope="module")
def page(fit, tmp_path_factory):
    sbp.explore(*fit, title="Teams").save(path := tmp_path_factory.mktemp("page") / "x.html")
    return path


def members_of(graph, result, block):
    return sorted(filter(graph.degree, result.members(block)), key=lambda v: -graph.degree(v))


def test_the_first_screen_has_a_title_plain_words_and_every_block_described(reader, fit, page):
    reader.open(page)
    assert reader.browser.current_url.startswith("file://")
    assert (reader.browser.title, reader.text("h1")) == ("Teams", "Teams")
    assert "30 nodes have no edge" in reader.text("#summary")
    assert "numbered from 0" in reader.text("header")
    assert "nats" not in reader.text("body")
    assert all(reader.sees(f'#tiles [aria-label="Block {r}"]') for r in range(12))
    assert len(reader.texts("#row-names button")) == 12
    assert reader.sees("#blocks tbody tr")
    for row, (block, size, inside, role, members, partners, team, _) in zip(
        reader.rows("blocks"), sbp.describe(*fit), strict=True
    ):
        assert [row[0], *row[2:5]] == [str(block), str(size), f"{inside:.0%}", role]
        assert [*filter(None, row[5].splitlines())] == [team, ", ".join(members)]
        assert row[6] == ", ".join(map(str, partners))


def test_a_block_shows_its_attributes_members_and_links_and_hands_them_over(
    reader, fit, page, tmp_path
):
    graph, result = fit
    reader.open(page)
    reader.tile("Block 0").click()
    members = members_of(graph, result, 0)
    assert reader.text("#facts").startswith("70 nodes")
    assert "team a: 70 of 70 (4.0 times its share)" in reader.text("#attributes")
    reader.one("#members .more button").click()
    assert [row[:3] for row in reader.rows("members")] == [
        [node, "a", str(graph.degree(node))] for node in members
    ]
    links = [link[2:] for link in result.links() if 0 in link[:2]]
    shown = [(float(weight), float(ratio[:-2])) for _, weight, ratio in reader.rows("links")]
    assert np.array(shown) == pytest.approx(np.array(links), rel=0.01)

    heading, *rows = reader.downloaded(tmp_path / "block-0.csv")
    assert heading == ["node", "block_from_0", "level_1_from_0", "level_2_from_0", "degree", "team"]
    assert rows[:70] == [[node, "0", "0", "0", str(graph.degree(node)), "a"] for node in members]
    assert reader.copied() == [row[0] for row in rows]
    assert {row[0] for row in rows} == {*result.members(0)}


@pytest.mark.parametrize(("width", "height"), [(1200, 600), (500, 700)])
def test_a_found_node_is_in_view_and_stays_marked_on_the_way_up(width, height, reader, fit, page):
    graph, result = fit
    node = members_of(graph, result, 7)[-1]
    reader.open(page, width=width, height=height)
    reader.search(node, Keys.ENTER)
    assert (reader.text("#title"), reader.text("#members .marked td")) == ("Block 7", node)
    assert reader.sees("#members .marked")
    assert reader.run("return document.documentElement.scrollWidth") <= width
    for step in 3, 2:
        reader.one(f"#path button:nth-of-type({step})").click()
        assert reader.text("#node").startswith(f"{node} is in Block 7, where it ranks 70 of 70")
        assert reader.texts("#members .marked td")[0] == node
        assert reader.texts("#blocks .marked td")[0] == reader.text("#row-names .marked") == "7"
        assert "Block 7" in reader.marked_tiles()


def test_a_click_on_a_member_leaves_the_list_as_it_is(reader, page):
    reader.open(page, "#block=3", "Block 3")
    reader.one("#members .more button").click()
    row = "#members tbody tr:nth-child(60)"
    reader.one(f"{row} button").click()
    assert (len(reader.rows("members")), reader.sees(f"{row}.marked")) == (70, True)


def test_back_reload_and_the_address_lead_to_the_same_place(reader, fit, page):
    reader.open(page)
    reader.search("NotreDame", Keys.ENTER)
    reader.one("#path button:nth-of-type(3)").click()
    group, address = reader.text("#title"), reader.browser.current_url.partition("#")[2]
    reader.browser.refresh()
    reader.wait_for(group)
    for title in f"Block {fit[1].block_of('NotreDame')}", "Whole graph":
        reader.browser.back()
        reader.wait_for(title)
    reader.open(page, f"#{address}", group)
    assert reader.text("#members .marked td") == "NotreDame"
    reader.open(page, "#level=9&group=x&block=99&node=1e9")


def test_the_tooltip_is_that_of_the_tile_under_the_pointer(reader, page):
    reader.open(page)
    for title, size in ("Level 1, group 2", 210), ("Block 4", 70):
        reader.actions().click(reader.tile(title)).perform()
        reader.wait(lambda: reader.text("#tip"))
        heading, facts, *_ = reader.text("#tip").splitlines()
        assert reader.text("#title") == heading.partition(":")[0] == title
        assert facts.startswith(f"{size} nodes")


def test_the_matrix_shows_m_and_zooms_and_its_labels_open_blocks(reader, fit, page):
    reader.open(page)
    for scope, level in ("4 groups of level 1", 1), ("12 blocks", 0):
        reader.choose("#scope", scope)
        order, M = (
            [int(x.removeprefix("L1:")) for x in reader.texts("#row-names button")],
            details_of(fit[1].at_level(level)).counts,
        )
        for row, column in (0, 0), (1, 3):
            r, s = order[row], order[column]
            _, weight, ratio = reader.cell(row, column, len(order))
            assert weight == f"edges: {M[r, s]:,.0f}"
            expected = M.sum(axis=1)[r] * M.sum(axis=0)[s] / M.sum()
            assert float(ratio.split()[-2]) == pytest.approx(M[r, s] / expected, rel=0.01)
    names = reader.texts("#row-names button")
    for reset in reader.one("#reset").click, reader.actions().double_click().perform:
        drag = reader.to_cell(reader.actions(), 2, 2, 12).click_and_hold()
        reader.to_cell(drag, 4, 5, 12).release().perform()
        assert reader.texts("#row-names button") == names[2:5]
        reset()
        assert (reader.texts("#row-names button"), reader.text("#title")) == (names, "Whole graph")
    reader.one("#row-names button:last-child").click()
    assert reader.text("#title") == f"Block {names[-1]}"


def test_the_keyboard_reaches_every_block_and_keeps_its_place(reader, page):
    reader.open(page)
    reader.run("reached = []; document.addEventListener('focusin', (e) => reached.push(e.target))")
    reader.press(Keys.TAB, "node 10", Keys.DOWN, Keys.DOWN, Keys.UP)
    second = reader.run("return document.getElementById('match-1').firstChild.data")
    reader.press(Keys.ENTER)
    assert (reader.text("#members .marked td"), reader.focus()) == (second, reader.one("#title"))
    reader.press(Keys.TAB)
    assert reader.focus() == reader.one("#copy")
    reader.press(Keys.TAB * 5)  # past the download and the three partners
    assert reader.focus().text == second
    reader.press(Keys.TAB)
    assert reader.focus() == reader.one("#scope")
    reader.tile("Block 0").send_keys(Keys.HOME, Keys.RIGHT * 17)
    assert {f"Block {r}" for r in range(12)} <= {
        *reader.run("return reached.map(x => x.ariaLabel)")
    }
    reader.tile("Block 0").send_keys(Keys.RIGHT, Keys.ENTER)
    assert reader.focus() == reader.tile(reader.text("#title")) != reader.tile("Block 0")
    reader.one("#row-names button").send_keys(Keys.DOWN, Keys.ENTER)
    assert reader.focus() == reader.one("#row-names button:nth-child(2).marked")
    reader.one("#path button").send_keys(Keys.ENTER)
    reader.one("#blocks button").send_keys(Keys.DOWN, Keys.ENTER)  # which hides this table
    assert (reader.focus(), reader.text("#title")) == (reader.one("#title"), "Block 1")


def test_the_keyboard_reads_zooms_and_opens_the_matrix(reader, fit, page):
    reader.open(page)
    order, M = [*map(int, reader.texts("#row-names button"))], fit[1].block_matrix
    reader.one("#row-names button").send_keys(Keys.TAB)
    reader.press(Keys.UP, Keys.DOWN * 3, Keys.RIGHT * 4)
    r, s = order[3], order[4]
    for keys, n_rows in ("", 12), ("+", 6), ("+", 3):
        reader.press(keys)
        lines = reader.text("#tip").splitlines()
        assert lines[:2] == [f"Block {r} → Block {s}", f"edges: {M[r, s]:.0f}"]
        assert reader.texts("#cell[role=status]") == ["\n".join(lines)]
        assert len(reader.texts("#row-names button")) == n_rows
    reader.press("-", Keys.DOWN * 20, Keys.ENTER)
    assert (reader.focus(), reader.text("#title")) == (reader.one("#title"), f"Block {order[-1]}")


@pytest.mark.parametrize("way", ["Whole graph", "Escape"])
def test_there_is_a_way_back_to_the_first_screen(way, reader, fit, page):
    state = (
        "return [scrollY, members.scrollTop, blocks.scrollTop, search.value, location.hash,"
        "document.querySelectorAll('.marked').length, document.body.innerText]"
    )
    reader.open(page, height=600)
    first = reader.run(state)
    reader.choose("#scope", "4 groups of level 1")
    reader.search(members_of(*fit, 7)[-1], Keys.ENTER)
    assert reader.run("return scrollY") > 0
    reader.press(Keys.ESCAPE) if way == "Escape" else reader.one("#path button").send_keys(" ")
    assert reader.run(state) == first
    reader.browser.back()
    reader.wait_for("Block 7")


def test_a_narrow_window_keeps_names_whole_and_the_open_block_in_view(reader, fit, tmp_path):
    by = {name: [f"{name}_of_some_length,and_more"] * len(fit[0]) for name in ("one", "two")}
    reader.show(sbp.explore(*fit, by=by), tmp_path, width=500, height=700)
    reader.tile("Block 3").click()
    heights = "[...members.querySelectorAll('td button')].map((x) => x.offsetHeight)"
    assert np.median(reader.run(f"return {heights}")) < 2 * 13  # one line
    assert reader.run("return document.documentElement.scrollWidth") <= 500
    reader.run("scrollTo(0, 900)")
    reader.browser.refresh()
    reader.wait_for("Block 3")
    assert all(map(reader.sees, ["#title", "#facts strong"]))


def test_a_search_finds_loose_spellings_blocks_groups_and_isolated_nodes(reader, page):
    reader.open(page)
    for text, first in [
        ("notre dame", "NotreDame"),
        ("block 5", "Block 5"),
        ("L1:2", "Level 1, group 2"),
        ("Level 1, group 2", "Level 1, group 2"),
        ("group 3", "Level 1, group 3"),
        ("?", "Nothing has this name."),
    ]:
        assert reader.matches(text)[0] == first
    reader.search("loner 7", Keys.ENTER)
    assert (reader.text("#title"), len(reader.rows("members"))) == ("Isolated nodes", N_ISOLATED)
    assert (reader.text("#node"), reader.marked_tiles()) == ("loner 7 has no edge.", [])


def test_names_stay_text(reader, tmp_path):
    graph = nx.relabel_nodes(nx.barbell_graph(4, 0), {3: ODD[0], 4: ODD[1]})
    by, names = {"<i>a</i>": ["<i>v</i>"] * 8}, ["<i>x</i>", "y"]
    reader.show(sbp.explore(graph, [0] * 4 + [1] * 4, names=names, by=by, title=ODD[0]), tmp_path)
    assert reader.text("h1") == reader.browser.title == ODD[0]
    assert [reader.cell(0, k, 2)[1] for k in (0, 1)] == ["edges: 6", "edges: 1"]
    assert all(text in reader.texts("#tiles")[0] for text in ("<i>x</i>", *ODD))
    reader.search("ZOE")
    reader.one("#match-0").click()
    assert reader.text("#node") == f"{ODD[1]} is in Block y, where it ranks 1 of 4 by edges."
    reader.search("</script>", Keys.ENTER)
    assert reader.texts("#members .marked td") == [ODD[0], "<i>v</i>", "4", "75%"]
    assert reader.texts("a, b, i") == []


def test_two_sides_are_told_apart_and_chance_knows_of_them(reader, tmp_path):
    graph = nx.davis_southern_women_graph()
    sides = ["events" if side else "women" for _, side in graph.nodes(data="bipartite")]
    reader.show(sbp.explore(graph, result_with(as_graph(graph), sides, types=sides)), tmp_path)
    colours = {reader.tile(f"Block {r}").value_of_css_property("background-color") for r in (0, 1)}
    assert (len(colours), sorted(reader.texts("#legend .key"))) == (2, ["events", "women"])
    assert reader.rows("links")[0][1:] == ["89", "1 ×"]
    assert reader.cell(0, 1, 2)[2] == "against chance: 1 ×"
    reader.tile("Block 0").click()
    assert "inside" not in reader.text("body")


def test_among_thousands_of_blocks_tiles_are_legible_and_each_is_reached(reader, tmp_path):
    graph, [labels] = tree([3_000], 2, [1, 1])
    result = result_with(graph, labels)
    reader.show(sbp.explore(graph, result), tmp_path)
    sizes = "[...document.querySelectorAll('#tiles span')].map((x) => getComputedStyle(x).fontSize)"
    fonts = reader.run(f"return {sizes}.map(parseFloat)")
    assert (len(fonts) >= 150, min(fonts)) == (True, 11)
    assert reader.cell(0, 0, 150)[0].count("and 19 more") == 2
    reader.one("#pager button:last-child").click()
    reader.tile("Block 150").click()
    reader.search("5999", Keys.ENTER)
    assert reader.marked_tiles() == [reader.text("#title")] == [f"Block {result.block_of(5999)}"]


def test_a_single_block_opens(reader, tmp_path):
    reader.show(sbp.explore(nx.path_graph(3), [0, 0, 0]), tmp_path)
    reader.tile("Block 0").click()
    assert (reader.text("#title"), reader.text("#links")) == ("Block 0", "None.")


def test_two_views_work_side_by_side_in_a_notebooks_output(reader, fit, tmp_path):
    views = [sbp.explore(fit[0], fit[1].at_level(level), height=400) for level in (1, 2)]
    page = tmp_path / "notebook.html"
    page.write_text('<meta charset="utf-8">' + "".join(v._repr_html_() for v in views), "utf-8")
    reader.browser.get(page.as_uri())
    for frame, title in enumerate(["Level 1, group 1", "Block 1"]):
        reader.browser.switch_to.frame(frame)
        reader.wait_for("Whole graph")
        reader.tile(title).send_keys(Keys.ENTER)
        reader.wait_for(title)
        reader.one("#copy").send_keys(Keys.ENTER)
        assert reader.text("#done") == "Copied 420 names."
        reader.browser.switch_to.default_content()
    assert reader.browser.current_url == page.as_uri()


def test_the_matrix_and_the_links_show_the_same_layers(reader, tmp_path):
    friends = nx.disjoint_union_all([nx.complete_graph(5)] * 2)
    layers = {"friends": friends, "foes": nx.complement(friends), "kin": nx.Graph([(0, 9)])}
    reader.show(sbp.explore(layers, {node: node // 5 for node in friends}), tmp_path)
    for layer, inside, between in (
        ("all layers", 10, [["26", "1.13 ×"]]),
        ("layer friends", 10, []),
        ("layer foes", 0, [["25", "2 ×"]]),
    ):
        if layer != "all layers":  # which is how the page opens
            reader.choose("#layer", layer)
        assert reader.text("#links-title") == f"Heaviest links, in {layer}"
        assert [row[1:] for row in reader.rows("links")] == between
        assert reader.cell(0, 0, 2)[1] == f"edges: {inside}"
        assert [line.partition(": ")[2] for line in reader.cell(0, 1, 2)[1:]] == (
            between[0] if between else ["0"]
        )
