import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import adjusted_mutual_info_score

import sbp_gb as sbp
from sbp_gb._io import as_graph

RING, BLOCKS = as_graph(nx.ring_of_cliques(12, 10)), np.arange(120) // 10


@settings(max_examples=10)
@given(st.integers(0, 99))
def test_the_figures_are_those_of_scipy_and_describe_lists_the_same(seed):
    rng = np.random.default_rng(seed)
    by = {"a": np.where(rng.random(120) < 0.5, BLOCKS % 3, rng.integers(4, size=120))}
    by["b"] = rng.choice(["x", "y"], 120)
    table, cells = sbp.enrichment(RING, BLOCKS, by), sbp.describe(RING, BLOCKS, by)
    assert len(table) == 12 * (4 + 2)
    assert table["q"] == pytest.approx(stats.false_discovery_control(table["p"]))
    for name, block, value, count, expected, p, q in table:
        has, inside = by[name] == value, block == BLOCKS
        crossed = [[(x & y).sum() for x in (has, ~has)] for y in (inside, ~inside)]
        assert (count, expected) == (crossed[0][0], pytest.approx(has.sum() / 12))
        assert p == pytest.approx(stats.fisher_exact(crossed, "greater").pvalue)
        assert (f"{name} {value}:" in cells[name][block]) == (q < 0.05)
    assert table.overall["a"][0] == pytest.approx(adjusted_mutual_info_score(by["a"], BLOCKS))


def test_at_most_a_twentieth_of_tables_report_chance():
    rng, graph = np.random.default_rng(0), as_graph(nx.cycle_graph(1500))
    blocks, n_flagged = np.arange(1500) // 50, 0
    for _ in range(100):
        table = sbp.describe(graph, blocks, {name: rng.integers(3, size=1500) for name in "ab"})
        n_flagged += any(table["a"] + table["b"])
    assert n_flagged <= 5


def test_the_overall_p_is_the_exact_one_and_shuffles_stay_within_types():
    # Of the 20 ways to choose three nodes of six, two make a block.
    table = sbp.enrichment(nx.path_graph(6), [0, 0, 0, 1, 1, 1], {"a": [*"xxxyyy"]})
    assert table.overall["a"] == (1, pytest.approx(2 / 20, abs=0.03))
    sides = as_graph(np.ones((10, 10)), bipartite=True)
    table = sbp.enrichment(sides, np.arange(20) // 5, {"side": np.arange(20) // 10})
    assert {table.overall["side"][1], *table["p"]} == {1}


def test_a_quantity_is_cut_at_its_quartiles_and_missing_values_are_left_out():
    by = {"age": np.r_[np.arange(80) + 0.5, [np.nan] * 40], "no": [None] * 120}
    table = sbp.enrichment(RING, BLOCKS, by)
    assert {*table["value"]} == {"0.5 to 19.5", "20.5 to 39.5", "40.5 to 59.5", "60.5 to 79.5"}
    assert (len(table), sum(table["count"]), table.overall["no"]) == (8 * 4, 80, (0, 1))


def test_a_long_table_leaves_out_its_zeros_and_keeps_its_q(monkeypatch):
    whole = sbp.enrichment(RING, BLOCKS, {"a": np.arange(120) // 8})
    monkeypatch.setattr("sbp_gb._tools.enrichment._MOST_ROWS", 10)
    short = sbp.enrichment(RING, BLOCKS, {"a": np.arange(120) // 8})
    assert [*short] == [row for row in whole if row[3]]


@pytest.mark.parametrize("by", [None, [], "absent"])
def test_an_attribute_must_be_named(by):
    with pytest.raises(sbp.InputError, match="attribute"):
        sbp.enrichment(RING, BLOCKS, by)
