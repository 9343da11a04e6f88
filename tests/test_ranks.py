import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import sbp_gb as sbp
from benchmarks import layers, planted
from sbp_gb._runtime.ranks import deal_by_degree
from tests import on_ranks


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ranks")
    for name, n_nodes in ("hard", 1200), ("large", 12_000):
        rows, columns, _ = sbp.generate(n_nodes, rng=0)[0].adjacency.to_coo()
        edges = np.c_[rows, columns, 1 + (rows % 7 == 0)]
        np.savetxt(folder / f"{name}.tsv", np.r_[edges, [[5, 5, 2]]], fmt="%d", delimiter="\t")
    for name, edges in (
        ("values", planted.in_the_weights(0, 600)),
        ("topics", planted.topics(0, 700)),
    ):
        np.savetxt(folder / f"{name}.tsv", np.c_[edges.sources, edges.targets, edges.weights], "%g")
    layers.hidden(0, 400, 4, 40, copies=2)[0].to_csv(folder / "layers.csv", index=False)
    # Some ranks hold the one heavy edge, and the others have rows of one weight.
    ring = np.c_[np.arange(40), np.arange(1, 41) % 40, 1 + (np.arange(40) == 0)]
    np.savetxt(folder / "heavy.tsv", ring, "%d")
    (folder / "pair.tsv").write_text("a\tb\n")
    return folder


def launch(n_ranks, task, folder, before=(), options=()):
    places = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = [
        *before,
        shutil.which("mpiexec", path=places),
        *options,
        "-n",
        str(n_ranks),
        sys.executable,
    ]
    done = subprocess.run(
        [*command, on_ranks.__file__, task, folder], capture_output=True, text=True, timeout=400
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def serial(folder):
    return on_ranks.searches(folder, None, threads=2)


@pytest.mark.parametrize("n_ranks", [1, 4])
def test_every_search_takes_the_same_steps_on_any_number_of_ranks(folder, serial, n_ranks):
    found = launch(n_ranks, "searches", folder)
    assert [name for name in serial if found[name] != serial[name]] == []


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
def test_every_model_takes_the_same_steps_on_three_ranks(folder):
    serial_models = on_ranks.models(folder, None, threads=2)
    for name, found in launch(3, "models", folder).items():
        # Only the reported length adds up values that are not rounded.
        exact = pytest.approx(serial_models[name]["exact"], rel=1e-12)
        assert found["labels"] == serial_models[name]["labels"], name
        assert found["H"] == serial_models[name]["H"], name
        assert found["exact"] == exact, name
    assert max(serial_models["values"]["labels"][0]) >= 5
    assert max(serial_models["many nested blocks"]["labels"][0]) > 300


# Stands in for `ssh [-x] HOST COMMAND...`. A host is the namespace that has its name.
ENTER_HOST = """#!/bin/sh
while [ "${{1#-}}" != "$1" ]; do shift; done
name={prefix}-${{1##*.}}; shift
exec ip netns exec "$name" unshare --uts sh -c "hostname $name; exec $*"
"""


@pytest.fixture
def hosts(tmp_path):
    """Two network namespaces that one cable joins, and how to launch ranks on them."""
    prefix = f"sbp-gb-{os.getpid()}"
    names, addresses = [f"{prefix}-1", f"{prefix}-2"], ["192.0.2.1", "192.0.2.2"]
    steps = [f"ip netns add {name}" for name in names]
    steps += [f"ip -n {names[0]} link add cable type veth peer name cable netns {names[1]}"]
    for name, address in zip(names, addresses, strict=True):
        steps += [f"ip -n {name} address add {address}/24 dev cable"]
        steps += [f"ip -n {name} link set {device} up" for device in ("cable", "lo")]
    steps += [f"ip netns exec {names[0]} unshare --uts hostname {names[0]}"]
    (ssh := tmp_path / "ssh").write_text(ENTER_HOST.format(prefix=prefix))
    ssh.chmod(0o755)
    with ExitStack() as stack:
        for name in names:
            stack.callback(
                subprocess.run, f"ip netns delete {name}", shell=True, capture_output=True
            )
        made = subprocess.run(" && ".join(steps), shell=True, capture_output=True, text=True)
        if made.returncode:
            pytest.skip(f"network namespaces cannot be made here: {made.stderr.strip()}")
        options = ["-launcher", "ssh", "-launcher-exec", ssh, "-iface", "cable"]
        options += ["-hosts", ",".join(addresses)]
        yield names, {"before": [ssh, addresses[0]], "options": options}


@pytest.mark.mpich
def test_ranks_on_two_hosts_take_the_steps_of_one_process(folder, hosts):
    names, how = hosts
    found = launch(2, "two_hosts", folder, **how)
    assert found == on_ranks.two_hosts(folder, None) | {"hosts": names}


def resumable(folder, **arguments):
    return sbp.partition(folder / "hard.tsv", method=sbp.BottomUp(max_sweeps=4), rng=0, **arguments)


@pytest.fixture(scope="module")
def reports(folder):
    def press(phase):
        if phase.n_blocks < 100:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(sbp.Interrupted):
        resumable(folder, checkpoint=folder / "serial.sbp", progress=press)
    return launch(2, "behaviour", folder)


def test_each_rank_holds_its_share_and_gets_the_whole_result(reports):
    assert [report["share of edges"] for report in reports] == pytest.approx([0.5, 0.5], abs=0.03)
    assert reports[0]["unseeded"] == reports[1]["unseeded"]
    assert reports[0]["bytes"] == reports[1]["bytes"]
    assert min(reports[0]["bytes"][1:]) > 0  # one block needs no counting


def test_the_counted_bytes_follow_the_cost_model(reports):
    # The first split cuts all 1,200 nodes in one block, and then sweeps them once.
    cutting, sweeping, by_each_rank = 64 * 1200, 16 * 1200, 9100 + 4 * 8 * 16**2
    assert cutting < reports[0]["bytes"][1] < cutting + sweeping + 2 * by_each_rank


def test_any_communicator_will_do(reports):
    assert [report["subgroup"] for report in reports] == [2, 3]


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("graphs", "InputError: ranks 0 and 1 were not given the same graph"),
        ("seeds", "InputError: ranks 0 and 1 were not given the same seed"),
        ("settings", "InputError: ranks 0 and 1 were not given the same restarts"),
        ("one refuses", "InputError: restarts must be"),
        ("one fails", "disk on fire"),
        ("fails before a gather", "halfway"),
        ("fails before a sum", "halfway"),
        ("ctrl-c", "Interrupted at 150"),
    ],
)
def test_what_stops_one_rank_stops_all_with_the_cause(reports, case, message):
    assert all(message in report[case] for report in reports), [r[case] for r in reports]


