"""`Stream`: feed it edges as they arrive, and it keeps a current partition."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._algebra.arrays import Floats, Ints
from .._data.graph import Graph, graph_from_edges, read_as, reading_of
from .._data.ids import id_list
from .._data.result import Result, details_of, make_result
from .._data.settings import Method, Model, as_method, settings_from_json, settings_to_json
from .._data.table import Table
from .._fitting.answer import answer
from .._fitting.arguments import as_block_range, as_threads, check_served, ends_of
from .._fitting.course import carry_out, finished_run, supervised
from .._fitting.isolated import Linked
from .._fitting.problem import Problem, Subject, check_weights
from .._fitting.watch import Progress, Watch
from .._io import Edges, read_edges
from .._io.read import check_direction
from .._io.rules.build import build_graph
from .._io.rules.opposites import opposite_edges
from .._io.rules.request import Request
from .._io.stored.archive import read_archive, refusing_damage, write_archive
from .._objectives.blockmodel import Blockmodel, Parents
from .._runtime.errors import InputError, check_count
from .._runtime.keys import Keys, Seed, as_seed
from .._runtime.pickles import portable
from .._runtime.ranks import LOCAL
from .._search.run import Limits, Run
from .._search.update import begin, update
from .change import Change, change_of, model_after
from .nodes import join_nodes
from .stages import Stage, Time, table_of
from .state import ROWS, State, pack, unpack

KIND, VERSION = "stream", 4
_FEW_EDGES = 10  # a shorter list may well have each edge in both directions by chance


class Slice(NamedTuple):
    """A batch, the time at which it starts, and how far it moves the window."""

    edges: Any
    start: Time | None = None
    n_ticks: int = 1


@portable
class Stream:
    """A partition of a changing graph, kept current for much less than the cost of starting again.

    With ``window=k``, the graph is the last k batches. The other arguments are those of
    `partition`, and apply to each update. While the graph has fewer nodes than ``n_blocks`` asks
    for, each node is a block.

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
    >>> stream.update(remove=batches[0]).n_blocks, stream.table().columns
    (4, ('stage', 'node', 'block'))

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     stream.save(path := pathlib.Path(folder, "stream.sbp"))
    ...     sbp.Stream.load(path).result.n_blocks
    4
    """

    _window: int | None = None  # which streams that were pickled before version 3 lack

    def __init__(
        self,
        *,
        window: int | None = None,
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
        self._settings: dict[str, Any] = {
            "method": as_method(method),
            "objective": objective,
            "directed": directed,
            "weight": weight,
            "n_blocks": as_block_range(n_blocks),
        }
        check_served(objective, self._settings["method"])
        if not Request(weight, self_loops=self_loops).self_loops:
            self._settings["self_loops"] = False
        self._seed, self._time_limit, self._progress = as_seed(rng), time_limit, progress
        self._threads = as_threads(threads, LOCAL)
        self._window = None if window is None else check_count("window", window)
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

    def table(self) -> Table:
        """Return ``stage``, ``node`` and lasting ``block``, for each stage's nodes with an edge."""
        return table_of(self._state.history, self._state.nodes)

    def update(self, new_edges: Any = (), *, remove: Any = None) -> Result | None:
        """Add a batch, in any form that `partition` takes, and return the partition so far.

        Edges that repeat earlier ones add to their weights. The edges in ``remove`` are then taken
        away, each by its weight, which is 1 if it has none. A refused update changes nothing. The
        result is None only while no edge has arrived.
        """
        piece = new_edges if isinstance(new_edges, Slice) else Slice(new_edges)
        with supervised(LOCAL, self._threads, self._time_limit, self._progress) as watch:
            return self._updated(piece, remove, watch)

    def _updated(self, piece: Slice, remove: Any, watch: Watch) -> Result | None:
        state, edges = self._state, self._edges_of(piece.edges, self._state.nodes)
        tick, leaving = state.tick + piece.n_ticks, self._leaving(remove, edges.nodes)
        expires = self._window and any(old.tick <= tick - self._window for old in state.batches)
        is_idle = not (len(edges.sources) or leaving or expires)
        if is_idle and (state.result is None or len(edges.nodes) == len(state.nodes)):
            self._state = state.staged(state.result, piece.start, nodes=edges.nodes, tick=tick)
            return state.result
        directed = state.result.directed if state.result else self._settings["directed"]
        two_way = state.two_way
        if two_way is None and _is_undirected_list(edges, directed):
            two_way = is_two_way(edges)
        batch = self._as_graph(edges, directed, two_way, "this batch")
        removal = self._as_graph(leaving, batch.directed, two_way, "remove") if leaving else None
        declared = batch.directed if edges.directed is None else edges.directed
        settings = {**self._settings, "directed": batch.directed}
        limits = Limits(*ends_of(settings["n_blocks"], batch.n_nodes))

        def advance(problem: Problem, watch: Watch) -> Result:
            change = change_of(state, batch, removal, tick, self._window)
            result, model, untested = _fitted(problem, watch, state, change)
            self._state = state.staged(
                result,
                piece.start,
                nodes=batch.nodes,
                declared=state.declared if state.result else declared,
                model=model,
                untested=untested,
                tick=tick,
                batches=change.batches,
                two_way=two_way,
                removed=change.removed,
            )
            if state.model is not None:
                state.model.graph.W.clear()
            if change.gone:
                change.grown.W.clear()
            return result

        if state.result and details_of(state.result).weighted:
            batch = read_as(batch, weighted=True)
        problem = Problem(batch, settings, seed=self._seed, limits=limits)
        return carry_out(problem, advance, watch)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the stream, its graph included, atomically. docs/formats.md has the format."""
        meta, arrays = pack(self._state)
        meta.update(
            settings=settings_to_json(self._settings),
            seed=self._seed,
            time_limit=self._time_limit,
            window=self._window,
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
                window=meta.get("window"),
                time_limit=meta["time_limit"],
                rng=meta["seed"],
                threads=threads,
                progress=progress,
            )
            stream._state = unpack(meta, arrays)
        return stream

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_state": pack(self._state)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _state=unpack(*state["_state"]))

    def __repr__(self) -> str:
        now = repr(self.result) if self.result else "no edges yet"
        return f"<Stream after {len(self.stages)} stages: {now}>"

    def _edges_of(self, batch: Any, known: NDArray[Any]) -> Edges:
        """Return a batch's edges, over the known nodes and then its new ones."""
        if isinstance(batch, Edges):  # a file that has been read with options of its own
            edges = batch
        elif isinstance(batch, list | tuple) and not batch:
            edges = Edges(np.arange(0), np.arange(0), np.arange(0))
        else:
            weight, self_loops = self._settings["weight"], self._settings.get("self_loops", True)
            if isinstance(batch, Graph) and reading_of(batch).weight == ROWS:
                weight = "weight"
            edges = read_edges(batch, weight=weight, self_loops=self_loops)
        from_file = isinstance(batch, str | os.PathLike | Edges)
        nodes, positions = join_nodes(known, edges.nodes, from_file)
        sources, targets = positions[edges.sources], positions[edges.targets]
        return replace(edges, nodes=nodes, sources=sources, targets=targets, attributes={})

    def _leaving(self, remove: Any, nodes: NDArray[Any]) -> Edges | None:
        edges = self._edges_of(() if remove is None else remove, nodes)
        ends = np.r_[edges.sources, edges.targets]
        if (unknown := ends[ends >= len(nodes)]).size:
            raise InputError(
                f"remove has an edge of {id_list(edges.nodes[unknown])[0]!r}, which is no node of "
                "the stream; remove only what stream.graph holds"
            )
        return replace(edges, nodes=nodes) if len(ends) else None

    def _as_graph(
        self, edges: Edges, directed: bool | None, two_way: bool | None, name: str
    ) -> Graph:
        """Return ΔA, over all the nodes so far."""
        state, request = self._state, Request(self._settings["weight"])
        if not len(edges.sources):
            return graph_from_edges(
                edges.nodes, edges.sources, edges.targets, directed=bool(directed)
            )
        if state.declared is not None and edges.directed not in (None, state.declared, directed):
            this, earlier = ("directed", "undirected")[:: 1 if edges.directed else -1]
            raise InputError(
                f"{name} is {this}, and the earlier ones were {earlier}; "
                f"convert it to {earlier} edges"
            )
        if two_way is False and _is_undirected_list(edges, directed):
            if name != "remove" and len(edges.sources) >= _FEW_EDGES and is_two_way(edges):
                request.note(
                    f"{name} lists every edge in both directions, unlike the first one, so both "
                    "were counted. Keep one direction of each edge to count it once"
                )
            edges = one_way(edges)
        graph = build_graph(edges, directed, name.replace("this", "the"), request)
        request.warn()
        return graph


