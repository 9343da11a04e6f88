import json
import math
import pickle
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial import KDTree

import sbp_gb as sbp
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._entry import communities as entry
from sbp_gb._io import as_graph
from sbp_gb._objectives.assortative import Assortative
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._objectives.degrees import Uniform
from sbp_gb._objectives.resolution import Resolution
from sbp_gb._runtime.keys import Keys
from sbp_gb._runtime.ranks import Ranks
from sbp_gb._search.joining import _without_strays
from sbp_gb._search.patches import groups_of, joined
from sbp_gb.cli import main


def clouds(sizes, dimensions, seed=0):
    truth = np.arange(len(sizes)).repeat(sizes)
    points = np.random.default_rng(seed).normal(size=(len(truth), dimensions))
    points[:, 0] += 14 * truth
    nearest = KDTree(points).query(points, 13)[1][:, 1:]
    A = sparse.csr_array((np.ones(nearest.size), nearest.ravel(), 12 * np.arange(len(truth) + 1)))
    return A.maximum(A.T), truth


def in_the_weights(inside, outside, seed=0):
    """A random graph of 160 nodes in 2 groups, which only its weights tell apart."""
    rng, table = (
        np.random.default_rng(seed),
        nx.to_pandas_edgelist(nx.gnm_random_graph(160, 1600, 1)),
    )
    is_inside = table.source % 2 == table.target % 2
    return table.assign(weight=np.where(is_inside, inside(rng, 1600), outside(rng, 1600)))


def agreement(truth, result):
    return sbp.evaluate(truth, result).nmi


def said(result, words):
    return any(words in remark for remark in result.remarks)


WEIGHTS = {
    "counts": (lambda r, n: 4 + r.poisson(5, n), lambda r, n: 1 + r.poisson(1, n)),
    "fractions": (lambda r, n: r.uniform(0.4, 1, n), lambda r, n: r.uniform(0, 0.5, n)),
    "signs": (lambda r, n: np.ones(n), lambda r, n: -np.ones(n)),
}
PARITY = {node: node % 2 for node in range(160)}


@pytest.mark.parametrize(("sizes", "dimensions"), [([900, 500, 300], 2), ([1200, 400], 5)])
def test_clouds_are_found_whole_where_the_model_cuts_patches(sizes, dimensions):
    A, truth = clouds(sizes, dimensions)
    result, fit = (sbp.communities(A, resolution=x, rng=0) for x in (1, math.inf))
    assert agreement(truth, result) == pytest.approx(1)
    assert fit.n_blocks > 3 * len(sizes)
    plain = sbp.partition(A, objective="assortative", directed=False, rng=0)
    assert np.array_equal(fit.labels, plain.labels)
    H = sbp.description_length(A, result.labels, objective="assortative", directed=False)
    assert result.description_length == pytest.approx(H)


