"""`compare`: which model, and whose partition, describes a graph best."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import xlogy

from .._algebra.arrays import Ints, of
from .._algebra.features import side_by_side
from .._algebra.sharding import free_shard, shard_of, with_layers
from .._data.comparison import Comparison
from .._data.features import Features
from .._data.graph import Graph, division_of, matrix_of, ranks_of, read_as, reading_of
from .._data.ids import id_list
from .._data.result import Result, details_of, has_structure
from .._data.settings import LAYER_MODELS, Assortative, Microcanonical, Model, Nested, as_model
from .._fitting.answer import scored
from .._fitting.arguments import Types, as_threads, model_settings, reading_settings
from .._fitting.fitted import degrees_of, other_reading
from .._fitting.partition import partition
from .._fitting.problem import Problem, problem_of
from .._fitting.watch import Progress
from .._io import align_labels, as_graph
from .._io.partitions.blocks import levels_of, opened
from .._objectives.features import placed_by_features
from .._objectives.microcanonical import dealing_cost
from .._runtime.errors import InputError, check_choice, check_count
from .._runtime.keys import Seed, as_seed
from .._runtime.resources import working

Chosen = str | Model
MODELS = Assortative(), Microcanonical(degrees="distributed"), Nested()
DECISIVE = 3.0  # nats, or odds of 20 to 1
AT_RANDOM = "layers at random"  # the name of a term, and of a row


def compare(
    graph: Any,
    objectives: Iterable[Chosen] | Chosen = MODELS,
    partitions: Mapping[Any, Any] | None = None,
    rng: Seed = None,
    *,
    directed: bool | None = None,
    weight: str | None = "weight",
    weight_model: str | None = None,
    layer: str | int | None = None,
    layer_model: str = "shared",
    bipartite: bool | None = None,
    types: Any = None,
    features: Any = None,
    self_loops: bool = True,
    restarts: int = 1,
    threads: int | None = None,
    progress: Progress = None,
) -> Comparison:
    """Fit each objective, score each given partition, and rank them all by description length.

    A description that is Δ nats shorter is e^Δ times as probable, given the graph. With layers, the
    row "layers at random" is the best fit of their sum, plus the nats that deal the layers to its
    edges at random. The layers matter if another row is shorter.

    Parameters
    ----------
    graph
        Anything that `partition` takes.
    objectives
        Names or settings objects, as in `partition`. The default is the assortative,
        microcanonical and nested models, all with distributed degrees. The assortative one is left
        out if there are types, sides or layers. "challenge" cannot be ranked against another.
    partitions
        {name: partition}, each in any form that `description_length` takes. It is scored under
        the objective that gives it the shortest description. Its isolated nodes, which it may
        leave out, are first put where a fit puts them.
    rng, directed, weight, weight_model, bipartite, types, self_loops, restarts, threads, progress
        As in `partition`, and the same for every row.
    layer, layer_model, features
        Likewise.

    Returns
    -------
    Comparison
        A read-only {name: `Result`}, from the best down, that shows as a table. It has ``best``,
        the first result; ``above_best``, which is {name: nats}; ``one_block``, the H of no
        partition; ``remarks``; and ``to_pandas()``.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> cliques = np.kron(np.eye(4), np.ones((6, 6)) - np.eye(6))
    >>> halves = np.arange(24) // 12
    >>> ranking = sbp.compare(cliques, partitions={"halves": halves}, rng=0)
    >>> first, *_, last = ranking
    >>> first, ranking.best.n_blocks, last
    ('assortative', 4, 'halves')
    """
    named, restarts = _named(objectives), check_count("restarts", restarts)
    if not isinstance(partitions := {} if partitions is None else partitions, Mapping):
        raise InputError(
            "partitions must map a name to each partition, as in {'Leiden': labels}, and is a "
            f"{type(partitions).__name__}"
        )
    graph = as_graph(
        graph,
        directed=directed,
        weight_model=weight_model,
        layer=layer,
        bipartite=bipartite,
        weight=weight,
        self_loops=self_loops,
    )
    check_choice("layer_model", layer_model, LAYER_MODELS)
    ranks, seed, remarks = ranks_of(graph), ranks_of(graph).share(as_seed(rng))[0], []
    reading = reading_settings(graph, weight, self_loops) | model_settings(graph, layer_model)
    problem = problem_of(graph, reading, seed, ranks, types=types, features=features)
    usable = {name: x for name, x in named.items() if not isinstance(as_model(x), Assortative)}
    if problem.types.names and 0 < len(usable) < len(named):
        named = usable
        remarks.append("The assortative model was left out: it cannot describe types or sides.")
    on_the_sum = [*named.values()] if len(graph.layers) > 1 else []
    if graph.layers and 0 < len(usable) < len(named):
        named = usable
    if taken := [name for name in partitions if name in [*named, *[AT_RANDOM] * bool(on_the_sum)]]:
        raise InputError(f"{taken[0]!r} names both a partition and a fit; rename the partition")

    # Given partitions come first, so that a bad one is refused before the long work.
    given, objectives = {}, [*named.values()]
    with working(as_threads(threads, ranks)):
        for name, labels in partitions.items():
            try:
                given[name] = _best_scored(problem, objectives, labels)
            except InputError as error:
                raise InputError(f"the partition {name!r} cannot be scored: {error}") from None
    common: dict[str, Any] = {"restarts": restarts, "threads": threads, "progress": progress}
    common.update(types=problem.settings.get("types"), features=problem.features or None)
    fits = {}
    for name, objective in named.items():
        fit = partition(graph, objective=objective, layer_model=layer_model, rng=seed, **common)
        fits[name] = replace(fit, settings={**fit.settings, **problem.settings})
    if on_the_sum:
        sums = [partition(_summed(graph), objective=x, rng=seed, **common) for x in on_the_sum]
        plain = _with_layers_at_random(min(sums, key=lambda x: x.description_length), graph)
        remarks.append(_on_layers(plain, (fits | given).values()))
        fits[AT_RANDOM] = plain
    ranking = Comparison(fits | given, given, ())
    with working(as_threads(threads, ranks)):
        one_block = _best_scored(problem, objectives, problem.types.codes)
    remarks += _remarks_on(ranking, given)
    return Comparison(ranking, given, remarks, one_block.description_length)


def _named(objectives: Any) -> dict[str, Chosen]:
    """Return each distinct objective under its name, with its degrees if that is ambiguous."""
    is_one = isinstance(objectives, str) or not isinstance(objectives, Iterable)
    distinct = {as_model(x): x for x in ([objectives] if is_one else objectives)}
    if not distinct:
        raise InputError("objectives is empty; name one or more, or leave it out")
    if None in distinct and len(distinct) > 1:
        raise InputError(
            'the "challenge" objective cannot be ranked against the others: its eq. 4 leaves out '
            "part of the graph's description. Leave it out of objectives, and pass its fit as "
            'partitions={"challenge": partition(graph)} to have it scored under them'
        )
    names = [model.name for model in distinct if model]
    return {
        "challenge" if x is None else x.name + f", {x.degrees}" * (names.count(x.name) > 1): chosen
        for x, chosen in distinct.items()
    }


def _best_scored(problem: Problem, objectives: list[Chosen], labels: Any) -> Result:
    """Return the labels' Result under the objective that gives the least H."""
    graph, types = problem.graph, problem.types
    labels = opened(labels)
    if isinstance(labels, Result) and (difference := other_reading(labels, graph, types)):
        raise InputError(
            f"it was {difference}, so it describes other data. Read the graph in the same way "
            "here, or pass its to_dict() to score only its labels"
        )
    levels, candidates = _with_isolated_as_in_a_fit(graph, types, problem.features, labels), []
    for objective in objectives:
        own = replace(problem, settings={"objective": objective, **problem.settings})
        candidates.append(scored(own, tuple(levels[: None if own.objective.upper else 1]), "given"))
    # The assortative model also fits blocks that avoid themselves, which are no communities.
    admitted = [result for result, is_admitted in candidates if is_admitted]
    return min(admitted or [x for x, _ in candidates], key=lambda x: x.description_length)


