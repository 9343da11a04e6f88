"""What the plots say of isolated nodes, attributes, chance, and the course of a search."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D
from scipy import sparse

import sbp_gb as sbp
from sbp_gb import plot
from sbp_gb._data.result import Phase
from sbp_gb._io import as_graph
from tests.planted import result_with, tree


def new_axes():
    return Figure((6, 5), dpi=40).subplots()


def texts(labels):
    return [label.get_text() for label in labels]


def marks(ax):
    """Return the numbers of everything that was drawn but text, in no matter what order."""
    shapes = [path.vertices for drawn in ax.collections for path in drawn.get_paths()]
    dots = [drawn.get_offsets() for drawn in ax.collections]
    sizes = [drawn.get_sizes() for drawn in ax.collections if hasattr(drawn, "get_sizes")]
    cells = [image.get_array().filled(0) for image in ax.images]
    return np.sort([x for part in (*shapes, *dots, *sizes, *cells) for x in np.ravel(part)])


def cliques(n_isolated=0):
    """Three cliques of 6 nodes in a ring, after some isolated nodes, and a fit of them."""
    graph = nx.empty_graph(range(-n_isolated, 0))
    graph.update(nx.ring_of_cliques(3, 6))
    result = result_with(as_graph(graph), [max(node, 0) // 6 for node in graph])
    return graph, replace(result, isolated=result.nodes < 0)


@pytest.mark.parametrize("name", ["adjacency", "hierarchy", "block_graph", "block_matrix"])
@pytest.mark.parametrize("alone", [False, True], ids=["in a block", "in blocks of their own"])
def test_isolated_nodes_change_nothing_but_the_key(name, alone):
    pictures = []
    for graph, result in cliques(), cliques(20):
        blocks = {node: node - 1 if node < 0 else node // 6 for node in graph} if alone else result
        if name.startswith("block"):
            ax = getattr(plot, name)(blocks, graph=graph if alone else None, ax=new_axes())
        else:
            ax = getattr(plot, name)(graph, blocks, ax=new_axes())
        pictures.append(marks(ax))
    np.testing.assert_allclose(*pictures, atol=1e-9)
    assert ("20 isolated nodes are left out" in ax.get_xlabel()) == (name != "block_matrix")


def test_isolated_nodes_are_hollow_and_apart_or_where_they_were_placed():
    graph, result = cliques(20)
    *blocks, apart = plot.nodes(graph, result, ax=new_axes()).collections[1:]
    assert [len(dots.get_offsets()) for dots in (*blocks, apart)] == [6, 6, 6, 20]
    assert not len(apart.get_facecolor())
    assert apart.get_offsets()[:, 1].max() < min(x.get_offsets()[:, 1].min() for x in blocks)
    ax = plot.nodes(graph, result, pos={node: (node, 1) for node in graph}, ax=new_axes())
    assert ax.collections[-1].get_offsets()[:, 0].tolist() == [*range(-20, 0)]


def test_isolated_nodes_have_the_last_column_of_a_contingency_table():
    graph, result = cliques(20)
    ax = plot.contingency({node: node < 6 for node in graph}, result, ax=new_axes())
    assert texts(ax.get_xticklabels()) == ["1", "2", "0", "isolated"]
    assert ax.images[0].get_array().filled(0).tolist() == [[6, 6, 0, 0], [0, 0, 6, 20]]


def test_an_attribute_colours_the_nodes_and_divides_each_blocks_bar():
    graph, result = cliques(4)
    side = {node: "odd" if node % 3 else "$third$" for node in graph if node != 17}
    nx.set_node_attributes(graph, side, "side")
    pos = {node: (node, 0) for node in graph}
    for by in "side", side, {"side": side}, pd.Series(side), [*map(side.get, graph)]:
        ax = plot.nodes(graph, result, by=by, pos=pos, ax=new_axes())
        legend = ax.get_legend()
        colours = [to_hex(handle.get_color()) for handle in legend.legend_handles]
        meanings = dict(zip(colours, texts(legend.get_texts()), strict=True))
        drawn = {
            int(x): meanings[to_hex(colour)]
            for dots in ax.collections[1:-1]
            for (x, _), colour in zip(dots.get_offsets(), dots.get_facecolors(), strict=True)
        }
        assert drawn == {node: side.get(node, "missing") for node in range(18)}
    widths = [6 * bar.get_width() for bar in ax.child_axes[0].patches]
    assert widths == pytest.approx([2, 2, 2, 4, 4, 3, 1])


def test_the_circles_ring_has_an_arc_for_each_value_in_each_block():
    graph, result = cliques(4)
    ax = plot.hierarchy(graph, result, by={node: node < 2 for node in graph}, ax=new_axes())
    ends = [path.vertices[[0, (len(path) - 1) // 2 - 1]] for path in ax.collections[2].get_paths()]
    turns = np.array([abs(np.angle(complex(*a) / complex(*b))) for a, b in ends])
    assert sorted(18 * turns / turns.sum()) == pytest.approx([2, 4, 6, 6])


def test_a_quantity_is_cut_into_ranges_and_rare_values_share_a_class():
    graph, [labels] = tree([2], 50, [2, 1])
    for by, ends in [
        (np.arange(100) + 0.5, ["0.5 to 19.5", "80.5 to 99.5"]),
        ([f"v{k % 25:02}" for k in range(100)], ["v00", "5 more"]),
    ]:
        legend = texts(plot.hierarchy(graph, labels, by=by, ax=new_axes()).get_legend().get_texts())
        assert [legend[0], legend[-1]] == ends
    for by, message in ("age", "no attribute 'age'"), ([1, 2], "2 values for 100"):
        with pytest.raises(sbp.InputError, match=message):
            plot.nodes(graph, labels, by=by)


@pytest.mark.parametrize(("n_blocks", "directed"), [(6, False), (6, True), (300, True)])
def test_ratios_are_weights_over_what_degrees_predict(n_blocks, directed):
    graph, [labels] = tree([n_blocks], 4, [2, 3], directed=directed)
    result = result_with(graph, labels)
    M, ratios = (
        plot.block_matrix(result, ratio=ratio, ax=new_axes()).images[0].get_array().filled(0)
        for ratio in (False, True)
    )
    assert ratios == pytest.approx(M * M.sum() / np.outer(M.sum(axis=1), M.sum(axis=0)))


def test_ratios_know_of_sides():
    graph = as_graph(np.ones((4, 6)), bipartite=True)
    ax = plot.block_matrix([0, 0, 1, 1, 2, 3, 3, 3, 3, 3], graph=graph, ratio=True, ax=new_axes())
    assert ax.images[0].get_array().compressed() == pytest.approx(np.ones(8))


@pytest.mark.parametrize("heaviest", [1, 3, 500])
def test_the_colour_bar_shows_zero_as_the_picture_does(heaviest):
    ax = plot.adjacency(np.array([[1, heaviest], [0, 0]]), [0, 1], ax=new_axes())
    bar, zero = ax.child_axes
    assert bar.get_ylim()[0] > 0
    assert texts(zero.get_yticklabels()) == ["0"]
    assert to_hex(zero.get_facecolor()) == to_hex(ax.images[0].cmap.get_bad())


def test_a_shared_node_is_a_pie_of_its_shares_in_its_blocks_colours():
    graph = nx.path_graph("abcd")
    graph.add_node("e")
    # In another order than the graph's, and with a block that is no node's largest share.
    shares = sparse.csr_array([[0, 0, 0], [0, 0, 1], [0.25, 0, 0.75], [0.6, 0.1, 0.3], [1, 0, 0]])
    given = replace(sbp.memberships(*cliques()), nodes=np.array([*"edcba"]), shares=shares)
    ax = plot.nodes(graph, given, pos={v: (k, 0) for k, v in enumerate(graph)}, ax=new_axes())
    _, first, last, pies, _ = ax.collections
    assert pies.get_offsets()[:, 0].tolist() == [1, 1, 1, 2, 2]
    outlines = [path.to_polygons(Affine2D().scale(1000))[0].T for path in pies.get_paths()]
    areas = np.array([x @ np.roll(y, -1) - y @ np.roll(x, -1) for x, y in outlines])
    assert 2 * areas / areas.sum() == pytest.approx([0.6, 0.1, 0.3, 0.25, 0.75], abs=0.01)
    colours = [*map(to_hex, pies.get_facecolors())]
    assert colours[3:] == colours[:3:2] == [to_hex(x.get_facecolor()[0]) for x in (first, last)]
    assert "2 nodes in several blocks" in ax.get_xlabel()


def searched(result, *phases):
    """Return the history of these (name, B, H, nodes), of a result that halves H to 100."""
    history = [Phase(name, B, H, 0, 0, n) for name, B, H, n in phases]
    result = replace(result, history=history, description_length=100)
    return plot.history(result, ax=new_axes())


@pytest.mark.parametrize("n_phases", [0, 1, 2, 30])
def test_a_history_has_every_phases_length_and_count_whatever_their_names(n_phases):
    gaps = [*range(n_phases)][::-1]
    ax = searched(cliques()[1], *((f"$kind {k % 3}", 3 + k, 100 + k, 18) for k in gaps))
    path, no_structure = ax.lines
    assert (path.get_ydata().tolist(), no_structure.get_ydata()) == (gaps, [100, 100])
    assert ax.figure.axes[1].patches[0].get_data().values.tolist() == [3 + k for k in gaps]
    assert len(ax.collections) == min(n_phases, 3)
    ax.figure.draw_without_rendering()


def test_lengths_of_a_sample_or_with_the_isolated_nodes_stay_off_the_axis():
    phases = ("a", 2, 10, 9), ("b", 4, 70, 18), ("c", 3, 60, 18), ("d", 3, 100, 38)
    ax = searched(cliques(20)[1], *phases)
    assert ax.lines[0].get_xydata().tolist() == [[2, 10], [3, 0]]
    assert [bar.get_center()[0] for bar in ax.patches] == [1]


def test_results_flow_under_their_own_names_without_their_isolated_nodes():
    graph, before = cliques(20)
    graph = as_graph(graph.subgraph(range(12)))
    results = [before, result_with(graph, [0] * 12)]
    ax = plot.flows(results, stage_names=[2019, "$20"], ax=new_axes())
    ribbons, bars = ax.collections
    assert [path.get_extents().height for path in bars.get_paths()] == [6, 6, 6, 12]
    assert (len(ribbons.get_paths()), ax.get_ylim()) == (2, (0, 18))
    assert texts(ax.get_xticklabels()) == ["2019", "$20"]
    with pytest.raises(sbp.InputError, match="list of 2 names"):
        plot.flows(results, stage_names=["one"])


@pytest.mark.parametrize(
    ("times", "every", "ticks"),
    [
        ([0, 7200.5], 3600, ["0", "7200"]),
        (["2020-01-01 10:20", "2020-01-03 09:00"], "1d", ["2020-01-01", "2020-01-03"]),
        (
            ["2020-01-01T00:20Z", "2020-01-01T09:00Z"],
            "1h",
            ["2020-01-01 00:00", "2020-01-01 09:00"],
        ),
    ],
)
def test_a_tracked_stream_has_its_start_times_and_each_windows_nodes(times, every, ticks):
    edges = pd.DataFrame(
        {"source": [*"abce"], "target": [*"bcdf"], "time": np.repeat(times, [3, 1])}
    )
    ax = plot.flows(sbp.track(edges, every=every, rng=0), ax=new_axes())
    assert texts(ax.get_xticklabels()) == ticks
    assert [bar.get_extents().height for bar in ax.collections[1].get_paths()] == [4, 2]
