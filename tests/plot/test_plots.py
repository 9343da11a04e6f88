import io
import sys
import tracemalloc
from itertools import combinations, pairwise

import igraph
import matplotlib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import sbp_gb as sbp
from sbp_gb import plot
from sbp_gb._data.graph import graph_from_edges
from sbp_gb._io import as_graph
from tests.planted import result_with, tree


def drawers(graph, result, stream):
    return {
        "adjacency": (graph, result),
        "block_matrix": (result,),
        "block_graph": (result,),
        "nodes": (graph, result),
        "hierarchy": (graph, result),
        "history": (result,),
        "contingency": (result.labels % 2, result),
        "flows": (stream,),
    }


def rendered(ax):
    ax.figure.savefig(io.BytesIO(), format="png")
    return ax


def texts_of(ax):
    return " ".join(text.get_text() for text in rendered(ax).findobj(Text))


def shown(ax):
    return ax.images[0].get_array().filled(0)


@pytest.fixture
def ax():
    return Figure((6, 5), layout="constrained").subplots()


@pytest.fixture(scope="module")
def stream():
    stream = sbp.Stream(rng=0)
    easy = {"n_blocks": 3, "overlap": "low", "size_variation": "low", "rng": 0}
    for batch in sbp.generate(120, stream="snowball", stages=3, **easy)[0]:
        stream.update(batch)
    return stream


@pytest.fixture(scope="module")
def many():
    graph, truth = sbp.generate(3000, n_blocks=200, rng=0)
    return graph, result_with(graph, truth)


@pytest.mark.parametrize("name", plot.__all__)
def test_a_plot_labels_the_given_axes_and_changes_no_global_state(name, stream, ax):
    from matplotlib import pyplot

    state = dict(matplotlib.rcParams.copy()), pyplot.get_fignums()
    assert getattr(plot, name)(*drawers(stream.graph, stream.result, stream)[name], ax=ax) is ax
    assert rendered(ax).get_title()
    assert ax.get_xlabel()
    assert (dict(matplotlib.rcParams.copy()), pyplot.get_fignums()) == state


@pytest.mark.parametrize("name", plot.__all__)
def test_a_single_edge_can_be_drawn(name, ax):
    stream = sbp.Stream(rng=0)
    result = stream.update(nx.Graph([("a", "b")]))
    getattr(plot, name)(*drawers(stream.graph, result, stream)[name], ax=ax)


def test_without_axes_a_plot_opens_a_figure(stream):
    from matplotlib import pyplot

    figure = plot.history(stream.result).figure
    assert figure is pyplot.gcf()
    pyplot.close(figure)


def test_without_matplotlib_the_extra_is_named(stream, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"\[plot\]"):
        plot.block_matrix(stream.result)


def test_a_small_adjacency_is_the_matrix_in_block_order(stream, ax):
    order = np.argsort(stream.result.labels, kind="stable")
    A = stream.graph.adjacency.to_dense(fill_value=0)
    assert (shown(plot.adjacency(stream.graph, stream.result, ax=ax)) == A[order][:, order]).all()


def test_a_million_nodes_are_binned_without_losing_an_edge(ax):
    N = 2**20
    nodes = np.arange(N)
    graph = graph_from_edges(nodes, nodes, (nodes + 4) % N, directed=True)
    cells = shown(rendered(plot.adjacency(graph, result_with(graph, nodes % 4), ax=ax)))
    by_block = cells.reshape(4, 64, 4, 64).sum(axis=(1, 3)) * (N / 256) ** 2
    assert by_block == pytest.approx(np.eye(4) * N / 4)


def test_the_block_matrix_is_m_and_keeps_its_total_when_blocks_share_cells(many, ax):
    graph, result = many
    assert (shown(plot.block_matrix(result, ax=ax)) == result.block_matrix).all()
    cells = shown(plot.block_matrix(result_with(graph, graph.nodes), ax=Figure().subplots()))
    assert len(cells) <= 256
    assert cells.sum() == graph.total_weight


def test_a_renamed_truth_is_a_diagonal(ax):
    cells = shown(plot.contingency(list("aaabbc"), [2, 2, 2, 0, 0, 1], ax=ax))
    assert (cells == np.diag([3, 2, 1])).all()


