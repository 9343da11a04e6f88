"""The geometry of `hierarchy`: the tree inside a circle, and curves that follow it.

Edges are bundled as by Holten (2006): each is a B-spline whose control points are its ends' path
through the tree, straightened a little so that a bundle shows how many it holds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from .._algebra.arrays import Floats, Ints
from .._io.partitions.blocks import Blocks
from ._blocks import runs
from ._layout import Points

_GAPS = 0.1  # the share of the circle that is left between groups, at most
_ARCH = 0.45  # the most that an edge within a block reaches inwards
_INNERMOST, _OUTERMOST = 0.3, 0.8  # the radii of a deep tree's top level and of its blocks


class Circle(NamedTuple):
    """Angles run clockwise from the top, in turns of 0 to 1."""

    nodes: Floats  # each node's angle
    starts: list[Floats]  # for each level, where each group's arc starts
    ends: list[Floats]
    vertices: list[Points]  # for each level, where each group's vertex of the tree is


def at(angles: Floats | float, radius: Floats | float = 1.0) -> Points:
    """Return the points at these angles."""
    return radius * np.exp(2j * np.pi * (0.25 - np.asarray(angles)))


def circle(blocks: Blocks, order: Ints, classes: Ints | None = None) -> Circle:
    """Give each node an equal arc, with gaps between blocks and wider ones between groups.

    Within a block, the nodes of one class lie together.
    """
    B, N, labels = blocks.n_blocks, len(blocks.labels), blocks.labels
    gaps = np.zeros(B)
    for groups in [*blocks.ancestors, blocks.kinds[1]]:
        if len(heads := runs(groups[order])[:-1]) > 1:
            gaps[heads] += min(0.008, 0.04 / len(heads))
    gaps *= _GAPS / max(gaps.sum(), _GAPS)
    step, start = (1 - gaps.sum()) / N, np.empty(B)
    sizes = blocks.sizes[order]
    start[order] = np.cumsum(gaps) - gaps[0] / 2 + step * (np.cumsum(sizes) - sizes)

    by_block, within = np.lexsort([labels] if classes is None else [classes, labels]), np.empty(N)
    within[by_block] = np.arange(N) - (np.cumsum(blocks.sizes) - blocks.sizes)[labels[by_block]]
    depth = len(blocks.ancestors)
    radii = np.linspace(_OUTERMOST - 0.1 / depth, _INNERMOST + 0.1 / depth, depth)
    laid = Circle(start[labels] + step * (within + 0.5), [], [], [])
    for groups, radius in zip(blocks.ancestors, radii, strict=True):
        first, last = np.ones(groups.max() + 1), np.zeros(groups.max() + 1)
        np.minimum.at(first, groups, start)
        np.maximum.at(last, groups, start + step * blocks.sizes)
        laid.starts.append(first)
        laid.ends.append(last)
        # The arc's centre of mass, so that a wide group's vertex lies deep inside it.
        laid.vertices.append(at((first + last) / 2, radius * np.sinc(last - first)))
    return laid


def bundled(
    laid: Circle, blocks: Blocks, sources: Ints, targets: Ints, strength: float, n_points: int
) -> Points:
    """Return an edges x n_points array of curves."""
    ends = [blocks.labels[sources], blocks.labels[targets]]
    # The level at which an edge's ends meet; one past the top is the root.
    meeting = sum(groups[ends[0]] != groups[ends[1]] for groups in blocks.ancestors)
    curves = np.empty((len(sources), n_points), complex)
    for level in np.unique(meeting):
        own = np.flatnonzero(meeting == level)
        up, down = (
            [at(laid.nodes[nodes[own]])]
            + [laid.vertices[k][blocks.ancestors[k][end[own]]] for k in range(level)]
            for nodes, end in zip((sources, targets), ends, strict=True)
        )
        # The common ancestor is left out, or all the bundles below it would cross in one point.
        middle = []
        if level == 0:  # an arch, which is higher the farther apart its feet are
            height = np.minimum(0.04 + 0.8 * np.abs(up[0] - down[0]), _ARCH)
            middle = [up[0] * (1 - height), down[0] * (1 - height)]
        elif not blocks.parents:  # with no tree to follow, a bundle bends towards the centre
            middle = [(up[1] + down[1]) / 4]
        path = np.stack(up + middle + down[::-1], axis=1)
        along = np.linspace(0, 1, path.shape[1])
        straight = path[:, :1] * (1 - along) + path[:, -1:] * along
        knots = np.r_[0, 0, 0, np.linspace(0, 1, len(along) - 2), 1, 1, 1]
        basis = BSpline.design_matrix(np.linspace(0, 1, n_points), knots, 3)
        curves[own] = (basis @ (strength * path + (1 - strength) * straight).T).T
    return curves
