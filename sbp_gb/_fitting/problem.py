"""From the user's arguments to what a search needs."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from hashlib import blake2b
from itertools import chain
from typing import Any

import numpy as np
from graphblas import Vector, semiring
from numpy.typing import NDArray

from .._algebra.arrays import Ints, of, row_of_entry, to_array
from .._data.division import in_order
from .._data.features import Features
from .._data.graph import Graph, own_pairs, ranks_of
from .._data.ids import encode_ids
from .._data.result import Result
from .._data.settings import Method, SplitMerge, as_model
from .._io import align_labels
from .._io.partitions.hierarchies import levels_of, parents_of
from .._io.partitions.labelling import as_labelling
from .._objectives.blockmodel import Parents
from .._objectives.choice import objective_of
from .._objectives.objective import Objective
from .._runtime.errors import InputError, InputWarning, check_count
from .._runtime.keys import Keys
from .._runtime.ranks import LOCAL, Ranks
from .._runtime.resources import thread_count, working
from .._search.checkpoint import Checkpoint
from .._search.driver import salvage
from .._search.run import Limits, Run, Stop
from .isolated import Linked
from .subject import NO_COMMUNITIES_IN_LAYERS, Subject
from .types import Types
from .watch import Watch


def as_objective(objective: Any) -> Objective:
    return objective_of(objective)


def check_served(
    objective: Any,
    method: Method | None = None,
    *,
    has_values: bool = False,
    typed: bool = False,
    layered: bool = False,
    has_features: bool = False,
) -> None:
    """Refuse a model that the objective or the method cannot serve."""
    name = getattr(as_model(objective), "name", "challenge")
    if typed and name == "assortative":
        raise InputError(
            "the assortative model looks for edges inside blocks, so it cannot describe two sides "
            'or types of nodes; use objective="nested" or "microcanonical" (--objective)'
        )
    if layered and name == "assortative":
        raise InputError(NO_COMMUNITIES_IN_LAYERS)
    unserved = {
        f"the {name} model": name in ("assortative", "nested"),
        "a weight model": has_values,
        "layers or signs": layered,
        "two sides or types of nodes": typed,
        "features": has_features,
    }
    if method and not isinstance(method, SplitMerge) and any(unserved.values()):
        raise InputError(
            f"the {method.name} method cannot serve {next(filter(unserved.get, unserved))}: it "
            "follows its paper, which fits a flat model to counts of edges. Use the default, "
            'method="split-merge" (--method split-merge)'
        )


def as_start(init: Any, graph: Graph, objective: Objective) -> Ints:
    """Return a warm start's labels, levels x N, with -1 for the nodes that it leaves out."""
    spellings = levels_of(init, graph.n_nodes)[: None if objective.upper else 1]
    given = [as_labelling(spelling, "init") for spelling in spellings]
    align = partial(align_labels, partial=True, ignore_unknown=True, name="init")
    levels = np.array([align(level, graph.nodes) for level in given])
    used, ids = int((levels[0] >= 0).sum()), given[0].ids
    if not used:
        raise InputError("init names none of the graph's nodes; check that the ids are the same")
    parents_of(levels)  # refuses levels that are not nested
    if ids is not None and 2 * used < len(ids):
        message = f"only {used:,} of the {len(ids):,} nodes in init are in the graph"
        warnings.warn(f"{message}; is it another graph's?", InputWarning, stacklevel=3)
    return np.where(levels[0] < 0, -1, levels)


def linked_start(levels: Ints | None, linked: Linked) -> tuple[Ints | None, Parents]:
    """Return what a start says of the nodes with an edge. A checkpoint may hold only those."""
    if levels is not None and levels.shape[1] > linked.graph.N:
        levels = linked.restricted(levels)
    return (None, ()) if levels is None or levels.max() < 0 else (levels[0], parents_of(levels))


def as_block_range(n_blocks: Any) -> int | tuple[int, int] | None:
    """Return ``n_blocks`` as plain numbers, or refuse it."""
    if n_blocks is None:
        return None
    if not isinstance(n_blocks, tuple | list):
        return check_count("n_blocks", n_blocks)
    if len(n_blocks) != 2:
        raise InputError(f"n_blocks must be a count or (min, max), not {n_blocks!r}")
    least, most = (check_count("each end of n_blocks", end) for end in n_blocks)
    if least > most:
        raise InputError(f"n_blocks is (min, max), and {least} is more than {most}")
    return least, most


def ends_of(n_blocks: int | tuple[int, int] | None, n_nodes: int) -> tuple[int, int]:
    return (n_blocks, n_blocks) if isinstance(n_blocks, int) else n_blocks or (1, n_nodes)


def as_ranks(comm: Any, graph: Any) -> Ranks:
    """Return the ranks of ``comm``, or without one, those that the graph is divided among."""
    divided = getattr(graph, "_division", None)
    return divided.ranks if divided and comm is None else Ranks(comm)


def check_communicator(graph: Graph, ranks: Ranks) -> None:
    if graph._division and ranks_of(graph).comm != ranks.comm:
        raise InputError("the graph was read with another communicator; pass the same one")


def as_threads(threads: int | None, ranks: Ranks) -> int:
    share = thread_count(ranks)  # every rank takes part, whatever it was given
    return share if threads is None else check_count("threads", threads)


@contextmanager
def working_on(graph: Any) -> Iterator[None]:
    """Enter `working` for a call that takes no threads, shared among a divided graph's ranks."""
    with working(None, ranks_of(graph) if isinstance(graph, Graph) else LOCAL):
        yield


