import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._io import as_graph


def blockmodel(sizes, chances, seed=0):
    graph = nx.stochastic_block_model(sizes, chances, seed=seed)
    return nx.Graph(graph.edges), dict(enumerate(np.repeat(range(len(sizes)), sizes).tolist()))


def teams(**attributes):
    graph = nx.ring_of_cliques(4, 30)
    for name, values in attributes.items():
        known = {node: value for node, value in enumerate(values) if value is not None}
        nx.set_node_attributes(graph, known, name)
    return graph, np.arange(120) // 30


@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), min_size=1), st.booleans())
def test_the_figures_are_those_of_a_count_edge_by_edge(edges, directed):
    graph = nx.empty_graph(8, nx.MultiDiGraph if directed else nx.MultiGraph)
    graph.add_edges_from(edges)
    ends = np.zeros((3, 3))
    for i, j in edges:
        ends[i % 3, j % 3] += 1
        ends[j % 3, i % 3] += 1
    table = sbp.describe(graph, np.arange(8) % 3)
    for block, size, inside, role, members, partners, conductance in table:
        linked = [node for node in range(block, 8, 3) if graph.degree(node)]
        counted = linked or range(block, 8, 3)
        assert (size, role == "isolated") == (len(counted), not linked)
        assert members == sorted(counted, key=graph.degree, reverse=True)
        others = [other for other in range(3) if other != block and ends[block, other]]
        assert ends[block, partners].tolist() == sorted(ends[block, others], reverse=True)
        assert inside == ends[block, block] / ends[block].sum() if linked else np.isnan(inside)
        fewer = min(ends[block].sum(), ends.sum() - ends[block].sum())
        cut = ends[block, others].sum()
        assert conductance == cut / fewer if fewer else np.isnan(conductance)


@pytest.mark.parametrize(
    ("sizes", "chances", "roles"),
    [
        ([60, 60], [[0.3, 0.05], [0.05, 0.3]], ["community"] * 2),
        ([200, 10], [[0.2, 0.002], [0.002, 0.6]], ["community"] * 2),
        ([20, 150], [[0.8, 0.15], [0.15, 0.01]], ["core", "periphery"]),
        ([60, 60], [[0.02, 0.3], [0.3, 0.02]], ["partner"] * 2),
        ([60, 60], [[0.3, 0.3], [0.3, 0.3]], ["mixed"] * 2),
        ([60], [[0.3]], ["mixed"]),
    ],
)
def test_a_planted_shape_gets_its_role(sizes, chances, roles):
    graph, truth = blockmodel(sizes, chances)
    assert sbp.describe(graph, {node: truth[node] for node in graph})["role"] == roles


