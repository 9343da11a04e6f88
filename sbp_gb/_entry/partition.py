"""`partition`: the thin entry over the searches."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from typing import Any

from .._algebra.sharding import free_shard, shard_of
from .._data.graph import ranks_of
from .._data.result import Result
from .._data.settings import Method, Sampling, as_method, as_sampling, settings_to_json
from .._io import as_graph
from .._runtime.errors import InputError, Interrupted, check_count
from .._runtime.keys import Keys, Seed, as_seed
from .._runtime.ranks import Ranks
from .._runtime.resources import thread_count, working
from .._search.checkpoint import Checkpoint
from .._search.driver import search
from .._search.run import Run
from . import problem
from .answer import answer
from .isolated import Linked
from .watch import Progress, Watch


def partition(
    graph: Any,
    *,
    method: str | Method = "split-merge",
    objective: str = "challenge",
    directed: bool | None = None,
    weight: str | None = "weight",
    self_loops: bool = True,
    n_blocks: int | tuple[int, int] | None = None,
    init: Any = None,
    fixed: Any = None,
    sample: float | Sampling | None = None,
    restarts: int = 1,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: Seed = None,
    threads: int | None = None,
    comm: Any = None,
    progress: Progress = None,
) -> Result:
    """Find a graph's blocks, and their number, by minimising a description length.

    Parameters
    ----------
    graph
        A `Graph`, a path, a GraphBLAS, SciPy or NumPy matrix, a NetworkX or igraph graph, or a
        table or iterable of edges. It is not changed. Nodes without an edge take no part in the
        search, and join the largest block.
    method
        "split-merge", "top-down", "bottom-up" or "divide-and-conquer", or the settings object of
        one of them.
    objective
        "challenge" (Kao et al., eq. 4), or "microcanonical", which resolves smaller blocks and
        needs whole weights.
    directed
        None takes what the input declares, and directed if it declares nothing.
    weight
        The attribute or column of weights, if the input has it. None ignores weights.
    self_loops
        False leaves out the edges from a node to itself.
    n_blocks
        An exact count or (min, max). None infers it.
    init
        A `Result`, labels or {node: label} to start from. Nodes that it leaves out are placed by
        their edges. On the nodes with an edge, the result is never worse than a start that meets
        the constraints.
    fixed
        {node: label}. Nodes with one label share a block, and other labels are other blocks. The
        result numbers its blocks by size, as always.
    sample
        Partition this fraction of the nodes first, or as a `Sampling` says, then extend.
    restarts
        Search this many times, and keep the lowest description length.
    time_limit
        Seconds after which the best partition so far is returned, with ``converged=False``.
    checkpoint
        A file that the search is saved to as it goes, and resumed from if it exists.
    rng
        A seed or a NumPy generator. With whole weights, a seed gives the same labels on any number
        of threads and ranks.
    threads
        At most this many. None takes the cores, shared among a host's ranks.
    comm
        An mpi4py communicator. Every rank makes the same call, and gets the whole result.
    progress
        None shows long runs in a terminal or notebook; True or False decides; a function is called
        on rank 0 with each entry of the history as it is made.

    Raises
    ------
    InputError
        If the graph or an argument is refused, before any work.
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt whose ``result`` is the best partition so far.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> graph, truth = sbp.generate(500, n_blocks=4, overlap="low", size_variation="low", rng=0)
    >>> result = sbp.partition(graph, rng=0)
    >>> result.n_blocks, round(sbp.evaluate(truth, result).nmi, 1)
    (4, 1.0)
    """
    divided = getattr(graph, "_division", None)
    ranks = divided.ranks if divided and comm is None else Ranks(comm)
    with ranks.together():
        kind, watch = problem.as_objective(objective), Watch(time_limit, progress, ranks.rank == 0)
        settings: dict[str, Any] = {
            "method": as_method(method),
            "objective": objective,
            "n_blocks": problem.as_block_range(n_blocks),
            "sample": as_sampling(sample),
            "restarts": check_count("restarts", restarts),
        }
        threads = problem.as_threads(threads, ranks)
        identity = {**settings_to_json(settings), "seed": None if rng is None else as_seed(rng)}
        with working(threads):
            graph = as_graph(
                graph, directed=directed, weight=weight, self_loops=self_loops, ranks=ranks
            )
            reading = {"directed": graph.directed, "weight": weight, "self_loops": bool(self_loops)}
            if graph._division and ranks_of(graph).comm != ranks.comm:
                raise InputError("the graph was read with another communicator; pass the same one")
            pins = problem.as_pins(fixed, graph)
            limits = problem.as_limits(settings["n_blocks"], pins)
            start = None if init is None else problem.as_start(init, graph)
            if ranks.size > 1 or checkpoint is not None:
                identity.update(
                    graph=problem.fingerprint(graph),
                    init=problem.digest(start),
                    fixed=problem.digest(pins),
                )
                problem.check_agreement(ranks, {**identity, "checkpoint": checkpoint is not None})
            saved = None if checkpoint is None else Checkpoint(checkpoint, ranks, identity)
            if identity["seed"] is None:
                identity["seed"] = ranks.share(as_seed(None))[0]
            with watch:
                shard = replace(shard_of(graph, ranks), pins=pins)
                problem.check_weights(kind, shard)
                linked = Linked(shard)
                run = Run(linked.graph, kind, limits, Keys(identity["seed"]), thread_count())
                if saved and saved.warm_start is not None:
                    start = saved.warm_start
                start = problem.linked_start(start, linked)
                work = partial(search, run, settings["method"], start, settings["sample"], restarts)
                result, _ = answer(
                    run,
                    linked,
                    limits,
                    watch,
                    converged=problem.carry_out(run, work, start, watch, saved),
                    nodes=graph.nodes,
                    seed=identity["seed"],
                    settings=settings | reading,
                    weighted=graph._weighted,
                )
                linked.free()
                free_shard(shard, graph)
        interrupted = ranks.any(watch.interrupted)
    if interrupted:
        raise Interrupted(result)
    return result
