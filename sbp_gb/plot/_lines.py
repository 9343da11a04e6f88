"""The edges that a picture draws: all of them, or a fair sample when there are too many."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._data.graph import Graph, matrix_of, ranks_of
from .._runtime.keys import Keys
from .._runtime.ranks import Ranks
from ._style import Axes

_KEYS = Keys(0) / "plot"
_MOST_VECTORS = 5_000  # more lines than this make a PDF or an SVG slow, so they become an image


class Lines(NamedTuple):
    sources: Ints
    targets: Ints
    weights: Floats  # of each line, with that of the undrawn edges that it stands for
    total: int  # the edges that there were to choose from
    has_loops: bool = False  # which are not among them

    def told(self, what: str = "edges") -> str:
        """Return how many are drawn, for a picture's key."""
        told = f"{self.total:,} {what if self.total != 1 else what[:-1]}"
        if len(self.weights) < self.total:
            told = f"a random {len(self.weights):,} of {told}"
        return told + ", without self-loops" * self.has_loops


def edge_lines(graph: Graph, most: int, kept: Any) -> Lines:
    """Return about ``most`` edges, without self-loops: the same ones on any number of ranks.

    They are those of the ``kept`` nodes, which no edge joins to the others, and count among them.
    """
    A = matrix_of(graph)
    edges = (A.select("offdiag") if graph.directed else A.select("triu", 1)).new()
    sources, targets, weights = edges.to_coo()
    edges.clear()
    ranks, places, ends = ranks_of(graph), np.cumsum(kept) - 1, (sources, targets)
    has_loops = ranks.total(len(weights)) < graph.n_edges
    own = slice(None) if (is_kept := kept[sources]).all() else is_kept
    i, j = (end.view(np.int64)[own] for end in ends)
    lines = thinned(Lines(i, j, weights[own], len(i), has_loops), most, ranks)
    return lines._replace(sources=places[lines.sources], targets=places[lines.targets])


def thinned(lines: Lines, most: int, ranks: Ranks | None = None) -> Lines:
    """Keep each line with probability min(1, weight / τ), and give it the weight max(weight, τ).

    So the weight that is drawn between any two sets of ends is right on average. Keeping only
    the heaviest lines would instead cut off the parts that many light ones join.
    """
    ranks = ranks or Ranks()
    sources, targets, weights = lines[:3]
    least, count = 0.0, ranks.total(len(weights))
    if count > most:
        # Σ min(1, weight / τ) = most. Each round sets aside the lines that are sure to be kept.
        least, sure = np.inf, -1.0
        while sure < (sure := ranks.total((weights > least).sum())) < most:
            least = ranks.total(weights[weights <= least].sum()) / (most - sure)
    # Keyed by the size too, because a sample of a sample needs fresh luck.
    luck = (_KEYS / most).uniform(_KEYS.bits(sources) ^ targets.astype(np.uint64))
    kept = np.flatnonzero(luck * least < weights)
    luck, sources, targets, weights = (
        ranks.concatenate(column[kept]) for column in (luck, sources, targets, weights)
    )
    # In random order, so that no block's lines lie on top of all the others.
    order = np.argsort(luck)
    total, weights = int(ranks.total(lines.total)), np.maximum(weights, least)
    return Lines(sources[order], targets[order], weights[order], total, lines.has_loops)


def draw_lines(ax: Axes, paths: Any, **look: Any) -> None:
    """Draw an n x points x 2 array of lines under everything else."""
    from matplotlib.collections import LineCollection

    rasterized = len(paths) > _MOST_VECTORS
    lines = LineCollection(paths, zorder=0, rasterized=rasterized, capstyle="butt", **look)
    ax.add_collection(lines, autolim=False)
