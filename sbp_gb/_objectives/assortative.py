"""The planted-partition model (Zhang and Peixoto 2020), which reads only M's diagonal.

With e_in edges inside blocks, and e_out spread evenly over the other cells,

    H = t(A) + Σ_sides [Σ ln d_r! − Σ ln k_i!] − t(diag M) + ln MS(B, e_in) + degrees + Q(N, n)
        + e_out ln(cells − B) − ln e_out! + ln(E + 1)        if B > 1
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from .._algebra.arrays import Floats
from .._algebra.neighbours import Batch
from .._runtime.compile import with_methods
from .blockmodel import Blockmodel
from .cells import InnerCells
from .counting import LN_FACTORIAL, ln_factorial, ln_multisets, n_cells
from .microcanonical import Microcanonical, t_of_diagonal
from .objective import Both, Changes, Move, Objective


@with_methods
class InnerEdges(NamedTuple):
    """The terms in e_in, for the number of blocks that is left after the move."""

    table: Floats
    B: float
    ln_outer_cells: float
    e_in: float
    E: float

    def change(self, batch: Batch, move: Move) -> float:
        f, gained = self.table, 0.0
        for a in range(batch.counts.shape[1]):
            gained += batch.counts[move.at_s, a] if move.at_s >= 0 else 0.0
            gained -= batch.counts[move.at_r, a]
        if gained == 0 or self.B == 1:
            return 0.0
        before, after = self.e_in, self.e_in + gained
        change = ln_factorial(f, self.B + after - 1) - ln_factorial(f, self.B + before - 1)
        change += ln_factorial(f, before) - ln_factorial(f, after)
        change += ln_factorial(f, self.E - before) - ln_factorial(f, self.E - after)
        return change - gained * self.ln_outer_cells


class Assortative(Microcanonical):
    reads = "diagonal"
    communities_only = True
    stiffness = 0.8
    is_separable = False

    @property
    def guide(self) -> Objective:
        return self

    @property
    def scout(self) -> Objective:
        """Pieces of one community could not merge again among blocks that are evened out."""
        return super().guide

    def changes(self, model: Blockmodel, merging: bool = False) -> Changes:
        graph, B = model.graph, float(model.B - merging)
        outer = math.log(max(n_cells(B, graph.sides) - B, 1))
        inner = InnerEdges(LN_FACTORIAL, B, outer, inner_edges(model), graph.E)
        blocks, degrees = self.degrees.records(model, merging)
        return Changes(InnerCells(LN_FACTORIAL, 1.0, 0.0), blocks, Both(inner, degrees))

    def edge_counts_cost(self, model: Blockmodel, B: Any) -> Any:
        E, e_in = model.graph.E, inner_edges(model)
        outer_cells = np.maximum(n_cells(B, model.graph.sides) - B, 1)
        outside = (E - e_in) * np.log(outer_cells) - gammaln(E - e_in + 1) + math.log(E + 1)
        return ln_multisets(B, e_in) + outside * (B > 1)

    def t(self, model: Blockmodel) -> float:
        return t_of_diagonal(model.counts.diagonal, model.graph.ends)

    def admits(self, model: Blockmodel) -> bool:
        """No term makes e_in large, so the two sides of a bipartite graph would fit well too."""
        return model.B == 1 or inner_edges(model) > expected_inner_edges(model)

    def attraction(self, model: Blockmodel) -> tuple[Floats, Floats]:
        graph, d = model.graph, model.degrees.mean(axis=0)
        outer_cells = max(n_cells(model.B, graph.sides) - model.B, 1)
        outside = (graph.E - inner_edges(model) + 1) / outer_cells
        gains = np.log((model.counts.diagonal + 1) / outside)
        return gains[None, :], np.log(d + d.sum() / graph.type_sizes.sum())


def inner_edges(model: Blockmodel) -> float:
    """Return e_in."""
    return float(model.counts.diagonal.sum()) / model.graph.ends


def expected_inner_edges(model: Blockmodel) -> float:
    """Return the e_in that the blocks' degrees alone would give."""
    d = model.degrees
    return float((d[0] * d[-1]).sum() / d[0].sum()) / model.graph.ends
