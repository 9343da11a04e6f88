from itertools import compress, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import sbp_gb as sbp
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._data.settings import SEEDS, SPLITTERS
from sbp_gb._io import as_graph
from sbp_gb._moves import spectral
from sbp_gb._moves.snowball import snowball_cuts
from sbp_gb._moves.spectral import cuts_by_edges
from sbp_gb._moves.split import gains_of, split, surplus_of
from sbp_gb._moves.subgraphs import Subgraphs
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._objectives.challenge import Challenge
from sbp_gb._runtime.keys import Keys
from tests.oracle import block_counts, cases, dense_counts, f


@pytest.fixture(scope="module")
def paired():
    """Four communities, held in two blocks of two."""
    graph, truth = sbp.generate(800, n_blocks=4, overlap="low", size_variation="low", rng=0)
    truth = np.unique(truth, return_inverse=True)[1]
    return Blockmodel(shard_of(graph), Challenge(), truth // 2), truth


@given(cases())
def test_gains_are_those_of_each_blocks_own_subgraph(case):
    def fit(M):
        return (f(M) - f(M.sum(0)) - f(M.sum(1))) / (1 if case.directed else 2)

    Y = Keys(0).uniform(np.arange(2 * len(case.A))).reshape(-1, 2) < 0.5
    with Subgraphs(case.model(), np.ones(case.B, bool)) as subgraphs:
        gains, marked = gains_of(subgraphs, Y)
    loopless = case.A - np.diag(np.diag(case.A))
    for r, j in np.ndindex(gains.shape):
        inside = case.labels == r
        M = block_counts(loopless[inside][:, inside], Y[inside, j].astype(int), 2)
        assert gains[r, j] == pytest.approx(fit(M) - fit(M.sum(keepdims=True)), abs=1e-7)
        assert marked[r, j] == Y[inside, j].sum()


@given(cases())
def test_a_split_refines_the_blocks_and_keeps_the_counts_exact(case):
    Y = Keys(1).uniform(np.arange(2 * len(case.A))).reshape(-1, 2) < 0.5
    taken = np.arange(case.B)[:, None] > [0, 1]
    model = split(case.model(), Y, taken)
    cells = np.unique(np.c_[case.labels, Y & taken[case.labels]], axis=0, return_inverse=True)[1]
    assert sbp.evaluate(cells.ravel(), model.labels).accuracy == 1
    np.testing.assert_allclose(dense_counts(model), block_counts(case.A, model.labels), atol=1e-12)


def test_power_iteration_finds_the_communities_in_every_block_at_once(paired):
    model, truth = paired
    with Subgraphs(model, np.ones(2, bool)) as subgraphs:
        Y = cuts_by_edges(subgraphs, Keys(0))
        assert (surplus_of(subgraphs, Y)[:, -1] > 0).all()
    assert sbp.evaluate(truth, 2 * model.labels + Y[:, -1]).accuracy > 0.99


def test_no_cut_of_a_single_community_has_a_surplus(paired):
    model = Blockmodel(paired[0].graph, Challenge(), paired[1])
    with Subgraphs(model, np.ones(4, bool)) as subgraphs:
        assert (surplus_of(subgraphs, cuts_by_edges(subgraphs, Keys(0))) < 0).all()


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("splitter", SPLITTERS[1:])
def test_snowballs_follow_the_edges_in_every_block(splitter, seeds):
    grid = nx.grid_2d_graph(12, 24)
    labels = np.array([y // 12 for _, y in grid])
    model = Blockmodel(shard_of(as_graph(grid)), Challenge(), labels)
    with Subgraphs(model, np.ones(2, bool)) as subgraphs:
        Y = snowball_cuts(subgraphs, Keys(0), splitter, seeds, 5)
        by_chance = gains_of(subgraphs, snowball_cuts(subgraphs, Keys(0), "random", seeds, 5))[0]
        assert (gains_of(subgraphs, Y)[0].max(axis=1) > 10 * by_chance.max(axis=1)).all()
    for r, cut in product(range(2), Y.T):
        ball = grid.subgraph(compress(grid, cut & (labels == r)))
        # A tie can leave a node to chance when the balls compete by connectivity.
        assert max(map(len, nx.connected_components(ball))) >= 0.9 * len(ball)


def test_connectivity_snowballs_find_communities_that_random_growth_crosses(paired):
    with Subgraphs(paired[0], np.ones(2, bool)) as subgraphs:
        random_growth, connectivity = (
            gains_of(subgraphs, snowball_cuts(subgraphs, Keys(0), name, "random", 10))[0].max(
                axis=1
            )
            for name in ("snowball", "connectivity-snowball")
        )
    assert (connectivity > 10 * random_growth).all()


def test_thresholds_are_the_same_in_any_number_of_turns_and_part_two_clumps(monkeypatch):
    graph = shard_of(as_graph(nx.caveman_graph(50, 4)))
    model = Blockmodel(graph, Challenge(), np.arange(200) // 4)
    X = (np.tile([-40, -38, 20, 22], 50) + np.arange(200) // 20).astype(np.int8)[:, None]
    with Subgraphs(model, np.ones(50, bool)) as subgraphs:
        at_once = spectral.best_thresholds(subgraphs, X)
        monkeypatch.setattr(spectral, "HISTOGRAMS", 7)
        np.testing.assert_array_equal(spectral.best_thresholds(subgraphs, X), at_once)
    np.testing.assert_array_equal(at_once[:, 0], (X[1::4, 0] + X[2::4, 0]) / 2)
