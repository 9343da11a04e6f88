import csv
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._io import as_graph
from sbp_gb.graphrag import _records, hierarchical_communities
from tests.planted import result_with


def clusters_in(records, nodes):
    """Check what GraphRAG relies on, and return each cluster's nodes, level and finality."""
    paths, members, facts = defaultdict(list), defaultdict(set), defaultdict(set)
    for record in records:
        paths[record.node].append(record)
        members[record.cluster].add(record.node)
        facts[record.cluster].add((record.level, record.is_final_cluster, record.parent_cluster))
        assert (type(record.cluster), type(record.is_final_cluster)) == (int, bool)
        assert type(record.parent_cluster) in (int, type(None))
    assert {*paths} == {*nodes}
    assert sorted(members) == [*range(len(members))]
    assert [r.level for r in records] == sorted(r.level for r in records)
    for path in paths.values():
        assert [r.level for r in path] == [*range(len(path))]
        assert [r.parent_cluster for r in path] == [None, *(r.cluster for r in path[:-1])]
        assert [r.is_final_cluster for r in path] == [False] * (len(path) - 1) + [True]
    clusters = []
    for cluster, [(level, is_final, parent)] in facts.items():
        assert parent is None or members[cluster] < members[parent]
        clusters.append((frozenset(members[cluster]), level, is_final))
    return clusters


@given(st.lists(st.tuples(*[st.integers(0, 2)] * 4), min_size=2, max_size=20))
def test_each_group_of_a_hierarchy_is_one_cluster(paths):
    prefixes = [[str(path[:k]) for path in paths] for k in (4, 3, 2, 1)]
    result = result_with(as_graph(nx.path_graph(len(paths))), *prefixes)
    groups = [
        {frozenset(np.flatnonzero(np.array(level) == x).tolist()) for x in level}
        for level in prefixes
    ]
    clusters = clusters_in([*_records(result)], range(len(paths)))
    assert {nodes for nodes, _, _ in clusters} == set.union(*groups)
    assert {nodes for nodes, _, is_final in clusters if is_final} == groups[0]
    assert {nodes for nodes, level, _ in clusters if level == 0} == groups[-1]


def test_only_large_communities_are_divided_and_the_seed_is_fixed():
    graph = nx.disjoint_union_all([nx.complete_graph(n) for n in (30, 8, 2)] + [nx.star_graph(25)])
    edges = [(f"{u:03}", f"{v:03}", 1.0) for u, v in graph.edges]
    records = hierarchical_communities(edges)
    clusters = clusters_in(records, (f"{v:03}" for v in graph))
    assert sorted(len(nodes) for nodes, level, _ in clusters if level == 0) == [2, 8, 26, 30]
    assert all(is_final == (len(nodes) <= 10) for nodes, _, is_final in clusters)
    assert hierarchical_communities(iter(edges)) == records


@pytest.mark.parametrize("program", ["sbp_gb", "graspologic_native"])
def test_a_novels_entities_get_records_of_the_same_form_from_both_programs(program, data):
    _, *rows = csv.reader((data / "more/entities.csv").read_text("utf-8").splitlines())
    edges = [(source, target, float(weight)) for source, target, weight in rows]
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(edges)
    if program == "sbp_gb":
        clusters = clusters_in(hierarchical_communities(edges, 10, 0xDEADBEEF), graph)
        assert all(is_final == (len(nodes) <= 10) for nodes, _, is_final in clusters)
    else:
        leiden = pytest.importorskip(program, reason="install the extra benchmark")
        clusters = clusters_in(
            leiden.hierarchical_leiden(edges, max_cluster_size=10, seed=0), graph
        )
    top = [nodes for nodes, level, _ in clusters if level == 0]
    assert nx.community.modularity(graph, top) > 0.63


def test_a_size_below_one_is_refused_by_its_name():
    with pytest.raises(sbp.InputError, match="max_cluster_size must be"):
        hierarchical_communities([("a", "b", 1.0)], 0)