def test_an_island_of_many_dimensions_is_whole_and_one_of_planted_blocks_is_not():
    def rejoined(A, labels):
        shard = shard_of(as_graph(A, directed=False), Ranks(None))
        return joined(groups_of(Blockmodel(shard, Resolution(1), labels)), 1).of_blocks[labels]

    A, truth = clouds([1000, 400], 30)
    patches = sbp.communities(A[:1000, :1000], n_blocks=16, rng=0).labels
    assert np.array_equal(rejoined(A, np.r_[patches, np.full(400, 16)]), truth)
    planted = [nx.planted_partition_graph(8, 50, 0.3, 0.04, seed) for seed in (0, 1)]
    assert rejoined(nx.disjoint_union_all(planted), np.arange(800) // 50).max() == 15


def test_cliques_stay_apart_until_the_resolution_is_low():
    ring = nx.ring_of_cliques(40, 8)
    counts = [sbp.communities(ring, resolution=x, rng=0).n_blocks for x in (1e-6, 0.1, 1)]
    assert counts[0] == 1 < counts[1] < counts[2] == 40


def test_a_near_miss_is_returned_as_unproven_and_noise_is_one_block():
    club = nx.karate_club_graph()
    result = sbp.communities(club, weight=None, rng=0)
    assert (result.n_blocks, said(result, "unproven")) == (2, True)
    assert agreement(dict(club.nodes(data="club")), result) > 0.6
    assert sbp.communities(nx.gnm_random_graph(250, 1200, 0), rng=0).n_blocks == 1


@pytest.mark.parametrize("kind", WEIGHTS)
def test_weights_of_any_kind_are_used_and_their_unit_is_not(kind):
    table = in_the_weights(*WEIGHTS[kind])
    result = sbp.communities(table, rng=0)
    assert agreement(PARITY, result) > 0.9
    assert not said(result, "To model signs")
    scaled = sbp.communities(table.assign(weight=table.weight * 3.7e-5), rng=0)
    assert np.array_equal(result.labels, scaled.labels)
    assert result.description_length == scaled.description_length
    assert sbp.communities(table, weight=None, rng=0).n_blocks == 1


@pytest.mark.parametrize(
    "noise", [lambda r, n: 1 + r.poisson(0.2, n), lambda r, n: r.lognormal(0, 3, n)]
)
def test_noise_in_the_weights_makes_no_communities(noise):
    assert sbp.communities(in_the_weights(noise, noise), rng=0).n_blocks == 1


def test_repeats_add_up_to_weights():
    table = in_the_weights(*WEIGHTS["counts"])
    log = table.loc[table.index.repeat(table.weight), ["source", "target"]]
    assert sbp.communities(log, rng=0).to_dict() == sbp.communities(table, rng=0).to_dict()
    assert sbp.communities(log, weight=None, rng=0).block_matrix.sum() == 2 * 1600


def test_a_full_matrix_of_similarities_is_fitted_by_its_strongest_edges():
    truth = np.arange(4).repeat(30)
    x = np.array([0, 1, 10, 11])[truth] + np.random.default_rng(0).normal(0, 0.05, 120)
    result = sbp.communities(1 / (1 + abs(x[:, None] - x)) - np.eye(120), n_blocks=4, rng=0)
    assert agreement(truth, result) == pytest.approx(1)


def test_direction_is_inferred_only_where_none_is_declared(tmp_path):
    edges = [*nx.ring_of_cliques(4, 6).edges]
    back = [(j, i) for i, j in edges]
    (path := tmp_path / "edges.txt").write_text("".join(f"{i} {j}\n" for i, j in edges))
    with pytest.warns(sbp.InputWarning):
        read = sbp.read_graph(path)
    for undirected in edges, edges + back, path, read, pickle.loads(pickle.dumps(read)):
        result = sbp.communities(undirected, rng=0)
        assert (result.directed, result.block_matrix.sum()) == (False, 2 * len(edges))
        assert said(result, "read as undirected")
    assert sbp.communities(edges + back[:9], rng=0).directed
    assert sbp.communities(edges, directed=True, rng=0).directed
    assert sbp.communities(nx.DiGraph(edges), rng=0).directed


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(1, 30), st.integers(0, 5), st.integers(1, 20), st.booleans())
def test_limits_and_fixed_nodes_hold(least, more, min_size, is_fixed):
    graph = nx.disjoint_union(nx.ring_of_cliques(8, 7), nx.caveman_graph(4, 7))
    graph.add_node("alone")
    fixed = {0: "a", 1: "b", 60: "a"} if is_fixed and least > 1 else None
    result = sbp.communities(
        graph, n_blocks=(least, least + more), min_size=min_size, fixed=fixed, rng=0
    )
    assert least <= result.n_blocks <= least + more
    assert not fixed or result.block_of(0) == result.block_of(60) != result.block_of(1)


def test_a_small_community_joins_a_neighbour_if_it_has_one():
    graph = nx.disjoint_union(nx.ring_of_cliques(6, 8), nx.complete_graph(8))
    sizes = sbp.communities(graph, min_size=10, rng=0).sizes
    assert sizes[-1] == 8 < sizes[-2]


@pytest.mark.parametrize("weight", ["weight", None])
def test_the_tools_read_the_graph_as_the_fit_did(weight, tmp_path):
    table = nx.to_pandas_edgelist(nx.ring_of_cliques(4, 7))
    table["weight"] = np.random.default_rng(0).uniform(-0.1, 1, len(table))
    table = pd.concat([table, table[:20]], ignore_index=True)
    sbp.communities(table, weight=weight, rng=0).save(tmp_path / "fit.sbp")
    result = sbp.Result.load(tmp_path / "fit.sbp")
    H = sbp.description_length(table, result, objective="assortative")
    assert pytest.approx(result.description_length) == H
    assert result.to_pandas(table).degree.sum() == 2 * 88
    assert len(sbp.describe(table, result).to_pandas()) == result.n_blocks == 4
    assert len(sbp.missing_edges(table, result, top=3).to_pandas()) == 3
    assert len(sbp.memberships(table, result).communities()) == 4
    assert sbp.simulate(table, result, rng=0).n_edges == 88
    new = pd.DataFrame({"source": 99, "target": [2, 3, 4], "weight": 0.5})
    assert sbp.place(pd.concat([table, new]), result) == {99: result.block_of(3)}


