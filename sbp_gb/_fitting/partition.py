"""`partition`: the thin entry over the searches."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from typing import Any

from .._algebra.arrays import Ints
from .._data.graph import Graph, keep_stacked
from .._data.result import Result
from .._data.settings import (
    LAYER_MODELS,
    Method,
    Model,
    Sampling,
    as_method,
    as_model,
    as_sampling,
    settings_to_json,
)
from .._data.unnamed import CHALLENGE
from .._data.values import VALUE_MODELS
from .._io import as_graph
from .._io.features import as_features, features_setting
from .._runtime.errors import Interrupted, check_choice, check_count
from .._runtime.keys import Keys, Seed, as_seed
from .._runtime.resources import thread_count, working
from .._search.checkpoint import Checkpoint
from .._search.driver import search
from .._search.run import Run
from . import problem
from .answer import answer
from .features import remarks_on_features
from .fitted import checked_default
from .isolated import Linked
from .rehearsal import sharing_the_compiling
from .subject import subject_of
from .types import Types, as_types
from .watch import Progress, Watch


def partition(
    graph: Any,
    *,
    method: str | Method = "split-merge",
    objective: str | Model = CHALLENGE,
    directed: bool | None = None,
    weight: str | None = "weight",
    weight_model: str | None = None,
    layer: str | int | None = None,
    layer_model: str = "shared",
    bipartite: bool | None = None,
    types: Any = None,
    features: Any = None,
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
        table or iterable of edges; or {name: graph}, for layers. It is not changed. Nodes without
        an edge take no part in the search, and join the largest block of their type.
    method
        "split-merge", "top-down", "bottom-up" or "divide-and-conquer", or the settings object of
        one of them. The assortative and nested objectives, weight models, layers, types and
        features need the first.
    objective
        "challenge" (Kao et al., eq. 4); "microcanonical", which resolves smaller blocks;
        "assortative", for communities of any size; or "nested", for a hierarchy of blocks. The last
        three need whole counts or a weight model. To choose how they describe degrees, pass a
        `Microcanonical`, `Assortative` or `Nested` object.
    directed
        None takes what the input declares, and directed if it declares nothing.
    weight
        The attribute or column of weights, if the input has it. None ignores weights.
    weight_model
        "counts" reads a weight as a number of edges, and "normal" or "lognormal" as a value that
        was measured on one edge. "sign" makes a layer of the positive and one of the negative
        edges. None is "counts", or what a `Graph` was read with.
    layer
        The attribute or column of each edge's layer. One partition serves all the layers, and each
        has its own counts between blocks. None keeps the layers that a `Graph` was read with.
    layer_model
        "shared" gives a node one degree for all layers, and "independent" one in each.
    bipartite
        True reads sources and targets, or rows and columns, as two sides that share no block. None
        is False, or what a `Graph` was read with.
    types
        {node: type}, or each node's type in order. No block mixes types.
    features
        What else the blocks should explain: the name of a node attribute, a list of names, a table
        of nodes, a matrix with a row for each node, or {name: any of those}. They also place the
        nodes without an edge. docs/features.md says how each is read.
    self_loops
        False leaves out the edges from a node to itself.
    n_blocks
        An exact count or (min, max), of all types together and at the finest level. None infers it.
    init
        A `Result`, labels or {node: label} to start from. Nodes that it leaves out are placed by
        their edges. On the nodes with an edge, the result is never worse than a start that meets
        the constraints. The nested objective takes a `Result`'s hierarchy, or levels x N labels.
    fixed
        {node: label}. Nodes with the same label share a block, and nodes with different labels do
        not. The result numbers its blocks by size, and its ``block_names`` has the labels.
    sample
        Partition this fraction of the nodes first, or as a `Sampling` says, then extend.
    restarts
        Search this many times, and keep the lowest description length.
    time_limit
        Seconds after which the best partition so far is returned, with ``converged=False``.
    checkpoint
        A file that the search is saved to as it goes, and resumed from if it exists.
    rng
        A seed or a NumPy generator. With whole counts or a weight model, a seed gives the same
        labels on any number of threads and ranks.
    threads
        The most threads to use. None uses all the cores, which the ranks on one host share.
    comm
        An mpi4py communicator. Every rank makes the same call, and gets the whole result.
    progress
        Whether to show progress. None shows it for long runs in a terminal or notebook. A function
        is called on rank 0 with each entry of the history as it is made.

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
    ranks = problem.as_ranks(comm, graph)
    with ranks.together():
        objective = checked_default(objective, init, "init")
        kind, watch = problem.as_objective(objective), Watch(time_limit, progress, ranks.rank == 0)
        settings: dict[str, Any] = {
            "method": as_method(method),
            "objective": objective,
            "n_blocks": problem.as_block_range(n_blocks),
            "sample": as_sampling(sample),
            "restarts": check_count("restarts", restarts),
        }
        threads = problem.as_threads(threads, ranks)
        seed = None if rng is None else as_seed(rng)
        check_served = partial(problem.check_served, objective, settings["method"])
        typed = bipartite is True or types is not None
        layered = layer is not None or weight_model == "sign"
        check_served(has_values=weight_model in VALUE_MODELS, typed=typed, layered=layered)
        check_served(has_features=features is not None)
        check_choice("layer_model", layer_model, LAYER_MODELS)
        with working(threads):
            reading: dict[str, Any] = {
                "directed": directed,
                "weight": weight,
                "self_loops": self_loops,
            }
            reading.update(weight_model=weight_model, bipartite=bipartite)
            is_read_here = isinstance(graph, str | os.PathLike)
            graph = as_graph(graph, **reading, layer=layer, ranks=ranks)
            if is_read_here:
                keep_stacked(graph, ranks)
            layered = bool(graph.layers)
            check_served(has_values=graph._has_values, typed=graph.bipartite, layered=layered)
            if layered or layer_model != "shared":
                settings["layer_model"] = layer_model
            problem.check_communicator(graph, ranks)
            node_types = as_types(types, graph)
            named, features = features_setting(features, graph), as_features(features, graph)
            pins, names = problem.as_pins(fixed, graph, node_types)
            limits = problem.as_limits(settings["n_blocks"], pins, node_types)
            levels = None if init is None else problem.as_start(init, graph, kind)
            identity: dict[str, Any] = {"seed": seed}
            if ranks.size > 1 or checkpoint is not None:
                is_stored = ranks.any(checkpoint is not None)
                identity = _identity(settings, seed, graph, node_types, levels, pins, is_stored)
                identity["features"] = problem.digest_of_features(features)
                problem.check_agreement(ranks, {**identity, "checkpoint": checkpoint is not None})
            saved = None if checkpoint is None else Checkpoint(checkpoint, ranks, identity)
            if (seed := identity["seed"]) is None:
                seed = identity["seed"] = ranks.share(as_seed(None))[0]
            if saved and saved.warm_start is not None:
                levels = saved.warm_start
            settings.update(reading, directed=graph.directed, self_loops=bool(self_loops))
            settings.update(weight_model=graph.weight_model, bipartite=graph.bipartite, **named)
            if layered:
                settings["layer"] = graph._layer
            if types is not None:
                settings["types"] = node_types.of_nodes()
            with watch, sharing_the_compiling(graph, settings, ranks):
                subject = subject_of(
                    graph,
                    kind,
                    node_types,
                    ranks,
                    pins,
                    layer_model=settings.get("layer_model"),
                    features=features,
                )
                subject.load_values(rounded=True)
                linked = Linked(subject.shard)
                own_limits = linked.share_of(limits)
                run = Run(linked.graph, subject.objective, own_limits, Keys(seed), thread_count())
                start = labels, parents = problem.linked_start(levels, linked)
                method, sample = settings["method"], settings["sample"]
                work = partial(search, run, method, labels, sample, restarts, parents)
                result, _ = answer(
                    run,
                    subject,
                    linked,
                    limits,
                    watch,
                    converged=problem.carry_out(run, work, start, subject, watch, saved),
                    nodes=graph.nodes,
                    seed=seed,
                    settings=settings,
                    weighted=graph._weighted,
                )
                result = problem.with_block_names(result, pins, names)
                remarks = result.remarks + remarks_on_features(result, features)
                result = replace(result, remarks=remarks)
                linked.free()
                subject.free()
        interrupted = ranks.any(watch.interrupted)
    if interrupted:
        raise Interrupted(result)
    return result


def _identity(
    settings: dict[str, Any],
    seed: int | None,
    graph: Graph,
    types: Types,
    start: Ints | None,
    pins: Ints,
    is_stored: bool,
) -> dict[str, Any]:
    """Return all that decides a run's steps, on which ranks and a checkpoint must agree."""
    model = as_model(settings["objective"])
    if model and model == as_model(model.name):  # one objective under two spellings
        settings = {**settings, "objective": model.name}
    return {
        **settings_to_json({k: v for k, v in settings.items() if k != "layer_model"}),
        "seed": seed,
        "weight_model": graph.weight_model,
        "graph": problem.identity_of(graph, is_stored=is_stored),
        "layer_model": settings.get("layer_model"),
        "types": types.names and problem.digest(types.codes),
        "init": problem.digest(start),
        "fixed": problem.digest(pins),
    }
