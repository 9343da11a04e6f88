"""`Stream`: feed it edges as they arrive, and it keeps a current partition."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._algebra.arrays import Ints
from ..._algebra.derived import with_edges
from ..._algebra.shard import Shard
from ..._algebra.sharding import shard_of
from ..._data.graph import Graph, graph_from_edges
from ..._data.result import Result
from ..._data.settings import Method, Model, as_method, settings_from_json, settings_to_json
from ..._io import Edges, read_edges
from ..._io.read import check_direction
from ..._io.rules.build import build_graph
from ..._io.rules.request import Request
from ..._io.stored.archive import read_archive, refusing_damage, write_archive
from ..._objectives.blockmodel import Blockmodel, Parents, inherited
from ..._runtime.errors import InputError, Interrupted
from ..._runtime.keys import Keys, Seed, as_seed
from ..._runtime.pickles import portable
from ..._runtime.ranks import LOCAL
from ..._runtime.resources import thread_count, working
from ..._search.run import Limits, Run
from ..._search.update import absorb, begin, update
from .. import problem
from ..answer import answer
from ..isolated import Linked
from ..subject import Subject, check_weights
from ..watch import Progress, Watch
from .nodes import join_nodes
from .stages import Stage
from .state import State, pack, unpack

KIND, VERSION = "stream", 2


@portable
class Stream:
    """A partition of a growing graph, kept current for much less than the cost of starting again.

    The arguments are those of `partition`, and apply to each update. While the graph has fewer
    nodes than ``n_blocks`` asks for, each node is a block.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> batches, truth = sbp.generate(600, n_blocks=4, overlap="low", size_variation="low",
    ...                               stream="emerging", stages=3, rng=0)
    >>> stream = sbp.Stream(rng=0)
    >>> for batch in batches:
    ...     result = stream.update(batch)
    >>> stream.result.n_blocks, len(stream.stages), stream.graph.n_nodes, len(stream.block_ids)
    (4, 3, 600, 600)

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     stream.save(path := pathlib.Path(folder, "stream.sbp"))
    ...     sbp.Stream.load(path).result.n_blocks
    4
    """

    def __init__(
        self,
        *,
        method: str | Method = "split-merge",
        objective: str | Model = "challenge",
        directed: bool | None = None,
        weight: str | None = "weight",
        self_loops: bool = True,
        n_blocks: int | tuple[int, int] | None = None,
        time_limit: float | None = None,
        rng: Seed = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> None:
        check_direction(directed)
        Watch(time_limit, progress, speaks=False)  # refuses bad values now, not at the first batch
        self._objective = problem.as_objective(objective)
        self._settings: dict[str, Any] = {
            "method": as_method(method),
            "objective": objective,
            "directed": directed,
            "weight": weight,
            "n_blocks": problem.as_block_range(n_blocks),
        }
        problem.check_served(objective, self._settings["method"])
        if not Request(weight, self_loops=self_loops).self_loops:
            self._settings["self_loops"] = False
        self._seed, self._time_limit, self._progress = as_seed(rng), time_limit, progress
        self._threads = problem.as_threads(threads, LOCAL)
        self._state = State()

    @property
    def result(self) -> Result | None:
        """The current partition, or None while no edge has arrived."""
        return self._state.result

    @property
    def graph(self) -> Graph | None:
        """The graph so far, with its nodes in order of arrival."""
        return self._state.graph()

    @property
    def stages(self) -> tuple[Stage, ...]:
        """For each result so far: its blocks' lasting ids, and which were born, split or merged."""
        return self._state.stages

    @property
    def block_ids(self) -> NDArray[np.int64]:
        """The lasting id of each node's block, aligned with ``result.nodes``."""
        return np.array(self.stages[-1].ids)[self.result.labels] if self.result else np.arange(0)

    def update(self, new_edges: Any) -> Result | None:
        """Add a batch, in any form that `partition` takes, and return the partition so far.

        Edges that repeat earlier ones add to their weights. A refused batch changes nothing. The
        result is None only while no edge has arrived.
        """
        with working(self._threads):
            return self._updated(new_edges)

    def _updated(self, new_edges: Any) -> Result | None:
        state, edges = self._state, self._edges_of(new_edges)
        from_file = isinstance(new_edges, str | os.PathLike | Edges)
        nodes, positions = join_nodes(state.nodes, edges.nodes, from_file)
        if not len(edges.sources) and (state.result is None or len(nodes) == len(state.nodes)):
            self._state = state.idled(nodes)
            return state.result
        ends = {"sources": positions[edges.sources], "targets": positions[edges.targets]}
        watch = Watch(self._time_limit, self._progress, speaks=True)
        delta = self._as_graph(replace(edges, nodes=nodes, **ends))
        declared = delta.directed if edges.directed is None else edges.directed
        with watch:
            self._state = self._advanced(delta, state.declared if state.result else declared, watch)
        if state.model is not None:
            state.model.graph.W.clear()
        if watch.interrupted:
            raise Interrupted(self.result)
        return self.result

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the stream, its graph included, atomically. docs/formats.md has the format."""
        meta, arrays = pack(self._state)
        meta.update(
            settings=settings_to_json(self._settings), seed=self._seed, time_limit=self._time_limit
        )
        write_archive(path, KIND, VERSION, meta, arrays)

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], *, threads: int | None = None, progress: Progress = None
    ) -> Stream:
        """Reopen a saved stream, which goes on exactly as if it had not stopped."""
        _, meta, arrays = read_archive(path, KIND, VERSION)
        with refusing_damage(path, KIND):
            settings = settings_from_json(meta["settings"])
            stream = cls(
                **settings,
                time_limit=meta["time_limit"],
                rng=meta["seed"],
                threads=threads,
                progress=progress,
            )
            stream._state = unpack(meta, arrays, stream._objective)
        return stream

    def __getstate__(self) -> dict[str, Any]:
        kept = {name: value for name, value in vars(self).items() if name != "_objective"}
        return {**kept, "_state": pack(self._state)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        meta, arrays = state["_state"]
        objective = problem.as_objective(state["_settings"]["objective"])
        vars(self).update(state, _objective=objective, _state=unpack(meta, arrays, objective))

    def __repr__(self) -> str:
        now = repr(self.result) if self.result else "no edges yet"
        return f"<Stream after {len(self.stages)} stages: {now}>"

    def _edges_of(self, batch: Any) -> Edges:
        if isinstance(batch, Edges):  # a file that the command has read with its own options
            return batch
        if isinstance(batch, list | tuple) and not batch:
            return Edges(np.arange(0), np.arange(0), np.arange(0))
        self_loops = self._settings.get("self_loops", True)
        return read_edges(batch, weight=self._settings["weight"], self_loops=self_loops)

    def _as_graph(self, edges: Edges) -> Graph:
        """Return ΔA, over all the nodes so far."""
        state, request = self._state, Request(self._settings["weight"])
        directed = state.result.directed if state.result else self._settings["directed"]
        if not len(edges.sources):
            return graph_from_edges(edges.nodes, edges.sources, edges.targets, directed=directed)
        if None not in (state.declared, edges.directed) and state.declared != edges.directed:
            this, earlier = ("directed", "undirected")[:: 1 if edges.directed else -1]
            raise InputError(
                f"this batch is {this}, and the earlier ones were {earlier}; "
                f"convert it to {earlier} edges"
            )
        graph = build_graph(edges, directed, "the batch", request)
        request.warn()
        return graph

    def _advanced(self, batch: Graph, declared: bool | None, watch: Watch) -> State:
        state, method, delta = self._state, self._settings["method"], shard_of(batch)
        graph = delta if state.model is None else with_edges(state.model.graph, delta)
        check_weights(self._objective, graph)
        limits = Limits(*problem.ends_of(self._settings["n_blocks"], graph.N))
        linked = Linked(graph, state.linked_first(graph))
        keys = Keys(self._seed) / len(state.stages)
        run = Run(linked.graph, self._objective, limits, keys, thread_count())
        subject, untested = Subject(graph, self._objective, batch), np.zeros(graph.N)
        start: tuple[Ints | None, Parents] = None, ()
        if state.model is None or state.untested is None:
            work, due = partial(begin, run, method), untested[linked.nodes]
        else:
            untested += delta.total_degrees
            untested[: len(state.untested)] += state.untested
            due, changed = untested[linked.nodes], np.flatnonzero(delta.total_degrees[linked.nodes])
            model = _absorbed(state.model, linked, delta)
            work = partial(update, run, model, changed, due, method)
            start = model.labels, model.parents
            if not len(changed):  # only isolated nodes have arrived
                work = partial(_keep, run, model)
        result, model = answer(
            run,
            subject,
            linked,
            limits,
            watch,
            converged=problem.carry_out(run, work, start, subject, watch),
            nodes=batch.nodes,
            seed=self._seed,
            settings={**self._settings, "directed": batch.directed},
            weighted=batch._weighted or (state.result._weighted if state.result else False),
        )
        linked.free()
        untested[linked.nodes] = due
        return State(batch.nodes, declared, state.stages_with(result), result, model, untested)


def arguments_of(stream: Stream) -> dict[str, Any]:
    """Return the arguments that a stream keeps for life, as `Stream` takes them."""
    return {**stream._settings, "time_limit": stream._time_limit, "rng": stream._seed}


def _absorbed(old: Blockmodel, linked: Linked, delta: Shard) -> Blockmodel:
    """Return the model of the nodes that have an edge, now that ``delta`` has been added."""
    before, added = Linked(old.graph), Linked(delta, linked.nodes)
    if before.n_isolated:
        in_doubt = old.in_doubt[before.nodes]
        blocks, labels = np.unique(old.labels[before.nodes], return_inverse=True)
        parents = inherited(old.parents, blocks)
        old = Blockmodel(before.graph, old.objective, labels, parents=parents)
        old.in_doubt = in_doubt
    model = absorb(old, linked.graph, added.graph)
    before.free()
    added.free()
    return model


def _keep(run: Run, model: Blockmodel) -> None:
    run.step("start", run.graph, lambda *_: model)