def _with_isolated_as_in_a_fit(graph: Graph, types: Types, features: Features, labels: Any) -> Ints:
    """Return levels x N labels, in which isolated nodes are where a fit would put them.

    Otherwise a partition would be charged for blocks that say nothing about the edges.
    """
    is_linked = degrees_of(graph).any(axis=0)
    linked, spellings = np.flatnonzero(is_linked), levels_of(labels, graph.n_nodes)
    levels = np.array(
        [align_labels(x, graph.nodes, partial=True, ignore_unknown=True) for x in spellings]
    )
    if len(unlabelled := graph.nodes[is_linked & (levels < 0).any(axis=0)]):
        raise InputError(
            f"it has no label for {len(unlabelled):,} of the nodes, such as "
            f"{id_list(unlabelled[:1])[0]!r}; label every node that has an edge"
        )
    blocks = levels[0, linked]
    by_size = linked[np.argsort(-np.bincount(blocks)[blocks], kind="stable")]
    present, first = np.unique(types.codes[by_size], return_index=True)
    # A type whose nodes are all isolated is one block of its own.
    homes = levels.max() + 1 + np.tile(np.arange(types.codes.max() + 1), (len(levels), 1))
    homes[:, present] = levels[:, by_size[first]]
    blocks = placed_by_features(
        side_by_side(features), np.where(is_linked, levels[0], -1), types.codes
    )
    placed = levels[:, of(levels[0, linked], linked)[blocks]]
    return np.where(is_linked, levels, np.where(blocks < 0, homes[:, types.codes], placed))


