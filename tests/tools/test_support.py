import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import sbp_gb as sbp
from sbp_gb._io import as_graph
from sbp_gb._statistics.matching import best_matches
from sbp_gb._tools.support import _thinned

PLANTED = nx.Graph(nx.planted_partition_graph(3, 30, 0.5, 0.02, seed=0).edges)
LOUD = [(i, j, 1000 + i) for i, j in nx.gnm_random_graph(90, 1500, seed=0).edges]
SIDES = np.random.default_rng(0).poisson(np.kron(np.eye(2), np.ones((20, 15))) * 2 + 0.05)
SIGNS = np.kron(2 * np.eye(2) - 1, np.ones((15, 15))) + np.random.default_rng(0).random((30, 30))


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(-1, 3)), min_size=1))
def test_a_match_is_the_group_of_any_level_with_the_highest_jaccard_index(pairs):
    labels, found = np.array(pairs).T
    levels = np.array([found, found // 2])
    groups = [{*np.flatnonzero(level == k)} for level in levels for k in range(4)]
    index, is_in_match = best_matches(labels, levels, 4)
    for r in range(4):
        if not (block := {*np.flatnonzero(labels == r)}):
            assert np.isnan(index[r])
            continue
        scores = [len(block & group) / len(block | group) for group in groups]
        assert index[r] == max(scores)
        best = [block & group for group, x in zip(groups, scores, strict=True) if x == index[r]]
        assert {i for i in block if is_in_match[i]} in best


@pytest.mark.parametrize(
    ("fit", "graph", "options"),
    [
        (sbp.communities, PLANTED, {}),
        (sbp.communities, SIGNS + SIGNS.T - 1, {}),
        (sbp.communities, SIDES, {"bipartite": True}),
        (sbp.communities, {"light": PLANTED, "loud": LOUD}, {}),
        (sbp.communities, nx.ring_of_cliques(12, 8), {"hierarchy": True, "max_size": 8}),
        (sbp.partition, PLANTED, {"types": {node: node < 30 for node in PLANTED}}),
        (sbp.partition, SIDES, {"bipartite": True}),
        (sbp.partition, SIGNS, {"weight_model": "normal"}),
        (sbp.partition, SIGNS, {"weight_model": "sign"}),
        (sbp.partition, {"a": PLANTED, "b": PLANTED}, {}),
    ],
)
def test_planted_blocks_hold_however_the_graph_was_read(fit, graph, options):
    result = fit(graph, rng=0, **options)
    held = sbp.support(graph, result, fits=2, rng=0)
    assert result.n_blocks > 1
    assert held.n_blocks == (result.n_blocks,) * 2
    assert min(held.blocks["support"]) > 0.9
    assert held.nodes.mean() > 0.95


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (np.random.default_rng(0).poisson(0.3, (30, 40)) * 1.5, {"bipartite": True}),
        ({"light": nx.cycle_graph(90), "loud": LOUD[::8]}, {}),
        (LOUD[::8], {}),
    ],
)
def test_a_refit_that_keeps_every_edge_and_the_seed_is_the_fit(graph, options, monkeypatch):
    monkeypatch.setattr("sbp_gb._tools.support._KEPT", 1)
    monkeypatch.setattr("sbp_gb._tools.support.as_seed", lambda _: 0)
    result = sbp.communities(graph, resolution=2, rng=0, **options)
    assert result.n_blocks > 3
    assert np.nanmin(sbp.support(graph, result, fits=1).blocks["support"]) == 1


def test_blocks_that_were_forced_on_noise_do_not_hold():
    noise = nx.gnm_random_graph(150, 750, seed=0)
    result = sbp.partition(noise, n_blocks=4, rng=0)
    held = sbp.support(noise, result, fits=3, rng=0)
    assert max(held.blocks["support"]) < 0.5
    assert np.array_equal(held.nodes, sbp.support(noise, result, fits=3, rng=0).nodes)
    # Nodes that are fixed again come back.
    assert sbp.support(noise, result, fits=1, rng=0, fixed=result).nodes.mean() > 0.99


def test_every_level_has_its_support_and_the_tools_show_it_by_node():
    graph = nx.ring_of_cliques(16, 10)
    graph.add_edges_from((i, i // 40 * 40 + (i + k) % 40) for i in range(160) for k in (11, 23))
    graph.add_node("alone")
    result = sbp.partition(graph, objective="nested", rng=0)
    backwards = nx.Graph()
    backwards.add_nodes_from(reversed([*graph]))
    backwards.update(graph)
    held = sbp.support(backwards, result, fits=2, rng=0)
    assert result.nodes[np.isnan(held.nodes)].tolist() == ["alone"]
    assert len(result.levels) > 1
    for level in range(len(result.levels)):
        own = [x for at, _, x in held.blocks if at == level]
        assert sbp.describe(graph, result, by=held, level=level)["support"] == own
    ax = sbp.plot.nodes(graph, result, by=held, ax=Figure().subplots())
    assert ax.get_title() == "Nodes by support"
    with pytest.raises(sbp.InputError, match="another partition"):
        sbp.describe(graph, np.arange(161) % 2, by=held)


@pytest.mark.filterwarnings("ignore:some weights are not whole")
@pytest.mark.parametrize("weight", [1, 7, 0.5])
def test_a_refit_has_four_fifths_of_the_weight(weight):
    graph = as_graph(weight * np.ones((60, 60)), directed=False)
    part = _thinned(graph, np.random.default_rng(0), are_events=True)
    assert part.total_weight / graph.total_weight == pytest.approx(0.8, abs=0.03)


def test_progress_is_shown_and_bad_arguments_are_refused(capsys):
    result = sbp.partition(PLANTED, rng=0)
    sbp.support(PLANTED, result, fits=1, progress=True)
    assert "refit" in capsys.readouterr().err
    for arguments in {"fits": 0}, {"init": result}, {"colour": 1}:
        with pytest.raises(sbp.InputError, match=next(iter(arguments))):
            sbp.support(PLANTED, result, **arguments)
