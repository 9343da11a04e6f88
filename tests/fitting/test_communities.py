import json
import math
import pickle
import warnings
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial import KDTree

import sbp_gb as sbp
from sbp_gb.cli import main
from sbp_gb.cli._flags import with_flags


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
    H = sbp.description_length(A, result.labels, objective="assortative", directed=False)
    assert result.description_length == pytest.approx(H)


def test_an_island_of_many_dimensions_is_whole_and_one_of_planted_blocks_is_not():
    A, truth = clouds([1000, 400], 30)
    assert np.array_equal(sbp.communities(A, rng=0).labels, truth)
    planted = [nx.planted_partition_graph(8, 50, 0.3, 0.04, seed) for seed in (0, 1)]
    assert sbp.communities(nx.disjoint_union_all(planted), rng=0).n_blocks == 16


def test_a_social_network_beside_another_is_no_cloud():
    twins = nx.disjoint_union_all([nx.Graph(nx.les_miserables_graph().edges)] * 2)
    assert sbp.communities(twins, rng=0).n_blocks >= 6


def test_clusters_of_many_dimensions_are_no_cloud_though_they_stand_apart_together():
    from sklearn.datasets import load_digits
    from sklearn.neighbors import kneighbors_graph

    points, digit = load_digits(return_X_y=True)
    A = kneighbors_graph(points, 10)
    result = sbp.communities(sparse.block_diag([A.maximum(A.T)] * 2, "csr"), rng=0)
    assert agreement(np.r_[digit, digit + 10], result.labels) > 0.85