def test_a_time_limit_still_gives_an_answer():
    result = sbp.communities(clouds([200, 200], 2)[0], n_blocks=2, time_limit=1e-9, rng=0)
    assert (result.converged, result.n_blocks) == (False, 2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"resolution": 0}, "above 0"),
        ({"resolution": math.nan}, "above 0"),
        ({"min_size": 0}, "min_size"),
        ({"layer": "kind"}, "use partition"),
        ({"weight": None, "weight_model": "normal"}, "leave one of them out"),
    ],
)
def test_bad_arguments_are_refused(options, words):
    with pytest.raises(sbp.InputError, match=words):
        sbp.communities([(0, 1), (1, 2)], **options)


def test_a_default_partition_names_communities_only_if_it_cuts_patches():
    assert said(sbp.partition(clouds([600, 600], 2)[0], directed=False, rng=0), "sbp.communities")
    assert not said(sbp.partition(nx.ring_of_cliques(24, 14), rng=0), "sbp.communities")


def test_the_command_gives_what_the_function_does(tmp_path, capsys):
    table = in_the_weights(*WEIGHTS["signs"])
    table.to_csv(path := tmp_path / "edges.csv", index=False)
    saved, export = tmp_path / "fit.sbp", tmp_path / "graph.gexf"
    outputs = ["--save", str(saved), "--export", str(export), "--json"]
    assert main(["communities", str(path), "--seed", "0", *outputs]) == 0
    printed = json.loads(capsys.readouterr().out)
    with warnings.catch_warnings(action="error"):
        result = sbp.communities(path, rng=0)
    assert sbp.Result.load(saved).to_dict() == result.to_dict()
    assert printed["remarks"] == [*result.remarks]
    assert "numbered from 1" in export.read_text()
    assert {w for *_, w in nx.read_gexf(export).edges(data="weight")} == {-1, 1}


@pytest.mark.parametrize("seed", [0, 2])
def test_many_clouds_that_overlap_in_a_plane_are_not_joined_into_one(seed):
    from sklearn.datasets import make_blobs

    points, truth = make_blobs(2000, centers=10, random_state=seed)
    nearest = KDTree(points).query(points, 16)[1][:, 1:]
    A = sparse.coo_array((np.ones(nearest.size), (np.arange(2000).repeat(15), nearest.ravel())))
    result = sbp.communities(A.maximum(A.T), rng=0)
    assert result.sizes[0] < 0.55 * 2000
    assert sbp.evaluate(truth, result.labels).nmi > 0.75


def test_a_few_friends_inside_and_many_foes_across_give_the_groups():
    truth, rng = np.arange(500) % 5, np.random.default_rng(0)
    i, j = np.array(nx.gnm_random_graph(500, 7000, seed=0).edges).T
    signs = np.where((truth[i] == truth[j]) ^ (rng.random(len(i)) < 0.03), 1.0, -1.0)
    result = sbp.communities(sparse.coo_array((signs, (i, j)), (500, 500)), rng=0)
    assert result.n_blocks == 5
    assert sbp.evaluate(truth, result.labels).nmi > 0.85


def test_a_clump_in_the_wrong_community_moves_as_one():
    graph = nx.disjoint_union_all([nx.complete_graph(n) for n in (30, 24, 6)])
    graph.add_edges_from([(0, 30), *((30 + i, 54 + i) for i in range(4))])
    shard = shard_of(as_graph(graph))
    model = Blockmodel(shard, Assortative(Uniform()), np.repeat([0, 1, 0], [30, 24, 6]))
    assert _without_strays(model, Keys(0)).labels.tolist() == [0] * 30 + [1] * 30


def test_a_large_graph_gets_less_effort_unless_nothing_is_joined(monkeypatch):
    monkeypatch.setattr(entry, "_LARGE", 0)
    ring = nx.ring_of_cliques(12, 6)
    quick, plain = (sbp.communities(ring, resolution=r, rng=0) for r in (1, math.inf))
    assert quick.n_blocks == 12
    assert quick.settings["method"] == sbp.SplitMerge(effort=0.1)
    assert plain.settings["method"] == sbp.SplitMerge()
