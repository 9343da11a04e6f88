"""From a finished run to the Result of the whole graph."""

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
from .problem import Problem
from .remarks import Fit, remarks_on
from .subject import Subject, each_level
from .symptoms import magnitude_of_signs
from .watch import Watch


def answer(
    problem: Problem, subject: Subject, linked: Linked, watch: Watch, run: Run, weighted: bool
) -> tuple[Result, Blockmodel]:
    """Return the best partition of a run on ``linked.graph``, and the whole graph's model of it."""
    assert run.best is not None
    started, history = time.perf_counter(), tuple(map(subject.reported, run.history))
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
    ending = {"history": history, "converged": run.converged, "seconds": watch.seconds}
    result = result_of(subject, model, levels, weighted=weighted, **ending, **problem.fields)
    is_free = run.converged and run.limits.most > found.B
    fit = Fit(result, linked.graph, found.narrow_labels, is_free, run.best.record.penalty > 0)
    fit = fit._replace(
        repeated_share=reading_of(subject.graph).repeated_share,
        magnitude=magnitude_of_signs(subject.graph),
    )
    remarks = remarks_on(fit) + remarks_on_features(result, problem.features)
    linked.free()
    return replace(result, remarks=remarks, seconds=watch.seconds), model


def result_of(subject: Subject, model: Blockmodel, levels: list[Level], **fields: Any) -> Result:
    """Return the result of a model of the whole graph, given the figures of all its levels."""
    (rows, columns, values), names = model.counts.cells(), subject.type_names
    graph, (finest, *upper) = model.graph, levels
    return make_result(
        model.narrow_labels,
        sparse.csr_array((values, (rows, columns)), shape=(model.B, model.B)),
        description_length=finest.description_length,
        normalized_description_length=finest.normalized_description_length,
        terms=finest.terms,
        modularity=finest.modularity,
        feature_savings=finest.feature_savings,
        upper=upper,
        layer_counts=subject.layer_counts(model),
        isolated=~graph.degrees.any(axis=0),
        block_types=names and [names[code] for code in model.types],
        directed=graph.sides == 2,
        n_edges=graph.n_entries // 2 + int(np.count_nonzero(graph.loops)),
        **fields,
    )


def _levels(subject: Subject, model: Blockmodel, found: Blockmodel) -> list[Level]:
    wholes = each_level(model)
    parts = wholes if found.graph.N == model.graph.N else each_level(found)
    return [*map(partial(level_of, subject), (model.narrow_labels, *model.parents), wholes, parts)]


def level_of(subject: Subject, parents: Ints, whole: Blockmodel, part: Blockmodel) -> Level:
    """Return a level's figures: H of the whole graph, normalized on the linked ``part``.

    The normalized length is 1 − (H₁ − H) / T, where T is H₁ without the values.
    """
    objective, terms = subject.objective, subject.terms(whole)
    has_values = reading_of(subject.graph).has_values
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
    if subject.graph.weight_model == RANK:
        Q = weighted_modularity(subject.graph, whole.labels)
    return Level(parents, sum(terms.values()), normalized, terms, Q, savings)
