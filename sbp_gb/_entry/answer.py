"""From a finished run to the Result of the whole graph."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .._data.result import Phase, Result, make_result
from .._objectives.blockmodel import Blockmodel, plainest
from .._search.run import Limits, Run
from .isolated import Linked
from .remarks import Fit, remarks_on
from .watch import Watch


def answer(
    run: Run, linked: Linked, limits: Limits, watch: Watch, *, converged: bool, **fields: Any
) -> tuple[Result, Blockmodel]:
    """Return the best partition of a run on ``linked.graph``, and the whole graph's model of it."""
    assert run.best is not None
    found, H = run.best.model(run.objective), run.best.record.phase.description_length
    one_block = plainest(run.graph, run.objective).H + (H - found.H)
    normalized = H / one_block if found.B > 1 and one_block > 0 else 1.0
    model, graph, history = found, linked.whole, run.history
    if linked.graph is not graph:
        started = time.perf_counter()
        model = Blockmodel(graph, run.objective, linked.completed(found.labels, limits))
        model.in_doubt[linked.nodes] = found.in_doubt
    if linked.n_isolated:
        H = model.H + run.objective.constant(graph)
        seconds = time.perf_counter() - started
        history += (Phase("isolated", model.B, H, linked.n_isolated, seconds, graph.N),)
        watch.report(history[-1])
    rows, columns, values = model.all_cells[0].cells()
    result = make_result(
        model.labels,
        sparse.csr_array((values, (rows, columns)), shape=(model.B, model.B)),
        description_length=H,
        normalized_description_length=normalized,
        directed=graph.sides == 2,
        n_edges=graph.n_entries // 2 + int(np.count_nonzero(graph.loops)),
        terms=run.objective.terms(model),
        history=history,
        converged=converged,
        seconds=watch.seconds,
        **fields,
    )
    fit = Fit(result, linked.graph, found.labels, converged and run.limits.most > found.B)
    return replace(result, remarks=remarks_on(fit), seconds=watch.seconds), model
