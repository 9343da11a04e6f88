import pickle

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import sbp_gb as sbp
from tests.graphs import planted

RING = nx.ring_of_cliques(6, 6)
CLIQUES, HALVES = np.arange(36) // 6, np.arange(36) // 18
MODELS = sbp.Assortative(), sbp.Microcanonical("distributed"), sbp.Nested()


@pytest.fixture(scope="module")
def ranking():
    return sbp.compare(RING, partitions={"<halves>": HALVES, "cliques": CLIQUES}, rng=0)


def test_a_partition_that_is_worse_than_none_is_marked():
    ranking = sbp.compare(RING, "microcanonical", {"stripes": np.arange(36) % 6}, rng=0)
    plain = sbp.description_length(RING, np.zeros(36, int), objective="microcanonical")
    assert ranking.one_block == pytest.approx(plain)
    shown = repr(pickle.loads(pickle.dumps(ranking))).splitlines()
    assert [row.split()[0] for row in shown if "worse than no partition" in row] == ["stripes"]
    assert sbp.Comparison(ranking, ["stripes"], ()).one_block is None  # as earlier pickles call it


def test_rows_are_ranked_by_their_true_lengths(ranking):
    assert {*ranking} == {"assortative", "microcanonical", "nested", "<halves>", "cliques"}
    lengths = [
        sbp.description_length(RING, x, objective=x.settings["objective"]) for x in ranking.values()
    ]
    assert [*ranking.above_best.values()] == pytest.approx(np.sort(lengths) - min(lengths))
    assert ranking.best is ranking["assortative"]
    least = min(sbp.description_length(RING, HALVES, objective=model) for model in MODELS)
    assert ranking["<halves>"].description_length == pytest.approx(least)


def test_it_shows_as_a_table_and_pickles(ranking):
    gap = f"{ranking.above_best['<halves>']:,.1f}"
    row = next(line for line in repr(ranking).splitlines() if line.startswith("<halves>"))
    assert (row.split()[1], row.split()[-1]) == ("given", gap)
    assert "assortative and cliques, which tie" in repr(ranking)
    html = ranking._repr_html_()
    assert (html.count("<tr>"), "&lt;halves&gt;" in html, gap in html) == (6, True, True)
    assert ranking.to_pandas().above_best.to_dict() == ranking.above_best
    stored = pickle.dumps(ranking)
    assert b"sbp_gb._" not in stored
    assert repr(pickle.loads(stored)) == repr(ranking)


def test_blocks_that_avoid_themselves_are_not_called_communities():
    A, truth = planted(8 * np.eye(2)[::-1], 40)
    ranking = sbp.compare(A, partitions={"truth": truth}, rng=0)
    assert ranking.above_best["assortative"] > 100
    assert ranking["truth"].settings["objective"] != sbp.Assortative()


def test_a_partition_may_have_any_spelling(tmp_path):
    fit = sbp.partition(RING, n_blocks=6, rng=0)
    fit.save(tmp_path / "fit.sbp")
    fit.save(tmp_path / "fit.tsv")
    spellings = [
        *(fit, fit.labels, fit.to_dict(), fit.to_pandas(), pd.Series(fit.to_dict())),
        *(iter(fit.communities()), tmp_path / "fit.sbp", tmp_path / "fit.tsv"),
        ig.VertexClustering(ig.Graph.from_networkx(RING), fit.labels.tolist()),
    ]
    ranking = sbp.compare(RING, MODELS[:2], dict(enumerate(spellings)), rng=0)
    assert all(ranking[k].to_dict() == fit.to_dict() for k in range(len(spellings)))


def test_a_hierarchy_is_scored_whole():
    given = sbp.compare(RING, "nested", {"tree": (CLIQUES, HALVES)}, rng=0)["tree"]
    H = sbp.description_length(RING, [CLIQUES, HALVES], objective="nested")
    assert (len(given.levels), given.description_length) == (2, pytest.approx(H))


def test_the_assortative_model_is_left_out_for_two_sides():
    table = np.kron(np.eye(2), np.ones((6, 5)))
    ranking = sbp.compare(table, bipartite=True, rng=0)
    assert {*ranking} == {"microcanonical", "nested"}
    assert "assortative model was left out" in repr(ranking)
    with pytest.raises(sbp.InputError, match="cannot describe two sides"):
        sbp.compare(table, "assortative", bipartite=True)


def test_a_fit_remembers_how_the_graph_was_read():
    graph = nx.karate_club_graph()
    ranking = sbp.compare(graph, ["microcanonical", MODELS[1]], weight=None, rng=0)
    assert {*ranking} == {"microcanonical, uniform", "microcanonical, distributed"}
    best = ranking.best
    H = sbp.description_length(graph, best, objective=best.settings["objective"])
    assert best.description_length == pytest.approx(H)


@pytest.mark.parametrize(
    ("fitted", "compared", "cause"),
    [
        ({"directed": True}, {}, "directed=True, not with directed=False"),
        ({"types": HALVES}, {}, "with types or sides, not without"),
        ({"types": HALVES}, {"types": CLIQUES}, "other types"),
        ({"weight": None}, {}, "without weights, not with"),
        ({}, {"weight_model": "normal"}, 'weight_model="counts", not with'),
    ],
)
def test_a_result_that_describes_other_data_is_refused(fitted, compared, cause):
    A = 2 * nx.to_numpy_array(RING)
    fit = sbp.partition(A, **{"directed": False, **fitted}, rng=0)
    with pytest.raises(sbp.InputError, match=f"'old' cannot be scored.*{cause}"):
        sbp.compare(A, partitions={"old": fit}, directed=False, **compared)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"objectives": ["challenge", "nested"]}, "cannot be ranked"),
        ({"objectives": []}, "empty"),
        ({"objectives": "leiden"}, "unknown objective"),
        ({"partitions": [CLIQUES]}, "must map a name"),
        ({"partitions": {"nested": CLIQUES}}, "rename"),
        ({"partitions": {"short": CLIQUES[1:]}}, "'short' cannot be scored.*35 entries"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(sbp.InputError, match=cause):
        sbp.compare(RING, **arguments)


@pytest.mark.parametrize("typed", [False, True])
def test_isolated_nodes_cost_every_partition_the_same(typed):
    graph = nx.disjoint_union(nx.barbell_graph(8, 0), nx.empty_graph(20))
    linked = {node: node // 8 for node in range(16)}
    types = [node // 8 if node < 24 else node % 3 for node in graph] if typed else None
    given = {"singletons": linked | {node: node for node in range(16, 36)}, "left out": linked}
    ranking = sbp.compare(graph, "microcanonical", given, types=types, rng=0)
    assert [*ranking.above_best.values()] == pytest.approx([0] * 3, abs=1e-9)
