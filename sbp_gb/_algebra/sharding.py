"""From a user's graph to the shard that a search reads."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from graphblas import Matrix, Vector, binary, monoid, semiring, unary

from .._data.division import stacked, transposed_rows
from .._data.graph import Graph, division_of, matrix_of, ranks_of, reading_of
from .._runtime.ranks import LOCAL, Ranks, deal_by_degree
from .._runtime.resources import release_memory
from .arrays import Flags, Floats, Ints, one_hot, row_sums, to_array
from .buffers import FEW_ROWS, compact, release
from .loops import listed, thin
from .shard import Plane, Shard

# A search rounds the standardised values to this many binary places, or to fewer on a huge graph.
VALUE_BITS = 12


def shard_of(graph: Graph, ranks: Ranks = LOCAL) -> Shard:
    """Return this rank's part of a graph that is whole on every rank, or already divided."""
    N, division = graph.n_nodes, division_of(graph)
    holders = ranks if division else LOCAL
    if division:
        W, diagonal = division.W, division.diagonal.dup()
    else:
        W, diagonal = stacked(
            matrix_of(graph), matrix_of(graph).T.new() if graph.directed else None
        )
    loops = _whole_diagonal(diagonal, holders)
    whole = not holders.any(not _has_whole_weights(W)) and not (loops[loops != 0] % 1).any()
    loops = loops * (1 if graph.directed else 2) if loops.any() else np.broadcast_to(0.0, N)
    if ranks.size > 1:
        W.ss.config["hyper_switch"] = FEW_ROWS
    degrees, entries = row_totals(W, holders)
    degrees += loops
    owned = (division.owner if division else deal_by_degree(entries, ranks.size)) == ranks.rank
    if holders.size < ranks.size:
        _keep_rows(W, owned)
    return Shard(
        W=W,
        loops=loops,
        degrees=degrees,
        entries=entries,
        owned=owned,
        sizes=np.broadcast_to(1.0, N),
        pins=np.broadcast_to(-1, N),
        types=np.broadcast_to(0, N),
        whole_weights=whole,
        ranks=ranks,
    )


def with_values(shard: Shard, graph: Graph, *, rounded: bool = True) -> Shard:
    """Return the shard with the values on the graph's edges, if it has any that differ.

    Sums of real numbers depend on their order. On a grid they do not, so neither do the labels.
    """
    given = reading_of(graph).values
    if given is None:
        return shard
    # Σ z² is about 2E, in steps of the grid's square, and must fit FP64's 53 bits.
    scale = 2.0 ** min(VALUE_BITS, (50 - math.ceil(math.log2(shard.E))) // 2)
    planes = []
    for X, steps in (given.X, scale), (given.Y, scale**2):
        if X is not None:
            W, loops = _own_rows(X, shard, graph)
            if rounded:
                _round(W, steps)
                loops = np.rint(loops * steps) / steps
            planes.append(Plane(W, thin(shard.ends * loops)))
    if len(planes) == 1:  # no pair has two edges
        planes.append(Plane(W, thin(shard.ends * loops**2), is_squared=True))
    return replace(shard, more_planes=tuple(planes), unit_cost=shard.E * math.log(given.deviation))


def with_layers(shard: Shard, graph: Graph, *, independent: bool) -> Shard:
    """Return the shard with a further plane for each of the graph's layers."""
    if (layers := reading_of(graph).layers) is None:
        return shard
    has_fractions = ranks_of(graph).any(bool((layers.weights % 1).any()))
    whole, planes = shard.whole_weights and not has_fractions, []
    for A in layers.matrices(shard.N, graph.directed, division_of(graph)):
        W, loops = _own_rows(A, shard, graph)
        A.clear()
        planes.append(Plane(compact(W), listed(shard.ends * loops), is_count=whole))
    shard = replace(shard, more_planes=tuple(planes), whole_weights=whole).with_stack()
    release_memory()  # of the many small matrices that have been stacked
    return replace(shard, is_independent=independent)


def free_shard(shard: Shard, graph: Graph) -> None:
    """Empty W, unless it is a divided graph's own."""
    if not division_of(graph):
        shard.W.clear()
    release(*shard.matrices[1:])


def row_totals(W: Matrix, holders: Ranks) -> tuple[Floats, Ints]:
    """Return the weight in each row of W, by side, and the number of entries of each node."""
    count = semiring.plus_pair[np.int32 if W.ncols < 2**29 else np.int64]
    counts = to_array(count(W @ Vector.from_scalar(True, W.ncols)).new())
    counts = holders.sum(counts).reshape(-1, W.ncols)
    entries = counts.sum(axis=0, dtype=counts.dtype)
    mine = [W.ss.iso_value.value if W.ss.is_iso else np.nan] if W.nvals else []
    if len(units := holders.concatenate(np.array(mine, float))) and (units == units[0]).all():
        return counts * units[0], entries
    return holders.sum(row_sums(W)).reshape(counts.shape), entries


def _own_rows(X: Matrix, shard: Shard, graph: Graph) -> tuple[Matrix, Floats]:
    """Return this rank's rows of one of the graph's matrices in W's form, and all its diagonal."""
    W, diagonal = stacked(X, transposed_rows(X, division_of(graph)) if graph.directed else None)
    if shard.ranks.size > ranks_of(graph).size:
        _keep_rows(W, shard.owned)
    return W, _whole_diagonal(diagonal, ranks_of(graph))


def _whole_diagonal(diagonal: Vector, holders: Ranks) -> Floats:
    if holders.any(diagonal.nvals > 0):
        return holders.sum(to_array(diagonal))
    return np.broadcast_to(0.0, diagonal.size)


def _keep_rows(W: Matrix, owned: Flags) -> None:
    mine = np.tile(owned, W.nrows // W.ncols)
    keep = one_hot(np.where(mine, np.arange(len(mine)), -1), len(mine))
    W << semiring.any_second(keep @ W)
    release(keep)


def _round(W: Matrix, steps: float) -> None:
    parts = W.ss.unpack("csr")
    values = parts["values"]
    np.divide(np.rint(np.multiply(values, steps, out=values), out=values), steps, out=values)
    W.ss.pack_csr(**parts, take_ownership=True)


def _has_whole_weights(A: Matrix) -> bool:
    if A.ss.is_iso:
        return not A.nvals or float(A.ss.iso_value.value).is_integer()
    fractions = A.ewise_mult(unary.floor(A), binary.minus).new()
    return not fractions.reduce_scalar(monoid.max).new().value
