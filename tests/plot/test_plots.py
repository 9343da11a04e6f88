import io
import sys
from dataclasses import replace
from itertools import combinations

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy import sparse

import sbp_gb as sbp
from sbp_gb import plot
from sbp_gb._data.graph import graph_from_edges
from sbp_gb._data.result import Phase, make_result


def planted(graph, labels):
    """Return the Result that has these blocks."""
    labels = np.unique(labels, return_inverse=True)[1]
    rows, columns, weights = graph.adjacency.to_coo()
    B = labels.max() + 1
    counts = sparse.csr_array((weights, (labels[rows], labels[columns])), shape=(B, B))
    fields = {"description_length": 1, "normalized_description_length": 0.5, "history": ()}
    fields |= {"converged": True, "seed": 0, "settings": {}, "seconds": 0}
    shape = {"nodes": graph.nodes, "directed": graph.directed, "n_edges": graph.n_edges}
    return make_result(labels, counts, **shape, **fields)


def drawers(graph, result, stream):
    return {
        "adjacency": (graph, result),
        "block_matrix": (result,),
        "block_graph": (result,),
        "nodes": (graph, result),
        "history": (result,),
        "contingency": (result.labels % 2, result),
        "flows": (stream,),
    }


def rendered(ax):
    ax.figure.savefig(io.BytesIO(), format="png")
    return ax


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
    return graph, planted(graph, truth)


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
    cells = shown(rendered(plot.adjacency(graph, planted(graph, nodes % 4), ax=ax)))
    by_block = cells.reshape(4, 64, 4, 64).sum(axis=(1, 3)) * (N / 256) ** 2
    assert by_block == pytest.approx(np.eye(4) * N / 4)


def test_the_block_matrix_is_m_and_keeps_its_total_when_blocks_share_cells(many, ax):
    graph, result = many
    assert (shown(plot.block_matrix(result, ax=ax)) == result.block_matrix).all()
    cells = shown(plot.block_matrix(planted(graph, graph.nodes), ax=Figure().subplots()))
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


def test_the_graph_of_200_blocks_has_them_all_apart_and_few_lines(many, ax):
    lines, discs = plot.block_graph(many[1], ax=ax).collections
    X = np.asarray(discs.get_offsets())
    assert len(X) == 200
    assert np.sort(np.linalg.norm(X[:, None] - X, axis=2))[:, 1].min() > 0.08
    assert len(lines.get_segments()) <= 4 * 200


def test_each_block_of_nodes_has_its_own_symbol(stream, ax):
    result = planted(stream.graph, np.arange(120) % 35)
    _, *blocks = plot.nodes(stream.graph, result, ax=ax).collections
    assert [len(block.get_offsets()) for block in blocks] == list(np.bincount(result.labels))
    symbols = {(b.get_facecolor().tobytes(), b.get_paths()[0].vertices.tobytes()) for b in blocks}
    assert len(symbols) == 35


def test_lengths_measured_on_a_sample_stay_off_the_axis(stream, ax):
    history = Phase("split", 2, 10.0, 0, 0, 30), Phase("extend", 3, 900.0, 0, 0, 120)
    plot.history(replace(stream.result, history=history, description_length=900), ax=ax)
    assert ax.get_ylim()[0] > 100
    assert ax.get_xlim()[0] < 2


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
    texts = " ".join(text.get_text() for text in rendered(ax).findobj(Text))
    assert all(text in texts for text in odd)


def test_a_plot_that_would_be_illegible_names_another(many, stream):
    graph, result = many
    with pytest.raises(sbp.InputError, match=r"500 nodes.*plot\.adjacency"):
        plot.nodes(graph, result)
    with pytest.raises(sbp.InputError, match=r"35 blocks.*plot\.adjacency"):
        plot.nodes(stream.graph, planted(stream.graph, np.arange(120) % 36))
    with pytest.raises(sbp.InputError, match=r"plot\.block_matrix"):
        plot.block_graph(planted(graph, graph.nodes))


def test_arguments_that_do_not_fit_are_refused(many, stream):
    with pytest.raises(sbp.InputError, match="graph that was partitioned"):
        plot.adjacency(stream.graph, many[1])
    with pytest.raises(sbp.InputError, match="names needs"):
        plot.block_matrix(many[1], names=["one"])
    with pytest.raises(sbp.InputError, match="Result"):
        plot.history(many[0])
    with pytest.raises(sbp.InputError, match="received edges"):
        plot.flows(sbp.Stream())
