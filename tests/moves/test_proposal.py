import numpy as np
import pytest
from hypothesis import given

from sbp_gb._algebra import counts
from sbp_gb._moves.proposal import hastings_ratios, propose, proposer_of
from sbp_gb._runtime.keys import Keys
from sbp_gb._scorers.scorer import luck_of
from tests.oracle import SEPARABLE, Case, block_counts, cases, predicted_merges, predicted_moves

LUCK = luck_of(Keys(0), 1.0)


@pytest.fixture(scope="module", params=["full", "sparse"], autouse=True)
def storage(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "sparse":
            patch.setattr(counts, "FULL_SIZE", 0)
            patch.setattr(counts, "FULL_CELLS", 0)
        yield


def proposal_chances(case, labels, node):
    """The chance of each block under Algorithm 1, from the dense matrices."""
    both = case.A + case.A.T if case.directed else case.A
    K, M = both[node] @ np.eye(case.B)[labels], block_counts(both, labels, case.B)
    if not K.any():
        return np.full(case.B, 1 / case.B)
    return K / K.sum() @ ((M + 1) / (M.sum(1)[:, None] + case.B))


@given(cases([*SEPARABLE, "assortative distributed"]))
def test_predicted_change_and_hastings_ratio_match_the_dense_ones(case):
    model, nodes = case.model(), np.arange(len(case.A))
    targets = (case.labels + 1 + nodes % (case.B - 1)) % case.B
    change = predicted_moves(model, nodes, targets)
    ratio = hastings_ratios(proposer_of(model), model.node_batcher()(nodes), targets[:, None])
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
    targets = propose(proposer_of(model), model.block_batcher()(blocks), LUCK, merging=True)[:, 0]
    assert ((targets != blocks) & (targets >= 0)).all()
    expected = [case.change(case.labels == r, s) for r, s in enumerate(targets)]
    tolerance = 1e-12 * abs(case.H()) + 1e-10
    np.testing.assert_allclose(predicted_merges(model, blocks, targets), expected, 1e-9, tolerance)


@pytest.mark.parametrize("directed", [True, False])
def test_proposals_follow_the_papers_distribution(directed):
    edges = [0, 0, 1, 2, 3, 4, 0], [0, 1, 2, 3, 4, 2, 4], [2, 1, 3, 1, 4, 1, 1]
    case = Case(5, *edges, [0, 0, 1, 1, 2], directed)
    model, n = case.model(), 40_000
    drawn = propose(proposer_of(model), model.node_batcher()(np.array([0])), LUCK, tries=n)[0]
    shares = np.bincount(drawn.clip(min=0)) / n  # -1 stands for its own block
    np.testing.assert_allclose(shares, proposal_chances(case, case.labels, 0), atol=0.01)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("block", range(4))
def test_a_merge_follows_no_edge_back_to_its_own_block(directed, block):
    A = np.random.default_rng(block).integers(5, size=(4, 4))
    case = Case(4, *np.nonzero(A), A[A > 0], range(4), directed)
    model, n, others = case.model(), 40_000, np.arange(4) != block
    batch = model.block_batcher()(np.array([block]))
    drawn = propose(proposer_of(model), batch, LUCK, merging=True, tries=n)[0]
    M = case.A + case.A.T if directed else case.A
    onward, anywhere = M * others / (M @ others)[:, None], (4 / (M.sum(1) + 4))[:, None]
    expected = M[block] * others @ ((1 - anywhere) * onward + anywhere * others / 3)
    shares = np.bincount(drawn, minlength=4) / n
    np.testing.assert_allclose(shares, expected / expected.sum(), atol=0.01)
