"""Eq. 4 with the labels' entropy in place of N ln B, which steers the early search.

Eq. 4 charges the same for every new block, so it pays for cutting a large block along mere noise.
"""

from __future__ import annotations

from typing import Any

from scipy.special import xlogy

from .._algebra.arrays import Floats
from .blockmodel import Blockmodel
from .cells import EntropyCells
from .challenge import Challenge, EntropyBlocks, edge_counts_cost
from .counting import X_LN_X
from .objective import Changes, NoRemainder


class Guide(Challenge):
    is_guide = True

    def changes(self, model: Blockmodel, merging: bool = False) -> Changes:
        return Changes(EntropyCells(X_LN_X), EntropyBlocks(X_LN_X, True), NoRemainder())

    def count_cost(self, model: Blockmodel, B: Floats) -> Any:
        N = model.graph.type_sizes
        return edge_counts_cost(model.graph, B.sum(axis=-1)) + xlogy(N, N).sum()

    def terms(self, model: Blockmodel) -> dict[str, float]:
        N, n = model.graph.type_sizes, model.sizes
        return {**super().terms(model), "partition": float(xlogy(N, N).sum() - xlogy(n, n).sum())}