def _fitted(
    problem: Problem, watch: Watch, state: State, change: Change
) -> tuple[Result, Blockmodel | None, Floats | None]:
    """Return the changed graph's result, and the model and ``untested`` of the next state."""
    assert problem.seed is not None
    method, graph = problem.settings["method"], change.graph
    check_weights(problem.objective, graph)
    if not graph.total_degrees.any():
        return _without_edges(problem), None, None
    linked, untested = Linked(graph, state.linked_first(graph)), np.zeros(graph.N)
    start: tuple[Ints | None, Parents] = None, ()
    if state.model is None or state.untested is None:
        work, due = partial(begin, method=method), untested[linked.nodes]
    else:
        untested += change.degrees
        untested[: len(state.untested)] += state.untested
        due, changed = untested[linked.nodes], np.flatnonzero(change.degrees[linked.nodes])
        model = model_after(state, change, linked)
        if change.gone and not len(changed):  # whole components have left, and H has changed
            changed = np.arange(len(linked.nodes))
        work = partial(update, model=model, changed=changed, untested=due, method=method)
        start = model.labels, model.parents
        if not len(changed):  # only isolated nodes have arrived
            work = partial(_keep, model=model)
    subject, keys = Subject(problem, graph), Keys(problem.seed) / len(state.stages)
    run = finished_run(subject, linked, watch, keys, work, start)
    untested[linked.nodes] = due
    return *answer(subject, linked, watch, run), untested


