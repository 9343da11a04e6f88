"""`communities`: an assortative fit whose patches are joined, with the reading chosen for you."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from .._algebra.sharding import shard_of
from .._data.backbone import backbone
from .._data.graph import Graph
from .._data.result import Result
from .._data.settings import SplitMerge
from .._data.values import RANK
from .._io import as_graph
from .._objectives.blockmodel import Blockmodel
from .._runtime.errors import InputError, Interrupted, check_count
from .._runtime.keys import Keys, Seed, as_seed
from .._runtime.ranks import Ranks
from .._runtime.resources import thread_count, working
from .._search.driver import search
from .._search.joining import Joining, join, unproven_division
from .._search.run import Limits, Notes, Outcome, Run
from . import problem
from .answer import answer
from .isolated import Linked
from .rehearsal import sharing_the_compiling
from .remarks import Chosen, remarks_on_communities
from .subject import subject_of
from .types import as_types
from .watch import Progress, Watch

_OBJECTIVE = "assortative"
# From this many entries, a fit that will be joined gets this effort. Its later rounds would take
# half the time, and mostly shift the borders between patches of one community.
_LARGE, _EFFORT = 1_000_000, 0.1


def communities(
    graph: Any,
    *,
    resolution: float = 1.0,
    n_blocks: int | tuple[int, int] | None = None,
    min_size: int = 1,
    directed: bool | None = None,
    weight: str | None = "weight",
    weight_model: str | None = None,
    layer: Any = None,
    fixed: Any = None,
    time_limit: float | None = None,
    rng: Seed = None,
    threads: int | None = None,
    comm: Any = None,
    progress: Progress = None,
) -> Result:
    """Find a graph's communities: groups with more edges inside than chance would give them.

    It fits the assortative model, and then joins the blocks that are patches of one community. The
    result has that model's H, and its ``settings`` and ``remarks`` say how the graph was read. If
    no division pays but the best is within 10 nats of one block, that is returned with a remark.

    Parameters
    ----------
    graph
        Anything that `partition` takes, but for two sides or layers.
    resolution
        A lower value joins more, and a higher one less. ``math.inf`` joins nothing, and so gives
        the finest communities that the evidence allows.
    n_blocks
        An exact count or (min, max). None infers it.
    min_size
        A community with fewer nodes joins its best neighbour, if it has one, and if ``n_blocks``
        and ``fixed`` allow it.
    directed
        None takes what the input declares. If it declares nothing, it is undirected if it is
        symmetric or if no edge has its reverse.
    weight
        The attribute or column of weights, if the input has it. None ignores weights and repeats.
    weight_model
        None adds up each pair's weights and repeats, and fits the ranks of those sums, so their
        unit does not matter and they may be negative. "counts", "normal" and "lognormal" are as in
        `partition`, and a `Graph` that was read with one of the last two keeps it.
    layer
        Must be None. To fit layers, use `partition`.
    fixed, time_limit, rng, threads, comm, progress
        As in `partition`. The blocks that were found by the time limit are still joined.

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
    """
    ranks = problem.as_ranks(comm, graph)
    with ranks.together():
        watch = Watch(time_limit, progress, ranks.rank == 0)
        settings: dict[str, Any] = {
            "method": SplitMerge(),
            "objective": _OBJECTIVE,
            "resolution": as_resolution(resolution),
            "n_blocks": problem.as_block_range(n_blocks),
            "min_size": check_count("min_size", min_size),
        }
        threads, seed = problem.as_threads(threads, ranks), None if rng is None else as_seed(rng)
        check_plain(graph, layer, weight_model)
        if weight_model is None and getattr(graph, "weight_model", "counts") != "counts":
            weight_model = None if weight is None else graph.weight_model
        reading = reading_for(weight, weight_model)
        with working(threads):
            graph = as_graph(graph, directed=directed, weight=weight, ranks=ranks, **reading)
            problem.check_communicator(graph, ranks)
            settings.update(directed=graph.directed, weight=weight)
            settings.update(weight_model=graph.weight_model, simple=reading["simple"])
            result = _fit(graph, settings, fixed, seed, ranks, watch)
        interrupted = ranks.any(watch.interrupted)
    if interrupted:
        raise Interrupted(result)
    return result


def reading_for(weight: Any, weight_model: str | None) -> dict[str, Any]:
    """Return how `communities` asks for a graph to be read."""
    chosen = weight_model or ("counts" if weight is None else RANK)
    is_simple = weight is None or chosen == RANK
    return {"weight_model": chosen, "simple": is_simple, "infers_direction": True}


def as_resolution(resolution: Any) -> float:
    is_number = isinstance(resolution, Real) and not isinstance(resolution, bool)
    if not (is_number and resolution > 0):
        raise InputError(f"resolution must be a number above 0, or math.inf, not {resolution!r}")
    return float(resolution)


def check_plain(graph: Any, layer: Any, weight_model: str | None) -> None:
    is_layered = isinstance(graph, Mapping) or getattr(graph, "_layers", None) is not None
    if is_layered or layer is not None or weight_model == "sign":
        raise InputError(
            "communities takes one graph, without layers. To fit layers or signs as such, use "
            "partition (sbp-gb partition). To add them up, give all the edges as one graph, and "
            'leave out layer and weight_model="sign"'
        )
    if isinstance(graph, Graph) and graph.bipartite:
        raise InputError(
            "a community has edges inside it, and a side of a bipartite graph has none. Use "
            "partition (sbp-gb partition), or read the graph without bipartite=True"
        )


def _fit(
    graph: Graph, settings: dict[str, Any], fixed: Any, seed: int | None, ranks: Ranks, watch: Watch
) -> Result:
    types = as_types(None, graph)
    pins = problem.as_pins(fixed, graph, types)
    limits = problem.as_limits(settings["n_blocks"], pins, types)
    if ranks.size > 1:
        given = {"graph": problem.identity_of(graph), "fixed": problem.digest(pins), "seed": seed}
        problem.check_agreement(ranks, {key: str(x) for key, x in (settings | given).items()})
    seed = ranks.share(as_seed(None))[0] if seed is None else seed
    with watch, sharing_the_compiling(graph, settings, ranks):
        subject = subject_of(graph, problem.as_objective(_OBJECTIVE), types, ranks, pins)
        subject.load_values(rounded=True)
        linked = Linked(subject.shard)
        # Joining meets the upper limit, so the fit is free to go past it.
        is_plain = settings["resolution"] == math.inf or limits.most == 1
        searched = limits if is_plain else Limits(limits.least, graph.n_nodes)
        if not is_plain and linked.graph.n_entries >= _LARGE:
            settings["method"] = SplitMerge(effort=_EFFORT)
        run = Run(linked.graph, subject.objective, searched, Keys(seed), thread_count())
        fits = _Fits(run, graph, linked, settings["method"])
        converged = problem.carry_out(run, fits.search, (None, ()), subject, watch)
        rule = Joining(settings["resolution"], settings["min_size"], limits.on(run.graph))
        found = fits.join(rule)
        fields = {"nodes": graph.nodes, "seed": seed, "weighted": graph._weighted}
        result, _ = answer(
            run, subject, linked, limits, watch, converged=converged, settings=settings, **fields
        )
        linked.free()
        subject.free()
    return replace(result, remarks=remarks_on_communities(result, graph, found))


@dataclass
class _Fits:
    """The fit of the graph, and for a dense or signed one that of its strongest edges too."""

    run: Run
    graph: Graph
    linked: Linked
    method: SplitMerge
    thinned: Outcome | None = None  # if it proved more blocks
    is_unproven: bool = False

    def search(self) -> None:
        run = self.run
        search(run, self.method, None, None, 1)
        if (strongest := backbone(self.graph, self.linked.nodes)) is not None:
            shard = replace(shard_of(strongest, run.graph.ranks), pins=run.graph.pins)
            other = Run(shard, run.objective, run.limits, run.keys, run.threads, run.should_stop)
            search(other, self.method, None, None, 1)
            other.should_stop = lambda: False
            if other.best and run.best and self._is_better(other.best, run.best):
                self.thinned = other.best
                return
        self.is_unproven = unproven_division(run, self.method)

    def _is_better(self, thinned: Outcome, whole: Outcome) -> bool:
        """More blocks are better. If ``n_blocks`` forces a tie, the whole graph's H decides."""
        run = self.run
        if 1 < thinned.B == whole.B == run.limits.least:
            return Blockmodel(run.graph, run.objective, thinned.model().labels).H < whole.H
        return thinned.B > whole.B

    def join(self, rule: Joining) -> Chosen:
        """Make the communities the run's best, which no time limit interrupts."""
        run, fit = self.run, self.thinned or self.run.best
        assert fit is not None

        def work(keys: Keys, _: Notes) -> Blockmodel:
            model = join(fit.model(run.objective), rule, keys)
            return (
                model
                if fit.graph is run.graph
                else Blockmodel(run.graph, run.objective, model.labels)
            )

        run.limits, run.should_stop = rule.limits, lambda: False
        run.best = run.step("join", run.graph, work)
        return Chosen(fit.B, self.is_unproven, self.thinned is not None)
