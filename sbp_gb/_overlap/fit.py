"""The EM of Ball, Karrer and Newman (2011), with sparse shares and affinities between blocks."""

from __future__ import annotations

import numpy as np
from graphblas import Matrix, binary, select, unary
from scipy.special import gammaln, softmax

from .._algebra.arrays import Floats, Ints, diagonal_matrix, row_sums
from .affinity import Affinity
from .mixtures import without_mixtures
from .shares import Shares, block_counts, inverse, largest

MOST_BLOCKS = 4  # of one node; each costs a pass over the edges of the nodes that might have it
LEAST_SHARE = 0.1
# A further block is tried if it holds this share of a node's neighbours, and this many of them.
LEAST_PROPOSED, LEAST_EDGES = 0.05, 1.5
# A round proposes blocks, takes steps of EM, and keeps the blocks that are significant.
MOST_ROUNDS, STEPS = 10, 2
# The rounds end when one adds fewer memberships than this share of the nodes.
SETTLED = 0.005
_PRIOR_STEPS = 30


def fit_shares(A: Matrix, directed: bool, labels: Ints, types: Ints) -> tuple[Shares, Affinity]:
    """Return the shares in the blocks of ``labels``, some of which end up empty, and W."""
    A = select.offdiag(A).new()
    sides = [A, A.T.new()] if directed else [A]
    k = np.sum([row_sums(X) for X in sides], axis=0)
    squares = np.sum([row_sums(X.ewise_mult(X).new()) for X in sides], axis=0)
    # A node's evidence counts as (Σw)² / Σw² edges, so that the unit of the weights is immaterial.
    unit = k * inverse(squares)
    scale, B = float(k @ unit / (k.sum() or 1)), len(types)
    M = (block_counts(A, labels, B) * scale).new()
    heirs = without_mixtures(M, directed, types)
    whole = np.tile(np.eye(1, MOST_BLOCKS), (len(labels), 1))  # each node is in its first block
    shares = Shares(heirs[labels, None].repeat(MOST_BLOCKS, axis=1), whole, B)
    M = block_counts(M, heirs, B)
    for _ in range(MOST_ROUNDS):
        W, before = Affinity(M), np.count_nonzero(shares.values)
        _improve(shares, sides, [W, Affinity(M.T.new())] if directed else [W], types, k, unit)
        if np.count_nonzero(shares.values) - before <= SETTLED * np.count_nonzero(k):
            break
        M = (W.counts(A, shares.matrix()) * scale).new()
        if not directed:
            M << M.ewise_add(M.T).new() / 2
    for X in sides:
        X.clear()
    return shares, W


def _improve(
    shares: Shares, sides: list[Matrix], Ws: list[Affinity], types: Ints, k: Floats, unit: Floats
) -> None:
    """Fit each node's shares anew, given those of its neighbours."""
    P, n = shares.matrix(), k * unit
    nodes, trial = _proposed(shares, P, sides, Ws, types, k, n)
    if not len(nodes):
        return
    views = [(X[nodes, :].new(), W, W.seen_from(P)) for X, W in zip(sides, Ws, strict=True)]
    P = trial.matrix()
    for _ in range(STEPS):
        K = Matrix(float, *P.shape)
        for X, W, Q in views:
            K(binary.plus) << W.claims(X, P, Q)
        P << diagonal_matrix(1 / k[nodes]) @ K
    trial = largest(P, MOST_BLOCKS)
    evidence = np.full(trial.values.shape, -np.inf)
    for a in range(MOST_BLOCKS):
        able = np.flatnonzero(trial.values[:, a] >= LEAST_SHARE)
        if len(able):
            P = trial.of(able).keeping(np.arange(MOST_BLOCKS) <= a).matrix()
            fit = sum(_log_likelihood(X[able, :].new(), P, W, Q) for X, W, Q in views)
            evidence[able, a] = unit[nodes[able]] * fit
    B = len(np.unique(shares.blocks[:, 0]))
    further = _further_blocks(evidence, n[nodes], B, int(np.count_nonzero(k)))
    chosen = trial.keeping(np.arange(MOST_BLOCKS) <= further[:, None])
    shares.blocks[nodes], shares.values[nodes] = chosen.blocks, chosen.values
    for X, _, Q in views:
        X.clear()
        Q.clear()


def _proposed(
    shares: Shares,
    P: Matrix,
    sides: list[Matrix],
    Ws: list[Affinity],
    types: Ints,
    k: Floats,
    n: Floats,
) -> tuple[Ints, Shares]:
    """Return the nodes that might be in several blocks, and shares in those to start from."""
    K = Matrix(float, *P.shape)
    for X, W in zip(sides, Ws, strict=True):
        K(binary.plus) << X @ (P @ W.partners).new()
    # A node's present blocks count in full, so they are always among those tried.
    K << diagonal_matrix(inverse(k)) @ K
    K << select.valuege(K, LEAST_PROPOSED)
    K(binary.plus) << P
    trial = largest(K, MOST_BLOCKS)
    K.clear()
    is_held = (trial.blocks[:, :, None] == shares.blocks[:, None, :]) & (shares.values > 0)[:, None]
    is_likely = trial.values * n[:, None] >= LEAST_EDGES
    is_likely &= types[trial.blocks] == types[shares.blocks[:, :1]]
    trial = trial.keeping(is_likely | is_held.any(axis=2))
    nodes = np.flatnonzero(np.count_nonzero(trial.values, axis=1) > 1)
    return nodes, trial.of(nodes)


def _log_likelihood(A: Matrix, P: Matrix, W: Affinity, Q: Matrix) -> Floats:
    """Return Σ_j A_ij ln Λ_ij for each row of A, which is used up."""
    rates = W.rates(A, P, Q)
    rates << unary.log(rates)
    A << A.ewise_mult(rates)
    totals = row_sums(A)
    A.clear()
    rates.clear()
    return totals


def _further_blocks(evidence: Floats, n: Floats, B: int, N: int) -> Ints:
    """Return how many blocks beyond its first each node most probably has.

    Each further block pays for being chosen and for its fitted share. The prior on their number is
    fitted to the graph, so one without overlap comes to expect none.
    """
    further = np.arange(MOST_BLOCKS)
    choices = gammaln(B) - gammaln(further + 1) - gammaln(np.maximum(B - further, 1))
    precision = np.log(np.maximum(n / (2 * np.pi), 1)) / 2
    odds = softmax(evidence - choices - further * precision[:, None], axis=1)
    prior, settled = np.full(MOST_BLOCKS, 1 / MOST_BLOCKS), (further == 0) * (N - len(n))
    for _ in range(_PRIOR_STEPS):
        prior = (prior * ((1 / (odds @ prior)) @ odds) + settled + 1 / N) / N
    return (odds * prior).argmax(axis=1)