def arguments_of(stream: Stream) -> dict[str, Any]:
    """Return the arguments that a stream keeps for life, as `Stream` takes them."""
    own = {"window": stream._window, "time_limit": stream._time_limit}  # noqa: SLF001
    return {**stream._settings, **own, "rng": stream._seed}  # noqa: SLF001


def is_two_way(edges: Edges) -> bool:
    """Return whether each edge is listed in both directions, with the same weight."""
    listed = edges.nodes, edges.sources, edges.targets, edges.weights
    return opposite_edges(graph_from_edges(*listed, directed=True))[1]


def one_way(edges: Edges) -> Edges:
    """Point all edges one way, lest a list that is symmetric by chance be counted at half."""
    ends = edges.sources, edges.targets
    return replace(edges, sources=np.minimum(*ends), targets=np.maximum(*ends))


def _is_undirected_list(edges: Edges, directed: bool | None) -> bool:
    """Return whether the rows alone must tell if two opposite ones are one edge or two."""
    is_list = not edges.is_matrix and edges.directed is not False
    return directed is False and is_list and bool((edges.sources != edges.targets).any())


def _keep(run: Run, model: Blockmodel) -> None:
    run.step("start", run.graph, lambda *_: model)


def _without_edges(problem: Problem) -> Result:
    """Return the result for a graph that has lost every edge, and so has nothing to describe."""
    N = problem.graph.n_nodes
    return make_result(
        np.zeros(N, np.int64),
        sparse.csr_array((1, 1)),
        description_length=0.0,
        normalized_description_length=1.0,
        nodes=problem.graph.nodes,
        seed=problem.seed,
        settings=problem.settings,
        directed=problem.graph.directed,
        isolated=np.ones(N, bool),
        n_edges=0,
        history=(),
        converged=True,
        seconds=0.0,
        remarks=("No edge is left, so every node is isolated until the next batch brings some.",),
    )
