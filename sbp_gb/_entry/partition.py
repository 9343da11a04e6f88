"""`partition` and `description_length`: the thin entry over the searches."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from typing import Any

import graphblas as gb

from .._algebra.arrays import renumbered
from .._algebra.blockmodel import Blockmodel
from .._algebra.objective import graph_cost
from .._algebra.shard import free_shard, shard_of
from .._data.graph import ranks_of
from .._data.result import Result
from .._data.settings import Method, Sampling, as_method, as_sampling, settings_to_json
from .._io import align_labels, as_graph
from .._runtime.errors import InputError, Interrupted, check_count
from .._runtime.keys import Keys, Seed, as_seed
from .._runtime.ranks import Ranks
from .._search.checkpoint import Checkpoint
from .._search.driver import search
from .._search.run import Run
from . import problem
from .watch import Progress, Watch


def partition(
    graph: Any,
    *,
    method: str | Method = "split-merge",
    objective: str = "challenge",
    directed: bool | None = None,
    weight: str | None = "weight",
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
        pandas edge table. It is not changed.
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
    n_blocks
        An exact count or (min, max). None infers it.
    init
        A `Result`, labels or {node: label} to start from. Nodes that it leaves out are placed by
        their edges. The result is never worse than a start that meets the constraints.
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
        with gb.ss.Context(nthreads=threads):
            graph = as_graph(graph, directed=directed, weight=weight, ranks=ranks)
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
                run = Run(shard, kind, limits, Keys(identity["seed"]), threads)
                if saved and saved.warm_start is not None:
                    start = saved.warm_start
                work = partial(search, run, settings["method"], start, settings["sample"], restarts)
                converged = problem.carry_out(run, work, start, watch, saved)
                result = problem.result_of(
                    run,
                    nodes=graph.nodes,
                    converged=converged,
                    seed=identity["seed"],
                    settings={**settings, "directed": graph.directed, "weight": weight},
                    seconds=watch.seconds,
                )
                free_shard(shard, graph)
        interrupted = ranks.any(watch.interrupted)
    if interrupted:
        raise Interrupted(result)
    return result


def description_length(
    graph: Any, labels: Any, *, objective: str = "challenge", directed: bool | None = None
) -> float:
    """Return the description length of any labelling, in nats. O(E).

    For the challenge objective on a directed graph it is Kao et al.'s eq. 4,

        H = E h(B²/E) + N ln B − Σ M_rs ln(M_rs / (d_out,r d_in,s)).

    ``labels`` is a sequence in the order of the graph's nodes, or a mapping, `Result` or file. Only
    a Result's labels are used, so pass its objective too if that is not the default.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> two_cliques = np.kron(np.eye(2), np.ones((5, 5)))
    >>> round(sbp.description_length(two_cliques, [0] * 5 + [1] * 5), 2)
    182.13
    """
    kind, graph = problem.as_objective(objective), as_graph(graph, directed=directed)
    codes = align_labels(labels, graph.nodes, ignore_unknown=True)
    shard = shard_of(graph, ranks_of(graph))
    problem.check_weights(kind, shard)
    H = Blockmodel(shard, kind, renumbered(codes)).H + graph_cost(kind, shard)
    free_shard(shard, graph)
    return H
