"""Draw a graph from the degree-corrected blockmodel (Kao et al. 2017, eq. 1 and 2)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from graphblas import Matrix, dtypes, select
from numpy.typing import NDArray

# Edges drawn at a time: more saves calls, fewer keeps the temporaries small.
_CHUNK = 2**18


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The constants of eq. 2. The defaults give the challenge's hard graphs."""

    n_nodes: int
    n_blocks: int
    overlap: float = 0.5  # 1/ρ
    size_variation: float = 0.5  # 1/α
    degree_range: tuple[int, int] = (10, 100)
    degree_exponent: float = -2.1
    duplicated: bool = True  # θ is both the in- and the out-propensity, or is split between them
    density: float = 1.0  # the expected edges, over Σθ
    shared: float = 0.0  # the share of the nodes that are in two blocks


def draw(recipe: Recipe, rng: np.random.Generator) -> tuple[Matrix, NDArray[np.int64]]:
    """Return the adjacency matrix, without self-loops or repeats, and each node's block.

    If nodes are shared, the blocks are N x 2, and the other nodes have the same block twice.
    """
    blocks = _draw_blocks(recipe, rng)
    theta = _draw_propensities(recipe, rng)
    theta_out = theta if recipe.duplicated else rng.binomial(theta, 0.5)
    theta_in = theta if recipe.duplicated else theta - theta_out
    omega = recipe.overlap / max(recipe.n_blocks - 1, 1)
    n_edges = recipe.density * theta.sum()
    nodes = np.arange(recipe.n_nodes)
    if not recipe.shared:
        return _draw_edges(nodes, blocks, theta_out, theta_in, omega, n_edges, rng), blocks
    pairs = np.stack([blocks, blocks], axis=1)
    shared = rng.choice(nodes, max(round(recipe.shared * len(nodes)), 1), replace=False)
    steps = rng.integers(1, recipe.n_blocks, len(shared))
    pairs[shared, 1] = (blocks[shared] + steps) % recipe.n_blocks
    halves = nodes.repeat(2), pairs.ravel(), theta_out.repeat(2), theta_in.repeat(2)
    return _draw_edges(*halves, omega, n_edges, rng), pairs


def _draw_blocks(recipe: Recipe, rng: np.random.Generator) -> NDArray[np.int64]:
    """Return labels in random order, with Dirichlet shares and no empty block."""
    N, B = recipe.n_nodes, recipe.n_blocks
    if 1 + recipe.size_variation > 1:
        sizes = 1 + rng.multinomial(N - B, rng.dirichlet(np.full(B, 1 / recipe.size_variation)))
    else:
        sizes = np.bincount(np.arange(N) % B)
    return rng.permutation(np.repeat(np.arange(B, dtype=np.int64), sizes))


def _draw_propensities(recipe: Recipe, rng: np.random.Generator) -> NDArray[np.int64]:
    """Return θ: a power law on the whole numbers of the degree range.

    Each node draws from its own N-th of the distribution, dealt at random. Every θ follows the
    law, and Σθ, which sets the number of edges, hardly depends on the seed.
    """
    N, (least, most) = recipe.n_nodes, recipe.degree_range
    cumulative = np.cumsum((np.arange(least, most + 1) / least) ** recipe.degree_exponent)
    quantiles = (np.arange(N) + rng.random(N)) / N
    return rng.permutation(least + np.searchsorted(cumulative, quantiles * cumulative[-1]))


def _draw_edges(
    nodes: NDArray[np.int64],
    blocks: NDArray[np.int64],
    theta_out: NDArray[Any],
    theta_in: NDArray[Any],
    omega: float,
    n_edges: float,
    rng: np.random.Generator,
) -> Matrix:
    """Return A for Ω = 1 on the diagonal and ``omega`` off it, scaled to expect ``n_edges``.

    A row of independent Poisson counts is a Poisson total dealt out in proportion to the rates,
    so the work is O(N + E) whatever the number of blocks. The arrays have an entry for each part
    of a node, and ``nodes``, which ascends, says whose it is.
    """
    N = int(nodes[-1]) + 1
    # Node j holds θ_j stubs, sorted by block, so a uniform stub of a range is a draw by θ.
    order = np.argsort(blocks, kind="stable")
    stubs = np.repeat(nodes[order].astype(np.min_scalar_type(N)), theta_in[order])
    inside = np.bincount(blocks, theta_in).astype(np.int64)
    start, outside = np.cumsum(inside) - inside, len(stubs) - inside

    # Σ_j λ_ij = θ_i (Θ_r + ω (Θ − Θ_r)), where Θ_r sums θ over i's block
    reach = inside + omega * outside
    rates = theta_out * reach[blocks]
    degrees = rng.poisson(rates * (n_edges / rates.sum()))

    sources = np.repeat(np.arange(len(nodes), dtype=np.uint64), degrees)
    targets = np.empty_like(sources)
    for first in range(0, len(sources), _CHUNK):
        chunk = slice(first, first + _CHUNK)
        r = blocks[sources[chunk].view(np.int64)]
        stays = rng.random(len(r)) * reach[r] < inside[r]
        stub = (rng.random(len(r)) * np.where(stays, inside[r], outside[r])).astype(np.int64)
        # An edge that leaves its block skips the block's own range of stubs.
        stub += np.where(stays, start[r], (stub >= start[r]) * inside[r])
        sources[chunk], targets[chunk] = nodes[sources[chunk].view(np.int64)], stubs[stub]

    # Sorted entries spare the build a sort with several times their memory.
    sources *= np.uint64(N)
    targets += sources
    targets.sort()
    targets -= sources
    sources //= np.uint64(N)
    A = Matrix.from_coo(sources, targets, 1.0, dtypes.FP64, nrows=N, ncols=N)  # drops repeats
    A << select.offdiag(A)
    return A
