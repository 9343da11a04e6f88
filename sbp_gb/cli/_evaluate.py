"""``sbp-gb evaluate``."""

from __future__ import annotations

import json
import os
from argparse import Namespace

from .._io.stored.archive import is_archive
from .._runtime.errors import warn
from .._statistics.metrics import evaluate
from ._console import say
from ._files import check_files
from ._pictures import draw_contingency
from ._truth import Truth


def run(options: Namespace) -> None:
    check_files(options, [options.truth, options.partition])
    truth, labels = Truth(options.truth), Truth(options.partition).labels
    if os.path.isfile(options.partition) and is_archive(options.partition):
        labels = {node: block + 1 for node, block in labels.items()}  # as in the table of -o
    known = truth.covering(list(labels), options.partition)
    if absent := len(truth.labels) - len(known):
        warn(
            f"{options.partition} lacks {absent:,} of the {len(truth.labels):,} nodes of "
            f"{options.truth}; they are not scored"
        )
    scores = evaluate(known, labels)
    say(json.dumps(scores.to_dict()) if options.json else str(scores))
    if options.plot is not None:
        draw_contingency(options.plot, known, labels)
