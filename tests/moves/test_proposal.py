import numpy as np
import pytest
from hypothesis import given

from sbp_gb._algebra import counts
from sbp_gb._moves.change import changes_of, gathered, merge_changes
from sbp_gb._moves.proposal import hastings_ratios, propose
from sbp_gb._runtime.keys import Keys
from tests.oracle import SEPARABLE, Case, block_counts, cases


@pytest.fixture(scope="module", params=["full", "sparse"], autouse=True)
def storage(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "sparse":
            patch.setattr(counts, "FULL_BLOCKS", 0)
            patch.setattr(counts, "FULL_CELLS", 0)
        yield


def proposal_chances(case, labels, node):
    """The chance of each block under Algorithm 1, from the dense matrices."""
    both = case.A + case.A.T if case.directed else case.A
    K, M = both[node] @ np.eye(case.B)[labels], block_counts(both, labels, case.B)
    if "assortative" in case.objective:
        M = np.diag(M.sum(1))
    if not K.any():
        return np.full(case.B, 1 / case.B)
    return K / K.sum() @ ((M + 1) / (M.sum(1)[:, None] + case.B))


@given(cases([*SEPARABLE, "assortative distributed"]))
def test_predicted_change_and_hastings_ratio_match_the_dense_ones(case):
    model, nodes = case.model(), np.arange(len(case.A))
    targets = (case.labels + 1 + nodes % (case.B - 1)) % case.B
    batch = model.node_batch(nodes)
    M = gathered(model, batch, targets)
    change, ratio = changes_of(model, batch, targets, M), hastings_ratios(model, batch, targets, M)
    for i, s in enumerate(targets):
        after = np.where(nodes == i, s, case.labels)
        forward, back = proposal_chances(case, case.labels, i), proposal_chances(case, after, i)
        assert change[i] == pytest.approx(
            case.change(i, s), rel=1e-9, abs=1e-12 * abs(case.H()) + 1e-9
        )
        assert ratio[i] == pytest.approx(back[case.labels[i]] / forward[s], rel=1e-9)


@given(cases())
def test_the_same_kernel_predicts_merges(case):
    model, blocks = case.model(), np.arange(case.B)
    batch = model.block_batch(blocks)
    targets = propose(model, batch, Keys(1), merging=True)
    assert (targets != blocks).all()
    expected = [case.change(case.labels == r, s) for r, s in enumerate(targets)]
    tolerance = 1e-12 * abs(case.H()) + 1e-10
    np.testing.assert_allclose(merge_changes(model, batch, targets), expected, 1e-9, tolerance)


@pytest.mark.parametrize("directed", [True, False])
def test_proposals_follow_the_papers_distribution(directed):
    edges = [0, 0, 1, 2, 3, 4, 0], [0, 1, 2, 3, 4, 2, 4], [2, 1, 3, 1, 4, 1, 1]
    case = Case(5, *edges, [0, 0, 1, 1, 2], directed)
    model, n = case.model(), 40_000
    batch = model.node_batch(np.zeros(n, np.int64))._replace(nodes=np.arange(n))
    shares = np.bincount(propose(model, batch, Keys(0))) / n
    np.testing.assert_allclose(shares, proposal_chances(case, case.labels, 0), atol=0.01)
