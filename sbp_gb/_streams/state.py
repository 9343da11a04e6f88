"""All that a stream carries from one update to the next, and its saved form."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from graphblas import Matrix, binary
from numpy.typing import NDArray

from .._algebra.arrays import Floats, Ints, from_cells
from .._algebra.counts import counts_of
from .._algebra.derived import adjacency
from .._algebra.shard import Shard
from .._algebra.sharding import shard_of
from .._data.assemble import iso_if_uniform
from .._data.graph import Graph, read_as
from .._data.result import Result
from .._fitting.problem import shared_objective
from .._io.stored.archive import Arrays
from .._io.stored.result_file import pack_result, unpack_result
from .._objectives.blockmodel import Blockmodel
from .._runtime.resources import working
from .stages import (
    LAPSED,
    UNSEEN,
    History,
    Stage,
    Time,
    changes,
    next_stage,
    replayed,
    stage_of,
    stage_to_json,
)

ROWS = ("rows",)  # in place of a column's name, for a graph whose weights count rows
_WINDOW = "window_rows", "window_columns", "window_weights"
_REMOVED = "removed_rows", "removed_columns", "removed_weights"


class Batch(NamedTuple):
    """What is left of a batch in the window, and the stream's clock when it came."""

    tick: int
    A: Matrix


def summed(parts: Iterable[Matrix], N: int) -> Matrix:
    """Return the sum of matrices that were made when the stream may have had fewer nodes."""
    total = Matrix(float, N, N)
    for A in parts:
        A.resize(N, N)
        total(binary.plus) << A
    return total


@dataclass(frozen=True, eq=False)
class State:
    """An update replaces it whole, or not at all."""

    nodes: NDArray[Any] = field(default_factory=lambda: np.arange(0))
    declared: bool | None = None  # the direction of the batches so far
    stages: tuple[Stage, ...] = ()
    result: Result | None = None
    model: Blockmodel | None = None  # None while the graph has no edge
    untested: Floats | None = None  # each node's degree changed since its block was last cut
    blocks: Ints = field(default_factory=lambda: np.arange(0))  # each node's, as in the history
    history: History = ()
    tick: int = 0  # the batches so far, and the empty slices between them
    batches: tuple[Batch, ...] = ()  # those in the window, if there is one
    two_way: bool | None = None  # whether the first list had each edge in both directions
    removed: Matrix | None = None  # from each edge that is left, if that may have rounded

    def staged(self, result: Result | None, start: Time | None, **changed: Any) -> State:
        """Return the state with a further stage, which has ``result``, unless that is None."""
        if result is None:
            return replace(self, **changed)
        state = replace(self, result=result, **changed)
        was = np.r_[self.blocks, np.full(len(result.nodes) - len(self.blocks), UNSEEN)]
        is_linked = state.model.graph.total_degrees > 0 if state.model else np.zeros(len(was), bool)
        blocks = np.where(was == UNSEEN, UNSEEN, LAPSED)
        before = np.where(self.blocks == LAPSED, -1, self.result.labels if self.result else 0)
        stage = next_stage(self.stages, before, result.labels, ~is_linked & (was != UNSEEN))
        blocks[is_linked] = np.array(stage.ids)[result.labels[is_linked]]
        stages = (*self.stages, replace(stage, start=start))
        history = (*self.history, changes(was, blocks))
        return replace(state, stages=stages, blocks=blocks, history=history)

    def linked_first(self, graph: Shard) -> Ints:
        """Return a new graph's nodes with an edge: first those that had one, then the rest."""
        had = np.flatnonzero(self.model.graph.total_degrees) if self.model else np.arange(0)
        is_new = graph.total_degrees > 0
        had = had[is_new[had]]
        is_new[had] = False
        return np.r_[had, np.flatnonzero(is_new)]

    @working()
    def graph(self) -> Graph | None:
        if self.result is None:
            return None
        A = adjacency(self.model.graph) if self.model else summed([], len(self.nodes))
        weight = ROWS if self.result.settings["weight"] is None else None
        return read_as(Graph(self.nodes, A, self.result.directed), weight=weight)


