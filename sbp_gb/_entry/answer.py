"""From a finished run to the Result of the whole graph."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .._algebra.arrays import release
from .._data.graph import Graph, ranks_of
from .._data.levels import Level
from .._data.result import Phase, Result, make_result
from .._data.values import extremes
from .._objectives.blockmodel import Blockmodel, plainest
from .._objectives.values import VALUES
from .._search.constraints import starting_model
from .._search.run import Limits, Run
from .isolated import Linked
from .remarks import Fit, remarks_on
from .subject import Subject, each_level
from .watch import Watch


def answer(
    run: Run,
    subject: Subject,
    linked: Linked,
    limits: Limits,
    watch: Watch,
    *,
    converged: bool,
    **fields: Any,
) -> tuple[Result, Blockmodel]:
    """Return the best partition of a run on ``linked.graph``, and the whole graph's model of it."""
    assert run.best is not None
    started, history = time.perf_counter(), tuple(map(subject.reported, run.history))
    model = found = run.best.model(run.objective)
    if subject.shard.has_values:
        release(*linked.graph.matrices[1:])
        subject.load_values(rounded=False)
    if (graph := subject.shard) is not linked.graph:
        model = starting_model(graph, run.objective, *linked.completed(found, limits))
        model.in_doubt[linked.nodes] = found.in_doubt
    if not graph.whole_weights:  # moves leave rounding errors where a cell has been emptied
        model.known_layers = None
    finest, *upper = _levels(subject, model, found)
    if linked.n_isolated:
        H, seconds = finest.description_length, time.perf_counter() - started
        history += (Phase("isolated", model.B, H, linked.n_isolated, seconds, graph.N),)
        watch.report(history[-1])
    (rows, columns, values), names = model.counts.cells(), subject.type_names
    result = make_result(
        model.narrow_labels,
        sparse.csr_array((values, (rows, columns)), shape=(model.B, model.B)),
        description_length=finest.description_length,
        normalized_description_length=finest.normalized_description_length,
        terms=finest.terms,
        upper=upper,
        layer_counts=subject.layer_counts(model),
        isolated=~graph.degrees.any(axis=0),
        block_types=names and [names[code] for code in model.types],
        directed=graph.sides == 2,
        n_edges=graph.n_entries // 2 + int(np.count_nonzero(graph.loops)),
        history=history,
        converged=converged,
        seconds=watch.seconds,
        **fields,
    )
    is_free = converged and run.limits.most > found.B
    fit = Fit(result, linked.graph, found.narrow_labels, is_free, run.best.record.penalty > 0)
    fit = fit._replace(
        repeated_share=subject.graph._repeated_share, magnitude=_of_signs(subject.graph)
    )
    return replace(result, remarks=remarks_on(fit), seconds=watch.seconds), model


def _of_signs(graph: Graph) -> float | None:
    """Return x, if the values on the edges are x and −x."""
    if (x := graph._listed) is None:
        return None
    ranks = ranks_of(graph)
    least, most = extremes(x, ranks)
    return most if 0 < most == -least and not ranks.any(bool((abs(x) != most).any())) else None


def _levels(subject: Subject, model: Blockmodel, found: Blockmodel) -> list[Level]:
    """Return every level's figures: H of the whole graph, normalized on the linked nodes.

    The normalized length is 1 − (H₁ − H) / T, where T is H₁ without the values.
    """
    objective, n_types = subject.objective, np.count_nonzero(found.blocks_by_type)
    has_values = subject.graph._has_values
    edges = found.graph.bare() if has_values else found.graph
    T = sum(objective.edge_terms(plainest(edges, objective)).values())
    plain_values = (
        subject.terms(plainest(model.graph, model.objective))[VALUES] if has_values else 0
    )
    levels, maps = [], (model.narrow_labels, *model.parents)
    wholes = each_level(model)
    parts = wholes if found.graph.N == model.graph.N else each_level(found)
    for parents, whole, part in zip(maps, wholes, parts, strict=False):
        terms = subject.terms(whole)
        own = terms if part is whole else objective.edge_terms(part)
        H = sum(nats for name, nats in own.items() if name != VALUES)
        H += terms.get(VALUES, 0) - plain_values
        normalized = H / T if n_types < part.B and T > 0 else 1.0
        levels.append(Level(parents, sum(terms.values()), normalized, terms))
    return levels
