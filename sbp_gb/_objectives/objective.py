"""The seam between an objective and the moves. All lengths are in nats.

Every description length is split in the same way,

    H = −Σ cell(M_rs) + Σ block(n_r, d_r) + remainder + constant,

and an objective hands the moves a compiled record for each of the first three parts. The change
of H under a move, a merge or a split is then written once, for all of them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._algebra.neighbours import Batch
from .._algebra.shard import Shard
from .._runtime.compile import with_methods

if TYPE_CHECKING:
    from .blockmodel import Blockmodel


class Changes(NamedTuple):
    """An objective's three records, whose methods kernels call."""

    cells: Any  # between(x), inside(x, ends) and transfer(k, x, y), as in `cells`
    blocks: Any  # block(side, n, d): the term of one side of a block of n nodes and degree d
    remainder: Any  # change(batch, move): the change in whatever else a move alters


class Move(NamedTuple):
    """Row i of a batch goes from block r to block s."""

    i: int
    r: int
    s: int
    at_r: int  # the entry of K that holds its edges to r
    at_s: int  # and to s, or -1


@with_methods
class NoRemainder(NamedTuple):
    zero: float = 0.0  # numba cannot call a method of an empty tuple

    def change(self, batch: Batch, move: Move) -> float:
        return self.zero


@with_methods
class Both(NamedTuple):
    """The sum of two remainders."""

    first: Any
    second: Any

    def change(self, batch: Batch, move: Move) -> float:
        return self.first.change(batch, move) + self.second.change(batch, move)


class Objective(ABC):
    """A description length. It holds no state: what it counts is kept with the `Blockmodel`."""

    # The part of M that its moves read, and that a model therefore keeps up to date.
    reads: Literal["all", "diagonal", "nothing"] = "all"
    # Whether its blocks must be communities, with more edges inside than chance would give.
    communities_only = False
    # Whether it only steers a search, which must still end under another objective.
    is_guide = False
    # Whether nodes that differ only in degree can be worth a block, which no cut would show.
    parts_by_degree = False
    # Whether it rewards cuts along noise, so that the guide must judge them.
    follows_guide = False
    # The share of the curvature of Σ d ln d that no other term offsets. It evens out the blocks.
    stiffness = 0.0
    needs_whole_weights = False
    # Whether the cells' and blocks' terms are all that a move changes.
    is_separable = True
    # The objective of the graph M, if blocks are grouped in their turn.
    upper: Objective | None = None

    @property
    def guide(self) -> Objective:
        """The objective that steers early growth."""
        from .guide import Guide

        return Guide()

    @property
    def judge(self) -> Objective:
        """The objective by which a cut must pay."""
        return self.guide if self.follows_guide and not self.is_guide else self

    @property
    def scout(self) -> Objective:
        """The objective under which cuts are followed from one block."""
        return self.judge

    @property
    def outline(self) -> Objective:
        """A separable objective that ranks a node's blocks about as this one does."""
        return self

    @abstractmethod
    def changes(self, model: Blockmodel, merging: bool = False) -> Changes:
        """Return the records for moves of nodes, or of whole blocks. Each thread takes its own."""

    @abstractmethod
    def count_cost(self, model: Blockmodel, B: Floats) -> Any:
        """Return the term in B, whose last axis has the number of blocks of each type."""

    @abstractmethod
    def terms(self, model: Blockmodel) -> dict[str, float]:
        """Return the exact H, term by term."""

    def constant(self, graph: Shard) -> float:
        """Return the part of H that no partition changes."""
        return 0.0

    def remainder(self, model: Blockmodel) -> float:
        """Return the part of H that is no sum over cells or blocks, and is not constant."""
        return float(self.count_cost(model, model.blocks_by_type))

    def admits(self, model: Blockmodel) -> bool:
        """Return whether a search may offer this partition."""
        return True

    def dropping(self, model: Blockmodel, blocks: Ints) -> Floats:
        """Return the change in H from dropping none of these blocks, the first, the first two, ...

        That is what merges save beyond their changes as moves.
        """
        dropped = np.zeros((len(blocks) + 1, len(model.blocks_by_type)))
        dropped[np.arange(1, len(dropped)), model.types[blocks]] = 1
        costs = self.count_cost(model, model.blocks_by_type - dropped.cumsum(axis=0))
        return costs - costs[0] + np.r_[0, self.dropping_above(model)[blocks].cumsum()]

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

    def slopes(self, model: Blockmodel) -> Floats | None:
        """Return what `outline` overlooks, as gains for each unit of K: layers x sides·B x B."""
        return None

    def attraction(self, model: Blockmodel) -> tuple[Floats, Floats]:
        """If it reads only M's diagonal, return about what joining each block gains and loses.

        The gains, by layer, are for each unit of K at that block. The loss is for each unit of
        the node's degree.
        """
        raise NotImplementedError
