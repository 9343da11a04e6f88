import numpy as np
import pytest
from hypothesis import given

from sbp_gb._moves.regroup import regroup, tight_groups
from sbp_gb._moves.sweep import GREEDY, sweep
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._runtime.keys import Keys
from tests.oracle import Case, block_counts, cases, dense_counts, in_single_precision


@given(cases())
def test_a_contracted_graph_scores_the_move_of_a_whole_group(case):
    model = case.model()
    groups = tight_groups(model, Keys(0))
    coarse = model.contracted(groups)
    recounted = Blockmodel(coarse.graph, coarse.objective, coarse.labels)
    np.testing.assert_allclose(dense_counts(recounted), dense_counts(model), atol=1e-12)
    scores = coarse.objective.scorer(coarse).scores(
        coarse.node_batcher()(np.arange(coarse.graph.N))
    )
    for g, s in np.ndindex(coarse.graph.N, case.B):
        error = in_single_precision(case, groups == g)
        expected = pytest.approx(case.change(groups == g, s), rel=1e-6, abs=error)
        assert scores[g, coarse.labels[g]] - scores[g, s] == expected


def test_a_clique_in_the_wrong_block_moves_though_none_of_its_nodes_would():
    # Two rings of cliques, with one clique of the first ring labelled as the second.
    cliques = np.kron(np.eye(16), np.triu(np.ones((6, 6)), 1))
    for clique in range(16):
        cliques[6 * clique, 6 * (clique // 8 * 8 + (clique + 1) % 8) + 1] = 1
    truth = np.arange(96) // 48
    start = np.where(np.arange(96) < 6, 1, truth)
    case = Case(96, *np.nonzero(cliques), cliques[cliques > 0], start, directed=False)
    model = case.model()
    assert not len(sweep(model, np.arange(96), Keys(0), GREEDY))
    regroup(model, Keys(0), [GREEDY] * 2)
    np.testing.assert_array_equal(model.labels, truth)
    np.testing.assert_array_equal(dense_counts(model), block_counts(case.A, truth))
