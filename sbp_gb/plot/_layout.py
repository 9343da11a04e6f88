"""Dots and lines: where the nodes of a small graph go, and the lines between them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from graphblas import Matrix, binary

from .._algebra.arrays import Floats, as_full, row_sums, times_full
from ._style import GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = 200
_GRAVITY = 0.15  # keeps components that no edge joins in the picture


def spring_layout(A: Matrix) -> Floats:
    """Return n x 2 positions in [-1, 1], the same each time: edges pull, and all pairs push."""
    n = A.nrows
    W = A.ewise_add(A.T, binary.max).new(dtype=float)
    degrees = row_sums(W)[:, None]
    push = max(degrees.mean(), 1.0) / n
    X = np.random.default_rng(0).normal(size=(n, 2))
    for reach in np.geomspace(0.5, 0.005, _STEPS):
        # force = −LX − gX + Σ_j (x_i − x_j) / |x_i − x_j|², with L = D − W
        pull = times_full(W, as_full(X.copy())) - (degrees + _GRAVITY * push * n) * X
        force = (pull + push * _away(X, 1 / (_distances(X) ** 2 + 1e-9))) / (degrees + 1)
        X += force * reach / np.maximum(np.linalg.norm(force, axis=1, keepdims=True), reach)
    return _fitted(X)


def spaced(X: Floats, gap: float) -> Floats:
    """Return the positions, nudged until no two are much nearer than ``gap``."""
    for _ in range(_STEPS // 2):
        distances = _distances(X) + 1e-9
        X = (X + _away(X, 0.3 * np.maximum(gap / distances - 1, 0))).clip(-1, 1)
    return X


def on_a_circle(X: Floats) -> Floats:
    """Return evenly spaced positions on a circle, in the order of the given ones' angles."""
    turn = 2 * np.pi * np.argsort(np.argsort(np.arctan2(*(X - X.mean(axis=0)).T))) / len(X)
    return np.stack([np.cos(turn), np.sin(turn)], axis=1)


def draw_lines(ax: Axes, starts: Floats, ends: Floats, **look: Any) -> None:
    from matplotlib.collections import LineCollection

    segments = list(np.stack([starts, ends], axis=1))
    ax.add_collection(LineCollection(segments, color=GREY, zorder=0, **look))


def framed(ax: Axes, title: str, key: str) -> Axes:
    """Positions mean nothing, so the axes have no scale, and their label is the key."""
    ax.set(title=title, xticks=[], yticks=[])
    ax.margins(0.1)
    ax.set_xlabel(key, size="small")
    ax.spines[:].set_visible(False)
    return ax


def _distances(X: Floats) -> Floats:
    points = X[:, 0] + 1j * X[:, 1]
    return np.abs(points[:, None] - points)


def _away(X: Floats, strength: Floats) -> Floats:
    """Return Σ_j strength_ij (x_i − x_j)."""
    np.fill_diagonal(strength, 0)
    return strength.sum(axis=1, keepdims=True) * X - strength @ X


def _fitted(X: Floats) -> Floats:
    X = X - (X.max(axis=0) + X.min(axis=0)) / 2
    return X / (np.abs(X).max() or 1)
