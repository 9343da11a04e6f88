"""From a finished run, or from a given partition, to the Result of the whole graph."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from .._algebra.arrays import Ints, release
from .._communities.weights import weighted_modularity
from .._data.chance import modularity_of
from .._data.graph import reading_of
from .._data.levels import Level
from .._data.result import Phase, Result, make_result
from .._data.values import RANK
from .._objectives.blockmodel import Blockmodel, plainest
from .._objectives.features import FEATURES, NodeFeatures, tally_of
from .._objectives.values import VALUES
from .._search.constraints import starting_model
from .._search.run import Run
from .features import remarks_on_features
from .isolated import Linked
from .length import as_hierarchy
from .problem import Problem, Subject, subject_of
from .remarks import Fit, remarks_on
from .watch import Watch


def answer(subject: Subject, linked: Linked, watch: Watch, run: Run) -> tuple[Result, Blockmodel]:
    """Return the best partition of a run on ``linked.graph``, and the whole graph's model of it."""
    assert run.best is not None
    started, history = time.perf_counter(), tuple(map(subject.reported, run.history))
    problem = subject.problem
    model = found = run.best.model(run.objective)
    if subject.shard.has_values:
        release(*linked.graph.matrices[1:])
        subject.load_values(rounded=False)
    if (graph := subject.shard) is not linked.graph:
        model = starting_model(graph, run.objective, *linked.completed(found, problem.limits))
        model.in_doubt[linked.nodes] = found.in_doubt
    if not graph.whole_weights:  # moves leave rounding errors where a cell has been emptied
        model.known_planes = None
    levels = _levels(subject, model, found)
    if linked.n_isolated:
        H, seconds = levels[0].description_length, time.perf_counter() - started
        history += (Phase("isolated", model.B, H, linked.n_isolated, seconds, graph.N),)
        watch.report(history[-1])
    result = result_of(subject, model, levels, history=history, converged=run.converged)
    is_free = run.converged and run.limits.most > found.B
    is_barred = run.best.record.penalty > 0
    fit = Fit(result, problem.graph, linked.graph, found.narrow_labels, is_free, is_barred)
    remarks = remarks_on(fit) + remarks_on_features(result, problem.features)
    linked.free()
    return replace(result, remarks=remarks, seconds=watch.seconds), model


def scored(problem: Problem, labels: Any, phase: str, **fields: Any) -> tuple[Result, bool]:
    """Return the Result of some labels, whose history is one phase, and if a fit could give it."""
    started, (blocks, parents) = time.perf_counter(), as_hierarchy(labels, problem)
    with subject_of(problem, rounded=False) as subject:
        linked = Linked(subject.shard)
        model = Blockmodel(subject.shard, problem.objective, blocks, parents=parents)
        levels = _levels(subject, model, linked.part_of(model))
        H, seconds = levels[0].description_length, time.perf_counter() - started
        history = (Phase(phase, model.B, H, 0, seconds, len(blocks)),)
        result = result_of(subject, model, levels, history=history, seconds=seconds, **fields)
        linked.free()
        return result, problem.objective.admits(model)


def result_of(subject: Subject, model: Blockmodel, levels: list[Level], **fields: Any) -> Result:
    """Return the result of a model of the whole graph, given the figures of all its levels."""
    problem, graph, (finest, *upper) = subject.problem, model.graph, levels
    cells = (M.cells() for M in (model.counts, *model.by_layer))
    M, *layers = (sparse.coo_array((m, (r, s)), (model.B, model.B)) for r, s, m in cells)
    names = problem.types.names
    return make_result(
        model.narrow_labels,
        M.tocsr(),
        nodes=problem.graph.nodes,
        seed=problem.seed,
        settings=problem.settings,
        weighted=reading_of(problem.graph).weighted,
        description_length=finest.description_length,
        normalized_description_length=finest.normalized_description_length,
        terms=finest.terms,
        modularity=finest.modularity,
        feature_savings=finest.feature_savings,
        upper=upper,
        layer_counts=dict(zip(problem.graph.layers, layers, strict=True)),
        isolated=~graph.degrees.any(axis=0),
        block_types=names and [names[code] for code in model.types],
        directed=graph.sides == 2,
        n_edges=graph.n_entries // 2 + int(np.count_nonzero(graph.loops)),
        **{"history": (), "converged": True, "seconds": 0.0, **fields},
    )


def _levels(subject: Subject, model: Blockmodel, found: Blockmodel) -> list[Level]:
    wholes = _each_level(model)
    parts = wholes if found.graph.N == model.graph.N else _each_level(found)
    return [*map(partial(level_of, subject), (model.narrow_labels, *model.parents), wholes, parts)]


def _each_level(model: Blockmodel) -> list[Blockmodel]:
    """Return the model, and that of each shorter hierarchy above one block for each type."""
    models, graph = [model], model.graph
    while model.parents and model.parents[0].max() + 1 > np.count_nonzero(graph.type_sizes):
        P, *above = model.parents
        # Mˡ = PᵀMP
        planes = tuple(M.merged(P, graph) for M in model.planes)
        model = Blockmodel(graph, model.objective, P[model.labels], None, planes, tuple(above))
        models.append(model)
    return models


def level_of(subject: Subject, parents: Ints, whole: Blockmodel, part: Blockmodel) -> Level:
    """Return a level's figures: H of the whole graph, normalized on the linked ``part``.

    The normalized length is 1 − (H₁ − H) / T, where T is H₁ without the values.
    """
    graph, objective, terms = subject.problem.graph, whole.objective, subject.terms(whole)
    has_values = reading_of(graph).has_values
    edges = part.graph.bare() if has_values else part.graph
    T = sum(objective.edge_terms(plainest(edges, objective)).values())
    own = terms if part is whole else objective.edge_terms(part)
    H = sum(nats for name, nats in own.items() if name not in (VALUES, FEATURES))
    if has_values:
        H += terms[VALUES] - subject.terms(plainest(whole.graph, objective))[VALUES]
    savings = {}
    if features := whole.graph.features:
        savings = dict(zip(features.names, whole.statistic(tally_of).best[0].tolist(), strict=True))
        H += terms[FEATURES]
        T += terms[FEATURES] + sum(savings.values())
        T += NodeFeatures().length(plainest(whole.graph, objective))
    normalized = H / T if np.count_nonzero(part.blocks_by_type) < part.B and T > 0 else 1.0
    Q = modularity_of(whole.counts.diagonal, whole.degrees[0], whole.degrees[-1])
    if graph.weight_model == RANK:
        Q = weighted_modularity(graph, whole.labels)
    return Level(parents, sum(terms.values()), normalized, terms, Q, savings)