@pytest.mark.parametrize("name", ["adjacency", "block_matrix", "contingency"])
def test_tick_labels_do_not_overlap_with_200_blocks(name, many, ax):
    rendered(getattr(plot, name)(*drawers(*many, None)[name], ax=ax))
    for labels in ax.get_xticklabels(), ax.get_yticklabels():
        boxes = [label.get_window_extent() for label in labels]
        assert len(boxes) > 1
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize("n_found", [23, 120])
def test_every_reordered_column_keeps_its_name(n_found):
    from matplotlib import pyplot

    found = np.random.default_rng(0).permutation(n_found)
    ax = rendered(plot.contingency(np.arange(n_found) // 2, found))
    pyplot.close(ax.figure)
    named = [int(label.get_text()) for label in ax.get_xticklabels()]
    assert [np.argsort(found)[block] // 2 for block in named] == shown(ax).argmax(axis=0).tolist()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert not any(a.overlaps(b) for a, b in pairwise(boxes))


def test_an_axis_that_cannot_name_every_block_says_so(many, ax):
    plot.contingency(many[1], many[1], ax=ax)
    assert ax.get_xlabel() == f"found block ({len(ax.get_xticks())} of 200 named)"


@pytest.mark.parametrize("name", ["adjacency", "block_matrix"])
def test_matrices_follow_the_types_and_the_hierarchy(name, ax):
    graph, levels = tree([3, 2, 2], 8, [3, 2, 1, 1])
    result = result_with(graph, *levels, types=np.where(levels[2], "a", "b"))
    getattr(plot, name)(*drawers(graph, result, None)[name], ax=ax)
    order = [int(label.get_text()) for label in ax.get_yticklabels()]
    firsts = np.unique(result.labels, return_index=True)[1][order]
    assert [np.count_nonzero(np.diff(level[firsts])) for level in result.levels] == [11, 3, 1]
    assert [result.block_types[block] for block in order] == ["a"] * 6 + ["b"] * 6
    P = np.eye(12)[result.labels][:, order]
    cells = shown(ax).reshape(12, -1, 12, len(shown(ax)) // 12).sum(axis=(1, 3))
    between = P.T @ graph.adjacency.to_dense(fill_value=0) @ P
    assert (np.triu(cells, 1) == np.triu(between, 1)).all()


@pytest.mark.parametrize("name", sorted(set(plot.__all__) - {"history", "flows"}))
def test_a_plot_reads_two_sides_and_signed_values_as_the_fit_did_and_names_the_types(name, ax):
    ratings = np.random.default_rng(0).normal(size=(6, 9))
    graph = as_graph(ratings, **(read := {"weight_model": "normal", "bipartite": True}))
    blocks = np.arange(15) // 3
    result = result_with(graph, blocks, types=np.where(blocks < 2, "users", "films"), **read)
    getattr(plot, name)(*drawers(ratings, result, None)[name], ax=ax)
    assert all(kind in texts_of(ax) for kind in ("users", "films"))


def test_self_loops_that_the_fit_left_out_are_not_drawn(ax):
    A = np.ones((4, 4))
    result = result_with(as_graph(A, self_loops=False), [0, 0, 1, 1], self_loops=False)
    assert (shown(plot.adjacency(A, result, ax=ax)) == 1 - np.eye(4)).all()


def test_signed_weights_under_plain_labels_are_edges(ax):
    graph = nx.Graph([(0, 1, {"weight": -2}), (1, 2, {"weight": 5})])
    with pytest.warns(sbp.InputWarning, match="each is a value on one edge"):
        assert shown(plot.adjacency(graph, [0, 0, 1], ax=ax)).sum() == 4


@pytest.mark.parametrize("name", ["adjacency", "block_matrix", "block_graph", "nodes", "hierarchy"])
def test_every_spelling_of_a_partition_draws_the_same_picture(name, tmp_path):
    graph = nx.relabel_nodes(nx.barbell_graph(4, 1), dict(enumerate("ihgfedcba")))
    graph.add_edge("a", "a")
    labels = [0, 0, 0, 0, 1, 1, 1, 2, 2]
    result, by_id = result_with(as_graph(graph), labels), dict(zip(graph, labels, strict=True))
    result.save(tmp_path / "r.sbp")
    clustering = igraph.VertexClustering(igraph.Graph.from_networkx(graph), labels)
    spellings = labels, pd.Series(by_id).sort_index(), result.to_pandas(), result.communities()
    pictures = set()
    for spelling in (result, *spellings, clustering, result.levels, tmp_path / "r.sbp"):
        ax = Figure((3, 3), dpi=40).subplots()
        if name.startswith("block"):
            getattr(plot, name)(spelling, graph=None if spelling is result else graph, ax=ax)
        else:
            getattr(plot, name)(graph, spelling, ax=ax)
        ax.figure.savefig(file := io.BytesIO(), format="raw")
        pictures.add(file.getvalue())
    assert len(pictures) == 1


def test_blocks_keep_their_own_labels_as_names(ax):
    club = nx.karate_club_graph()
    plot.block_matrix(dict(club.nodes(data="club")), graph=club, ax=ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["Mr. Hi", "Officer"]


@pytest.mark.parametrize("name", sorted(set(plot.__all__) - {"history", "flows", "nodes"}))
def test_20000_blocks_are_drawn_without_a_dense_matrix(name, ax):
    graph, [labels] = tree([20_000], 2, [1, 1])
    arguments = drawers(graph, result_with(graph, labels), None)[name]
    tracemalloc.start()
    try:
        getattr(plot, name)(*arguments, ax=ax)
        assert tracemalloc.get_traced_memory()[1] < 20_000**2 / 4
    finally:
        tracemalloc.stop()


def test_hundreds_of_blocks_are_fifty_bars_and_a_count_with_no_false_flow(ax):
    stream = sbp.Stream(objective="assortative", directed=False, rng=0)
    for first, count, size in (0, 200, 8), (2000, 20, 10):
        cliques = nx.caveman_graph(count, size)
        stream.update([(first + a, first + b) for a, b in cliques.edges])
    ribbons, bars = plot.flows(stream, ax=ax).collections
    assert [len(stage.ids) for stage in stream.stages] == [200, 220]
    assert (len(bars.get_paths()), len(ribbons.get_paths())) == (31 + 51, 31)
    assert [text.get_text() for text in ax.texts] == ["170 more"] * 2


def test_the_smallest_of_many_blocks_share_a_bar(stream, ax, monkeypatch):
    monkeypatch.setattr("sbp_gb.plot._flows._MOST_BLOCKS", 1)
    bars = plot.flows(stream, last=2, ax=ax).collections[1].get_paths()
    sizes = stream.stages[-1].sizes
    assert [bar.get_extents().height for bar in bars[-2:]] == [max(sizes), 120 - max(sizes)]


def test_a_search_without_the_isolated_nodes_is_no_sample(ax):
    graph = nx.ring_of_cliques(3, 10)
    alone = sbp.partition(graph, rng=0)
    graph.add_nodes_from(range(30, 130))
    result = sbp.partition(graph, rng=0)
    path = plot.history(result, ax=ax).lines[0].get_ydata()
    searched = np.array([phase.description_length for phase in alone.history])
    assert path == pytest.approx(searched - searched.min())
    assert "sample" not in texts_of(ax)


def test_flows_have_a_bar_for_each_block_and_a_ribbon_for_each_flow(stream, ax):
    ribbons, bars = plot.flows(stream, last=2, ax=ax).collections
    heights = sorted(path.get_extents().height for path in bars.get_paths())
    assert heights == pytest.approx(sorted(stream.stages[1].sizes + stream.stages[2].sizes))
    assert len(ribbons.get_paths()) == len(stream.stages[2].flows)


@pytest.mark.parametrize("name", sorted(set(plot.__all__) - {"history"}))
def test_ids_and_names_stay_text(name, ax):
    odd = [r"$\nosuch$", "_$^^$"]
    graph = nx.relabel_nodes(nx.barbell_graph(8, 0), dict(zip((7, 8), odd, strict=True)))
    stream = sbp.Stream(rng=0, n_blocks=2)
    arguments = drawers(graph, stream.update(graph), stream)[name]
    if name == "contingency":
        plot.contingency(odd, odd, ax=ax)
    else:
        getattr(plot, name)(*arguments, names=odd, ax=ax)
    assert all(text in texts_of(ax) for text in odd)


def test_arguments_that_do_not_fit_are_refused(many, stream):
    with pytest.raises(sbp.InputError, match="graph that was partitioned"):
        plot.adjacency(stream.graph, many[1])
    with pytest.raises(sbp.InputError, match="names needs"):
        plot.block_matrix(many[1], names=["one"])
    with pytest.raises(sbp.InputError, match="Result"):
        plot.history(many[0])
    with pytest.raises(sbp.InputError, match="as graph="):
        plot.block_graph([0, 1])
    with pytest.raises(sbp.InputError, match="from 0 to 1"):
        plot.hierarchy(*many, bundling=2)
    with pytest.raises(sbp.InputError, match="received edges"):
        plot.flows(sbp.Stream())
