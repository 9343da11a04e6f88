import numpy as np
import pytest
from scipy import sparse

from sbp_gb._data.assemble import assemble


@pytest.mark.parametrize("N", [1, 7, 256, 70_000])
@pytest.mark.parametrize("n_edges", [0, 50, 200_000])
@pytest.mark.parametrize("weighted", [False, True])
def test_repeats_add_up_as_they_do_in_scipy(N, n_edges, weighted):
    rng = np.random.default_rng(0)
    rows, columns = rng.integers(0, N, (2, n_edges), np.int32)
    weights = rng.integers(1, 2 + 5 * weighted, n_edges).astype(float)
    expected = sparse.csr_array((weights, (rows, columns)), shape=(N, N))
    found = assemble(N, rows, columns, weights, threads=2).to_csr()
    assert all(map(np.array_equal, found, (expected.indptr, expected.indices, expected.data)))
