"""The plots of dots and lines show what the graph holds, and nothing that it does not."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy import sparse
from scipy.spatial.distance import cdist, pdist

import sbp_gb as sbp
from sbp_gb import plot
from sbp_gb._data.graph import graph_from_edges
from sbp_gb._io.partitions.blocks import as_blocks
from sbp_gb.plot._blocks import block_order
from sbp_gb.plot._lines import Lines, thinned
from tests.planted import result_with, tree

ORANGE = "#d55e00"


@pytest.fixture
def ax():
    return Figure((6, 5), layout="constrained").subplots()


def with_rates(rates, sizes):
    """An undirected graph in which two nodes of blocks r and s share rates[r, s] edges."""
    labels = np.repeat(np.arange(len(sizes)), sizes)
    A = np.triu(np.random.default_rng(0).poisson(rates[labels][:, labels]), 1)
    graph = graph_from_edges(np.arange(len(A)), *A.nonzero(), A[A > 0], directed=False)
    return graph, result_with(graph, labels)


def links_of(ax):
    """Return {(r, s): (ink, colour)} for the lines of a block graph."""
    lines, discs = ax.collections
    ends = [sorted(cdist(line, discs.get_offsets()).argmin(1)) for line in lines.get_segments()]
    inks = lines.get_linewidths() * lines.get_colors()[:, 3]
    looks = zip(inks, map(to_hex, lines.get_colors()), strict=True)
    return dict(zip(map(tuple, ends), looks, strict=True))


def test_a_tight_group_of_blocks_is_no_island(ax):
    rates = np.full((15, 15), 0.05)
    rates[:3, :3] = 0.2
    _, result = with_rates(rates, [40] * 15)
    links, M = links_of(plot.block_graph(result, ax=ax)), result.block_matrix
    assert len(links) == 15 * 14 / 2
    for_each_edge = [ink / M[pair] for pair, (ink, _) in links.items()]
    assert for_each_edge == pytest.approx([for_each_edge[0]] * len(links))
    assert {pair for pair in links if links[pair][1] == ORANGE} == {(0, 1), (0, 2), (1, 2)}


def test_equal_rates_make_no_hub_and_areas_are_sizes(ax):
    _, result = with_rates(0.02 + 0.1 * np.eye(20), 300 // np.arange(1, 21))
    links = links_of(plot.block_graph(result, ax=ax))
    assert len(links) == np.count_nonzero(np.triu(result.block_matrix, 1))
    assert ORANGE not in {colour for _, colour in links.values()}
    assert "no link is well above chance" in ax.get_xlabel()
    areas = ax.collections[1].get_sizes()
    assert areas / areas[0] == pytest.approx(result.sizes / 300)


def test_discs_of_200_blocks_do_not_overlap(ax):
    graph, truth = sbp.generate(3000, n_blocks=200, rng=0)
    discs = plot.block_graph(result_with(graph, truth), ax=ax).collections[-1]
    ax.figure.draw_without_rendering()
    X, radii = ax.transData.transform(discs.get_offsets()) * 0.72, np.sqrt(discs.get_sizes()) / 2
    assert (pdist(X) > (radii[:, None] + radii)[np.triu_indices(200, 1)]).all()


def test_a_large_hierarchy_is_drawn_at_a_legible_level(ax):
    graph, levels = tree([30, 20], 2, [1, 1, 1])
    plot.block_graph(result_with(graph, *levels), ax=ax)
    assert (ax.get_title(), len(ax.collections[1].get_offsets())) == (
        "Graph of blocks, at level 1",
        20,
    )


def test_a_sample_of_lines_keeps_the_heavy_ones_and_the_weight_of_the_light():
    weights = np.r_[np.full(10, 1e6), np.ones(50_000), np.full(50_000, 3)]
    ends = np.arange(len(weights))
    lines = thinned(thinned(Lines(ends, ends + 1, weights, len(weights)), 20_000), 4_000)
    assert len(lines.weights) == pytest.approx(4_000, rel=0.05)
    drawn = np.bincount(np.searchsorted([10, 50_010], lines.sources, "right"), lines.weights)
    assert drawn == pytest.approx([1e7, 50_000, 150_000], rel=0.1)


@pytest.mark.parametrize("n_blocks", [10, 35, 100])
def test_each_block_of_nodes_has_its_own_colour(n_blocks, ax):
    graph, labels = nx.cycle_graph(200), np.arange(200) % n_blocks
    plot.nodes(graph, labels, pos={node: (node, 0) for node in graph}, ax=ax)
    pairs = {
        (labels[int(x)], to_hex(colour))
        for dots in ax.collections[1:]
        for (x, _), colour in zip(dots.get_offsets(), dots.get_facecolors(), strict=True)
    }
    assert len(pairs) == len({colour for _, colour in pairs}) == n_blocks


def test_a_layout_of_3000_nodes_finds_their_groups(ax):
    graph, [labels] = tree([10], 300, [4, 1])
    blocks = [dots.get_offsets() for dots in plot.nodes(graph, labels, ax=ax).collections[1:]]
    nearest = cdist(np.vstack(blocks), [X.mean(axis=0) for X in blocks]).argmin(axis=1)
    assert (nearest == np.arange(3000) // 300).mean() > 0.9


def test_positions_are_taken_by_id_or_in_order():
    graph, X = nx.path_graph("cab"), np.array([[0.0, 5], [1, 6], [2, 4]])
    for pos in X, dict(zip("cab", X, strict=True)), pd.DataFrame(X, [*"cab"]).sort_index():
        ax = plot.nodes(graph, [0, 0, 0], pos=pos, ax=Figure().subplots())
        assert (ax.collections[1].get_offsets() == X).all()
    for pos, message in ({"a": (0, 0)}, "such as 'c'"), (X[:2], "3 x 2"), (X * np.nan, "finite"):
        with pytest.raises(sbp.InputError, match=message):
            plot.nodes(graph, [0, 0, 0], pos=pos)


def test_too_many_nodes_to_lay_out_need_positions(ax):
    graph, [labels] = tree([3], 7_000, [1, 0])
    with pytest.raises(sbp.InputError, match=r"pos=.*plot\.hierarchy"):
        plot.nodes(graph, labels)
    plot.nodes(graph, labels, pos=np.random.default_rng(0).random((21_000, 2)), ax=ax)
    assert sum(len(dots.get_offsets()) for dots in ax.collections[1:]) == 21_000


@pytest.mark.parametrize("depth", [1, 3])
def test_the_circle_keeps_groups_together_and_a_curve_joins_each_edges_ends(depth, ax):
    graph, levels = tree([3, 2, 2], 5, [2, 1, 1, 1], directed=True)
    names = [f"b{block}" for block in range(12)]
    plot.hierarchy(graph, result_with(graph, *levels[:depth]), names=names, ax=ax)
    dots, _, curves = ax.collections
    X = np.asarray(dots.get_offsets())
    assert np.hypot(*X.T) == pytest.approx(1)
    around = np.argsort(np.arctan2(*X.T))
    for level in levels[:depth]:
        assert np.count_nonzero(level[around] != np.roll(level[around], 1)) == level.max() + 1
    sources, targets, _ = graph.adjacency.select("offdiag").new().to_coo()
    points = np.reshape(curves.get_segments(), (len(sources), -1, 2))
    ends = [cdist(points[:, end], X).argmin(axis=1) for end in (0, -1)]
    assert sorted(zip(*ends, strict=True)) == sorted(zip(sources, targets, strict=True))
    assert np.hypot(*points.T).max() <= 1 + 1e-9
    assert set(names) <= {text.get_text() for text in ax.texts}


def test_a_sample_of_edges_is_declared(ax):
    graph, levels = tree([4], 100, [4, 1])
    assert "a random" in plot.hierarchy(graph, levels[0], edges=200, ax=ax).get_xlabel()
    assert len(ax.collections[-1].get_segments()) / 4 == pytest.approx(200, rel=0.2)


@given(st.lists(st.integers(0, 4), min_size=1, max_size=30), st.integers(0, 99))
def test_ordering_by_links_keeps_each_group_in_one_run(parents, seed):
    B, parents = len(parents), np.array(parents)
    M = sparse.csr_array(np.random.default_rng(seed).poisson(0.3, (B, B)).astype(float))
    order = block_order(as_blocks([np.arange(B), parents], np.arange(B)), M)
    assert sorted(order) == [*range(B)]
    assert np.count_nonzero(np.diff(parents[order])) == len(set(parents)) - 1


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), min_size=1, max_size=20),
    st.sampled_from([1e-9, 1.0, 1e15]),
    st.booleans(),
    st.integers(1, 9),
)
@pytest.mark.filterwarnings("error")
def test_any_small_graph_is_drawn_with_finite_numbers(pairs, unit, directed, n_blocks):
    weights = unit * np.arange(1, len(pairs) + 1)
    graph = graph_from_edges(np.arange(9), *np.array(pairs).T, weights, directed=directed)
    labels = np.arange(9) % n_blocks
    result, axs = result_with(graph, labels, labels // 2), Figure().subplots(2, 2).flat
    plot.block_matrix(result, ax=axs[0])
    plot.block_graph(result, ax=axs[1])
    plot.nodes(graph, result, ax=axs[2])
    plot.hierarchy(graph, result, ax=axs[3])
    for drawn in (collection for ax in axs for collection in ax.collections):
        assert np.isfinite(drawn.get_offsets()).all()
        assert all(np.isfinite(path.vertices).all() for path in drawn.get_paths())


def test_linked_blocks_of_a_flat_partition_lie_together():
    families = np.random.default_rng(0).permutation(40) % 5
    M = sparse.csr_array(1.0 + 9 * (families[:, None] == families))
    order = block_order(as_blocks(np.arange(40), np.arange(40)), M)
    assert np.count_nonzero(np.diff(families[order])) == 4


@pytest.mark.parametrize("B", [15, 250])
def test_each_link_of_a_directed_graph_has_an_arrow_that_points_its_way(ax, B):
    plot.block_graph(np.arange(B), graph=nx.path_graph(B, nx.DiGraph), ax=ax)
    places = np.asarray(ax.collections[-1].get_offsets())
    if B == 15:
        tails = [arrow.get_path().vertices[0] for arrow in ax.patches]
        assert sorted(cdist(tails, places).argmin(axis=1)) == [*range(B - 1)]
    else:
        heads = ax.collections[1]
        r = cdist(heads.get_offsets(), 0.4 * places[:-1] + 0.6 * places[1:]).argmin(axis=1)
        steps, tips = places[r + 1] - places[r], [path.vertices[0] for path in heads.get_paths()]
        assert sorted(r) == [*range(B - 1)]
        assert np.allclose(tips, steps / np.linalg.norm(steps, axis=1, keepdims=True) / 2)


@pytest.mark.parametrize("draw", [plot.nodes, plot.hierarchy])
def test_a_new_figure_holds_its_whole_legend(draw):
    by = {"department": [f"Mechanical Works {k % 9}" for k in range(24)]}
    figure = draw(nx.ring_of_cliques(4, 6), np.arange(24) // 6, by=by).figure
    figure.draw_without_rendering()
    assert figure.axes[0].get_legend().get_window_extent().x1 <= figure.bbox.x1
    plt.close(figure)


def test_many_small_islands_leave_the_picture_to_the_linked_blocks():
    core = nx.ring_of_cliques(3, 6)
    graph = nx.disjoint_union_all([core, *[nx.path_graph(2)] * 150, nx.empty_graph(5)])
    blocks = np.r_[np.arange(18) // 6, 3 + np.arange(300) // 2, 153 + np.arange(5)]
    for draw in plot.adjacency, plot.hierarchy, plot.block_matrix, plot.block_graph:
        pictures = []
        for G, labels in (graph, blocks), (core, blocks[:18]):
            ax = draw(graph=G, result=labels, ax=Figure().subplots())
            pictures.append([x.get_array().tolist() for x in ax.images] + [len(ax.texts)])
            notes = ax.get_xlabel()
            assert ("150 small blocks" in notes) == ("5 isolated" in notes) == (G is graph)
        assert pictures[0] == pictures[1]
