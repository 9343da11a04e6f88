"""The cost of the nodes' features: a Dirichlet-multinomial for each feature and block.

T = ΓᵀY counts a feature's X kinds by block. With a_r = Σ_x T_rx and the overall shares p, it costs

    ln MS(X, Σa) + ln 16 + min_α Σ_r [ln (α)_(a_r) − Σ_x ln (α p_x)_(T_rx)],

where (z)_k = Γ(z + k) / Γ(z). At α = ∞ the sum is −Σ T_rx ln p_x, whatever the partition.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from .._algebra.arrays import Cells, Floats, Ints, cells_of, from_rows, group_sums, one_hot
from .._algebra.buffers import release
from .._algebra.equations import block_counts
from .._data.features import Features
from .counting import ln_multisets

FEATURES = "features"  # the name of their term
ALPHAS = np.r_[np.inf, 4.0 ** np.arange(-1, 14)]
ROUNDING = 1e-9  # a saving below this many nats for each count is none


class Cost(NamedTuple):
    """What a feature adds to H, how much less that is than at α = ∞, and its best α."""

    cost: float
    saving: float
    alpha: float


def feature_costs(features: Features, labels: Ints) -> dict[str, Cost]:
    """Return each feature's cost under some labels from 0. O(the features' entries)."""
    if not features:
        return {}
    Y = sparse.hstack([feature.counts for feature in features.values()], format="csr")
    owners = np.arange(len(features)).repeat([len(f.kinds) for f in features.values()])
    totals, F = Y.sum(axis=0), len(features)
    savings, alphas = best_savings(kinds_by_block(Y, labels), owners, totals, F)
    costs = plain_costs(owners, totals, F) - savings
    figures = map(Cost, costs.tolist(), savings.tolist(), alphas.tolist())
    return dict(zip(features, figures, strict=True))


def kinds_by_block(Y: sparse.csr_array, labels: Ints) -> Cells:
    """Return the cells of T."""
    # T = ΓᵀY
    gamma = one_hot(labels, int(labels.max()) + 1)
    counts = from_rows(Y.indptr, Y.indices, max(Y.shape[1], 1), Y.data.copy())
    T = block_counts(gamma, counts)
    release(gamma, counts)
    return cells_of(T)


def plain_costs(owners: Ints, totals: Floats, F: int) -> Floats:
    """Return each feature's cost at α = ∞, given each kind's feature and its total."""
    X, n = np.bincount(owners, minlength=F), group_sums(owners, totals, F)
    entropy = xlogy(n, n) - group_sums(owners, xlogy(totals, totals), F)
    return (ln_multisets(X, n) + math.log(len(ALPHAS)) + entropy) * (X > 0)


def best_savings(T: Cells, owners: Ints, totals: Floats, F: int) -> tuple[Floats, Floats]:
    """Return each feature's saving and its best α, given the cells of T that are not zero."""
    (blocks, kinds, counts), n = T, group_sums(owners, totals, F)
    # Cells of one count, in kinds of one feature and one total, have the same term.
    classes, of_kind = np.unique(totals.astype(np.int64) * F + owners, return_inverse=True)
    f, t, times = _distinct(of_kind[kinds], counts, len(classes))
    f, shares = classes[f] % F, classes[f] // F / n[classes[f] % F]
    a = group_sums(blocks * F + owners[kinds], counts)
    g, a, repeats = _distinct(np.arange(len(a)) % F, a, F)
    savings = np.zeros((len(ALPHAS), F))
    savings[0] = ROUNDING * n
    for row, alpha in zip(savings[1:], ALPHAS[1:], strict=True):
        row += group_sums(f, times * _excess(alpha * shares, t), F)
        row -= group_sums(g, repeats * _excess(alpha, a), F)
    best = savings.argmax(axis=0)
    return savings.max(axis=0) * (best > 0), ALPHAS[best]


def _distinct(codes: Ints, counts: Floats, n_codes: int) -> tuple[Ints, Ints, Ints]:
    """Return the distinct pairs of a code and a count, and how often each occurs."""
    pairs, times = np.unique(counts.astype(np.int64) * n_codes + codes, return_counts=True)
    return pairs % max(n_codes, 1), pairs // max(n_codes, 1), times


def _excess(z: Any, k: Any) -> Floats:
    """Return ln (z)_k − k ln z. For a large z, Stirling's series avoids the loss of all digits."""
    series = (z + k - 0.5) * np.log1p(k / z) - k + (1 / (z + k) - 1 / z) / 12
    return np.where(z > 1e3, series, gammaln(z + k) - gammaln(z) - k * np.log(z))
