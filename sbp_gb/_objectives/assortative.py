"""The planted-partition model (Zhang and Peixoto 2020), which reads only M's diagonal.

With e_in edges inside blocks, and e_out spread evenly over the other cells,

    H = t(A) + Σ_sides [Σ ln d_r! − Σ ln k_i!] − t(diag M) + ln MS(B, e_in) + degrees + Q(N, n)
        + e_out ln(cells − B) − ln e_out! + ln(E + 1)        if B > 1
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import gammaln

from .._algebra.arrays import Floats, Ints
from .._algebra.neighbours import Batch, edges_to
from .._algebra.shard import Shard
from .._scorers.neighbours import Neighbours
from .._scorers.scorer import Change, Outline, Scorer
from .blockmodel import Blockmodel
from .cells import FACTORIALS
from .counting import LN_2, ln_multisets, n_cells, naming_cost
from .features import has_telling_features
from .microcanonical import Microcanonical, t_of_diagonal
from .part import Part
from .values import PooledValues

# The share of the curvature of Σ d ln d that the edges inside do not offset.
STIFFNESS = 0.8


class InnerEdges(Part):
    """−t(diag M). Its change includes that of the terms in e_in, which `count_cost` has."""

    def length(self, model: Blockmodel) -> float:
        return -t_of_diagonal(model.counts.diagonal, model.graph.ends)

    def change(self, model: Blockmodel, merging: bool) -> Change:
        graph, B, e_in = model.graph, model.B - merging, inner_edges(model)
        m = model.counts.diagonal / graph.ends

        def add(batch: Batch, targets: Ints, changes: Floats, reach: float) -> None:
            own, loops = batch.blocks[:, None], batch.loops[0, :, None] / graph.ends
            lost, won = (edges_to(batch, 0, blocks) + loops for blocks in (own, targets))
            changes += gammaln(m[own] + 1) - gammaln(m[own] - lost + 1)
            changes += gammaln(m[targets] + 1) - gammaln(m[targets] + won + 1)
            changes -= (graph.ends - 1) * LN_2 * (won - lost)
            changes += _spread(graph, B, e_in + won - lost) - _spread(graph, B, e_in)

        return add

    def sketch(self, model: Blockmodel, outline: Outline) -> None:
        B, e_in, graph = model.B, inner_edges(model), model.graph
        outside = (graph.E - e_in + 0.5) / max(n_cells(B, graph.sides) - B, 1)
        outline.cells, outline.counts = FACTORIALS, [model.counts]
        outline.slopes[0] = np.full(B, math.log((e_in + 0.5) / (e_in + B - 0.5) / outside))


class Assortative(Microcanonical):
    communities_only = True
    drift = 0.2 * STIFFNESS  # a block's degree drifts by about a fifth
    values = PooledValues()

    def edge_parts(self, graph: Shard) -> tuple[Part, ...]:
        return InnerEdges(), *self.degrees.parts

    def scorer(self, model: Blockmodel) -> Scorer:
        if not has_telling_features(model):
            return Neighbours(self.outline(model), STIFFNESS)
        scorer = self._shortlisted(model)
        scorer.stiffness = STIFFNESS
        return scorer

    def edge_counts_cost(self, model: Blockmodel, B: Any) -> Any:
        return _spread(model.graph, B, inner_edges(model))

    def t(self, model: Blockmodel) -> float:
        return -InnerEdges().length(model)

    def admits(self, model: Blockmodel) -> bool:
        """No term makes e_in large, so the two sides of a bipartite graph would fit well too.

        Higher values inside make communities too, unless edges shun the insides.
        """
        by_values = model.graph.has_values and model.planes[1].diagonal.sum() > 0
        return model.B == 1 or (1 + by_values) * inner_edges(model) > expected_inner_edges(model)


def inner_edges(model: Blockmodel) -> float:
    """Return e_in."""
    return float(model.counts.diagonal.sum()) / model.graph.ends


def expected_inner_edges(model: Blockmodel) -> float:
    """Return the e_in that the blocks' degrees alone would give."""
    d = model.degrees
    return float((d[0] * d[-1]).sum() / d[0].sum()) / model.graph.ends


def length_of_groups(groups: Shard) -> float:
    """Return the H, less its constant, of a contracted graph's nodes as blocks.

    Degrees are uniform. The weights need not be whole numbers.
    """
    return length_of_blocks(groups, groups.sizes, groups.degrees, groups.loops)


def length_of_one(graph: Shard) -> float:
    """Return the same for one block of all the nodes that have an edge."""
    d, n = graph.degrees.sum(axis=1), max(graph.sizes @ graph.degrees.any(axis=0), 1.0)
    return length_of_blocks(graph, np.array([n]), d[:, None], d[:1])


def length_of_blocks(graph: Shard, n: Floats, d: Floats, diagonal: Floats) -> float:
    """Return the same for blocks of these sizes and degrees, and this diagonal of M."""
    B, e_in = len(n), diagonal.sum() / graph.ends
    blocks = gammaln(n + d).sum() - graph.sides * gammaln(n).sum() - gammaln(n + 1).sum()
    inside = gammaln(diagonal / graph.ends + 1).sum() + (graph.ends - 1) * LN_2 * e_in
    return float(
        blocks - inside + _spread(graph, B, e_in) + naming_cost(n.sum()[None], np.array([B]))
    )


def _spread(graph: Shard, B: Any, e_in: Any) -> Any:
    """Return the cost of dealing e_in edges to the blocks, and the others to the other cells."""
    e_out, outer_cells = graph.E - e_in, np.maximum(n_cells(B, graph.sides) - B, 1)
    outside = e_out * np.log(outer_cells) - gammaln(e_out + 1) + math.log(graph.E + 1)
    return ln_multisets(B, e_in) + outside * (B > 1)
