"""The edges that a picture draws: all of them, or a fair sample when there are too many."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._data.graph import Graph, ranks_of
from .._runtime.keys import Keys
from .._runtime.ranks import Ranks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KEYS = Keys(0) / "plot"
_MOST_VECTORS = 5_000  # more lines than this make a PDF or an SVG slow, so they become an image


class Lines(NamedTuple):
    sources: Ints
    targets: Ints
    weights: Floats  # of each line, with that of the undrawn edges that it stands for
    total: int  # the edges that there were to choose from
    has_loops: bool = False  # which are not among them

    def among(self, kept: Any) -> Lines:
        """Return the lines with their ends counted among the kept nodes, which hold all of them."""
        places = np.cumsum(kept) - 1
        return self._replace(sources=places[self.sources], targets=places[self.targets])

    def told(self, what: str = "edges") -> str:
        """Return how many are drawn, for a picture's key."""
        told = f"{self.total:,} {what if self.total != 1 else what[:-1]}"
        if len(self.weights) < self.total:
            told = f"a random {len(self.weights):,} of {told}"
        return told + ", without self-loops" * self.has_loops


def edge_lines(graph: Graph, most: int) -> Lines:
    """Return about ``most`` edges, without self-loops: the same ones on any number of ranks."""
    edges = graph._A.select("offdiag") if graph.directed else graph._A.select("triu", 1)
    sources, targets, weights = (edges := edges.new()).to_coo()
    edges.clear()
    lines = Lines(sources.view(np.int64), targets.view(np.int64), weights, len(weights))
    lines = thinned(lines, most, ranks_of(graph))
    return lines._replace(has_loops=lines.total < graph.n_edges)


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
