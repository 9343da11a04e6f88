import math
import os
import subprocess
import sys

import graphblas as gb
import networkx as nx
import pytest

import sbp_gb as sbp
from sbp_gb._runtime import resources
from sbp_gb._runtime.machine import cpu_quota, usable_cores
from sbp_gb._runtime.resources import thread_count, working

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and affinities")

# The parent starts OpenMP's threads. One child inherits the package, and one imports it anew.
FORKS = """
import multiprocessing, sys
import graphblas as gb, numpy as np

def work(path):
    import sbp_gb as sbp
    from sbp_gb._runtime.resources import thread_count
    from sbp_gb._search import run
    run.ENTRIES_PER_THREAD = 1000  # so that this graph would get both threads
    graph, truth = sbp.generate(8000, n_blocks=3, overlap="low", rng=0)
    np.savetxt(path, np.c_[graph.adjacency.to_coo()[:2]], "%d")
    graph = sbp.read_graph(path, directed=False)
    result = sbp.partition(graph, threads=2, rng=0)
    sbp.description_length(graph, result), sbp.marginals(graph, result, sweeps=1)
    return thread_count(), result.n_blocks, sbp.Stream(threads=2, rng=0).update(graph).n_blocks

gb.ss.config["nthreads"] = 2
A = gb.Matrix.from_dense(np.random.default_rng(0).random((400, 400)))
(A @ A).new()
for _ in range(2):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        print(pool.apply_async(work, [sys.argv[1]]).get(timeout=200))
    import sbp_gb
"""
BOUND = """
import os
from concurrent.futures import ThreadPoolExecutor
from sbp_gb._runtime.resources import thread_count, working
with working(), ThreadPoolExecutor(1) as pool:
    print(thread_count(), len(pool.submit(os.sched_getaffinity, 0).result()))
"""


def printed(script, *arguments, **variables):
    command, environment = [sys.executable, "-c", script, *arguments], os.environ | variables
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


@linux
def test_work_in_a_forked_child_finishes_on_one_thread(tmp_path):
    assert printed(FORKS, tmp_path / "graph.tsv") == ["(1, 3, 3)"] * 2


@linux
def test_binding_openmps_threads_takes_no_cores_away():
    assert printed(BOUND, OMP_PROC_BIND="true") == [f"{thread_count()} {len(usable_cores())}"]


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "max 100000"}, 2),
        *(
            (
                f"4:memory:/\n3:{listed}:/docker/abc",
                {f"{mount}/cpu.cfs_quota_us": "50000", f"{mount}/cpu.cfs_period_us": "100000"},
                0.5,
            )
            for listed in ("cpu,cpuacct", "cpuacct,cpu")
            for mount in ("cpu,cpuacct", "cpu")
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
    ],
)
def test_a_containers_quota_is_read(tmp_path, groups, files, cores):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cpu_quota(tmp_path)[0] == cores


def test_a_quota_limits_the_default_but_not_what_was_asked_for(monkeypatch):
    monkeypatch.setattr(resources, "cpu_quota", lambda: (0.5, "."))
    with working(3):
        assert thread_count() == 3
    assert thread_count() == 1


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
def test_every_entry_point_works_without_autocompute(tmp_path):
    nx.write_weighted_edgelist(nx.karate_club_graph(), path := tmp_path / "club.txt")
    with gb.config.set(autocompute=False):
        graph = sbp.read_graph(path, directed=False)
        result = sbp.partition(graph, objective="microcanonical", rng=0)
        H = sbp.description_length(path, result, objective="microcanonical")
        assert result.description_length == pytest.approx(H)
        assert sbp.marginals(graph, result, sweeps=1).sum() == pytest.approx(34)
        assert sbp.reference.partition(path, rng=0).n_edges == 78
        stream = sbp.Stream(rng=0)
        for batch in sbp.generate(100, embed_in=graph, stream="snowball", stages=2, rng=0)[0]:
            stream.update(batch)
        stream.save(tmp_path / "stream.sbp")
        assert sbp.Stream.load(tmp_path / "stream.sbp").graph.n_nodes == 134
        assert gb.config.get("autocompute") is False
