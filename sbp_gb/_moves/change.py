"""ΔS, the change in H at a fixed B when one node, or one whole block, moves alone."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._algebra.neighbours import Batch
from .._algebra.shard import ends_of
from .._algebra.table import NO_TABLE, Table
from .._objectives.blockmodel import Blockmodel, Blocks
from .._objectives.objective import Changes, Move
from .._runtime.compile import inlined, kernel
from .shortlist import Shortlist

# A node's shortlist is followed while a block might come within this many nats of the best.
REACH = 8.0
# Writing out a sparse row of M is quicker than searching it, up to this many cells a look-up.
SPREAD_CELLS = 8


class Gathered(NamedTuple):
    """M on K's pattern: entry p holds the cell (r, t) on side 0, and (t, r) on side 1."""

    source: Floats  # ⟨K⟩ ΓC, where r is the node's own block
    target: Floats  # ⟨K⟩ ΓᴾC, where r is its proposed block


def gathered(model: Blockmodel, batch: Batch, targets: Ints, *, merging: bool = False) -> Gathered:
    if model.objective.reads != "all":  # so any numbers will do
        return Gathered(batch.counts, batch.counts)
    M, pattern = model.counts, (batch.indptr, batch.columns)
    own = batch.counts if merging else M.gather(batch.blocks, *pattern)
    return Gathered(own, M.gather(targets, *pattern))


def changes_of(
    model: Blockmodel, batch: Batch, targets: Ints, M: Gathered, *, merging: bool = False
) -> Floats:
    """Return ΔS for each row's move to its target. O(nnz(K))."""
    changes = np.zeros(len(targets))
    _changes(model.objective.changes(model, merging), model.blocks, batch, targets, M, changes)
    return changes


def merge_changes(model: Blockmodel, batch: Batch, targets: Ints) -> Floats:
    """Return ΔS for each block's merge. `Objective.dropping` has what the emptied block saves."""
    M = gathered(model, batch, targets, merging=True)
    return changes_of(model, batch, targets, M, merging=True)


def shortlist_changes(
    model: Blockmodel, batch: Batch, shortlist: Shortlist, *, merging: bool = False
) -> Floats:
    """Return ΔS for the blocks of a shortlist, or infinity for those that are out of reach."""
    changes, M = np.full(shortlist.blocks.shape, np.inf), Gathered(batch.counts, batch.counts)
    C, row = NO_TABLE, np.zeros(model.graph.sides * model.B)
    if model.objective.reads == "all":
        C, M = model.counts.table, Gathered(*np.empty((2, *batch.counts.shape)))
    objective, reach = model.objective.changes(model, merging), np.inf if merging else REACH
    _shortlist_changes(objective, model.blocks, batch, shortlist, C, M, row, reach, changes)
    return changes


@kernel
def _shortlist_changes(
    objective: Changes,
    blocks: Blocks,
    batch: Batch,
    shortlist: Shortlist,
    C: Table,
    M: Gathered,
    row: Floats,
    reach: float,
    changes: Floats,
) -> None:
    (listed, scores), (source, target) = shortlist, M
    own, indptr, columns = batch.blocks, batch.indptr, batch.columns
    for i in range(len(changes)):
        first, end, least = indptr[i], indptr[i + 1], np.inf
        _look_up(C, own[i], columns, first, end, row, source)
        for j in range(changes.shape[1]):
            s, lag = listed[i, j], scores[i, 0] - scores[i, j]
            if s < 0 or (j > 0 and max(least, 0.0) + lag / 2 > reach):
                break
            _look_up(C, s, columns, first, end, row, target)
            changes[i, j] = row_change(objective, blocks, batch, i, s, M)
            least = min(least, changes[i, j])


@inlined
def _look_up(
    C: Table, block: int, pattern: Ints, first: int, end: int, row: Floats, cells: Floats
) -> None:
    """Copy a block's cells on a span of K's pattern. ``row`` holds zeros, before and after."""
    indptr, columns, values, is_full = C
    if not len(indptr):
        return
    sides, low, high = cells.shape[1], indptr[block], indptr[block + 1]
    is_spread = not is_full and high - low <= SPREAD_CELLS * sides * (end - first)
    for q in range(low, high if is_spread else low):
        row[columns[q]] = values[q]
    for p in range(first, end):
        for a in range(sides):
            column = sides * pattern[p] + a
            cells[p, a] = row[column] if is_spread else C.at(block, column)
    for q in range(low, high if is_spread else low):
        row[columns[q]] = 0


@kernel
def _changes(
    objective: Changes, blocks: Blocks, batch: Batch, targets: Ints, M: Gathered, changes: Floats
) -> None:
    for i in range(len(targets)):
        if targets[i] != batch.blocks[i]:
            changes[i] = row_change(objective, blocks, batch, i, targets[i], M)


@inlined
def row_change(
    objective: Changes, blocks: Blocks, batch: Batch, i: int, s: int, M: Gathered
) -> Any:
    """Return ΔS of moving row i to another block s (Kao et al., Algorithm 2)."""
    cells, terms, remainder = objective
    diagonal, n, d = blocks
    K, r, size, sides = batch.counts, batch.blocks[i], batch.sizes[i], len(d)
    (source, target), indptr, columns = M, batch.indptr, batch.columns
    dS, at_r, at_s = 0.0, -1, -1
    for p in range(indptr[i], indptr[i + 1]):
        if columns[p] == r:
            at_r = p
        elif columns[p] == s:
            at_s = p
        else:
            for a in range(sides):
                dS += cells.transfer(K[p, a], source[p, a], target[p, a])

    # The corners: M_rs and M_sr, then M_rr and M_ss.
    k_r = k_s = 0.0
    for a in range(sides):
        opposite, k = sides - 1 - a, batch.degrees[a, i]
        to_s, m_rs = K[at_s, a] if at_s >= 0 else 0.0, target[at_r, opposite]
        dS += cells.between(m_rs) - cells.between(m_rs + K[at_r, opposite] - to_s)
        dS += terms.block(a, n[r] - size, d[a, r] - k)
        dS += terms.block(a, n[s] + size, d[a, s] + k)
        dS -= terms.block(a, n[r], d[a, r]) + terms.block(a, n[s], d[a, s])
        k_r, k_s = k_r + K[at_r, a], k_s + to_s
    ends, loop = ends_of(sides), batch.loops[0, i]
    dS += cells.inside(diagonal[r], ends) - cells.inside(diagonal[r] - k_r * ends - loop, ends)
    dS += cells.inside(diagonal[s], ends) - cells.inside(diagonal[s] + k_s * ends + loop, ends)
    return dS + remainder.change(batch, Move(i, r, s, at_r, at_s))
