"""From the user's arguments to what a search needs."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, suppress
from hashlib import blake2b
from typing import Any

import numpy as np
from graphblas import Vector, semiring
from numpy.typing import NDArray

from .._algebra.arrays import Ints, to_array
from .._algebra.shard import Shard
from .._data.graph import Graph, ranks_of
from .._data.ids import encode_ids
from .._io import align_labels
from .._io.labelling import as_labelling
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
from .watch import Watch

# H is about E ln E in FP64, so at this total weight its rounding error nears a tenth of a nat.
MOST_WEIGHT = 1e13


def as_objective(objective: Any) -> Objective:
    return objective_of(objective)


def check_weights(objective: Objective, graph: Shard) -> None:
    if objective.needs_whole_weights and not graph.whole_weights:
        raise InputError(
            "the microcanonical objective counts edges, and this graph has fractional weights; "
            "round them, ignore them (weight=None, --unweighted), or use the challenge objective"
        )
    if graph.E > MOST_WEIGHT:
        raise InputError(
            f"the weights add up to {graph.E:.3g}, and past {MOST_WEIGHT:g} rounding swamps the "
            "search. Weights are counts of edges: divide them so that 1 is one observation, or "
            "ignore them (weight=None, --unweighted)"
        )


def as_start(init: Any, graph: Graph) -> Ints:
    """Return the labels of a warm start, with -1 for the nodes that it leaves out."""
    given = as_labelling(init, "init")
    labels = align_labels(given, graph.nodes, partial=True, ignore_unknown=True, name="init")
    used = int((labels >= 0).sum())
    if not used:
        raise InputError("init names none of the graph's nodes; check that the ids are the same")
    if given.ids is not None and 2 * used < len(given.ids):
        message = f"only {used:,} of the {len(given.ids):,} nodes in init are in the graph"
        warnings.warn(f"{message}; is it another graph's?", InputWarning, stacklevel=3)
    return labels


def linked_start(start: Ints | None, linked: Linked) -> Ints | None:
    """Return what a start says of the nodes with an edge. A checkpoint may hold only those."""
    if start is not None and len(start) > linked.graph.N:
        start = linked.restricted(start)
    return None if start is None or start.max() < 0 else start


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


def as_threads(threads: int | None, ranks: Ranks) -> int:
    share = thread_count(ranks)  # every rank takes part, whatever it was given
    return share if threads is None else check_count("threads", threads)


def working_on(graph: Any) -> AbstractContextManager[None]:
    """Return `working` for a call that takes no threads, shared among a divided graph's ranks."""
    return working(None, ranks_of(graph) if isinstance(graph, Graph) else LOCAL)


def as_pins(fixed: Any, graph: Graph) -> Ints:
    if fixed is None or (isinstance(fixed, Mapping) and not fixed):
        return np.broadcast_to(-1, graph.n_nodes)
    return align_labels(fixed, graph.nodes, partial=True, name="fixed")


def as_limits(n_blocks: int | tuple[int, int] | None, pins: Ints) -> Limits:
    """Return the limits on B, or refuse those that the nodes cannot meet."""
    N, groups = len(pins), int(pins.max()) + 1
    least, most = ends_of(n_blocks, N)
    possible = int((pins < 0).sum()) + groups
    if groups > most:
        raise InputError(
            f"fixed has {groups} different labels, but n_blocks allows at most {most} blocks; "
            "raise n_blocks, or use fewer labels"
        )
    if least > possible:
        reason = (
            f"with these fixed nodes there can be at most {possible}"
            if groups
            else f"the graph has only {N} nodes"
        )
        raise InputError(f"n_blocks asks for at least {least} blocks, but {reason}; lower it")
    return Limits(least, most)


def digest(*arrays: NDArray[Any] | None) -> str:
    hashed = blake2b(digest_size=16)
    for array in arrays:
        hashed.update(b"-" if array is None else np.ascontiguousarray(array).data)
    return hashed.hexdigest()


def fingerprint(graph: Graph) -> str:
    """Return a hash of the graph that is the same however it is divided: of its ids, and Ax."""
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
    return digest(y, ids, np.array([graph.directed]))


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
    start: Ints | None,
    watch: Watch,
    saved: Checkpoint | None = None,
) -> bool:
    """Do the work under watch, and return whether it reached its end. ``run.best`` is then set."""

    def on_step(run: Run) -> None:
        if saved:
            saved.save_if_due(run)
        watch.report(run.history[-1])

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
    salvage(run, start)
    return False