def test_one_ranks_time_limit_ends_the_search_on_all(reports):
    assert [report["time"] for report in reports] == [False, False]


def test_a_checkpoint_resumes_on_another_number_of_ranks(reports, folder):
    unbroken = on_ranks.summary(resumable(folder))
    assert reports[1]["resumed"] == unbroken
    assert on_ranks.summary(resumable(folder, checkpoint=folder / "run.sbp")) == unbroken


def test_nodes_are_dealt_back_and_forth_in_order_of_degree():
    assert deal_by_degree(np.arange(8), 3)[::-1].tolist() == [0, 1, 2, 2, 1, 0, 0, 1]


def test_a_divided_graph_is_unchanged_by_a_search_and_can_be_used_again(reports):
    for report in reports:
        assert report["rows kept"]
        assert report["length"][0] == pytest.approx(report["length"][1], rel=1e-12)


@pytest.fixture(scope="module")
def collectives(tmp_path_factory):
    return launch(3, "large_counts", tmp_path_factory.mktemp("collectives"))


def test_counts_add_up_over_ranks_whether_they_travel_full_or_sparse(collectives):
    assert [report["counts"] for report in collectives] == [[True] * 5] * 3


def test_a_failure_is_raised_from_the_same_block_on_every_rank(collectives):
    assert [report["raised"] for report in collectives] == [[False, True] * 10] * 3


def test_arrays_too_long_for_one_call_are_sent_in_pieces(collectives):
    everything = np.r_[100:109, 200:218]
    for rank, report in enumerate(collectives):
        assert report["sum"] == (3 * np.arange(12).reshape(3, 4)).tolist()
        assert report["joined"] == np.c_[everything, -everything].tolist()
        assert report["routed"] == everything[everything % 2 == rank].tolist()
