import signal
import subprocess
import sys
import threading

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import sbp_gb as sbp
from sbp_gb._data.settings import METHODS
from tests.graphs import easy
from tests.oracle import block_counts

GRAPH, TRUTH = easy()
# Computed outside the project: eq. 4 by dense formulas, the microcanonical by graph-tool 2.45.
# The values are for the challenge objective, for it with one block, and for the microcanonical.
TOY = {
    True: (37.55388358361873, 29.818879797456002, 36.02943455253686),
    False: (43.75389274633383, 37.443498783615404, 27.284069171872982),
}
OFFICIAL = {
    True: (68909.48495718633, 72227.22002948423, 43261.51431845908),
    False: (74250.21908233293, 77794.57818374172, 37285.22578181632),
}


def lengths(graph, labels):
    return (
        sbp.description_length(graph, labels),
        sbp.description_length(graph, np.zeros(len(labels))),
        sbp.description_length(graph, labels, objective="microcanonical"),
    )


@pytest.mark.parametrize("directed", [True, False])
def test_description_lengths_of_the_toy_graph(directed):
    graph = nx.empty_graph(7, nx.MultiDiGraph if directed else nx.MultiGraph)
    ends = [0, 0, 1, 2, 2, 3, 4, 5, 5, 2, 3], [1, 1, 2, 0, 2, 4, 5, 3, 5, 3, 0]
    graph.add_edges_from(zip(*ends, strict=True))
    assert lengths(graph, [0, 0, 0, 1, 1, 1, 1]) == pytest.approx(TOY[directed], rel=1e-9)


@pytest.mark.parametrize("directed", [True, False])
def test_description_lengths_of_an_official_graph(data, directed):
    stem = data / "challenge/static/static_highOverlap_highBlockSizeVar_1000_nodes"
    graph = sbp.read_graph(f"{stem}.tsv", directed=directed)
    truth = dict(np.loadtxt(f"{stem}_truePartition.tsv", dtype=int).tolist())
    assert lengths(graph, truth) == pytest.approx(OFFICIAL[directed], rel=1e-9)


def test_the_result_describes_its_own_labels():
    result = sbp.partition(GRAPH, rng=0)
    one_block = sbp.description_length(GRAPH, np.zeros(300))
    assert result.normalized_description_length == pytest.approx(
        result.description_length / one_block
    )
    expected = block_counts(GRAPH.adjacency.to_dense(0), result.labels)
    np.testing.assert_array_equal(result.block_matrix, expected)
    assert (np.diff(np.bincount(result.labels)) <= 0).all()
    assert result.n_edges == GRAPH.n_edges


def test_its_seed_and_settings_reproduce_a_result():
    graph = nx.les_miserables_graph()
    first = sbp.partition(
        graph, method=sbp.TopDown(split="snowball", max_sweeps=3), n_blocks=(5, 9)
    )
    assert sbp.partition(graph, rng=first.seed, **first.settings).to_dict() == first.to_dict()


def test_threads_do_not_change_the_labels(monkeypatch):
    monkeypatch.setattr("sbp_gb._search.run.ENTRIES_PER_THREAD", 1000)  # for both threads
    graph, _ = sbp.generate(6000, rng=0)
    one, two = (sbp.partition(graph, threads=threads, rng=0) for threads in (1, 2))
    np.testing.assert_array_equal(one.labels, two.labels)


