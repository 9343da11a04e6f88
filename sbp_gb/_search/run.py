"""A run: the steps of a search, each one recorded, timed, stoppable and replayable.

A search is plain code that calls `Run.step`. Steps are deterministic, so resuming needs no state
but their outcomes: the search runs again from the top, and finished steps return at once. Between
steps a search may therefore read only an outcome's numbers, never its model.
"""

from __future__ import annotations

import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import graphblas as gb
import numpy as np

from .._algebra.arrays import Flags, Floats, Ints
from .._algebra.gamma import CACHED_NODES
from .._algebra.shard import Shard
from .._data.result import Phase
from .._objectives.blockmodel import Blockmodel, Parents, Planes
from .._objectives.guide import Guide
from .._objectives.objective import Objective
from .._runtime.keys import Keys
from .._runtime.resources import release_memory
from .._runtime.threads import team

# A phase gets one thread for each this many entries of W that a batch reads. Below it, waking a
# second thread costs as much as it saves.
ENTRIES_PER_THREAD = 1 << 17
# A single operation gets one for each this much work. OpenMP's threads spin after a small one,
# on the cores that the team needs for its chunks.
WORK_PER_THREAD = 1 << 20
# Above this many blocks, only the best and the latest outcome keep their counts.
MANY_BLOCKS = 4000
# Under a limit on B, growth overshoots it this many times, and merges then choose what to keep.
OVERSHOOT = 4


