import pickle
from math import log

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sbp_gb as sbp

COVERS = st.lists(st.frozensets(st.integers(0, 29), min_size=1, max_size=30), max_size=5).map(
    lambda sets: [*{*sets, *[frozenset(range(30)).difference(*sets)]} - {frozenset()}]
)


def h(n, N=30):
    return -n * log(n / N) if n else 0


def entropy(group):
    return h(len(group)) + h(30 - len(group))


def conditional(x, cover):
    """H(x | cover), by eq. 1 to 3 of McDaid, Greene and Hurley 2011."""
    lengths = [entropy(x)]
    for y in cover:
        a, b, c, d = h(30 - len(x | y)), h(len(y - x)), h(len(x - y)), h(len(x & y))
        if a + d >= b + c:
            lengths.append(a + b + c + d - entropy(y))
    return min(lengths)


@given(COVERS, COVERS)
def test_the_scores_are_those_of_their_definitions(X, Y):
    assume(sum(map(len, X)) > 30)
    scores, sides = sbp.evaluate(X, Y), [(X, Y), (Y, X)]
    f1 = [[max(2 * len(x & y) / (len(x) + len(y)) for y in B) for x in A] for A, B in sides]
    assert scores.best_match_f1 == pytest.approx(sum(sum(f) / len(f) for f in f1) / 2)
    mutual = sum(entropy(x) - conditional(x, B) for A, B in sides for x in A) / 2
    most = max(sum(map(entropy, cover)) for cover in (X, Y))
    assert scores.overlapping_nmi == pytest.approx(mutual / most, abs=1e-9)
    assert sbp.evaluate(X, X[::-1]).overlapping_nmi == pytest.approx(1)


@pytest.mark.parametrize("labels", [[0, 0, 0, 1, 1], {4: "b", 3: "b", 2: 1, 1: 1, 0: 1, 9: 1}])
def test_a_partition_in_any_form_is_scored_against_a_cover(labels):
    scores = pickle.loads(pickle.dumps(sbp.evaluate([{0, 1, 2}, [2, 3, 4]], labels)))
    assert (scores["best_match_f1"], scores.to_dict()["n_nodes"]) == (0.9, 5)
    assert "5, in 2 true and 2 found blocks" in str(scores)


def test_sets_that_repeat_are_labels_only_if_there_is_one_for_each_node():
    sets = [{0, 1}, {0, 1}, {1, 2, 3}]
    assert sbp.evaluate(sets, [5, 5, 6]).nmi == 1
    assert sbp.evaluate(sets, [5, 5, 6, 6]).n_truth_blocks == 3


def test_covers_without_a_common_node_are_refused():
    with pytest.raises(sbp.InputError, match="no node in common"):
        sbp.evaluate([{1, 2}, {2, 3}], [{"a", "b"}, {"b"}])
