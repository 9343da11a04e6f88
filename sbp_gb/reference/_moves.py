"""Algorithm 1 of Kao et al. 2017, one node at a time, and the block merges of section III-B."""

from __future__ import annotations

from collections import defaultdict
from math import exp, log

import numpy as np

from ._blockmodel import Blockmodel, Links, Row, f

Change = dict[tuple[int, int], float]

BETA = 3.0
MERGE_PROPOSALS = 10


def count_change(links: Links, r: int, s: int) -> Change:
    """Return ΔM for moving the owner of ``links`` from block r to block s."""
    change: Change = defaultdict(float)
    for t, weight in links.outgoing.items():
        change[r, t] -= weight
        change[s, t] += weight
    for t, weight in links.incoming.items():
        change[t, r] -= weight
        change[t, s] += weight
    change[r, r] -= links.loop
    change[s, s] += links.loop
    return change


def entropy_change(model: Blockmodel, links: Links, r: int, s: int, change: Change) -> float:
    """Return ΔS for r ≠ s, where S = −Σ f(M) + Σ f(d_out) + Σ f(d_in), from the changed terms."""
    delta = 0.0
    for (t, u), weight in change.items():
        count = model.rows[t].get(u, 0.0)
        delta -= f(count + weight) - f(count)
    for d, row in ((model.d_out, links.outgoing), (model.d_in, links.incoming)):
        k = sum(row.values()) + links.loop
        delta += f(d[r] - k) - f(d[r]) + f(d[s] + k) - f(d[s])
    return model.network.scale * delta


def hastings_ratio(model: Blockmodel, links: Links, r: int, s: int, change: Change) -> float:
    """Return p(s→r) / p(r→s), where p(r→s) ∝ Σ_t K_it (M_ts + M_st + 1) / (d_t + B)."""
    scale, B = model.network.scale, model.B
    K = _both_ways(links)
    k = scale * (sum(K.values()) + 2 * links.loop)
    if k == 0:
        return 1.0

    def before(t: int) -> float:
        return (model.between(t, s) + 1) / (model.degree(t) + B)

    def after(t: int) -> float:
        between = model.between(t, r) + scale * (change.get((t, r), 0) + change.get((r, t), 0))
        return (between + 1) / (model.degree(t) + k * ((t == s) - (t == r)) + B)

    # A self-loop leads to the node's own block: r before the move, and s after it.
    forward, backward = 2 * links.loop * before(r), 2 * links.loop * after(s)
    for t, weight in K.items():
        forward += weight * before(t)
        backward += weight * after(t)
    return backward / forward


def propose(
    model: Blockmodel, links: Links, r: int, rng: np.random.Generator, *, merging: bool = False
) -> int:
    """Draw a neighbour's block u, then a block from row and column u of M, or at times any block.

    A block that is ``merging`` never proposes itself.
    """
    u = _draw(rng, links.outgoing, links.incoming, {r: 2 * links.loop})
    if u is not None and rng.random() > model.B / (model.degree(u) + model.B):
        s = _draw(rng, model.rows[u], model.columns[u], skip=r if merging else None)
        if s is not None:
            return s
    if merging:
        return (r + 1 + int(rng.random() * (model.B - 1))) % model.B
    return int(rng.random() * model.B)


def sweep(model: Blockmodel, rng: np.random.Generator, beta: float = BETA) -> tuple[float, int]:
    """Apply Algorithm 1 to each node in turn, and return the total ΔS and the number of moves."""
    total, moves = 0.0, 0
    for i, r in enumerate(model.labels):
        if model.sizes[r] == 1:  # only merges change the number of blocks
            continue
        links = model.node_links(i)
        s = propose(model, links, r, rng)
        if s == r:
            continue
        change = count_change(links, r, s)
        delta = entropy_change(model, links, r, s, change)
        ratio = hastings_ratio(model, links, r, s, change)
        if rng.random() < exp(min(log(ratio) - beta * delta, 0.0)):
            model.move(i, s, change)
            total += delta
            moves += 1
    return total, moves


def merge(model: Blockmodel, B: int, rng: np.random.Generator) -> Blockmodel:
    """Find each block's best merge of a few, and carry out the best until B blocks are left.

    Every block has a partner, so any B from half the present number up can be reached.
    """
    best = []
    for r in range(model.B):
        links = model.block_links(r)
        proposals = {propose(model, links, r, rng, merging=True) for _ in range(MERGE_PROPOSALS)}
        best.append(
            min(
                (entropy_change(model, links, r, s, count_change(links, r, s)), r, s)
                for s in proposals
            )
        )

    parent = list(range(model.B))

    def root(r: int) -> int:
        while parent[r] != r:
            parent[r] = parent[parent[r]]
            r = parent[r]
        return r

    left = model.B
    for _, r, s in sorted(best):
        if left > B and root(r) != root(s):
            parent[root(r)] = root(s)
            left -= 1
    _, labels = np.unique([root(r) for r in model.labels], return_inverse=True)
    return Blockmodel(model.network, labels, left)


def _both_ways(links: Links) -> Row:
    K = dict(links.outgoing)
    for t, weight in links.incoming.items():
        K[t] = K.get(t, 0.0) + weight
    return K


def _draw(rng: np.random.Generator, *rows: Row, skip: int | None = None) -> int | None:
    """Draw a key other than ``skip`` in proportion to its weights, or None if there is none."""
    entries = [(t, weight) for row in rows for t, weight in row.items() if weight and t != skip]
    x = rng.random() * sum(weight for _, weight in entries)
    for t, weight in entries:
        x -= weight
        if x < 0:
            return t
    return entries[-1][0] if entries else None
