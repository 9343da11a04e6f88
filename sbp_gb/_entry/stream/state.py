"""All that a stream carries from one update to the next, and its saved form."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from graphblas import Matrix
from numpy.typing import NDArray

from ..._algebra.arrays import Floats, Ints
from ..._algebra.counts import no_counts
from ..._algebra.derived import adjacency
from ..._algebra.shard import Shard
from ..._algebra.sharding import shard_of
from ..._data.assemble import iso_if_uniform
from ..._data.graph import Graph
from ..._data.result import Result
from ..._io.stored.archive import Arrays
from ..._io.stored.result_file import pack_result, unpack_result
from ..._objectives.blockmodel import Blockmodel
from ..._objectives.objective import Objective
from ..._runtime.resources import working
from .stages import Stage, next_stage, stage_of


@dataclass(frozen=True, eq=False)
class State:
    """An update replaces it whole, or not at all."""

    nodes: NDArray[Any] = field(default_factory=lambda: np.arange(0))
    declared: bool | None = None  # the direction of the batches so far
    stages: tuple[Stage, ...] = ()
    result: Result | None = None
    model: Blockmodel | None = None
    untested: Floats | None = None  # each node's degree gained since its block was last cut

    def stages_with(self, result: Result) -> tuple[Stage, ...]:
        before = self.result.labels if self.result else np.arange(0)
        return (*self.stages, next_stage(self.stages, before, result.labels))

    def idled(self, nodes: NDArray[Any]) -> State:
        """Return the state after a batch that gave nothing to partition."""
        return replace(
            self, nodes=nodes, stages=self.stages_with(self.result) if self.result else ()
        )

    def linked_first(self, grown: Shard) -> Ints:
        """Return the grown graph's nodes with an edge: first those that had one, then the rest."""
        had = np.flatnonzero(self.model.graph.total_degrees) if self.model else np.arange(0)
        is_new = grown.total_degrees > 0
        is_new[had] = False
        return np.r_[had, np.flatnonzero(is_new)]

    @working()
    def graph(self) -> Graph | None:
        if self.model is None:
            return None
        shard = self.model.graph
        return Graph(self.nodes, adjacency(shard), shard.sides == 2)


@working()
def pack(state: State) -> tuple[dict[str, Any], Arrays]:
    meta: dict[str, Any] = {"declared": state.declared, "stages": [*map(asdict, state.stages)]}
    if state.model is None or state.result is None or state.untested is None:
        return {**meta, "result": None}, {"nodes": state.nodes}
    meta["result"], arrays = pack_result(state.result)
    model, shard = state.model, state.model.graph
    meta["whole_weights"] = shard.whole_weights
    # Sums of fractional weights depend on their order, so these are kept rather than recomputed.
    own = {"degrees": shard.degrees, "labels": model.labels, "doubt": model.in_doubt}
    own.update(zip(("m_rows", "m_columns", "m_values"), model.all_cells[0].cells(), strict=True))
    own.update(zip(("indptr", "columns", "weights"), adjacency(shard).to_csr(), strict=True))
    own.update({f"parents_{k}": P for k, P in enumerate(model.parents, 1)}, untested=state.untested)
    return meta, {**arrays, **{f"stream_{name}": array for name, array in own.items()}}


@working()
def unpack(meta: dict[str, Any], arrays: Arrays, objective: Objective) -> State:
    stages = tuple(stage_of(**stage) for stage in meta["stages"])
    if meta["result"] is None:
        return State(arrays["nodes"], meta["declared"], stages)
    result = unpack_result(meta["result"], arrays)
    own = {name.removeprefix("stream_"): arrays[name] for name in arrays if "stream_" in name}
    N = len(result.nodes)
    if (own["columns"] >= N).any() or not len(own["indptr"]) - 1 == len(own["labels"]) == N:
        raise ValueError("its graph does not fit its nodes")
    A = Matrix.from_csr(own["indptr"], own["columns"], own["weights"], float, ncols=N)
    shard = shard_of(Graph(result.nodes, iso_if_uniform(A), result.directed))
    shard = replace(shard, degrees=own["degrees"], whole_weights=meta["whole_weights"])
    cells = own["m_rows"], own["m_columns"], own["m_values"]
    counts = no_counts(shard, result.n_blocks).add(cells)
    parents = tuple(own[f"parents_{k + 1}"] for k in range(sum("parents" in name for name in own)))
    model = Blockmodel(shard, objective, own["labels"], layers=(counts,), parents=parents)
    model.in_doubt = own["doubt"]
    return State(result.nodes, meta["declared"], stages, result, model, own["untested"])