@pytest.mark.parametrize("scale", [1e-6, 0.37, 1e9])
@pytest.mark.filterwarnings("ignore:some weights")
def test_weights_of_any_scale_give_a_true_length(scale):
    A = sparse.csr_array(nx.to_numpy_array(nx.karate_club_graph()) * scale)
    result = sbp.partition(A, rng=0)
    assert result.description_length == pytest.approx(sbp.description_length(A, result), rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_a_time_limit_returns_a_partition_that_meets_the_constraints(method):
    result = sbp.partition(GRAPH, method=method, n_blocks=3, time_limit=1e-9, rng=0)
    assert (result.converged, result.n_blocks) == (False, 3)


@pytest.mark.parametrize("sample", [None, 0.7])
def test_ctrl_c_hands_over_the_best_partition_so_far(sample):
    def press(phase):
        if phase.name == "split":
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as stop:
        sbp.partition(GRAPH, sample=sample, progress=press, rng=0)
    result = stop.value.result
    assert not result.converged
    assert result.normalized_description_length < 0.99
    assert result.description_length == pytest.approx(sbp.description_length(GRAPH, result))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_progress_is_shown_only_when_it_is_wanted(capsys):
    phases = []
    assert sbp.partition(GRAPH, progress=phases.append, rng=0).history == tuple(phases)
    sbp.partition(GRAPH, rng=0)
    assert capsys.readouterr() == ("", "")
    sbp.partition(GRAPH, progress=True, rng=0)
    assert "finish: B = 4, H = " in capsys.readouterr().err


def test_a_search_runs_outside_the_main_thread():
    results = []
    thread = threading.Thread(target=lambda: results.append(sbp.partition(GRAPH, rng=0)))
    thread.start()
    thread.join()
    assert results[0].n_blocks == 4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "leiden"}, "split-merge, top-down, bottom-up, divide-and-conquer"),
        ({"objective": "guide"}, "challenge, microcanonical"),
        ({"n_blocks": 0}, "at least 1"),
        ({"n_blocks": 2.5}, "whole number"),
        ({"n_blocks": (5, 2)}, "5 is more than 2"),
        ({"n_blocks": 301}, "only 300 nodes"),
        ({"n_blocks": 1, "fixed": {1: "a", 2: "b"}}, "2 different labels"),
        ({"n_blocks": 300, "fixed": {1: "a", 2: "a"}}, "at most 299"),
        ({"fixed": {"nobody": 1}}, "nobody"),
        ({"init": [0, 1]}, "300"),
        ({"init": {"nobody": 1}}, "init"),
        ({"sample": 1.5}, "at most 1"),
        ({"sample": 0.001}, "no edges"),
        ({"restarts": 0}, "restarts"),
        ({"time_limit": -1}, "time_limit"),
        ({"threads": 0}, "threads"),
        ({"comm": "world"}, "communicator"),
        ({"checkpoint": "no/such/folder/run.sbp"}, "no/such/folder"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(arguments, cause):
    with pytest.raises(sbp.InputError, match=cause):
        sbp.partition(GRAPH, progress=pytest.fail, **arguments)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sbp.TopDown(split="spectral"), "connectivity-snowball"),
        (lambda: sbp.TopDown(seeds="hubs"), "degree-weighted"),
        (lambda: sbp.BottomUp(first_merge=1), "below 1"),
        (lambda: sbp.BottomUp(schedule="serial"), "hybrid-degree-product"),
        (lambda: sbp.BottomUp(batches=0), "at least 1"),
        (lambda: sbp.Sampling(0.5, "forest-fire"), "expansion-snowball"),
        (lambda: sbp.SplitMerge(effort=float("nan")), "effort"),
    ],
)
def test_bad_settings_are_refused_when_they_are_made(make, cause):
    with pytest.raises(sbp.InputError, match=cause):
        make()


@pytest.mark.filterwarnings("ignore:some weights")
def test_the_microcanonical_objective_refuses_fractional_weights():
    with pytest.raises(sbp.InputError, match="fractional weights"):
        sbp.partition(np.array([[0, 0.5], [2, 0]]), objective="microcanonical")


def test_weights_too_heavy_to_resolve_a_move_are_refused():
    with pytest.raises(sbp.InputError, match="divide them"):
        sbp.partition(np.full((3, 3), 1e15))


def test_a_start_that_is_mostly_about_other_nodes_gets_a_warning():
    with pytest.warns(sbp.InputWarning, match="only 9 of the 300 nodes"):
        sbp.partition(nx.path_graph(10), init=dict.fromkeys(range(1, 301), 0), rng=0)


def test_importing_the_package_is_silent_and_loads_nothing_heavy():
    script = "import sys, sbp_gb; print({'graphblas', 'mpi4py', 'numba'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("set()\n", "")


@pytest.mark.parametrize(
    "reading", [{"weight": None}, {"weight": "calls"}, {"directed": True}, {"self_loops": False}]
)
@pytest.mark.filterwarnings("ignore:.*have no weight")
def test_a_graph_is_read_again_as_its_result_read_it(reading, tmp_path):
    graph = nx.ring_of_cliques(3, 7)
    graph.add_edges_from([(0, 0), (0, 1), (8, 9)], weight=5, calls=2)
    result = sbp.partition(graph, rng=0, **reading)
    result.save(tmp_path / "result.sbp")
    H = pytest.approx(result.description_length)
    assert sbp.description_length(graph, result) == H
    assert sbp.description_length(graph, tmp_path / "result.sbp") == H
    assert sbp.description_length(graph, result.labels, **reading) == H
    plain = sbp.description_length(graph, result, directed=False, weight="weight", self_loops=True)
    assert plain == sbp.description_length(graph, result.labels) != H


def test_self_loops_can_be_left_out_of_a_fit_and_of_a_stream():
    A = nx.to_numpy_array(nx.ring_of_cliques(4, 10))
    H = sbp.description_length(A, np.arange(40) // 10)
    looped, same = A + 20 * np.eye(40), {"self_loops": False, "rng": 0}
    for result in sbp.partition(looped, **same), sbp.Stream(**same).update(looped):
        assert result.description_length == pytest.approx(H)
        assert "; directed, unweighted;" in repr(result)