def test_directed_blocks_are_sources_and_sinks_unless_their_types_make_them_so():
    chain = as_graph(np.kron(np.eye(3, k=1), np.ones((5, 5))), directed=True)
    assert sbp.describe(chain, np.arange(15) // 5)["role"][::2] == ["source", "sink"]
    sides = as_graph(np.kron(np.eye(4, k=2), np.ones((8, 8))), directed=True)
    result = sbp.partition(sides, types=np.arange(32) // 16, rng=0)
    assert sbp.describe(sides, result)["role"] == ["partner"] * 4


def test_no_column_is_blank_without_a_remark():
    ages = ["tbd", *(str(20 + k / 4) for k in range(119))]
    graph, blocks = teams(age=ages, coin=[0, 1] * 60)
    table = sbp.describe(graph, blocks, by={"age": ages, "coin": [0, 1] * 60, "no": [None] * 120})
    assert not any(table["age"] + table["coin"] + table["no"])
    age, coin, no, stray = table.remarks
    assert ("age is" in age, "coin is" in coin, "value of no." in no) == (True, True, True)
    assert "because 'tbd' is neither a number nor a date" in stray
    assert stray in sbp.describe(graph, blocks).remarks


def test_two_sides_are_compared_within_their_own_side():
    A = np.kron(np.eye(2), np.ones((40, 5)))
    graph = as_graph(A, bipartite=True)
    blocks = np.r_[np.arange(80) // 40, 2 + np.arange(10) // 5]
    table = sbp.describe(graph, blocks, by={"side": ["person"] * 80 + ["club"] * 10})
    assert table["type"] == ["left", "left", "right", "right"]
    assert table["role"] == ["partner"] * 4
    assert table["partners"] == [[2], [3], [0], [1]]
    assert table["side"] == [""] * 4


def test_a_cell_counts_the_nodes_that_have_a_value():
    graph, blocks = teams(
        team=[None] * 10 + [3] * 20 + [4] * 15 + [5] * 15 + [6, 7] * 30,
        age=[None] + [20.5] * 29 + [30.5] * 60 + [None] * 30,
    )
    table = sbp.describe(graph, blocks, by=["team", "age"])
    assert table["team"][:2] == [
        "team 3: 20 of 20 (5.5 times its share)",
        "team 4: 15 of 30 (3.7 times its share); team 5: 15 of 30 (3.7 times its share)",
    ]
    assert table["age"][::3] == ["age: median 20.5 (30.5 overall)", ""]


def test_many_whole_numbers_are_amounts_or_codes_as_the_blocks_have_them():
    rng, blocks = np.random.default_rng(0), np.arange(600) // 20
    graph = nx.ring_of_cliques(30, 20)
    by = {"code": rng.permutation(30)[blocks], "year": 1900 + 3 * blocks + rng.poisson(60, 600)}
    table = sbp.describe(graph, blocks, by=by)
    assert all(cell.endswith("20 of 20 (30.0 times its share)") for cell in table["code"])
    assert all(cell.startswith("year: median") for cell in table["year"])


@pytest.mark.parametrize("dtype", ["datetime64[D]", object])
def test_dates_are_amounts(dtype):
    days = (np.datetime64("2020-01-01") + np.arange(120)).astype(dtype)
    cell = sbp.describe(*teams(), by={"joined": days})["joined"][0]
    assert cell == "joined: median 2020-01-15 (2020-02-29 overall)"


def test_the_attributes_that_the_blocks_explain_are_chosen_best_first():
    rng = np.random.default_rng(0)
    graph, blocks = teams(
        name=[f"n{node}" for node in range(120)],
        noise=rng.integers(5, size=120).tolist(),
        constant=["x"] * 120,
        height=(np.arange(120) // 30 + rng.normal(size=120) / 2).tolist(),
        size=["abcd"[node // 30] for node in range(120)],
    )
    assert sbp.describe(graph, blocks).columns[6:-1] == ("size_attribute", "height")
    assert "explain none" in repr(sbp.describe(graph, rng.permutation(blocks)))


def test_an_isolated_community_has_its_size_and_its_member():
    graph = nx.ring_of_cliques(3, 8)
    graph.add_node("alone")
    table = sbp.describe(graph, sbp.communities(graph, rng=0))
    assert (table["size"], table["members"][-1], table.remarks) == ([8, 8, 8, 1], ["alone"], ())


def test_isolated_nodes_are_left_out():
    graph, blocks = teams(side=["a"] * 30 + ["b"] * 90)
    graph.add_nodes_from(range(120, 150), side="b")
    table = sbp.describe(graph, np.r_[blocks, [0] * 30])
    assert (table["size"][0], table["side"][0]) == (30, "side a: 30 of 30 (4.0 times its share)")
    assert table.remarks == ("30 isolated nodes are left out.",)


def test_a_level_is_described_as_its_own_partition_is():
    graph, blocks = teams()
    levels = np.array([blocks, blocks // 2])
    assert list(sbp.describe(graph, levels, level=-1)) == list(sbp.describe(graph, levels[1]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "tem"}, "its attributes are team"),
        ({"by": {"age": [1, 2]}}, "2 values for 120 nodes"),
        ({"by": {"age": {"ann": 2}}}, "names no node"),
        ({"level": 1}, "flat, with only level 0"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(sbp.InputError, match=message):
        sbp.describe(*teams(team=[1] * 120), **arguments)


def test_a_table_shows_text_as_text_and_survives_pickling():
    graph = nx.relabel_nodes(nx.path_graph(70), {0: "<b>\n"})
    table = pickle.loads(pickle.dumps(sbp.describe(graph, np.arange(70))))
    assert "&lt;b&gt;" in table._repr_html_()
    assert repr(table).splitlines()[61:] == ["... and 10 more, which to_pandas() lists."]
    assert table.to_pandas().shape == (len(table), 7) == (70, 7)
