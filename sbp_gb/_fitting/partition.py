"""`partition`: the thin entry over the searches."""

from __future__ import annotations

import os
from functools import partial
from typing import Any

from .._algebra.arrays import Ints
from .._data.graph import keep_stacked, reading_of
from .._data.result import Result
from .._data.settings import (
    CHALLENGE,
    LAYER_MODELS,
    Method,
    Model,
    Sampling,
    as_method,
    as_sampling,
)
from .._data.values import VALUE_MODELS
from .._io import as_graph
from .._io.partitions.blocks import parents_of
from .._objectives.blockmodel import Parents
from .._runtime.errors import check_choice, check_count
from .._runtime.keys import Keys, Seed, as_seed
from .._search.driver import search
from .._search.run import Run
from .answer import answer
from .arguments import as_block_range, as_ranks, check_served, model_settings, reading_settings
from .course import carry_out, finished_run, supervised
from .fitted import checked_default
from .isolated import Linked
from .problem import Problem, problem_of, subject_of
from .rehearsal import sharing_the_compiling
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
    ranks = as_ranks(comm, graph)
    with supervised(ranks, threads, time_limit, progress) as watch:
        objective, method = checked_default(objective, init, "init"), as_method(method)
        settings = {
            "method": method,
            "objective": objective,
            "n_blocks": as_block_range(n_blocks),
            "sample": as_sampling(sample),
            "restarts": check_count("restarts", restarts),
        }
        seed = None if rng is None else as_seed(rng)
        check = partial(check_served, objective, method, has_features=features is not None)
        typed = bipartite is True or types is not None
        layered = layer is not None or weight_model == "sign"
        check(has_values=weight_model in VALUE_MODELS, typed=typed, layered=layered)
        check_choice("layer_model", layer_model, LAYER_MODELS)
        is_read_here = isinstance(graph, str | os.PathLike)
        graph = as_graph(
            graph,
            directed=directed,
            weight=weight,
            weight_model=weight_model,
            layer=layer,
            bipartite=bipartite,
            self_loops=self_loops,
            ranks=ranks,
        )
        if is_read_here:
            keep_stacked(graph, ranks)
        has_values = reading_of(graph).has_values
        check(has_values=has_values, typed=graph.bipartite, layered=bool(graph.layers))
        settings |= reading_settings(graph, weight, self_loops) | model_settings(graph, layer_model)
        problem = problem_of(
            graph, settings, seed, ranks, init=init, fixed=fixed, types=types, features=features
        )
        return carry_out(problem, _solve, watch, checkpoint)


def _solve(problem: Problem, watch: Watch) -> Result:
    assert problem.seed is not None
    method, sample, restarts = (problem.settings[key] for key in ("method", "sample", "restarts"))
    with sharing_the_compiling(problem), subject_of(problem, rounded=True) as subject:
        linked = Linked(subject.shard)
        start = labels, parents = _linked_start(problem.start, linked)

        def work(run: Run) -> None:
            search(run, method, labels, sample, restarts, parents)

        run = finished_run(subject, linked, watch, Keys(problem.seed), work, start)
        return answer(subject, linked, watch, run)[0]


def _linked_start(levels: Ints | None, linked: Linked) -> tuple[Ints | None, Parents]:
    """Return what a start says of the nodes with an edge. A checkpoint may hold only those."""
    if levels is not None and levels.shape[1] > linked.graph.N:
        levels = linked.restricted(levels)
    return (None, ()) if levels is None or levels.max() < 0 else (levels[0], parents_of(levels))
