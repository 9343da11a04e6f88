"""How an update changes a stream's graph, and its model before the search."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from graphblas import Matrix, binary, select

from .._algebra.arrays import from_cells
from .._algebra.derived import adjacency, with_edges
from .._algebra.shard import Shard
from .._algebra.sharding import row_totals, shard_of
from .._data.assemble import iso_if_uniform
from .._data.graph import Graph, matrix_of
from .._data.ids import id_list
from .._fitting.isolated import Linked, on_nodes
from .._objectives.blockmodel import Blockmodel
from .._runtime.errors import InputError
from .._runtime.ranks import LOCAL
from .._search.update import absorb
from .state import Batch, State, summed

# Sums of fractions round. What is left of an edge, or lacking from it, is taken for that error if
# it is below this share of all that was ever removed from the edge, and below this weight.
_ROUNDING, _MOST_ROUNDING = 1e-12, 0.01


class Change(NamedTuple):
    """``grown`` is the old graph plus ``added``, and ``graph`` is that less ``gone``."""

    added: Shard
    grown: Shard
    gone: Shard | None
    graph: Shard
    batches: tuple[Batch, ...]  # those in the window, if there is one
    removed: Matrix | None  # as in `State`

    @property
    def degrees(self) -> np.ndarray:
        """The weight that each node gained and lost."""
        return self.added.total_degrees + (self.gone.total_degrees if self.gone else 0)


def change_of(
    state: State, batch: Graph, removal: Graph | None, tick: int, window: int | None
) -> Change:
    """Add a batch, then make a removal, and then drop the batches that the window has passed."""

    def shard(A: Matrix) -> Shard:
        return shard_of(Graph(batch.nodes, iso_if_uniform(A), batch.directed))

    N, batches = batch.n_nodes, (*state.batches, Batch(tick, batch.adjacency)) if window else ()
    added = shard_of(batch)
    grown = added if state.model is None else with_edges(state.model.graph, added)
    leaving, removed, tolerance = [], state.removed, None
    if removal:
        R = matrix_of(removal)
        if not (grown.whole_weights and shard_of(removal).whole_weights and removed is None):
            removed = summed([R] if removed is None else [R, removed], N)
            tolerance = binary.min((removed * _ROUNDING).new(), _MOST_ROUNDING).new()
        _check_present(removal, _held(grown, R), tolerance)
        batches, leaving = _without(batches, R, tolerance), [R]
    if window:
        leaving += [old.A for old in batches if old.tick <= tick - window]
        batches = tuple(old for old in batches if old.tick > tick - window)
    lost = summed(leaving, N)
    if not lost.nvals:
        return Change(added, grown, None, grown, batches, removed)
    gone = shard(lost)
    if grown.whole_weights and gone.whole_weights and tolerance is None:
        graph = _without_edges(grown, gone)
    elif window:  # Fractions do not cancel exactly, so their graph is made anew.
        graph = shard(summed((old.A for old in batches), N))
    else:
        graph = shard(_take(adjacency(grown), lost, tolerance)[0])
    if removed is not None:
        removed = summed([removed], N)
        removed = removed.dup(mask=_held(graph, removed).S)
        removed = removed if removed.nvals else None
    return Change(added, grown, gone, graph, batches, removed)


def model_after(state: State, change: Change, linked: Linked) -> Blockmodel:
    """Return the old partition as a model of ``linked``, the changed graph's nodes with an edge."""
    assert state.model is not None
    grown = Linked(change.grown, state.linked_first(change.grown)) if change.gone else linked
    before, added = Linked(state.model.graph), Linked(change.added, grown.nodes)
    model = absorb(before.part_of(state.model), grown.graph, added.graph)
    before.free()
    added.free()
    if change.gone is None:
        return model
    if change.grown.whole_weights and change.gone.whole_weights and linked.graph is change.graph:
        # M −= ΓᵀΔAΓ
        r, s, lost = Blockmodel(change.gone, model.objective, model.labels, model.B).counts.cells()
        M, in_doubt = model.counts, model.in_doubt
        M.add(from_cells((r, s, -lost), M.B, M.B))
        model = Blockmodel(linked.graph, model.objective, model.labels, None, (M,), model.parents)
        model.in_doubt = in_doubt
    else:
        places = np.empty(change.grown.N, np.int64)
        places[grown.nodes] = np.arange(len(grown.nodes))
        model = on_nodes(linked.graph, model, places[linked.nodes])
    grown.free()
    return model


def _held(graph: Shard, pattern: Matrix) -> Matrix:
    """Return ⟨pattern⟩ A, at the cost of the pattern."""
    stacked = pattern.dup()
    stacked.resize(*graph.W.shape)
    part = replace(graph, W=graph.W.ewise_mult(stacked, binary.first[float]).new())
    return adjacency(part)


def _without_edges(graph: Shard, gone: Shard) -> Shard:
    """Return the graph of A − ΔA, for whole weights."""
    W = graph.W.ewise_add(gone.W, binary.minus[graph.W.dtype]).new()
    W << select.valuegt(W, 0)
    degrees, loops = graph.degrees - gone.degrees, graph.loops - gone.loops
    entries = row_totals(iso_if_uniform(W), LOCAL)[1]
    return replace(graph, W=W, degrees=degrees, loops=loops, entries=entries)


def _take(A: Matrix, wanted: Matrix, tolerance: Matrix | None) -> tuple[Matrix, Matrix]:
    """Return what is left of A once as much as possible is taken, and what is still wanted."""
    A.resize(*wanted.shape)
    taken = A.ewise_mult(wanted, binary.min).new()
    left, lacking = (X.ewise_add(taken, binary.minus).new() for X in (A, wanted))
    if tolerance is not None:
        for X in left, lacking:
            noise = X.ewise_mult(tolerance, binary.le).new(mask=taken.S)
            X(noise.V) << 0.0
    return select.valuegt(left, 0).new(), select.valuegt(lacking, 0).new()


def _check_present(removal: Graph, held: Matrix, tolerance: Matrix | None) -> None:
    """Refuse to remove more than ``held``, which is the graph on the removal's pattern."""
    lacking = _take(held, matrix_of(removal), tolerance)[1]
    if lacking.nvals:
        rows, columns, _ = (lacking if removal.directed else select.triu(lacking).new()).to_coo()
        i, j = int(rows[0]), int(columns[0])
        raise InputError(
            f"remove takes a weight of {matrix_of(removal).get(i, j):.15g} from the edge "
            f"{tuple(id_list(removal.nodes[[i, j]]))!r}, which has {held.get(i, j, 0):.15g}"
            + f", and too much from {len(rows) - 1:,} more" * (len(rows) > 1)
            + "; remove only what stream.graph holds"
        )


def _without(
    batches: tuple[Batch, ...], removed: Matrix, tolerance: Matrix | None
) -> tuple[Batch, ...]:
    """Return the batches less what is removed, which comes from the oldest first."""
    kept = []
    for tick, A in batches:
        if removed.nvals:
            A, removed = _take(A, removed, tolerance)
        kept.append(Batch(tick, A))
    return tuple(kept)