def test_weak_groups_are_found_by_cuts():
    result = sbp.communities(nx.planted_partition_graph(2, 1000, 0.008, 0.002, seed=3), rng=0)
    assert agreement(np.arange(2000) // 1000, result) > 0.65


@pytest.mark.parametrize("shape", [(12, 22, 0.9, 0.25), (20, 20, 0.8, 0.15)])
def test_dense_groups_are_found(shape):
    result = sbp.communities(nx.planted_partition_graph(*shape, seed=3), rng=0)
    assert agreement(np.arange(shape[0] * shape[1]) // shape[1], result) > 0.95


def test_there_is_no_resolution_limit():
    assert sbp.communities(nx.ring_of_cliques(300, 6), rng=0).n_blocks == 300


def test_a_higher_resolution_cuts_what_the_edges_do_not():
    graph = nx.planted_partition_graph(4, 50, 0.3, 0.01, seed=0)
    counts = [sbp.communities(graph, resolution=x, rng=0).n_blocks for x in (1, 4, 10, math.inf)]
    assert counts[3] == counts[0] == 4 < counts[1] < counts[2]


def test_cliques_stay_apart_until_the_resolution_is_low():
    ring = nx.ring_of_cliques(40, 8)
    counts = [sbp.communities(ring, resolution=x, rng=0).n_blocks for x in (1e-6, 0.1, 1)]
    assert counts[0] == 1 < counts[1] < counts[2] == 40


def test_where_h_proves_nothing_the_shuffles_decide():
    club = nx.karate_club_graph()
    result = sbp.communities(club, weight=None, rng=0)
    assert said(result, "standard deviations above")
    assert result.normalized_description_length > 1
    assert "no structure" not in repr(result)
    assert agreement(dict(club.nodes(data="club")), result) > 0.6
    assert said(sbp.communities(nx.ring_of_cliques(20, 8), rng=0), "proves")


def test_noise_has_one_community_for_each_part():
    graphs = [nx.gnm_random_graph(n, k * n, n) for n in (60, 250, 900) for k in (1, 4)]
    graphs.append(nx.disjoint_union(graphs[3], graphs[5]))
    divided = 0
    for graph, seed in product(graphs, range(3)):
        result = sbp.communities(graph, rng=seed)
        is_whole = result.n_blocks == nx.number_connected_components(graph)
        assert is_whole == bool(said(result, "Nothing speaks for dividing"))
        divided += not is_whole
    assert divided <= 1  # the test allows a false finding in one run of a hundred


def test_a_false_bridge_between_two_small_islands_is_cut():
    records = nx.caveman_graph(60, 5)
    records.add_edges_from((10 * k, 10 * k + 5) for k in range(10))
    assert sbp.communities(records, rng=0).sizes.tolist() == [5] * 60


def test_a_graph_without_edges_has_a_community_for_each_node():
    result = sbp.communities(nx.empty_graph(4), rng=0)
    assert (result.n_blocks, result.modularity, result.isolated.all()) == (4, 0, True)
    with pytest.raises(sbp.InputError, match="no edges"):
        sbp.memberships(nx.empty_graph(4), result)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("weight", ["weight", None])
def test_modularity_is_that_of_networkx_at_every_level(kind, weight):
    graph = kind(
        [*nx.les_miserables_graph().edges(data=True), ("Cosette", "Cosette", {"weight": 2})]
    )
    result = sbp.communities(graph, weight=weight, max_size=8, rng=0)
    fit = sbp.partition(graph, weight=weight, objective="nested", rng=0)
    for each in result, result.at_level(1), pickle.loads(pickle.dumps(result)).at_level(-1), fit:
        Q = nx.community.modularity(graph, each.communities(), weight=weight)
        assert each.modularity == pytest.approx(Q)


def test_the_order_of_the_nodes_does_not_matter():
    edges = [
        (f"n{i}", f"n{j}", 1 + i % 3) for i, j in nx.powerlaw_cluster_graph(300, 3, 0.5, 0).edges
    ]
    graphs = nx.Graph(), nx.Graph()
    graphs[0].add_weighted_edges_from(edges)
    graphs[1].add_weighted_edges_from(edges[::-1])
    for weight in "weight", None:
        first, second = (sbp.communities(graph, weight=weight, rng=1) for graph in graphs)
        assert first.n_blocks > 1
        assert {*map(frozenset, first.communities())} == {*map(frozenset, second.communities())}


def test_a_warm_start_changes_only_what_the_edges_call_for():
    graph = nx.powerlaw_cluster_graph(800, 2, 0.7, 0)
    before = sbp.communities(graph, rng=0)
    graph.add_edges_from([*nx.complete_graph(range(800, 815)).edges, (800, 5), (900, 7)])
    graph.remove_node(799)
    warm, cold = (sbp.communities(graph, init=x, rng=1).to_dict() for x in (before, None))
    old = before.labels[:799]
    assert sbp.evaluate(old, [warm[i] for i in range(799)]).nmi > 0.96
    assert sbp.evaluate(old, [cold[i] for i in range(799)]).nmi < 0.9
    assert {i for i in warm if warm[i] == warm[801]} == {*range(800, 815)}
    assert warm[900] == warm[7]


def test_a_warm_start_follows_a_group_that_has_parted():
    graph = nx.planted_partition_graph(6, 40, 0.4, 0.01, seed=0)
    result = sbp.communities(graph, init=(np.arange(240) // 40).clip(1), rng=0)
    assert agreement(np.arange(240) // 40, result) == pytest.approx(1)


@pytest.mark.parametrize("init", [np.roll(np.arange(120) // 30, 15), np.arange(120) % 4])
def test_a_warm_start_that_the_edges_refute_is_given_up(init):
    graph = nx.planted_partition_graph(4, 30, 0.4, 0.02, seed=0)
    assert agreement(np.arange(120) // 30, sbp.communities(graph, init=init, rng=0)) > 0.99


@pytest.mark.parametrize("limit", [{"max_size": 20}, {"n_blocks": 8}])
def test_a_warm_start_keeps_what_a_limit_has_divided(limit):
    for graph in nx.planted_partition_graph(4, 30, 0.4, 0.02, 0), nx.gnm_random_graph(150, 600, 0):
        before = sbp.communities(graph, rng=0, **limit)
        assert agreement(before, sbp.communities(graph, init=before, rng=1, **limit)) > 0.9


def test_self_loops_change_no_community():
    graph = nx.planted_partition_graph(4, 30, 0.4, 0.02, seed=0)
    plain = sbp.communities(graph, rng=0)
    nx.set_edge_attributes(graph, 1, "weight")
    graph.add_weighted_edges_from((node, node, 20) for node in graph)
    for model in None, "counts":
        assert agreement(plain, sbp.communities(graph, weight_model=model, rng=0)) > 0.99


def test_weights_that_are_all_negative_count_from_the_lowest():
    rng, truth = np.random.default_rng(0), np.arange(24) // 8
    series = 2 * rng.normal(size=(3, 50))[truth] + rng.normal(size=(24, 50))
    weights = (np.corrcoef(series) - 1) * (1 - np.eye(24))
    assert agreement(truth, sbp.communities(weights, rng=0)) > 0.99


def test_random_trees_are_not_divided():
    trees = (nx.random_labeled_tree(100, seed=seed) for seed in range(5))
    assert [sbp.communities(tree, rng=0).n_blocks for tree in trees] == [1] * 5


def test_known_labels_and_a_consensus_keep_the_evidence():
    club = nx.karate_club_graph()
    known = sbp.communities(club, fixed={0: "Hi", 33: "Officer"}, n_blocks=2, rng=0)
    fit = sbp.communities(club, max_size=7, rng=0)
    agreed = sbp.consensus(club, [fit, fit])[0]
    assert "no structure" not in repr(known) + repr(agreed)
    assert agreed.modularity == pytest.approx(fit.modularity)


def test_a_hierarchy_leads_from_the_finest_groups_to_the_plain_answer():
    A = clouds([900, 500], 2)[0]
    result, plain = (sbp.communities(A, hierarchy=x, rng=0) for x in (True, False))
    counts = [labels.max() + 1 for labels in result.levels]
    assert counts[0] > counts[1] > counts[-1] == 2
    assert np.array_equal(result.levels[-1], plain.labels)
    assert result.at_level(-1).description_length == plain.description_length
    assert np.array_equal(result.labels, sbp.communities(A, resolution=math.inf, rng=0).labels)
    assert len(sbp.communities(nx.ring_of_cliques(9, 7), hierarchy=True, rng=0).levels) == 1


def test_a_clique_and_a_star_are_divided_to_a_greatest_size():
    clique = sbp.communities(nx.complete_graph(25), max_size=10, rng=0)
    assert (clique.n_blocks, clique.sizes[0] <= 10) == (3, True)
    star = sbp.communities(nx.star_graph(45), max_size=10, min_size=20, rng=0)
    assert star.sizes.tolist() == [10, 10, 10, 10, 6]
    assert said(star, "4 communities are not connected")


def test_every_layer_has_an_equal_say_whatever_its_weights():
    light = nx.to_pandas_edgelist(nx.planted_partition_graph(3, 40, 0.3, 0.01, seed=0))
    loud = nx.to_pandas_edgelist(nx.gnm_random_graph(120, 1500, 0))
    loud["weight"] = np.random.default_rng(0).uniform(100, 1000, len(loud))
    table = pd.concat([light.assign(weight=0.1, kind="light"), loud.assign(kind="loud")])
    result = sbp.communities(table, layer="kind", rng=0)
    assert agreement(np.arange(120) // 40, result) > 0.9
    H = sbp.description_length(table, result, objective="assortative")
    assert result.description_length == pytest.approx(H)
    assert np.array_equal(sbp.communities(table, rng=0, **result.settings).labels, result.labels)
    assert len(sbp.describe(table, result).to_pandas()) == 3


def test_a_population_of_correlation_matrices_gets_one_partition():
    rng, truth = np.random.default_rng(0), np.arange(90) // 15
    series = (0.5 * rng.normal(size=(6, 60))[truth] + rng.normal(size=(90, 60)) for _ in range(8))
    subjects = {k: np.corrcoef(x) - np.eye(90) for k, x in enumerate(series)}
    assert agreement(truth, sbp.communities(subjects, rng=0)) == pytest.approx(1)


def test_a_community_holds_both_sides():
    rng, rows, columns = np.random.default_rng(0), np.arange(60) % 3, np.arange(45) % 3
    incidence = 1.0 * (rng.random((60, 45)) < np.where(rows[:, None] == columns, 0.5, 0.03))
    result = sbp.communities(incidence, bipartite=True, rng=0)
    assert agreement(np.r_[rows, columns], result.labels) == pytest.approx(1)
    H = sbp.description_length(incidence, result, objective="assortative")
    assert result.description_length == pytest.approx(H)
    assert sbp.communities(1.0 * (rng.random((60, 45)) < 0.15), bipartite=True, rng=0).n_blocks == 1


@pytest.mark.parametrize("options", [{}, {"weight": None}, {"max_size": 9, "resolution": 2}])
def test_the_settings_repeat_a_run(options):
    result = sbp.communities(graph := nx.les_miserables_graph(), **options)
    again = sbp.communities(graph, rng=result.seed, **result.settings)
    assert (again.to_dict(), again.settings) == (result.to_dict(), result.settings)


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.integers(0, 24), st.integers(0, 24)), min_size=1, max_size=70),
    st.sampled_from([nx.Graph, nx.DiGraph]),
    st.sampled_from([0.3, 1, 3, math.inf]),
    st.sampled_from([{}, {"hierarchy": True}, {"max_size": 4}, {"min_size": 3}, {"init": {0: 0}}]),
)
def test_communities_are_connected_and_denser_than_chance(edges, kind, resolution, options):
    graph = kind(edges)
    graph.add_node(0)
    result = sbp.communities(graph, resolution=resolution, rng=0, **options)
    assert result.sizes[0] <= options.get("max_size", 25)
    assert np.isfinite(result.description_length)
    for level in map(result.at_level, range(len(result.levels))):
        parts = map(graph.to_undirected().subgraph, level.communities())
        assert all(map(nx.is_connected, parts)) or said(result, "not connected")
        M = level.block_matrix
        is_sparse = M.diagonal() * M.sum() < M.sum(axis=0) * M.sum(axis=1) - 1e-6
        assert not is_sparse[level.sizes > 1].any() or said(result, "no denser than chance")
    assert "max_size" in options or not said(result, "because of")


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


def test_an_interrupt_leaves_the_groups_so_far():
    def interrupt(phase):
        if phase.name == "gather":
            raise KeyboardInterrupt

    with pytest.raises(sbp.Interrupted) as stopped:
        sbp.communities(nx.ring_of_cliques(30, 6), progress=interrupt, rng=0)
    assert (stopped.value.result.converged, stopped.value.result.n_blocks) == (False, 30)


def test_a_time_limit_still_gives_an_answer():
    result = sbp.communities(clouds([200, 200], 2)[0], n_blocks=2, time_limit=1e-9, rng=0)
    assert (result.converged, result.n_blocks) == (False, 2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"resolution": 0}, "above 0"),
        ({"resolution": math.nan}, "above 0"),
        ({"min_size": 0}, "min_size"),
        ({"weight_model": "sign"}, "partition"),
        ({"objective": "nested"}, "partition"),
        ({"max_size": 0}, "max_size"),
        ({"hierarchy": "yes"}, "True or False"),
        ({"max_size": 1, "n_blocks": 2}, "raise n_blocks or max_size"),
        ({"max_size": 1, "fixed": {0: "a", 1: "a"}}, "raise max_size"),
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
    assert printed["remarks"] == [*map(with_flags, result.remarks)]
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


def test_the_command_takes_levels_and_a_warm_start(tmp_path, capsys):
    nx.write_edgelist(nx.ring_of_cliques(6, 8), path := tmp_path / "edges.txt", data=False)
    command, table = ["communities", str(path), "--json"], str(tmp_path / "groups.tsv")
    assert main([*command, "--max-size", "4", "--level", "1", "-o", table]) == 0
    assert json.loads(capsys.readouterr().out)["levels"] == [12, 6]
    assert main([*command, "--init", table, "--hierarchy"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["levels"], printed["structure_found"]) == ([6], True)
