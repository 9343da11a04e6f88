from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._algebra import counts, gamma
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._data.settings import METHODS, SAMPLERS, SCHEDULES, SEEDS, SPLITTERS
from sbp_gb._io import as_graph
from sbp_gb._runtime.keys import Keys
from sbp_gb._search import golden
from sbp_gb._search.run import Limits
from sbp_gb._search.sampling import choose_sample
from sbp_gb._search.schedule import _informative
from tests.graphs import easy, planted

GRAPH, TRUTH = easy()


def accuracy(**arguments):
    return sbp.evaluate(TRUTH, sbp.partition(GRAPH, rng=0, **arguments)).accuracy


@pytest.mark.parametrize("objective", ["challenge", "microcanonical"])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_planted_blocks_and_reports_their_true_length(method, objective):
    result = sbp.partition(GRAPH, method=method, objective=objective, rng=0)
    assert sbp.evaluate(TRUTH, result).accuracy > 0.95
    expected = sbp.description_length(GRAPH, result, objective=objective)
    assert result.description_length == pytest.approx(expected, rel=1e-12)
    lowest = min(phase.description_length for phase in result.history)
    assert result.description_length == pytest.approx(lowest, rel=1e-12)


@pytest.mark.parametrize(("split", "seeds"), [*zip(SPLITTERS, SEEDS * 2, strict=False)])
def test_every_splitter_finds_structure_and_the_default_finds_all_of_it(split, seeds):
    floor = 0.95 if split == sbp.TopDown().split else 0.5
    assert accuracy(method=sbp.TopDown(split=split, seeds=seeds, batches=4)) > floor
    result = sbp.partition(GRAPH, method=sbp.TopDown(split=split, seeds=seeds), rng=0)
    assert result.normalized_description_length < 1
    assert sbp.evaluate(TRUTH, result).nmi > (0.95 if split == sbp.TopDown().split else 0.3)


@pytest.mark.parametrize("schedule", SCHEDULES[1:])
def test_hybrid_schedules_work_down_to_one_node_at_a_time(schedule):
    method = sbp.BottomUp(schedule=schedule, informative_batch=1, informative_share=0.02)
    assert accuracy(method=method) > 0.95


def test_the_degree_product_ranks_the_ends_of_the_heaviest_edges_first():
    # Node 0 has the highest degree, but only leaves for neighbours; 6 to 9 are a clique.
    graph = shard_of(as_graph(nx.disjoint_union(nx.star_graph(5), nx.complete_graph(4))))
    first = {
        name: _informative(graph, sbp.TopDown(schedule=name, informative_share=0.4))[0].tolist()
        for name in SCHEDULES
    }
    assert first == dict(zip(SCHEDULES, [[], [0, 6, 7, 8], [6, 7, 8, 9]], strict=True))


@pytest.mark.parametrize(("first_merge", "left"), [(0.5, 150), (0.75, 75)])
def test_the_first_merge_is_as_deep_as_asked_and_later_ones_halve(first_merge, left):
    result = sbp.partition(GRAPH, method=sbp.BottomUp(first_merge=first_merge), rng=0)
    merges = [phase.n_blocks for phase in result.history if phase.name == "merge"]
    assert merges[:2] == [left, round(left / 2)]


@pytest.mark.parametrize("seed", range(2))
def test_bottom_up_merges_on_through_the_blocks_that_only_fit_noise(seed):
    # After a single sweep, H rises with the first merges.
    graph, _ = sbp.generate(2000, n_blocks=4, overlap="low", rng=seed)
    result = sbp.partition(graph, method=sbp.BottomUp(max_sweeps=1), rng=seed)
    assert result.normalized_description_length <= 1


def test_a_fit_that_is_returned_gets_all_its_sweeps_however_many_blocks_it_has(monkeypatch):
    allowed = []
    monkeypatch.setattr(
        golden, "sweep_until_settled", lambda m, s, *_: allowed.append((m.B, s.max_sweeps))
    )
    sbp.partition(nx.path_graph(400), method=sbp.BottomUp(max_sweeps=9), n_blocks=50, rng=0)
    assert allowed == [(100, 2), (50, 9)]


def test_a_better_fit_of_more_blocks_reopens_the_bracket_below_it():
    def kept(latest):
        tried = [
            SimpleNamespace(B=B, H=H) for B, H in [(5, 9), (10, 7), (14, latest), (20, 8), (40, 9)]
        ]
        return [o.B for o in golden._worth_keeping(tried, tried[2], Limits(1, 99), upward=False)]

    assert (kept(latest=7.5), kept(latest=6)) == ([5, 10, 14], [14, 20])


def test_the_storage_for_large_graphs_gives_the_same_search(monkeypatch):
    full = sbp.partition(GRAPH, method="bottom-up", sample=0.8, rng=0)
    monkeypatch.setattr(counts, "FULL_SIZE", 400)
    monkeypatch.setattr(counts, "FULL_CELLS", 0)
    monkeypatch.setattr(gamma, "CACHED_NODES", 0)
    sparse = sbp.partition(GRAPH, method="bottom-up", sample=0.8, rng=0)
    assert [phase.moves for phase in sparse.history] == [phase.moves for phase in full.history]


@pytest.mark.parametrize(("method", "sampler"), [*zip(METHODS, SAMPLERS * 2, strict=False)])
def test_a_sample_works_around_any_method(method, sampler):
    result = sbp.partition(GRAPH, method=method, sample=sbp.Sampling(0.6, sampler), rng=0)
    assert sbp.evaluate(TRUTH, result).accuracy > 0.95
    assert (result.history[0].n_nodes, result.history[-1].n_nodes) == (180, 300)


def test_each_sampler_takes_what_its_name_says():
    graph, A = shard_of(GRAPH), GRAPH.adjacency.to_dense(0) > 0
    taken = {name: choose_sample(graph, 8, name, Keys(0)) for name in SAMPLERS}
    reach = {name: (A | A.T)[nodes].any(axis=0).sum() for name, nodes in taken.items()}
    assert sorted(graph.total_degrees[taken["highest-degree"]]) == sorted(graph.total_degrees)[-8:]
    assert reach["expansion-snowball"] > 1.2 * reach["uniform"]


def test_divide_and_conquer_joins_more_than_four_parts():
    A, truth = planted(60 * np.eye(3) + 3, 120)
    result = sbp.partition(A, method=sbp.DivideAndConquer(parts=6), rng=0)
    assert sbp.evaluate(truth, result).accuracy > 0.95


AWKWARD = {
    "edge": nx.path_graph(2),
    "loop": nx.DiGraph([(0, 0)]),
    "loops": nx.Graph([(0, 0), (1, 1), (2, 2)]),
    "star": nx.star_graph(40),
    "clique": nx.complete_graph(12),
    "path": nx.path_graph(60, nx.DiGraph),
    "pairs": nx.Graph([(2 * k, 2 * k + 1) for k in range(30)]),
    "isolated": nx.disjoint_union(nx.empty_graph(30), nx.path_graph(3)),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", AWKWARD)
def test_every_search_ends_on_awkward_graphs_and_beats_or_equals_one_block(name, method):
    objective = "microcanonical" if len(name) % 2 else "challenge"
    result = sbp.partition(AWKWARD[name], method=method, objective=objective, rng=0)
    one_block = sbp.description_length(
        AWKWARD[name], np.zeros_like(result.labels), objective=objective
    )
    assert result.converged
    assert result.description_length <= one_block + 1e-9
