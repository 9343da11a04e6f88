"""The planted graphs are what their descriptions say."""

import numpy as np
import pytest

from benchmarks import planted
from benchmarks.edges import EdgeArrays
from benchmarks.shapes import KINDS, Shape, signal


def counts(edges):
    """Return the shares of the edges between the true blocks."""
    B = edges.truth.max() + 1
    M = np.zeros((B, B))
    np.add.at(M, (edges.truth[edges.sources], edges.truth[edges.targets]), 1)
    M = M if edges.directed else M + M.T
    return M / M.sum()


def pairs(edges):
    return set(zip(edges.sources.tolist(), edges.targets.tolist(), strict=True))


def test_the_signal_of_two_communities_is_the_textbook_one():
    a, b = 14, 4  # (a − b)² / 2(a + b), at mean degree (a + b) / 2
    shares = np.array([[a, b], [b, a]]) / (2 * (a + b))
    assert signal(shares, (a + b) / 2) == pytest.approx((a - b) ** 2 / (2 * (a + b)))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("directed", [False, True])
def test_a_drawn_shape_has_its_degree_and_signal(kind, directed):
    edges = Shape(kind, 4000, 8, 20, 4, directed=directed, equal=False).draw(0)
    degree = edges.degrees().mean()
    assert degree == pytest.approx(20, rel=0.03)
    assert signal(counts(edges), degree) == pytest.approx(4, rel=0.1)
    assert len(pairs(edges)) == len(edges.sources)


@pytest.mark.parametrize(
    ("kind", "favourites"),
    [
        ("communities", [0, 1, 2, 3]),
        ("partners", [1, 0, 3, 2]),
        ("mixture", [1, 0, 2, 3]),
        ("cycle", [1, 2, 3, 0]),
    ],
)
def test_a_block_sends_its_share_to_the_block_that_its_kind_names(kind, favourites):
    M = counts(Shape(kind, 4000, 4, 20, share=0.75, directed=True).draw(0))
    assert 4 * M[range(4), favourites] == pytest.approx(0.75 + 0.25 / 4, abs=0.03)


def test_the_study_covers_every_setting_at_the_signal_that_it_names():
    cases = planted.shapes()
    assert len({case.name for case in cases}) >= 150
    assert len(planted.grid()) == 27
    for field, ends in {"degree": (5, 40), "n_blocks": (2, 200), "signal": (2, 10)}.items():
        values = [getattr(case, field) for case in cases]
        assert (min(values), max(values)) == ends
    assert {(case.kind, case.equal) for case in cases} == {(k, e) for k in KINDS for e in (0, 1)}
    assert all(np.isclose(signal(c.model()[1], c.degree), c.signal) for c in cases)


@pytest.mark.parametrize("name", ["random_graph", "tree", "topics", "in_the_weights", "lfr"])
def test_a_seed_decides_the_graph(name):
    if name == "lfr":
        pytest.importorskip("networkit")
    first, again, other = (pairs(getattr(planted, name)(seed, 640)) for seed in (1, 1, 2))
    assert first == again != other


def test_the_ring_is_networkxs():
    networkx = pytest.importorskip("networkx")
    expected = networkx.ring_of_cliques(200, 8).edges
    assert set(map(frozenset, pairs(planted.ring()))) == set(map(frozenset, expected))


def test_a_node_of_the_tree_has_the_stated_edges_within_each_level():
    edges = planted.tree()
    r, s = edges.truth[edges.sources], edges.truth[edges.targets]
    apart = sum(r // width != s // width for width in (1, 4, 16))
    assert 2 * np.bincount(apart) / edges.n_nodes == pytest.approx([16, 6, 2, 0.5], rel=0.05)


def test_types_and_values_survive_a_file(tmp_path):
    for edges, names in (planted.topics(), {"types"}), (planted.correlations(), {"weight_model"}):
        np.savez(tmp_path / "g.npz", **vars(edges))
        loaded = EdgeArrays.load(tmp_path / "g.npz")
        assert set(loaded.arguments()) - {"directed"} == names
        assert (loaded.weights == edges.weights).all()
