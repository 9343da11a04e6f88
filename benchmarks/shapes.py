"""Planted block structures of any shape, at a chosen distance from the limit of detection.

A shape is a B x B pattern S that sums to 1. A share q of the edges follows S, and the rest falls at
random with the same degrees: M ∝ qS + (1 − q) d_out d_inᵀ, where the d are the margins of S. With σ
the second singular value of D_out^-½ S D_in^-½ and c the mean degree, the signal is c (qσ)², and
the Kesten-Stigum threshold of detection is a signal of 1 (Decelle et al. 2011).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from .edges import EdgeArrays, listed

KINDS = ("communities", "partners", "mixture", "cycle", "core-periphery", "sparse matrix")
_MOST_STRUCTURED = 0.95  # some noise is left, so that no shape falls into unconnected parts
_FITS_OF_EACH_KIND = 26
_DEGREES = (5, 5, 5, 5, 8, 8, 8, 12, 12, 20, 20, 40)  # a low one is often drawn again
_SIZES = (10_000,) * 11 + (20_000, 30_000)  # mostly the smallest, which keeps the study short


@dataclass(frozen=True)
class Shape:
    """One planted graph. Its strength is given as a ``signal``, or as the ``share`` q."""

    kind: str
    n_nodes: int
    n_blocks: int
    degree: float  # in and out together
    signal: float | None = None
    share: float | None = None
    directed: bool = False
    equal: bool = True  # whether the blocks have one size

    @property
    def name(self) -> str:
        strength = f"signal {self.signal:g}" if self.share is None else f"share {self.share:g}"
        sizes = f"N {self.n_nodes:,}, B {self.n_blocks}, degree {self.degree:g}"
        traits = ", directed" * self.directed + ", unequal" * (not self.equal)
        return f"{self.kind}, {sizes}, {strength}{traits}"

    def draw(self, seed: int = 0) -> EdgeArrays:
        sizes, shares = self.model(seed)
        expected = shares * self.n_nodes * self.degree / 2
        return from_blocks(sizes, expected, self.directed, np.random.default_rng([seed, 1]))

    def model(self, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Return the blocks' sizes, and the share of the edges expected between each two."""
        rng, B = np.random.default_rng([seed, 0]), self.n_blocks
        p = np.full(B, 1 / B) if self.equal else 0.2 / B + 0.8 * rng.dirichlet(np.full(B, 2.0))
        sizes = np.diff(np.round(np.cumsum(p) * self.n_nodes).astype(int), prepend=0)
        links = _links(self.kind, B, rng)
        S = (links if self.directed else np.maximum(links, links.T)) * (p[:, None] + p)
        S /= S.sum()
        q = self.share
        if q is None:
            q = min(np.sqrt((self.signal or 0) / signal(S, self.degree)), _MOST_STRUCTURED)
        return sizes, q * S + (1 - q) * np.outer(S.sum(axis=1), S.sum(axis=0))


def signal(shares: np.ndarray, degree: float) -> float:
    """Return how many times the Kesten-Stigum threshold a block matrix is, at a mean degree."""
    scaled = shares / np.sqrt(np.outer(shares.sum(axis=1), shares.sum(axis=0)))
    return degree * np.linalg.svd(scaled, compute_uv=False)[1] ** 2


def from_blocks(
    sizes: np.ndarray, expected: np.ndarray, directed: bool, rng: np.random.Generator
) -> EdgeArrays:
    """Return a simple graph with Poisson counts for each ordered pair of blocks, nodes shuffled."""
    cells = np.repeat(np.arange(expected.size), rng.poisson(expected).ravel())
    starts, nodes = np.cumsum(sizes) - sizes, rng.permutation(sizes.sum())
    ends = [nodes[starts[r] + rng.integers(sizes[r])] for r in np.divmod(cells, len(sizes))]
    truth = np.repeat(np.arange(len(sizes)), sizes)[np.argsort(nodes)]
    return listed(*ends, truth).simple(directed)


def shapes() -> list[Shape]:
    """Return the study's cases: a fixed sample of each kind, spread over every setting."""
    return [shape for index in range(len(KINDS)) for shape in _sample(index)]


def grid() -> list[Shape]:
    """Return 27 graphs of equal blocks, each of which sends 75% of its edges to one block."""
    cases = product(KINDS[:3], (4, 20, 64), (6, 10, 20))
    return [Shape(kind, 30_000, B, degree, share=0.75) for kind, B, degree in cases]


def _sample(index: int) -> Iterator[Shape]:
    kind, rng = KINDS[index], np.random.default_rng(index)
    blocks = (2, 4, 8, 16, 32, 64, 100, 200)
    if kind not in ("communities", "partners", "core-periphery"):
        blocks = (4 if kind == "mixture" else 3, 6, *blocks[2:])  # the fewest that have the shape
    found: set[Shape] = set()
    while (at := len(found)) < _FITS_OF_EACH_KIND:
        degree, strength = int(rng.choice(_DEGREES)), int(rng.choice((2, 3, 5, 10)))
        directed, equal = kind == "cycle" or bool(rng.integers(2)), bool(rng.integers(2))
        N, B = _SIZES[(at + index) % len(_SIZES)], blocks[at % len(blocks)]
        shape = Shape(kind, N, B, degree, strength, None, directed, equal)
        # A sparse graph cannot carry a strong signal, so such a pair is drawn again.
        if shape not in found and np.isclose(signal(shape.model()[1], degree), strength):
            found.add(shape)
            yield shape


def _links(kind: str, B: int, rng: np.random.Generator) -> np.ndarray:
    """Return which blocks link to which. Blocks that come in pairs are 2r and 2r + 1."""
    r, links = np.arange(B), np.zeros((B, B))
    if kind == "communities":
        links[r, r] = 1
    elif kind == "partners":
        links[r, r ^ 1] = 1
    elif kind == "mixture":
        links[r, np.where(r < B // 4 * 2, r ^ 1, r)] = 1
    elif kind == "cycle":
        links[r, (r + 1) % B] = 1
    elif kind == "core-periphery":
        links[r, r ^ 1] = links[r[::2], r[::2]] = 1
    elif kind == "sparse matrix":
        for _ in range(2):
            links[r, rng.permutation(B)] += rng.uniform(0.5, 1.5, B)
    else:
        raise ValueError(f"no shape is named {kind}; choose from {', '.join(KINDS)}")
    return links
