import numpy as np
import pytest
from scipy import stats

import sbp_gb as sbp
from sbp_gb._runtime.keys import Keys, as_seed


def test_a_draw_depends_on_its_node_and_not_on_who_else_draws():
    keys, nodes = Keys(3) / "sweep" / 2, np.arange(100)
    np.testing.assert_array_equal(keys.uniform(nodes)[::-7], keys.uniform(nodes[::-7]))


def test_draws_are_uniform_and_unrelated_between_steps_and_seeds():
    nodes = np.arange(20_000)
    draws = np.array([keys.uniform(nodes) for keys in (Keys(0) / 0, Keys(0) / 1, Keys(1) / 0)])
    assert min(stats.kstest(row, "uniform").pvalue for row in draws) > 0.001
    assert np.abs(np.corrcoef(draws) - np.eye(3)).max() < 0.03


def test_seeds_and_generators_become_one_integer():
    assert as_seed(0) == 0
    assert as_seed(np.random.default_rng(5)) == as_seed(np.random.default_rng(5))
    assert len({as_seed(None) for _ in range(5)}) > 1


@pytest.mark.parametrize("rng", [-1, 1.5, "seven"])
def test_other_values_are_refused(rng):
    with pytest.raises(sbp.InputError):
        as_seed(rng)
