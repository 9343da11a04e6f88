"""What a cut of each block is worth, and the model that results from making some."""

from __future__ import annotations

import numpy as np
from scipy.special import xlogy

from .._algebra.arrays import Flags, Floats
from .._objectives.blockmodel import Blockmodel
from .subgraphs import Subgraphs


def gains_of(subgraphs: Subgraphs, Y: Flags) -> tuple[Floats, Floats]:
    """Rate the N x c candidate cuts Y by each block's subgraph alone (Wanye et al. 2025, 3.2).

    Return B x c arrays: the fall in the subgraph's S, and the number of nodes that Y marks.
    """
    to_marked = subgraphs.times(mine := Y.take(subgraphs.nodes, axis=0))[0]
    k_out = subgraphs.degrees[0][:, None]
    terms = mine, to_marked * mine, k_out * mine, to_marked, k_out
    sums = subgraphs.by_block(np.hstack(terms))
    marked, m11, from_marked, into_marked, total = np.hsplit(sums, Y.shape[1] * np.arange(1, 5))
    cells = [m11, from_marked - m11, into_marked - m11, total - from_marked - into_marked + m11]
    margins = [from_marked, total - from_marked, into_marked, total - into_marked]
    gain = sum(map(_x_ln_x, cells)) - sum(map(_x_ln_x, margins)) + _x_ln_x(total)
    return gain * subgraphs.graph.sides / 2, marked


def surplus_of(subgraphs: Subgraphs, Y: Flags) -> Floats:
    """Return what each cut saves beyond the nats that it takes to say who is on which side.

    Cutting a random graph saves up to about 0.58 nats a node, and a halving takes 0.69, so
    only structure has a surplus. A cut that leaves a side empty has −∞.
    """
    gains, marked = gains_of(subgraphs, Y)
    n = subgraphs.model.sizes[:, None]
    naming = _x_ln_x(n) - _x_ln_x(marked) - _x_ln_x(n - marked)
    return np.where(naming > 0, gains - naming, -np.inf)


def best_cuts(merits: Floats, most: int, above: float) -> Flags:
    """Mark each block's best few cuts of more merit than ``above``."""
    places = np.argsort(np.argsort(-merits, axis=1, kind="stable"), axis=1)
    return (places < most) & (merits > above)


def split(model: Blockmodel, Y: Flags, taken: Flags) -> Blockmodel:
    """Return the model with each block r cut by the columns of Y that ``taken[r]`` marks.

    A block's largest part keeps its number, so that few nodes move. Fixed nodes stay together.
    If nothing is cut, it is the model itself.
    """
    nodes = np.flatnonzero((taken.sum(axis=1) > 0)[model.narrow_labels])
    labels, bits = model.blocks_of(nodes), taken * 2 ** (taken.cumsum(axis=1) - 1).clip(min=0)
    marks = Y.take(nodes, axis=0).view(np.uint8)
    parts = np.einsum("ij,ij->i", marks, bits.astype(np.uint8).take(labels, axis=0))
    n_parts = int(parts.max(initial=0)) + 1
    if len(model.graph.pinned):
        pinned = np.flatnonzero(model.graph.pins[nodes] >= 0)
        votes = np.bincount(labels[pinned] * n_parts + parts[pinned], minlength=model.B * n_parts)
        parts[pinned] = votes.reshape(model.B, n_parts).argmax(axis=1)[labels[pinned]]
    cells = np.add(np.multiply(labels, n_parts, out=labels), parts, out=labels)
    sizes = np.bincount(cells, minlength=model.B * n_parts).reshape(model.B, n_parts)
    is_new = ((sizes > 0) & (np.arange(n_parts) != sizes.argmax(axis=1)[:, None])).ravel()
    if not is_new.any():
        return model
    leaving = is_new[cells]
    moved, targets = nodes[leaving], (model.B - 1 + is_new.cumsum())[cells[leaving]]
    divided = model.with_moves(moved, targets)
    divided.in_doubt[nodes] |= is_new.reshape(model.B, n_parts).any(axis=1).repeat(n_parts)[cells]
    return divided


def _x_ln_x(x: Floats) -> Floats:
    return xlogy(x := x.clip(min=0), x)
