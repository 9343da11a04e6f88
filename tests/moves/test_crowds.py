import networkx as nx
import numpy as np

from sbp_gb._algebra.sharding import shard_of
from sbp_gb._io import as_graph
from sbp_gb._moves.crowds import GROWTH, SLACK_STEPS, admitted
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._objectives.guide import Guide
from sbp_gb._runtime.keys import Keys
from sbp_gb._scorers.scorer import luck_of

SIZES = [200, 200, 40]


def taken(nodes, targets, slack=0.0, stiffness=0.0, seed=0):
    """Return the nodes that may move, on a ring, where all have one degree."""
    ring = shard_of(as_graph(nx.cycle_graph(sum(SIZES))))
    model = Blockmodel(ring, Guide(), np.repeat(np.arange(3), SIZES))
    targets, slack = np.zeros_like(nodes) + targets, np.full(len(nodes), int(slack * SLACK_STEPS))
    return nodes[admitted(model, nodes, targets, slack, stiffness, luck_of(Keys(seed), 1.0))]


def test_a_small_block_takes_in_a_few_of_a_crowd_and_a_large_one_takes_all():
    moved = taken(np.arange(80), np.repeat([1, 2], 40))
    assert (moved < 40).sum() == 40
    assert (moved >= 40).sum() == GROWTH * SIZES[2] + 1


def test_who_gets_in_is_drawn_at_random():
    first, second = (taken(np.arange(80), 2, seed=seed).tolist() for seed in (0, 1))
    assert second != first != list(range(len(first)))


def test_under_a_stiff_objective_moves_follow_each_other_only_as_far_as_they_gain():
    counts = [len(taken(np.arange(40), 1, slack, 0.8)) for slack in (0.0, 0.2, 10.0)]
    assert 1 == counts[0] < counts[1] < counts[2] == 40
