"""`communities`: groups with more edges inside than chance gives, and the evidence for them."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from .._algebra.arrays import Ints, of
from .._communities.groups import Wishes
from .._communities.search import Found, Search
from .._communities.weights import network_for
from .._data.graph import Graph, reading_of
from .._data.result import Phase, Result
from .._data.settings import SplitMerge, as_method, as_model
from .._data.values import RANK
from .._io import as_graph
from .._objectives.blockmodel import Blockmodel
from .._runtime.errors import InputError, check_count, check_flag
from .._runtime.keys import Keys, Seed, as_seed
from .._runtime.resources import thread_count
from .._search.run import Limits, threads_for
from .answer import level_of, result_of
from .arguments import as_block_range, as_ranks, reading_settings
from .community_remarks import remarks_on_communities
from .course import carry_out, supervised
from .isolated import Linked
from .problem import Problem, Subject, problem_of, shard_for, subject_of
from .watch import Progress, Watch

_OBJECTIVE = "assortative"


def communities(
    graph: Any,
    *,
    resolution: float = 1.0,
    hierarchy: bool = False,
    n_blocks: int | tuple[int, int] | None = None,
    min_size: int = 1,
    max_size: int | None = None,
    directed: bool | None = None,
    weight: str | None = "weight",
    weight_model: str | None = None,
    layer: str | int | None = None,
    bipartite: bool = False,
    self_loops: bool = True,
    init: Any = None,
    fixed: Any = None,
    features: Any = None,
    time_limit: float | None = None,
    rng: Seed = None,
    threads: int | None = None,
    comm: Any = None,
    progress: Progress = None,
    method: str | SplitMerge = "split-merge",
    objective: str = _OBJECTIVE,
    simple: bool | None = None,
) -> Result:
    """Find a graph's communities: connected groups with more edges inside than chance gives.

    Nodes gather into the finest groups that the edges prove, and those join where their links are
    beyond chance. If nothing speaks for a division, each connected part is one community. The
    result has the assortative model's H, and its ``remarks`` say what the evidence is.

    Parameters
    ----------
    graph
        Anything that `partition` takes. Where its ids can be sorted, their order does not matter.
    resolution
        A higher value gives more and smaller groups, whether or not the edges prove them.
        ``math.inf`` gives the finest groups that they do prove.
    hierarchy
        Also return the finer groups that the edges prove. The last of ``result.levels`` is then
        the answer without this, and ``labels`` is the finest level.
    n_blocks
        An exact count or (min, max) of the communities, islands and isolated nodes included. With
        levels it counts the coarsest. None infers it.
    min_size
        A community with fewer nodes joins its best neighbour, if it has one and the other limits
        allow it.
    max_size
        A community with more nodes is divided, again and again. The groups that it came from are
        the result's upper levels.
    directed
        None takes what the input declares. If it declares nothing, it is undirected if it is
        symmetric or if no edge has its reverse.
    weight
        The attribute or column of weights, if the input has it. None ignores weights and repeats.
    weight_model
        None adds up each pair's weights and repeats, whose unit then does not matter, and which
        may be negative. "counts", "normal" and "lognormal" are as in `partition`, and a `Graph`
        that was read with one of the last two keeps it.
    layer
        The attribute or column of each edge's layer. Layers may have weights. Each has an equal
        say, against its own chance.
    bipartite
        Read sources and targets, or rows and columns, as two sides. A community holds nodes of
        both, and chance links only across them. A `Graph` that was read so keeps its sides.
    init
        An earlier partition in any form, which changes only where the edges call for it. Nodes
        that are gone are ignored, and new ones are placed.
    fixed
        {node: label}, as in `partition`. If ``n_blocks`` is the number of labels, they are spread
        along the edges, and ``result.block_names`` has each community's.
    features
        What is known of the nodes, in any form that `partition` takes. They help to find the
        groups, and place the nodes without an edge. One that says nothing is left out.
    self_loops, time_limit, rng, threads, comm, progress
        As in `partition`. The groups that were found by the time limit still meet the limits.
    method, objective, simple
        Taken so that ``communities(graph, rng=result.seed, **result.settings)`` repeats a run. The
        first two have one value each, and ``simple`` says that each joined pair is one edge.

    Raises
    ------
    InputError
        If the graph or an argument is refused, before any work.
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt whose ``result`` is the best partition so far.

    Examples
    --------
    >>> import networkx as nx, sbp_gb as sbp
    >>> result = sbp.communities(nx.ring_of_cliques(30, 6), rng=0)
    >>> result.n_blocks, sorted(result.members(result.block_of(0)))
    (30, [0, 1, 2, 3, 4, 5])
    >>> int(sbp.communities(nx.ring_of_cliques(30, 6), max_size=4, rng=0).sizes.max()) <= 4
    True
    """
    ranks = as_ranks(comm, graph)
    with supervised(ranks, threads, time_limit, progress) as watch:
        is_default = isinstance(as_method(method), SplitMerge)
        if not is_default or as_model(objective) != as_model(_OBJECTIVE):
            raise InputError(
                "communities has one method and one objective, so leave those out; to choose them, "
                "use partition"
            )
        settings: dict[str, Any] = {
            "method": SplitMerge(),
            "objective": _OBJECTIVE,
            "resolution": as_resolution(resolution),
            "hierarchy": check_flag("hierarchy", hierarchy),
            "n_blocks": as_block_range(n_blocks),
            "min_size": check_count("min_size", min_size),
            "max_size": None if max_size is None else check_count("max_size", max_size),
        }
        seed = None if rng is None else as_seed(rng)
        if isinstance(graph, Graph):
            bipartite = check_flag("bipartite", bipartite) or graph.bipartite
            if weight_model is None and weight is not None and reading_of(graph).has_values:
                weight_model = graph.weight_model
        reading = reading_for(weight, weight_model, simple)
        reading.update(directed=directed, weight=weight, layer=layer, self_loops=self_loops)
        graph = as_graph(graph, **reading, bipartite=bipartite, ranks=ranks)
        settings.update(reading_settings(graph, weight, self_loops), simple=reading["simple"])
        if summed := reading_of(graph).summed:
            settings.update(layer=reading_of(graph).layer, bipartite=summed.n_left is not None)
        problem = problem_of(
            graph, settings, seed, ranks, init=init, fixed=fixed, features=features
        )
        _check_max_size(settings["max_size"], problem.limits, problem.pins)
        return carry_out(problem, _solve, watch)


def reading_for(
    weight: Any, weight_model: str | None, simple: bool | None = None
) -> dict[str, Any]:
    """Return how `communities` asks for a graph to be read."""
    if weight_model == "sign":
        raise InputError(
            "communities reads signed weights by itself, so leave out weight_model=. "
            "To fit signs as layers, use sbp.partition"
        )
    chosen = weight_model or ("counts" if weight is None else RANK)
    is_simple = weight is None or chosen == RANK or bool(simple)
    return {"weight_model": chosen, "simple": is_simple, "infers_direction": True, "summed": True}


def as_resolution(resolution: Any) -> float:
    is_number = isinstance(resolution, Real) and not isinstance(resolution, bool)
    if not (is_number and resolution > 0):
        raise InputError(f"resolution must be a number above 0, or math.inf, not {resolution!r}")
    return float(resolution)


def _check_max_size(max_size: int | None, limits: Limits, pins: Ints) -> None:
    if max_size is None:
        return
    if (largest := np.bincount(pins[pins >= 0]).max(initial=0)) > max_size:
        raise InputError(
            f"fixed gives {largest:,} nodes one label, but max_size is {max_size:,}; raise "
            "max_size, or fix fewer nodes"
        )
    if limits.most * max_size < len(pins):
        raise InputError(
            f"{limits.most:,} communities of at most {max_size:,} nodes cannot hold the graph's "
            f"{len(pins):,}; raise n_blocks or max_size"
        )


def _solve(problem: Problem, watch: Watch) -> Result:
    assert problem.seed is not None
    history: list[Phase] = []

    def report(phase: Phase) -> None:
        history.append(phase)
        watch.report(phase)

    shard = shard_for(problem)
    with threads_for(shard.n_entries // problem.ranks.size, thread_count()):
        net, order = network_for(problem.graph, shard)
        keys, wishes = Keys(problem.seed), _wishes(problem, order)
        found = Search(net, wishes, keys, watch.should_stop, report).run()
        watch.interrupted |= found.is_interrupted
        places, started = np.argsort(order), watch.seconds
        found = found._replace(levels=[labels[places] for labels in found.levels])
        fitted = {name: problem.features[name] for name in found.features}
        with subject_of(replace(problem, features=fitted), shard, rounded=False) as subject:
            result = _result(subject, found)
            H, seconds = result.description_length, watch.seconds - started
            report(Phase("score", result.n_blocks, H, 0, seconds, len(order)))
            remarks = remarks_on_communities(result, problem, subject.shard, found)
    return replace(result, remarks=remarks, history=tuple(history), seconds=watch.seconds)


def _wishes(problem: Problem, order: Ints) -> Wishes:
    summed = reading_of(problem.graph).summed
    return Wishes(
        problem.limits,
        **{
            key: problem.settings[key]
            for key in ("resolution", "min_size", "max_size", "hierarchy")
        },
        init=None if problem.start is None else problem.start[:, order],
        is_left=order < summed.n_left if summed and summed.n_left else None,
        features={name: feature.of_rows(order) for name, feature in problem.features.items()},
    )


def _result(subject: Subject, found: Found) -> Result:
    """Return the result, in which each level has the H of that level alone."""
    shard, objective, levels = subject.shard, subject.problem.objective, []
    linked, models = Linked(shard.bare()), [Blockmodel(shard, objective, x) for x in found.levels]
    for model, below in zip(models, [np.arange(shard.N), *found.levels], strict=False):
        levels.append(level_of(subject, of(below, model.labels), model, linked.part_of(model)))
    linked.free()
    evident = found.evidence.has_structure
    return result_of(subject, models[0], levels, converged=found.converged, evident=evident)
