"""The lines of `block_graph`: which links are drawn, how heavily, and which stand out."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from .._algebra.arrays import Floats, Ints
from ._layout import Points, xy
from ._lines import Lines, draw_lines, thinned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES, _MOST_PULLING = 5_000, 100_000  # the links that are drawn, and that shape the layout
_MOST_ARROWS = 200  # that are bent, which is slow
_ORANGE, _PALE = "#D55E00", "#9A9A9A"
_WIDEST, _INK = 5.0, 400.0  # in points: the widest line, and all the lines' widths together


def pulls(M: sparse.csr_array, kinds: Ints) -> Lines:
    """Return the links as a layout should weigh them: by their ratio to chance.

    By weight alone, the largest block would be in the middle even where all rates are equal.
    """
    both_ways = M + M.T
    links = thinned(_links(sparse.triu(both_ways)), _MOST_PULLING)
    return links._replace(weights=links.weights / (_expected(both_ways, kinds, links) + 1))


def draw_links(
    ax: Axes, M: sparse.csr_array, kinds: Ints, z: Points, arrow_radii: Floats | None
) -> str:
    """Draw a symmetric M as lines, or any M as arrows between discs, and return their key.

    Past a few hundred arrows, each is a straight line with a head near its middle.
    """
    every = _links(sparse.triu(M) if arrow_radii is None else M)
    if not every.total:
        return "no edge joins two blocks"
    links = thinned(every, _MOST_LINES)
    r, s, weights = links[:3]
    # Half as much again as chance, and two deviations of a Poisson count beyond that.
    expected = _expected(M, kinds, links)
    strong = M[r, s] > 1.5 * expected + 2 * np.sqrt(expected + 1)
    colours = np.where(strong, _ORANGE, _PALE)
    # width x opacity = c x weight. A line too thin to print is drawn wider and fainter.
    inks = weights * min(_WIDEST / weights.max(), _INK / weights.sum())
    widths = np.maximum(inks, 0.4)
    alphas = np.maximum(0.75 * inks / widths, 0.05)
    ends = xy(np.stack([z[r], z[s]], axis=1))
    if arrow_radii is None or len(r) > _MOST_ARROWS:
        draw_lines(ax, ends, color=colours, linewidth=widths, alpha=alphas)
        if arrow_radii is not None:
            _heads(ax, z[r], z[s], 4 + 3 * widths, color=colours, alpha=alphas)
    else:
        for k in range(len(r)):
            look = {"color": colours[k], "linewidth": widths[k], "alpha": alphas[k]}
            _arrow(ax, ends[k], shrinkA=arrow_radii[r[k]], shrinkB=arrow_radii[s[k]] + 1, **look)
    return (
        f"{links.told('links')}, of edge weight up to {every.weights.max():,.6g}\n"
        f"{'orange links are' if strong.any() else 'no link is'} well above chance"
    )


def _arrow(ax: Axes, ends: Floats, **look: Any) -> None:
    from matplotlib.patches import FancyArrowPatch

    # A slight bend keeps the two directions apart.
    look |= {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.1", "joinstyle": "miter"}
    ax.add_patch(FancyArrowPatch(tuple(ends[0]), tuple(ends[1]), mutation_scale=8, **look))


def _heads(ax: Axes, sources: Points, targets: Points, sizes: Floats, **look: Any) -> None:
    from matplotlib.path import Path

    z = 0.4 * sources + 0.6 * targets
    heads = ax.scatter(z.real, z.imag, sizes**2, linewidth=0, zorder=1, **look)
    turns = np.exp(1j * np.angle(targets - sources))
    corners = xy(turns[:, None] * np.array([0.5, -0.5 + 0.4j, -0.5 - 0.4j, 0.5]))
    heads.set_paths([Path(own, closed=True) for own in corners])


def _links(M: Any) -> Lines:
    M = M.tocoo()
    between = (M.row != M.col) & (M.data > 0)
    r, s = (end[between].astype(np.int64) for end in (M.row, M.col))
    return Lines(r, s, M.data[between], len(r))


def _expected(M: sparse.csr_array, kinds: Ints, links: Lines) -> Floats:
    """Return the links' weights if the edges that leave each block chose their targets blindly.

    That is a_r b_s, fitted to M's row and column sums off the diagonal. Where no edge joins two
    blocks of one type, only the blocks of other types are targets.
    """
    (r, s, weights), B = _links(M)[:3], M.shape[0]
    family = kinds if (kinds[r] != kinds[s]).all() else np.arange(B)
    leaving, entering = np.bincount(r, weights, B), np.bincount(s, weights, B)
    a = b = np.ones(B)
    for _ in range(50):
        a = leaving / np.maximum(b.sum() - np.bincount(family, b)[family], 1e-100)
        b = entering / np.maximum(a.sum() - np.bincount(family, a)[family], 1e-100)
    return a[links.sources] * b[links.targets]
