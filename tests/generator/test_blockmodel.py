import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import sbp_gb as sbp
from sbp_gb._generator.blockmodel import _draw_edges


def ends(graph):
    return [x.astype(int) for x in graph.adjacency.to_coo()[:2]]


@given(
    st.integers(2, 60),
    st.integers(1, 60),
    st.sampled_from([0, 0.3, 50, "low"]),
    st.sampled_from([0, 1e-320, 0.3, 1e6, "low"]),
    st.integers(0, 99),
)
def test_any_request_gives_a_simple_graph_with_no_empty_block(N, B, overlap, variation, seed):
    B = min(B, N)
    graph, truth = sbp.generate(N, n_blocks=B, overlap=overlap, size_variation=variation, rng=seed)
    A = graph.adjacency.to_dense(0.0)
    assert graph.directed
    assert graph.nodes.tolist() == list(range(1, N + 1))
    assert (truth.shape, set(truth)) == ((N,), set(range(B)))
    assert set(A.ravel()) <= {0, 1}
    assert not A.trace()
    if overlap == 0:
        assert not A[truth[:, None] != truth].any()


@pytest.mark.parametrize("omega", [0.3, 2.0])
def test_each_pair_is_joined_as_often_as_its_poisson_rate_says(omega):
    blocks = np.array([1, 0, 2, 1, 0, 1])
    theta_out, theta_in = np.array([1, 4, 2, 0, 3, 5]), np.array([2, 1, 3, 4, 0, 2])
    rates = np.outer(theta_out, theta_in) * np.where(blocks[:, None] == blocks, 1, omega)
    expected = (1 - np.exp(-rates * 15 / rates.sum())) * (1 - np.eye(6))
    rng = np.random.default_rng(0)
    parts = np.arange(6), blocks, theta_out, theta_in
    draws = [_draw_edges(*parts, omega, 15, rng) for _ in range(1500)]
    np.testing.assert_allclose(np.mean([A.to_dense(0.0) for A in draws], 0), expected, atol=0.045)


@pytest.mark.parametrize(
    ("N", "n_edges", "B", "seeds"), [(20_000, 473_329, 32, 8), (50_000, 1_187_682, 44, 1)]
)
def test_hard_graphs_are_the_size_of_the_official_ones(N, n_edges, B, seeds):
    for seed in range(seeds):
        graph, truth = sbp.generate(N, rng=seed)
        assert graph.n_edges == pytest.approx(n_edges, rel=0.03)
        assert len(set(truth)) == B


@pytest.mark.parametrize(("overlap", "expected"), [("low", 0.2), ("high", 0.5), (3, 3)])
def test_the_overlap_is_recovered(overlap, expected):
    graph, truth = sbp.generate(20_000, overlap=overlap, n_blocks=8, degree_range=(5, 5), rng=1)
    sources, targets = ends(graph)
    inside = np.mean(truth[sources] == truth[targets])
    pairs_inside = np.sum((np.bincount(truth) / len(truth)) ** 2)
    omega = ((1 - inside) / (1 - pairs_inside)) / (inside / pairs_inside)
    assert omega * 7 == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(("variation", "expected"), [("low", 0.1), ("high", 0.5), (1, 1), (0, 0)])
def test_the_size_variation_is_recovered(variation, expected):
    _, truth = sbp.generate(
        200_000, size_variation=variation, n_blocks=1000, degree_range=(1, 1), rng=2
    )
    sizes = np.bincount(truth)
    assert sizes.var() / sizes.mean() ** 2 == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize(
    ("asked", "exponent", "least", "most"),
    [({}, -2.1, 10, 100), ({"degree_exponent": -2.8, "degree_range": (4, 60)}, -2.8, 4, 60)],
)
def test_the_degree_exponent_is_recovered(asked, exponent, least, most):
    graph, _ = sbp.generate(20_000, n_blocks=4, size_variation=0, rng=3, **asked)
    theta = np.arange(least, most + 1)
    for end in ends(graph):
        seen = np.bincount(np.bincount(end, minlength=graph.n_nodes))
        given_theta = stats.poisson.pmf(np.arange(len(seen))[:, None], theta)

        def misfit(power, seen=seen, given_theta=given_theta):
            return -seen @ np.log(given_theta @ theta**power / np.sum(theta**power))

        fit = optimize.minimize_scalar(misfit, bounds=(-4, -1))
        assert fit.x == pytest.approx(exponent, abs=0.06)


def test_ids_say_nothing_about_blocks_or_degrees():
    graph, truth = sbp.generate(5000, rng=4)
    chance = np.sum((np.bincount(truth) / 5000) ** 2)
    assert np.mean(truth[1:] == truth[:-1]) == pytest.approx(chance, abs=0.015)
    assert sbp.evaluate(truth, graph.nodes // 500).nmi < 0.02
    assert abs(np.corrcoef(graph.nodes, np.bincount(ends(graph)[0]))[0, 1]) < 0.05


def test_a_seed_gives_one_graph_and_another_seed_another():
    (first, truth), (again, same), (other, _) = (sbp.generate(300, rng=seed) for seed in (0, 0, 1))
    assert first.adjacency.isequal(again.adjacency)
    assert np.array_equal(truth, same)
    assert not first.adjacency.isequal(other.adjacency)


def test_a_shared_node_has_half_of_its_edges_in_each_of_two_blocks():
    graph, truth = sbp.generate(2000, n_blocks=4, overlap=0, size_variation=0, shared=0.2, rng=0)
    members = np.array([np.isin(graph.nodes, [*group]) for group in truth]).T
    assert np.bincount(members.sum(axis=1)).tolist() == [0, 1600, 400]
    sources, targets, _ = graph.adjacency.to_coo()
    assert (members[sources] & members[targets]).any(axis=1).all()
    shared = members.sum(axis=1) == 2
    to_plain = shared[sources] & ~shared[targets]
    in_first = members.argmax(axis=1)[sources] == members.argmax(axis=1)[targets]
    assert in_first[to_plain].mean() == pytest.approx(0.5, abs=0.03)
    assert shared[sources].mean() == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize(
    "options", [{"shared": 1.5}, {"shared": "x"}, {"shared": 1, "n_blocks": 1}]
)
def test_a_share_that_cannot_be_planted_is_refused(options):
    with pytest.raises(sbp.InputError, match="shared"):
        sbp.generate(100, **options)
