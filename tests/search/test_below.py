from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import sbp_gb as sbp
from benchmarks.shapes import Shape
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._io import as_graph
from sbp_gb._runtime.keys import Keys
from sbp_gb._search.below import start_from_below


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
@pytest.mark.parametrize("weight", [1, 1.5])
def test_no_clique_of_a_ring_is_cut(weight):
    graph = nx.ring_of_cliques(100, 8)
    nx.set_edge_attributes(graph, weight, "weight")
    labels = start_from_below(shard_of(as_graph(graph)), Keys(0)).reshape(100, 8)
    assert (labels == labels[:, :1]).all()
    assert labels.max() + 1 >= (100 if weight == 1 else 20)


@pytest.mark.parametrize("directed", [False, True])
def test_many_small_communities_are_found(directed):
    edges = Shape("communities", 5000, 100, degree=16, share=0.7, directed=directed).draw()
    assert sbp.evaluate(edges.truth, start_from_below(shard_of(edges.graph()), Keys(0))).nmi > 0.97


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [(10, 24, 0.9, 0.25), (20, 30, 0.8, 0.2)])
def test_a_dense_graphs_first_groups_come_apart_again(shape, seed):
    graph = shard_of(as_graph(nx.planted_partition_graph(*shape, seed=seed)))
    assert (
        sbp.evaluate(np.arange(graph.N) // shape[1], start_from_below(graph, Keys(seed))).nmi > 0.95
    )


def test_fixed_nodes_stay_together_and_apart_against_the_edges():
    graph, pins = shard_of(as_graph(nx.ring_of_cliques(20, 8))), np.full(160, -1)
    pins[[0, 80, 1]] = 0, 0, 1
    labels = start_from_below(replace(graph, pins=pins), Keys(0))
    assert labels[0] == labels[80] != labels[1]
