"""``sbp-gb demo``."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace

from .._fitting.partition import partition
from .._generator import generate
from .._statistics.metrics import evaluate
from .._statistics.scorecard import Meter
from ._console import tell
from ._files import check_files
from ._pictures import draw_fit
from ._report import report

# Enough nodes to reach the kernels that a large fit uses.
_WARM_UP_NODES = 500


def run(options: Namespace) -> None:
    check_files(options, [])
    graph, truth = generate(options.nodes, rng=options.seed)
    tell("warming up on a tiny graph; the first run after an install compiles for a while")
    partition(generate(_WARM_UP_NODES, rng=0)[0], rng=0, progress=False)
    with Meter() as meter:
        result = partition(graph, rng=options.seed)
    card = replace(meter.scorecard(graph.n_edges), scores=evaluate(truth + 1, result.labels + 1))
    heading = f"Generated a hard graph of the Graph Challenge with {truth.max() + 1:,} blocks.\n"
    report(options, result, card, heading=heading)
    if options.plot is not None:
        draw_fit(options.plot, graph, result, truth + 1)
