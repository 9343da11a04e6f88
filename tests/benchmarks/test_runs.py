"""Runs, in real processes on tiny graphs."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import sbp_gb as sbp
from benchmarks import __main__ as command
from benchmarks import baseline
from benchmarks import programs as p
from benchmarks.bench import Bench
from benchmarks.catalogue import hard, official
from benchmarks.edges import EdgeArrays
from benchmarks.graphs import Generated, Planted, Store, Stored
from benchmarks.launch import Workers
from benchmarks.peers import _levels
from benchmarks.results import record_study
from benchmarks.studies import FULL, each

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the suite needs process groups")


@pytest.fixture
def bench(tmp_path):
    bench = Bench(Store(tmp_path / "graphs"), threads=1, time_limit=300)
    yield bench
    bench.workers.close()


@pytest.fixture
def launched(monkeypatch):
    """Stands in for the processes, and lists those that were asked for."""
    calls = []

    def launch(self, program, graph, seed, *limits):
        calls.append((program.name, seed))
        return {"status": "ok", "seconds": 1.0}, None

    monkeypatch.setattr(Workers, "run", launch)
    return calls


def test_a_run_reports_what_the_library_finds_for_that_seed(bench):
    method = sbp.TopDown(split="snowball")
    (run,) = bench.run(hard(200), {p.variant("snowball", method=method): 1})
    graph, truth = sbp.generate(200, rng=0)
    result = sbp.partition(graph, method=method, rng=0)
    assert (run["status"], run["n_edges"]) == ("ok", graph.n_edges)
    assert run["normalized"] == pytest.approx(result.normalized_description_length)
    assert run["nmi"] == pytest.approx(sbp.evaluate(truth, result).nmi)
    assert sum(phase["steps"] for phase in run["phases"].values()) == len(result.history)


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
def test_a_peer_is_scored_on_the_users_own_graph_and_truth(bench, tmp_path):
    pytest.importorskip("igraph")
    edges = [f"{g}{i},{g}{j},2" for g in "ab" for i in range(6) for j in range(i)]
    (tmp_path / "g.csv").write_text("\n".join(["source,target,weight", *edges, "a0,b0,1"]))
    (tmp_path / "t.csv").write_text("node,block\nb1,x\nb2,x\na1,y\na4,y\n")
    source = Stored("mine", (str(tmp_path / "g.csv"),), str(tmp_path / "t.csv"))
    (run,) = bench.run(source, {p.LEIDEN: 1})
    assert (run["n_blocks"], run["nmi"]) == (2, pytest.approx(1))
    cliques = {f"{g}{i}": g for g in "ab" for i in range(6)}
    assert run["H"] == pytest.approx(sbp.description_length(tmp_path / "g.csv", cliques))


def test_a_time_out_is_reported_and_not_repeated(bench):
    bench.time_limit = 0.01
    runs = list(bench.run(hard(200), {p.REFERENCE: 3}))
    assert [(run["status"], run["reason"]) for run in runs] == [("timed out", "over 0.01 s")]


def test_a_failure_is_reported_with_its_cause_and_no_path(bench, tmp_path):
    lost = p.variant("lost", init=str(tmp_path / "absent.tsv"))
    (run,) = bench.run(hard(200), {lost: 1})
    assert run["status"] == "failed"
    assert "absent.tsv" in run["reason"]
    assert tmp_path.name not in run["reason"]


def test_runs_share_a_process_unless_their_memory_is_measured_or_one_goes_wrong(bench, monkeypatch):
    pytest.importorskip("igraph")
    started, start = [], subprocess.Popen

    def noted(command, **options):
        started.append(start(command, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", noted)
    broken = replace(p.LEIDEN, name="broken", runner="peers.absent")
    shared = list(bench.run(hard(200), {p.LEIDEN: 2}))
    assert len(started) == 1
    failed, after = bench.run(hard(300), {broken: 1, p.LEIDEN: 1})
    (apart,) = bench.run(hard(200), each(1, *p.alone(p.LEIDEN)))
    assert (failed["status"], after["status"], len(started)) == ("failed", "ok", 3)
    assert (shared[0]["peak_mb"], shared[0]["digest"]) == (None, apart["digest"])
    assert apart["peak_mb"] > 0 or sys.platform != "linux"
    bench.workers.close()
    assert all(process.poll() is not None for process in started)


def test_infomap_finds_the_ring_of_cliques(bench):
    pytest.importorskip("infomap")
    (run,) = bench.run(Planted("ring", "ring", 160), {p.INFOMAP: 1})
    assert (run["n_blocks"], run["nmi"], run["purity"]) == (20, pytest.approx(1), 1)


def test_a_baseline_run_imports_the_baseline_and_not_this_checkout(bench, tmp_path, monkeypatch):
    (tmp_path / "old/sbp_gb").mkdir(parents=True)
    (tmp_path / "old/sbp_gb/__init__.py").write_text("raise ImportError('the old one')")
    monkeypatch.setattr(baseline, "extracted", lambda *_: tmp_path / "old")
    (run,) = bench.run(hard(200), {p.BASELINE: 1})
    assert run["reason"] == "ImportError: the old one"


def test_a_baseline_that_git_does_not_have_is_skipped(bench):
    bench.revision = "no-such-revision"
    (run,) = bench.run(hard(200), {p.BASELINE: 3})
    assert run["status"] == "skipped"
    assert "no-such-revision" in run["reason"]


def test_an_untimed_program_records_no_time(bench, launched):
    (run,) = bench.run(hard(200), {replace(p.DEFAULT, timed=False): 1})
    assert (run["status"], "seconds" in run) == ("ok", False)


def test_graph_tools_maps_of_parents_become_levels_of_nodes():
    parents = [[7, 7, 2, 4], [0, 0, 1, 0, 1, 0, 0, 3], [0, 2, 0, 1], [0, 0, 0]]
    assert _levels(parents).tolist() == [[2, 2, 0, 1], [1, 1, 0, 0]]


def test_a_missing_peer_or_graph_is_skipped_with_the_reason(bench):
    (no_peer,) = bench.run(hard(200), {p.Program("peer", needs="no_such_peer"): 3})
    (no_data,) = bench.run(official(1000), {p.DEFAULT: 3})
    assert no_peer["status"] == no_data["status"] == "skipped"
    assert no_peer["reason"] == "no_such_peer is not installed"
    assert "SBP_GB_DATA" in no_data["reason"]


def test_programs_take_turns_and_no_run_is_made_twice(bench, launched):
    list(bench.run(hard(200), each(2, p.DEFAULT, p.LEIDEN) | {p.PLM: 1}))
    (shared,) = bench.run(hard(200), {p.ONE_THREAD: 1})
    first_seed = [("split-merge", 0), ("Leiden", 0), ("PLM", 0)]
    assert launched == [*first_seed, ("Leiden", 1), ("split-merge", 1)]
    assert (shared["program"], shared["status"]) == ("1 thread", "ok")


def test_a_run_that_had_to_compile_is_made_again(bench, monkeypatch):
    attempts = iter([{"seconds": 9.0, "compile_seconds": 8.0}, {"seconds": 1.0}])
    monkeypatch.setattr(Workers, "run", lambda *_: ({"status": "ok", **next(attempts)}, None))
    assert [run["seconds"] for run in bench.run(hard(200), {p.DEFAULT: 1})] == [1.0]


def test_a_stopped_study_keeps_its_finished_runs(bench, launched, tmp_path):
    def stop(run):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        record_study([(hard(200), {p.DEFAULT: 3})], bench, tmp_path / "study.json", stop)
    saved = json.loads((tmp_path / "study.json").read_text())
    assert (len(saved["runs"]), saved["complete"]) == (1, False)
    assert saved["versions"]["numpy"] == np.__version__


def test_a_skipped_study_does_not_replace_its_measurements(bench, tmp_path):
    (tmp_path / "real.json").write_text("measured")
    record_study(FULL["real"], bench, tmp_path / "real.json", lambda run: None)
    assert (tmp_path / "real.json").read_text() == "measured"


def test_only_a_full_run_at_full_size_is_published(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(command, "PUBLISHED", tmp_path / "published")
    options = ["--only", "code", "--scratch", str(tmp_path / "scratch")]
    assert command.main(["quick", *options]) == 0
    assert command.main(["full", "--shrink", "10", *options]) == 0
    assert "Lines of code" in capsys.readouterr().out
    assert not (tmp_path / "published").exists()
    command.main(["full", *options])
    assert (tmp_path / "published" / "code.json").exists()


@pytest.mark.parametrize(
    "arguments", ["quick --only nothing", "full --seeds 0", "quick --graph absent.tsv"]
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(SystemExit, match="2"):
        command.main(arguments.split())


def test_a_seed_draws_its_own_graph_and_a_stream_is_that_graph_in_stages(tmp_path):
    store = Store(tmp_path, shrink=10)

    def pairs(source, seed):
        edges = EdgeArrays.load(store.arrays(source, seed))
        assert edges.n_nodes == 200
        return set(zip(edges.sources, edges.targets, strict=True)), set(edges.stages)

    whole, _ = pairs(hard(2000), 0)
    assert pairs(hard(2000), 1)[0] != whole
    assert pairs(Generated("", 2000, stream="snowball"), 0) == (whole, set(range(10)))
    assert pairs(Generated("", 2000, stream="top-up"), 0) == (whole, {0, 1})


def test_real_graphs_lose_their_self_loops_and_the_nodes_that_had_only_those(tmp_path):
    (tmp_path / "g.tsv").write_text("1\t1\n2\t3\n3\t3\n3\t4\n")
    source = Stored("g", ("g.tsv",), self_loops=False)
    graph = EdgeArrays.load(Store(tmp_path, data=tmp_path).arrays(source, 0)).graph()
    assert (graph.n_nodes, graph.n_edges) == (3, 2)
