"""The default search: where it starts, how its rounds take turns, and when it stops."""

from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from benchmarks import planted
from sbp_gb._search import split_merge, starts
from sbp_gb._search.split_merge import PATIENCE

NOVEL = nx.Graph(nx.les_miserables_graph().edges)
SPARSE = nx.powerlaw_cluster_graph(600, 2, 0.5, seed=0)


def rounds(monkeypatch, graph, gains, effort=1.0):
    """Return the rounds that are made, if they add these shares to the saving and then nothing."""
    made, gains = [], iter(gains)

    def scripted(run, start, kind):
        made.append(kind.name)
        gain = next(gains, 0) * split_merge._saving(run, start)
        return replace(start, record=replace(start.record, H=start.H - gain))

    monkeypatch.setattr(split_merge, "_round", scripted)
    sbp.partition(graph, method=sbp.SplitMerge(effort=effort), rng=0)
    return [name for name in made if name != "finish"]


def names(result):
    return [phase.name for phase in result.history]


def test_rounds_go_on_while_they_pay_and_early_gains_buy_no_failures(monkeypatch):
    assert len(rounds(monkeypatch, NOVEL, [0.004] * 30)) == 30 + PATIENCE + 1  # and walks
    assert len(rounds(monkeypatch, NOVEL, [0, 0.5])) == 2 + PATIENCE
    assert len(rounds(monkeypatch, NOVEL, [0, 0, 0, 0.004])) == 4 + PATIENCE


def test_on_a_clear_graph_the_first_failure_is_the_last(monkeypatch):
    graph = nx.planted_partition_graph(3, 200, 0.5, 0.01, seed=0)
    assert rounds(monkeypatch, graph, []) == ["walks"]
    assert len(rounds(monkeypatch, graph, [0.1, 0.01])) == 3


def test_more_effort_never_makes_fewer_rounds(monkeypatch):
    gains = 0.3 / np.arange(1, 200) ** 2
    made = [len(rounds(monkeypatch, NOVEL, gains, effort)) for effort in (0, 0.1, 0.5, 1)]
    assert made == sorted(set(made))


def test_sure_communities_from_below_are_first_cut_only_where_the_edges_show_it():
    result = sbp.partition(nx.ring_of_cliques(40, 30), objective="assortative", rng=0)
    assert names(result) == ["start from below", "settle", "split"]
    assert result.n_blocks == 40


def test_a_perturbation_that_fails_is_followed_by_another():
    history = sbp.partition(SPARSE, objective="microcanonical", rng=0).history
    perturbed = [k for k, p in enumerate(history) if p.name in ("neighbours", "squeeze", "edges")]
    assert len({history[k].name for k in perturbed}) == 3
    for k, following in pairwise(perturbed):
        if history[k].description_length > history[k - 1].description_length:
            assert history[following].name != history[k].name


@pytest.mark.parametrize("objective", ["challenge", "assortative", "nested"])
def test_more_effort_goes_on_from_where_the_default_ends(objective):
    quick, default, long = (
        sbp.partition(SPARSE, objective=objective, method=sbp.SplitMerge(effort=effort), rng=1)
        for effort in (0, 1, 2)
    )
    assert len(quick.history) < len(default.history) < len(long.history)
    assert names(long)[: len(default.history)] == names(default)
    assert long.description_length <= default.description_length + 1e-6


@pytest.mark.parametrize(
    ("graph", "first"),
    [(nx.ring_of_cliques(60, 6), "start from below"), (planted.partners(0, 600).graph(), "start")],
)
def test_triangles_choose_the_start_and_a_restart_tries_the_other(graph, first):
    steps = names(sbp.partition(graph, restarts=2, rng=0))
    assert steps[0] == first
    assert {"start", "start from below"} <= set(steps)


def test_a_large_graph_with_values_grows_by_its_edges_and_reports_its_whole_length(monkeypatch):
    monkeypatch.setattr(starts, "SAMPLE_NODES", 600)
    edges = planted.hard_with_values(0, 2000)
    result = sbp.partition(edges.graph(), rng=0, **edges.arguments())
    assert names(result)[names(result).index("extend") + 1] == "sweep"
    assert sbp.evaluate(edges.truth, result.labels).nmi > 0.95
    whole = [phase.description_length for phase in result.history if phase.n_nodes == 2000]
    assert min(whole) == pytest.approx(result.description_length, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [(10, 24, 0.9, 0.25), (25, 20, 0.9, 0.2)])
def test_dense_communities_are_found_on_every_seed(shape, seed):
    graph = nx.planted_partition_graph(*shape, seed=0)
    result = sbp.partition(graph, objective="assortative", rng=seed)
    assert sbp.evaluate(np.arange(len(graph)) // shape[1], result.labels).accuracy == 1


@pytest.mark.parametrize("objective", ["challenge", "assortative", "nested"])
@pytest.mark.parametrize("time_limit", [None, 1e-9])
def test_no_fit_ends_above_one_block_whatever_it_starts_from(objective, time_limit):
    graph = nx.gnp_random_graph(120, 0.4, seed=0)
    settings = {"objective": objective, "init": np.arange(120), "time_limit": time_limit}
    plain = sbp.description_length(graph, np.zeros(120, int), objective=objective)
    assert sbp.partition(graph, rng=0, **settings).description_length <= plain + 1e-6


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
def test_signed_correlations_give_their_groups(data):
    path = data.parent / "cases" / "signed-correlations.csv"
    if not path.exists():
        pytest.skip("the small cases are not beside the public graphs")
    reading = {"directed": False, "self_loops": False, "weight_model": "normal"}
    result = sbp.partition(path, objective="assortative", n_blocks=3, rng=0, **reading)
    assert result.description_length == pytest.approx(424.3, abs=0.05)


def test_every_round_goes_on_from_the_best_so_far(monkeypatch):
    starts_seen = []

    def losing(run, start, kind):
        starts_seen.append(start)
        return replace(start, record=replace(start.record, H=start.H + 0.1))

    monkeypatch.setattr(split_merge, "_round", losing)
    sbp.partition(nx.ring_of_cliques(10, 8), rng=0)
    assert len(starts_seen) > 1
    assert all(start is starts_seen[0] for start in starts_seen)


@pytest.mark.parametrize("objective", ["challenge", "microcanonical", "assortative", "nested"])
@pytest.mark.parametrize("shape", [(12, 22, 0.9, 0.25), (20, 20, 0.8, 0.15)])
def test_a_dense_graphs_fit_is_as_good_as_a_start_from_its_groups(shape, objective):
    graph = nx.planted_partition_graph(*shape, seed=3)
    truth = {node: node // shape[1] for node in graph}
    known = sbp.partition(graph, objective=objective, init=truth, rng=0).description_length
    for seed in range(2):
        assert sbp.partition(graph, objective=objective, rng=seed).description_length < known + 10


def test_the_noise_around_a_large_hub_is_no_structure():
    edges = planted.star(0, 200_000, values=True)
    result = sbp.partition(edges.graph(), rng=0, **edges.arguments())
    assert result.n_blocks == 1
