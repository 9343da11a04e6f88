from itertools import permutations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sbp_gb._statistics.matching import aligned, plurality


@given(st.integers(0, 1000), st.integers(1, 4))
def test_rows_keep_their_blocks_and_no_relabelling_of_one_agrees_more(seed, n_fits):
    rng = np.random.default_rng(seed)
    draws = [rng.integers(rng.integers(1, 4), size=12) for _ in range(n_fits)]
    partitions = np.array([np.unique(x, return_inverse=True)[1] for x in draws])
    common = aligned(partitions, np.ones(12, np.int64))
    for f, (labels, row) in enumerate(zip(partitions, common, strict=True)):
        assert np.array_equal(labels[:, None] == labels, row[:, None] == row)
        others, names = np.delete(common, f, axis=0), [*np.unique(common), -1, -2]
        choices = permutations(names, int(labels.max()) + 1)
        assert (others == row).sum() == max((others == np.array(x)[labels]).sum() for x in choices)


def test_very_many_blocks_need_no_dense_table():
    rng, pairs = np.random.default_rng(0), np.arange(200_000) // 2
    partitions = np.array([rng.permutation(100_000)[pairs] for _ in range(3)])
    winners, agreement = plurality(aligned(partitions, np.ones(200_000, np.int64)))
    assert np.array_equal(winners, partitions[0])
    assert (agreement == 1).all()