@contextmanager
def threads_for(entries: int, most: int) -> Iterator[None]:
    """Work on as many threads as a rank's entries can keep busy."""
    threads = int(np.clip(entries // ENTRIES_PER_THREAD, 1, most))
    with gb.ss.Context(nthreads=threads, chunk=WORK_PER_THREAD), team(threads):
        yield


@dataclass
class Notes:
    """What a step tells the search, beyond its partition."""

    changed: list[int] = field(default_factory=list)  # blocks that are due for a cut
    doubt: float = 0.0  # the share of nodes in doubt


class Stop(Exception):
    """The time is up, or the user has asked to stop. Raised on every rank at the same point."""


class Limits(NamedTuple):
    """The numbers of blocks that a result may have."""

    least: int
    most: int

    def allow(self, B: int) -> bool:
        return self.least <= B <= self.most

    def is_overshot_by(self, B: int) -> bool:
        return OVERSHOOT * self.most < B

    def on(self, graph: Shard) -> Limits:
        """Return the limits that are left on a graph, given its size and its fixed nodes."""
        groups = len(np.unique(graph.pins[graph.pinned]))
        needed = groups + np.count_nonzero(graph.type_sizes) - len(set(graph.types[graph.pinned]))
        most = max(min(self.most, graph.N - len(graph.pinned) + groups), int(needed))
        return Limits(min(max(self.least, int(needed)), most), most)


@dataclass(eq=False)
class Record:
    """What a checkpoint keeps of a step. The arrays stay only while the search refers to them."""

    phase: Phase
    H: float  # under the objective that the step worked on
    guided: bool  # whether that was the guide
    penalty: float  # what a search adds to the description length, if the objective bars it
    notes: Notes
    labels: Ints | None = None
    in_doubt: Flags | None = None
    parents: Parents = ()


@dataclass(eq=False)
class Outcome:
    """The partition that a step ended with."""

    graph: Shard
    objective: Objective
    record: Record
    planes: Planes | None = None
    totals: Floats | None = None  # unless fractional weights have left rounding errors in them

    @property
    def B(self) -> int:
        return self.record.phase.n_blocks

    @property
    def H(self) -> float:
        return self.record.H

    @property
    def length(self) -> float:
        """What the best outcome is chosen by, whichever objective it worked on."""
        return self.record.phase.description_length + self.record.penalty

    @property
    def notes(self) -> Notes:
        return self.record.notes

    def model(self, objective: Objective | None = None) -> Blockmodel:
        """Return a model of it to work on."""
        record = self.record
        assert record.labels is not None
        assert record.in_doubt is not None
        self.planes = self.planes or Blockmodel(self.graph, self.objective, record.labels).planes
        planes, objective = tuple(X.copy() for X in self.planes), objective or self.objective
        totals = None if self.totals is None else self.totals.copy()
        model = Blockmodel(
            self.graph, objective, record.labels, None, planes, record.parents, totals
        )
        model.in_doubt = record.in_doubt.copy()
        return model


@dataclass(eq=False)
class Run:
    graph: Shard
    objective: Objective
    limits: Limits
    keys: Keys
    threads: int
    should_stop: Callable[[], bool] = lambda: False
    on_step: Callable[[Run], None] = lambda run: None
    on_stop: Callable[[Run], None] = lambda run: None
    replay: list[Record] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.graph = replace(self.graph, poll=self._poll)
        self.limits = self.limits.on(self.graph)
        self.best: Outcome | None = None  # of the whole graph, within the limits
        self.latest: Outcome | None = None
        self.converged = True  # unless it is cut short
        self._steps: list[tuple[Record, weakref.ref[Outcome]]] = []
        self._graph_costs: dict[int, float] = {}

    @property
    def history(self) -> tuple[Phase, ...]:
        return tuple(record.phase for record, _ in self._steps)

    @property
    def replaying(self) -> bool:
        return len(self._steps) < len(self.replay)

    def cut_short(self) -> None:
        """Let the steps that follow a stop go unwatched. A checkpoint must not hold them."""
        self.converged, self.should_stop, self.replay = False, lambda: False, []
        self.on_step = self.on_stop = lambda run: None

    def records(self) -> Iterator[Record]:
        """Yield every step's record, with its arrays if the search may still use them."""
        for record, alive in self._steps:
            outcome = alive()
            yield outcome.record if outcome else record

    def constant(self, graph: Shard) -> float:
        """Return the part of the description length that H leaves out, on the graph or a sample."""
        if graph.N not in self._graph_costs:
            self._graph_costs[graph.N] = self.objective.constant(graph)
        return self._graph_costs[graph.N]

    def step(
        self,
        name: str,
        graph: Shard,
        work: Callable[[Keys, Notes], Blockmodel],
        *,
        batch_entries: int | None = None,
    ) -> Outcome:
        """Do ``work`` on the graph or a sample of it. It may fill in its notes."""
        replayed = self.replaying
        if replayed:
            outcome = self._outcome(graph, self.replay[len(self._steps)])
        else:
            entries = graph.n_entries if batch_entries is None else batch_entries
            try:
                with threads_for(entries // graph.ranks.size, self.threads):
                    outcome = self._perform(name, graph, work)
            except (Stop, KeyboardInterrupt):
                self.on_stop(self)  # here, while the search still holds all that it needs
                raise
        bare = replace(outcome.record, labels=None, in_doubt=None, parents=())
        self._steps.append((bare, weakref.ref(outcome)))
        self.latest = outcome
        eligible = graph.N == self.graph.N and self.limits.allow(outcome.B)
        if eligible and (self.best is None or self.best.length > outcome.length):
            self.best = outcome
        for _, alive in self._steps[:-1]:
            if (old := alive()) and old is not self.best and old.B > MANY_BLOCKS:
                old.planes = None  # which are counted again, should the search go back to it
        if not replayed:
            self.on_step(self)
        return outcome

    def _perform(
        self, name: str, graph: Shard, work: Callable[[Keys, Notes], Blockmodel]
    ) -> Outcome:
        started, sent, notes = time.perf_counter(), graph.ranks.bytes_sent, Notes()
        self._poll(at_once=True)
        model = work(self.keys / len(self._steps), notes)
        if self.graph.N > CACHED_NODES:  # large enough for its freed temporaries to add up
            release_memory()
        notes.doubt = model.doubt
        H, guided = model.H, model.objective is not self.objective
        judged = model.copy(self.objective) if guided else model
        reported = (judged.H if guided else H) - judged.penalty
        phase = Phase(
            name=name,
            n_blocks=model.B,
            description_length=reported + self.constant(graph),
            moves=model.n_moves,
            seconds=time.perf_counter() - started,
            n_nodes=graph.N,
            bytes_sent=int(graph.ranks.total(graph.ranks.bytes_sent - sent)),
        )
        labels = model.narrow_labels.astype(np.min_scalar_type(model.B))
        arrays = labels, model.in_doubt, model.parents
        record = Record(phase, H, guided, judged.penalty, notes, *arrays)
        totals = model.totals if graph.whole_weights else None
        return replace(self._outcome(graph, record), planes=model.planes, totals=totals)

    def _outcome(self, graph: Shard, record: Record) -> Outcome:
        return Outcome(graph, Guide() if record.guided else self.objective, record)

    def _poll(self, *, at_once: bool = False) -> None:
        """Inside a step, ranks hear of a stop through the collectives that they make anyway."""
        if self.graph.ranks.lately(self.should_stop(), at_once=at_once):
            raise Stop
