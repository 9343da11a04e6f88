"""What an objective gives the moves. All lengths are in nats.

A description length is a sum of parts, a term in the number of blocks, and a constant. Each part
gives its own length, its exact change under a move or a merge, and its share of the outline that
a scorer adds up. Objectives share parts, and the moves see only their sum.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._algebra.counts import FullCounts
from .._algebra.neighbours import layer_degrees
from .._algebra.shard import Shard
from .._scorers.all_blocks import AllBlocks
from .._scorers.scorer import Change, Outline, Scorer
from .._scorers.shortlist import REACH, Shortlisted, pointers_of
from .features import FEATURES, NodeFeatures, has_telling_features, plain_costs
from .part import Part
from .values import VALUES, CellValues

if TYPE_CHECKING:
    from .blockmodel import Blockmodel

# Up to this many blocks, scoring all of them in one product is quicker than making shortlists.
SCORED_BLOCKS = 256
# Further planes can show blocks that no edge points to, so with them all are scored for longer.
SCORED_WITH_LAYERS = 512


class Objective(ABC):
    """A description length. It holds no state: what it counts is kept with the `Blockmodel`."""

    # Whether its blocks must be communities, with more edges inside than chance would give.
    communities_only = False
    # By about how many nats for each of its edges a node's lead can change while others move.
    drift = 0.0
    needs_whole_weights = False
    # The objective of the graph M, if blocks are grouped in their turn.
    upper: Objective | None = None
    values: Part = CellValues()  # the part that values on the edges add

    @property
    def guide(self) -> Objective:
        """The objective by which a cut must pay, if this one would reward cuts along noise."""
        return self

    @abstractmethod
    def edge_parts(self, graph: Shard) -> tuple[Part, ...]:
        """Return the parts that describe the edges, those of the largest changes first."""

    @abstractmethod
    def count_cost(self, model: Blockmodel, B: Floats) -> Any:
        """Return the term in B, whose last axis has the number of blocks of each type."""

    @abstractmethod
    def edge_terms(self, model: Blockmodel) -> dict[str, float]:
        """Return the exact H of the edges, term by term."""

    def edge_constant(self, graph: Shard) -> float:
        return 0.0

    def admits(self, model: Blockmodel) -> bool:
        """Return whether a search may offer this partition."""
        return True

    def scorer(self, model: Blockmodel) -> Scorer:
        """Return what scores the nodes' moves from the model's present state. It is collective."""
        graph = model.graph
        most = SCORED_WITH_LAYERS if graph.more_planes else SCORED_BLOCKS
        if most < model.B or not isinstance(model.counts, FullCounts):
            return self._shortlisted(model)
        outline = self.outline(model)
        return AllBlocks(outline, graph.sides, self.changes(model) if outline.error else ())

    def parts(self, graph: Shard) -> tuple[Part, ...]:
        others = (self.values,) * graph.has_values + (NodeFeatures(),) * bool(graph.features)
        return self.edge_parts(graph) + others

    def length(self, model: Blockmodel) -> float:
        """Return H less its constant."""
        parts = sum(part.length(model) for part in self.parts(model.graph))
        return float(parts + self.count_cost(model, model.blocks_by_type))

    def constant(self, graph: Shard) -> float:
        """Return the part of H that no partition changes."""
        features = float(plain_costs(graph.features).sum()) if graph.features else 0.0
        return self.edge_constant(graph) + (graph.unit_cost or 0.0) + features

    def terms(self, model: Blockmodel) -> dict[str, float]:
        """Return the exact H, term by term."""
        terms, graph = self.edge_terms(model), model.graph
        if graph.unit_cost is not None:
            terms[VALUES] = self.values.length(model) + graph.unit_cost
        if graph.features:
            terms[FEATURES] = (
                NodeFeatures().length(model) + plain_costs(graph.features).sum().item()
            )
        return terms

    def changes(self, model: Blockmodel, merging: bool = False) -> list[Change]:
        """Return the parts of ΔS for moves of nodes, or of whole blocks. It is collective."""
        return [part.change(model, merging) for part in self.parts(model.graph)]

    def outline(self, model: Blockmodel) -> Outline:
        outline = Outline(model.types, model.sizes, model.channels)
        if model.graph.is_independent:
            outline.degrees_of = layer_degrees
        for part in self.parts(model.graph):
            part.sketch(model, outline)
        return outline

    def dropping(self, model: Blockmodel, blocks: Ints) -> Floats:
        """Return the change in H from dropping none of these blocks, the first, the first two, ...

        That is what merges save beyond their changes as moves.
        """
        dropped = np.zeros((len(blocks) + 1, len(model.blocks_by_type)))
        dropped[np.arange(1, len(dropped)), model.types[blocks]] = 1
        costs = self.count_cost(model, model.blocks_by_type - dropped.cumsum(axis=0))
        costs[1:] += self.dropping_above(model)[blocks].cumsum()
        return costs - costs[0]

    def dropping_each(self, model: Blockmodel) -> Floats:
        """Return the change in H from dropping any one block."""
        B = model.blocks_by_type
        costs = self.count_cost(model, B - np.eye(len(B) + 1, len(B), -1))
        return (costs[1:] - costs[0])[model.types] + self.dropping_above(model)

    def dropping_above(self, model: Blockmodel) -> Floats:
        """Return the part of that which falls to the upper levels."""
        return np.zeros(model.B)

    def price(self, model: Blockmodel) -> float:
        """Return about what one more block would add to H."""
        B = model.blocks_by_type
        more = B + (np.arange(len(B)) == model.graph.type_sizes.argmax())
        return float(self.count_cost(model, more) - self.count_cost(model, B))

    def _shortlisted(self, model: Blockmodel) -> Scorer:
        pointers = pointers_of(model.counts, model.degrees, model.types)
        # Features can outweigh any lead that the edges give.
        reach = np.inf if has_telling_features(model) else REACH
        return Shortlisted(pointers, self.changes(model), reach)
