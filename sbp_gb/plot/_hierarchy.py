"""Nodes on a circle, by block, with the edges bundled along the hierarchy."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np

from .._algebra.arrays import Floats
from .._data.graph import Graph
from .._data.ids import id_list
from .._io.partitions.blocks import Blocks, partitioned
from .._runtime.errors import InputError, check_count
from ._attribute import classes_by
from ._blocks import Names, block_order, shown_in
from ._circle import Circle, at, bundled, circle, draw_rim
from ._layout import xy
from ._lines import draw_lines, edge_lines
from ._style import (
    Axes,
    Panel,
    as_text,
    axes,
    framed,
    ink,
    palette,
    points_across,
    text_widths,
    uncrowded,
    with_room_beside,
    write,
)

_EDGES, _BUNDLING = 10_000, 0.85
_MOST_COLOURS = 40  # past this, a higher level's colours are clearer
_PIECES, _STEPS = 4, 8  # a curve changes colour from piece to piece, each of so many straight steps
_DARKER = 0.88  # than their blocks, since thin lines look paler
_MOST_VERTICES = 150  # in a level of the tree that is drawn


def hierarchy(
    graph: Any,
    result: Any,
    *,
    names: Names = None,
    by: Any = None,
    edges: int = _EDGES,
    bundling: float = _BUNDLING,
    ax: Axes | None = None,
) -> Axes:
    """Draw the nodes on a circle, by block, with the edges bundled along the hierarchy.

    Each block is a labelled arc, as long as it has nodes, and the groups above the blocks are a
    tree inside the circle. An edge shades from the colour of one end to that of the other. A flat
    partition has no tree, and its blocks lie beside those that they are most linked to. Isolated
    nodes are left out.

    Parameters
    ----------
    graph, result, names, ax
        As in `adjacency`.
    by
        An attribute, as in `nodes`. The colours then show it, and the blocks' arcs are grey.
    edges
        Past about this many edges, a fair sample is drawn, in which heavier ones are likelier.
    bundling
        From 0 for straight edges to 1 for edges that follow the tree as closely as they can.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> graph, _ = sbp.generate(200, rng=0)
    >>> ax = sbp.plot.hierarchy(graph, sbp.partition(graph, rng=0), ax=Figure().subplots())
    >>> ax.get_title()
    'Edges bundled by block'
    """
    if not (isinstance(bundling, Real) and 0 <= float(bundling) <= 1):
        raise InputError(f"bundling must be a number from 0 to 1, not {bundling!r}")
    most = check_count("edges", edges)
    graph, blocks = partitioned(graph, result)
    return hierarchy_panel(graph, blocks.named(names), by, most, bundling)(ax)


def hierarchy_panel(
    graph: Graph, whole: Blocks, by: Any = None, most: int = _EDGES, bundling: float = _BUNDLING
) -> Panel:
    linked, M = shown_in(graph, whole)
    blocks, classes = linked.blocks, classes_by(graph, linked, by)
    ids, edges = graph.nodes[linked.has_edge], edge_lines(graph, most, linked.has_edge)

    def draw(ax: Axes | None) -> Axes:
        is_new, ax = ax is None, axes(ax, (8.6 if classes else 7.4, 7.4))
        laid = circle(blocks, block_order(blocks, M), classes.codes if classes else None)
        colours = np.full((blocks.n_blocks, 3), 0.45) if classes else _colours(blocks, laid)
        side = 1.1 * min(points_across(ax))  # with no ticks, the axes grow when they are laid out
        reach = draw_rim(ax, laid, blocks, colours, id_list(ids[:1000]), side, classes)
        if len(edges.weights):
            curves = bundled(laid, blocks, *edges[:2], bundling, _PIECES * _STEPS + 1)
            shades = classes.colours[classes.codes] if classes else colours[blocks.labels]
            ends = _DARKER * shades[edges.sources], _DARKER * shades[edges.targets]
            _draw_edges(ax, xy(curves), ends, edges.weights, side / reach)
        if blocks.parents:
            _draw_tree(ax, laid, blocks, side / (2 * reach))
        if classes:
            classes.add_legend(ax, loc="center left", bbox_to_anchor=(1, 0.5))
        counts = [f"{len(names):,}" for names in blocks.names]
        key = f"{len(ids):,} nodes in {counts[0]} block{'s' * (blocks.n_blocks > 1)}"
        if blocks.parents:
            key += f", grouped into {', then '.join(counts[1:])}; a box gives level:group"
        title = "Hierarchy of blocks" if blocks.parents else "Edges bundled by block"
        framed(ax, title, f"{key}\n{edges.told()}{linked.note}", reach)
        return with_room_beside(ax) if is_new and classes else ax

    return draw


def _colours(blocks: Blocks, laid: Circle) -> Floats:
    """Return each block's colour: its own, its group's, or a hue that turns with the circle."""
    from matplotlib.colors import hsv_to_rgb

    for groups, names in zip(blocks.ancestors, blocks.names, strict=True):
        if len(names) <= _MOST_COLOURS and (len(names) > 3 or groups is blocks.ancestors[0]):
            return palette(len(names))[groups]
    if blocks.n_blocks <= 2 * _MOST_COLOURS:
        return palette(blocks.n_blocks)
    middles = (laid.starts[0] + laid.ends[0]) / 2
    return hsv_to_rgb(np.stack(np.broadcast_arrays((0.58 + middles) % 1, 0.75, 0.78), axis=1))


def _draw_edges(
    ax: Axes, curves: Floats, ends: tuple[Floats, Floats], weights: Floats, diameter: float
) -> None:
    n = len(curves)
    # The more lines, the less ink each gets: width x opacity = c x weight, up to a widest line.
    inks = np.minimum(weights / weights.mean() * diameter / 400 * min(0.6, 32 / n**0.68), 2.5)
    widths = np.maximum(inks / 0.7, 0.7 if n < 1000 else 0.35)
    steps = _STEPS * np.arange(_PIECES)[:, None] + np.arange(_STEPS + 1)
    blend = np.linspace(0, 1, _PIECES)[:, None]
    colours = np.empty((n, _PIECES, 4))
    colours[..., :3] = ends[0][:, None] * (1 - blend) + ends[1][:, None] * blend
    colours[..., 3] = np.maximum(inks / widths, 0.03)[:, None]
    pieces = curves[:, steps].reshape(-1, _STEPS + 1, 2)
    draw_lines(
        ax, pieces, color=colours.reshape(-1, 4).clip(0, 1), linewidth=np.repeat(widths, _PIECES)
    )


def _draw_tree(ax: Axes, laid: Circle, blocks: Blocks, scale: float) -> None:
    """Draw the levels that have few enough groups, and number those above the blocks."""
    vertices = [*laid.vertices, at(np.zeros(1), 0)]
    parents = [*blocks.parents, np.zeros(len(blocks.names[-1]), np.int64)]
    places: list[complex] = []
    texts: list[str] = []
    for level in reversed(range(len(parents))):
        if len(own := vertices[level]) > _MOST_VERTICES:
            break
        branches = np.stack([own, vertices[level + 1][parents[level]], own * np.nan], 1).ravel()
        ax.plot(branches.real, branches.imag, color=ink(ax), linewidth=0.5, alpha=0.65)
        ax.plot(own.real, own.imag, "o", color=ink(ax), markersize=1.8)
        if level > 0 and len(own) <= _MOST_COLOURS:
            places += [*own]
            texts += (f"{level}:{as_text(name)}" for name in blocks.names[level])
    ax.plot(0, 0, "s", color=ink(ax), markersize=3.5)
    font, paper = 6.0, ax.get_facecolor()
    box = {"boxstyle": "round,pad=0.2", "facecolor": paper, "edgecolor": ink(ax), "linewidth": 0.5}
    widths = text_widths(texts, font, 0.5)
    for k in uncrowded(np.array(places) * scale, widths, 1.5 * font, range(len(texts))):
        write(ax, places[k], texts[k], font, bbox=box)
