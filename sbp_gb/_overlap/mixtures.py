"""Find the blocks that a hard fit has made for nodes that belong to several others."""

from __future__ import annotations

import numpy as np
from graphblas import Matrix, Vector, binary, select, semiring, ss

from .._algebra.arrays import Ints, diagonal_matrix, row_sums
from .shares import inverse

# A hard fit groups nodes by their chance edges too, which raises G_rr. These margins allow for
# that, as shares of G_rr and of G_ss. The second matters when a mixture is near the average.
OWN_MARGIN, OTHER_MARGIN = 0.1, 0.05
# Two blocks are compared only if each sends this share of its edges to some common block.
LEAST_COMMON = 0.05


def without_mixtures(M: Matrix, directed: bool, types: Ints) -> Ints:
    """Return for each block the one that takes its nodes: itself, unless it is a mixture.

    A block's profile is where its edges go, and G holds the profiles' inner products, measured
    from the average profile. If r = Σ p_s s, then G_rr = Σ p_s G_rs, so G_rs ≥ G_rr for some other
    block s. A block with a profile of its own has no such neighbour.
    """
    M = ss.concat([[M, M.T.new()]]) if directed else M
    d = row_sums(M)
    T, rarity = (diagonal_matrix(inverse(d)) @ M).new(), d.sum() * inverse(row_sums(M.T))
    main = select.valuege(T, LEAST_COMMON).new()
    pairs = semiring.any_pair(main @ main.T).new()
    # G = T diag(1 / π) Tᵀ − 1, where π is the average profile
    G = ((T @ diagonal_matrix(rarity)).new() @ T.T).new(mask=pairs.S)
    G << G.apply(binary.minus, right=1.0)
    r, s, G_rs = select.offdiag(G).new().to_coo()
    own = G.diag().to_dense(0.0)
    noise = (T @ Vector.from_dense(rarity)).new().to_dense(0.0) * inverse(d)  # what it adds to G_rr
    margin = OWN_MARGIN * own[r] + OTHER_MARGIN * own[s].clip(max=1) * (d[s] / d[r]).clip(max=1)
    alike = np.flatnonzero((G_rs >= own[r] - noise[r] - margin) & (types[r] == types[s]))
    alike = alike[np.argsort((own[r[alike]] + 1) / (G_rs[alike] + 1), kind="stable")]
    heirs = np.arange(M.nrows)
    for block, other in zip(r[alike].tolist(), s[alike].tolist(), strict=True):
        if heirs[block] == block and heirs[other] == other:
            heirs[block] = other
    while (heirs != heirs[heirs]).any():
        heirs = heirs[heirs]
    return heirs
