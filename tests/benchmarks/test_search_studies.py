"""The studies of sweeps, steadiness, growth and the search's rules."""

from dataclasses import asdict
from itertools import count

import numpy as np
import pytest

import sbp_gb as sbp
from benchmarks import ablation, planted, recovery, search, sweeps
from benchmarks.edges import EdgeArrays
from benchmarks.graphs import Store
from benchmarks.job import Job
from benchmarks.summary import Runs


def runs(program, graph="g", **figures):
    """Return a run for each seed. Every figure is a list."""
    common = {"graph": graph, "program": program, "status": "ok"}
    return [
        {**common, "seed": seed, **dict(zip(figures, values, strict=True))}
        for seed, values in enumerate(zip(*figures.values(), strict=True))
    ]


def rows(table, *groups):
    heading, *body = table(Runs([run for group in groups for run in group]))
    return [dict(zip(heading, row, strict=True)) for row in body]


def test_a_shortfall_is_measured_from_the_lowest_h_of_any_run():
    (row,) = rows(
        search.shortfalls,
        runs("one block, nested", H=[2000]),
        runs("ours, nested", H=[1010, 1020, 1100]),
        runs("baseline, nested", H=[1030, 1050]),
        runs("effort=5, nested", H=[1000]),
        runs("from Leiden's, nested", H=[1015]),
        runs("ours, other", H=[1]),
    )
    assert [*row.values()][2:] == ["3", "1,000", "2.00%", "10.00%", "4.00%", "1.50%", "2 of 3"]


def test_a_known_lower_h_counts_too():
    graph, lowest = "CA-GrQc", 76_357
    plain = runs("one block, assortative", graph, H=[lowest + 1000])
    (row,) = rows(search.shortfalls, plain, runs("ours, assortative", graph, H=[lowest + 50]))
    assert row["Median"] == "5.00%"


def test_a_geometric_mean_needs_every_graph():
    ours = runs("ours, nested", "a", seconds=[1]) + runs("ours, nested", "b", seconds=[8])
    theirs = [runs("baseline, nested", graph, seconds=[4]) for graph in "ab"]
    mean = rows(search.times, ours, *theirs, runs("Leiden", "a", seconds=[1]))[-1]
    assert (mean["Time / baseline's"], mean["Time / Leiden's"]) == ("0.707", "–")


def test_an_effort_is_set_beside_the_default_with_the_same_seed():
    row, _ = rows(
        search.efforts,
        runs("one block, challenge", H=[2000]),
        runs("ours, challenge", H=[1000, 1, 1], seconds=[4, 4, 4]),
        runs("effort=0, challenge", H=[1100], seconds=[1]),
        runs("effort=5, challenge", H=[990]),
    )
    assert [*row.values()][2:6] == ["-1.000%", "–", "90.0%", "0.250"]


def test_a_rule_is_set_beside_the_fits_that_have_it():
    rule = ablation.rules()[0]
    (row,) = rows(
        ablation.table,
        runs(rule.objective, rule.graph.name, saving=[90, 110], cpu_seconds=[1, 3]),
        runs(
            f"{rule.name}, {rule.objective}", rule.graph.name, saving=[95, 99], cpu_seconds=[3, 3]
        ),
    )
    assert [*row.values()][-3:] == ["+3.00%", "–", "1.50"]


def test_every_rule_can_be_switched_off_and_comes_back():
    graph = planted.ring(0, 320).graph()
    for rule in ablation.rules():
        with ablation.switched_off(rule.constant, rule.off):
            first = sbp.partition(graph, objective=rule.cases[-1][1], rng=0).history[0].name
        assert (first == "start") == (rule.name == "Start from below")


def test_each_moment_belongs_to_one_step():
    watch = sweeps.Stopwatch(count().__next__)
    read = watch.around("Rows", lambda: None)
    watch.around("K", read)()
    watch.around("ΔM", read)()
    assert {step: x for step, x in watch.seconds.items() if x} == {"Rows": 1, "K": 2, "ΔM": 3}


def test_sweeps_start_from_the_stored_fit_and_reach_every_step(tmp_path):
    np.savez(tmp_path / "g.npz", **asdict(planted.dense(0, 120, 4, 0.5, 0.05)))
    jobs = [Job("", str(tmp_path / "g.npz"), seed, 1, {}, str(tmp_path)) for seed in range(3)]
    assert sweeps.fit(jobs[0]).max() == 3
    sweeps.timed(jobs[1])
    sweeps.by_step(jobs[2])
    assert jobs[1].figures["start_H"] == jobs[2].figures["start_H"]
    assert all(jobs[2].figures[step] > 0 for step in sweeps.STEPS)


@pytest.mark.parametrize("family", search.FAMILIES)
def test_a_familys_larger_graph_has_ten_times_the_edges(family):
    small, large = (
        getattr(planted, x.function)(0, x.n_nodes // 10, **dict(x.options))
        for x in search.FAMILIES[family]
    )
    assert len(large.sources) / len(small.sources) == pytest.approx(10, rel=0.08)
    assert large.weighted == family.endswith("with values")


@pytest.mark.parametrize("source", recovery.IRREGULAR, ids=lambda source: source.name)
def test_an_irregular_graph_is_simple_and_favours_its_true_blocks(source, tmp_path):
    edges = EdgeArrays.load(Store(tmp_path, shrink=10).arrays(source, 0))
    assert len(edges.simple(edges.directed).sources) == len(edges.sources)
    r, s = edges.truth[edges.sources], edges.truth[edges.targets]
    assert np.mean(r == s) > 1.3 * np.mean(r == np.random.default_rng(0).permutation(s))
