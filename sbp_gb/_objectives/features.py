"""The cost of the nodes' features: a Dirichlet-multinomial for each feature and block.

T = ΓᵀY counts a feature's X kinds by block. With a_r = Σ_x T_rx and the overall shares p, it costs

    ln MS(X, Σa) + ln 16 + min_α Σ_r [ln (α)_(a_r) − Σ_x ln (α p_x)_(T_rx)],

where (z)_k = Γ(z + k) / Γ(z). At α = ∞ the sum is −Σ T_rx ln p_x, whatever the partition. A search
sees only what is saved over that. Y has a column of totals, so a is one more column of T, whose
share is 1 and whose sign is the opposite.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from .._algebra.arrays import (
    Cells,
    Floats,
    Ints,
    as_full,
    cleared_with,
    from_cells,
    group_sums,
    of,
    row_of_entry,
    times_full,
)
from .._algebra.buffers import release
from .._algebra.cell_table import CellTable, full_table
from .._algebra.features import FeatureCounts, side_by_side
from .._algebra.neighbours import Batch
from .._algebra.shard import CHUNK_ENTRIES
from .._data.features import Features
from .._runtime.compile import inlined, kernel
from .._scorers.scorer import Change, Outline
from .counting import ln_multisets
from .part import Part

if TYPE_CHECKING:
    from .blockmodel import Blockmodel

FEATURES = "features"  # the name of their term
ALPHAS = np.r_[np.inf, 4.0 ** np.arange(-1, 14)]
ROUNDING = 1e-9  # a saving below this many nats for each count is none
FULL_SIZE = 1 << 23  # T is full, and follows the moves, up to this many cells
GRID = 2.0**20  # slopes are rounded to this many steps a nat, so that they add up in any order
MULTIPLIED = 12  # up to this k, (z)_k is quicker as a product than by lnΓ


class Cost(NamedTuple):
    """What a feature adds to H, how much less that is than at α = ∞, and its best α."""

    cost: float
    saving: float
    alpha: float


def feature_costs(features: Features, labels: Ints) -> dict[str, Cost]:
    """Return each feature's cost under some labels from 0. O(the features' entries)."""
    if not (counts := side_by_side(features)):
        return {}
    savings, alphas = Tally(counts, labels, int(labels.max()) + 1).best
    figures = (plain_costs(counts) - savings).tolist(), savings.tolist(), alphas.tolist()
    return dict(zip(features, map(Cost, *figures), strict=True))


def plain_costs(counts: FeatureCounts) -> Floats:
    """Return each feature's cost at α = ∞."""
    (totals, n), owners = np.split(counts.totals, [counts.n_kinds]), counts.owners[: counts.n_kinds]
    X = group_sums(owners, totals > 0, len(n))
    entropy = xlogy(n, n) - group_sums(owners, xlogy(totals, totals), len(n))
    return (ln_multisets(X, n) + math.log(len(ALPHAS)) + entropy) * (X > 0)


class Tally:
    """T = ΓᵀY. Moves are judged at the α that was best when the savings were last read."""

    def __init__(self, counts: FeatureCounts, labels: Ints, B: int) -> None:
        self.counts, self.B, width = counts, B, len(counts.owners)
        self.table = indptr, columns, values, _ = CellTable(*counts.by_block(labels, B), 0)
        if B * width <= FULL_SIZE:
            self.table = full_table(T := np.zeros((B, width)))
            T[row_of_entry(indptr), columns] = values
        self.shares = counts.totals / counts.totals[counts.n_kinds :].clip(min=1)[counts.owners]
        self.signs = np.where(np.arange(width) < counts.n_kinds, 1.0, -1.0)
        self._alphas: Floats | None = None

    def follow(self, nodes: Ints, sources: Ints, targets: Ints) -> bool:
        if self.table.step:
            blocks, columns, delta = self.counts.change(nodes, sources, targets, self.B)
            self.table.values[self.table.starts[blocks] + columns] += delta
            vars(self).pop("best", None)
        return bool(self.table.step)

    def cells(self) -> Cells:
        starts, columns, values, step = self.table
        if not step:
            return row_of_entry(starts), columns, values
        blocks, columns = np.divmod(filled := np.flatnonzero(values > 0), len(columns))
        return blocks, columns, values[filled]

    @cached_property
    def best(self) -> tuple[Floats, Floats]:
        """Each feature's saving, and the α that gives it."""
        (_, columns, T), counts, width = self.cells(), self.counts, len(self.signs)
        # Cells of one count have the same term, if their columns differ in nothing else.
        alike = (counts.totals.astype(np.int64) * width + counts.owners) * self.signs.astype(int)
        _, first, classes = np.unique(alike, return_index=True, return_inverse=True)
        keys, times = np.unique(T.astype(np.int64) * width + classes[columns], return_counts=True)
        T, columns = keys // width, first[keys % width]
        owners, shares, times = (
            counts.owners[columns],
            self.shares[columns],
            times * self.signs[columns],
        )
        savings = np.zeros((len(ALPHAS), len(counts.names)))
        savings[0] = ROUNDING * counts.totals[counts.n_kinds :]
        for row, alpha in zip(savings[1:], ALPHAS[1:], strict=True):
            row += group_sums(owners, times * _excess(alpha * shares, T), len(row))
        self._alphas = ALPHAS[savings.argmax(axis=0)]
        return np.where(self._alphas < np.inf, savings.max(axis=0), 0.0), self._alphas

    @property
    def alphas(self) -> Floats:
        return self.best[1] if self._alphas is None else self._alphas

    @property
    def priors(self) -> Floats:
        """Each column's αp, or 0 if its feature saves nothing."""
        return np.nan_to_num(self.alphas, posinf=0)[self.counts.owners] * self.shares

    def changes(self, nodes: Ints, own: Ints, targets: Ints) -> Floats:
        """Return the change in H if each node alone moved from its own block to its target."""
        changes, state = np.zeros((len(nodes), 1)), (self.table, self.counts.table)
        _add_changes(*state, self.priors, self.signs, nodes, own, targets.reshape(-1, 1), changes)
        return changes[:, 0]


