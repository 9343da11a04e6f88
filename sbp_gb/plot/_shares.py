"""Nodes that are in several blocks, drawn as pies."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from .._algebra.arrays import Floats
from .._data.graph import Graph
from .._data.memberships import Memberships
from .._io.partitions.blocks import Blocks, as_fitted
from .._io.partitions.labelling import Labelling, align_labels
from ._layout import Points, xy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def by_largest_share(graph: Any, given: Memberships) -> tuple[Graph, Blocks, sparse.csr_array]:
    """Return the graph, the block of each node's largest share, and the shares in its order."""
    graph = as_fitted(graph, None)
    rows = Labelling(given.nodes, np.arange(len(given.nodes)))
    shares = given.shares[align_labels(rows, graph.nodes, name="the memberships")]
    return graph, Blocks(np.ravel(shares.argmax(axis=1)), (), (range(shares.shape[1]),)), shares


def draw_pies(ax: Axes, z: Points, shares: sparse.csr_array, colours: Floats, **look: Any) -> int:
    """Draw a wedge for each share of the nodes that have several, and return their number."""
    from matplotlib.path import Path

    shared = np.flatnonzero(np.diff(shares.indptr) > 1)
    cells = shares[shared].tocoo()
    ends = 90 + 360 * (np.cumsum(cells.data) - cells.row)  # each row adds up to one turn
    pies = ax.scatter(*xy(z[shared[cells.row]]).T, color=colours[cells.col], zorder=2, **look)
    wedges = map(Path.wedge, ends - 360 * cells.data, ends)
    # A marker's radius is a half.
    pies.set_paths([Path(np.divide(wedge.vertices, 2), wedge.codes) for wedge in wedges])
    return len(shared)