def as_pins(fixed: Any, graph: Graph, types: Types) -> tuple[Ints, tuple[Any, ...]]:
    """Return the group that each node is fixed in, or -1, and each group's label."""
    if fixed is None or (isinstance(fixed, Mapping) and not fixed):
        return np.broadcast_to(-1, graph.n_nodes), ()
    given = as_labelling(fixed, "fixed")
    pins = align_labels(given, graph.nodes, partial=True, name="fixed")
    types.check_unmixed(pins, graph, "fixed", "give them different labels")
    return pins, given.encoded("fixed")[0]


def with_block_names(result: Result, pins: Ints, names: tuple[Any, ...]) -> Result:
    """Return the result with the user's own label for each block that holds fixed nodes."""
    if not names:
        return result
    blocks = of(pins[pins >= 0], result.labels[pins >= 0]).tolist()
    return replace(result, block_names=dict(zip(blocks, names, strict=True)))


def as_limits(n_blocks: int | tuple[int, int] | None, pins: Ints, types: Types) -> Limits:
    """Return the limits on B, or refuse those that the nodes cannot meet."""
    N, groups, n_types = len(pins), int(pins.max()) + 1, len(types.names or [None])
    least, most = ends_of(n_blocks, N)
    possible = int((pins < 0).sum()) + groups
    if groups > most:
        raise InputError(
            f"fixed has {groups} different labels, but n_blocks allows at most {most} blocks; "
            "raise n_blocks, or use fewer labels"
        )
    if (needed := groups + n_types - len(np.unique(types.codes[pins >= 0]))) > most:
        with_groups = f", and with these fixed nodes they need {needed}" * (needed > n_types)
        raise InputError(
            f"n_blocks allows at most {most}, but no block mixes types. The nodes have {n_types} "
            f"types{with_groups}; raise n_blocks, which counts the blocks of all types together"
        )
    if least > possible:
        reason = (
            f"with these fixed nodes there can be at most {possible}"
            if groups
            else f"the graph has only {N} nodes"
        )
        raise InputError(f"n_blocks asks for at least {least} blocks, but {reason}; lower it")
    return Limits(least, most)


def digest(*arrays: NDArray[Any] | None, pieces: Iterable[NDArray[Any]] = ()) -> str:
    hashed = blake2b(digest_size=16)
    for array in chain(arrays, pieces):
        hashed.update(b"-" if array is None else np.ascontiguousarray(array).data)
    return hashed.hexdigest()


def digest_of_features(features: Features) -> str | None:
    matrices = [feature.counts for feature in features.values()]
    arrays = (x.astype(float) for Y in matrices for x in (Y.indptr, Y.indices, Y.data))
    return digest(pieces=arrays) if features else None


def fingerprint(graph: Graph) -> str:
    """Return a hash that is the same however the graph is divided: of ids, Ax, values, layers."""
    x = Vector.from_dense(1.0 + Keys(0).integers(np.arange(graph.n_nodes), 2**20))
    A = graph._A
    y = ranks_of(graph).sum(to_array(semiring.plus_times(A @ x).new()))
    if graph._division:  # only then is A a copy
        A.clear()
    x.clear()
    ids = None
    with suppress(InputError):  # ids that cannot be stored are left out
        nodes = graph.nodes
        ids = (
            np.frombuffer(encode_ids(nodes), np.uint8)
            if nodes.dtype.hasobject
            else nodes.view(np.uint8)
        )
    return digest(y, ids, np.array([graph.directed]), pieces=_values_and_layers(graph))


def _values_and_layers(graph: Graph) -> Iterator[NDArray[Any]]:
    """Yield the arrays that a whole graph has of them, a piece at a time."""
    ranks, values = ranks_of(graph), graph._listed
    if values is not None and graph._division:
        starts, _, counts = own_pairs(graph)
        spans = np.r_[0, counts.cumsum(dtype=np.int64)][starts]
        yield from in_order(ranks, row_of_entry(spans), values)
    elif values is not None:
        yield values
    if layers := graph._layers:
        for column in layers[1:]:
            yield from in_order(ranks, layers.codes * graph.n_nodes + layers.rows, column)


def identity_of(graph: Graph, *, is_stored: bool = False) -> str:
    """Return the `fingerprint`. Ranks that have read a graph together need only a summary of it."""
    if graph._division and not is_stored:
        return f"{graph!r} of weight {graph.total_weight}"
    return fingerprint(graph)


def check_agreement(ranks: Ranks, identity: dict[str, Any]) -> None:
    """Refuse to go on if the ranks have been given different things to do."""
    first, *others = ranks.share(identity)
    for rank, other in enumerate(others, start=1):
        for key in first:
            if other[key] != first[key]:
                raise InputError(
                    f"ranks 0 and {rank} were not given the same {key}; "
                    "every rank must make the same call"
                )


def carry_out(
    run: Run,
    work: Callable[[], None],
    start: tuple[Ints | None, Parents],
    subject: Subject,
    watch: Watch,
    saved: Checkpoint | None = None,
) -> bool:
    """Do the work under watch, and return whether it reached its end. ``run.best`` is then set."""

    def on_step(run: Run) -> None:
        if saved:
            saved.save_if_due(run)
        watch.report(subject.reported(run.history[-1]))

    run.should_stop, run.on_step = watch.should_stop, on_step
    if saved:
        run.replay, run.on_stop = saved.records, saved.save
    try:
        work()
    except Stop:
        pass
    except KeyboardInterrupt:
        if run.graph.ranks.size > 1:  # the ranks are not at the same point
            raise
        watch.interrupted = True
    else:
        run.on_stop(run)
        return True
    salvage(run, *start)
    return False
