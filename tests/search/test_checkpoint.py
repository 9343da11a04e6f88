import shutil
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from sbp_gb._search import checkpoint
from tests.graphs import easy

GRAPH, TRUTH = easy()
KEPT = Path(__file__).parents[1] / "formats" / "checkpoint-1.sbp"


def stop_after(n_steps):
    def progress(phase):
        seen.append(phase)
        if len(seen) == n_steps:
            signal.raise_signal(signal.SIGINT)

    seen = []
    return progress


def steps(result):
    return [(p.name, p.n_blocks, p.description_length, p.moves) for p in result.history]


@pytest.mark.parametrize(
    "arguments",
    [
        {"objective": "microcanonical"},
        {"method": "top-down", "sample": 0.7},
        {"method": "bottom-up", "restarts": 2},
    ],
)
def test_a_run_that_is_stopped_again_and_again_ends_like_an_unbroken_one(tmp_path, arguments):
    unbroken, path = sbp.partition(GRAPH, rng=0, **arguments), tmp_path / "run.sbp"
    for stops in range(100):  # noqa: B007
        try:
            result = sbp.partition(
                GRAPH, rng=0, checkpoint=path, progress=stop_after(2), **arguments
            )
            break
        except sbp.Interrupted:
            continue
    assert stops > 2
    assert steps(result) == steps(unbroken)
    np.testing.assert_array_equal(result.labels, unbroken.labels)


def test_a_killed_process_resumes_with_its_own_seed(tmp_path):
    path = tmp_path / "run.sbp"
    script = f"""
import os, sbp_gb as sbp
from sbp_gb._search import checkpoint
checkpoint.SAVE_SPACING = 0
graph, _ = sbp.generate(300, n_blocks=4, overlap="low", size_variation="low", rng=0)
die = lambda phase: phase.n_blocks < 20 and os._exit(9)
sbp.partition(graph, method="bottom-up", rng=7, checkpoint={str(path)!r}, progress=die)
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=300).returncode == 9
    fresh = []
    resumed = sbp.partition(GRAPH, method="bottom-up", checkpoint=path, progress=fresh.append)
    assert resumed.seed == 7
    assert max(phase.n_blocks for phase in fresh) < 20
    assert steps(resumed) == steps(sbp.partition(GRAPH, method="bottom-up", rng=7))


def test_a_finished_checkpoint_gives_its_result_without_work(tmp_path):
    first, fresh = sbp.partition(GRAPH, rng=0, checkpoint=tmp_path / "run.sbp"), []
    again = sbp.partition(GRAPH, rng=0, checkpoint=tmp_path / "run.sbp", progress=fresh.append)
    assert (fresh, again.to_dict(), again.converged) == ([], first.to_dict(), True)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"graph": easy(rng=1)[0]}, "another graph"),
        ({"rng": 1}, "another value of seed"),
        ({"method": "top-down"}, "another value of method"),
        ({"fixed": {1: 0}}, "another value of fixed"),
        ({"damage": lambda data: data[: len(data) // 2]}, "damaged"),
        ({"damage": lambda data: data.replace(b'"H": ', b'"H": 1', 1)}, "damaged"),
        ({"damage": lambda data: b"my notes"}, "not a saved checkpoint"),
    ],
)
def test_a_foreign_or_damaged_checkpoint_is_refused_and_left_untouched(tmp_path, change, cause):
    path, arguments = tmp_path / "run.sbp", {"graph": GRAPH, "rng": 0, **change}
    sbp.partition(GRAPH, rng=0, checkpoint=path)
    path.write_bytes(before := arguments.pop("damage", bytes)(path.read_bytes()))
    with pytest.raises(sbp.InputError, match=cause):
        sbp.partition(**arguments, checkpoint=path)
    assert path.read_bytes() == before


def test_the_kept_file_of_version_1_is_a_warm_start(tmp_path):
    graph, path = nx.ring_of_cliques(4, 10), shutil.copy(KEPT, tmp_path)
    with pytest.warns(sbp.InputWarning, match="another release"):
        result = sbp.partition(graph, method="bottom-up", checkpoint=path)
    assert result.seed == 11
    assert sbp.evaluate(np.arange(40) // 10, result.labels).accuracy == 1
    assert result.history[0].n_blocks < 40


@pytest.mark.parametrize("file", ["_search/rounds.py", "_moves/sweep.py", "_scorers/scorer.py"])
def test_any_change_to_the_search_turns_a_checkpoint_into_a_warm_start(tmp_path, monkeypatch, file):
    path, read = tmp_path / "run.sbp", Path.read_bytes
    first = sbp.partition(GRAPH, rng=0, checkpoint=path)
    monkeypatch.setattr(Path, "read_bytes", lambda p: read(p) + b"#" * p.match(file))
    monkeypatch.setattr(checkpoint, "revision", checkpoint.revision.__wrapped__)
    with pytest.warns(sbp.InputWarning, match="warm start"):
        again = sbp.partition(GRAPH, rng=0, checkpoint=path)
    assert again.history[0].n_blocks == first.n_blocks
    assert again.description_length <= first.description_length + 1e-6


def test_a_checkpoint_that_cannot_be_written_warns_once_and_loses_no_result(tmp_path):
    folder = tmp_path / "gone"
    folder.mkdir()
    remove = lambda _: shutil.rmtree(folder, ignore_errors=True)  # noqa: E731
    with pytest.warns(sbp.InputWarning, match="was not saved") as caught:
        result = sbp.partition(GRAPH, rng=0, checkpoint=folder / "run.sbp", progress=remove)
    assert len(caught) == 1
    assert result.converged
    assert steps(result) == steps(sbp.partition(GRAPH, rng=0))
