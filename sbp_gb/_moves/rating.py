"""Which blocks a node could go to, and what each would gain: all of them, or a shortlist."""

from __future__ import annotations

import numpy as np

from .._algebra.arrays import Floats, Ints, as_full, from_rows, times_full
from .._algebra.buffers import release
from .._algebra.counts import FullCounts
from .._algebra.neighbours import Batch
from .._objectives.blockmodel import Blockmodel
from .change import shortlist_changes
from .scores import move_scores
from .shortlist import Shortlist, best_of, lister

# Up to this many blocks, scoring all of them in one product is quicker than making shortlists.
SCORED_BLOCKS = 160
# Values can show blocks that no edge points to, so with them all are scored for longer.
SCORED_WITH_VALUES = 512
SHORTLIST = 4


class Rater:
    """Scores moves from one state of a model. Threads may share it, and it outlives small moves."""

    def __init__(self, model: Blockmodel) -> None:
        self.model, objective = model, model.objective
        most = SCORED_WITH_VALUES if model.graph.values else SCORED_BLOCKS
        self.scores_all = objective.reads == "all" and most >= model.B
        self.scores_all = self.scores_all and isinstance(model.counts, FullCounts)
        self._slopes = objective.slopes(model) if self.scores_all else None
        self._lister = None if self.scores_all else lister(model)

    @property
    def width(self) -> int:
        """What a node adds to a chunk's load, given that a score is cheaper than an entry."""
        if not self.scores_all:
            return SHORTLIST
        return self.model.B // 4 if self.model.graph.W.ss.is_iso else self.model.B

    def scores(self, batch: Batch) -> tuple[Floats, Ints | None]:
        """Return exact scores, and each one's block: first the node's own, or None if all in order.

        Moving a node changes S by its own block's score less the other's.
        """
        objective = self.model.objective
        if self.scores_all and objective.is_separable:
            return self.rough_scores(batch), None
        # The rough scores of a separable objective's neighbours are in the exact order already.
        exact = objective.is_separable and objective.reads != "all"
        shortlist = self.shortlist(batch, 1 if exact else SHORTLIST)
        scores = np.zeros((len(batch.nodes), 1 + shortlist.blocks.shape[1]))
        np.negative(shortlist_changes(self.model, batch, shortlist), out=scores[:, 1:])
        return scores, np.concatenate([batch.blocks[:, None], shortlist.blocks], axis=1)

    def shortlist(self, batch: Batch, length: int) -> Shortlist:
        if self._lister:
            return self._lister(batch, length)
        return best_of(self.rough_scores(batch), batch, length)

    def rough_scores(self, batch: Batch) -> Floats:
        """Return n x B scores, which are exact if the objective is separable."""
        model = self.model
        scores = move_scores(model, batch)
        if self._slopes is not None:
            scores += _times(batch, self._slopes)
        if len(model.graph.type_sizes) > 1:
            scores[batch.types[:, None] != model.types] = -np.inf
        return scores


def _times(batch: Batch, slopes: Floats) -> Floats:
    """Return [K, K_z, K_z²] L, for slopes L of layers x sides·B x B."""
    (layers, _, B), sides = slopes.shape, len(batch.degrees)
    columns = batch.columns[:, None] + B * np.arange(layers * sides)
    values = np.concatenate([batch.layer(layer) for layer in range(layers)], axis=1)
    indptr, width = layers * sides * batch.indptr, layers * sides * B
    K = from_rows(indptr, columns.ravel(), width, values.ravel(), ordered=False)
    L = as_full(slopes.reshape(-1, B).copy())
    product = times_full(K, L)
    release(K, L)
    return product
