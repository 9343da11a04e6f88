"""The studies that measure answers."""

from functools import partial

import numpy as np
import pytest

import sbp_gb as sbp
from benchmarks import planted, recovery, tools
from benchmarks.bench import Bench
from benchmarks.graphs import Store
from benchmarks.shapes import Shape
from benchmarks.untimed import Task, Untimed, carry_out

SHAPE = Shape("partners", 300, 2, 20, signal=10)
TASK = Task(SHAPE.name, "challenge", partial(recovery._beside_the_truth, SHAPE, "challenge"))


def test_a_fit_is_measured_against_a_start_from_the_truth(tmp_path):
    absent = Task("absent", "Adamic-Adar", tools.link_tasks(1)[0].measure)
    run, skipped = Untimed(lambda _: [TASK, absent]).run(Bench(Store(tmp_path), 1, 300))
    edges = SHAPE.draw(0)
    found, helped = (sbp.partition(edges.graph(), init=x, rng=0) for x in (None, edges.truth))
    gap = found.description_length / helped.description_length - 1
    assert (run["above_truth"], run["n_blocks"]) == (pytest.approx(gap), 2)
    assert skipped["status"] == "skipped"


def test_a_task_that_is_late_or_fails_says_so(tmp_path):
    assert carry_out(TASK, Store(tmp_path), 1e-9)["status"] == "timed out"
    broken = carry_out(Task("g", "p", lambda *_: 1 / 0), Store(tmp_path), 1)
    assert broken == {"status": "failed", "reason": "ZeroDivisionError: division by zero"}


def test_held_out_pairs_are_unseen_and_adamic_adar_is_networkxs():
    networkx = pytest.importorskip("networkx")
    edges = planted.random_graph(0, 100, 6)
    kept, present, absent = tools.held_out(edges, 0)
    whole, seen = (networkx.Graph(np.c_[e.sources, e.targets].tolist()) for e in (edges, kept))
    assert all(whole.has_edge(*pair) and not seen.has_edge(*pair) for pair in present.tolist())
    assert not any(whole.has_edge(*pair) for pair in absent.tolist())
    pairs = np.r_[present, absent]
    expected = [score for *_, score in networkx.adamic_adar_index(seen, pairs.tolist())]
    assert any(expected)
    assert tools.adamic_adar(kept, pairs) == pytest.approx(expected)


def test_auc_counts_a_tie_as_a_half():
    assert tools.auc(np.array([3, 1]), np.array([1, 0])) == 3.5 / 4
