"""Where the dots of a graph go. Positions are complex numbers, x + iy."""

from __future__ import annotations

from functools import cache

import numpy as np
from graphblas import Matrix, binary
from numpy.typing import NDArray
from scipy import fft
from scipy.spatial import KDTree

from .._algebra.arrays import (
    Floats,
    as_full,
    from_rows,
    row_of_entry,
    row_sums,
    times_full,
    to_rows,
)
from ._lines import Lines

Points = NDArray[np.complex128]

_STEPS = 200
_GRAVITY = 0.1  # keeps components that no edge joins in the picture
_SLACK = 0.15  # within this distance an edge pulls as a spring does, so no group shrinks to a dot
_MOMENTUM = 0.8
_NEIGHBOURS = 8  # that a disc is kept apart from, beside the largest discs


def force_layout(n: int, lines: Lines) -> Points:
    """Return positions in the unit disc, the same each time, by Noack's LinLog forces.

    An edge pulls its ends with its weight, and each pair pushes with the product of its degrees
    over its distance. So nearness means more edges than degrees predict, and size alone does not
    make a node central.
    """
    A = Matrix.from_coo(*lines[:3], dtype=float, nrows=n, ncols=n)
    W = A.ewise_add(A.T, binary.plus).new()
    degrees = row_sums(W)
    unit = degrees.mean() or 1.0
    indptr, columns, weights = to_rows(W)
    rows, weights, masses = row_of_entry(indptr), weights / unit, degrees / unit + 0.1
    z, speed = np.random.default_rng(0).normal(size=(n, 2)).view(complex)[:, 0], 0
    for step, reach in enumerate(np.geomspace(0.5, 0.01, _STEPS)):
        # Plain springs untangle the graph first, and then lose their hold at a distance.
        stiffness = weights * (np.abs(z[rows] - z[columns]) + _SLACK) ** -min(1, 3 * step / _STEPS)
        W = from_rows(indptr, columns, n, stiffness)
        x, y, hold = times_full(W, as_full(np.stack([z.real, z.imag, np.ones(n)], axis=1))).T
        W.clear()
        # force = −Lz − g m z + m Σ_j m_j (z − z_j) / |z − z_j|² / Σ m, with L = D − W
        hold = hold + _GRAVITY * masses
        force = x + 1j * y - hold * z + masses * _push(z, masses / masses.sum())
        speed = _MOMENTUM * speed + force / (hold + masses)
        speed *= reach / np.maximum(np.abs(speed), reach)
        z = z + speed
    return _framed(z)


def spaced(z: Points, radii: Floats) -> Points:
    """Return the positions, nudged until discs of these radii in the unit disc hardly overlap."""
    n, z = len(z), z.copy()
    largest = np.argsort(-radii)[: _NEIGHBOURS * (np.ptp(radii) > 0)]
    for _ in range(int(np.clip(300_000 / n, 10, _STEPS))):
        tree = KDTree(z[:, None].view(float))
        near = tree.query(tree.data, np.arange(min(n, _NEIGHBOURS)) + 1)[1]
        others = np.hstack([near, np.broadcast_to(largest, (n, len(largest)))])
        apart = z[:, None] - z[others]
        overlap = np.maximum(radii[:, None] + radii[others] - np.abs(apart), 0) * (apart != 0)
        if (overlap < 0.05 * radii[:, None]).all():
            break
        yields = radii[others] / (radii[:, None] + radii[others])
        z += 0.7 * (yields * overlap * np.exp(1j * np.angle(apart))).sum(axis=1)
        z /= np.maximum(np.abs(z) / (1 - radii / 2), 1)
    return z


def on_a_circle(z: Points) -> Points:
    """Return evenly spaced positions on the unit circle, in the order of the given ones' angles."""
    return np.exp(2j * np.pi * np.argsort(np.argsort(np.angle(z - z.mean()))) / len(z))


def xy(z: Points) -> Floats:
    """Return positions with a last axis of x and y."""
    return np.stack([z.real, z.imag], axis=-1)


def _push(z: Points, masses: Floats) -> Points:
    """Return Σ_j m_j (z − z_j) / |z − z_j|², as a convolution on a grid instead of over pairs."""
    side = 64 if len(z) <= 1000 else 128
    z = z - (z.real.min() + 1j * z.imag.min())
    cell = max(z.real.max(), z.imag.max(), 1e-9) / (side - 2)
    (i, j), (u, v) = np.divmod(xy(z / cell).T, 1)
    # Each mass is shared among the four grid points around it, and is pushed as they are.
    corners = (i * side + j).astype(np.int64) + np.array([[0], [1], [side], [side + 1]])
    shares = np.stack([(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v])
    grid = np.bincount(corners.ravel(), (shares * masses).ravel(), side**2).astype(np.float32)
    spectrum = fft.fft2(grid.reshape(side, side), (2 * side, 2 * side)) * _kernel(side)
    return (fft.ifft2(spectrum)[:side, :side].ravel()[corners] * shares).sum(axis=0) / cell


@cache
def _kernel(side: int) -> NDArray[np.complex64]:
    steps = fft.fftfreq(2 * side, 1 / (2 * side))
    apart = steps[:, None] + 1j * steps
    return fft.fft2(apart / np.maximum(np.abs(apart) ** 2, 1)).astype(np.complex64)


def _framed(z: Points) -> Points:
    """Fit the unit disc, with the far outliers drawn in so that they do not shrink the rest."""
    z = z - z.mean()
    far = np.abs(z) / (np.quantile(np.abs(z), 0.9) or 1)
    z = np.exp(1j * np.angle(z)) * np.where(far > 1, 1 + 0.25 * np.tanh(3 * (far - 1)), far)
    return z / (np.abs(z).max() or 1)
