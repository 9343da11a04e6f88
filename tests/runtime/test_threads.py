import threading

import pytest

import sbp_gb as sbp
from benchmarks import planted
from sbp_gb._algebra import shard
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
