import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import normalized_mutual_info_score

import sbp_gb as sbp
from sbp_gb._io import align_labels
from sbp_gb._io.partitions.labelling import as_labelling

NODES, LABELS = [30, 10, 20, 40], [1, 0, 0, 2]
GROUPS = [[10, 20], [30], [40]]


def clustering():
    return igraph.VertexClustering(igraph.Graph(4, vertex_attrs={"name": NODES}), LABELS)


@pytest.mark.parametrize(
    "spell",
    [
        lambda: dict(zip(NODES, LABELS, strict=True)),
        lambda: pd.Series(LABELS, NODES, dtype="category"),
        lambda: pd.DataFrame({"who": NODES, "team": LABELS}),
        lambda: pd.DataFrame({"block": LABELS, "size": 1, "node": NODES}),
        lambda: pd.DataFrame({"team": LABELS}, NODES),
        lambda: np.array([NODES, LABELS], float).T,
        lambda: GROUPS,
        lambda: [*map(frozenset, GROUPS)],
        lambda: [*map(np.array, GROUPS)],
        lambda: map(set, GROUPS),
        clustering,
    ],
)
def test_every_spelling_that_names_its_nodes_is_the_same_partition(spell):
    assert dict(zip(*as_labelling(spell())[:2], strict=True)) == dict(
        zip(NODES, LABELS, strict=True)
    )
    assert align_labels(spell(), np.array([10, 20, 30, 40])).tolist() == [0, 0, 1, 2]
    scores = sbp.evaluate({10: "a", 20: "a", 30: "b", 40: "b"}, spell())
    assert (scores.pairwise_precision, scores.pairwise_recall) == (1, 0.5)


def test_two_of_networkxs_partitions_are_compared_node_by_node():
    G = nx.karate_club_graph()
    both = [nx.community.greedy_modularity_communities(G, weight=w) for w in (None, "weight")]
    arrays = [[next(k for k, s in enumerate(sets) if v in s) for v in G] for sets in both]
    expected = normalized_mutual_info_score(*arrays, average_method="geometric")
    assert expected < 0.9
    assert sbp.evaluate(*both).nmi == pytest.approx(expected)
    assert sbp.evaluate(arrays[0], both[1]).nmi == pytest.approx(expected)


def test_sets_that_repeat_are_each_nodes_own_community():
    assert sbp.evaluate([{0, 2}, {1}, {0, 2}], [5, 6, 5]).nmi == 1


def test_a_clustering_without_names_is_matched_by_position():
    found = igraph.VertexClustering(igraph.Graph(3), [1, 0, 1])
    assert align_labels(found, np.array([7, 8, 9])).tolist() == [1, 0, 1]


def test_a_file_is_scored_by_the_spelling_of_its_ids(saved):
    assert sbp.evaluate(saved("1 5\n2 5\n3 6\n"), {"3": 0, "1": 1, "2": 1}).nmi == 1