@working()
def pack(state: State) -> tuple[dict[str, Any], Arrays]:
    stages = [*map(stage_to_json, state.stages)]
    meta: dict[str, Any] = {"declared": state.declared, "stages": stages, "tick": state.tick}
    if state.result is None:
        return {**meta, "result": None}, {"nodes": state.nodes}
    meta["result"], arrays = pack_result(state.result)
    meta["two_way"] = state.two_way
    if state.removed is not None:
        arrays.update(zip(_REMOVED, state.removed.to_coo(), strict=True))
    meta["changes"] = [changed.shape[1] for changed in state.history]
    arrays["history_nodes"], arrays["history_blocks"] = np.concatenate(state.history, axis=1)
    meta["batches"] = [[tick, A.nvals] for tick, A in state.batches]
    cells = zip(*(A.to_coo() for _, A in state.batches), strict=True)
    arrays.update(zip(_WINDOW, map(np.concatenate, cells), strict=False))
    if state.model is None or state.untested is None:
        return meta, arrays
    model, shard = state.model, state.model.graph
    meta["whole_weights"] = shard.whole_weights
    # Sums of fractional weights depend on their order, so these are kept rather than recomputed.
    own = {"degrees": shard.degrees, "labels": model.labels, "doubt": model.in_doubt}
    own.update(zip(("m_rows", "m_columns", "m_values"), model.counts.cells(), strict=True))
    own.update(zip(("indptr", "columns", "weights"), adjacency(shard).to_csr(), strict=True))
    own.update({f"parents_{k}": P for k, P in enumerate(model.parents, 1)}, untested=state.untested)
    return meta, {**arrays, **{f"stream_{name}": array for name, array in own.items()}}


@working()
def unpack(meta: dict[str, Any], arrays: Arrays) -> State:
    stages = tuple(stage_of(**stage) for stage in meta["stages"])
    if meta["result"] is None:
        return State(arrays["nodes"], meta["declared"], stages)
    result = unpack_result(meta["result"], arrays)
    N, tick = len(result.nodes), meta.get("tick", len(stages))
    state = State(result.nodes, meta["declared"], stages, result, tick=tick)
    state = replace(state, two_way=meta.get("two_way"))
    if _REMOVED[0] in arrays:
        removed = Matrix.from_coo(*(arrays[name] for name in _REMOVED), float, nrows=N, ncols=N)
        state = replace(state, removed=removed)
    if "stream_labels" in arrays:
        own = {name.removeprefix("stream_"): arrays[name] for name in arrays if "stream_" in name}
        model = _model_of(own, meta, result)
        state = replace(state, model=model, untested=own["untested"])
    if "changes" in meta:
        changed = np.array([arrays["history_nodes"], arrays["history_blocks"]])
        history = np.split(changed, np.cumsum(meta["changes"])[:-1], axis=1)
    else:  # before version 3, only the last stage's blocks were kept
        blocks = np.array(stages[-1].ids)[result.labels]
        blocks[arrays["stream_degrees"].sum(axis=0) == 0] = UNSEEN
        last = changes(np.full(N, UNSEEN), blocks)
        history = [last[:, :0]] * (len(stages) - 1) + [last]
    *_, blocks = replayed(tuple(history), N)
    batches, end = [], 0
    for tick, size in meta.get("batches", []):
        cells = (arrays[name][end : end + size] for name in _WINDOW)
        batches.append(Batch(tick, Matrix.from_coo(*cells, float, nrows=N, ncols=N)))
        end += size
    return replace(state, blocks=blocks, history=tuple(history), batches=tuple(batches))


def _model_of(own: Arrays, meta: dict[str, Any], result: Result) -> Blockmodel:
    N, objective = len(result.nodes), shared_objective(result.settings["objective"])
    if (own["columns"] >= N).any() or not len(own["indptr"]) - 1 == len(own["labels"]) == N:
        raise ValueError("its graph does not fit its nodes")
    A = Matrix.from_csr(own["indptr"], own["columns"], own["weights"], float, ncols=N)
    shard = shard_of(Graph(result.nodes, iso_if_uniform(A), result.directed))
    shard = replace(shard, degrees=own["degrees"], whole_weights=meta["whole_weights"])
    cells = own["m_rows"], own["m_columns"], own["m_values"]
    counts = counts_of(from_cells(cells, result.n_blocks, result.n_blocks), shard)
    parents = tuple(own[f"parents_{k + 1}"] for k in range(sum("parents" in name for name in own)))
    model = Blockmodel(shard, objective, own["labels"], planes=(counts,), parents=parents)
    model.in_doubt = own["doubt"]
    return model
