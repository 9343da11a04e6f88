"""Every node of a graph, coloured by block."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._algebra.arrays import Floats, Ints
from .._data.graph import Graph
from .._data.ids import id_list
from .._data.memberships import Memberships
from .._io.partitions.blocks import Blocks, as_fitted, partitioned
from .._io.partitions.labelling import Labelling, align_labels
from .._runtime.errors import InputError
from ._attribute import Classes, classes_by
from ._blocks import Names, linked_in
from ._layout import Points, force_layout, spaced, xy
from ._lines import draw_lines, edge_lines, thinned
from ._style import (
    GREY,
    MARKERS,
    N_COLOURS,
    PLAIN,
    Axes,
    Panel,
    add_legend,
    as_text,
    axes,
    framed,
    palette,
    points_across,
    swatch,
    text_widths,
    uncrowded,
    with_room_beside,
    write,
)

MOST_NODES = 20_000  # that a layout leaves legible
_MOST_LINES, _MOST_PULLING = 30_000, 200_000  # the edges that are drawn, and that shape the layout
_NAMED_NODES, _NAME_FONT, _BLOCK_FONT = 120, 6.5, 8.0
_EDGE_GREY = "#A0A0A0"  # pale, so that dots stand out where edges pile up
_MOST_LISTED = 35  # blocks in the legend


def nodes(
    graph: Any,
    result: Any,
    *,
    pos: Any = None,
    names: Names = None,
    by: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw every node, with a colour of its own for each block.

    Shapes tell the types, or without types help to tell the blocks apart. Up to 120 nodes, ids are
    written where there is room, the best connected first. Past 30,000 edges a fair sample is drawn.
    Isolated nodes are hollow, and lie in rows below the others unless ``pos`` places them.

    Parameters
    ----------
    graph, names, ax
        As in `adjacency`.
    result
        A partition, as in `adjacency`, or what `memberships` returned. A node that is in several
        blocks is then a pie of its shares, unless ``by`` takes the colours.
    pos
        ``{node: (x, y)}`` as NetworkX's layouts give, a table of x and y indexed by node, or an
        N x 2 array in the order of the graph's nodes. The default is a layout that uses the edges
        alone, not the blocks.
    by
        The name of one of the graph's attributes, its values in any spelling of a partition, or
        ``{name: values}``. The colours then show it, and a bar for each block shows its mix. What
        `support` returned shows each node's support.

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
    if isinstance(result, Memberships):
        graph, rows = as_fitted(graph, None), Labelling(result.nodes, np.arange(len(result.nodes)))
        shares = result.shares[align_labels(rows, graph.nodes, name="the memberships")]
        blocks = Blocks(np.ravel(shares.argmax(axis=1)), (), (range(shares.shape[1]),))
    else:
        graph, blocks, shares = *partitioned(graph, result), None
    if pos is None and graph.n_nodes > MOST_NODES:
        raise InputError(
            f"plot.nodes lays out up to {MOST_NODES:,} nodes, and there are {graph.n_nodes:,}; "
            "give their positions as pos=, or use plot.hierarchy or plot.adjacency, which draw "
            "any size"
        )
    z = None if pos is None else _positions(pos, graph.nodes)
    return nodes_panel(graph, blocks.named(names), by, shares, z)(ax)


def nodes_panel(
    graph: Graph, whole: Blocks, by: Any = None, shares: Any = None, given: Points | None = None
) -> Panel:
    """``shares`` is N x B, if nodes may be in several blocks, and ``given`` has their positions."""
    ids, linked = graph.nodes, linked_in(graph, whole)
    edges = edge_lines(graph, _MOST_PULLING, linked.has_edge)
    classes, N = classes_by(graph, linked, by), len(linked.blocks.labels)

    def draw(ax: Axes | None) -> Axes:
        is_new, ax = ax is None, axes(ax, (8 if classes else 7, 5.5))
        lines = thinned(edges, _MOST_LINES)
        key = f"{len(ids):,} nodes and {lines.told()}"
        if given is None:
            # Under the logarithm, a few heavy edges do not pull their ends into one dot.
            pulls = np.log1p(edges.weights / (np.median(edges.weights) if edges.total else 1))
            z = force_layout(N, edges._replace(weights=pulls))
            radius = min(0.09, (0.55 if N <= _NAMED_NODES else 0.35) / np.sqrt(N))
            z = spaced(z, np.full(N, radius))
            apart = _in_rows(linked.n_isolated, z.imag.min())
            key += "\njoined nodes are drawn near each other"
        else:
            z, apart = given[linked.has_edge], given[~linked.has_edge]
        opacity = float(np.clip(90 / (len(lines.weights) + 1) ** 0.7, 0.05, 0.7))
        ends = xy(np.stack([z[lines.sources], z[lines.targets]], axis=1))
        draw_lines(ax, ends, color=_EDGE_GREY, linewidth=0.6 if N <= 500 else 0.35, alpha=opacity)
        area = float(np.clip(900 / len(ids) ** 0.62, 0.6, 80))
        colours = palette(len(linked.kept) if shares is None else shares.shape[1])
        if shares is None or classes:
            _draw_dots(ax, z, area, linked.blocks, colours, classes, is_round=bool(classes))
        else:
            _draw_dots(ax, z, area, linked.blocks, colours[linked.kept], None, is_round=True)
            n = _draw_pies(ax, z, shares[linked.has_edge], colours, **_look(2 * area, N))
            key += f"\npies: {n:,} node{'s' * (n != 1)} in several blocks"
        if len(apart):
            look: dict[str, Any] = {"facecolor": "none", "edgecolor": GREY, "linewidth": 0.4}
            many = len(apart) > MOST_NODES
            ax.scatter(apart.real, apart.imag, s=0.6 * area, rasterized=many, **look)
            key += f"\nhollow: {len(apart):,} isolated node{'s' * (len(apart) > 1)}"
        if len(ids) <= _NAMED_NODES:
            degrees = np.bincount(np.r_[edges.sources, edges.targets], minlength=len(ids))
            in_order = ids[np.argsort(~linked.has_edge, kind="stable")]
            _name_nodes(ax, in_order, np.r_[z, apart], degrees)
        ax.margins(0.05)
        framed(ax, "Nodes by " + (as_text(classes.name) if classes else "block"), key)
        return with_room_beside(ax) if is_new else ax

    return draw


def _in_rows(n: int, top: float) -> Points:
    """Return n places in a strip under the layout, which is at most an eighth as high as wide."""
    across = max(min(n, 60), int(np.sqrt(8 * n)), 1)
    step, (row, column) = min(2 / across, 0.2), np.divmod(np.arange(n), across)
    return (column - (across - 1) / 2) * step + 1j * (top - 0.15 - row * step)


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


def _look(area: float, N: int) -> dict[str, Any]:
    border = min(0.4, area / 60) * (area > 4)
    return {"s": area, "edgecolor": "0.2", "linewidth": border, "rasterized": N > MOST_NODES}


def _draw_dots(
    ax: Axes,
    z: Points,
    area: float,
    blocks: Blocks,
    colours: Floats,
    classes: Classes | None,
    is_round: bool,
) -> None:
    (types, codes), B, labels = blocks.kinds, blocks.n_blocks, blocks.labels
    shapes = (codes if types or is_round else np.arange(B)) % len(MARKERS)
    own_colours = classes.colours[classes.codes] if classes else colours[labels]
    look = _look(area, len(z))
    # One artist for each block lets a user restyle it, but thousands of them are slow.
    layers = labels if B <= _MOST_LISTED else shapes[labels]
    for layer in np.unique(layers):
        own = np.flatnonzero(layers == layer)
        marker = MARKERS[shapes[labels[own[0]]]]
        ax.scatter(z[own].real, z[own].imag, color=own_colours[own], marker=marker, **look)

    largest = np.argsort(-blocks.sizes, kind="stable")
    listed = np.sort(largest[: B if B <= _MOST_LISTED else N_COLOURS])
    if classes:
        _name_blocks(ax, z, blocks, largest[: len(listed)])
        _draw_mixes(ax, blocks, classes, listed)
        return
    listed = listed[np.argsort(codes[listed], kind="stable")]
    handles = [swatch(colours[r], MARKERS[shapes[r]]) for r in listed]
    endings = [f" ({as_text(name)})" for name in types] or [""]
    texts = [f"block {as_text(blocks.names[0][r])}{endings[codes[r]]}" for r in listed]
    beside: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
    if len(listed) > 18:
        beside |= {"fontsize": "x-small", "labelspacing": 0.25, "title_fontsize": "x-small"}
    title = f"largest {len(listed)}\nof {B:,}" if len(listed) < B else None
    add_legend(ax, handles, texts, title=title, handletextpad=0.1, **beside)


def _draw_mixes(ax: Axes, blocks: Blocks, classes: Classes, listed: Ints) -> None:
    """Draw a bar for each listed block, divided among the classes, and their legend beside it."""
    counts = sparse.csr_array((np.ones(len(blocks.labels)), (blocks.labels, classes.codes)))
    shares = counts[listed].toarray() / blocks.sizes[listed, None]
    height = min(0.05 * len(listed), 0.9)
    bars, y = ax.inset_axes((1.12, (1 - height) / 2, 0.18, height)), np.arange(len(listed))
    for share, end, colour in zip(shares.T, shares.cumsum(axis=1).T, classes.colours, strict=True):
        bars.barh(y[share > 0], share[share > 0], 0.8, (end - share)[share > 0], color=colour)
    bars.set_yticks(y, [as_text(blocks.names[0][r]) for r in listed], size="x-small", **PLAIN)
    bars.set(xlim=(0, 1), ylim=(len(listed) - 0.5, -0.5), xticks=[])
    some = len(listed) < blocks.n_blocks
    bars.set_title(f"largest {len(listed)} blocks" if some else "blocks", size="small")
    bars.spines[:].set_visible(False)
    bars.tick_params(length=0)
    classes.add_legend(ax, loc="center left", bbox_to_anchor=(1.3, 0.5))


def _name_blocks(ax: Axes, z: Points, blocks: Blocks, listed: Ints) -> None:
    """Write each block's name amid its nodes, where there is room."""
    middles = np.array([complex(*np.median(xy(z[blocks.labels == r]), axis=0)) for r in listed])
    texts = [as_text(blocks.names[0][r]) for r in listed]
    widths, paper = text_widths(texts, _BLOCK_FONT, 0.5), ax.get_facecolor()
    box = {"boxstyle": "round,pad=0.15", "facecolor": paper, "linewidth": 0.4, "alpha": 0.85}
    for k in uncrowded(middles * _scale(ax, z), widths, 1.4 * _BLOCK_FONT, range(len(texts))):
        write(ax, middles[k], texts[k], _BLOCK_FONT, zorder=4, bbox=box)


def _scale(ax: Axes, z: Points) -> float:
    """Return the points in one unit of the positions."""
    return min(points_across(ax)) / (max(np.ptp(z.real), np.ptp(z.imag)) or 1)


def _name_nodes(ax: Axes, ids: NDArray[Any], z: Points, degrees: NDArray[Any]) -> None:
    texts = [*map(as_text, id_list(ids))]
    scale, widths = _scale(ax, z), text_widths(texts, _NAME_FONT)
    above: dict[str, Any] = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center"}
    for i in uncrowded(z * scale, widths, 1.3 * _NAME_FONT, np.argsort(-degrees, kind="stable")):
        ax.annotate(texts[i], (z[i].real, z[i].imag), size=_NAME_FONT, **above, **PLAIN)


def _draw_pies(ax: Axes, z: Points, shares: sparse.csr_array, colours: Floats, **look: Any) -> int:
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
