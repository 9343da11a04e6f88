"""The part of H that is a sum over blocks, of a term in each one's size n and degree d."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._algebra.arrays import Floats, Ints
from .._algebra.neighbours import Batch, layer_degrees
from .._runtime.compile import kernel
from .._scorers.scorer import Change, Outline
from .part import Part

if TYPE_CHECKING:
    from .blockmodel import Blockmodel


class BlockTerms(Part):
    """``terms`` is a record whose ``block(side, r, n, d)`` is the term of one side of block r.

    With independent layers, each side of each layer takes the place of a side.
    """

    def __init__(self, terms: Any) -> None:
        self.terms = terms

    def length(self, model: Blockmodel) -> float:
        return _length(self.terms, model.sizes, model.channels)

    def change(self, model: Blockmodel, merging: bool) -> Change:
        d, is_independent = model.channels, model.graph.is_independent

        def add(batch: Batch, targets: Ints, changes: Floats, reach: float) -> None:
            k = layer_degrees(batch) if is_independent else batch.degrees
            _add_changes(self.terms, model.sizes, d, batch.blocks, batch.sizes, k, targets, changes)

        return add

    def sketch(self, model: Blockmodel, outline: Outline) -> None:
        outline.terms = self.terms


@kernel
def _length(terms: Any, n: Floats, d: Floats) -> float:
    total = 0.0
    for a in range(len(d)):
        for r in range(len(n)):
            total += terms.block(a, r, n[r], d[a, r])
    return total


@kernel
def _add_changes(
    terms: Any,
    n: Floats,
    d: Floats,
    own: Ints,
    sizes: Floats,
    k: Floats,
    targets: Ints,
    changes: Floats,
) -> None:
    for i in range(len(targets)):
        leaving = 0.0
        for j in range(-1, targets.shape[1] if targets[i, 0] >= 0 else -1):
            s, sign, change = own[i] if j < 0 else targets[i, j], -1 if j < 0 else 1, 0.0
            if s < 0:
                break
            for a in range(len(d)):
                change += terms.block(a, s, n[s] + sign * sizes[i], d[a, s] + sign * k[a, i])
                change -= terms.block(a, s, n[s], d[a, s])
            if j < 0:
                leaving = change
            else:
                changes[i, j] += leaving + change