class Slopes:
    """L, what one more count of each column gains in each block: ±ln(1 + T / αp)."""

    def __init__(self, tally: Tally) -> None:
        (blocks, columns, T), priors, self._counts = tally.cells(), tally.priors, tally.counts
        ratios = np.divide(T, priors[columns], out=np.zeros(len(T)), where=priors[columns] > 0)
        slopes = np.rint(GRID * tally.signs[columns] * np.log1p(ratios)) / GRID
        if tally.table.step:
            (full := np.zeros((len(priors), tally.B)))[columns, blocks] = slopes
            L = as_full(full)
        else:
            L = from_cells((columns, blocks, slopes), len(priors), tally.B)
        L.wait()
        self._L = cleared_with(self, L)

    def __call__(self, nodes: Ints) -> Floats:
        """Return about what the nodes' features gain in every block. Threads may share it."""
        # YL
        gains = times_full(Y := self._counts.rows(nodes), self._L)
        release(Y)
        return gains


class NodeFeatures(Part):
    """Its length is minus what the features save. The rest of their cost is a constant."""

    def length(self, model: Blockmodel) -> float:
        return -float(model.statistic(tally_of).best[0].sum())

    def change(self, model: Blockmodel, merging: bool) -> Change:
        tally = model.statistic(tally_of)
        state = tally.table, tally.table if merging else tally.counts.table
        priors, signs = tally.priors, tally.signs

        def add(batch: Batch, targets: Ints, changes: Floats, reach: float) -> None:
            if priors.any():
                _add_changes(*state, priors, signs, batch.nodes, batch.blocks, targets, changes)

        return add

    def sketch(self, model: Blockmodel, outline: Outline) -> None:
        if has_telling_features(model):
            outline.features = Slopes(model.statistic(tally_of)), self.change(model, False)


def tally_of(model: Blockmodel) -> Tally:
    assert model.graph.features
    return Tally(model.graph.features, model.narrow_labels, model.B)


def has_telling_features(model: Blockmodel) -> bool:
    """Return whether any feature bears on the moves of nodes."""
    return bool(model.graph.features and model.statistic(tally_of).priors.any())


def placed_by_features(counts: FeatureCounts | None, labels: Ints, types: Ints) -> Ints:
    """Return the labels with each -1 replaced by the likeliest block of the node's type.

    A node stays at -1 if it has no feature that saves anything, or if its type has no block.
    """
    placed, labels, B = labels >= 0, labels.copy(), int(labels.max()) + 1
    if not counts or placed.all() or not B:
        return labels
    tally, sizes = Tally(counts, labels, B), np.bincount(labels[placed])
    block_types, slopes = of(labels[placed], types[placed]), Slopes(tally)
    waiting = np.flatnonzero(
        ~placed & (counts.Y @ tally.priors > 0) & np.isin(types, types[placed])
    )
    for nodes in np.array_split(waiting, 1 + len(waiting) * B // CHUNK_ENTRIES):
        if len(nodes):
            scores = slopes(nodes) + np.log(sizes.clip(min=1))
            is_open = (types[nodes, None] == block_types) & (sizes > 0)
            labels[nodes] = np.where(is_open, scores, -np.inf).argmax(axis=1)
    return labels


def _excess(z: Floats, k: Ints | Floats) -> Floats:
    """Return ln (z)_k − k ln z. For a large z, Stirling's series avoids the loss of all digits."""
    excess, is_small = (z + k - 0.5) * np.log1p(k / z) - k - k / (12 * z * (z + k)), z < 1e3
    z, k = z[is_small], k[is_small]
    excess[is_small] = gammaln(z + k) - gammaln(z) - k * np.log(z)
    return excess


@inlined
def _gain(
    T: CellTable,
    movers: CellTable,
    priors: Floats,
    signs: Floats,
    node: int,
    block: int,
    out: float,
) -> float:
    """Return Σ ±ln (αp + T)_y over a mover's counts y, which are first taken ``out`` of T."""
    total, product = 0.0, 1.0
    for j in range(movers.length(node)):
        column, y = movers.entry(node, j)
        if y > 0 and priors[column] > 0:
            z = priors[column] + (T.at(block, column) - out * y)
            if y > MULTIPLIED:
                total += signs[column] * (math.lgamma(z + y) - math.lgamma(z))
                continue
            rising = z
            for step in range(1, int(y)):
                rising *= z + step
            product *= rising if signs[column] > 0 else 1 / rising
            if not 1e-100 < product < 1e100:
                total, product = total + math.log(product), 1.0
    return total + math.log(product)


@kernel
def _add_changes(
    T: CellTable,
    movers: CellTable,
    priors: Floats,
    signs: Floats,
    nodes: Ints,
    own: Ints,
    targets: Ints,
    changes: Floats,
) -> None:
    """``movers`` has the rows of Y, or of T if whole blocks move."""
    for i in range(len(targets)):
        staying = 0.0
        for j in range(-1, targets.shape[1] if targets[i, 0] >= 0 else -1):
            s = own[i] if j < 0 else targets[i, j]
            if s < 0:
                break
            gain = _gain(T, movers, priors, signs, nodes[i], s, 1.0 * (j < 0))
            if j < 0:
                staying = gain
            else:
                changes[i, j] += staying - gain
