"""What every scorer is given, and what it returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._algebra.arrays import Floats, Ints
from .._algebra.cell_table import NO_TABLE, CellTable
from .._algebra.counts import Counts
from .._algebra.neighbours import Batch
from .._runtime.compile import inlined, kernel, with_methods
from .._runtime.keys import Keys

Scores = NDArray[np.float32]
# Adds one part of ΔS to n x w changes, for the move of each row to each of its n x w targets. It
# skips a target of -1, and a change that is above the last argument already.
Change = Callable[[Batch, Ints, Floats, float], None]

BARRED = -1e30  # the score of a block that a node may not join
_N_DRAWS, _BLOCK_BITS = 1 << 14, 10
# Quantiles of the Gumbel distribution in random order. The best of some scores, each plus one of
# these over β, is a draw from exp(β score), and takes no exponential and no running sum.
_GUMBEL = -np.log(-np.log((Keys(0).bits(np.arange(_N_DRAWS)).argsort() + 0.5) / _N_DRAWS))
_GUMBEL = np.r_[_GUMBEL, _GUMBEL[: 1 << _BLOCK_BITS]].astype(np.float32)


@with_methods
class Luck(NamedTuple):
    """A node's draws for the blocks 0, 1, ... are a run of the table, from a place of its own."""

    draws: Scores
    key: int
    temperature: float

    def below(self, node: int, n: int) -> Any:
        """Return a node's whole number in [0, n), by SplitMix64 as `Keys.bits` does."""
        z = np.uint64(np.int64(node)) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(self.key)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        return np.int64((z >> np.uint64(32)) * np.uint64(n) >> np.uint64(32))

    def start(self, node: int) -> np.uint64:
        return np.uint64(self.below(node, _N_DRAWS))

    def draw(self, start: np.uint64, block: Any) -> float:
        at = (start + np.uint64(block)) % np.uint64(_N_DRAWS)
        return self.temperature * np.float64(self.draws[at])


def luck_of(keys: Keys, beta: float) -> Luck:
    return Luck(_GUMBEL, keys.key % 2**63, 1 / beta)


NO_LUCK = Luck(_GUMBEL, 0, 0.0)


class Choice(NamedTuple):
    """Each node's best other block, with its luck counted. It moves if gain + luck is positive."""

    targets: Ints  # -1 where there is none
    gains: Floats  # −ΔS
    luck: Floats


def no_choice(n: int) -> Choice:
    return Choice(np.empty(n, np.int64), np.empty(n), np.empty(n))


@dataclass
class Outline:
    """A description length in the form that scorers can add up. Each of its parts fills some in.

    H ≈ −Σ cell(M_rs) + Σ block(n_r, d_r) − Σ ln η_rk! + terms that are linear in M
    """

    types: Ints  # of the blocks
    sizes: Floats
    degrees: Floats  # channels x B
    degrees_of: Callable[[Batch], Floats] = lambda batch: batch.degrees  # channels x n
    cells: Any = None  # between(x) and inside(x, ends)
    planes: range = range(0)  # those whose cells count,
    counts: Sequence[Counts] = ()  # and their M
    terms: Any = None  # block(channel, r, n, d)
    eta: CellTable = NO_TABLE  # B x degrees: the blocks' nodes of each degree
    D: CellTable = NO_TABLE  # N x degrees: the same for each node
    # By plane, the gain in block s for each unit of K at t: sides x B x B, or B if s must be t
    slopes: dict[int, Floats] = field(default_factory=dict)
    # About what some nodes' features gain in every block, and their exact part of ΔS
    features: tuple[Callable[[Ints], Floats], Change] | None = None
    error: float = 0.0  # about the most that a score is out by, over the root of the node's degree


class Scorer(ABC):
    """It holds one state of a model, until nodes move. Threads may share it."""

    width = 0  # what a node adds to the load of a chunk, in entries of W
    # The share of the curvature of Σ d ln d that no other term offsets. It evens out the blocks.
    stiffness = 0.0

    @abstractmethod
    def choose(self, batch: Batch, luck: Luck) -> Choice: ...

    @abstractmethod
    def place(self, batch: Batch) -> tuple[Ints, Floats]:
        """Return the best block, or -1, for nodes that have none, and its lead over the next."""


def exact_changes(
    parts: Sequence[Change], batch: Batch, targets: Ints, reach: float = np.inf
) -> Floats:
    """Return ΔS, the change in H at a fixed B, for each row's move alone to each of its targets.

    It is infinite for a target of -1, and need not be complete once it is above ``reach``.
    """
    changes = np.where(targets < 0, np.inf, 0.0)
    for part in parts:
        part(batch, targets, changes, reach)
    return changes


def best_other(scores: Scores, own: Ints, nodes: Ints, luck: Luck) -> Choice:
    """Return the choice among n x B scores, for up to 1,024 blocks. An own block may be -1."""
    choice = no_choice(len(own))
    _best_other(scores, own, nodes, luck, choice)
    return choice


@inlined
def _ordered(x: np.float32, block: np.int32) -> np.int32:
    """Return a whole number that sorts as x does, and ends in the block."""
    bits = np.float32(x).view(np.int32)
    bits = np.int32(bits ^ np.int32((bits >> 31) & 0x7FFFFFFF))
    return np.int32((bits & -(1 << _BLOCK_BITS)) | block)


@kernel
def _best_other(scores: Scores, own: Ints, nodes: Ints, luck: Luck, choice: Choice) -> None:
    """The largest of whole numbers is found in vector instructions, and that of floats is not."""
    temperature, draws = np.float32(luck.temperature), luck.draws
    for i in range(len(own)):
        r, start, stay, lowest = np.int32(own[i]), luck.start(nodes[i]), np.float32(0), -(2**31)
        if r >= 0:
            stay = scores[i, r]
        best = np.int32(lowest)
        for s in range(np.uint64(scores.shape[1])):
            key = _ordered(scores[i, s] - stay + temperature * draws[start + s], np.int32(s))
            best = max(best, np.int32(lowest) if np.int32(s) == r else key)
        t = best & ((1 << _BLOCK_BITS) - 1)
        if t == r or scores[i, t] < BARRED / 2:
            choice.targets[i], choice.gains[i], choice.luck[i] = -1, -np.inf, 0
        else:
            choice.targets[i], choice.gains[i] = t, scores[i, t] - stay
            choice.luck[i] = luck.draw(start, t) - luck.draw(start, max(r, 0))
