import networkx as nx
import numpy as np

from sbp_gb._algebra.sharding import shard_of
from sbp_gb._io import as_graph
from sbp_gb._moves.crowds import GROWTH, admitted
from sbp_gb._objectives.assortative import Assortative
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._objectives.degrees import Uniform
from sbp_gb._objectives.guide import Guide
from sbp_gb._runtime.keys import Keys

SIZES = [200, 200, 40]


def taken(objective, nodes, targets, slack=0.0):
    """Return the nodes that may move, on a ring, where all have one degree."""
    ring = shard_of(as_graph(nx.cycle_graph(sum(SIZES))))
    model = Blockmodel(ring, objective, np.repeat(np.arange(3), SIZES))
    targets, slack = np.zeros_like(nodes) + targets, np.full(len(nodes), slack)
    return nodes[admitted(model, nodes, targets, slack, Keys(0))]


def test_a_small_block_takes_in_a_few_of_a_crowd_and_a_large_one_takes_all():
    moved = taken(Guide(), np.arange(80), np.repeat([1, 2], 40))
    assert (moved < 40).sum() == 40
    assert (moved >= 40).sum() == GROWTH * SIZES[2] + 1


def test_who_gets_in_does_not_depend_on_the_order_of_the_moves():
    forward, backward = (taken(Guide(), np.arange(80)[::step].copy(), 2) for step in (1, -1))
    assert forward.tolist() == backward[::-1].tolist() != list(range(len(forward)))


def test_under_a_stiff_objective_moves_follow_each_other_only_as_far_as_they_gain():
    counts = [
        len(taken(Assortative(Uniform()), np.arange(40), 1, slack)) for slack in (0.0, 0.2, 10.0)
    ]
    assert 1 == counts[0] < counts[1] < counts[2] == 40
