import sys
import threading
from functools import partial

import numpy as np
import pytest
from scipy.sparse import coo_array

import sbp_gb as sbp
from benchmarks import planted
from sbp_gb._algebra import counts, shard
from sbp_gb._moves import merge
from sbp_gb._runtime.threads import each, team
from sbp_gb._search import run


def test_items_run_at_the_same_time_and_come_back_in_order():
    both = threading.Barrier(2, timeout=60)
    with team(2):
        assert each(lambda k: (both.wait(), k * k)[1], range(6)) == [0, 1, 4, 9, 16, 25]


def test_an_error_in_any_item_reaches_the_caller_and_no_thread_is_left():
    before = threading.active_count()
    with pytest.raises(ZeroDivisionError), team(3):
        each(lambda k: 1 / k, [3, 2, 0, 1])
    assert threading.active_count() == before


@pytest.mark.parametrize("objective", ["challenge", "microcanonical", "assortative", "nested"])
@pytest.mark.parametrize(
    "make",
    [
        lambda: planted.hard(n_nodes=1000),
        lambda: planted.ring(n_nodes=2400),
        lambda: planted.in_the_weights(n_nodes=600),
    ],
    ids=["directed", "many blocks", "values"],
)
def test_every_objective_takes_the_same_steps_on_one_thread_and_on_two(
    monkeypatch, make, objective
):
    monkeypatch.setattr(shard, "THREAD_ENTRIES", 100)  # or graphs this small would not be shared
    edges, quick = make(), sbp.SplitMerge(effort=0.1)
    settings = {"objective": objective, "method": quick, "rng": 0, **edges.arguments()}
    monkeypatch.setattr(run, "ENTRIES_PER_THREAD", 100)
    one, two = (sbp.partition(edges.graph(), threads=n, **settings) for n in (1, 2))
    assert [level.tolist() for level in one.levels] == [level.tolist() for level in two.levels]
    assert [p.description_length for p in one.history] == [
        p.description_length for p in two.history
    ]


@pytest.mark.parametrize("objective", ["challenge", "microcanonical", "assortative", "nested"])
@pytest.mark.parametrize("size", [0, 1 << 22], ids=["sparse M", "full M"])
def test_threads_that_switch_often_share_values_and_many_blocks_safely(
    monkeypatch, objective, size
):
    rng, interval = np.random.default_rng(0), sys.getswitchinterval()
    A = coo_array((rng.normal(size=6000), rng.integers(600, size=(2, 6000))), shape=(600, 600))
    for module, name in (shard, "THREAD_ENTRIES"), (merge, "THREAD_ENTRIES"):
        monkeypatch.setattr(module, name, 10)
    monkeypatch.setattr(run, "ENTRIES_PER_THREAD", 10)
    monkeypatch.setattr(counts, "FULL_SIZE", size)
    settings = {"weight_model": "normal", "init": np.arange(600), "n_blocks": (520, 560), "rng": 0}
    fit = partial(
        sbp.partition, A, objective=objective, method=sbp.SplitMerge(effort=0), **settings
    )
    sys.setswitchinterval(1e-6)
    try:
        shared = fit(threads=4)
    finally:
        sys.setswitchinterval(interval)
    assert shared.labels.tolist() == fit(threads=1).labels.tolist()
