"""Eq. 4 with the labels' entropy in place of N ln B, which steers the early search.

Eq. 4 charges the same for every new block, so it pays for cutting a large block along mere noise.
"""

from __future__ import annotations

from typing import Any

from scipy.special import xlogy

from .._algebra.arrays import Floats
from .._algebra.shard import Shard
from .blockmodel import Blockmodel
from .blocks import BlockTerms
from .cells import CellCounts, entropies
from .challenge import Challenge, EntropyBlocks, edge_counts_cost
from .counting import X_LN_X
from .part import Part


class Guide(Challenge):
    # A node whose own community has no block yet can lead by a few edges, but not by many.
    drift = 0.6

    def edge_parts(self, graph: Shard) -> tuple[Part, ...]:
        cells = CellCounts(entropies(graph), graph.counted_planes)
        return cells, BlockTerms(EntropyBlocks(X_LN_X, True))

    def count_cost(self, model: Blockmodel, B: Floats) -> Any:
        N = model.graph.type_sizes
        return edge_counts_cost(model.graph, B.sum(axis=-1)) + xlogy(N, N).sum()

    def edge_terms(self, model: Blockmodel) -> dict[str, float]:
        N, n = model.graph.type_sizes, model.sizes
        labels = float(xlogy(N, N).sum() - xlogy(n, n).sum())
        return {**super().edge_terms(model), "partition": labels}
