"""Every node of a graph, coloured by block."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.graph import Graph
from .._data.ids import id_list
from .._io.partitions.blocks import Blocks, partitioned
from .._runtime.errors import InputError
from ._arguments import Names, as_text
from ._layout import Points, force_layout, spaced, xy
from ._lines import Lines, draw_lines, edge_lines, thinned
from ._style import (
    LETTER,
    MARKERS,
    N_COLOURS,
    PLAIN,
    add_legend,
    axes,
    framed,
    palette,
    points_across,
    swatch,
    uncrowded,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NODES = 20_000  # that a layout leaves legible
_MOST_LINES, _MOST_PULLING = 30_000, 200_000  # the edges that are drawn, and that shape the layout
_NAMED_NODES, _NAME_FONT = 120, 6.5
_EDGE_GREY = "#A0A0A0"  # pale, so that dots stand out where edges pile up
_MOST_LISTED = 35  # blocks in the legend


class Dots(NamedTuple):
    ids: NDArray[Any]
    blocks: Blocks
    edges: Lines


def nodes(
    graph: Any, result: Any, *, pos: Any = None, names: Names = None, ax: Axes | None = None
) -> Axes:
    """Draw every node, with a colour of its own for each block.

    Shapes tell the types, or without types help to tell the blocks apart. Up to 120 nodes, ids are
    written where there is room, the best connected first. Past 30,000 edges a fair sample is drawn.

    Parameters
    ----------
    graph, result, names, ax
        As in `adjacency`.
    pos
        ``{node: (x, y)}`` as NetworkX's layouts give, a table of x and y indexed by node, or an
        N x 2 array in the order of the graph's nodes. The default is a layout that uses the edges
        alone, not the blocks.

    Raises
    ------
    InputError
        Past 20,000 nodes without ``pos``, naming the plots to use instead.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> cliques = np.kron(np.eye(2), np.ones((8, 8)))
    >>> ax = sbp.plot.nodes(cliques, sbp.partition(cliques, rng=0), ax=Figure().subplots())
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['block 0', 'block 1']
    """
    graph, blocks = partitioned(graph, result)
    if pos is None and graph.n_nodes > MOST_NODES:
        raise InputError(
            f"plot.nodes lays out up to {MOST_NODES:,} nodes, and there are {graph.n_nodes:,}; "
            "give their positions as pos=, or use plot.hierarchy or plot.adjacency, which draw "
            "any size"
        )
    z = None if pos is None else _positions(pos, graph.nodes)
    return draw_nodes(gather_dots(graph, blocks.named(names)), z, ax=ax)


def gather_dots(graph: Graph, blocks: Blocks) -> Dots:
    """Return what `draw_nodes` needs, from all the ranks."""
    return Dots(graph.nodes, blocks, edge_lines(graph, _MOST_PULLING))


def draw_nodes(dots: Dots, z: Points | None = None, *, ax: Axes | None = None) -> Axes:
    ids, blocks, edges = dots
    ax, N = axes(ax, (7, 5.5)), len(ids)
    lines = thinned(edges, _MOST_LINES)
    key = f"{N:,} nodes and {lines.told()}"
    if z is None:
        # Under the logarithm, a few heavy edges do not pull their ends into one dot.
        pulls = np.log1p(edges.weights / (np.median(edges.weights) if edges.total else 1))
        z = force_layout(N, edges._replace(weights=pulls))
        z = spaced(z, np.full(N, min(0.09, (0.55 if N <= _NAMED_NODES else 0.35) / np.sqrt(N))))
        key += "\njoined nodes are drawn near each other"
    opacity = float(np.clip(90 / (len(lines.weights) + 1) ** 0.7, 0.05, 0.7))
    ends = xy(np.stack([z[lines.sources], z[lines.targets]], axis=1))
    draw_lines(ax, ends, color=_EDGE_GREY, linewidth=0.6 if N <= 500 else 0.35, alpha=opacity)
    _draw_dots(ax, z, blocks)
    if N <= _NAMED_NODES:
        _name_nodes(ax, ids, z, np.bincount(np.r_[edges.sources, edges.targets], minlength=N))
    ax.margins(0.05)
    return framed(ax, "Nodes by block", key)


def _positions(pos: Any, ids: NDArray[Any]) -> Points:
    if hasattr(pos, "iloc"):
        pos = dict(zip(pos.index, pos.to_numpy(), strict=True))
    if hasattr(pos, "keys"):
        if missing := [node for node in id_list(ids) if node not in pos]:
            raise InputError(
                f"pos has no position for {len(missing):,} of the {len(ids):,} nodes, such as "
                f"{missing[0]!r}; place every node"
            )
        pos = [pos[node] for node in id_list(ids)]
    wanted = f"pos must be {{node: (x, y)}} or a {len(ids):,} x 2 array of finite numbers"
    try:
        X = np.asarray(getattr(pos, "coords", pos), float)  # an igraph Layout has coords
    except (TypeError, ValueError) as error:
        raise InputError(wanted) from error
    if X.shape != (len(ids), 2) or not np.isfinite(X).all():
        raise InputError(wanted)
    return X[:, 0] + 1j * X[:, 1]


def _draw_dots(ax: Axes, z: Points, blocks: Blocks) -> None:
    (types, codes), B, labels = blocks.kinds, blocks.n_blocks, blocks.labels
    colours, shapes = palette(B), (codes if types else np.arange(B)) % len(MARKERS)
    area = float(np.clip(900 / len(z) ** 0.62, 0.6, 80))
    look: dict[str, Any] = {
        "s": area,
        "edgecolor": "0.2",
        "linewidth": min(0.4, area / 60) * (area > 4),
    }
    look["rasterized"] = len(z) > MOST_NODES
    # One artist for each block lets a user restyle it, but thousands of them are slow.
    layers = labels if B <= _MOST_LISTED else shapes[labels]
    for layer in np.unique(layers):
        own = np.flatnonzero(layers == layer)
        marker = MARKERS[shapes[labels[own[0]]]]
        ax.scatter(z[own].real, z[own].imag, color=colours[labels[own]], marker=marker, **look)

    largest = np.argsort(-blocks.sizes, kind="stable")
    listed = np.sort(largest[: B if B <= _MOST_LISTED else N_COLOURS])
    listed = listed[np.argsort(codes[listed], kind="stable")]
    handles = [swatch(colours[r], MARKERS[shapes[r]]) for r in listed]
    texts = [f"block {as_text(blocks.names[0][r])}" for r in listed]
    if types:
        texts = [
            f"{text} ({as_text(types[codes[r]])})" for text, r in zip(texts, listed, strict=True)
        ]
    beside: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
    if len(listed) > 18:
        beside |= {"fontsize": "x-small", "labelspacing": 0.25, "title_fontsize": "x-small"}
    title = f"largest {len(listed)}\nof {B:,}" if len(listed) < B else None
    add_legend(ax, handles, texts, title=title, handletextpad=0.1, **beside)


def _name_nodes(ax: Axes, ids: NDArray[Any], z: Points, degrees: NDArray[Any]) -> None:
    texts = [*map(as_text, id_list(ids))]
    scale = min(points_across(ax)) / (max(np.ptp(z.real), np.ptp(z.imag)) or 1)
    widths = LETTER * _NAME_FONT * np.array([*map(len, texts)])
    above: dict[str, Any] = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center"}
    for i in uncrowded(z * scale, widths, 1.3 * _NAME_FONT, np.argsort(-degrees, kind="stable")):
        ax.annotate(texts[i], (z[i].real, z[i].imag), size=_NAME_FONT, **above, **PLAIN)