def _summed(graph: Graph) -> Graph:
    """Return the graph whose layers are not told apart. It shares the matrix."""
    whole = Graph(graph.nodes, matrix_of(graph), graph.directed, division_of(graph))
    return read_as(whole, n_left=reading_of(graph).n_left)


def _with_layers_at_random(fit: Result, graph: Graph) -> Result:
    """Return a fit of the summed graph, with a length that describes the layers too."""
    layers, details = reading_of(graph).layers, details_of(fit)
    assert layers
    if as_model(fit.settings["objective"]) is None:  # eq. 4 at M^c = M E_c / E
        sizes = ranks_of(graph).sum(layers.sizes)
        cost = -float(xlogy(sizes, sizes / sizes.sum()).sum())
    else:
        shard = with_layers(shard_of(graph, ranks_of(graph)), graph, independent=False)
        cost = dealing_cost(shard)
        free_shard(shard, graph)

    def longer(level: Any) -> dict[str, Any]:
        terms = {**level.terms, AT_RANDOM: cost}
        return {"description_length": level.description_length + cost, "terms": terms}

    upper = tuple(level._replace(**longer(level)) for level in details.upper)
    return replace(fit, **longer(fit), _details=details._replace(upper=upper))


def _on_layers(plain: Result, layered: Iterable[Result]) -> str:
    saved = plain.description_length - min(x.description_length for x in layered)
    if saved >= DECISIVE:
        return f"The layers matter: telling them apart saves {saved:,.1f} nats."
    outcome = f"saves only {saved:,.1f}" if saved > 0 else f"costs {abs(saved):,.1f} more"
    return f"The layers do not matter to the blocks: telling them apart {outcome} nats."


def _remarks_on(ranking: Comparison, given: Mapping[Any, Result]) -> list[str]:
    if not has_structure(ranking.best):
        return ["The best description has no structure, so the gaps say little about the models."]
    if (name := next(iter(ranking))) in given:
        return [f"No fit was as good as {name}. To improve on it, pass it to partition as init=."]
    return []
